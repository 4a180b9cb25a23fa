//! What a returned package changes, and what that asks of the rest of the assembly.

use super::read::returned;
use super::record::Package;
use crate::compare::{FaceStatus, MatchJob, PartDiff, Picture};
use crate::error::Result;
use crate::kernel::Workers;
use crate::source::Body;
use glam::DAffine3;
use std::collections::{BTreeMap, BTreeSet};

/// A matrix of zeros and ones, with a label for each row and column.
#[derive(Debug, Default)]
pub struct Matrix {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    /// The row and column of each one.
    pub ones: BTreeSet<(usize, usize)>,
}

/// What a change asks of a neighbour's face, from the least to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Unchanged,
    MustBeModified,
    /// The face that it was associated with is gone.
    Lost,
}

impl Verdict {
    /// For a face that is associated with one that has this change.
    fn of(change: FaceStatus) -> Self {
        match change {
            FaceStatus::Same => Self::Unchanged,
            FaceStatus::Modified | FaceStatus::Added => Self::MustBeModified,
            FaceStatus::Removed => Self::Lost,
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Unchanged => "unchanged",
            Self::MustBeModified => "must be modified",
            Self::Lost => "lost its face",
        }
    }

    /// Grey, magenta and brown, in sRGB.
    fn colour(self) -> [u8; 3] {
        match self {
            Self::Unchanged => [150, 165, 185],
            Self::MustBeModified => [200, 60, 200],
            Self::Lost => [130, 60, 30],
        }
    }
}

impl Matrix {
    /// The Boolean product.
    fn times(&self, right: &Self) -> Self {
        let mut ones = BTreeSet::new();
        for &(row, middle) in &self.ones {
            ones.extend(right.ones.range((middle, 0)..(middle + 1, 0)).map(|&(_, column)| (row, column)));
        }
        Self { rows: self.rows.clone(), columns: right.columns.clone(), ones }
    }
}

pub struct Reconciled {
    pub diffs: Vec<PartDiff>,
    /// Ma, by the faces given and their partners; Mc, by the faces returned and given; and Mr = Mc × Ma.
    pub matrices: [Matrix; 3],
    /// For each association.
    pub verdicts: Vec<Verdict>,
}

/// What has become of a face that the supplier was given.
#[derive(Clone, Copy)]
struct Fate {
    /// Its column in Mc, and its row in Ma.
    position: usize,
    change: FaceStatus,
}

/// Matches the faces of the returned `file` with those that were given, and carries the result over to the neighbours.
pub fn reconcile(package: &Package, file: &[u8], workers: &Workers) -> Result<Reconciled> {
    let mut diffs = Vec::new();
    let mut mc = Matrix::default();
    let mut fates = BTreeMap::new();
    for (taken, solid) in package.parts.iter().zip(returned(package, file, workers)?) {
        let job = MatchJob { old: Some(Body::Solid(taken.given.clone())), new: Some(Body::Solid(solid)) };
        let matched = workers.run(&job)?;
        let first_row = mc.rows.len();
        let first_column = mc.columns.len();
        let labels = |count: usize| (1..=count).map(|face| format!("{}/{face}", taken.name));
        mc.rows.extend(labels(matched.groups.iter().map(|group| group.new.len()).sum()));
        mc.columns.extend(labels(matched.groups.iter().map(|group| group.old.len()).sum()));
        for group in &matched.groups {
            for &old in &group.old {
                let position = first_column + old as usize - 1;
                fates.insert((&taken.name, old), Fate { position, change: group.change });
                mc.ones.extend(group.new.iter().map(|&new| (first_row + new as usize - 1, position)));
            }
        }
        diffs.push(PartDiff { name: taken.name.clone(), matched, world_from_part: DAffine3::IDENTITY });
    }

    let partners: BTreeSet<_> = package.associations.iter().map(|association| association.partner).collect();
    let partners = Vec::from_iter(partners);
    let columns = partners.iter().map(|&partner| package.partners[partner].label()).collect();
    let mut ma = Matrix { rows: mc.columns.clone(), columns, ones: BTreeSet::new() };
    let mut verdicts = Vec::new();
    for association in &package.associations {
        let fate = fates.get(&(&association.part, association.face)).copied();
        let Fate { position, change } = fate.unwrap_or(Fate { position: 0, change: FaceStatus::Removed });
        ma.ones.insert((position, partners.partition_point(|&partner| partner < association.partner)));
        verdicts.push(Verdict::of(change));
    }
    let mr = mc.times(&ma);
    Ok(Reconciled { diffs, matrices: [ma, mc, mr], verdicts })
}

impl Reconciled {
    /// The returned parts by their change, and their neighbours by what that asks of them.
    pub fn picture(&self, package: &Package) -> Picture {
        let mut picture = Picture::default();
        for diff in &self.diffs {
            picture.add(diff);
        }
        let mut worst = vec![Verdict::Unchanged; package.partners.len()];
        for (association, &verdict) in package.associations.iter().zip(&self.verdicts) {
            worst[association.partner] = worst[association.partner].max(verdict);
        }
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (partner, verdict) in package.partners.iter().zip(worst) {
            groups.entry((&partner.placement, verdict)).or_default().push(partner);
        }
        for ((placement, verdict), partners) in groups {
            let name = format!("{placement}: {}", verdict.words());
            let faces = partners.iter().map(|partner| partner.packet.clone()).collect();
            picture.paint(name, verdict.colour(), partners[0].grid, DAffine3::IDENTITY, faces);
        }
        picture
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_halves_of_a_split_face_inherit_its_partners() {
        let split = Matrix { ones: [(0, 0), (1, 1), (2, 1)].into(), ..Matrix::default() };
        let partners = Matrix { ones: [(1, 0), (1, 3)].into(), ..Matrix::default() };
        assert_eq!(split.times(&partners).ones, [(1, 0), (1, 3), (2, 0), (2, 3)].into());
    }
}
