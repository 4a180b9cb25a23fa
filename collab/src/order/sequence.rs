//! A log's operations in their order, each standing or withdrawn.

use super::slots::Slots;
use super::{Id, Judge, Log, Operation};
use crate::Result;
use crate::script::{Change, Name, Script, Table};
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Applied {
    pub operation: Arc<Operation>,
    /// With the reason.
    pub withdrawn: Option<String>,
    after: Arc<Slots>,
}

impl Applied {
    pub fn script(&self) -> &Script {
        &self.after.script
    }
}

#[derive(Debug, Default)]
pub struct Sequence {
    applied: Vec<Applied>,
    /// For each operation in the log's order, how to undo it: from where the list changed, and what stood there.
    undo: Vec<(Id, usize, Vec<Applied>)>,
    nothing: Arc<Slots>,
}

/// Why an operation cannot stand where it is, and which others would have to come after it for that.
struct Objection(String, BTreeSet<Id>);

fn names(operation: &Operation) -> impl Iterator<Item = &Name> {
    operation.changes.iter().map(Change::name)
}

fn touches(operation: &Operation, name: &Name) -> bool {
    names(operation).any(|own| own == name)
}

/// Others may be built on what it changes.
fn may_be_upstream(operation: &Operation) -> bool {
    !operation.changes.iter().all(Change::is_creation)
}

impl Sequence {
    pub fn applied(&self) -> &[Applied] {
        &self.applied
    }

    pub fn script(&self) -> &Script {
        &self.state(&self.applied).script
    }

    fn state<'a>(&'a self, list: &'a [Applied]) -> &'a Arc<Slots> {
        list.last().map_or(&self.nothing, |last| &last.after)
    }

    /// Undoes what is no longer in the log's order, and applies the rest. After an error it can be called again.
    pub fn settle(&mut self, log: &Log, judge: &mut impl Judge) -> Result<()> {
        let order = log.order();
        let kept = self.undo.iter().zip(&order).take_while(|((id, ..), operation)| *id == operation.id()).count();
        for (_, from, tail) in self.undo.drain(kept..).rev() {
            self.applied.splice(from.., tail);
        }
        for operation in &order[kept..] {
            let (from, tail) = Trial { sequence: self, log, judge }.place(operation)?;
            self.undo.push((operation.id(), from, self.applied.splice(from.., tail).collect()));
        }
        Ok(())
    }
}

struct Trial<'a, J> {
    sequence: &'a Sequence,
    log: &'a Log,
    judge: &'a mut J,
}

/// What stands in `list` and was done at the same time, each with its place.
fn rivals<'a>(list: &'a [Applied], operation: &'a Operation) -> impl Iterator<Item = (usize, &'a Operation)> {
    let standing = list.iter().enumerate().filter(|(_, it)| it.withdrawn.is_none() && !it.operation.changes.is_empty());
    standing.map(|(place, it)| (place, &*it.operation)).filter(|(_, rival)| !operation.seen.has(rival.id()))
}

impl<J: Judge> Trial<'_, J> {
    fn outranks(&self, one: &Operation, other: &Operation) -> bool {
        self.log.rank(one.site) < self.log.rank(other.site)
    }

    /// From where the list changes, and its new end.
    fn place(&mut self, operation: &Arc<Operation>) -> Result<(usize, Vec<Applied>)> {
        let (list, now) = (&self.sequence.applied, self.sequence.state(&self.sequence.applied));
        let at_the_end =
            |withdrawn| Ok((list.len(), vec![Applied { operation: operation.clone(), withdrawn, after: now.clone() }]));
        if operation.changes.is_empty() {
            return at_the_end(None);
        }
        let beaten = self.same_entry(list, operation).filter(|objection| objection.1.is_empty());
        if let Some(reason) = self.log.bar(operation).map(String::from).or(beaten.map(|objection| objection.0)) {
            return at_the_end(Some(reason));
        }
        // What the server has published or committed stays, and so does all that it had seen.
        let fixed = rivals(list, operation)
            .filter(|(_, rival)| rival.site == self.log.host)
            .last()
            .map(|(_, rival)| rival.past())
            .unwrap_or_default();
        let uses = |one: &Operation, other: &Operation| {
            names(one)
                .any(|name| other.changes.iter().any(|on| !on.is_creation() && now.script.depends(name, on.name())))
        };
        let downstream = rivals(list, operation).filter(|(_, rival)| uses(rival, operation) && !uses(operation, rival));
        let mut behind: BTreeSet<_> = downstream.map(|(_, rival)| rival.id()).filter(|&id| !fixed.has(id)).collect();
        loop {
            let is_behind =
                |it: &Applied| behind.iter().any(|&id| it.operation.id() == id || it.operation.seen.has(id));
            let from = list.iter().position(is_behind).unwrap_or(list.len());
            let ((later, earlier), mut redone): ((Vec<_>, Vec<_>), _) =
                (list[from..].iter().partition(|it| is_behind(it)), list[..from].to_vec());
            earlier.into_iter().try_for_each(|undone| self.redo(&mut redone, undone))?;
            match self.attempt(&redone, operation)? {
                Ok(after) => {
                    redone.push(Applied { operation: operation.clone(), withdrawn: None, after });
                    later.into_iter().try_for_each(|undone| self.redo(&mut redone, undone))?;
                    return Ok((from, redone.split_off(from)));
                }
                Err(Objection(reason, more)) if more.is_empty() || more.iter().any(|&id| fixed.has(id)) => {
                    return at_the_end(Some(reason));
                }
                Err(Objection(_, more)) => behind.extend(more),
            }
        }
    }

    fn redo(&mut self, list: &mut Vec<Applied>, undone: &Applied) -> Result<()> {
        let mut again = Applied { after: self.sequence.state(list).clone(), ..undone.clone() };
        if undone.withdrawn.is_none() && !undone.operation.changes.is_empty() {
            match self.attempt(list, &undone.operation)? {
                Ok(after) => again.after = after,
                Err(Objection(reason, _)) => again.withdrawn = Some(reason),
            }
        }
        list.push(again);
        Ok(())
    }

    /// Two who make the same change do not conflict.
    fn same_entry(&self, list: &[Applied], operation: &Operation) -> Option<Objection> {
        let clashes = |rival: &Operation, ours: &Change| {
            rival.changes.iter().any(|theirs| theirs.name() == ours.name() && theirs.entry() != ours.entry())
        };
        let found: Vec<_> = rivals(list, operation)
            .filter_map(|(_, rival)| Some((rival, operation.changes.iter().find(|ours| clashes(rival, ours))?.name())))
            .collect();
        let (first, name) = found.iter().min_by_key(|(rival, _)| self.log.rank(rival.site))?;
        let outranked = found.iter().filter(|_| self.outranks(operation, first)).map(|(rival, _)| rival.id());
        Some(Objection(
            format!("{} changed {name} at the same time, and goes first", self.log.author(first)),
            outranked.collect(),
        ))
    }

    fn attempt(
        &mut self,
        list: &[Applied],
        operation: &Arc<Operation>,
    ) -> Result<std::result::Result<Arc<Slots>, Objection>> {
        if let Some(objection) = self.same_entry(list, operation) {
            return Ok(Err(objection));
        }
        let before = self.sequence.state(list);
        let after = Arc::new(before.with(operation, self.log));
        // The server has built what it sends, and nothing of another site comes before it unseen.
        if operation.site == self.log.host {
            return Ok(Ok(after));
        }
        let verdict = self.judge.verdict(&after.script)?;
        let was = if verdict.doubts.is_empty() { Default::default() } else { self.judge.verdict(&before.script)? };
        if let Some((at, cause)) = verdict.objection(&was) {
            let is_own = at.as_ref().is_none_or(|name| touches(operation, name));
            let yields = |rival: &Operation| match &at {
                Some(name) if !is_own && touches(rival, name) && may_be_upstream(operation) => true,
                _ => self.outranks(operation, rival) && !(is_own && may_be_upstream(rival)),
            };
            let others = BTreeSet::from_iter(rivals(list, operation).map(|(_, rival)| self.log.author(rival)));
            let when = if others.is_empty() {
                String::new()
            } else {
                format!("after what {} did at the same time, ", Vec::from_iter(others).join(" and "))
            };
            return Ok(Err(Objection(
                when + &cause,
                rivals(list, operation).filter(|(_, rival)| yields(rival)).map(|(_, rival)| rival.id()).collect(),
            )));
        }
        Ok(self.same_face(list, operation, &after.script)?.map_or(Ok(after), Err))
    }

    /// Two features conflict if they consume the same piece of a face, and neither author could see that.
    fn same_face(&mut self, list: &[Applied], operation: &Operation, after: &Script) -> Result<Option<Objection>> {
        let features = |operation: &Operation| {
            Vec::from_iter(names(operation).filter(|name| name.table == Table::Feature).cloned())
        };
        for (place, rival) in rivals(list, operation) {
            for (ours, theirs) in features(operation)
                .iter()
                .flat_map(|ours| features(rival).into_iter().map(move |theirs| (ours, theirs)))
            {
                let was = self.sequence.state(&list[..place]).script.get(&theirs).cloned();
                let unchanged = after.with(&[was.map_or(Change::Delete(theirs.clone()), Change::Modify)]);
                if *ours != theirs
                    && !after.depends(ours, &theirs)
                    && !after.depends(&theirs, ours)
                    && self.judge.contest(after, [ours, &theirs])?
                    && !self.judge.contest(&self.sequence.state(list).script, [ours, &theirs])?
                    && !self.judge.contest(&unchanged, [ours, &theirs])?
                {
                    let reason = format!(
                        "{}'s {theirs} took the same face at the same time, and goes first",
                        self.log.author(rival)
                    );
                    return Ok(Some(Objection(
                        reason,
                        self.outranks(operation, rival).then(|| rival.id()).into_iter().collect(),
                    )));
                }
            }
        }
        Ok(None)
    }
}
