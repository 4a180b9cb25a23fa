//! Joins rims that can only be closed together.
//!
//! A fillet round the foot of a boss has two rims, each on one surface. Closed one by one they would give two lids. But
//! the two surfaces should meet, so both rims are cut open at a point where they do, and made one.

use super::segment::Rim;
use crate::exact::{Arena, EdgeCurve, meet};
use glam::DVec3;

/// Of the pairs of segments, this many of the nearest are tried.
const PAIRS_TRIED: usize = 16;
/// Their surfaces must meet within this many times the distance between them.
const FARTHEST_CORNER_IN_GAPS: f64 = 8.0;
/// A segment is cut open only between these shares, so that neither piece is empty.
const CLEAR_OF_ENDS: [f64; 2] = [1e-3, 0.999];

/// A segment of what is joined so far, and one of another rim.
struct Pair {
    ours: usize,
    /// The middle of our segment.
    point: DVec3,
    other_rim: usize,
    theirs: usize,
    /// Where their segment is nearest to `point`.
    share: f64,
    gap_mm: f64,
}

/// One rim from all, joined where they are nearest. None if their surfaces do not meet near by.
pub(super) fn bridge(arena: &Arena, mut rims: Vec<Rim>) -> Option<Rim> {
    let mut joined = rims.pop()?;
    while !rims.is_empty() {
        let with_corner = |pair: Pair| {
            let other = &rims[pair.other_rim];
            let forms = [joined[pair.ours].side, other[pair.theirs].side].map(|side| &arena.forms[side.form]);
            let corner = meet(&forms, pair.point)?;
            let is_near = corner.distance(pair.point) < pair.gap_mm * FARTHEST_CORNER_IN_GAPS;
            // A segment that is a whole rim has no ends.
            let can_be_cut = (pair.share > CLEAR_OF_ENDS[0] && pair.share < CLEAR_OF_ENDS[1]) || other.len() == 1;
            (is_near && can_be_cut).then_some((pair, corner))
        };
        let (pair, corner) = nearest_pairs(&joined, &rims).into_iter().take(PAIRS_TRIED).find_map(with_corner)?;
        let other = rims.swap_remove(pair.other_rim);
        joined = [open_at(joined, pair.ours, corner), open_at(other, pair.theirs, corner)].concat();
    }
    Some(joined)
}

/// All pairs on different surfaces, the nearest first.
fn nearest_pairs(joined: &Rim, rims: &[Rim]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (ours, our_segment) in joined.iter().enumerate() {
        let point = our_segment.points[our_segment.points.len() / 2];
        for (other_rim, rim) in rims.iter().enumerate() {
            for (theirs, segment) in rim.iter().enumerate().filter(|(_, segment)| segment.side != our_segment.side) {
                let nearest = EdgeCurve::Free(segment.points.clone()).nearest(point);
                pairs.push(Pair { ours, point, other_rim, theirs, share: nearest.share, gap_mm: nearest.distance });
            }
        }
    }
    pairs.sort_by(|a, b| a.gap_mm.total_cmp(&b.gap_mm));
    pairs
}

/// A rim cut open within one segment, so that it starts and ends at `corner`.
fn open_at(mut rim: Rim, segment: usize, corner: DVec3) -> Rim {
    rim.rotate_left(segment);
    let curve = EdgeCurve::Free(rim[0].points.clone());
    let share = curve.nearest(corner).share;
    let mut tail = rim[0].clone();
    tail.points = curve.piece(0.0, share).points();
    rim[0].corner = corner;
    rim[0].points = curve.piece(share, 1.0).points();
    if rim.len() == 1 {
        rim[0].points.extend(tail.points);
    } else {
        rim.push(tail);
    }
    rim
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{COUNTERSINK, HOLE, IN_HOLE, Part, Space, assert_near, faces_within};

    fn bridged(text: &str, space: Space) -> Option<Rim> {
        let mut part = Part::load(text);
        let solid = part.editable();
        bridge(solid.arena, solid.rims(&faces_within(&solid, space)).unwrap())
    }

    #[test]
    fn the_rims_of_a_countersink_are_joined_where_the_wall_meets_the_top() {
        let rim = bridged(COUNTERSINK, [[15.0, 10.0, 8.0], [25.0, 20.0, 10.0]]).unwrap();
        assert_eq!(rim.len(), 2);
        assert_near(rim[0].corner.distance(DVec3::new(20.0, 15.0, 10.0)), 3.0);
        assert_near(rim[0].corner.z, 10.0);
    }

    #[test]
    fn the_rims_of_a_through_hole_cannot_be_joined() {
        assert!(bridged(HOLE, IN_HOLE).is_none());
    }
}
