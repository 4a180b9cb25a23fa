//! What a link or a mapped item does to a shape beyond moving it. A placement is rigid, so this goes into a variant of the part.

use glam::{DAffine3, DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// Each variant is stored and compiled by itself, and a small file can ask for one in each placement.
pub(super) const MOST_VARIANTS: usize = 1000;
/// Factors are rounded to one part in this many, so that noise makes no second variant.
const STEPS_IN_ONE: f64 = 1e10;
/// A larger factor, or a smaller one than its inverse, takes an ordinary part beyond the kernel's precision.
const LARGEST_FACTOR: f64 = 1e4;

/// A scale, a shear or a mirror, with no turn in it: an upper triangular matrix, whose diagonal is positive but for a
/// mirror's x. So all the motions that differ only in a turn have the same one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Stretch([i64; 9]);

impl Stretch {
    /// The rigid motion and the stretch before it that together make `motion`. None if that flattens what it moves, or
    /// scales it out of all proportion.
    pub fn split(motion: DAffine3) -> Option<(DAffine3, Self)> {
        let linear = motion.matrix3;
        let x = linear.x_axis.normalize() * linear.determinant().signum();
        let y = linear.y_axis.reject_from(x).normalize();
        let turn = DMat3::from_cols(x, y, x.cross(y));
        let rest = (turn.transpose() * linear).to_cols_array();
        let is_bounded = rest.iter().all(|entry| entry.abs() <= LARGEST_FACTOR);
        let stretch = Self(rest.map(|entry| (entry * STEPS_IN_ONE).round() as i64));
        if !is_bounded || !motion.is_finite() || stretch.factors().min_element() < 1.0 / LARGEST_FACTOR {
            return None;
        }
        let rigid = if stretch.changes_nothing() { motion } else { DAffine3 { matrix3: turn, ..motion } };
        Some((rigid, stretch))
    }

    pub fn matrix(self) -> DMat3 {
        DMat3::from_cols_array(&self.0.map(|steps| steps as f64 / STEPS_IN_ONE))
    }

    pub fn changes_nothing(self) -> bool {
        self.matrix() == DMat3::IDENTITY
    }

    pub fn mirrors(self) -> bool {
        self.matrix().x_axis.x < 0.0
    }

    /// Whether it keeps all angles, so that a cylinder stays a cylinder.
    pub fn is_even(self) -> bool {
        let factor = self.factors().x;
        self.matrix().abs() == DMat3::from_diagonal(DVec3::splat(factor))
    }

    fn factors(self) -> DVec3 {
        let matrix = self.matrix();
        DVec3::new(matrix.x_axis.x, matrix.y_axis.y, matrix.z_axis.z).abs()
    }

    /// One if it is even, and otherwise one for each axis.
    pub fn distinct_factors(self) -> Vec<f64> {
        if self.is_even() { vec![self.factors().x] } else { self.factors().to_array().into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::few_cases;
    use glam::DQuat;
    use proptest::prelude::*;

    fn of_scale(scale: [f64; 3]) -> Option<Stretch> {
        Some(Stretch::split(DAffine3::from_rotation_z(0.3) * DAffine3::from_scale(scale.into()))?.1)
    }

    #[test]
    fn all_mirrors_are_one_stretch_and_two_of_them_are_none() {
        let mirror = of_scale([-1.0; 3]).unwrap();
        assert!(mirror.mirrors() && mirror.is_even() && mirror.distinct_factors() == [1.0]);
        assert_eq!(of_scale([1.0, -1.0, 1.0]), Some(mirror));
        assert!(of_scale([-1.0, -1.0, 1.0]).unwrap().changes_nothing());
    }

    #[test]
    fn a_scale_is_told_by_one_factor_or_by_three() {
        let factors = [[-2.5; 3], [2.0, 1.0, -1.0]].map(|scale| of_scale(scale).unwrap().distinct_factors());
        assert_eq!(factors, [vec![2.5], vec![2.0, 1.0, 1.0]]);
    }

    #[test]
    fn what_flattens_a_part_or_is_no_number_is_no_stretch() {
        for factor in [0.0, 1e-9, 1e9, f64::NAN, f64::INFINITY] {
            assert_eq!([[factor, 1.0, 1.0], [1.0, 1.0, factor]].map(of_scale), [None; 2], "{factor}");
        }
    }

    proptest! {
        #![proptest_config(few_cases())]

        #[test]
        fn a_turn_between_two_scales_splits_into_a_turn_and_a_stretch(
            turn in prop::array::uniform3(-3.0..3.0),
            outer in prop::array::uniform3(0.1..10.0),
            inner in prop::array::uniform3(prop_oneof![-10.0..-0.1, 0.1..10.0]),
        ) {
            let turn = DQuat::from_scaled_axis(turn.into());
            let inner = DAffine3::from_scale_rotation_translation(inner.into(), turn, DVec3::X);
            let motion = DAffine3::from_scale(outer.into()) * inner;
            let (rigid, stretch) = Stretch::split(motion).unwrap();
            prop_assert!((rigid * DAffine3::from_mat3(stretch.matrix())).abs_diff_eq(motion, 1e-8));
            prop_assert!(Stretch::split(rigid).unwrap().1.changes_nothing());
        }
    }
}
