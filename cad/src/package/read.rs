//! The solids in a package's STEP file, as it went out or as it came back.

use super::record::Package;
use crate::error::{Error, Result};
use crate::import::{Request, import};
use crate::kernel::{Job, Kernel, Workers};
use crate::source::Solid;
use glam::DAffine3;
use lod_core::view::instances;
use serde::{Deserialize, Serialize};

/// One placement of a solid.
#[derive(Serialize, Deserialize)]
pub(crate) struct NamedSolid {
    pub name: String,
    pub solid: Solid,
    pub world_from_solid: DAffine3,
}

/// Sheets are passed over.
pub(super) fn solids_in(step: &[u8], workers: &Workers) -> Result<Vec<NamedSolid>> {
    let folder =
        tempfile::tempdir().map_err(|error| Error::System(format!("no scratch folder can be made: {error}")))?;
    let path = folder.path().join("package.stp");
    std::fs::write(&path, step).map_err(|error| Error::System(format!("no scratch file can be written: {error}")))?;
    let source = import(&Request { path, ..Request::default() }, workers)
        .map_err(|error| error.with_file_called("the package's file"))?;
    let mut solids = Vec::new();
    for (part, world_from_solid) in instances(&source.nodes) {
        let part = &source.parts[part];
        if let Some(solid) = part.body.solid().filter(|solid| solid.volume_mm3.is_some()) {
            solids.push(NamedSolid { name: part.name.clone(), solid: solid.clone(), world_from_solid });
        }
    }
    Ok(solids)
}

/// Each of the package's parts as it came back in `file`, in the world's coordinates. They are found by name. If just
/// one part and one solid are left over, that one has been renamed.
pub(super) fn returned(package: &Package, file: &[u8], workers: &Workers) -> Result<Vec<Solid>> {
    let mut solids = solids_in(file, workers)?;
    let mut found = Vec::new();
    for taken in &package.parts {
        let namesake = solids.iter().position(|solid| solid.name == taken.shown_as);
        found.push(namesake.map(|position| solids.remove(position)));
    }
    let unfound: Vec<_> = (0..found.len()).filter(|&part| found[part].is_none()).collect();
    match (&solids[..], &unfound[..]) {
        ([_], &[renamed]) => found[renamed] = solids.pop(),
        ([NamedSolid { name: extra, .. }, ..], []) => {
            return Err(Error::Conflict(format!(
                "the returned file has a solid {extra:?} that is no part of the package"
            )));
        }
        _ => {}
    }
    let mut returned = Vec::new();
    for (taken, found) in package.parts.iter().zip(found) {
        let Some(placed) = found else {
            return Err(Error::Conflict(format!("the returned file has no one solid named {:?}", taken.shown_as)));
        };
        returned.push(workers.run(&MoveJob(placed))?);
    }
    Ok(returned)
}

/// Moves a solid to where it is placed.
#[derive(Serialize, Deserialize)]
pub(crate) struct MoveJob(NamedSolid);

impl Job for MoveJob {
    const NAME: &'static str = "move";
    type Answer = Solid;

    fn run(self) -> Result<Solid> {
        let NamedSolid { solid, world_from_solid, .. } = self.0;
        let mut kernel = Kernel::new()?;
        let shape = kernel.read(&solid.brep)?;
        let moved = kernel.transform(shape, world_from_solid)?;
        kernel.save(moved)
    }
}
