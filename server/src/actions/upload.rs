//! The owner puts a file in the place of a part, as others do over their links. It needs no running server.

use super::co_editing::SharedModel;
use super::home::existing_store;
use crate::access::Actor;
use crate::error::Result;
use cad::Warning;
use cad::kernel::Workers;
use std::path::Path;

pub struct Uploaded {
    pub warnings: Vec<Warning>,
}

/// The file must stand alone. Its name tells its format.
pub fn upload(
    home: &Path,
    model: &str,
    part: &str,
    file_name: &str,
    bytes: &[u8],
    workers: &Workers,
) -> Result<Uploaded> {
    existing_store(home)?;
    let warnings = SharedModel::open(home, model, workers)?.upload(&Actor::owner(), part, file_name, bytes)?;
    Ok(Uploaded { warnings })
}
