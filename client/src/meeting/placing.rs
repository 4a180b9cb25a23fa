//! Placing a part by clicking pairs of faces.
//!
//! The first click of a pair is on the part that moves, and the second on another. Each pair is a mate: two flat faces
//! that meet, or two round ones that share an axis. The mates add up until another part is chosen to move.

use crate::log;
use crate::model::{Instance, Model};
use glam::{DAffine3, DVec3};
use lod_core::mate::{Datum, Figure, Mate, solve};
use lod_core::view::{Manifest, worlds};

/// How nearly the mates must hold, in steps of the coarsest grid among the parts.
const SLACK_STEPS: f64 = 8.0;

#[derive(Default)]
pub struct Placing {
    pub mates: Vec<Mate>,
    /// The node that moves.
    pub(crate) moving: Option<usize>,
    /// The face of it that waits for its partner.
    waiting: Option<Datum>,
}

/// What came of a click on a face.
#[derive(Debug, PartialEq, Eq)]
pub enum Pick {
    /// It is the first of a pair, so its node is the one that moves.
    First,
    /// It has made a new mate.
    Second,
    /// With what to tell the user.
    Refused(&'static str),
}

impl Placing {
    /// What the next click is for.
    pub fn hint(&self) -> &'static str {
        match self.waiting {
            Some(_) => "Now click the face that it is to meet.",
            None => "Click a flat or round face of the part to move.",
        }
    }

    /// Takes a click at a point of the world, on a triangle of an instance's exact body.
    pub(crate) fn pick(&mut self, model: &Model, instance: &Instance, triangle: usize, point: DVec3) -> Pick {
        let node = instance.node;
        // The pick has meshed it already.
        let body = instance.faces.exact();
        // A triangle's corner is on the true surface, which the cursor's point need not be.
        let Some(datum) = Datum::of(body.surface(triangle), body.grid, body.corners(triangle)[0]) else {
            return Pick::Refused("click a flat or a round face");
        };
        tracing::info!(target: log::WINDOW, "picked a face of {} at {point:.0}", model.name(node));

        let is_on_moving = self.moving == Some(node);
        if let Some(own) = self.waiting
            && !is_on_moving
        {
            if own.figure != datum.figure {
                return Pick::Refused(match own.figure {
                    Figure::Face => "click a flat face too",
                    Figure::Axis => "click a round face too",
                });
            }
            let target = datum.moved(worlds(&model.manifest().nodes)[node]);
            self.mates.push(Mate { own, target, offset_mm: 0.0, flipped: false });
            self.waiting = None;
            return Pick::Second;
        }

        if !is_on_moving {
            self.mates.clear();
        }
        self.moving = Some(node);
        self.waiting = Some(datum);
        Pick::First
    }

    /// The moving node's `world_from_node` at which all the mates hold, if there is one.
    pub(crate) fn solve(&self, manifest: &Manifest) -> Option<DAffine3> {
        let now = *worlds(&manifest.nodes).get(self.moving?)?;
        let slack_mm = manifest.parts.iter().map(|part| part.grid.step_mm * SLACK_STEPS).fold(0.0, f64::max);
        solve(now, &self.mates, slack_mm)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{LEFT, RIGHT, whole_model};
    use crate::tools::{Ray, first_hit};
    use glam::dvec3;

    /// Clicks a face from a millimetre in front of it.
    fn pick(placing: &mut Placing, model: &Model, at: DVec3, normal: DVec3) -> Pick {
        let hit = first_hit(&model.instances, Ray { from: at + normal, along: -normal }, None).unwrap();
        placing.pick(model, &model.instances[hit.instance], hit.triangle.unwrap(), hit.point)
    }

    #[test]
    fn a_bottom_mated_to_a_top_lifts_the_part_by_its_thickness() {
        let model = whole_model();
        let mut placing = Placing::default();
        assert_eq!(pick(&mut placing, &model, dvec3(105.0, 5.0, 0.0), -DVec3::Z), Pick::First);
        assert_eq!(placing.hint(), "Now click the face that it is to meet.");
        assert_eq!(pick(&mut placing, &model, dvec3(5.0, 5.0, 10.0), DVec3::Z), Pick::Second);
        assert_eq!(placing.moving, Some(RIGHT));
        assert!(placing.solve(model.manifest()).unwrap().translation.abs_diff_eq(dvec3(100.0, 0.0, 10.0), 1e-6));
    }

    #[test]
    fn a_flat_face_does_not_mate_with_a_round_one() {
        let model = whole_model();
        let mut placing = Placing::default();
        pick(&mut placing, &model, dvec3(105.0, 5.0, 0.0), -DVec3::Z);
        let on_wall = pick(&mut placing, &model, dvec3(25.0, 15.0, 5.0), -DVec3::X);
        assert_eq!(on_wall, Pick::Refused("click a flat face too"));
        assert!(placing.mates.is_empty());
    }

    #[test]
    fn mates_are_kept_until_another_part_is_to_move() {
        let model = whole_model();
        let mut placing = Placing::default();
        for x in [105.0, 5.0, 105.0, 5.0] {
            pick(&mut placing, &model, dvec3(x, 5.0, 10.0), DVec3::Z);
        }
        assert_eq!(placing.mates.len(), 2);
        pick(&mut placing, &model, dvec3(5.0, 5.0, 10.0), DVec3::Z);
        assert_eq!((placing.moving, placing.mates.len()), (Some(LEFT), 0));
    }
}
