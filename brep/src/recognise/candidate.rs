//! What a finder offers, and the order in which it is tried.

use crate::heal::{EditableSolid, FaceSet};
use crate::numeric::{LEAST_LOG_ARGUMENT, OFF_ROUND};
use lod_core::shape::snap_point;
use lod_core::view::Kind;

/// Sizes are sorted in buckets that are 0.5% wide, so that noise seldom decides between two equal features.
const BUCKETS_PER_LOG: f64 = 200.0;

/// Some faces that may be a feature.
#[derive(Clone)]
pub(super) struct Candidate {
    pub faces: FaceSet,
    /// None where the removal will tell.
    pub kind: Option<Kind>,
    /// Smaller ones are tried first. Only the sizes from one finder are compared, so each has its own measure.
    pub size: f64,
}

pub(super) type Finder = fn(&EditableSolid) -> Vec<Candidate>;

/// The diagonal of a group's bounds, in grid steps.
pub(super) fn diagonal(solid: &EditableSolid, faces: &FaceSet) -> f64 {
    solid.bounds(faces).size().length()
}

/// One candidate for each group, whose size is its diagonal.
pub(super) fn candidates(
    solid: &EditableSolid,
    groups: impl IntoIterator<Item = FaceSet>,
    kind: Option<Kind>,
) -> Vec<Candidate> {
    groups.into_iter().map(|faces| Candidate { size: diagonal(solid, &faces), faces, kind }).collect()
}

fn size_bucket(size: f64) -> i64 {
    (size.max(LEAST_LOG_ARGUMENT).ln() * BUCKETS_PER_LOG + OFF_ROUND).floor() as i64
}

/// By size and then by place, highest first, so that the order does not depend on the file's.
pub(super) fn in_order(solid: &EditableSolid, mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    candidates.sort_by_cached_key(|candidate| {
        let bounds = solid.bounds(&candidate.faces);
        (size_bucket(candidate.size), [bounds.min, bounds.max].map(|corner| snap_point(-corner)))
    });
    candidates
}

/// For each candidate that a finder offers on a solid, how many faces it has and its size.
#[cfg(test)]
pub(super) fn found_by(find: Finder, text: &str) -> Vec<(usize, f64)> {
    let mut part = crate::fixtures::Part::load(text);
    let solid = part.editable();
    let summary = |candidate: &Candidate| (candidate.faces.len(), (candidate.size * 1e3).round() / 1e3);
    in_order(&solid, find(&solid)).iter().map(summary).collect()
}

/// Only how many faces each has.
#[cfg(test)]
pub(super) fn face_counts(find: Finder, text: &str) -> Vec<usize> {
    found_by(find, text).into_iter().map(|(faces, _)| faces).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, Part};

    #[test]
    fn noise_does_not_part_equal_sizes_but_one_percent_does() {
        assert_eq!(size_bucket(1.0 - 1e-6), size_bucket(1.0 + 1e-6));
        assert!(size_bucket(1.0) < size_bucket(1.01));
    }

    #[test]
    fn the_smallest_come_first_whatever_order_they_were_offered_in() {
        let mut part = Part::load(BLOCK);
        let solid = part.editable();
        let sorted = |faces: [usize; 6]| in_order(&solid, candidates(&solid, faces.map(|face| [face].into()), None));
        let [one, other] = [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0]].map(sorted);
        assert!(one.iter().zip(&other).all(|(a, b)| a.faces == b.faces));
        assert!(one.is_sorted_by(|a, b| a.size <= b.size + 1e-6));
    }
}
