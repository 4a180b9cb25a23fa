//! When the picture is right: the depth at each pixel of an isometric view, against that of the finished model.

use crate::subject::Seen;
use crate::support::scene_of;
use client::transfer::Event;
use glam::{DAffine3, DQuat, DVec2, DVec3};
use lod_core::shape::Bounds;
use lod_core::view::{Packed, Scene, instances};
use std::collections::BTreeMap;

const PIXELS: usize = 200;
/// A pixel is right if its depth is within this many pixels of the true one, which is half a percent of the picture.
const RIGHT_WITHIN: f64 = 1.0;

/// The nearest depth at each pixel that something covers.
type Depths = BTreeMap<usize, f64>;

/// The seconds after which at least `share` of the covered pixels are right, and stay so.
pub fn seconds_until_right(packed: &Packed, seen: &[Seen], share: f64) -> f64 {
    let mut whole = scene_of(packed);
    let pixels_from_world = fitted(&mut whole);
    let truth = merged(parts_of(&mut whole, pixels_from_world).iter());
    let everything = packed.manifest.features().collect();
    let mut scene = Scene::new(packed.manifest.clone());
    // A glimpse stands in for a part until that has come, as in a window.
    let mut shown = BTreeMap::new();
    let mut right_since = None;
    for Seen { event, seconds, .. } in seen {
        match event {
            Event::Glimpse(glimpse) => {
                let positions = glimpse.manifest.parts.iter().map(|part| part.features[0].id.parse().unwrap());
                shown = positions.zip(parts_of(&mut scene_of(glimpse), pixels_from_world)).collect();
            }
            Event::Run(index, run) => {
                scene.receive(*index, &run.bytes).unwrap();
                for part in scene.show(&everything) {
                    shown.insert(part, drawn(&mut scene, part, pixels_from_world));
                }
            }
            _ => continue,
        }
        let now = merged(shown.values());
        let right = (0..now.len()).filter(|&pixel| (now[pixel] - truth[pixel]).abs() <= RIGHT_WITHIN).count();
        let covered = (0..now.len()).filter(|&pixel| now[pixel].max(truth[pixel]).is_finite()).count();
        right_since = (right as f64 >= share * covered as f64).then(|| right_since.unwrap_or(*seconds));
    }
    right_since.unwrap()
}

/// From the world to pixels, with the height towards the eye as the third coordinate.
fn fitted(scene: &mut Scene) -> DAffine3 {
    let turn = DAffine3::from_quat(DQuat::from_rotation_arc(DVec3::new(1.0, -1.0, 1.0).normalize(), DVec3::Z));
    let mut bounds = Bounds::EMPTY;
    for (part, world) in instances(&scene.manifest().nodes) {
        bounds = bounds
            .union(scene.skin(part).mesh().positions.iter().map(|&at| (turn * world).transform_point3(at)).collect());
    }
    let scale = PIXELS as f64 / bounds.size().truncate().max_element();
    DAffine3::from_scale(DVec3::splat(scale)) * DAffine3::from_translation(-bounds.min) * turn
}

fn parts_of(scene: &mut Scene, pixels_from_world: DAffine3) -> Vec<Depths> {
    let parts = 0..scene.manifest().parts.len();
    parts.map(|part| drawn(scene, part, pixels_from_world)).collect()
}

fn drawn(scene: &mut Scene, part: usize, pixels_from_world: DAffine3) -> Depths {
    let mesh = scene.skin(part).mesh();
    let mut depths = Depths::new();
    for (_, world) in instances(&scene.manifest().nodes).into_iter().filter(|&(placed, _)| placed == part) {
        let pixels_from_part = pixels_from_world * world;
        for corners in mesh.corners() {
            let corners @ [a, b, c] = corners.map(|at| pixels_from_part.transform_point3(at));
            let Bounds { min, max } = corners.into_iter().collect();
            let range = |low: f64, high: f64| low.round().max(0.0) as usize..(high.round() as usize).min(PIXELS);
            for (row, column) in
                range(min.y, max.y).flat_map(|row| range(min.x, max.x).map(move |column| (row, column)))
            {
                let middle = DVec2::new(column as f64, row as f64) + 0.5;
                let weight = |(from, to): (DVec3, DVec3)| (to - from).truncate().perp_dot(middle - from.truncate());
                let weights = DVec3::from([(b, c), (c, a), (a, b)].map(weight));
                if weights.min_element() >= 0.0 && weights.element_sum() > 0.0 {
                    let nearest = depths.entry(row * PIXELS + column).or_insert(f64::NEG_INFINITY);
                    *nearest = nearest.max(weights.dot(DVec3::new(a.z, b.z, c.z)) / weights.element_sum());
                }
            }
        }
    }
    depths
}

fn merged<'a>(parts: impl Iterator<Item = &'a Depths>) -> Vec<f64> {
    let mut all = vec![f64::NEG_INFINITY; PIXELS * PIXELS];
    for (&pixel, &depth) in parts.flatten() {
        all[pixel] = all[pixel].max(depth);
    }
    all
}
