//! What a role would get, decoded from the very bytes that it is sent.

use super::home::existing_store;
use crate::error::{Error, Result};
use lod_core::Digest;
use lod_core::view::{Scene, Want};
use std::path::Path;

pub struct Preview {
    pub view: Digest,
    /// It shows what was wanted.
    pub scene: Scene,
}

/// Of the latest revision.
pub fn preview(home: &Path, model: &str, role: &str, want: &Want) -> Result<Preview> {
    let store = existing_store(home)?;
    let packed = store.pack(store.latest(model)?.view(role)?)?;
    let mut scene = Scene::from_packed(&packed)?;
    let wanted = packed.manifest.select(want).map_err(|unknown| Error::Refused(unknown.to_string()))?;
    scene.show(&wanted);
    Ok(Preview { view: packed.digest(), scene })
}
