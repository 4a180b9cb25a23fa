//! Which parts are on the screen, and how large, so that those are asked for first.
//!
//! The largest bodies are drawn into a small grid of depths. Then each placement's box counts the cells in which it
//! reaches in front of those. A part that lies inside another, or out of sight, counts none.

use super::camera::Camera;
use crate::model::{Instance, Model};
use glam::{DAffine3, DVec2, DVec3};
use lod_core::shape::Bounds;

/// The grid has this many cells each way.
const CELLS: usize = 64;
/// Bounds the time on the thread that draws.
const MAX_TRIANGLES: usize = 30_000;
/// The box of a part that has no shape yet reaches this many of its tolerances from its grid's origin. The default
/// tolerance is a two-thousandth of the diagonal.
const REACH_IN_TOLERANCES: f64 = 1200.0;

/// How far in front of the eye the nearest surface is, in each cell.
struct Depths<'a> {
    camera: &'a Camera,
    view_from_world: DAffine3,
    nearest: Vec<f64>,
}

impl Depths<'_> {
    /// The column, the row and the depth. None behind the eye.
    fn place(&self, at: DVec3) -> Option<DVec3> {
        let seen = self.view_from_world.transform_point3(at);
        let pixel_mm = self.camera.pixel_mm_at_depth(-seen.z);
        let cell = (seen.truncate() / pixel_mm / self.camera.viewport + 0.5) * CELLS as f64;
        (pixel_mm > 0.0).then(|| cell.extend(-seen.z))
    }

    /// The cells that a box of places touches, each with its middle.
    fn cells(Bounds { min, max }: Bounds) -> impl Iterator<Item = (usize, DVec2)> {
        let range = |low: f64, high: f64| low.max(0.0) as usize..high.ceil().min(CELLS as f64) as usize;
        let cell = |row, column| (row * CELLS + column, DVec2::new(column as f64, row as f64) + 0.5);
        range(min.y, max.y).flat_map(move |row| range(min.x, max.x).map(move |column| cell(row, column)))
    }

    fn draw(&mut self, instance: &Instance) {
        let mesh = &instance.body.mesh;
        let places: Vec<_> =
            mesh.positions.iter().map(|&at| self.place(instance.world_from_part.transform_point3(at))).collect();
        for triangle in &mesh.triangles {
            let [Some(a), Some(b), Some(c)] = triangle.map(|corner| places[corner as usize]) else { continue };
            for (cell, middle) in Self::cells(Bounds::from_iter([a, b, c])) {
                let weights = DVec3::from(
                    [(b, c), (c, a), (a, b)]
                        .map(|(from, to)| (to - from).truncate().perp_dot(middle - from.truncate())),
                );
                if weights.min_element() >= 0.0 && weights.element_sum() > 0.0 {
                    let depth = weights.dot(DVec3::new(a.z, b.z, c.z)) / weights.element_sum();
                    self.nearest[cell] = self.nearest[cell].min(depth);
                }
            }
        }
    }

    /// About how many cells a box covers that nothing hides.
    fn visible_area(&self, corners: [DVec3; 8]) -> f64 {
        let places: Vec<_> = corners.into_iter().filter_map(|corner| self.place(corner)).collect();
        if places.len() < corners.len() {
            return if places.is_empty() { 0.0 } else { (CELLS * CELLS) as f64 };
        }
        let bounds = Bounds::from_iter(places);
        let in_front = Self::cells(bounds).filter(|&(cell, _)| bounds.min.z <= self.nearest[cell]).count();
        (in_front as f64).min(bounds.size().x * bounds.size().y)
    }
}

/// The parts that can be seen, largest first. With `sees_inside`, as under a section, nothing hides anything.
pub(crate) fn ranking(model: &Model, camera: &Camera, sees_inside: bool) -> Vec<u32> {
    let mut depths =
        Depths { camera, view_from_world: camera.view_from_world(), nearest: vec![f64::INFINITY; CELLS * CELLS] };
    let parts = &model.manifest().parts;
    let is_opaque = |instance: &&Instance| {
        let appearance = model.scene.appearance();
        let colours = [
            appearance.part(instance.part).ground(),
            appearance.placement(instance.node).map(|placed| placed.colour()),
        ];
        !sees_inside && colours.into_iter().flatten().all(|colour| colour.is_opaque())
    };
    let mut largest: Vec<_> = model.instances.iter().filter(is_opaque).collect();
    largest.sort_by(|a, b| b.body.bounds.size().length_squared().total_cmp(&a.body.bounds.size().length_squared()));
    let mut triangles_left = MAX_TRIANGLES;
    for instance in largest {
        if let Some(left) = triangles_left.checked_sub(instance.body.mesh.triangles.len()) {
            triangles_left = left;
            depths.draw(instance);
        }
    }

    let mut areas = vec![0.0; parts.len()];
    for instance in model.instances.iter() {
        areas[instance.part] += depths.visible_area(instance.corners());
    }
    for (part, world_from_part) in model.awaited_placements() {
        let grid = parts[part].grid;
        let guessed = Bounds::from_iter([DVec3::from(grid.origin_mm)]).grown(grid.tolerance_mm * REACH_IN_TOLERANCES);
        areas[part] += depths.visible_area(guessed.corners().map(|corner| world_from_part.transform_point3(corner)));
    }
    let mut ranking: Vec<_> = (0..parts.len() as u32).filter(|&part| areas[part as usize] > 0.0).collect();
    ranking.sort_by(|&a, &b| areas[b as usize].total_cmp(&areas[a as usize]));
    ranking
}
