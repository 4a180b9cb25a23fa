//! Surfaces that are no plane, cylinder, cone, sphere or torus. They keep the kernel's parameters.

use super::bore::Probe;
use crate::text::Surface;
use glam::{DAffine3, DVec2, DVec3};
use std::rc::Rc;

/// A prime, so that the probes do not all fall on the knots of a spline.
const PROBES_EACH_WAY: i32 = 11;
/// The share of the window over which a probe's normal is taken.
const NORMAL_STEP: f64 = 1e-5;
/// The shares of a window at which two surfaces are compared: inside it, and on each of its sides.
const COMPARED_AT: [[f64; 2]; 6] = [[0.5, 0.5], [0.0, 0.1], [0.9, 0.0], [1.0, 0.8], [0.2, 1.0], [0.3, 0.7]];

#[derive(Debug, Clone)]
pub struct Freeform {
    pub surface: Rc<Surface>,
    pub part_from_surface: DAffine3,
    /// The lowest and highest parameters that any face uses.
    pub window: [DVec2; 2],
    /// The faces of the file that lie on it.
    pub faces: Vec<FaceWindow>,
}

/// The parameters that one face uses.
#[derive(Debug, Clone)]
pub struct FaceWindow {
    pub window: [DVec2; 2],
    /// Those of a point on each of its edges, by which it is known again.
    pub rim: Rc<[DVec2]>,
}

impl Freeform {
    /// In the part's coordinates.
    pub fn at(&self, uv: DVec2) -> DVec3 {
        self.part_from_surface.transform_point3(self.surface.at(uv))
    }

    /// The point at a share of the window, from (0, 0) to (1, 1).
    pub fn at_share(&self, share: DVec2) -> DVec3 {
        self.at(self.parameters(share))
    }

    fn parameters(&self, share: DVec2) -> DVec2 {
        let [low, high] = self.window;
        low + (high - low) * share
    }

    /// Points spread over the window, each with the surface's normal there.
    pub fn probes(&self) -> Vec<Probe> {
        let mut probes = Vec::new();
        for i in 0..PROBES_EACH_WAY * PROBES_EACH_WAY {
            let cell = DVec2::new(f64::from(i % PROBES_EACH_WAY), f64::from(i / PROBES_EACH_WAY));
            let share = (cell + 0.5) / f64::from(PROBES_EACH_WAY);
            let point = self.at_share(share);
            let slope = |step: DVec2| self.at_share(share + step * NORMAL_STEP) - point;
            if let Some(normal) = slope(DVec2::X).cross(slope(DVec2::Y)).try_normalize() {
                probes.push((point, normal));
            }
        }
        probes
    }

    /// Whether both have the same points at the same parameters, within the window of `other`.
    pub fn is_same(&self, other: &Self, within_mm: f64) -> bool {
        let agree = |share: [f64; 2]| {
            let uv = other.parameters(share.into());
            self.at(uv).distance(other.at(uv)) <= within_mm
        };
        (0..2).all(|axis| self.surface.range(axis) == other.surface.range(axis)) && COMPARED_AT.into_iter().all(agree)
    }

    /// Makes the window hold that of `other` too.
    pub fn widen(&mut self, other: &Self) {
        self.window = around(self.window, other.window);
        self.faces.extend(other.faces.iter().cloned());
    }

    /// Makes the window that of the faces which still have a point of their rim, if there are any.
    pub fn narrow(&mut self, is_on_a_rim: impl Fn(DVec3) -> bool) {
        let is_left = |face: &&FaceWindow| face.rim.iter().any(|&uv| is_on_a_rim(self.at(uv)));
        let left: Vec<_> = self.faces.iter().filter(is_left).cloned().collect();
        if let Some(window) = left.iter().map(|face| face.window).reduce(around) {
            self.window = window;
            self.faces = left;
        }
    }
}

fn around(first: [DVec2; 2], second: [DVec2; 2]) -> [DVec2; 2] {
    [first[0].min(second[0]), first[1].max(second[1])]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::extruded_ellipse;

    #[test]
    fn two_windows_of_one_surface_are_the_same_and_widen_to_both() {
        let mut lower = extruded_ellipse(3.0, 2.0);
        let mut upper = lower.clone();
        upper.window[0].y = 20.0;
        upper.window[1].y = 30.0;
        assert!(lower.is_same(&upper, 1e-3));
        assert!(!lower.is_same(&extruded_ellipse(3.0, 2.1), 1e-3));
        lower.widen(&upper);
        assert_eq!(lower.window.map(|corner| corner.y), [0.0, 30.0]);
    }

    #[test]
    fn the_probes_of_a_round_wall_look_away_from_its_axis() {
        let probes = extruded_ellipse(3.0, 3.0).probes();
        assert_eq!(probes.len(), 121);
        assert!(probes.iter().all(|&(point, normal)| normal.distance(point.with_z(0.0) / 3.0) < 1e-3));
    }

    #[test]
    fn a_face_that_has_gone_no_longer_widens_the_window() {
        let mut wall = extruded_ellipse(3.0, 2.0);
        let face =
            |low: f64| FaceWindow { window: [DVec2::Y * low, DVec2::ONE * (low + 1.0)], rim: [DVec2::Y * low].into() };
        wall.faces = vec![face(0.0), face(9.0)];
        wall.narrow(|_| false);
        assert_eq!(wall.window[1].y, 10.0);
        wall.narrow(|point| point.z < 5.0);
        assert_eq!(wall.window, [DVec2::ZERO, DVec2::ONE]);
    }
}
