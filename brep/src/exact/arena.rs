//! The vertices, edges and surfaces of all the solids of one part, each stored once.

use super::chain::{Chain, EdgeId, FormId, VertexId};
use super::edge_curve::EdgeCurve;
use super::form::Form;
use crate::grouping::connected_by_keys;
use glam::DVec3;
use lod_core::shape::Bounds;
use std::collections::{BTreeSet, HashMap};

/// The tight tolerance, as a share of the part's size rounded down to a power of ten.
const TIGHT_SHARE_OF_SIZE: f64 = 2e-5;
/// A smaller part counts as this large, which keeps the tolerances above zero.
const SMALLEST_PART_MM: f64 = 1e-3;
/// The tolerances stop growing at a size of ten to this power, in millimetres.
const LARGEST_SIZE_EXPONENT: f64 = 1.0;
/// The loose tolerance, in tight ones.
const LOOSE_IN_TIGHTS: f64 = 25.0;
/// A closed edge shorter than this many loose tolerances is a point.
const SHORTEST_CLOSED_EDGE_IN_LOOSES: f64 = 4.0;
/// Two edges with the same ends are compared at these shares. There are two, to tell which way a closed edge runs.
const COMPARED_AT: [f64; 2] = [0.3, 0.7];
/// Two surfaces are one within this many tight tolerances.
const SAME_SURFACE_IN_TIGHTS: f64 = 2.0;
/// A new form is compared with those whose rank is this near to its own.
const RANK_REACH: i64 = 4;
/// Axes that count as one may differ by a little, so that reach grows by this share of the distance from the origin.
const RANK_DRIFT: f64 = 4e-4;

#[derive(Clone)]
pub struct Edge {
    pub ends: [VertexId; 2],
    pub curve: EdgeCurve,
    pub bounds: Bounds,
    /// What has replaced it, if it was split: each piece, with -1 if that runs the other way.
    pub(super) pieces: Option<Vec<(EdgeId, i32)>>,
}

/// An edge as a chain runs along it.
pub struct DirectedEdge {
    pub ends: [VertexId; 2],
    pub curve: EdgeCurve,
}

/// Gives each vertex, edge and surface of a part one number, whichever solid it comes from.
///
/// The kernel numbers each solid's edges afresh, so identity goes by geometry, within a tolerance. A vertex is the
/// nearest known one within reach. An edge is the first known one between the same vertices that takes the same course.
/// A form is the first known one that carries the face. Whatever came first keeps its numbers, and later ones are
/// pulled onto it. Where one solid has a vertex in the middle of another's edge, that edge is split; it keeps its id,
/// and [`Arena::current`] replaces it in a chain by its pieces.
///
/// Merging and splitting map closed chains to closed chains, so a wrong guess here can make a decomposition coarser,
/// but never open.
#[derive(Clone)]
pub struct Arena {
    /// Points nearer than this are one point.
    pub(crate) tight_mm: f64,
    /// Files are no more exact than this where surfaces meet.
    pub(crate) loose_mm: f64,
    pub(crate) vertices: Vec<DVec3>,
    pub(crate) edges: Vec<Edge>,
    pub forms: Vec<Form>,
    /// Edges that have been split since this was last emptied.
    pub(crate) newly_split: Vec<EdgeId>,
    /// The cells are cubes, two loose tolerances wide.
    vertices_in_cell: HashMap<[i64; 3], Vec<VertexId>>,
    /// The edges that a new one is compared with, by their ends in ascending order.
    edges_between: HashMap<[VertexId; 2], Vec<EdgeId>>,
    /// The forms by their rank, so that a new one is compared only with its like. It may lack the latest.
    forms_by_rank: BTreeSet<(i64, FormId)>,
}

fn ascending([a, b]: [VertexId; 2]) -> [VertexId; 2] {
    [a.min(b), a.max(b)]
}

impl Arena {
    /// For a part of about this size. Above 10 mm the size makes no difference.
    pub fn new(size_mm: f64) -> Self {
        let exponent = size_mm.max(SMALLEST_PART_MM).log10().floor().min(LARGEST_SIZE_EXPONENT);
        let tight_mm = TIGHT_SHARE_OF_SIZE * 10f64.powf(exponent);
        Self::with_tolerances(tight_mm, tight_mm * LOOSE_IN_TIGHTS)
    }

    /// For any part of 10 mm or more.
    pub(crate) fn for_large_part() -> Self {
        Self::new(10.0)
    }

    pub(crate) fn with_tolerances(tight_mm: f64, loose_mm: f64) -> Self {
        Self {
            tight_mm,
            loose_mm,
            vertices: Vec::new(),
            edges: Vec::new(),
            forms: Vec::new(),
            newly_split: Vec::new(),
            vertices_in_cell: HashMap::new(),
            edges_between: HashMap::new(),
            forms_by_rank: BTreeSet::new(),
        }
    }

    pub(super) fn same_surface_mm(&self) -> f64 {
        self.tight_mm * SAME_SURFACE_IN_TIGHTS
    }

    /// How far apart two lengths or places may be if each is off by the loose tolerance.
    pub(crate) fn twice_loose_mm(&self) -> f64 {
        self.loose_mm * 2.0
    }

    /// The nearest vertex within `reach_mm` of a point, or else a new one. The reach is at most the loose tolerance.
    pub(crate) fn vertex(&mut self, point: DVec3, reach_mm: f64) -> VertexId {
        let cell_mm = self.twice_loose_mm();
        let cell = |point: DVec3| (point / cell_mm).floor().as_i64vec3().to_array();
        let cells = Bounds { min: point - reach_mm, max: point + reach_mm }.corners().map(cell);
        let distance = |vertex: &VertexId| self.vertices[*vertex].distance(point);
        let nearby = cells.iter().filter_map(|cell| self.vertices_in_cell.get(cell)).flatten().copied();
        let within_reach = nearby.filter(|vertex| distance(vertex) <= reach_mm);
        if let Some(nearest) = within_reach.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            return nearest;
        }
        self.vertices_in_cell.entry(cell(point)).or_default().push(self.vertices.len());
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    pub(super) fn positions(&self, ends: [VertexId; 2]) -> [DVec3; 2] {
        ends.map(|end| self.vertices[end])
    }

    /// The edge that takes this course, with -1 if it runs the other way. None if it has no length.
    pub(crate) fn edge(&mut self, ends: [VertexId; 2], curve: EdgeCurve) -> Option<(EdgeId, i32)> {
        let is_closed = ends[0] == ends[1];
        if is_closed && curve.length() < self.loose_mm * SHORTEST_CLOSED_EDGE_IN_LOOSES {
            return None;
        }
        let curve = curve.with_ends(self.positions(ends));
        for &known in self.edges_between.get(&ascending(ends)).into_iter().flatten() {
            let other = &self.edges[known];
            let within_mm = self.loose_mm + (curve.slack() + other.curve.slack()) * 2.0;
            let [early, late] = COMPARED_AT.map(|share| other.curve.nearest(curve.at(share)));
            if early.distance.max(late.distance) <= within_mm {
                let forwards = if is_closed { early.share < late.share } else { ends == other.ends };
                return Some((known, if forwards { 1 } else { -1 }));
            }
        }
        self.edges_between.entry(ascending(ends)).or_default().push(self.edges.len());
        Some((self.push_edge(ends, curve), 1))
    }

    /// Adds an edge without comparing it with any other.
    pub(super) fn push_edge(&mut self, ends: [VertexId; 2], curve: EdgeCurve) -> EdgeId {
        self.edges.push(Edge { ends, bounds: curve.bounds(), curve, pieces: None });
        self.edges.len() - 1
    }

    /// From now on, new edges are compared with these alone.
    pub(super) fn match_only(&mut self, edges: impl IntoIterator<Item = EdgeId>) {
        self.edges_between.clear();
        for edge in edges {
            self.edges_between.entry(ascending(self.edges[edge].ends)).or_default().push(edge);
        }
    }

    /// The first known form that carries a face of `form` on which `points` lie, or else `form` as a new one.
    pub(super) fn form(&mut self, form: Form, points: &[DVec3]) -> FormId {
        // A rank is the distance from one fixed point, in loose tolerances: about the same for two forms of a surface.
        let origin = self.vertices.first().copied().unwrap_or_default();
        let loose_mm = self.loose_mm;
        let rank_of = |form: &Form| (form.distance(origin).unwrap_or(0.0) / loose_mm) as i64;
        for unranked in self.forms_by_rank.len()..self.forms.len() {
            self.forms_by_rank.insert((rank_of(&self.forms[unranked]), unranked));
        }
        let rank = rank_of(&form);
        let drift = points.first().map_or(0, |point| (point.distance(origin) * RANK_DRIFT / loose_mm) as i64);
        let reach = RANK_REACH + drift;
        let alike = self.forms_by_rank.range((rank.saturating_sub(reach), 0)..(rank.saturating_add(reach), 0));
        let carries_it = |&known: &FormId| self.forms[known].carries(&form, points, self.same_surface_mm());
        let Some(known) = alike.map(|&(_, known)| known).filter(carries_it).min() else {
            self.forms.push(form);
            return self.forms.len() - 1;
        };
        if let (Form::Free(known), Form::Free(new)) = (&mut self.forms[known], &form) {
            known.widen(new);
        }
        known
    }

    pub fn curve(&self, edge: EdgeId) -> &EdgeCurve {
        &self.edges[edge].curve
    }

    /// An edge, backwards if `times` is negative.
    pub fn directed(&self, edge: EdgeId, times: i32) -> DirectedEdge {
        let Edge { ends: [a, b], ref curve, .. } = self.edges[edge];
        if times > 0 {
            DirectedEdge { ends: [a, b], curve: curve.clone() }
        } else {
            DirectedEdge { ends: [b, a], curve: curve.reversed() }
        }
    }

    /// Of the edges alone. A face may bulge beyond them.
    pub fn bounds(&self, chain: &Chain) -> Bounds {
        chain.edge_ids().fold(Bounds::EMPTY, |bounds, edge| bounds.union(self.edges[edge].bounds))
    }

    /// Points along each edge.
    pub fn points<'a>(&'a self, chain: &'a Chain) -> impl Iterator<Item = DVec3> + 'a {
        chain.edge_ids().flat_map(|edge| self.curve(edge).points())
    }

    /// The parts of a chain that share no vertex.
    pub fn components(&self, chain: &Chain) -> Vec<Chain> {
        let edges: Vec<_> = chain.iter().collect();
        let groups = connected_by_keys(edges.iter().map(|&(edge, _)| self.edges[edge].ends));
        groups.iter().map(|group| group.iter().map(|&index| edges[index]).collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::Circle;
    use crate::fixtures::{HOLE, Part, line, plane};

    const UNIT_CIRCLE: Circle = Circle { centre: DVec3::ZERO, axis: DVec3::Z, radius: 1.0 };

    #[test]
    fn the_tolerances_shrink_with_a_small_part_but_do_not_grow_with_a_large_one() {
        assert_eq!([0.5, 50.0, 5000.0].map(|size| (Arena::new(size).tight_mm * 1e6).round()), [2.0, 200.0, 200.0]);
    }

    #[test]
    fn points_within_reach_are_one_vertex_even_across_cells() {
        let mut arena = Arena::for_large_part();
        assert_eq!([-5e-5, 5e-5, 1e-3].map(|x| arena.vertex(DVec3::X * x, 2e-4)), [0, 0, 1]);
    }

    #[test]
    fn an_edge_is_known_again_backwards_but_not_on_another_course() {
        let mut arena = Arena::for_large_part();
        assert_eq!(line(&mut arena, DVec3::X, DVec3::Y), (0, 1));
        assert_eq!(line(&mut arena, DVec3::Y, DVec3::X), (0, -1));
        assert_eq!(arena.edge([0, 1], EdgeCurve::Arc([DVec3::X, DVec3::Y], UNIT_CIRCLE)), Some((1, 1)));
    }

    #[test]
    fn a_full_circle_has_a_direction_and_a_point_is_no_edge() {
        let mut arena = Arena::for_large_part();
        let ends = [arena.vertex(DVec3::X, 0.0); 2];
        assert_eq!(arena.edge(ends, EdgeCurve::Arc([DVec3::X; 2], UNIT_CIRCLE)), Some((0, 1)));
        assert_eq!(arena.edge(ends, EdgeCurve::Arc([DVec3::X; 2], UNIT_CIRCLE.reversed())), Some((0, -1)));
        assert_eq!(arena.edge(ends, EdgeCurve::Line([DVec3::X; 2])), None);
    }

    #[test]
    fn planes_within_the_tolerance_are_one_form() {
        let mut arena = Arena::for_large_part();
        assert_eq!([5.0, 5.0001, 5.01].map(|z| arena.form(plane(DVec3::Z, z), &[DVec3::Z * z])), [0, 0, 1]);
    }

    #[test]
    fn the_two_faces_that_a_hole_passes_through_have_two_loops() {
        let Part { arena, boundary, .. } = Part::load(HOLE);
        let flat = boundary.iter().filter(|(side, _)| arena.forms[side.form].is_plane());
        assert_eq!(flat.filter(|(_, chain)| arena.components(chain).len() == 2).count(), 2);
    }
}
