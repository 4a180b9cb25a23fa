//! The first point of a model that a ray meets.
//!
//! A section cuts the ray down to the stretch on the kept side of its plane. Caps have no triangles here: if the ray
//! has come through the plane and the first thing that it meets is the inside of a solid, it has hit that solid's cap.
//! Of hits at the same distance, the first instance and the first triangle win.

use super::ray::{Crossing, Ray};
use crate::meshing::Body;
use crate::model::{Instance, Plane};
use glam::DVec3;
use std::ops::Range;

/// A body's box is grown by this, so that rounding cannot lose a hit on a face that lies in its side.
const BOX_MARGIN_MM: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct Hit {
    /// A position among the instances.
    pub instance: usize,
    /// Of the exact body. None on the cap of a section.
    pub triangle: Option<usize>,
    /// In the world.
    pub point: DVec3,
}

impl Hit {
    /// The index of the feature that made the surface here, on the instance that was hit. None on a cap.
    pub fn feature(&self, instance: &Instance) -> Option<u32> {
        let in_part = instance.world_from_part.inverse().transform_point3(self.point);
        Some(instance.faces.exact().maker(&instance.faces.shown, self.triangle?, in_part))
    }
}

/// A hit on one instance, to compare with those on the others.
struct InstanceHit {
    distance: f64,
    instance: usize,
    triangle: Option<usize>,
}

/// On the exact bodies, which are meshed as far as the ray comes near them.
pub fn first_hit(instances: &[Instance], ray: Ray, cut: Option<Plane>) -> Option<Hit> {
    first_hit_on(|instance| instance.faces.exact(), instances, ray, cut)
}

/// On the bodies as they are drawn, which is enough for the camera.
pub(super) fn first_drawn_point(instances: &[Instance], ray: Ray, cut: Option<Plane>) -> Option<DVec3> {
    Some(first_hit_on(|instance| &instance.body, instances, ray, cut)?.point)
}

type BodyOf = fn(&Instance) -> &Body;

fn first_hit_on(body_of: BodyOf, instances: &[Instance], ray: Ray, cut: Option<Plane>) -> Option<Hit> {
    let kept = kept_stretch(ray, cut)?;
    let candidates =
        instances.iter().enumerate().filter_map(|(index, it)| hit_instance(body_of, it, index, ray, &kept));
    let InstanceHit { distance, instance, triangle } = candidates.min_by(|a, b| a.distance.total_cmp(&b.distance))?;
    Some(Hit { instance, triangle, point: ray.from + ray.along * distance })
}

/// The distances along a ray that are not cut away, if there are any.
fn kept_stretch(ray: Ray, cut: Option<Plane>) -> Option<Range<f64>> {
    let Some(plane) = cut else { return Some(0.0..f64::INFINITY) };
    let height = plane.height(ray.from);
    let rise = ray.along.dot(plane.normal);
    let starts_beyond = height > 0.0;
    let descends = rise < 0.0;
    match (starts_beyond, descends) {
        (true, true) => Some(-height / rise..f64::INFINITY),
        (true, false) => None,
        (false, true) => Some(0.0..f64::INFINITY),
        (false, false) => Some(0.0..-height / rise.abs()),
    }
}

fn hit_instance(
    body_of: BodyOf,
    instance: &Instance,
    index: usize,
    ray: Ray,
    kept: &Range<f64>,
) -> Option<InstanceHit> {
    let ray = ray.in_part(instance.world_from_part);
    if !ray.meets_box(instance.body.bounds.grown(BOX_MARGIN_MM)) {
        return None;
    }
    let triangles = body_of(instance).mesh.corners().enumerate();
    let (triangle, Crossing { distance, from_outside }) = triangles
        .filter_map(|(triangle, corners)| Some((triangle, ray.cross_triangle(corners)?)))
        .filter(|(_, crossing)| kept.contains(&crossing.distance))
        .min_by(|(_, a), (_, b)| a.distance.total_cmp(&b.distance))?;
    let came_through_plane = kept.start > 0.0;
    if came_through_plane && instance.faces.is_solid && !from_outside {
        return Some(InstanceHit { distance: kept.start, instance: index, triangle: None });
    }
    Some(InstanceHit { distance, instance: index, triangle: Some(triangle) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, model_of, plates_view, whole_model};
    use glam::dvec3;

    const TOP_HALF_AWAY: Option<Plane> = Some(Plane { normal: DVec3::Z, distance: 5.0 });

    fn down_at(x: f64, y: f64) -> Ray {
        Ray { from: dvec3(x, y, 50.0), along: -DVec3::Z }
    }

    #[test]
    fn a_ray_hits_the_nearest_face_or_passes_through_the_hole() {
        let model = whole_model();
        let hit = first_hit(&model.instances, down_at(105.0, 5.0), None).unwrap();
        assert_eq!((hit.instance, hit.feature(&model.instances[1])), (1, Some(BLOCK.index)));
        assert!(hit.point.abs_diff_eq(dvec3(105.0, 5.0, 10.0), 1e-9));
        assert!(first_hit(&model.instances, down_at(20.0, 15.0), None).is_none());

        let through_both = Ray { from: dvec3(200.0, 5.0, 5.0), along: -DVec3::X };
        assert_eq!(first_hit(&model.instances, through_both, None).unwrap().point.x.round(), 140.0);
    }

    #[test]
    fn a_cut_solid_has_a_cap_and_a_cut_sheet_shows_its_inside() {
        let cap = first_hit(&whole_model().instances, down_at(5.0, 5.0), TOP_HALF_AWAY).unwrap();
        assert_eq!((cap.triangle, cap.point.z), (None, 5.0));

        let mut view = plates_view();
        view.parts[0].about.open = true;
        let inside = first_hit(&model_of(&view).instances, down_at(5.0, 5.0), TOP_HALF_AWAY).unwrap();
        assert!(inside.triangle.is_some() && inside.point.z.abs() < 1e-9);
    }

    #[test]
    fn a_ray_that_stays_on_the_side_that_is_cut_away_hits_nothing() {
        let model = whole_model();
        let ray = Ray { from: dvec3(-10.0, 5.0, 8.0), along: DVec3::X };
        assert!(first_hit(&model.instances, ray, None).is_some());
        assert!(first_hit(&model.instances, ray, TOP_HALF_AWAY).is_none());
    }
}
