//! Rigid motions in whole numbers.

use glam::{DAffine3, DQuat, DVec3, DVec4};
use serde::{Deserialize, Serialize};

const ONE: i32 = 1 << 23;
const UNITS_IN_A_MM: f64 = 1e5;

/// A rigid motion.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// Which component of the quaternion (x, y, z, w) is largest. It is scaled to `ONE`.
    pub(super) largest: u8,
    /// The others, from the one after it.
    pub(super) others: [i32; 3],
    pub(super) translation: [i64; 3],
}

impl Placement {
    pub const IDENTITY: Self = Self { largest: 3, others: [0; 3], translation: [0; 3] };

    pub fn new(parent_from_node: DAffine3) -> Self {
        let (_, rotation, translation) = parent_from_node.to_scale_rotation_translation();
        let rotation = DVec4::from(rotation);
        // Quarter turns have equal components, and noise must not choose among them.
        let largest = (0..4).rfind(|&i| rotation[i].abs() >= rotation.abs().max_element() * 0.99).unwrap_or(3);
        Self {
            largest: largest as u8,
            others: [1, 2, 3]
                .map(|i| (rotation[(largest + i) % 4] / rotation[largest] * f64::from(ONE)).round() as i32),
            translation: translation.to_array().map(|x| (x * UNITS_IN_A_MM).round() as i64),
        }
    }

    pub fn rotation(&self) -> DQuat {
        let mut components = [ONE, self.others[0], self.others[1], self.others[2]];
        components.rotate_right(usize::from(self.largest % 4));
        DQuat::from_array(components.map(f64::from)).normalize()
    }

    pub fn translation_mm(&self) -> DVec3 {
        DVec3::from(self.translation.map(|x| x as f64 / UNITS_IN_A_MM))
    }

    pub fn affine(&self) -> DAffine3 {
        DAffine3::from_rotation_translation(self.rotation(), self.translation_mm())
    }
}
