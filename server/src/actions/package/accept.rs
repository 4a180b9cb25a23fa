//! Makes a new revision from a returned file.

use crate::access::Policy;
use crate::actions::home::existing_store_with;
use crate::actions::returned::Returned;
use crate::actions::revision::{Care, Change, Published, Publishing};
use crate::error::Result;
use cad::kernel::Workers;
use std::path::Path;

/// `file` is one that came some other way than over the link. `policy` takes the place of the model's.
pub fn accept(
    home: &Path,
    package: &str,
    file: Option<&Path>,
    policy: Option<&Path>,
    care: Care,
    workers: &Workers,
) -> Result<Published> {
    let store = existing_store_with(home, care)?;
    let returned = Returned::open(&store, package, file)?;
    let policy = policy.map(Policy::read).transpose()?;
    let model = &returned.entry.model;
    let began = Some(store.latest(model)?);
    let Care { reveal, dry_run } = care;
    Publishing { model, began, change: Change::Package(&returned), policy, reveal, dry_run }.run(home, workers)
}
