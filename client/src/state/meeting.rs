//! The window among others: following or leading the camera, placing parts, and asking why.

use super::feed::Ask;
use super::pick::Hit;
use super::{Selected, State};
use lod_core::Digest;
use lod_core::manifest::{Placement, worlds};
use lod_core::mate::{Datum, Figure, Mate, solve};
use lod_core::meeting::{Question, Sight, ToHost};
use lod_core::plan::FeatureRef;
use lod_core::story::Story;

const SECONDS_BETWEEN_SIGHTS: f64 = 0.08;
/// A proposal makes no new view, so the story of what is selected is asked for again.
const SECONDS_BETWEEN_STORIES: f64 = 5.0;

#[derive(Default)]
pub struct Meeting {
    /// Whether the role leads. None while the server is away.
    pub seat: Option<bool>,
    pub leading: bool,
    pub following: bool,
    pub placing: Option<Placing>,
    /// Of the selected feature.
    pub story: Vec<(usize, String)>,
    pub(super) view: Option<Digest>,
    /// The leader's, and whether it has been taken on.
    pub(super) led: Option<(Sight, bool)>,
    pub(super) shown: Option<(Sight, f64)>,
    pub(super) asked: Option<(String, f64)>,
}

impl Meeting {
    pub fn has_leader(&self) -> bool {
        self.led.is_some()
    }
}

#[derive(Default)]
pub struct Placing {
    /// The node that moves, with the face of it that waits for its partner.
    pub moving: Option<(usize, Option<Datum>)>,
    pub mates: Vec<Mate>,
}

impl State {
    /// Once a frame.
    pub fn attend(&mut self, seconds: f64) {
        let (Some(view), Some(leads), Some(model)) = (self.meeting.view, self.meeting.seat, &self.model) else {
            return;
        };
        let (manifest, meeting) = (model.scene.manifest(), &mut self.meeting);
        let subject = self.selected.and_then(|selected| selected.feature).map(|at| manifest.feature(at).id.clone());
        let is_new = meeting.asked.as_ref().map(|(asked, _)| asked) != subject.as_ref();
        if is_new || meeting.asked.as_ref().is_some_and(|(_, at)| seconds - at > SECONDS_BETWEEN_STORIES) {
            meeting.story.retain(|_| !is_new);
            self.asks.extend(subject.clone().map(|subject| Ask::Host(ToHost::Ask(Question::Why(Some(subject))))));
            meeting.asked = subject.map(|subject| (subject, seconds));
        }
        if leads && meeting.leading {
            let (angles, focus) = self.camera.pose();
            let selected = self.selected.map(|it| (it.node as u32, it.feature.map(|at| at.index)));
            let sight = Sight { view, angles, focus: Some(focus), selected };
            if meeting.shown.as_ref().is_none_or(|(shown, at)| *shown != sight && seconds - at > SECONDS_BETWEEN_SIGHTS)
            {
                self.asks.push(Ask::Host(ToHost::Show(sight.clone())));
                meeting.shown = Some((sight, seconds));
            }
        } else if let Some((sight, taken)) = meeting.led.as_mut().filter(|(sight, _)| sight.view == view)
            && !std::mem::replace(taken, meeting.following)
            && meeting.following
        {
            let selected = sight.selected.and_then(|(node, index)| {
                let part = manifest.nodes.get(node as usize)?.part;
                let feature = part
                    .zip(index)
                    .filter(|&(part, index)| (index as usize) < manifest.parts[part as usize].features.len());
                Some(Selected { node: node as usize, feature: feature.map(|(part, index)| FeatureRef { part, index }) })
            });
            self.camera.set_pose(sight.angles, sight.focus);
            self.fits_itself = sight.focus.is_none();
            tracing::info!("following the leader to {:.0}°", sight.angles[0].to_degrees());
            self.fits_itself.then(|| self.fit());
            (selected != self.selected).then(|| self.select(selected));
        }
    }

    pub(super) fn take_answer(&mut self, question: &Question, answer: Result<Story, String>) {
        match (question, answer) {
            (Question::Why(subject), Ok(story))
                if subject.as_ref() == self.meeting.asked.as_ref().map(|(asked, _)| asked) =>
            {
                self.meeting.story = story.lines();
                self.meeting.story.iter().for_each(|(_, line)| tracing::info!("why: {line}"));
            }
            (Question::Why(_), _) => {}
            (_, answer) => self.status.notice = answer.map_or_else(|cause| cause, |_| "placed".into()),
        }
    }

    /// The first click is on the part that moves, and the second on another.
    pub(super) fn pick_to_place(&mut self, hit: Option<Hit>) {
        let (Some(model), Some(placing), Some(Hit { instance, triangle: Some(triangle), point })) =
            (&self.model, &mut self.meeting.placing, hit)
        else {
            return;
        };
        let (it, notice) = (&model.instances[instance], &mut self.status.notice);
        // A triangle's corner is on the true surface, which the cursor's point need not be.
        let Some(datum) = Datum::of(it.body.surface(triangle), it.body.grid, it.body.corners(triangle)[0]) else {
            return *notice = "click a flat or a round face".into();
        };
        tracing::info!("picked a face of {} at {point:.0}", model.name(it.node));
        notice.clear();
        match placing.moving {
            Some((node, Some(own))) if node != it.node && own.figure == datum.figure => {
                let target = datum.moved(worlds(&model.scene.manifest().nodes)[it.node]);
                placing.mates.push(Mate { own, target, offset_mm: 0.0, flipped: false });
                placing.moving = Some((node, None));
                self.place();
            }
            Some((node, Some(own))) if node != it.node => {
                *notice = format!("click a {} face too", if own.figure == Figure::Face { "flat" } else { "round" })
            }
            earlier => {
                placing.mates.retain(|_| earlier.is_some_and(|(node, _)| node == it.node));
                placing.moving = Some((it.node, Some(datum)));
                self.selected = Some(Selected { node: it.node, feature: None });
            }
        }
    }

    /// Asks for the place at which all the mates hold. The last goes if it cannot hold with the others.
    pub fn place(&mut self) {
        let (Some(model), Some(view), Some(Placing { moving: Some((node, _)), mates })) =
            (&self.model, self.meeting.view, &mut self.meeting.placing)
        else {
            return;
        };
        let manifest = model.scene.manifest();
        let slack_mm = manifest.parts.iter().map(|part| part.grid.step_mm * 8.0).fold(0.0, f64::max);
        match worlds(&manifest.nodes).get(*node).and_then(|&now| solve(now, mates, slack_mm)) {
            Some(world) => self.asks.push(Ask::Host(ToHost::Ask(Question::Place {
                view,
                node: *node as u32,
                world_from_node: Placement::new(world),
            }))),
            None => {
                self.status.notice =
                    mates.pop().map_or("", |_| "that cannot hold together with the earlier mates").into()
            }
        }
    }
}
