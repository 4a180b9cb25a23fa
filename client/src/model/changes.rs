//! What a new revision has added, modified and removed, surface by surface.

use super::body::Body;
use glam::DVec3;
use lod_core::geometry::{Shape, vector};
use lod_core::mesh::Mesh;
use std::collections::HashMap;

/// Added, modified and removed.
pub const LEGEND: [(&str, [u8; 3]); 3] =
    [("added", [80, 185, 100]), ("modified", [245, 175, 60]), ("removed", [225, 80, 70])];

/// A surface in hundredths of a millimetre, so that it compares across grids. A freeform one goes by the middle of its points.
fn identity(body: &Body, sheet: usize, middle: DVec3) -> (u8, bool, [[i64; 3]; 3]) {
    let (surface, grid) = (&body.sheets[sheet].0, body.grid);
    let on_axis = |point, axis: DVec3| grid.millimetres(vector(point)).reject_from_normalized(axis);
    let (kind, [place, direction], size) = match surface.shape {
        Shape::Plane { normal, .. } => (0, [middle.project_onto_normalized(normal.unit()), normal.unit()], 0.0),
        Shape::Cylinder { foot, axis, radius } => {
            (1, [on_axis(foot, axis.unit()), axis.unit()], f64::from(radius) * grid.step_mm)
        }
        Shape::Cone { foot, axis, slope, .. } => (2, [on_axis(foot, axis.unit()), axis.unit()], f64::from(slope) / 1e3),
        Shape::Sphere { centre, radius } | Shape::Torus { centre, minor: radius, .. } => {
            (3, [grid.millimetres(vector(centre)), DVec3::ZERO], f64::from(radius) * grid.step_mm)
        }
        Shape::Patch(ref patch) => (
            4,
            [
                grid.millimetres(
                    patch.points.iter().map(|&point| vector(point)).sum::<DVec3>() / patch.points.len() as f64,
                ),
                DVec3::ZERO,
            ],
            0.0,
        ),
        Shape::Facets(_) => (5, [middle, DVec3::ZERO], 0.0),
    };
    (
        kind,
        surface.inward,
        [place, direction * 10.0, DVec3::X * size]
            .map(|vector| (vector * 50.0 + 0.137).floor().as_i64vec3().to_array()),
    )
}

/// The triangles of each colour of the legend: of `new`, of `new`, and of `old`.
pub fn changes(old: &Body, new: &Body) -> [Vec<[u32; 3]>; 3] {
    let sheets = |body: &Body| -> Vec<_> {
        let sheet = |(index, (_, range)): (usize, &(_, std::ops::Range<usize>))| {
            let triangles = body.mesh.triangles[range.clone()].to_vec();
            let weighted = range
                .clone()
                .map(|triangle| body.corners(triangle))
                .map(|[a, b, c]| ((a + b + c) / 3.0, (b - a).cross(c - a).length() / 2.0));
            let (moment, area) = weighted
                .fold((DVec3::ZERO, 1e-12), |(moment, total), (centre, area)| (moment + centre * area, total + area));
            (identity(body, index, moment / area), (area, moment / area), triangles)
        };
        body.sheets.iter().enumerate().map(sheet).collect()
    };
    let mut before: HashMap<_, _> =
        sheets(old).into_iter().map(|(identity, extent, triangles)| (identity, (extent, triangles))).collect();
    // On one grid an unchanged sheet is the same to the bit. On another, its chords differ.
    let slack = if old.grid == new.grid { 1e-9 } else { new.grid.tolerance_mm };
    let [mut added, mut modified] = [Vec::new(), Vec::new()];
    for (identity, (area, middle), triangles) in sheets(new) {
        match before.remove(&identity) {
            None => added.extend(triangles),
            Some(((was, at), _)) if (was - area).abs() > area.sqrt() * slack * 4.0 || at.distance(middle) > slack => {
                modified.extend(triangles)
            }
            Some(_) => {}
        }
    }
    [added, modified, before.into_values().flat_map(|(_, triangles)| triangles).collect()]
}

/// The sides of some triangles that no other of them shares. What is gone is drawn as these.
pub fn outline(mesh: &Mesh, triangles: &[[u32; 3]]) -> Vec<[DVec3; 2]> {
    let sides: std::collections::BTreeSet<_> =
        triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
    sides
        .iter()
        .filter(|&&(a, b)| !sides.contains(&(b, a)))
        .map(|&(a, b)| [a, b].map(|end| mesh.positions[end as usize]))
        .collect()
}
