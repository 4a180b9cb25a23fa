//! The healer's moves, and those that it has worked out so far.
//!
//! It comes to the same three segments again in each branch of a search, and whenever a candidate is tried again.

use super::segment::Segment;
use crate::exact::{EdgeCurve, Side};
use glam::DVec3;
use lod_core::shape::Point;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

/// All are forgotten when they and their segments have more points than this, which is about 40 MB.
const MOST_POINTS: usize = 1_000_000;

/// The cap on `sides[0]` runs along it forwards, and that on `sides[1]` backwards.
#[derive(Clone)]
pub(super) struct NewEdge {
    pub sides: [Side; 2],
    pub curve: EdgeCurve,
}

/// One way to use up a segment.
pub(super) struct Move {
    pub cost_mm: f64,
    /// Its cost in loose tolerances, and the place of its segment's corner. The least is tried first.
    pub rank: (i64, Point),
    pub edges: Vec<NewEdge>,
    /// The new corner between its neighbours, unless those are one surface and merge.
    pub corner: Option<DVec3>,
}

/// All that a segment's move depends on.
#[derive(PartialEq, Eq, Hash)]
struct Surroundings {
    sides: [Side; 3],
    /// The bits of its two corners and of its points.
    points: Vec<[u64; 3]>,
}

#[derive(Default)]
pub(super) struct KnownMoves {
    moves: RefCell<HashMap<Surroundings, Option<Rc<Move>>>>,
    points: Cell<usize>,
}

impl KnownMoves {
    /// The move of the middle one of three segments.
    pub fn get_or_find(&self, around: [&Segment; 3], find: impl FnOnce() -> Option<Move>) -> Option<Rc<Move>> {
        let [_, this, after] = around;
        let points = [&this.corner, &after.corner].into_iter().chain(&this.points);
        let points = points.map(|point| point.to_array().map(f64::to_bits)).collect();
        let mut moves = self.moves.borrow_mut();
        if self.points.get() > MOST_POINTS {
            moves.clear();
            self.points.set(0);
        }
        let known =
            moves.entry(Surroundings { sides: around.map(|segment| segment.side), points }).or_insert_with(|| {
                let found = find();
                let edges = found.iter().flat_map(|found| &found.edges);
                let new_points: usize =
                    edges.map(|edge| if let EdgeCurve::Free(points) = &edge.curve { points.len() } else { 2 }).sum();
                self.points.set(self.points.get() + this.points.len() + new_points);
                found.map(Rc::new)
            });
        known.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_is_worked_out_again_only_when_its_surroundings_differ() {
        let segment =
            |form, x| Segment { side: Side { form, inward: false }, corner: DVec3::X * x, points: Vec::new() };
        let known = KnownMoves::default();
        let is_new = |around: [Segment; 3]| {
            let mut is_new = false;
            known.get_or_find(around.each_ref(), || {
                is_new = true;
                None
            });
            is_new
        };
        assert!(is_new([segment(0, 0.0), segment(1, 1.0), segment(2, 2.0)]));
        assert!(!is_new([segment(0, 0.5), segment(1, 1.0), segment(2, 2.0)]));
        assert!(is_new([segment(0, 0.0), segment(1, 1.0), segment(2, 2.5)]));
        assert!(is_new([segment(3, 0.0), segment(1, 1.0), segment(2, 2.0)]));
        assert!(is_new([segment(0, 0.0), Segment { points: vec![DVec3::Y], ..segment(1, 1.0) }, segment(2, 2.0)]));
    }
}
