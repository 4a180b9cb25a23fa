//! What is under the cursor.

use super::camera::{Camera, Ray};
use super::measure::{Entity, Figure};
use super::model::{Instance, Model};
use glam::{DVec2, DVec3};
use lod_core::geometry::{Edge, Shape, vector};
use lod_core::mesh::Bounds;
use lod_core::plan::FeatureRef;

/// How near the cursor must be to a vertex or an edge.
const SNAP_PIXELS: f64 = 7.0;

type Cut = Option<(DVec3, f64)>;

#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub instance: usize,
    /// None on the cap of a section.
    pub triangle: Option<usize>,
    pub point: DVec3,
}

impl Hit {
    pub fn feature(&self, model: &Model) -> Option<FeatureRef> {
        let it = &model.instances[self.instance];
        Some(it.body.maker(
            &model.scene,
            it.part,
            self.triangle?,
            it.world_from_part.inverse().transform_point3(self.point),
        ))
    }
}

fn crosses(ray: Ray, bounds: Bounds) -> bool {
    let [a, b] = [bounds.min, bounds.max].map(|corner| (corner - ray.from) / (ray.along + 1e-300));
    a.min(b).max_element().max(0.0) <= a.max(b).min_element()
}

fn local(instance: &Instance, ray: Ray) -> Ray {
    let part_from_world = instance.world_from_part.inverse();
    Ray { from: part_from_world.transform_point3(ray.from), along: part_from_world.transform_vector3(ray.along) }
}

/// How far along the ray a triangle is, and whether it is seen from outside (Möller and Trumbore).
fn distance_to(ray: Ray, [a, b, c]: [DVec3; 3]) -> Option<(f64, bool)> {
    let (across, offset) = (ray.along.cross(c - a), ray.from - a);
    let (scale, turned) = ((b - a).dot(across), offset.cross(b - a));
    let (u, v) = (offset.dot(across) / scale, ray.along.dot(turned) / scale);
    (u >= -1e-9 && v >= -1e-9 && u + v <= 1.0 + 1e-9).then(|| ((c - a).dot(turned) / scale, scale > 0.0))
}

pub fn first_hit(model: &Model, ray: Ray, cut: Cut) -> Option<Hit> {
    let mut span = 0.0..f64::INFINITY;
    if let Some((normal, distance)) = cut {
        let (height, rate) = (ray.from.dot(normal) - distance, ray.along.dot(normal));
        match (height > 0.0, rate < 0.0) {
            (true, true) => span.start = -height / rate,
            (true, false) => return None,
            (false, false) => span.end = -height / rate.abs(),
            (false, true) => {}
        }
    }
    let nearest = |(index, instance): (usize, &Instance)| {
        let ray = Some(local(instance, ray)).filter(|&ray| crosses(ray, instance.body.bounds.grown(1e-6)))?;
        let hits = instance
            .body
            .mesh
            .corners()
            .enumerate()
            .filter_map(|(triangle, corners)| Some((distance_to(ray, corners)?, triangle)));
        let ((distance, outside), triangle) =
            hits.filter(|((distance, _), _)| span.contains(distance)).min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        // A ray that leaves a solid first has come in through the cap.
        let capped = !outside && span.start > 0.0 && !model.scene.manifest().parts[instance.part].open;
        Some(if capped { (span.start, index, None) } else { (distance, index, Some(triangle)) })
    };
    let (distance, instance, triangle) =
        model.instances.iter().enumerate().filter_map(nearest).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Hit { instance, triangle, point: ray.from + ray.along * distance })
}

/// The vertex, else the edge, else the face at a pixel, with its exact geometry.
pub fn entity(model: &Model, camera: &Camera, pixel: DVec2, cut: Cut) -> Option<Entity> {
    let ray = camera.ray(pixel, model.bounds);
    let mut near = Vec::new();
    for instance in &model.instances {
        let reach = instance.corners().iter().map(|&corner| camera.pixel_mm(corner)).fold(0.0, f64::max) * SNAP_PIXELS;
        for (edge, points) in
            instance.body.edges.iter().filter(|_| crosses(local(instance, ray), instance.body.bounds.grown(reach)))
        {
            let points: Vec<_> = points.iter().map(|&at| instance.world_from_part.transform_point3(at)).collect();
            let gap = |at: DVec3| camera.project(at).map_or(f64::MAX, |on_screen| on_screen.distance(pixel));
            let ends = [points[0], points[points.len() - 1]]
                .into_iter()
                .filter(|_| !matches!(edge, Some(Edge::Circle { .. })));
            near.extend(
                ends.filter(|&end| gap(end) <= SNAP_PIXELS)
                    .map(|end| (gap(end) - SNAP_PIXELS, entity_at(instance, end, Figure::Point, true))),
            );
            let nearest = points
                .windows(2)
                .map(|pair| nearest_to_ray(pair[0], pair[1], ray))
                .min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
            near.extend(
                nearest
                    .filter(|&at| gap(at) <= SNAP_PIXELS)
                    .map(|at| (gap(at), on_edge(instance, edge.as_ref(), points, at))),
            );
        }
    }
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_seen = |entity: &Entity| {
        let (at, slack) = (entity.picked, camera.pixel_mm(entity.picked) * 4.0);
        let Some(ray) = camera.project(at).map(|pixel| camera.ray(pixel, model.bounds)) else { return false };
        cut.is_none_or(|(normal, distance)| at.dot(normal) <= distance + slack)
            && first_hit(model, ray, cut).is_none_or(|hit| (at - hit.point).dot(ray.along) <= slack)
    };
    near.into_iter()
        .take(64)
        .map(|(_, entity)| entity)
        .find(is_seen)
        .or_else(|| Some(on_face(model, first_hit(model, ray, cut)?)))
}

fn nearest_to_ray(a: DVec3, b: DVec3, ray: Ray) -> DVec3 {
    let [from, to] = [a, b].map(|end| (end - ray.from).reject_from_normalized(ray.along));
    a.lerp(b, (from.dot(from - to) / from.distance_squared(to).max(1e-300)).clamp(0.0, 1.0))
}

/// An exact entity is off by rounding to the grid alone. Any other lies on the mesh.
fn entity_at(instance: &Instance, picked: DVec3, figure: Figure, exact: bool) -> Entity {
    let grid = instance.body.grid;
    let error_mm = if exact { grid.step_mm } else { grid.tolerance_mm };
    Entity {
        picked,
        anchor: picked,
        moved: instance.moved,
        figure,
        error_mm,
        size_mm: instance.body.bounds.size().length(),
        drawn: Vec::new(),
    }
}

fn on_edge(instance: &Instance, edge: Option<&Edge>, drawn: Vec<DVec3>, picked: DVec3) -> Entity {
    let (grid, world) = (instance.body.grid, instance.world_from_part);
    let round = |centre, axis: lod_core::geometry::Direction, radius: f64| {
        let figure = Figure::Circle { axis: world.transform_vector3(axis.unit()), radius: radius * grid.step_mm };
        Entity {
            anchor: world.transform_point3(grid.millimetres(vector(centre))),
            ..entity_at(instance, picked, figure, true)
        }
    };
    let entity = match edge {
        Some(&Edge::Circle { centre, axis, radius }) => round(centre, axis, radius.into()),
        Some(&Edge::Arc { from, centre, axis, .. }) => round(centre, axis, vector(from).distance(vector(centre))),
        Some(Edge::Polyline { .. }) => entity_at(instance, picked, Figure::Point, false),
        Some(Edge::Line { .. }) | None => {
            let (along, length) = (drawn[1] - drawn[0]).normalize_and_length();
            Entity { size_mm: length, ..entity_at(instance, picked, Figure::Line { along }, true) }
        }
    };
    Entity { drawn, ..entity }
}

fn on_face(model: &Model, hit: Hit) -> Entity {
    let instance = &model.instances[hit.instance];
    let (grid, world) = (instance.body.grid, instance.world_from_part);
    let place = |point| world.transform_point3(grid.millimetres(vector(point)));
    let exact = |anchor, figure| Entity { anchor, ..entity_at(instance, hit.point, figure, true) };
    match hit.triangle.map(|triangle| (triangle, &instance.body.surface(triangle).shape)) {
        Some((_, Shape::Plane { normal, .. })) => {
            exact(hit.point, Figure::Plane { normal: world.transform_vector3(normal.unit()) })
        }
        Some((_, &Shape::Cylinder { foot, axis, radius })) => {
            let axis = world.transform_vector3(axis.unit());
            let anchor = place(foot) + (hit.point - place(foot)).project_onto_normalized(axis);
            exact(anchor, Figure::Cylinder { axis, radius: f64::from(radius) * grid.step_mm })
        }
        Some((_, &Shape::Sphere { centre, radius })) => {
            exact(place(centre), Figure::Sphere { radius: f64::from(radius) * grid.step_mm })
        }
        _ => entity_at(instance, hit.point, Figure::Point, false),
    }
}
