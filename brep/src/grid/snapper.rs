//! Puts exact geometry on a part's integer grid.

use super::anchors::halves;
use super::{Arena, Boundary, Chain, EdgeId, Form, Path, Side, meet};
use glam::DVec3;
use lod_core::DisjointSets;
use lod_core::geometry::{Direction, Edge, Grid, Outline, SLOPE_ONE, Shape, Surface, snap, snap_point};
use lod_core::mesh::{Bounds, Mesh, position_key};
use lod_core::tessellate::{MAX_TURN, edge_points, tessellate};
use std::cell::RefCell;
use std::collections::HashMap;

/// Rounds down to one of `digits` times a power of ten, so that noise in the bounds rarely shows.
pub fn round_down(value: f64, digits: impl DoubleEndedIterator<Item = f64>) -> f64 {
    let exponent = (value * 1.000_37).log10().floor() as i32;
    let scaled = |digit: f64| if exponent < 0 { digit / 10f64.powi(-exponent) } else { digit * 10f64.powi(exponent) };
    digits.rev().map(scaled).find(|&rounded| rounded <= value * 1.000_37).unwrap_or(scaled(1.0))
}

/// 0.05% of the diagonal.
pub fn default_tolerance(bounds: &Bounds) -> f64 {
    round_down(bounds.size().length().max(1e-3) * 5e-4, (10..100).map(|tenths| f64::from(tenths) / 10.0))
}

/// A decimal grid, on which the round numbers of a drawing are exact. `finest_mm` is the largest step allowed.
pub fn grid_for(bounds: &Bounds, tolerance_mm: f64, finest_mm: f64) -> Grid {
    let diagonal = bounds.size().length().max(1e-3);
    let step_mm = round_down(finest_mm.min(tolerance_mm / 16.0).max(diagonal * 1e-7), [1.0, 2.0, 5.0].into_iter());
    let coarse = round_down(diagonal, [1.0].into_iter());
    let centre = if bounds.centre().is_finite() { bounds.centre() } else { DVec3::ZERO };
    let origin_mm = centre.to_array().map(|x| (x / coarse + 0.501_37).floor() * coarse + 0.0);
    Grid { origin_mm, step_mm, tolerance_mm: tolerance_mm.max(step_mm * 4.0) }
}

/// A region of a surface, exact and on the grid.
#[derive(Clone)]
pub struct Region {
    pub side: Side,
    pub chain: Chain,
    /// In grid steps.
    pub mesh: Mesh,
    pub bounds: Bounds,
    pub area: f64,
    /// How much of the area is no proper part of the region.
    pub patched: f64,
}

impl Region {
    /// Whether the chain bounds a region on its left, but for slivers where chords cross.
    pub fn is_proper(&self) -> bool {
        self.patched <= self.area * 0.03
    }
}

#[derive(Clone)]
pub struct Lattice {
    pub grid: Grid,
    edges: RefCell<HashMap<EdgeId, Option<Edge>>>,
    shapes: RefCell<HashMap<usize, Shape>>,
    /// The forms that meet at each edge, where they are known.
    between: HashMap<EdgeId, Vec<usize>>,
}

impl Lattice {
    pub fn new(grid: Grid) -> Self {
        Self { grid, edges: RefCell::default(), shapes: RefCell::default(), between: HashMap::new() }
    }

    /// The grid of a solid, from nothing but that solid.
    pub fn fit(arena: &Arena, solid: &Boundary, tolerance_mm: Option<f64>) -> Self {
        let reach = |(side, chain): (&Side, &Chain)| match arena.forms[side.form] {
            Form::Sphere { centre, radius } if chain.whole != 0 => Bounds::from_iter([centre]).grown(radius),
            Form::Torus { centre, major, minor, .. } if chain.whole != 0 => {
                Bounds::from_iter([centre]).grown(major + minor)
            }
            Form::Free(ref free) if chain.whole != 0 => {
                (0..16).map(|i| free.at_share(glam::dvec2((i % 4).into(), (i / 4).into()) / 3.0)).collect()
            }
            _ => arena.bounds(chain),
        };
        let edges = solid.0.iter().map(reach).fold(Bounds::EMPTY, Bounds::union);
        let mut rough = Self::new(grid_for(&edges, default_tolerance(&edges) * 4.0, default_tolerance(&edges) / 32.0));
        rough.learn(solid.0.iter().map(|(side, chain)| (*side, chain)));
        let mut mesh = Mesh::default();
        solid.0.iter().for_each(|(&side, chain)| mesh.append(&rough.region(arena, side, chain.clone()).mesh));
        // A dome reaches beyond its edges. Less than that is ignored, because it depends on the chords.
        let bulge: Bounds = mesh.positions.iter().map(|&at| rough.grid.millimetres(at)).collect();
        let bounds = if bulge.size().length() > edges.size().length() * 1.05 { bulge } else { edges };
        let thickness = 2.0 * mesh.volume().abs() / mesh.area().max(1.0) * rough.grid.step_mm;
        let finest = if solid.free_edges().is_empty() {
            (thickness / 150.0).max(default_tolerance(&bounds) / 500.0)
        } else {
            f64::MAX
        };
        Self::new(grid_for(&bounds, tolerance_mm.unwrap_or(default_tolerance(&bounds)), finest))
    }

    /// Notes which surfaces each edge lies on, so that a free edge gets the same points however it was made.
    pub fn learn<'a>(&mut self, faces: impl Iterator<Item = (Side, &'a Chain)>) {
        for (side, chain) in faces {
            for &edge in chain.edges.keys() {
                let forms = self.between.entry(edge).or_default();
                if !forms.contains(&side.form) {
                    forms.push(side.form);
                }
            }
        }
    }

    fn edge(&self, arena: &Arena, id: EdgeId) -> Option<Edge> {
        self.edges.borrow_mut().entry(id).or_insert_with(|| self.round_edge(arena, id)).clone()
    }

    fn round_edge(&self, arena: &Arena, id: EdgeId) -> Option<Edge> {
        let point = |at| snap_point(self.grid.steps(at));
        let path = &arena.edges[id].path;
        let ([from, to], step) = (path.ends().map(point), self.grid.step_mm);
        let line = (from != to).then_some(Edge::Line { from, to });
        match *path {
            Path::Line(_) => line,
            Path::Arc([a, b], circle) => {
                let (centre, axis, radius) =
                    (point(circle.centre), Direction::new(circle.axis), snap(circle.radius / step));
                if path.at(0.5).distance((a + b) / 2.0) < step * 0.6 || radius > 1 << 27 {
                    line
                } else if from == to {
                    Some(Edge::Circle { centre, axis, radius })
                } else if a.distance(b) < step * 4.0 && path.length() > circle.radius * 4.0 {
                    // Rounding could swap these ends, and leave a sliver in place of a whole turn.
                    let points = path.points();
                    Some(Edge::Polyline {
                        from,
                        to,
                        between: points[1..points.len() - 1].iter().map(|&at| point(at)).collect(),
                    })
                } else {
                    Some(Edge::Arc { from, to, centre, axis })
                }
            }
            Path::Free(_) => {
                let sag = self.grid.sag() * step * 0.7;
                let chords = self.chords_of_ring(arena, id, sag).unwrap_or_else(|| self.chords(arena, id, path, sag));
                let mut points: Vec<_> = chords.into_iter().map(point).collect();
                points.dedup();
                match points[..] {
                    [from, ref between @ .., to] if !between.is_empty() => {
                        Some(Edge::Polyline { from, to, between: between.to_vec() })
                    }
                    _ => line,
                }
            }
        }
    }

    /// The surfaces on which an edge can be found exactly.
    fn forms_at<'a>(&self, arena: &'a Arena, id: EdgeId) -> Vec<&'a Form> {
        let known = self.between.get(&id).into_iter().flatten().map(|&form| &arena.forms[form]);
        known.filter(|form| !matches!(form, Form::Free(_))).take(2).collect()
    }

    /// `path` is the edge, or a piece of it.
    fn chords(&self, arena: &Arena, id: EdgeId, path: &Path, sag: f64) -> Vec<DVec3> {
        let mut points = vec![path.ends()[0]];
        Chords { path, forms: &self.forms_at(arena, id), sag, step: self.grid.step_mm }.cut(
            [0.0, 1.0],
            path.ends(),
            12,
            &mut |at| points.push(at),
        );
        points
    }

    /// None unless the edge is closed, and no other edge needs its vertex.
    fn chords_of_ring(&self, arena: &Arena, id: EdgeId, sag: f64) -> Option<Vec<DVec3>> {
        let [from, to] = arena.edges[id].ends;
        if from != to || self.between.keys().any(|&other| other != id && arena.edges[other].ends.contains(&from)) {
            return None;
        }
        let halves = halves(&arena.edges[id].path, &self.forms_at(arena, id))?;
        Some(halves.iter().flat_map(|half| self.chords(arena, id, half, sag)).collect())
    }

    /// Points of a free edge that are close enough together for a spline through them to be as exact as a file.
    pub fn fine_points(&self, arena: &Arena, id: EdgeId) -> Vec<DVec3> {
        self.chords(arena, id, &arena.edges[id].path, self.grid.step_mm * 0.7)
    }

    pub fn surface(&self, arena: &Arena, side: Side) -> Surface {
        let shape = self
            .shapes
            .borrow_mut()
            .entry(side.form)
            .or_insert_with(|| self.round_form(&arena.forms[side.form]))
            .clone();
        match shape {
            Shape::Plane { normal, offset } if side.inward => {
                Surface { shape: Shape::Plane { normal: normal.reversed(), offset: -offset }, inward: false }
            }
            shape => Surface { shape, inward: side.inward },
        }
    }

    fn round_form(&self, form: &Form) -> Shape {
        let (grid, length) = (&self.grid, |mm: f64| snap(mm / self.grid.step_mm));
        let foot = |point, axis| snap_point(grid.steps(point).reject_from_normalized(axis));
        match *form {
            Form::Plane { point, normal } => {
                Shape::Plane { normal: Direction::new(normal), offset: snap(grid.steps(point).dot(normal)) }
            }
            Form::Cylinder { point, axis, radius } => {
                Shape::Cylinder { foot: foot(point, axis), axis: Direction::new(axis), radius: length(radius) }
            }
            Form::Cone { apex, axis, slope } => {
                let radius = snap(-grid.steps(apex).dot(axis) * slope);
                Shape::Cone {
                    foot: foot(apex, axis),
                    axis: Direction::new(axis),
                    radius,
                    slope: snap(slope * SLOPE_ONE),
                }
            }
            Form::Sphere { centre, radius } => {
                Shape::Sphere { centre: snap_point(grid.steps(centre)), radius: length(radius) }
            }
            Form::Torus { centre, axis, major, minor } => Shape::Torus {
                centre: snap_point(grid.steps(centre)),
                axis: Direction::new(axis),
                major: length(major),
                minor: length(minor),
            },
            Form::Free(ref free) => Shape::Patch(free.patch(grid).into()),
        }
    }

    pub fn loops(&self, arena: &Arena, chain: &Chain) -> Vec<Vec<Edge>> {
        let mut outline = Outline::default();
        for (id, times) in chain.iter() {
            self.edge(arena, id).inspect(|edge| outline.add(edge, times));
        }
        outline.loops()
    }

    pub fn region(&self, arena: &Arena, side: Side, chain: Chain) -> Region {
        let loops = self.loops(arena, &chain);
        let (mesh, patched) = if loops.is_empty() && chain.whole == 0 {
            (Mesh::default(), 0.0)
        } else {
            let made = tessellate(&self.surface(arena, side), &loops, self.grid.sag());
            (made.mesh, made.patched)
        };
        Region { side, chain, bounds: mesh.bounds(), area: mesh.area(), patched, mesh }
    }

    /// The connected faces of a region.
    pub fn faces(&self, arena: &Arena, region: Region) -> Vec<Region> {
        let rings = arena.components(&region.chain);
        if rings.len() <= 1 {
            return vec![region];
        }
        let (mesh, count) = (&region.mesh, rings.len());
        let (mut sets, mut first_at) = (DisjointSets::new(count + mesh.positions.len()), HashMap::new());
        for (index, &position) in mesh.positions.iter().enumerate() {
            sets.join(count + index, *first_at.entry(position_key(position)).or_insert(count + index));
        }
        for &[a, b, c] in &mesh.triangles {
            [b, c].iter().for_each(|&other| sets.join(count + a as usize, count + other as usize));
        }
        for (index, ring) in rings.iter().enumerate() {
            let points = ring
                .edges
                .keys()
                .filter_map(|&id| self.edge(arena, id))
                .flat_map(|edge| edge_points(&edge, self.grid.sag()));
            let vertex = points.take(8).find_map(|point| first_at.get(&position_key(point)).copied());
            sets.join(index, vertex.unwrap_or(0));
        }
        let groups: Vec<_> = sets.groups().into_iter().filter(|group| group[0] < count).collect();
        if groups.len() == 1 {
            return vec![region];
        }
        let chain =
            |group: &Vec<usize>| group.iter().take_while(|&&i| i < count).flat_map(|&i| rings[i].iter()).collect();
        groups.iter().map(|group| self.region(arena, region.side, chain(group))).collect()
    }
}

/// Halves a free curve until its chords are close enough. Each new point is equally far from its two
/// neighbours, which does not depend on how the curve was parametrised or pieced together.
struct Chords<'a> {
    path: &'a Path,
    forms: &'a [&'a Form],
    sag: f64,
    step: f64,
}

impl Chords<'_> {
    fn cut(&self, [from, to]: [f64; 2], [a, b]: [DVec3; 2], depth: u32, emit: &mut impl FnMut(DVec3)) {
        let piece = self.path.piece(from, to);
        let (length, chord) = (piece.length(), Path::Line([a, b]));
        let sag = piece.points().iter().map(|&point| chord.locate(point).1).fold(0.0, f64::max);
        // A chord that turns by an angle sags by an eighth of that angle times its length.
        if depth == 0 || sag <= self.sag.min((length * MAX_TURN * 1.4 / 8.0).max(self.step)) {
            return emit(b);
        }
        let (mut low, mut high) = (0.0, 1.0);
        let open = a.distance(b) > length * 0.3;
        for _ in 0..if open { 20 } else { 0 } {
            let at = piece.at((low + high) / 2.0);
            *if at.distance(a) < at.distance(b) { &mut low } else { &mut high } = (low + high) / 2.0;
        }
        let share = (low + high) / 2.0;
        let rough = piece.at(share);
        let between = Form::Plane { point: (a + b) / 2.0, normal: (b - a).normalize_or_zero() };
        let exact = if let (&[first, second], true) = (self.forms, open) {
            meet(&[first, second, &between], rough)
        } else {
            None
        };
        let (middle, share) =
            (exact.filter(|exact| exact.distance(rough) < self.sag).unwrap_or(rough), from + (to - from) * share);
        self.cut([from, share], [a, middle], depth - 1, emit);
        self.cut([share, to], [middle, b], depth - 1, emit);
    }
}
