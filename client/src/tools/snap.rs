//! The exact vertex, edge or face at a pixel, for measuring.
//!
//! Each end of an edge and each edge that is drawn within a few pixels of the cursor is a candidate. Vertices rank
//! before edges, and the nearer before the farther. The best that nothing covers is taken. If there is none, it is the
//! face under the cursor.

use super::camera::Camera;
use super::measure::{Entity, Figure};
use super::pick::{Hit, first_hit};
use super::ray::Ray;
use crate::meshing::DrawnEdge;
use crate::model::{Instance, Plane};
use glam::{DVec2, DVec3};
use lod_core::shape::{Bounds, Direction, Edge, Point, Shape, vector};

/// How near the cursor must be to a vertex or an edge.
const SNAP_PIXELS: f64 = 7.0;
/// How far behind a face, or beyond a section, a candidate may be and still count as seen.
const COVER_SLACK_PIXELS: f64 = 4.0;
/// Bounds the time that a click takes, since each candidate that is tried costs a ray.
const MAX_TRIED_CANDIDATES: usize = 64;

/// `bounds` is around the instances.
pub fn entity_at(
    instances: &[Instance],
    bounds: Bounds,
    camera: &Camera,
    pixel: DVec2,
    cut: Option<Plane>,
) -> Option<Entity> {
    let cursor = Cursor { camera, pixel, ray: camera.ray(pixel, bounds) };
    let mut candidates = Vec::new();
    for instance in instances.iter().filter(|instance| cursor.is_near(instance)) {
        for edge in &instance.faces.exact().edges {
            cursor.add_candidates(instance, edge, &mut candidates);
        }
    }
    candidates.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    for RankedEntity { entity, .. } in candidates.into_iter().take(MAX_TRIED_CANDIDATES) {
        if is_seen(instances, bounds, camera, cut, entity.picked) {
            return Some(entity);
        }
    }
    Some(on_face(instances, first_hit(instances, cursor.ray, cut)?))
}

struct RankedEntity {
    /// The pixels from the cursor, less [`SNAP_PIXELS`] for a vertex. The lowest is the best.
    rank: f64,
    entity: Entity,
}

struct Cursor<'a> {
    camera: &'a Camera,
    pixel: DVec2,
    ray: Ray,
}

impl Cursor<'_> {
    /// Whether it is within snapping distance of an instance's box.
    fn is_near(&self, instance: &Instance) -> bool {
        let pixel_mm = instance.corners().iter().map(|&corner| self.camera.pixel_mm(corner)).fold(0.0, f64::max);
        self.ray.in_part(instance.world_from_part).meets_box(instance.body.bounds.grown(pixel_mm * SNAP_PIXELS))
    }

    fn pixels_to(&self, at: DVec3) -> f64 {
        self.camera.project(at).map_or(f64::MAX, |on_screen| on_screen.distance(self.pixel))
    }

    fn add_candidates(&self, instance: &Instance, edge: &DrawnEdge, candidates: &mut Vec<RankedEntity>) {
        let points: Vec<_> = edge.points.iter().map(|&at| instance.world_from_part.transform_point3(at)).collect();
        let has_ends = !matches!(edge.exact, Some(Edge::Circle { .. }));
        if has_ends {
            for end in [points[0], points[points.len() - 1]] {
                let pixels = self.pixels_to(end);
                if pixels <= SNAP_PIXELS {
                    candidates
                        .push(RankedEntity { rank: pixels - SNAP_PIXELS, entity: exact(instance, end, Figure::Point) });
                }
            }
        }
        let on_segments = points.windows(2).map(|pair| self.ray.nearest_on_segment(pair[0], pair[1]));
        if let Some(nearest) = on_segments.min_by(|&a, &b| self.pixels_to(a).total_cmp(&self.pixels_to(b))) {
            let pixels = self.pixels_to(nearest);
            if pixels <= SNAP_PIXELS {
                candidates.push(RankedEntity { rank: pixels, entity: on_edge(instance, edge, points, nearest) });
            }
        }
    }
}

/// Whether a point is neither cut away nor behind a face.
fn is_seen(instances: &[Instance], bounds: Bounds, camera: &Camera, cut: Option<Plane>, at: DVec3) -> bool {
    let Some(pixel) = camera.project(at) else { return false };
    let ray = camera.ray(pixel, bounds);
    let slack_mm = camera.pixel_mm(at) * COVER_SLACK_PIXELS;
    cut.is_none_or(|plane| at.dot(plane.normal) <= plane.distance + slack_mm)
        && first_hit(instances, ray, cut).is_none_or(|hit| (at - hit.point).dot(ray.along) <= slack_mm)
}

/// An entity that is off by rounding to the grid alone.
fn exact(instance: &Instance, picked: DVec3, figure: Figure) -> Entity {
    Entity {
        picked,
        anchor: picked,
        exploded_by: instance.exploded_by,
        figure,
        error_mm: instance.body.grid.step_mm,
        size_mm: instance.body.bounds.size().length(),
        drawn: Vec::new(),
    }
}

/// A point that is only as near to the true surface as the mesh is.
fn on_mesh(instance: &Instance, picked: DVec3) -> Entity {
    Entity { error_mm: instance.body.grid.tolerance_mm, ..exact(instance, picked, Figure::Point) }
}

fn in_world(instance: &Instance, point: Point) -> DVec3 {
    instance.world_from_part.transform_point3(instance.body.grid.millimetres(vector(point)))
}

/// `drawn` is the edge's points in the world.
fn on_edge(instance: &Instance, edge: &DrawnEdge, drawn: Vec<DVec3>, picked: DVec3) -> Entity {
    let round = |centre: Point, axis: Direction, radius_steps: f64| {
        let axis = instance.world_from_part.transform_vector3(axis.unit());
        let figure = Figure::Circle { axis, radius: radius_steps * instance.body.grid.step_mm };
        Entity { anchor: in_world(instance, centre), ..exact(instance, picked, figure) }
    };
    let entity = match edge.exact {
        Some(Edge::Circle { centre, axis, radius }) => round(centre, axis, radius.into()),
        Some(Edge::Arc { from, centre, axis, .. }) => round(centre, axis, vector(from).distance(vector(centre))),
        Some(Edge::Polyline { .. }) => on_mesh(instance, picked),
        Some(Edge::Line { .. }) | None => {
            let (along, length) = (drawn[1] - drawn[0]).normalize_and_length();
            Entity { size_mm: length, ..exact(instance, picked, Figure::Line { along }) }
        }
    };
    Entity { drawn, ..entity }
}

fn on_face(instances: &[Instance], hit: Hit) -> Entity {
    let instance = &instances[hit.instance];
    let Some(triangle) = hit.triangle else { return on_mesh(instance, hit.point) };
    let turned = |direction: Direction| instance.world_from_part.transform_vector3(direction.unit());
    let length_mm = |steps: i32| f64::from(steps) * instance.body.grid.step_mm;
    match instance.faces.exact().surface(triangle).shape {
        Shape::Plane { normal, .. } => exact(instance, hit.point, Figure::Plane { normal: turned(normal) }),
        Shape::Cylinder { foot, axis, radius } => {
            let axis = turned(axis);
            let foot = in_world(instance, foot);
            let anchor = foot + (hit.point - foot).project_onto_normalized(axis);
            Entity { anchor, ..exact(instance, hit.point, Figure::Cylinder { axis, radius: length_mm(radius) }) }
        }
        Shape::Sphere { centre, radius } => {
            let anchor = in_world(instance, centre);
            Entity { anchor, ..exact(instance, hit.point, Figure::Sphere { radius: length_mm(radius) }) }
        }
        _ => on_mesh(instance, hit.point),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{model, whole_state};
    use glam::dvec3;

    /// What is found three pixels to the right of a point, in the iso view.
    fn near(at: DVec3, cut: Option<Plane>) -> Option<Entity> {
        let state = whole_state();
        let pixel = state.camera.project(at).unwrap() + DVec2::X * 3.0;
        entity_at(&model(&state).instances, model(&state).bounds, &state.camera, pixel, cut)
    }

    #[test]
    fn a_vertex_wins_over_its_edges_and_an_edge_over_its_faces() {
        let corner = dvec3(40.0, 0.0, 10.0);
        assert!(near(corner, None).is_some_and(|it| it.figure == Figure::Point && it.anchor.abs_diff_eq(corner, 1e-9)));
        assert_eq!(near(dvec3(20.0, 0.0, 10.0), None).unwrap().noun(), "straight edge");
        assert_eq!(near(dvec3(6.0, 8.0, 10.0), None).unwrap().noun(), "flat face");
        assert!(near(dvec3(70.0, 15.0, 10.0), None).is_none());
    }

    #[test]
    fn a_rim_is_anchored_at_its_centre_and_a_wall_on_its_axis() {
        assert!(near(dvec3(125.0, 15.0, 10.0), None).unwrap().anchor.abs_diff_eq(dvec3(120.0, 15.0, 10.0), 1e-9));
        let wall = near(dvec3(117.0, 19.0, 7.5), None).unwrap();
        assert!(matches!(wall.figure, Figure::Cylinder { radius: 5.0, .. }));
        assert!(wall.anchor.truncate().abs_diff_eq(DVec2::new(120.0, 15.0), 1e-9));
    }

    #[test]
    fn a_vertex_that_is_covered_or_cut_away_is_not_snapped_to() {
        let far_bottom_corner = dvec3(0.0, 30.0, 0.0);
        assert!((near(far_bottom_corner, None).unwrap().picked.z - 10.0).abs() < 1e-9, "the top covers it");

        let on_cap = near(dvec3(40.0, 0.0, 10.0), Some(Plane { normal: DVec3::Z, distance: 5.0 })).unwrap();
        assert!((on_cap.anchor.z - 5.0).abs() < 1e-9);
        assert_eq!(on_cap.error_mm, 0.03);
    }
}
