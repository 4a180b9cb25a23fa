//! Directions in whole numbers, so that equal axes and normals compare equal.

use super::grid::{snap, vector};
use glam::DVec3;
use serde::{Deserialize, Serialize};

/// A direction whose largest component is ±[`Direction::ONE`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Direction(pub [i32; 3]);

impl Direction {
    pub const ONE: i32 = 1 << 17;

    pub fn new(along: DVec3) -> Self {
        let scaled = along / along.abs().max_element() * f64::from(Self::ONE);
        Self(scaled.to_array().map(|x| snap(x.abs()) * if x < 0.0 { -1 } else { 1 }))
    }

    pub fn unit(self) -> DVec3 {
        vector(self.0).normalize_or(DVec3::Z)
    }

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
