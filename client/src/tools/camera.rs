//! A turntable camera with z up, in f64, so that a part far from the origin holds still.

use glam::{DAffine3, DMat4, DQuat, DVec2, DVec3, DVec4};
use lod_core::mesh::Bounds;
use std::f64::consts::FRAC_PI_2;

/// The tangent of half the vertical field of view.
const HALF_FIELD: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standard {
    Iso,
    Front,
    Back,
    Left,
    Right,
    Top,
    Bottom,
}

impl Standard {
    pub const ALL: [Self; 7] = [Self::Iso, Self::Front, Self::Back, Self::Left, Self::Right, Self::Top, Self::Bottom];

    pub fn name(self) -> &'static str {
        ["iso", "front", "back", "left", "right", "top", "bottom"][self as usize]
    }

    /// About z from the front, and down from the top.
    fn angles(self) -> DVec2 {
        let degrees = [(35.0, 58.0), (0.0, 90.0), (180.0, 90.0), (-90.0, 90.0), (90.0, 90.0), (0.0, 0.0), (0.0, 180.0)];
        DVec2::from(degrees[self as usize]) * (FRAC_PI_2 / 90.0)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub from: DVec3,
    pub along: DVec3,
}

/// Pixels count from the middle of the viewport, with y up.
#[derive(Debug, Clone, PartialEq)]
pub struct Camera {
    target: DVec3,
    angles: DVec2,
    distance: f64,
    pub orthographic: bool,
    /// In pixels.
    pub viewport: DVec2,
}

impl Camera {
    pub fn new(standard: Standard, orthographic: bool, viewport: DVec2) -> Self {
        Self { target: DVec3::ZERO, angles: standard.angles(), distance: 100.0, orthographic, viewport }
    }

    pub fn rotation(&self) -> DQuat {
        DQuat::from_rotation_z(self.angles.x) * DQuat::from_rotation_x(self.angles.y)
    }

    /// The eye is at the origin, and looks down z.
    pub fn view_from_world(&self) -> DAffine3 {
        DAffine3::from_rotation_translation(self.rotation(), self.target + self.rotation() * DVec3::Z * self.distance)
            .inverse()
    }

    /// The millimetres in a pixel at a point.
    pub fn pixel_mm(&self, at: DVec3) -> f64 {
        let depth = if self.orthographic { self.distance } else { -self.view_from_world().transform_point3(at).z };
        depth * HALF_FIELD * 2.0 / self.viewport.y
    }

    /// None behind the eye.
    pub fn project(&self, at: DVec3) -> Option<DVec2> {
        Some(self.pixel_mm(at))
            .filter(|&size| size > 0.0)
            .map(|size| self.view_from_world().transform_point3(at).truncate() / size)
    }

    /// An orthographic ray starts outside `bounds`, however near the eye has come.
    pub fn ray(&self, pixel: DVec2, bounds: Bounds) -> Ray {
        let (through, back) = (self.in_plane(pixel), self.rotation() * DVec3::Z);
        if self.orthographic {
            return Ray { from: through + back * -self.depths(bounds).0.min(0.0) + back * self.distance, along: -back };
        }
        let eye = self.target + back * self.distance;
        Ray { from: eye, along: (through - eye).normalize() }
    }

    /// The point at a pixel that is as far away as the target.
    pub fn in_plane(&self, pixel: DVec2) -> DVec3 {
        self.target + self.rotation() * (pixel * self.pixel_mm(self.target)).extend(0.0)
    }

    fn depths(&self, bounds: Bounds) -> (f64, f64) {
        let middle = if bounds.centre().is_finite() {
            -self.view_from_world().transform_point3(bounds.centre()).z
        } else {
            self.distance
        };
        let radius = bounds.size().length() * 0.51 + 1e-3;
        (middle - radius, middle + radius)
    }

    /// With depths from 0 to 1 that just hold `bounds`.
    pub fn clip_from_view(&self, bounds: Bounds) -> DMat4 {
        let (near, far) = self.depths(bounds);
        let [x, y] = (DVec2::new(self.viewport.y / self.viewport.x, 1.0) / HALF_FIELD).to_array();
        if self.orthographic {
            let (z, w) = (DVec4::Z / (near - far), DVec4::new(0.0, 0.0, near / (near - far), 1.0));
            return DMat4::from_cols(DVec4::X * x / self.distance, DVec4::Y * y / self.distance, z, w);
        }
        let near = near.max(self.distance * 0.02);
        let far = far.max(near * 2.0);
        DMat4::from_cols(
            DVec4::X * x,
            DVec4::Y * y,
            DVec4::new(0.0, 0.0, far / (near - far), -1.0),
            DVec4::Z * (near * far / (near - far)),
        )
    }

    /// Its angles, then the point that it looks at and how far that is.
    pub fn pose(&self) -> ([f64; 2], ([f64; 3], f64)) {
        (self.angles.into(), (self.target.into(), self.distance))
    }

    /// The numbers are someone else's, so those that make no camera are ignored.
    pub fn set_pose(&mut self, angles: [f64; 2], focus: Option<([f64; 3], f64)>) {
        self.angles = Some(DVec2::from(angles)).filter(|angles| angles.is_finite()).unwrap_or(self.angles);
        let focus = focus
            .map(|(target, distance)| (DVec3::from(target), distance))
            .filter(|(target, distance)| target.length() < 1e12 && (1e-3..1e10).contains(distance));
        (self.target, self.distance) = focus.unwrap_or((self.target, self.distance));
    }

    pub fn look(&mut self, standard: Standard) {
        self.angles = standard.angles();
    }

    /// Keeps the direction, and comes as near as shows all of `points`.
    pub fn fit(&mut self, points: &[DVec3]) {
        let view_from_world = glam::DMat3::from_quat(self.rotation().inverse());
        let turned: Vec<_> = points.iter().map(|&at| view_from_world * at).collect();
        let centre = Bounds::from_iter(turned.iter().copied()).centre();
        let field = DVec2::new(self.viewport.x / self.viewport.y, 1.0) * HALF_FIELD * 0.88;
        let needs = |at: &DVec3| {
            ((at - centre).truncate().abs() / field).max_element()
                + if self.orthographic { 0.0 } else { at.z - centre.z }
        };
        if let Some(distance) = turned.iter().map(needs).reduce(f64::max) {
            (self.target, self.distance) = (self.rotation() * centre, distance.max(1e-3));
        }
    }

    /// `pivot` stays where it is on the screen.
    pub fn orbit(&mut self, pivot: DVec3, drag: DVec2) {
        let before = self.rotation();
        self.angles += DVec2::new(-drag.x, drag.y) * 0.008;
        self.target = pivot + self.rotation() * before.inverse() * (self.target - pivot);
    }

    /// `grabbed` follows the cursor.
    pub fn pan(&mut self, grabbed: DVec3, drag: DVec2) {
        self.target -= self.rotation() * (drag * self.pixel_mm(grabbed)).extend(0.0);
    }

    /// `point` stays where it is on the screen. A factor below 1 comes nearer.
    pub fn zoom(&mut self, point: DVec3, factor: f64) {
        if (1e-3..1e10).contains(&(self.distance * factor)) {
            (self.target, self.distance) = (point + (self.target - point) * factor, self.distance * factor);
        }
    }
}
