//! Publishes a file as a model's next revision.

use super::revision::{Care, Change, Published, Publishing};
use crate::access::{Name, Policy};
use crate::error::{Result, shown};
use crate::store::{Scratch, Store};
use cad::import::Request;
use cad::kernel::Workers;
use std::path::Path;

pub struct PublishRequest<'a> {
    pub model: &'a Name,
    pub file: Request,
    /// None keeps the model's last policy.
    pub policy: Option<&'a Path>,
    /// None chooses one for each part, by its size.
    pub tolerance_mm: Option<f64>,
    /// It may undo other people's edits, uploads and placements.
    pub replace: bool,
    pub care: Care<'a>,
}

/// Makes the store if there is none, but only when all has gone well.
pub fn publish(home: &Path, request: &PublishRequest, workers: &Workers) -> Result<Published> {
    let model = request.model.as_str();
    let Care { reveal, dry_run } = request.care;
    // Before the file is read, which may take minutes.
    let mut began = None;
    if Store::exists(home) {
        let store = Store::open_for(home, dry_run)?;
        began = store.latest_if_any(model)?;
        workers.load_cache(&store.scratch(Scratch::Compiled, model));
    }
    let policy = request.policy.map(Policy::read).transpose()?;
    let source = cad::import::import(&request.file, workers)?;
    let name = shown(&request.file.path);
    let change =
        Change::File { name: &name, source: &source, tolerance_mm: request.tolerance_mm, replace: request.replace };
    Publishing { model, began, change, policy, reveal, dry_run }.run(home, workers)
}
