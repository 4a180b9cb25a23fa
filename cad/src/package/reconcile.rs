//! What a returned package changes, and what that asks of the rest of the assembly.

use super::restore::RestoreJob;
use super::{Package, Taken, digest, solids_in};
use crate::matching::{Change, PartDiff, Picture};
use crate::source::{Body, Solid, Source};
use crate::worker::{Job, Workers};
use crate::{Error, Result, fail};
use glam::DAffine3;
use std::collections::{BTreeMap, BTreeSet};

/// Ones in a matrix of zeros.
#[derive(Debug, Default)]
pub struct Matrix {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    pub ones: BTreeSet<(usize, usize)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Unchanged,
    MustBeModified,
    /// The face that it was associated with is gone.
    Lost,
}

impl Verdict {
    pub fn words(self) -> &'static str {
        ["unchanged", "must be modified", "lost its face"][self as usize]
    }
}

pub struct Reconciled {
    pub diffs: Vec<PartDiff>,
    /// Ma, by the faces given and their partners; Mc, by the faces returned and given; and Mr = Mc × Ma.
    pub matrices: [Matrix; 3],
    /// For each association.
    pub verdicts: Vec<Verdict>,
}

/// Each of the package's parts among the returned solids, where it is in the world. One that lost its name goes by
/// being the only one left.
fn returned(package: &Package, file: &[u8], workers: &Workers) -> Result<Vec<Solid>> {
    let mut solids = solids_in(file, workers)?;
    let mut take =
        |taken: &Taken| solids.iter().position(|(name, ..)| *name == taken.shown_as).map(|at| solids.remove(at));
    let mut found: Vec<_> = package.parts.iter().map(&mut take).collect();
    if let ([_], [lone]) = (&solids[..], &mut Vec::from_iter(found.iter_mut().filter(|found| found.is_none()))[..]) {
        **lone = solids.pop();
    }
    if let Some((extra, ..)) = solids.first().filter(|_| found.iter().all(Option::is_some)) {
        return fail(format!("the returned file has a solid {extra:?} that is no part of the package"));
    }
    let placed = |(taken, found): (&Taken, Option<(String, Solid, DAffine3)>)| {
        let (_, solid, world) =
            found.ok_or_else(|| Error(format!("the returned file has no one solid named {:?}", taken.shown_as)))?;
        workers.run(&Job::Move(solid, world))
    };
    package.parts.iter().zip(found).map(placed).collect()
}

pub fn reconcile(package: &Package, file: &[u8], workers: &Workers) -> Result<Reconciled> {
    let ([mut ma, mut mc, mut mr], mut diffs, mut given_at) = (<[Matrix; 3]>::default(), Vec::new(), BTreeMap::new());
    for (taken, solid) in package.parts.iter().zip(returned(package, file, workers)?) {
        let matched = workers.matched(Some(Body::Solid(taken.given.clone())), Some(Body::Solid(solid)))?;
        let (first_row, first_column) = (mc.rows.len(), mc.columns.len());
        let labels = |count: usize| (1..=count).map(|face| format!("{}/{face}", taken.name));
        mc.rows.extend(labels(matched.groups.iter().map(|group| group.new.len()).sum()));
        mc.columns.extend(labels(matched.groups.iter().map(|group| group.old.len()).sum()));
        for group in &matched.groups {
            given_at.extend(
                group.old.iter().map(|&old| ((&taken.name, old), (first_column + old as usize - 1, group.change))),
            );
            mc.ones.extend(group.new.iter().flat_map(|&new| {
                group.old.iter().map(move |&old| (first_row + new as usize - 1, first_column + old as usize - 1))
            }));
        }
        diffs.push(PartDiff { name: taken.name.clone(), matched, world_from_part: DAffine3::IDENTITY });
    }
    let partners =
        Vec::from_iter(package.associations.iter().map(|association| association.partner).collect::<BTreeSet<_>>());
    let mut verdicts = Vec::new();
    for association in &package.associations {
        let (row, change) =
            given_at.get(&(&association.part, association.face)).copied().unwrap_or((0, Change::Removed));
        ma.ones.insert((row, partners.partition_point(|&partner| partner < association.partner)));
        verdicts.push(
            [Verdict::Unchanged, Verdict::MustBeModified, Verdict::MustBeModified, Verdict::Lost][change as usize],
        );
    }
    (ma.rows, ma.columns) =
        (mc.columns.clone(), partners.iter().map(|&partner| package.partners[partner].label()).collect());
    (mr.rows, mr.columns) = (mc.rows.clone(), ma.columns.clone());
    mr.ones = mc
        .ones
        .iter()
        .flat_map(|&(new, old)| ma.ones.range((old, 0)..(old + 1, 0)).map(move |&(_, partner)| (new, partner)))
        .collect();
    Ok(Reconciled { diffs, matrices: [ma, mc, mr], verdicts })
}

impl Reconciled {
    /// The returned parts by their change, and their neighbours by what that asks of them.
    pub fn picture(&self, package: &Package) -> Picture {
        let (mut picture, mut worst) = (Picture::default(), vec![Verdict::Unchanged; package.partners.len()]);
        self.diffs.iter().for_each(|diff| picture.add(diff));
        package
            .associations
            .iter()
            .zip(&self.verdicts)
            .for_each(|(association, &verdict)| worst[association.partner] = worst[association.partner].max(verdict));
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        package
            .partners
            .iter()
            .zip(worst)
            .for_each(|(partner, verdict)| groups.entry((&partner.placement, verdict)).or_default().push(partner));
        for ((placement, verdict), partners) in groups {
            let (colour, faces) = (
                [[150, 165, 185], [200, 60, 200], [130, 60, 30]][verdict as usize],
                partners.iter().map(|partner| partner.packet.clone()).collect(),
            );
            picture.paint(
                format!("{placement}: {}", verdict.words()),
                colour,
                (partners[0].grid, DAffine3::IDENTITY),
                faces,
            );
        }
        picture
    }
}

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
            return fail(format!(
                "conflict: part {:?} has been changed or removed since it was checked out",
                taken.name
            ));
        };
        let (may_have_secrets, part) = (is_ruled(&latest, at), &mut latest.parts[at]);
        let back = taken.world_from_part.inverse();
        let job = RestoreJob {
            original: part.body.clone(),
            hidden: taken.hidden.clone(),
            may_have_secrets,
            given: (taken.given.clone(), back),
            returned: (solid, back),
        };
        part.body =
            workers.run(&Job::Restore(job)).map_err(|error| error.about(format_args!("part {:?}", taken.name)))?;
    }
    Ok(latest)
}
