//! Why a value is what it is: tasks, activities, assignments and negotiations, as notes on the log.

mod record;
mod scope;
mod tell;

pub use scope::{Scope, Seen};

use crate::order::{Act, Log, Note, Sequence, Subject};
use crate::script::Change;
use crate::{Error, OWNER, Result, refuse};
use lod_core::meeting::{Proposal, Ruling, Task};
use lod_core::story::State;
use lod_core::text::plain;
use record::{Record, broken};
use scope::{formulas, path_to};

const MAX_NOTE_BYTES: usize = 4000;
/// For each user.
const MAX_OPEN: usize = 100;

/// One user's dealings with the decisions. Nothing that it is told depends on what its role cannot see.
pub struct Decisions<'a> {
    user: &'a str,
    scope: &'a Scope<'a>,
    record: Record,
    /// Only for who is in charge, which a task that the role cannot see may say.
    whole: Record,
}

/// What goes on the log.
pub type Noted = (Act, Vec<Change>);

impl<'a> Decisions<'a> {
    /// `whole` is the owner's scope.
    pub fn new(log: &Log, sequence: &Sequence, user: &'a str, scope: &'a Scope<'a>, whole: &Scope) -> Self {
        Self { user, scope, record: Record::new(log, sequence, scope), whole: Record::new(log, sequence, whole) }
    }

    fn noted<'s>(&self, note: Note, subjects: impl IntoIterator<Item = &'s Subject>, texts: &[&str]) -> Result<Act> {
        if lod_core::message::to_bytes(&note).len() > MAX_NOTE_BYTES {
            return refuse(format!("that is over {MAX_NOTE_BYTES} bytes; say it in fewer words"));
        }
        Ok(Act::Note(
            note,
            texts.iter().flat_map(|text| self.scope.mentioned(text)).chain(subjects.into_iter().cloned()).collect(),
        ))
    }

    /// A number in one spelling, or a formula that can be worked out. Of a feature as a whole, any words.
    fn value(&self, subject: &Subject, text: &str) -> Result<String> {
        let text = plain(text);
        if matches!(subject, Subject::Feature { key: None, .. }) {
            return Ok(text);
        }
        if let Some(unknown) = cad::live::words(&text).find(|word| self.scope.parameter(word).is_none()) {
            return refuse(format!("{text:?} is no number, and no parameter is named {unknown:?}"));
        }
        let own = if let Subject::Parameter(name) = subject { vec![(&name[..], &text[..])] } else { Vec::new() };
        let number = formulas(self.scope.script, &own).value(&text)?;
        Ok(if text.parse::<f64>().is_ok() { number.to_string() } else { text })
    }

    /// A task of the same name is replaced. `leads` says that the user may set any task.
    pub fn task(&self, task: Task, leads: bool) -> Result<Noted> {
        let named = |name: &String| self.record.tasks.iter().find(|known| known.name == *name);
        let parent = task
            .within
            .as_ref()
            .map(|name| named(name).ok_or_else(|| Error::Refused(format!("there is no task {name:?}"))))
            .transpose()?;
        let subjects = task.subjects.iter().map(|text| self.scope.resolve(text)).collect::<Result<Vec<_>>>()?;
        let is_theirs = |task: &Task<Subject>| task.in_charge == self.user;
        let hands_on = parent.is_some_and(is_theirs)
            && named(&task.name).is_none()
            && subjects.iter().all(|it| self.whole.in_charge(it) == Some(self.user));
        if !(self.scope.everything && (leads || hands_on)) {
            return refuse("a task is set by the owner or a lead who sees everything, or within a task of one's own");
        }
        let mut above = std::iter::successors(parent, |task| named(task.within.as_ref()?));
        if above.any(|above| above.name == task.name) {
            return refuse(format!("the task {:?} cannot be within itself", task.name));
        }
        let Task { name, objective, in_charge, within, .. } = task;
        let note =
            Task { name: name.clone(), objective: objective.clone(), in_charge, subjects: subjects.clone(), within };
        // A task with no subject could be about anything, and only a role that sees everything sees a part without a name.
        let unbounded = Vec::from_iter(subjects.is_empty().then(|| Subject::Part(String::new())));
        Ok((self.noted(Note::Task(note), subjects.iter().chain(&unbounded), &[&name, &objective])?, Vec::new()))
    }

    pub fn propose(&self, proposal: Proposal) -> Result<Noted> {
        if self.record.open().filter(|it| it.by == self.user).count() >= MAX_OPEN {
            return refuse(format!("you have {MAX_OPEN} open proposals; retract some first"));
        }
        let Proposal { subject, value, rationale, criterion, alternatives, assumptions } = proposal;
        let subject = self.scope.resolve(&subject)?;
        let alternatives = alternatives
            .into_iter()
            .map(|(value, why)| Ok((self.value(&subject, &value)?, why)))
            .collect::<Result<Vec<_>>>()?;
        let assumed = |(text, value): (String, Option<String>)| {
            let subject = self.scope.resolve(&text)?;
            Ok((subject.clone(), value.map(|value| self.value(&subject, &value)).transpose()?))
        };
        let assumptions = assumptions.into_iter().map(assumed).collect::<Result<Vec<_>>>()?;
        let it =
            Proposal { value: self.value(&subject, &value)?, subject, rationale, criterion, alternatives, assumptions };
        let others = it
            .alternatives
            .iter()
            .flat_map(|(value, why)| [value, why])
            .chain(it.assumptions.iter().flat_map(|(_, value)| value));
        let texts: Vec<_> =
            [&it.value, &it.rationale].into_iter().chain(&it.criterion).chain(others).map(String::as_str).collect();
        Ok((
            self.noted(
                Note::Propose(it.clone()),
                it.assumptions.iter().map(|(subject, _)| subject).chain([&it.subject]),
                &texts,
            )?,
            Vec::new(),
        ))
    }

    pub fn decide(&self, Ruling { subject, value, state, rationale }: Ruling) -> Result<Noted> {
        let subject = self.scope.resolve(&subject)?;
        let (value, label) = (self.value(&subject, &value)?, self.scope.label(&subject));
        if state != State::Retracted && self.whole.in_charge(&subject).unwrap_or(OWNER) != self.user {
            let who = self.record.in_charge(&subject).map_or(String::new(), |who| format!(", who is {who}"));
            return refuse(format!(
                "only the person in charge of {label} decides on it{who}\n  `switchface propose` puts a value forward"
            ));
        }
        let mut open = self.record.open().filter(|it| (&it.proposal.subject, &it.proposal.value) == (&subject, &value));
        match (open.find(|it| state != State::Retracted || it.by == self.user), state) {
            (None, State::Committed) if rationale.is_none() => {
                return refuse(format!("nobody proposes {label} = {value}, so give the reason with --because"));
            }
            (None, State::Committed) => {}
            (None, State::Retracted) => return refuse(format!("you have no open proposal of {label} = {value}")),
            (None, _) => return refuse(format!("there is no open proposal of {label} = {value}")),
            (Some(it), State::Committed) => {
                if let Some((awaited, _)) =
                    self.record.awaited(&it.proposal).iter().find(|(_, assumed)| assumed.is_none())
                {
                    return refuse(format!(
                        "{label} = {value} waits for {}, which has to be decided first",
                        self.scope.label(awaited)
                    ));
                }
            }
            (Some(_), _) => {}
        }
        let changes = if state == State::Committed { self.assigned(&subject, &value)? } else { Vec::new() };
        let texts = [&value[..], rationale.as_deref().unwrap_or_default()];
        Ok((
            self.noted(
                Note::Decide(Ruling {
                    subject: subject.clone(),
                    value: value.clone(),
                    state,
                    rationale: rationale.clone(),
                }),
                [&subject],
                &texts,
            )?,
            changes,
        ))
    }

    /// The change to the script, if the subject is a number in it.
    fn assigned(&self, subject: &Subject, value: &str) -> Result<Vec<Change>> {
        let (entry, path) = match subject {
            Subject::Parameter(name) => {
                let already = broken(self.scope.script, self.scope, &[]);
                if let Some(rule) = broken(self.scope.script, self.scope, &[(name, value)])
                    .into_iter()
                    .find(|rule| !already.contains(rule))
                {
                    return refuse(format!("{name} = {value} would break the rule {rule}"));
                }
                (self.scope.parameter(name), vec![&name[..]])
            }
            Subject::Feature { part, id, key: Some(key) } => {
                let entry = self.scope.entry(part, id);
                (entry, entry.and_then(|entry| path_to(entry, key)).map_or(Vec::new(), |(path, _)| path))
            }
            _ => return Ok(Vec::new()),
        };
        let set = |table: &mut dyn toml_edit::TableLike| {
            let (last, above) = path.split_last()?;
            let old = above
                .iter()
                .try_fold(table, |table, key| table.get_mut(key)?.as_table_like_mut())?
                .get_mut(last)?
                .as_value_mut()?;
            let mut new: toml_edit::Value =
                value.parse::<f64>().ok().and_then(|_| value.parse().ok()).unwrap_or(value.into());
            *new.decor_mut() = old.decor().clone();
            *old = new;
            Some(())
        };
        let edited = entry
            .and_then(|entry| entry.edited(set))
            .ok_or_else(|| Error::Refused("that value cannot be written into the script".into()))?;
        Ok(vec![Change::Modify(edited.into())])
    }
}
