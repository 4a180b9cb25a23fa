//! A turntable camera with z up, in f64, so that a part far from the origin holds still.

use super::ray::Ray;
use glam::{DAffine3, DMat3, DMat4, DQuat, DVec2, DVec3, DVec4};
use lod_core::shape::Bounds;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// The tangent of half the vertical field of view.
const HALF_FIELD: f64 = 0.25;
/// From the eye to the target, until there is something to fit.
const FIRST_DISTANCE_MM: f64 = 100.0;
/// How near to its target the eye may come, and how far it may go.
const DISTANCES_MM: Range<f64> = 1e-3..1e10;
/// How far from the origin a leader's target may be.
const MAX_TARGET_MM: f64 = 1e12;
/// How much of the viewport's width or height a fitted model fills.
const FITTED_SHARE: f64 = 0.88;
const ORBIT_RADIANS_PER_PIXEL: f64 = 0.008;
/// The depths reach this share of the model's diagonal to each side of its centre: over half, so nothing is clipped.
const DEPTH_SHARE_OF_DIAGONAL: f64 = 0.51;
/// Keeps the near and far planes apart for a model of no size.
const DEPTH_MARGIN_MM: f64 = 1e-3;
/// In perspective the near plane must be in front of the eye. It is at least this share of the way to the target.
const NEAR_SHARE_OF_DISTANCE: f64 = 0.02;

/// A standard direction to look from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StandardView {
    Iso,
    Front,
    Back,
    Left,
    Right,
    Top,
    Bottom,
}

impl StandardView {
    /// In the order of their keys, from 0.
    pub const ALL: [Self; 7] = [Self::Iso, Self::Front, Self::Back, Self::Left, Self::Right, Self::Top, Self::Bottom];

    pub fn name(self) -> &'static str {
        match self {
            Self::Iso => "iso",
            Self::Front => "front",
            Self::Back => "back",
            Self::Left => "left",
            Self::Right => "right",
            Self::Top => "top",
            Self::Bottom => "bottom",
        }
    }

    /// From the axes of a camera that looks from here to the world's.
    pub(super) fn rotation(self) -> DQuat {
        Camera::new(self, Projection::Orthographic, DVec2::ONE).rotation()
    }

    fn angles(self) -> DVec2 {
        let degrees = match self {
            Self::Iso => [35.0, 58.0],
            Self::Front => [0.0, 90.0],
            Self::Back => [180.0, 90.0],
            Self::Left => [-90.0, 90.0],
            Self::Right => [90.0, 90.0],
            Self::Top => [0.0, 0.0],
            Self::Bottom => [0.0, 180.0],
        };
        DVec2::from(degrees) * (FRAC_PI_2 / 90.0)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Projection {
    Perspective,
    Orthographic,
}

/// Pixels count from the middle of the viewport, with y up.
#[derive(Debug, Clone, PartialEq)]
pub struct Camera {
    /// The point in the middle of the viewport.
    target: DVec3,
    /// In radians: about z from the front, and down from the top.
    angles: DVec2,
    /// From the eye to the target, in millimetres.
    distance: f64,
    pub projection: Projection,
    /// Its width and height in pixels.
    pub viewport: DVec2,
}

impl Camera {
    pub fn new(viewpoint: StandardView, projection: Projection, viewport: DVec2) -> Self {
        Self { target: DVec3::ZERO, angles: viewpoint.angles(), distance: FIRST_DISTANCE_MM, projection, viewport }
    }

    pub fn is_orthographic(&self) -> bool {
        self.projection == Projection::Orthographic
    }

    /// From the camera's axes to the world's.
    pub fn rotation(&self) -> DQuat {
        DQuat::from_rotation_z(self.angles.x) * DQuat::from_rotation_x(self.angles.y)
    }

    /// To coordinates in which the eye is at the origin, and looks down z.
    pub fn view_from_world(&self) -> DAffine3 {
        let eye = self.target + self.rotation() * DVec3::Z * self.distance;
        DAffine3::from_rotation_translation(self.rotation(), eye).inverse()
    }

    /// How far a point is in front of the eye.
    fn depth(&self, at: DVec3) -> f64 {
        -self.view_from_world().transform_point3(at).z
    }

    /// The millimetres in a pixel at a point.
    pub fn pixel_mm(&self, at: DVec3) -> f64 {
        self.pixel_mm_at_depth(self.depth(at))
    }

    pub(crate) fn pixel_mm_at_depth(&self, depth: f64) -> f64 {
        let depth = if self.is_orthographic() { self.distance } else { depth };
        depth * HALF_FIELD * 2.0 / self.viewport.y
    }

    /// The fewest millimetres in a pixel anywhere on a ball. None if the ball is out of sight.
    ///
    /// `centre` is in the coordinates of [`Camera::view_from_world`].
    pub(crate) fn finest_pixel_mm(&self, centre: DVec3, radius: f64) -> Option<f64> {
        let depths = if self.is_orthographic() { [self.distance; 2] } else { [-centre.z - radius, -centre.z + radius] };
        let [finest, coarsest] = depths.map(|depth| depth * HALF_FIELD * 2.0 / self.viewport.y);
        let is_in_sight = (centre.truncate().abs() - radius).cmple(self.viewport / 2.0 * coarsest).all();
        (coarsest > 0.0 && is_in_sight).then_some(finest.max(0.0))
    }

    /// The pixel of a point. None behind the eye.
    pub fn project(&self, at: DVec3) -> Option<DVec2> {
        let pixel_mm = self.pixel_mm(at);
        (pixel_mm > 0.0).then(|| self.view_from_world().transform_point3(at).truncate() / pixel_mm)
    }

    /// The ray through a pixel. An orthographic one starts outside `bounds`, however near the eye has come.
    pub fn ray(&self, pixel: DVec2, bounds: Bounds) -> Ray {
        let through = self.at_target_depth(pixel);
        let back = self.rotation() * DVec3::Z;
        if self.is_orthographic() {
            let behind_eye = -self.depths(bounds).start.min(0.0);
            return Ray { from: through + back * behind_eye + back * self.distance, along: -back };
        }
        let eye = self.target + back * self.distance;
        Ray { from: eye, along: (through - eye).normalize() }
    }

    /// The point at a pixel that is as far away as the target.
    pub fn at_target_depth(&self, pixel: DVec2) -> DVec3 {
        self.target + self.rotation() * (pixel * self.pixel_mm(self.target)).extend(0.0)
    }

    /// The depths that hold a box, from any direction.
    fn depths(&self, bounds: Bounds) -> Range<f64> {
        let middle = if bounds.centre().is_finite() { self.depth(bounds.centre()) } else { self.distance };
        let radius = bounds.size().length() * DEPTH_SHARE_OF_DIAGONAL + DEPTH_MARGIN_MM;
        middle - radius..middle + radius
    }

    /// The projection matrix, with depths from 0 to 1 that just hold `bounds`.
    pub fn clip_from_view(&self, bounds: Bounds) -> DMat4 {
        let Range { start: near, end: far } = self.depths(bounds);
        let scale = DVec2::new(self.viewport.y / self.viewport.x, 1.0) / HALF_FIELD;
        if self.is_orthographic() {
            return DMat4::from_cols(
                DVec4::X * scale.x / self.distance,
                DVec4::Y * scale.y / self.distance,
                DVec4::Z / (near - far),
                DVec4::new(0.0, 0.0, near / (near - far), 1.0),
            );
        }
        let near = near.max(self.distance * NEAR_SHARE_OF_DISTANCE);
        let far = far.max(near * 2.0);
        DMat4::from_cols(
            DVec4::X * scale.x,
            DVec4::Y * scale.y,
            DVec4::new(0.0, 0.0, far / (near - far), -1.0),
            DVec4::Z * (near * far / (near - far)),
        )
    }

    /// As a leader sends them.
    pub(crate) fn angles(&self) -> [f64; 2] {
        self.angles.into()
    }

    /// The target and its distance, as a leader sends them.
    pub(crate) fn focus(&self) -> ([f64; 3], f64) {
        (self.target.into(), self.distance)
    }

    /// The numbers are someone else's, so those that make no camera are ignored.
    pub(crate) fn set_pose(&mut self, angles: [f64; 2], focus: Option<([f64; 3], f64)>) {
        if DVec2::from(angles).is_finite() {
            self.angles = angles.into();
        }
        if let Some((target, distance)) = focus
            && DVec3::from(target).length() < MAX_TARGET_MM
            && DISTANCES_MM.contains(&distance)
        {
            self.target = target.into();
            self.distance = distance;
        }
    }

    pub fn look_from(&mut self, viewpoint: StandardView) {
        self.angles = viewpoint.angles();
    }

    /// `direction` is from the model to the eye. From straight above or below, the front is at the bottom or the top.
    pub(crate) fn look_back_along(&mut self, direction: DVec3) {
        let about_z = if direction.truncate() == DVec2::ZERO { 0.0 } else { direction.x.atan2(-direction.y) };
        self.angles = DVec2::new(about_z, direction.normalize().z.acos());
    }

    /// Keeps the direction, and comes as near as shows all of `points`.
    pub fn fit(&mut self, points: &[DVec3]) {
        let view_from_world = DMat3::from_quat(self.rotation().inverse());
        let turned: Vec<_> = points.iter().map(|&at| view_from_world * at).collect();
        let centre = Bounds::from_iter(turned.iter().copied()).centre();
        let field = DVec2::new(self.viewport.x / self.viewport.y, 1.0) * HALF_FIELD * FITTED_SHARE;
        let distance_to_show = |at: &DVec3| {
            let towards_eye = if self.is_orthographic() { 0.0 } else { at.z - centre.z };
            ((at - centre).truncate().abs() / field).max_element() + towards_eye
        };
        if let Some(distance) = turned.iter().map(distance_to_show).reduce(f64::max) {
            self.target = self.rotation() * centre;
            self.distance = distance.max(DISTANCES_MM.start);
        }
    }

    /// `pivot` stays where it is on the screen. `drag` is in pixels.
    pub fn orbit(&mut self, pivot: DVec3, drag: DVec2) {
        let before = self.rotation();
        self.angles += DVec2::new(-drag.x, drag.y) * ORBIT_RADIANS_PER_PIXEL;
        self.target = pivot + self.rotation() * before.inverse() * (self.target - pivot);
    }

    /// `grabbed` moves by `drag` pixels on the screen.
    pub fn pan(&mut self, grabbed: DVec3, drag: DVec2) {
        self.target -= self.rotation() * (drag * self.pixel_mm(grabbed)).extend(0.0);
    }

    /// `point` stays where it is on the screen. A factor below 1 comes nearer.
    pub fn zoom(&mut self, point: DVec3, factor: f64) {
        if DISTANCES_MM.contains(&(self.distance * factor)) {
            self.target = point + (self.target - point) * factor;
            self.distance *= factor;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{dvec2, dvec3};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    const PROJECTIONS: [Projection; 2] = [Projection::Perspective, Projection::Orthographic];
    const CUBE: Bounds = Bounds { min: DVec3::ZERO, max: DVec3::splat(20.0) };

    fn fitted(viewpoint: StandardView, projection: Projection) -> Camera {
        let mut camera = Camera::new(viewpoint, projection, dvec2(800.0, 600.0));
        camera.fit(&CUBE.corners());
        camera
    }

    #[test]
    fn orbit_and_zoom_keep_the_point_under_the_cursor() {
        for projection in PROJECTIONS {
            let mut camera = Camera::new(StandardView::Iso, projection, dvec2(800.0, 600.0));
            let point = dvec3(1e7 + 3.0, 4.0, 5.0);
            camera.fit(&[DVec3::X * 1e7, DVec3::X * 1e7 + 20.0]);
            let before = camera.project(point).unwrap();
            camera.orbit(point, dvec2(40.0, -25.0));
            camera.zoom(point, 0.3);
            camera.pan(point, dvec2(7.0, 9.0));
            assert!(camera.project(point).unwrap().distance(before + dvec2(7.0, 9.0)) < 1e-3);
        }
    }

    #[test]
    fn each_viewpoint_looks_at_its_side() {
        let looks_along = [DVec3::Y, -DVec3::Y, DVec3::X, -DVec3::X, -DVec3::Z, DVec3::Z];
        for (&viewpoint, expected) in StandardView::ALL[1..].iter().zip(looks_along) {
            let along = fitted(viewpoint, Projection::Perspective).ray(DVec2::ZERO, CUBE).along;
            assert!(along.abs_diff_eq(expected, 1e-9), "{}", viewpoint.name());
        }
    }

    #[test]
    fn a_fitted_cube_fills_88_percent_of_the_height() {
        for projection in PROJECTIONS {
            let corner = fitted(StandardView::Top, projection).project(CUBE.max).unwrap();
            assert!(corner.abs_diff_eq(dvec2(264.0, 264.0), 1e-6));
        }
    }

    #[test]
    fn a_pose_that_makes_no_camera_is_ignored() {
        let before = fitted(StandardView::Iso, Projection::Perspective);
        let mut camera = before.clone();
        camera.set_pose([f64::NAN, 0.0], Some(([0.0; 3], -1.0)));
        camera.set_pose([0.0, f64::INFINITY], Some(([f64::NAN; 3], 5.0)));
        assert_eq!(camera, before);
        camera.set_pose([1.0, 2.0], Some(([3.0; 3], 4.0)));
        assert_eq!((camera.angles(), camera.focus()), ([1.0, 2.0], ([3.0; 3], 4.0)));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn a_point_is_drawn_where_it_is_picked(
            point in prop::array::uniform3(0.0..20.0),
            drag in prop::array::uniform2(-400.0..400.0),
        ) {
            let point = DVec3::from(point);
            for projection in PROJECTIONS {
                let mut camera = fitted(StandardView::Iso, projection);
                camera.orbit(CUBE.centre(), drag.into());
                let pixel = camera.project(point).unwrap();
                let ray = camera.ray(pixel, CUBE);
                prop_assert!((point - ray.from).reject_from_normalized(ray.along).length() < 1e-9);

                let clip = camera.clip_from_view(CUBE).project_point3(camera.view_from_world().transform_point3(point));
                prop_assert!((clip.truncate() * camera.viewport / 2.0).abs_diff_eq(pixel, 1e-6));
                prop_assert!((0.0..1.0).contains(&clip.z));
            }
        }
    }
}
