//! Puts the parts of a returned package into the model.

use super::read::returned;
use super::record::{Package, digest};
use super::repaint::RepaintJob;
use super::restore::RestoreJob;
use crate::error::{Context, Error, Result};
use crate::kernel::Workers;
use crate::source::{Body, Source, SourcePart};

/// The latest source with the returned parts in it. Nothing that the owner did or hid is overwritten.
/// `is_ruled` says whether the role's rules bear on the part at a position in that source.
pub fn accepted(
    package: &Package,
    file: &[u8],
    mut latest: Source,
    is_ruled: impl Fn(&Source, usize) -> bool,
    workers: &Workers,
) -> Result<Source> {
    for (taken, solid) in package.parts.iter().zip(returned(package, file, workers)?) {
        let Some(at) =
            latest.parts.iter().position(|part| part.name == taken.name && digest(&part.body) == taken.digest)
        else {
            return Err(Error::Conflict(format!(
                "conflict: part {:?} has been changed or removed since it was checked out",
                taken.name
            )));
        };
        let job = RestoreJob {
            original: latest.parts[at].body.clone(),
            hidden: taken.hidden.clone(),
            may_have_secrets: is_ruled(&latest, at),
            given: taken.given.clone(),
            returned: solid,
            part_from_world: taken.world_from_part.inverse(),
        };
        let body = workers.run(&job).map_err(|error| error.about(Context::Part(taken.name.clone())))?;
        if !repaint(&mut latest.parts[at], &body, workers) {
            let warning =
                format!("part {:?}: faces that are new or have moved have no colour of their own", taken.name);
            latest.warnings.retain(|earlier| *earlier != warning);
            latest.warnings.push(warning);
        }
        latest.parts[at].body = body;
    }
    Ok(latest)
}

/// Numbers the colours of `part` by the faces of its `new` body. Returns whether each of those has found its own.
fn repaint(part: &mut SourcePart, new: &Body, workers: &Workers) -> bool {
    let colours = part.paint.faces().to_vec();
    let Some((old, new)) = part.body.solid().zip(new.solid()).filter(|_| !colours.is_empty()) else { return true };
    // Colours are no reason to refuse a supplier's work.
    let found = workers.run(&RepaintJob { old: old.clone(), colours, new: new.clone() }).unwrap_or_else(|_| vec![None]);
    part.set_colours(part.paint.ground(), found.iter().map(|colour| colour.flatten()).collect());
    found.iter().all(Option::is_some)
}
