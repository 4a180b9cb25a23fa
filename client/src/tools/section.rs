//! A plane that cuts the model, and the caps that close the cut.
//!
//! The meshes stay whole: whoever draws them leaves out what is beyond the plane. A cap is made from the triangles that
//! cross the plane. Each gives one line, from where its border falls through the plane to where it rises. Since the
//! mesh is closed, these lines join into loops, which are meshed like any flat face. A corner that lies exactly in the
//! plane counts as below it.

use crate::meshing::Body;
use crate::model::{Instance, Plane};
use glam::DVec3;
use lod_core::shape::tessellate::tessellate;
use lod_core::shape::{Bounds, Direction, Edge, Grid, Mesh, Outline, Point, Shape, Surface, snap_point, vector};

/// As a share of the model's diagonal. Cutting this much deeper keeps the plane off the faces that lie in it.
const EXTRA_DEPTH: f64 = 2e-6;
const Y_AXIS: usize = 1;

/// A cut across an axis of the world.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Section {
    /// 0, 1 or 2 for x, y or z.
    pub axis: usize,
    /// None for the middle of the model.
    pub at_mm: Option<f64>,
    /// At first, the side that the iso view looks from is cut away. This cuts away the other.
    pub flipped: bool,
}

impl Default for Section {
    /// Takes away the front half.
    fn default() -> Self {
        Self { axis: Y_AXIS, at_mm: None, flipped: false }
    }
}

impl Section {
    /// Where it is along its axis, in a model with these bounds.
    pub fn position(&self, bounds: Bounds) -> f64 {
        let middle = bounds.centre()[self.axis];
        self.at_mm.unwrap_or(if middle.is_finite() { middle } else { 0.0 })
    }

    pub fn plane(&self, bounds: Bounds) -> Plane {
        let iso_side = if self.axis == Y_AXIS { -1.0 } else { 1.0 };
        let sign = if self.flipped { -iso_side } else { iso_side };
        Plane {
            normal: DVec3::AXES[self.axis] * sign,
            distance: self.position(bounds) * sign - bounds.size().length() * EXTRA_DEPTH,
        }
    }
}

/// The face that a plane cuts in a solid, in the part's own millimetres.
pub struct Cap {
    pub mesh: Mesh,
    pub outline: Vec<[DVec3; 2]>,
}

impl Cap {
    /// The plane of an instance's cap, in the part's own coordinates. None if `cut` misses its box, or it is no solid.
    pub fn plane_for(instance: &Instance, cut: Plane) -> Option<Plane> {
        let corners = instance.corners();
        let beyond = corners.iter().filter(|corner| corner.dot(cut.normal) > cut.distance).count();
        let is_crossed = 0 < beyond && beyond < corners.len();
        (is_crossed && instance.faces.is_solid).then(|| instance.plane_in_part(cut))
    }

    /// `plane` is in the part's own coordinates.
    pub fn new(body: &Body, plane: Plane) -> Self {
        let grid = body.grid;
        let mut outline = Outline::default();
        for [a, b, c] in body.mesh.corners() {
            let sides = [(a, b), (b, c), (c, a)];
            let rises = sides.iter().find_map(|&(from, to)| crossing(grid, plane, from, to));
            let falls = sides.iter().find_map(|&(from, to)| crossing(grid, plane, to, from));
            if let (Some(from), Some(to)) = (falls, rises) {
                outline.add(&Edge::Line { from, to }, 1);
            }
        }

        // Rounding to the grid has moved the points a little off the plane.
        let onto_plane = |steps: DVec3| {
            let at = grid.millimetres(steps);
            at - plane.normal * plane.height(at)
        };
        let shape = Shape::Plane { normal: Direction::new(plane.normal), offset: 0 };
        let mut mesh = tessellate(&Surface { shape, inward: false }, &outline.loops(), grid.sag()).mesh;
        for position in &mut mesh.positions {
            *position = onto_plane(*position);
        }
        let lines = outline.edges().filter_map(Edge::ends);
        Self { mesh, outline: lines.map(|(from, to)| [from, to].map(|end| onto_plane(vector(end)))).collect() }
    }
}

/// Where a side passes through the plane, if `low` is below it and `high` above. Both triangles at a side work this out
/// from the same end, so they agree to the bit.
fn crossing(grid: Grid, plane: Plane, low: DVec3, high: DVec3) -> Option<Point> {
    let low_height = plane.height(low);
    let high_height = plane.height(high);
    (low_height <= 0.0 && high_height > 0.0)
        .then(|| snap_point(grid.steps(low.lerp(high, low_height / (low_height - high_height)))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{drilled_body, model, whole_model, whole_state};
    use crate::state::State;
    use crate::tools::{StandardView, first_hit};
    use glam::dvec3;

    #[test]
    fn a_section_is_capped_and_what_it_cuts_away_cannot_be_picked() {
        let mut state = whole_state();
        for (axis, area) in [(1, 300.0), (2, 1200.0 - 25.0 * std::f64::consts::PI)] {
            state.section = Some(Section { axis, at_mm: None, flipped: false });
            let instance = &model(&state).instances[1];
            let cap = Cap::new(&instance.body, instance.plane_in_part(state.cut().unwrap()));
            assert!((cap.mesh.area() - area).abs() < 0.5);
        }
        let hit_at = |state: &State, at| {
            let ray = state.camera.ray(state.camera.project(at).unwrap(), model(state).bounds);
            first_hit(&model(state).instances, ray, state.cut()).unwrap()
        };
        let hit = hit_at(&state, dvec3(5.0, 5.0, 5.0));
        assert!(hit.triangle.is_none() && hit.point.distance(dvec3(5.0, 5.0, 5.0)) < 0.01);
        state.camera.look_from(StandardView::Bottom);
        assert!(hit_at(&state, dvec3(5.0, 5.0, 0.0)).triangle.is_some());
    }

    #[test]
    fn the_side_towards_the_iso_view_is_cut_away_unless_flipped() {
        for (axis, normal) in [DVec3::X, -DVec3::Y, DVec3::Z].into_iter().enumerate() {
            assert_eq!(Section { axis, at_mm: None, flipped: false }.plane(Bounds::EMPTY).normal, normal);
            assert_eq!(Section { axis, at_mm: None, flipped: true }.plane(Bounds::EMPTY).normal, -normal);
        }
    }

    #[test]
    fn a_cap_faces_what_is_cut_away_and_is_outlined() {
        let cap = Cap::new(&drilled_body(), Plane { normal: DVec3::X, distance: 5.0 });
        assert!(cap.mesh.corners().all(|[a, b, c]| (b - a).cross(c - a).x >= 0.0));
        let perimeter: f64 = cap.outline.iter().map(|[from, to]| from.distance(*to)).sum();
        assert!((perimeter - 80.0).abs() < 1e-6);
    }

    #[test]
    fn only_an_instance_that_the_plane_crosses_has_a_cap() {
        let model = whole_model();
        let cut = Plane { normal: DVec3::X, distance: 110.0 };
        assert_eq!(Cap::plane_for(&model.instances[0], cut), None);
        assert_eq!(Cap::plane_for(&model.instances[1], cut), Some(Plane { normal: DVec3::X, distance: 10.0 }));
    }
}
