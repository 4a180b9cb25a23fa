//! Puts the parts of a returned package into the model.

use super::read::returned;
use super::record::{Package, digest};
use super::restore::RestoreJob;
use crate::error::{Context, Error, Result};
use crate::kernel::Workers;
use crate::source::Source;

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
        latest.parts[at].body = workers.run(&job).map_err(|error| error.about(Context::Part(taken.name.clone())))?;
    }
    Ok(latest)
}
