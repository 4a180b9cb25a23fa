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
        self.window = [self.window[0].min(other.window[0]), self.window[1].max(other.window[1])];
    }
}

#[cfg(test)]
mod tests {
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
}
