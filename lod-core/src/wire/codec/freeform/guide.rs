//! The edges of a face, as a guess at a side of its patch. A blend's patch mostly ends just where the face does.

use super::bulge::bulge;
use crate::shape::tessellate::edge_points;
use crate::shape::{Edge, Point};
use glam::DVec3;

/// The most edges that one side may follow.
const MAX_EDGES: usize = 6;
/// The most edges of a face that are looked at, which bounds the work for one patch.
const EDGES_SEARCHED: usize = 64;
/// How far the chords of an arc may be from it, in steps. Their bulges make up for nearly all of that.
const ARC_SAG: f64 = 3.0;

/// The vertices of a face that a patch's corner may be at.
pub(super) fn vertices(loops: &[Vec<Edge>]) -> Vec<Point> {
    loops.iter().flatten().take(EDGES_SEARCHED).filter_map(Edge::ends).map(|(from, _)| from).collect()
}

/// The chains of edges that lead from one vertex to another, shortest first.
pub(super) fn chains(loops: &[Vec<Edge>], [from, to]: [Point; 2]) -> Vec<Vec<Edge>> {
    let mut chains = Vec::new();
    for edges in loops.iter().take(EDGES_SEARCHED).filter(|edges| edges.len() <= EDGES_SEARCHED && from != to) {
        let position = |vertex| edges.iter().position(|edge| edge.ends().is_some_and(|(start, _)| start == vertex));
        let (Some(start), Some(end)) = (position(from), position(to)) else { continue };
        let forwards = (end + edges.len() - start) % edges.len();
        if forwards <= MAX_EDGES {
            chains.push(Vec::from_iter(edges.iter().cycle().skip(start).take(forwards).cloned()));
        }
        if edges.len() - forwards <= MAX_EDGES {
            let backwards = edges.iter().rev().cycle().skip(edges.len() - start);
            chains.push(backwards.take(edges.len() - forwards).map(Edge::reversed).collect());
        }
    }
    // The order does not depend on where a loop starts.
    chains.sort_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
    chains
}

/// A chain of edges as a smooth curve. Places on it are lengths from its start.
pub(super) struct Guide(Vec<Chord>);

struct Chord {
    from: DVec3,
    along: DVec3,
    bulge: DVec3,
    start: f64,
    length: f64,
}

impl Chord {
    fn at(&self, share: f64) -> DVec3 {
        self.from + self.along * share + self.bulge * (4.0 * share * (1.0 - share))
    }
}

impl Guide {
    /// `chain` has at least one edge.
    pub fn new(chain: &[Edge]) -> Self {
        let mut chords = Vec::new();
        let mut start = 0.0;
        for edge in chain {
            let points = edge_points(edge, ARC_SAG);
            for (index, &[from, to]) in points.array_windows().enumerate() {
                let before = index.checked_sub(1).map(|before| points[before]);
                let bulge = bulge(before, [from, to], points.get(index + 2).copied());
                let length = from.distance(to).max(1.0);
                chords.push(Chord { from, along: to - from, bulge, start, length });
                start += length;
            }
        }
        Self(chords)
    }

    pub fn length(&self) -> f64 {
        self.0.last().map_or(0.0, |last| last.start + last.length)
    }

    fn chord_at(&self, place: f64) -> usize {
        self.0.partition_point(|chord| chord.start <= place).saturating_sub(1)
    }

    /// The position, the tangent, and the bulge of the chord there.
    pub fn at(&self, place: f64) -> [DVec3; 3] {
        let chord = &self.0[self.chord_at(place)];
        let share = (place - chord.start) / chord.length;
        [chord.at(share), chord.along + chord.bulge * (4.0 - 8.0 * share), chord.bulge]
    }

    /// The place between two others that is nearest to a point.
    pub fn nearest(&self, point: DVec3, [low, high]: [f64; 2]) -> f64 {
        let on_chord = |chord: &Chord| {
            let share = ((point - chord.from).dot(chord.along) / (chord.length * chord.length)).clamp(0.0, 1.0);
            (chord.at(share).distance_squared(point), chord.start + chord.length * share)
        };
        let chords = &self.0[self.chord_at(low)..=self.chord_at(high.max(low))];
        chords
            .iter()
            .map(on_chord)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(low, |(_, place)| place.min(high).max(low))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{UP, polygon};

    #[test]
    fn both_ways_round_a_loop_lead_from_one_vertex_to_the_other() {
        let [a, b, c, d] = [[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0]];
        let found = chains(&[polygon(&[a, b, c, d])], [b, a]);
        assert_eq!(found, [vec![Edge::Line { from: b, to: a }], polygon(&[b, c, d, a])[..3].to_vec()]);
        assert!(chains(&[polygon(&[a, b, c])], [a, d]).is_empty());
    }

    #[test]
    fn a_guide_keeps_to_its_arc_and_finds_a_point_on_it() {
        let guide = Guide::new(&[Edge::Arc { from: [1000, 0, 0], to: [0, 1000, 0], centre: [0; 3], axis: UP }]);
        for place in [100.0, 333.0, 1200.0] {
            let [at, tangent, _] = guide.at(place);
            assert!((at.length() - 1000.0).abs() < 0.1 && tangent.normalize().dot(at).abs() < 1.0);
            assert!((guide.nearest(at, [0.0, guide.length()]) - place).abs() < 0.1);
        }
    }
}
