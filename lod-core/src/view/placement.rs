//! Rigid motions in whole numbers.

use glam::{DAffine3, DQuat, DVec3, DVec4};
use serde::{Deserialize, Serialize};

/// What the largest component of a quaternion is scaled to, which sets the resolution of a rotation.
const ONE: i32 = Placement::ONE;
/// A translation is kept to 10 nanometres.
const UNITS_IN_A_MM: f64 = 1e5;
/// A component of this share of the largest counts as just as large. Quarter turns have equal components, and noise
/// must not choose among them.
const NEARLY_LARGEST: f64 = 0.99;

/// A rigid motion, in whole numbers so that equal placements have equal bytes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// Which component of the quaternion (x, y, z, w) is largest. It is scaled to `ONE`.
    pub(crate) largest: u8,
    /// The others, from the one after it.
    pub(crate) others: [i32; 3],
    pub(crate) translation: [i64; 3],
}

impl Placement {
    pub(crate) const ONE: i32 = 1 << 23;

    /// Moves nothing.
    pub const IDENTITY: Self = Self { largest: 3, others: [0; 3], translation: [0; 3] };

    /// The nearest placement. Any scale is dropped.
    pub fn new(parent_from_node: DAffine3) -> Self {
        let (_, rotation, translation) = parent_from_node.to_scale_rotation_translation();
        let rotation = DVec4::from(rotation);
        let largest =
            (0..4).rfind(|&i| rotation[i].abs() >= rotation.abs().max_element() * NEARLY_LARGEST).unwrap_or(3);
        Self {
            largest: largest as u8,
            others: [1, 2, 3]
                .map(|i| (rotation[(largest + i) % 4] / rotation[largest] * f64::from(ONE)).round() as i32),
            translation: translation.to_array().map(|x| (x * UNITS_IN_A_MM).round() as i64),
        }
    }

    /// The rotation, which is applied first.
    pub fn rotation(&self) -> DQuat {
        let mut components = [ONE, self.others[0], self.others[1], self.others[2]];
        components.rotate_right(usize::from(self.largest % 4));
        DQuat::from_array(components.map(f64::from)).normalize()
    }

    /// Where the origin goes.
    pub fn translation_mm(&self) -> DVec3 {
        DVec3::from(self.translation.map(|x| x as f64 / UNITS_IN_A_MM))
    }

    /// As `parent_from_node`.
    pub fn affine(&self) -> DAffine3 {
        DAffine3::from_rotation_translation(self.rotation(), self.translation_mm())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use proptest::prelude::*;

    #[test]
    fn noise_does_not_change_a_quarter_turn() {
        let turned = |noise| Placement::new(DAffine3::from_rotation_z(std::f64::consts::FRAC_PI_2 + noise));
        assert_eq!(turned(1e-10), turned(-1e-10));
        assert!(turned(0.0).affine().transform_point3(DVec3::X).abs_diff_eq(DVec3::Y, 1e-12));
        assert_eq!(Placement::new(DAffine3::IDENTITY), Placement::IDENTITY);
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_rigid_motion_is_kept_to_within_its_resolution(
            turn in prop::array::uniform3(-3.0..3.0),
            shift in prop::array::uniform3(-1e4..1e4),
        ) {
            let motion = DAffine3::from_rotation_translation(DQuat::from_scaled_axis(turn.into()), shift.into());
            prop_assert!(Placement::new(motion).affine().abs_diff_eq(motion, 1e-5));
        }
    }
}
