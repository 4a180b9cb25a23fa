//! Directions in whole numbers, so that equal axes and normals compare equal.

use super::grid::{snap, vector};
use glam::DVec3;
use serde::{Deserialize, Serialize};

/// A direction whose largest component is ±[`Direction::ONE`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Direction(pub [i32; 3]);

impl Direction {
    /// The size of the largest component.
    pub const ONE: i32 = 1 << 17;

    /// The direction of a vector of any length but zero. Opposite vectors give exactly opposite directions.
    pub fn new(along: DVec3) -> Self {
        let scaled = along / along.abs().max_element() * f64::from(Self::ONE);
        Self(scaled.to_array().map(|x| snap(x.abs()) * if x < 0.0 { -1 } else { 1 }))
    }

    /// As a vector of length 1.
    pub fn unit(self) -> DVec3 {
        vector(self.0).normalize_or(DVec3::Z)
    }

    /// The opposite direction.
    pub fn reversed(self) -> Self {
        Self(self.0.map(i32::wrapping_neg))
    }

    /// The same one of this direction and its reverse, whichever is given.
    pub fn unsigned(self) -> Self {
        self.max(self.reversed())
    }

    /// A right-handed frame whose third axis is this direction.
    pub fn frame(self) -> [DVec3; 3] {
        let z = self.unit();
        let hint = if self.0[0].unsigned_abs() < Self::ONE as u32 { DVec3::X } else { DVec3::Y };
        let x = (hint - z * hint.dot(z)).normalize_or(DVec3::X);
        [x, z.cross(x), z]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn length_makes_no_difference() {
        let direction = Direction::new(DVec3::new(0.0, -6.0, 3.0));
        assert_eq!(direction, Direction([0, -131_072, 65_536]));
        assert_eq!(Direction::new(DVec3::new(0.0, 0.2, -0.1)), direction.reversed());
        assert_eq!(direction.unsigned(), direction.reversed().unsigned());
    }

    #[test]
    fn a_frame_is_orthonormal_and_right_handed() {
        for along in [DVec3::X, DVec3::NEG_Z, DVec3::new(1.0, 2.0, -4.0)] {
            let [x, y, z] = Direction::new(along).frame();
            assert!(z.abs_diff_eq(along.normalize(), 1e-12));
            assert!(x.is_normalized() && x.dot(z).abs() < 1e-12 && x.cross(y).abs_diff_eq(z, 1e-12));
        }
    }
}
