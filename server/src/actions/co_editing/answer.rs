//! The one way in for placements and decisions, from a link or from the owner.

use super::shared_model::SharedModel;
use crate::access::Actor;
use crate::error::Result;
use cad::Warning;
use lod_core::wire::meeting::Question;
use lod_core::wire::rationale::Rationale;

impl SharedModel<'_> {
    /// Returns the rationale for the actor, and remarks for the owner. What has changed is published before this
    /// returns.
    pub fn answer(&mut self, actor: &Actor, question: Question) -> Result<(Rationale, Vec<Warning>)> {
        let is_change = !matches!(question, Question::Why(_));
        let (rationale, mut remarks) = self.locked(|model, current| match question {
            Question::Place { view, node, world_from_node } => {
                model.place(current, actor, view, node, world_from_node)?;
                Ok((Rationale::default(), Vec::new()))
            }
            Question::Task(task) => model.set_task(current, actor, task),
            Question::Propose(proposal) => model.propose(current, actor, proposal),
            Question::Decide(ruling) => model.decide(current, actor, ruling),
            Question::Why(subject) => Ok((model.why(current, actor, subject.as_deref())?, Vec::new())),
        })?;
        if is_change {
            remarks.extend(self.publish_log()?);
        }
        Ok((rationale, remarks))
    }
}
