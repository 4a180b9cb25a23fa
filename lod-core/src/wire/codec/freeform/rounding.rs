//! Moves the points of polylines and patches, by a small share of the tolerance, to where they cost least.
//!
//! The result depends only on the numbers of the part's own faces, so twins stay equal. No vertex moves, and an edge is
//! moved alike in every face that has it, so every feature stays closed.

use super::curve;
use super::guess::{Fit, Lattice, SPACINGS};
use super::guide::vertices;
use super::leeway::{CROWDED_SPACINGS, Leeway, whole};
use super::patch::{guides_of, layout_of};
use super::patch_walk::{corner_guess, walk};
use super::triangles::in_coding_order;
use crate::shape::{Edge, Face, Patch, Point, Shape, snap_point, vector};
use crate::view::ViewPart;
use crate::wire::codec::analytic::point_on;
use std::collections::HashMap;
use std::sync::Arc;

/// The widest spacing, as a share of the sag. The chords of a polyline leave about that much of it.
const SPACING_IN_SAGS: f64 = 0.27;
/// And as a share of a short chord or cell, so that a small blend is still shaded smoothly.
const SPACING_IN_CHORDS: f64 = 0.03;
/// A patch's corner that is within this many steps of a vertex is put there.
const CORNER_REACH: f64 = 2.5;

/// Makes a compiled part cheap to send, within its tolerance. To do it twice could exceed that.
pub(crate) fn round_part(part: &mut ViewPart) {
    let sag = part.about.grid.sag();
    let mut edges = HashMap::new();
    let mut shapes = HashMap::new();
    for face in part.faces.iter_mut().flatten() {
        for edge in face.loops.iter_mut().flatten().filter(|edge| matches!(edge, Edge::Polyline { .. })) {
            let is_backwards = edge.reversed() < *edge;
            let forwards = if is_backwards { edge.reversed() } else { edge.clone() };
            let rounded = edges.entry(forwards).or_insert_with_key(|edge| round_edge(edge, sag));
            *edge = if is_backwards { rounded.reversed() } else { rounded.clone() };
        }
        face.normalise();
        if matches!(face.surface.shape, Shape::Patch(_) | Shape::Facets(_)) {
            face.surface.shape =
                shapes.entry(face.surface.shape.clone()).or_insert_with(|| round_shape(face, sag)).clone();
        }
    }
}

fn round_shape(face: &Face, sag: f64) -> Shape {
    match &face.surface.shape {
        Shape::Patch(patch) => Shape::Patch(round_patch(patch, &face.loops, sag).map_or(patch.clone(), Arc::new)),
        Shape::Facets(facets) => Shape::Facets(in_coding_order(facets).into()),
        other => other.clone(),
    }
}

/// The widest spacing within both limits, but at least 2. None if the tolerance has no room even for that.
fn spacing_for(sag: f64, limit: f64) -> Option<f64> {
    let widest = (sag * SPACING_IN_SAGS).min(limit.max(SPACINGS[1]));
    SPACINGS[1..].iter().copied().rfind(|&spacing| spacing <= widest)
}

fn lower_quartile(mut lengths: Vec<f64>) -> f64 {
    let index = lengths.len() / 4;
    *lengths.select_nth_unstable_by(index, f64::total_cmp).1
}

fn nearest_on(lattice: &Lattice, point: Point) -> Point {
    snap_point(lattice.position(lattice.counts(vector(point)).map(whole)))
}

fn round_edge(edge: &Edge, sag: f64) -> Edge {
    let &Edge::Polyline { from, to, ref between } = edge else { return edge.clone() };
    let points = [&[from], &between[..], &[to]].concat();
    let chords: Vec<_> = points.windows(2).map(|pair| vector(pair[0]).distance(vector(pair[1]))).collect();
    let Some(spacing) = spacing_for(sag, lower_quartile(chords.clone()) * SPACING_IN_CHORDS) else {
        return edge.clone();
    };
    let rounded = curve::walk([from, to], Some(&points), |chord, middle| {
        Ok(middle.map(|at| match chords[at - 1].min(chords[at]) < spacing * CROWDED_SPACINGS {
            true => points[at],
            false => nearest_on(&chord.guess.lattice(Fit::Even, spacing), points[at]),
        }))
    });
    Edge::Polyline { from, to, between: rounded.unwrap_or_else(|_| between.clone()) }
}

/// None if it stays as it is.
fn round_patch(patch: &Patch, loops: &[Vec<Edge>], sag: f64) -> Option<Patch> {
    let layout = layout_of(patch);
    let leeways: Vec<_> = (0..patch.points.len()).map(|index| Leeway::of(patch, index, sag)).collect();
    let spacing =
        spacing_for(sag, lower_quartile(leeways.iter().map(Leeway::shortest_cell).collect()) * SPACING_IN_CHORDS)?;

    let vertices = vertices(loops);
    let mut corners = Vec::new();
    for (corner, index) in layout.corners().into_iter().enumerate() {
        let point = patch.points[index];
        let is_near = |vertex: &&Point| vector(**vertex).distance(vector(point)) <= CORNER_REACH;
        let placed = || leeways[index].place(&corner_guess(&corners, point_on(loops)), spacing);
        let known =
            layout.same_corner(corner).map(|same| corners[same]).or(vertices.iter().filter(is_near).min().copied());
        corners.push(known.unwrap_or_else(placed));
    }
    let corners = [0, 1, 2, 3].map(|corner| corners[corner]);
    let guides = guides_of(patch, corners, loops);
    let points = walk(layout, corners, &guides, |index, guess| Ok(leeways[index].place(guess, spacing))).ok()?;
    Some(Patch { columns: patch.columns, points })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, face, off_pipe, on_pipe, plate, quarter_pipe};
    use crate::shape::Grid;
    use crate::shape::tessellate::tessellate;
    use crate::wire::codec::faces::FaceCoder;
    use crate::wire::codec::range::Coder;
    use glam::DVec3;

    const SAG: f64 = 24.0;

    fn rounded(faces: Vec<Face>) -> Vec<Face> {
        let mut part = plate().parts.remove(0);
        part.about.grid = Grid { tolerance_mm: GRID.step_mm * (SAG + 1.0), ..GRID };
        part.faces = vec![faces];
        round_part(&mut part);
        part.faces.remove(0)
    }

    fn cost(faces: &[Face]) -> usize {
        let mut coder = FaceCoder::new(Coder::compact_encoder(1000).unwrap());
        assert_eq!(coder.feature(Some(faces)).unwrap(), faces);
        coder.coder.finish().len()
    }

    #[test]
    fn a_patch_gets_no_farther_from_its_surface_and_costs_far_less() {
        let exact = vec![quarter_pipe()];
        let pipe = rounded(exact.clone());
        let farthest = |face: &Face| {
            let mesh = tessellate(&face.surface, &face.loops, SAG).mesh;
            let middles = mesh.corners().flat_map(|[a, b, c]| [a, a.midpoint(b), (a + b + c) / 3.0]);
            middles.map(|point| off_pipe(point).abs()).fold(0.0, f64::max)
        };
        let [before, after] = [&exact[0], &pipe[0]].map(farthest);
        // Its cells use up the whole tolerance already.
        assert!(before > SAG && after < before + 0.5, "{before} {after}");
        assert!(cost(&pipe) * 10 < cost(&exact) * 7, "{} {}", cost(&pipe), cost(&exact));
    }

    #[test]
    fn an_edge_moves_little_and_alike_in_both_its_faces() {
        let points: Vec<_> = (0..=32).map(|i| snap_point(on_pipe(f64::from(i) / 32.0, f64::from(i) / 20.0))).collect();
        let curve = Edge::Polyline { from: points[0], to: points[32], between: points[1..32].into() };
        let chord = Edge::Line { from: points[32], to: points[0] };
        let on = |edges| face(Shape::Sphere { centre: [0; 3], radius: 1 }, vec![edges]);
        let faces = rounded(vec![on(vec![curve.clone(), chord.clone()]), on(vec![curve.reversed(), chord.reversed()])]);
        let moved = faces[0].edges().find(|edge| **edge != chord).unwrap();
        assert!(
            *moved != curve && moved.ends() == curve.ends() && faces[1].edges().any(|edge| *edge == moved.reversed())
        );
        let Edge::Polyline { between, .. } = moved else { panic!("no polyline") };
        assert!(between.iter().all(|&point| off_pipe(vector(point)).abs() <= SAG * 0.3));
    }

    #[test]
    fn a_seam_and_a_pole_stay_what_they_are() {
        let at = |i: i32| {
            let [around, down] = [f64::from(i % 19 % 18) * 20.0, f64::from(i / 19) * 15.0].map(f64::to_radians);
            snap_point(DVec3::new(around.cos() * down.sin(), around.sin() * down.sin(), down.cos()) * 700.0)
        };
        let dome = Patch { columns: 19, points: (0..19 * 7).map(at).collect() };
        let moved = round_patch(&dome, &[], SAG).unwrap();
        assert!(moved != dome && moved.points[..19] == dome.points[..19]);
        assert_eq!(layout_of(&moved).closed, [true, false]);
    }

    #[test]
    fn nothing_moves_where_the_tolerance_is_only_a_few_steps() {
        let Shape::Patch(pipe) = quarter_pipe().surface.shape else { panic!("no patch") };
        assert_eq!(round_patch(&pipe, &[], 6.0), None);
    }
}
