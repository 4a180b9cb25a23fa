//! Where a part must go so that its faces meet others, and its axes lie on others.
//!
//! The rotation is found first. The leading mate turns the part by the shortest arc, which leaves it free to spin about
//! that mate's direction. The first other mate that is not parallel to it fixes the spin, or else the line between two
//! axes does. Then the part is shifted onto each mate in turn, many times over, which converges on the nearest position
//! that suits them all. Last, every mate is checked, because they may contradict each other.

use super::datum::{Datum, Figure};
use glam::{DAffine3, DQuat, DVec3};

/// The sine below which two directions count as parallel.
const PARALLEL: f64 = 1e-4;
/// Two directions fix the spin only if the sine between each and the pivot is above this.
const MIN_SPIN_SINE: f64 = 1e-2;
/// How often the part is shifted onto each mate.
const SHIFT_ROUNDS: usize = 500;

/// Ties a face or axis of the moving part to one that stays where it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mate {
    /// In the moving part's own coordinates.
    pub own: Datum,
    /// In the world. It is of the same figure.
    pub target: Datum,
    /// The gap between two faces.
    pub offset_mm: f64,
    /// Faces look the same way in place of at each other, and an axis is turned end for end.
    pub flipped: bool,
}

impl Mate {
    /// Where the own direction must point. An axis has no sense, so it takes the one nearer to `now`.
    fn aim(&self, now: DQuat) -> DVec3 {
        let opposed = self.own.figure == Figure::Face || (now * self.own.direction).dot(self.target.direction) < 0.0;
        if opposed != self.flipped { -self.target.direction } else { self.target.direction }
    }

    /// The part of a displacement that it forbids.
    fn forbidden(&self, by: DVec3) -> DVec3 {
        match self.own.figure {
            Figure::Face => by.project_onto_normalized(self.target.direction),
            Figure::Axis => by.reject_from_normalized(self.target.direction),
        }
    }

    /// The shortest shift that would make it hold.
    fn gap(&self, world_from_part: DAffine3) -> DVec3 {
        let goal = self.target.point + self.target.direction * self.offset_mm;
        self.forbidden(goal - world_from_part.transform_point3(self.own.point))
    }
}

/// The `world_from_part` nearest to `now` at which all `mates` hold to within `slack_mm`.
pub fn solve(now: DAffine3, mates: &[Mate], slack_mm: f64) -> Option<DAffine3> {
    let (_, was, _) = now.to_scale_rotation_translation();
    // A face has a sense, so it leads.
    let first = mates.iter().find(|mate| mate.own.figure == Figure::Face).or(mates.first())?;
    let pivot = first.aim(was);
    let mut turn = DQuat::from_rotation_arc(was * first.own.direction, pivot) * was;
    if let Some(angle) = spin(mates, turn, pivot) {
        turn = DQuat::from_axis_angle(pivot, angle) * turn;
    }
    // The part turns about the leading mate's point.
    let shift = now.transform_point3(first.own.point) - turn * first.own.point;
    let mut placed = DAffine3::from_rotation_translation(turn.normalize(), shift);
    for _ in 0..SHIFT_ROUNDS {
        for mate in mates {
            placed.translation += mate.gap(placed);
        }
    }
    let holds = |mate: &Mate| {
        let direction = turn * mate.own.direction;
        let aim = mate.aim(turn);
        direction.cross(aim).length() < PARALLEL
            && (mate.own.figure == Figure::Axis || direction.dot(aim) > 0.0)
            && mate.gap(placed).length() <= slack_mm
    };
    mates.iter().all(holds).then_some(placed)
}

/// The angle by which the part must still turn about `pivot` after `turn`. None if the mates leave that free.
fn spin(mates: &[Mate], turn: DQuat, pivot: DVec3) -> Option<f64> {
    // Each pair is where something points now, and where it should.
    let directions = mates.iter().map(|mate| [turn * mate.own.direction, mate.aim(turn)]);
    let axes: Vec<_> = mates.iter().filter(|mate| mate.own.figure == Figure::Axis).collect();
    let between_axes = axes
        .windows(2)
        .map(|pair| [turn * (pair[1].own.point - pair[0].own.point), pair[1].target.point - pair[0].target.point]);
    let across_pivot = |pair: [DVec3; 2]| pair.map(|it| it.normalize_or_zero().reject_from_normalized(pivot));
    let mut pairs = directions.chain(between_axes).map(across_pivot);
    let [from, to] = pairs.find(|pair| pair.iter().all(|it| it.length() > MIN_SPIN_SINE))?;
    Some(from.cross(to).dot(pivot).atan2(from.dot(to)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use proptest::prelude::*;

    fn mate(figure: Figure, own: [DVec3; 2], target: [DVec3; 2]) -> Mate {
        let [own, target] = [own, target].map(|[point, direction]| Datum { figure, point, direction });
        Mate { own, target, offset_mm: 0.0, flipped: false }
    }

    prop_compose! {
        fn any_motion()(
            turn in prop::array::uniform3(-3.0..3.0),
            shift in prop::array::uniform3(-150.0..150.0),
        ) -> DAffine3 {
            DAffine3::from_rotation_translation(DQuat::from_scaled_axis(turn.into()), shift.into())
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, ..config() })]

        #[test]
        fn a_face_and_two_axes_find_any_placement_from_any_other(now in any_motion(), goal in any_motion()) {
            let at = |figure, point, sense: f64| {
                let target = [goal.transform_point3(point), goal.transform_vector3(DVec3::Z) * sense];
                mate(figure, [point, DVec3::Z], target)
            };
            let mut mates = [
                at(Figure::Axis, DVec3::X * 9.0, 1.0),
                at(Figure::Face, DVec3::ONE, -1.0),
                at(Figure::Axis, DVec3::Y * 4.0, -1.0),
            ];
            prop_assert!(solve(now, &mates, 1e-6).unwrap().abs_diff_eq(goal, 1e-6));
            mates[2].own.point *= 2.0;
            prop_assert_eq!(solve(now, &mates, 1e-3), None);
        }
    }

    #[test]
    fn one_mate_moves_a_part_no_more_than_it_must() {
        let now = DAffine3::from_translation(DVec3::new(5.0, 6.0, 70.0));
        let resting =
            Mate { offset_mm: 2.0, ..mate(Figure::Face, [DVec3::ZERO, -DVec3::Z], [DVec3::Z * 10.0, DVec3::Z]) };
        assert_eq!(solve(now, &[resting], 1e-9), Some(DAffine3::from_translation(DVec3::new(5.0, 6.0, 12.0))));
    }
}
