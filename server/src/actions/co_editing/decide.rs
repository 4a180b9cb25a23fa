//! Tasks, proposals and decisions, and the rationale that each role is told of them.
//!
//! Each function that adds one returns the rationale of what it was about, as it is afterwards, and remarks for the
//! owner.

use super::shared_model::{Current, SharedModel};
use crate::access::Actor;
use crate::error::{Result, refuse};
use cad::{Warning, WarningKind};
use collab::decisions::{Decisions, Noted, Visibility, VisibleFeature};
use collab::log::Act;
use collab::order::{Judge, Problem};
use collab::script::Change;
use lod_core::wire::meeting::{Proposal, Ruling, Task};
use lod_core::wire::rationale::Rationale;

impl SharedModel<'_> {
    pub(super) fn set_task(
        &mut self,
        current: &Current,
        actor: &Actor,
        task: Task,
    ) -> Result<(Rationale, Vec<Warning>)> {
        let operation =
            self.with_decisions(current, actor, |decisions| Ok(decisions.task(task.clone(), current.leads(actor)?)?))?;
        if task.in_charge != collab::OWNER && !self.is_invited(&task.in_charge)? {
            return refuse(format!("nobody named {:?} is invited to this model", task.in_charge));
        }
        let remarks = self.record(current, actor, operation)?;
        let mut tasks = self.why(current, actor, None)?.tasks;
        tasks.retain(|known| known.name == task.name);
        Ok((Rationale { tasks, ..Rationale::default() }, remarks))
    }

    pub(super) fn propose(
        &mut self,
        current: &Current,
        actor: &Actor,
        proposal: Proposal,
    ) -> Result<(Rationale, Vec<Warning>)> {
        let subject = proposal.subject.clone();
        let operation = self.with_decisions(current, actor, |decisions| Ok(decisions.propose(proposal)?))?;
        let remarks = self.record(current, actor, operation)?;
        Ok((self.why(current, actor, Some(&subject))?, remarks))
    }

    pub(super) fn decide(
        &mut self,
        current: &Current,
        actor: &Actor,
        ruling: Ruling,
    ) -> Result<(Rationale, Vec<Warning>)> {
        let subject = ruling.subject.clone();
        let operation = self.with_decisions(current, actor, |decisions| Ok(decisions.decide(ruling)?))?;
        let remarks = self.record(current, actor, operation)?;
        Ok((self.why(current, actor, Some(&subject))?, remarks))
    }

    /// The rationale of one subject or of all, as far as the actor may be told.
    pub(super) fn why(&mut self, current: &Current, actor: &Actor, subject: Option<&str>) -> Result<Rationale> {
        self.with_decisions(current, actor, |decisions| Ok(decisions.rationale(subject)?))
    }

    fn is_invited(&self, user: &str) -> Result<bool> {
        let invitations = self.store.invitations()?;
        Ok(invitations.iter().any(|invitation| invitation.model == self.model_log.model && invitation.user == user))
    }

    /// Does `work` with the log's decisions, as the actor sees them.
    fn with_decisions<T>(
        &mut self,
        current: &Current,
        actor: &Actor,
        work: impl FnOnce(&Decisions) -> Result<T>,
    ) -> Result<T> {
        // This puts the log in order.
        self.design(current)?;
        let actors = self.visibility(current, actor)?;
        let owners = self.visibility(current, &Actor::owner())?;
        work(&Decisions::new(&self.model_log.signed_log.log, &self.model_log.sequence, &actor.user, &actors, &owners))
    }

    /// What the actor may be told of: the features of their role's stored view.
    fn visibility(&self, current: &Current, actor: &Actor) -> Result<Visibility<'_>> {
        let role = current.role(actor)?;
        let names = self.store.source_names(&current.revision, &actor.role)?;
        let manifest = self.store.manifest(current.revision.view(&actor.role)?)?;
        let mut features = Vec::new();
        if role.is_told_decisions() {
            for ((part, ids), shown_part) in names.parts.iter().zip(&manifest.parts) {
                for (id, shown) in ids.iter().zip(&shown_part.features) {
                    features.push(VisibleFeature {
                        part: part.clone(),
                        id: id.clone(),
                        shown_id: shown.id.clone(),
                        shown_name: shown.name.clone(),
                    });
                }
            }
        }
        Ok(Visibility::new(&self.model_log.sequence, features, role.sees_everything()))
    }

    /// Appends an operation, unless the model cannot be built with it. The owner is told who can read their own notes.
    fn record(&mut self, current: &Current, actor: &Actor, (act, changes): Noted) -> Result<Vec<Warning>> {
        let readers = if actor.is_owner() { self.restricted_readers(current, &act)? } else { Vec::new() };
        if !changes.is_empty() {
            self.check_buildable(current, actor, &changes)?;
        }
        self.model_log.append(&actor.user, act, changes)?;
        if readers.is_empty() {
            return Ok(Vec::new());
        }
        let text = format!("these roles do not see everything, and can read this: {}", readers.join(", "));
        Ok(vec![Warning::new(WarningKind::Role, text)])
    }

    /// The roles that have rules, and yet see all that a note concerns.
    fn restricted_readers(&self, current: &Current, act: &Act) -> Result<Vec<String>> {
        let mut readers = Vec::new();
        for (name, role) in &current.policy.roles {
            if role.sees_everything() {
                continue;
            }
            let visibility = self.visibility(current, &Actor { role: name.clone(), ..Actor::owner() })?;
            if matches!(act, Act::Note(_, concerns) if concerns.iter().all(|subject| visibility.sees(subject))) {
                readers.push(name.clone());
            }
        }
        Ok(readers)
    }

    fn check_buildable(&mut self, current: &Current, actor: &Actor, changes: &[Change]) -> Result<()> {
        let script = self.model_log.sequence.script().clone();
        let before = self.model_log.kernel.verdict(&script)?;
        let after = self.model_log.kernel.verdict(&script.with(changes))?;
        let Some(Problem { cause, .. }) = after.new_problem(&before) else { return Ok(()) };
        if current.role(actor)?.sees_everything() {
            return refuse(format!("the model cannot be built with that value: {cause}"));
        }
        // The cause may be a feature that the role does not see.
        tracing::warn!("{}: the value that {} chose cannot be built: {cause}", self.model_log.model, actor.user);
        refuse("the model cannot be built with that value: the server's log tells its owner why")
    }
}
