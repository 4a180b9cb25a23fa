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
        for loss in repaint(&mut latest.parts[at], &body, workers) {
            let warning = format!("part {:?}: {loss}", taken.name);
            latest.warnings.retain(|earlier| *earlier != warning);
            latest.warnings.push(warning);
        }
        latest.parts[at].body = body;
    }
    Ok(latest)
}

/// Numbers the colours of `part` by the faces of its `new` body. Returns what is lost by that, in words.
fn repaint(part: &mut SourcePart, new: &Body, workers: &Workers) -> Vec<&'static str> {
    let colours = part.paint.faces().to_vec();
    let Some((old, new)) = part.body.solid().zip(new.solid()).filter(|_| !colours.is_empty()) else {
        return Vec::new();
    };
    // Colours are no reason to refuse a supplier's work.
    let found = workers.run(&RepaintJob { old: old.clone(), colours, new: new.clone() }).unwrap_or(vec![Vec::new()]);
    part.set_colours(part.paint.ground(), found.iter().map(|colours| *colours.first()?).collect());
    let losses = [
        (found.iter().any(Vec::is_empty), "faces that are new or have moved have no colour of their own"),
        (
            found.iter().any(|colours| colours.len() > 1),
            "a face with a split line or a logo has come back in one colour",
        ),
    ];
    losses.into_iter().filter(|(is_lost, _)| *is_lost).map(|(_, words)| words).collect()
}
