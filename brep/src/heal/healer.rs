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
use super::moves::{KnownMoves, Move, NewEdge};
use super::segment::{Rim, Segment};
use crate::exact::{Arena, EdgeCurve, Form};
use glam::DVec3;
use lod_core::shape::snap_point;
use std::cell::OnceCell;
use std::rc::Rc;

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

/// New edges that close all rims.
pub(super) type Solution = Vec<NewEdge>;

/// A segment between two neighbours. A move changes only the two beside it, so the others are shared with the rim that
/// it leaves, and their moves are not worked out again.
struct OpenSegment {
    segment: Segment,
    cheapest_move: OnceCell<Option<Rc<Move>>>,
}

/// What is left to close of a rim.
type OpenRim = Vec<Rc<OpenSegment>>;

fn open(segment: Segment) -> Rc<OpenSegment> {
    Rc::new(OpenSegment { segment, cheapest_move: OnceCell::new() })
}

impl Move {
    /// What is left of the rim when this has used up its segment at `position`.
    fn applied_to(&self, rim: &OpenRim, position: usize) -> OpenRim {
        // The segment after comes first, and the one before comes last.
        let mut rest = [&rim[position + 1..], &rim[..position]].concat();
        let Some(before) = rest.pop().filter(|_| !rest.is_empty()) else { return OpenRim::new() };
        let mut before = before.segment.clone();
        match self.corner {
            Some(corner) => rest[0] = open(Segment { corner, ..rest[0].segment.clone() }),
            None => before.points.extend(&rest.remove(0).segment.points),
        }
        rest.push(open(before));
        rest
    }
}

struct Search {
    /// The edges of the moves that led here.
    edges: Vec<NewEdge>,
    steps_left: usize,
    found: Vec<Solution>,
}

impl Search {
    fn is_over(&self) -> bool {
        self.steps_left == 0 || self.found.len() >= MAX_SOLUTIONS
    }
}

pub(super) struct Healer<'a> {
    pub arena: &'a Arena,
    /// No new vertex lies farther than this from the rim.
    pub reach_mm: f64,
    /// Of this arena and this reach.
    pub known: &'a KnownMoves,
}

impl Healer<'_> {
    /// The most likely first.
    pub fn solutions(&self, rims: Vec<Rim>) -> Vec<Solution> {
        let segments: usize = rims.iter().map(Vec::len).sum();
        let steps_left = SEARCH_STEPS / (1 + segments / SEGMENTS_PER_DIVISION) + segments * STEPS_PER_SEGMENT;
        let mut search = Search { edges: Vec::new(), steps_left, found: Vec::new() };
        let to_close = rims.into_iter().filter(|rim| rim.len() > 1);
        let to_close: Vec<OpenRim> = to_close.map(|rim| rim.into_iter().map(open).collect()).collect();
        self.close_all(&to_close, &mut search);
        search.found
    }

    /// The last rim is closed first.
    fn close_all(&self, rims: &[OpenRim], search: &mut Search) {
        if let Some((rim, others)) = rims.split_last() {
            return self.close(rim, others, search);
        }
        // The same moves in another order give the same edges, which shows in their total length.
        let length = |edges: &[NewEdge]| edges.iter().map(|edge| edge.curve.length()).sum::<f64>();
        if search.found.iter().all(|known| (length(known) - length(&search.edges)).abs() > self.arena.loose_mm) {
            search.found.push(search.edges.clone());
        }
    }

    /// Closes `rim`, and then the `others`.
    fn close(&self, rim: &OpenRim, others: &[OpenRim], search: &mut Search) {
        if rim.len() <= 1 {
            return self.close_all(others, search);
        }
        for (position, next) in self.cheapest_moves(rim) {
            if search.is_over() {
                return;
            }
            search.steps_left -= 1;
            let before_move = search.edges.len();
            search.edges.extend_from_slice(&next.edges);
            self.close(&next.applied_to(rim, position), others, search);
            search.edges.truncate(before_move);
        }
    }

    /// The moves to try, in their order, each with the position of its segment.
    fn cheapest_moves<'r>(&self, rim: &'r OpenRim) -> Vec<(usize, &'r Move)> {
        let mut cheapest = Vec::with_capacity(MOVES_TRIED + 1);
        for (position, open) in rim.iter().enumerate() {
            let find = || {
                let around = [rim.len() - 1, 0, 1].map(|ahead| &rim[(position + ahead) % rim.len()].segment);
                self.known.get_or_find(around, || self.use_up(around))
            };
            let Some(next) = open.cheapest_move.get_or_init(find).as_deref() else { continue };
            let place = cheapest.partition_point(|&(_, other): &(_, &Move)| other.rank <= next.rank);
            if place < MOVES_TRIED {
                cheapest.insert(place, (position, next));
                cheapest.truncate(MOVES_TRIED);
            }
        }
        cheapest
    }

    fn form(&self, segment: &Segment) -> &Form {
        &self.arena.forms[segment.side.form]
    }

    /// The curve in which two consecutive segments' surfaces meet, from the corner between them.
    fn intersection(&self, first: &Segment, second: &Segment) -> Intersection<'_> {
        Intersection::new([self.form(first), self.form(second)], second.corner, self.reach_mm, self.arena.loose_mm)
    }

    /// The cheapest move that uses up the middle one of three segments. It reads only what [`KnownMoves`] goes by.
    fn use_up(&self, [before, this, after]: [&Segment; 3]) -> Option<Move> {
        let place = snap_point(this.corner * TIE_STEPS_PER_MM);
        let rank = |cost_mm: f64| ((cost_mm / self.arena.loose_mm).round() as i64, place);
        let opening = self.intersection(before, this);
        if before.side == after.side {
            let way = closest_way(&opening, this.corner, this.points.iter(), after.corner)?;
            let edges = vec![NewEdge { sides: [before.side, this.side], curve: way.curve }];
            return Some(Move { cost_mm: way.gap_mm, rank: rank(way.gap_mm), edges, corner: None });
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
            Some(Move { cost_mm, rank: rank(cost_mm), edges, corner: Some(corner) })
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
    use crate::exact::Side;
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
        Healer { arena: solid.arena, reach_mm: 50.0, known: &solid.moves }
            .solutions(rims)
            .into_iter()
            .map(sorted)
            .collect()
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

    #[test]
    fn a_move_leaves_the_segments_beyond_its_neighbours_as_they_were() {
        let segment =
            |form| Segment { side: Side { form, inward: false }, corner: DVec3::ZERO, points: vec![DVec3::X] };
        let rim: OpenRim = (0..5).map(segment).map(open).collect();
        let rest = |corner| Move { cost_mm: 0.0, rank: (0, [0; 3]), edges: Vec::new(), corner }.applied_to(&rim, 1);
        let is_shared = |open: &Rc<OpenSegment>| Rc::ptr_eq(open, &rim[open.segment.side.form]);
        let summary = |rest: OpenRim| {
            Vec::from_iter(rest.iter().map(|open| (open.segment.side.form, open.segment.points.len(), is_shared(open))))
        };
        assert_eq!(summary(rest(Some(DVec3::Y))), [(2, 1, false), (3, 1, true), (4, 1, true), (0, 1, false)]);
        assert_eq!(summary(rest(None)), [(3, 1, true), (4, 1, true), (0, 2, false)]);
    }
}
