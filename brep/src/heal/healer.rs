//! Finds the new edges that close the gap which a feature leaves.
//!
//! A rim is a loop of segments, each along one neighbouring surface. At each corner two neighbours meet, and their
//! common edge was cut short by the feature. A *move* uses up one segment: the edges at its two corners are extended
//! until they meet. That gives the segment's face a closed outline, and leaves a rim with one segment less, whose new
//! corner is where they met. If the neighbours before and after the segment are one surface, a single edge runs from
//! corner to corner, and those two merge. A rim of one segment is closed.
//!
//! Every new edge is run along by one cap forwards and by another backwards, so whatever the search does, the solid
//! stays a closed sum. Whether it is also a true solid is for `verify` to say.
//!
//! The search is depth first. The cost of a move is how far its edges stray from the rim, since most features are small
//! beside what they cut. Moves are tried by cost, in loose tolerances, and among equal costs by the place of their
//! corner, so that the order of a file decides nothing.

use super::intersection::Intersection;
use super::rim::{Rim, Segment};
use crate::exact::{Arena, EdgeCurve, Form, Side};
use glam::DVec3;
use lod_core::shape::snap_point;

/// How many moves are made before the search gives up on a short rim.
const SEARCH_STEPS: usize = 300;
/// Each move costs more on a long rim, so those steps are divided by one more for each this many segments.
const SEGMENTS_PER_DIVISION: usize = 8;
/// These steps for each segment come on top, so that a rim of any length can be closed.
const STEPS_PER_SEGMENT: usize = 2;
/// Of the moves on one rim, this many of the cheapest are tried.
const MOVES_TRIED: usize = 3;
/// The search ends when it has this many solutions.
const MAX_SOLUTIONS: usize = 4;
/// Ties between moves go by their corners, to a tenth of a millimetre.
const TIE_STEPS_PER_MM: f64 = 10.0;
/// A new edge is compared with the rim at these shares of their lengths.
const COMPARED_AT: [f64; 3] = [0.25, 0.5, 0.75];

/// The cap on `sides[0]` runs along it forwards, and that on `sides[1]` backwards.
#[derive(Clone)]
pub(super) struct NewEdge {
    pub sides: [Side; 2],
    pub curve: EdgeCurve,
}

/// New edges that close all rims.
pub(super) type Solution = Vec<NewEdge>;

/// One way to use up a segment.
struct Move {
    cost_mm: f64,
    segment: usize,
    edges: Vec<NewEdge>,
    /// The new corner between its neighbours, unless those are one surface and merge.
    corner: Option<DVec3>,
}

impl Move {
    /// What is left of the rim.
    fn applied_to(&self, rim: &Rim) -> Rim {
        let mut rest = rim.clone();
        // Now the segment after comes first, and the one before comes last.
        rest.rotate_left(self.segment + 1);
        rest.pop();
        if let Some(corner) = self.corner {
            rest[0].corner = corner;
        } else if rest.len() > 1 {
            let after = rest.remove(0);
            if let Some(before) = rest.last_mut() {
                before.points.extend(after.points);
            }
        }
        rest
    }
}

struct Search {
    /// The edges of the moves that led here.
    edges: Vec<NewEdge>,
    steps_left: usize,
    found: Vec<Solution>,
}

pub(super) struct Healer<'a> {
    pub arena: &'a Arena,
    /// No new vertex lies farther than this from the rim.
    pub reach_mm: f64,
}

impl Healer<'_> {
    /// The most likely first.
    pub fn solutions(&self, rims: Vec<Rim>) -> Vec<Solution> {
        let segments: usize = rims.iter().map(Vec::len).sum();
        let steps_left = SEARCH_STEPS / (1 + segments / SEGMENTS_PER_DIVISION) + segments * STEPS_PER_SEGMENT;
        let mut search = Search { edges: Vec::new(), steps_left, found: Vec::new() };
        self.close(rims, &mut search);
        search.found
    }

    fn close(&self, mut rims: Vec<Rim>, search: &mut Search) {
        rims.retain(|rim| rim.len() > 1);
        let Some(rim) = rims.pop() else {
            // The same moves in another order give the same edges, which shows in their total length.
            let length = |edges: &[NewEdge]| edges.iter().map(|edge| edge.curve.length()).sum::<f64>();
            if search.found.iter().all(|known| (length(known) - length(&search.edges)).abs() > self.arena.loose_mm) {
                search.found.push(search.edges.clone());
            }
            return;
        };
        let mut moves: Vec<_> = (0..rim.len()).filter_map(|segment| self.use_up(&rim, segment)).collect();
        moves.sort_by_key(|next| {
            let cost = (next.cost_mm / self.arena.loose_mm).round() as i64;
            (cost, snap_point(rim[next.segment].corner * TIE_STEPS_PER_MM))
        });
        for next in moves.into_iter().take(MOVES_TRIED) {
            if search.steps_left == 0 || search.found.len() >= MAX_SOLUTIONS {
                return;
            }
            search.steps_left -= 1;
            let rest = next.applied_to(&rim);
            let before_move = search.edges.len();
            search.edges.extend(next.edges);
            self.close(rims.iter().cloned().chain([rest]).collect(), search);
            search.edges.truncate(before_move);
        }
    }

    fn form(&self, segment: &Segment) -> &Form {
        &self.arena.forms[segment.side.form]
    }

    /// The curve in which two consecutive segments' surfaces meet, from the corner between them.
    fn intersection(&self, first: &Segment, second: &Segment) -> Intersection<'_> {
        Intersection::new([self.form(first), self.form(second)], second.corner, self.reach_mm, self.arena.loose_mm)
    }

    /// The cheapest move that uses up a segment.
    fn use_up(&self, rim: &Rim, segment: usize) -> Option<Move> {
        let before = &rim[(segment + rim.len() - 1) % rim.len()];
        let this = &rim[segment];
        let after = &rim[(segment + 1) % rim.len()];
        let opening = self.intersection(before, this);
        if before.side == after.side {
            let way = closest_way(&opening, this.corner, this.points.iter(), after.corner)?;
            let edges = vec![NewEdge { sides: [before.side, this.side], curve: way.curve }];
            return Some(Move { cost_mm: way.gap_mm, segment, edges, corner: None });
        }
        let closing = self.intersection(this, after);
        let seeds = [this.corner, after.corner];
        let mut corners = opening.cut_by(self.form(after), seeds);
        corners.extend(closing.cut_by(self.form(before), seeds));
        corners.dedup_by(|a, b| a.distance(*b) < self.arena.loose_mm);
        let meet_at = |corner: DVec3| {
            // Each of the two edges is compared with the part of the segment on its own side of the corner.
            let distance = |i: &usize| this.points[*i].distance(corner);
            let nearest = (0..this.points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let there = closest_way(&opening, this.corner, this.points[..nearest].iter(), corner)?;
            let back = closest_way(&closing, after.corner, this.points[nearest + 1..].iter().rev(), corner)?;
            let cost_mm = there.gap_mm.max(back.gap_mm).max(distance(&nearest));
            let edges = vec![
                NewEdge { sides: [before.side, this.side], curve: there.curve },
                NewEdge { sides: [this.side, after.side], curve: back.curve },
            ];
            Some(Move { cost_mm, segment, edges, corner: Some(corner) })
        };
        corners.into_iter().filter_map(meet_at).min_by(|a, b| a.cost_mm.total_cmp(&b.cost_mm))
    }
}

struct Way {
    curve: EdgeCurve,
    /// How far it strays from the rim.
    gap_mm: f64,
}

/// The way along an intersection that keeps closest to the points of the rim. A circle, for one, has two.
fn closest_way<'a>(along: &Intersection, from: DVec3, rim: impl Iterator<Item = &'a DVec3>, to: DVec3) -> Option<Way> {
    let guide = EdgeCurve::Free([from].into_iter().chain(rim.copied()).chain([to]).collect());
    let marks = COMPARED_AT.map(|share| (share, guide.at(share)));
    let apart = |way: &EdgeCurve| marks.iter().map(|&(share, mark)| way.at(share).distance(mark)).fold(0.0, f64::max);
    let curve = along.ways_to(to).into_iter().min_by(|a, b| apart(a).total_cmp(&apart(b)))?;
    let gap = |&(share, mark): &(f64, DVec3)| curve.nearest(mark).distance.max(guide.nearest(curve.at(share)).distance);
    Some(Way { gap_mm: marks.iter().map(gap).fold(0.0, f64::max), curve })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{CHAMFER, IN_BLEND, IN_POCKET, IN_SLOT, POCKET, Part, SLOT, Space, faces_within};

    /// For each solution, the lengths of its edges in whole millimetres, ascending.
    fn lengths(text: &str, space: Space) -> Vec<Vec<i64>> {
        let mut part = Part::load(text);
        let solid = part.editable();
        let rims = solid.rims(&faces_within(&solid, space)).unwrap();
        let sorted = |solution: Solution| {
            let mut lengths = Vec::from_iter(solution.iter().map(|edge| edge.curve.length().round() as i64));
            lengths.retain(|&length| length > 0);
            lengths.sort();
            lengths
        };
        Healer { arena: solid.arena, reach_mm: 50.0 }.solutions(rims).into_iter().map(sorted).collect()
    }

    #[test]
    fn a_pocket_needs_no_new_edge_and_a_slot_one_across_each_end() {
        assert_eq!(lengths(POCKET, IN_POCKET), [Vec::<i64>::new()]);
        assert_eq!(lengths(SLOT, IN_SLOT)[0], [10, 10]);
    }

    #[test]
    fn a_chamfer_gives_way_to_its_edge_and_two_legs_at_each_end() {
        assert_eq!(lengths(CHAMFER, IN_BLEND)[0], [2, 2, 2, 2, 40]);
    }

    #[test]
    fn parallel_walls_never_meet() {
        // The floor of the pocket alone.
        assert!(lengths(POCKET, [[10.0, 10.0, 6.0], [30.0, 20.0, 6.0]]).is_empty());
    }
}
