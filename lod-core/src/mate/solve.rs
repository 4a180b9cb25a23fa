//! Where a part must go so that its faces meet others, and its axes lie on others.

use super::datum::{Datum, Figure};
use glam::{DAffine3, DQuat, DVec3};

/// The sine below which two directions count as parallel.
const PARALLEL: f64 = 1e-4;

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
    let across = |mate: &Mate| (turn * mate.own.direction, mate.aim(turn));
    let axes: Vec<_> = mates.iter().filter(|mate| mate.own.figure == Figure::Axis).collect();
    let between =
        axes.windows(2).map(|it| (turn * (it[1].own.point - it[0].own.point), it[1].target.point - it[0].target.point));
    let flat = |(from, to): (DVec3, DVec3)| [from, to].map(|it| it.normalize_or_zero().reject_from_normalized(pivot));
    let second =
        mates.iter().map(across).chain(between).map(flat).find(|pair| pair.iter().all(|it| it.length() > 1e-2));
    if let Some([from, to]) = second {
        turn = DQuat::from_axis_angle(pivot, from.cross(to).dot(pivot).atan2(from.dot(to))) * turn;
    }
    let mut placed = DAffine3::from_rotation_translation(
        turn.normalize(),
        now.transform_point3(first.own.point) - turn * first.own.point,
    );
    for mate in mates.iter().cycle().take(mates.len() * 500) {
        placed.translation += mate.gap(placed);
    }
    let holds = |mate: &Mate| {
        let (direction, aim) = (turn * mate.own.direction, mate.aim(turn));
        direction.cross(aim).length() < PARALLEL
            && (mate.own.figure == Figure::Axis || direction.dot(aim) > 0.0)
            && mate.gap(placed).length() <= slack_mm
    };
    mates.iter().all(holds).then_some(placed)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mate(figure: Figure, own: [DVec3; 2], target: [DVec3; 2]) -> Mate {
        let [own, target] = [own, target].map(|[point, direction]| Datum { figure, point, direction });
        Mate { own, target, offset_mm: 0.0, flipped: false }
    }

    #[test]
    fn a_face_and_two_axes_find_any_placement_from_any_other() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut vector = || DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 6.0 - 3.0;
        for _ in 0..200 {
            let [now, goal] = [(); 2]
                .map(|()| DAffine3::from_rotation_translation(DQuat::from_scaled_axis(vector()), vector() * 50.0));
            let at = |figure, point, sense: f64| {
                mate(
                    figure,
                    [point, DVec3::Z],
                    [goal.transform_point3(point), goal.transform_vector3(DVec3::Z) * sense],
                )
            };
            let mut mates = [
                at(Figure::Axis, DVec3::X * 9.0, 1.0),
                at(Figure::Face, DVec3::ONE, -1.0),
                at(Figure::Axis, DVec3::Y * 4.0, -1.0),
            ];
            assert!(solve(now, &mates, 1e-6).unwrap().abs_diff_eq(goal, 1e-6));
            mates[2].own.point *= 2.0;
            assert_eq!(solve(now, &mates, 1e-3), None);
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
