//! Which faces of an old part are which of a new one (after Louhichi and Rivest).

use crate::error::{Context, Error, Result};
use crate::kernel::{Job, Workers};
use crate::source::{Body, Source};
use brep::matching::{Matched, match_solids};
use brep::text::Brep;
use glam::DAffine3;
use lod_core::view::instances;
use serde::{Deserialize, Serialize};

/// The finished solid, after those of the steps before it, each with its step's id.
fn solids(body: Option<&Body>) -> Result<Vec<(&str, Brep)>> {
    match body {
        None => Ok(Vec::new()),
        Some(Body::Solid(solid)) => Ok(vec![("", Brep::parse(&solid.brep)?)]),
        Some(Body::History(steps)) => {
            steps.iter().map(|step| Ok((step.id.as_str(), Brep::parse(&step.solid.brep)?))).collect()
        }
        Some(_) => Err(Error::Unsupported("it is only a mesh, which has no faces to match".into())),
    }
}

/// Matches the faces of two bodies. One is None for a part that has been added or removed.
#[derive(Serialize, Deserialize)]
pub(crate) struct MatchJob {
    pub old: Option<Body>,
    pub new: Option<Body>,
}

impl Job for MatchJob {
    const NAME: &'static str = "match";
    type Answer = Matched;

    fn run(self) -> Result<Matched> {
        Ok(match_solids(solids(self.old.as_ref())?, solids(self.new.as_ref())?))
    }
}

/// One part's faces, each in the part's own coordinates.
pub struct PartDiff {
    pub name: String,
    pub matched: Matched,
    pub world_from_part: DAffine3,
}

/// Compares each part of `new` with its former self, and then lists the parts that only `old` has.
pub fn diff(old: &Source, new: &Source, workers: &Workers) -> Result<Vec<PartDiff>> {
    let Pairing { former, removed } = pair_parts(old, new);
    let body = |source: &Source, part: usize| source.parts[part].body.clone();
    let mut diffs = Vec::new();
    let placed = instances(&new.nodes);
    for (part, former) in former.into_iter().enumerate() {
        let job = MatchJob { old: former.map(|former| body(old, former)), new: Some(body(new, part)) };
        diffs.push(diff_part(&new.parts[part].name, first_placement(&placed, part), &job, workers)?);
    }
    let placed = instances(&old.nodes);
    for part in removed {
        let job = MatchJob { old: Some(body(old, part)), new: None };
        diffs.push(diff_part(&old.parts[part].name, first_placement(&placed, part), &job, workers)?);
    }
    Ok(diffs)
}

fn diff_part(name: &str, world_from_part: DAffine3, job: &MatchJob, workers: &Workers) -> Result<PartDiff> {
    let matched = workers.run(job).map_err(|error| error.about(Context::Part(name.into())))?;
    Ok(PartDiff { name: name.into(), matched, world_from_part })
}

fn first_placement(instances: &[(usize, DAffine3)], part: usize) -> DAffine3 {
    instances.iter().find(|(placed, _)| *placed == part).map_or(DAffine3::IDENTITY, |&(_, world)| world)
}

/// Positions among the old parts.
#[derive(Debug, PartialEq)]
struct Pairing {
    /// For each new part.
    former: Vec<Option<usize>>,
    removed: Vec<usize>,
}

/// Parts are paired by name. If just one is left on each side, it has been renamed.
fn pair_parts(old: &Source, new: &Source) -> Pairing {
    let mut removed: Vec<_> = (0..old.parts.len()).collect();
    let mut former = Vec::new();
    for part in &new.parts {
        let namesake = removed.iter().position(|&index| old.parts[index].name == part.name);
        former.push(namesake.map(|position| removed.remove(position)));
    }
    let unpaired: Vec<_> = (0..former.len()).filter(|&part| former[part].is_none()).collect();
    if let ([_], &[renamed]) = (&removed[..], &unpaired[..]) {
        former[renamed] = removed.pop();
    }
    Pairing { former, removed }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assembly;

    #[test]
    fn parts_are_paired_by_name_and_so_is_a_last_one_on_each_side() {
        let old = assembly(&[("", "Lid"), ("", "Pin")]);
        let renamed = pair_parts(&old, &assembly(&[("", "Dowel"), ("", "Lid")]));
        assert_eq!(renamed, Pairing { former: vec![Some(1), Some(0)], removed: vec![] });
        let replaced = pair_parts(&old, &assembly(&[("", "Dowel"), ("", "Lid"), ("", "Nut")]));
        assert_eq!(replaced, Pairing { former: vec![None, Some(0), None], removed: vec![1] });
    }
}
