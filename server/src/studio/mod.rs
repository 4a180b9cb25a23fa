//! Where a model is worked on together: placements, uploads and decisions go on its log, and the log is shown to each role.

mod show;
pub(crate) mod upload;

use crate::logbook::Logbook;
use crate::policy::{FULL, Policy};
use crate::store::{Revision, Store};
use crate::{Error, Result, refuse};
use cad::source::Source;
use cad::worker::Workers;
use collab::decisions::{Decisions, Scope, Seen};
use collab::design::Design;
use collab::order::{Act, Judge};
use lod_core::Digest;
use lod_core::manifest::{Placement, worlds};
use lod_core::meeting::Question;
use lod_core::story::Story;
use std::path::Path;
use std::sync::Arc;

/// Who acts.
#[derive(Debug, Clone)]
pub struct Actor {
    pub user: String,
    pub role: String,
}

impl Actor {
    pub fn owner() -> Self {
        Self { user: collab::OWNER.into(), role: FULL.into() }
    }

    fn is_owner(&self) -> bool {
        self.user == collab::OWNER
    }
}

pub struct Studio<'a> {
    pub(crate) store: Store,
    pub(crate) book: Logbook<'a>,
    workers: &'a Workers,
    source: Option<(Digest, Arc<Source>)>,
    /// A design that could not follow that revision, and is not tried again.
    failed: Option<(Digest, u32)>,
    /// On the last design.
    remarks: Vec<String>,
}

/// The latest revision, and its policy.
pub(crate) struct Current {
    pub revision: Revision,
    pub policy: Policy,
}

impl Current {
    fn role(&self, actor: &Actor) -> Result<&crate::policy::Role> {
        self.policy.roles.get(&actor.role).ok_or(net::Error::Refused(lod_core::message::Refusal::Link).into())
    }

    fn leads(&self, actor: &Actor) -> Result<bool> {
        Ok(actor.is_owner() || self.role(actor)?.lead)
    }
}

impl<'a> Studio<'a> {
    pub fn open(home: &Path, model: &str, workers: &'a Workers) -> Result<Self> {
        let store = Store::open(home)?;
        store.latest(model)?;
        Ok(Self {
            book: Logbook::new(&store, model, workers)?,
            store,
            workers,
            source: None,
            failed: None,
            remarks: Vec::new(),
        })
    }

    /// What `work` adds to the log is on disk when this returns, also if it fails.
    pub(crate) fn locked<T>(&mut self, work: impl FnOnce(&mut Self, &Current) -> Result<T>) -> Result<T> {
        let _lock = self.store.lock_model(&self.book.model)?;
        self.book.refresh(&self.store)?;
        let revision = self.store.latest(&self.book.model)?;
        let outcome = work(self, &Current { policy: revision.policy()?, revision });
        self.book.save(&self.store).and(outcome)
    }

    fn source(&mut self, current: &Current) -> Result<Arc<Source>> {
        if let Some((_, source)) = self.source.as_ref().filter(|(digest, _)| *digest == current.revision.source) {
            return Ok(source.clone());
        }
        let source = Arc::new(self.store.source(current.revision.source)?);
        self.book.kernel.builder.remember(&source);
        Ok(self.source.insert((current.revision.source, source)).1.clone())
    }

    fn design(&mut self, current: &Current) -> Result<Design> {
        // The steps of the latest revision spare the kernel most of its work.
        if !self.book.ledger.log.arrived().is_empty() {
            self.source(current)?;
        }
        self.book.design()
    }

    /// With remarks for the owner. What has changed is published before this returns.
    pub fn answer(&mut self, actor: &Actor, question: Question) -> Result<(Story, Vec<String>)> {
        if matches!(question, Question::Why(_)) {
            return self.locked(|studio, current| studio.decide(current, actor, question));
        }
        let (story, remarks) = self.locked(|studio, current| match question {
            Question::Place { view, node, world_from_node } => {
                studio.place(current, actor, (view, node), world_from_node).map(|()| Default::default())
            }
            other => studio.decide(current, actor, other),
        })?;
        Ok((story, [remarks, self.show()?].concat()))
    }

    fn place(
        &mut self,
        current: &Current,
        actor: &Actor,
        (view, node): (Digest, u32),
        world_from_node: Placement,
    ) -> Result<()> {
        if !current.leads(actor)? {
            return refuse("only a role with lead = true places parts");
        }
        let (legend, source) = (self.store.legend(&current.revision, &actor.role)?, self.source(current)?);
        let label = legend.nodes.get(node as usize).filter(|_| current.revision.views.get(&actor.role) == Some(&view));
        let Some((label, node)) =
            label.and_then(|label| Some((label, source.labels().iter().position(|known| known == label)?)))
        else {
            return refuse("the model has changed meanwhile; place the part again");
        };
        let (world, parent) =
            (world_from_node.affine(), source.nodes[node].parent.map(|parent| worlds(&source.nodes)[parent as usize]));
        if !world.is_finite() || world.translation.length() > 1e9 {
            return refuse("that is no usable place");
        }
        self.book.note(
            &actor.user,
            Act::Place(label.clone(), Placement::new(parent.unwrap_or_default().inverse() * world)),
            Vec::new(),
        )
    }

    /// A role that is not told the real names is told no decisions, which are made of names.
    fn seen(&self, current: &Current, actor: &Actor) -> Result<Vec<Seen>> {
        let (grant, legend) = (&current.role(actor)?.grant, self.store.legend(&current.revision, &actor.role)?);
        let manifest = self.store.manifest(current.revision.view(&actor.role)?)?;
        let parts = legend
            .parts
            .iter()
            .zip(&manifest.parts)
            .filter(|_| !grant.neutral_names && !grant.envelope && grant.has_attribute("sizes"));
        let features = parts
            .flat_map(|((part, ids), shown)| ids.iter().zip(&shown.features).map(move |(id, shown)| (part, id, shown)));
        Ok(features
            .map(|(part, id, shown)| Seen {
                part: part.clone(),
                id: id.clone(),
                shown_id: shown.id.clone(),
                shown_name: shown.name.clone(),
            })
            .collect())
    }

    /// Tells the story of what was asked about, as it is afterwards. The owner is also told who can read a note.
    fn decide(&mut self, current: &Current, actor: &Actor, question: Question) -> Result<(Story, Vec<String>)> {
        self.design(current)?;
        let (sequence, everything) = (&self.book.sequence, current.role(actor)?.grant.sees_everything());
        let scope_of = |actor: &Actor| {
            Ok::<_, Error>(Scope::new(
                sequence,
                self.seen(current, actor)?,
                current.role(actor)?.grant.sees_everything(),
            ))
        };
        let (scope, whole, mut set) = (scope_of(actor)?, scope_of(&Actor::owner())?, None);
        let decisions = Decisions::new(&self.book.ledger.log, sequence, &actor.user, &scope, &whole);
        let (subject, (act, changes)) = match question {
            Question::Task(task) => {
                let is_known = |it: &crate::store::Invitation| it.model == self.book.model && it.user == task.in_charge;
                let noted = decisions.task(task.clone(), current.leads(actor)?)?;
                if task.in_charge != collab::OWNER && !self.store.invitations()?.iter().any(is_known) {
                    return refuse(format!("nobody named {:?} is invited to this model", task.in_charge));
                }
                set = Some(task.name);
                (None, noted)
            }
            Question::Propose(proposal) => (Some(proposal.subject.clone()), decisions.propose(proposal)?),
            Question::Decide(ruling) => (Some(ruling.subject.clone()), decisions.decide(ruling)?),
            Question::Why(subject) => return Ok((decisions.story(subject.as_deref())?, Vec::new())),
            Question::Place { .. } => return Ok(Default::default()),
        };
        let (script, mut readers) = (sequence.script().clone(), Vec::new());
        for (role, _) in
            current.policy.roles.iter().filter(|(_, role)| actor.is_owner() && !role.grant.sees_everything())
        {
            let theirs = scope_of(&Actor { role: role.clone(), ..actor.clone() })?;
            readers.extend(
                matches!(&act, Act::Note(_, concerns) if concerns.iter().all(|it| theirs.sees(it)))
                    .then_some(&role[..]),
            );
        }
        if !changes.is_empty() {
            let before = self.book.kernel.verdict(&script)?;
            if let Some((_, cause)) = self.book.kernel.verdict(&script.with(&changes))?.objection(&before) {
                // The cause may be a feature that the role does not see.
                (!everything).then(|| {
                    tracing::warn!("{}: the value that {} chose cannot be built: {cause}", self.book.model, actor.user)
                });
                return refuse(format!(
                    "the model cannot be built with that value: {}",
                    if everything { &cause } else { "the server's log tells its owner why" }
                ));
            }
        }
        self.book.note(&actor.user, act, changes)?;
        let mut story = self.decide(current, actor, Question::Why(subject))?.0;
        if let Some(name) = set {
            story =
                Story { tasks: story.tasks.into_iter().filter(|task| task.name == name).collect(), ..Story::default() };
        }
        Ok((
            story,
            Vec::from_iter(
                (!readers.is_empty())
                    .then(|| format!("these roles do not see everything, and can read this: {}", readers.join(", "))),
            ),
        ))
    }

    /// The steps of each part: from the log if the model is a script, and else from its file.
    pub fn steps(&mut self) -> Result<Vec<collab::history::Steps>> {
        let (design, source) = self.locked(|studio, current| Ok((studio.design(current)?, studio.source(current)?)))?;
        let Some((name, _)) = design.script else { return Ok(collab::history::of_source(&source)) };
        Ok(collab::history::of_log(&self.book.ledger.log, &self.book.sequence, &name, &mut self.book.kernel)?)
    }
}
