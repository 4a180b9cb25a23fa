//! Finds the place of one operation among its rivals, or the reason to withdraw it. [`super`] has the rules.

use super::applied::Applied;
use super::judge::{Contest, Judge, Problem, Verdict};
use super::slots::Slots;
use crate::error::Result;
use crate::log::{Log, Operation, OperationId, StateVector};
use crate::script::{Change, Name, Script, Table};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A new end for a list of applied operations, which replaces all from `from` on.
#[derive(Debug)]
pub(super) struct Splice {
    pub from: usize,
    pub tail: Vec<Applied>,
}

/// Why an operation cannot stand where it was tried.
struct Objection {
    reason: String,
    /// The rivals that have to give way to it. If there are none, it is withdrawn.
    giving_way: BTreeSet<OperationId>,
}

/// What came of trying an operation at the end of a list.
enum Attempt {
    Stands(Arc<Slots>),
    Fails(Objection),
}

pub(super) struct Resolver<'a, J> {
    pub log: &'a Log,
    pub judge: &'a mut J,
}

fn names(operation: &Operation) -> impl Iterator<Item = &Name> {
    operation.changes.iter().map(Change::name)
}

fn features(operation: &Operation) -> impl Iterator<Item = &Name> {
    names(operation).filter(|name| name.table == Table::Feature)
}

fn touches(operation: &Operation, name: &Name) -> bool {
    names(operation).any(|own| own == name)
}

/// It changes an entry that was there already, which a concurrent operation may be built on.
fn may_be_upstream(operation: &Operation) -> bool {
    !operation.changes.iter().all(Change::is_creation)
}

/// Whether `one` touches an entry that depends on one which `other` modifies, moves or deletes.
fn is_built_on(one: &Operation, other: &Operation, script: &Script) -> bool {
    names(one).any(|name| other.changes.iter().any(|on| !on.is_creation() && script.depends(name, on.name())))
}

/// The first entry that both change, and leave different. Two who make the same change do not conflict.
fn contested_entry<'a>(operation: &'a Operation, rival: &Operation) -> Option<&'a Name> {
    let clashes = |ours: &&Change| {
        rival.changes.iter().any(|theirs| theirs.name() == ours.name() && theirs.entry() != ours.entry())
    };
    operation.changes.iter().find(clashes).map(Change::name)
}

/// The standing changes in `list` that `operation` had not seen, each with its place.
fn placed_rivals<'a>(list: &'a [Applied], operation: &'a Operation) -> impl Iterator<Item = (usize, &'a Operation)> {
    let standing = list.iter().enumerate().filter(|(_, applied)| applied.changes_the_script());
    standing.map(|(place, applied)| (place, &*applied.operation)).filter(|(_, rival)| !operation.seen.has(rival.id()))
}

fn rivals<'a>(list: &'a [Applied], operation: &'a Operation) -> impl Iterator<Item = &'a Operation> {
    placed_rivals(list, operation).map(|(_, rival)| rival)
}

fn state_after(list: &[Applied]) -> Arc<Slots> {
    list.last().map(|last| last.after.clone()).unwrap_or_default()
}

/// Adds an operation that changes nothing, because it is withdrawn or has no changes.
fn without_effect(list: &[Applied], operation: &Arc<Operation>, withdrawn: Option<String>) -> Splice {
    Splice {
        from: list.len(),
        tail: vec![Applied { operation: operation.clone(), withdrawn, after: state_after(list) }],
    }
}

impl<J: Judge> Resolver<'_, J> {
    /// How `list` changes when `operation` is added.
    ///
    /// It is first tried before the rivals that are built on what it changes, and after all others. If that fails and
    /// more rivals have to give way, it is tried again before those too. Each round postpones at least one more, so
    /// this ends.
    pub fn place(&mut self, list: &[Applied], operation: &Arc<Operation>) -> Result<Splice> {
        if operation.changes.is_empty() {
            return Ok(without_effect(list, operation, None));
        }
        if let Some(reason) = self.why_withdrawn_untried(list, operation) {
            return Ok(without_effect(list, operation, Some(reason)));
        }
        let published = self.published(list, operation);
        let now = state_after(list);
        let mut postponed: BTreeSet<_> = rivals(list, operation)
            .filter(|rival| is_built_on(rival, operation, &now.script) && !is_built_on(operation, rival, &now.script))
            .map(Operation::id)
            .filter(|&id| !published.has(id))
            .collect();
        loop {
            // An effect moves with its cause.
            let goes_later = |applied: &Applied| {
                postponed.iter().any(|&id| applied.operation.id() == id || applied.operation.seen.has(id))
            };
            let from = list.iter().position(goes_later).unwrap_or(list.len());
            let (later, earlier): (Vec<_>, Vec<_>) = list[from..].iter().partition(|applied| goes_later(applied));
            let mut redone = list[..from].to_vec();
            self.redo(&mut redone, &earlier)?;
            match self.attempt(&redone, operation)? {
                Attempt::Stands(after) => {
                    redone.push(Applied { operation: operation.clone(), withdrawn: None, after });
                    self.redo(&mut redone, &later)?;
                    return Ok(Splice { from, tail: redone.split_off(from) });
                }
                Attempt::Fails(Objection { reason, giving_way }) => {
                    if giving_way.is_empty() || giving_way.iter().any(|&id| published.has(id)) {
                        return Ok(without_effect(list, operation, Some(reason)));
                    }
                    postponed.extend(giving_way);
                }
            }
        }
    }

    fn outranks(&self, one: &Operation, other: &Operation) -> bool {
        self.log.rank(one.site) < self.log.rank(other.site)
    }

    /// Its author had no right to it, or a rival of higher priority has changed the same entry.
    fn why_withdrawn_untried(&self, list: &[Applied], operation: &Operation) -> Option<String> {
        if let Some(reason) = self.log.why_void(operation) {
            return Some(reason.into());
        }
        let objection = self.same_entry(list, operation)?;
        objection.giving_way.is_empty().then_some(objection.reason)
    }

    /// The server's latest rival change, and all that it had seen. None of that gives way.
    fn published(&self, list: &[Applied], operation: &Operation) -> StateVector {
        let of_the_server = rivals(list, operation).filter(|rival| rival.site == self.log.host);
        of_the_server.last().map(Operation::past).unwrap_or_default()
    }

    /// Applies undone operations again. One that no longer stands is withdrawn, and one that was withdrawn stays so.
    fn redo(&mut self, list: &mut Vec<Applied>, undone: &[&Applied]) -> Result<()> {
        for &applied in undone {
            let mut again = Applied { after: state_after(list), ..applied.clone() };
            if applied.changes_the_script() {
                match self.attempt(list, &applied.operation)? {
                    Attempt::Stands(after) => again.after = after,
                    Attempt::Fails(objection) => again.withdrawn = Some(objection.reason),
                }
            }
            list.push(again);
        }
        Ok(())
    }

    fn attempt(&mut self, list: &[Applied], operation: &Arc<Operation>) -> Result<Attempt> {
        if let Some(objection) = self.same_entry(list, operation) {
            return Ok(Attempt::Fails(objection));
        }
        let before = state_after(list);
        let after = Arc::new(before.with(operation, self.log));
        // The server has built what it sends, and nothing of another site comes before it unseen.
        if operation.site == self.log.host {
            return Ok(Attempt::Stands(after));
        }
        if let Some(problem) = self.new_problem(&before.script, &after.script)? {
            return Ok(Attempt::Fails(self.objection_for(&problem, list, operation)));
        }
        Ok(match self.same_face(list, operation, &after.script)? {
            Some(objection) => Attempt::Fails(objection),
            None => Attempt::Stands(after),
        })
    }

    /// The rivals that have changed one of its entries give way only if it outranks them all.
    fn same_entry(&self, list: &[Applied], operation: &Operation) -> Option<Objection> {
        let clashes: Vec<_> =
            rivals(list, operation).filter_map(|rival| Some((rival, contested_entry(operation, rival)?))).collect();
        let (strongest, name) = clashes.iter().min_by_key(|(rival, _)| self.log.rank(rival.site))?;
        let mut giving_way = BTreeSet::new();
        if self.outranks(operation, strongest) {
            giving_way.extend(clashes.iter().map(|(rival, _)| rival.id()));
        }
        let reason = format!("{} changed {name} at the same time, and goes first", self.log.author(strongest));
        Some(Objection { reason, giving_way })
    }

    fn new_problem(&mut self, before: &Script, after: &Script) -> Result<Option<Problem>> {
        let verdict = self.judge.verdict(after)?;
        // The script before is judged only to see whether a check failed there too.
        let earlier = if verdict.failed_checks.is_empty() { Verdict::default() } else { self.judge.verdict(before)? };
        Ok(verdict.new_problem(&earlier))
    }

    /// The kernel finds dependencies that the script does not state. A rival whose feature breaks under this
    /// operation's change is downstream, and gives way. One whose change breaks this operation's feature is upstream,
    /// and stays. Otherwise priority decides.
    fn objection_for(&self, problem: &Problem, list: &[Applied], operation: &Operation) -> Objection {
        let others_feature = problem.feature.as_ref().filter(|name| !touches(operation, name));
        let gives_way = |rival: &&Operation| match others_feature {
            Some(name) => (touches(rival, name) && may_be_upstream(operation)) || self.outranks(operation, rival),
            None => self.outranks(operation, rival) && !may_be_upstream(rival),
        };
        let authors = BTreeSet::from_iter(rivals(list, operation).map(|rival| self.log.author(rival)));
        let reason = if authors.is_empty() {
            problem.cause.clone()
        } else {
            format!("after what {} did at the same time, {}", Vec::from_iter(authors).join(" and "), problem.cause)
        };
        Objection { reason, giving_way: rivals(list, operation).filter(gives_way).map(Operation::id).collect() }
    }

    /// Two features conflict if they consume the same piece of a face, and neither author could see that: they do so
    /// with both operations, but not with either alone.
    fn same_face(&mut self, list: &[Applied], operation: &Operation, after: &Script) -> Result<Option<Objection>> {
        let without_ours = state_after(list);
        for (place, rival) in placed_rivals(list, operation) {
            for ours in features(operation) {
                for theirs in features(rival) {
                    if ours == theirs || after.depends(ours, theirs) || after.depends(theirs, ours) {
                        continue;
                    }
                    let pair = [ours, theirs];
                    if self.judge.contest(after, pair)? == Contest::Apart
                        || self.judge.contest(&without_ours.script, pair)? == Contest::SameFace
                    {
                        continue;
                    }
                    let without_theirs = with_entry_as_in(after, theirs, &state_after(&list[..place]).script);
                    if self.judge.contest(&without_theirs, pair)? == Contest::Apart {
                        return Ok(Some(self.objection_for_face(operation, rival, theirs)));
                    }
                }
            }
        }
        Ok(None)
    }

    fn objection_for_face(&self, operation: &Operation, rival: &Operation, theirs: &Name) -> Objection {
        let mut giving_way = BTreeSet::new();
        if self.outranks(operation, rival) {
            giving_way.insert(rival.id());
        }
        let author = self.log.author(rival);
        Objection {
            reason: format!("{author}'s {theirs} took the same face at the same time, and goes first"),
            giving_way,
        }
    }
}

/// `script` with one entry put back to what it is in `earlier`.
fn with_entry_as_in(script: &Script, name: &Name, earlier: &Script) -> Script {
    let undoing = match earlier.get(name) {
        Some(entry) => Change::Modify(entry.clone()),
        None => Change::Delete(name.clone()),
    };
    script.with([&undoing])
}

#[cfg(test)]
mod tests {
    use crate::fixtures::QuickJudge;
    use crate::log::{Act, Floor};
    use crate::simulation::{Site, adding, deleting, feature, meet, sites};

    /// Two editors save at once, on a plate and a feature "a". Gives the site of the higher priority afterwards.
    fn at_once(high: impl FnOnce(String) -> String, low: impl FnOnce(String) -> String) -> Site<QuickJudge> {
        let mut sites = sites(2, &(feature("plate", "") + &feature("a", "notes = \"old\"")), || QuickJudge);
        assert!(!sites[0].save(high).is_empty() && !sites[1].save(low).is_empty());
        meet(&mut sites);
        sites.remove(0)
    }

    fn noting(words: &'static str) -> impl FnOnce(String) -> String {
        move |text| text.replace("old", words)
    }

    #[test]
    fn independent_features_both_stand_and_the_higher_priority_comes_first() {
        let site = at_once(adding("high", ""), adding("low", ""));
        assert_eq!(site.features(), "plate a high low");
        assert_eq!(site.withdrawn(), []);
    }

    #[test]
    fn on_one_entry_priority_decides_unless_both_make_the_same_change() {
        let site = at_once(noting("high"), noting("low"));
        assert!(site.sequence.script().text().contains("high"));
        assert_eq!(site.withdrawn(), [(1, "site 0 changed feature \"a\" at the same time, and goes first".into())]);
        assert_eq!(at_once(noting("same"), noting("same")).withdrawn(), []);
    }

    #[test]
    fn on_one_face_priority_decides() {
        let pocket = "cut.box = { at = [3, 0, 0] }";
        let site = at_once(adding("high", pocket), adding("low", pocket));
        assert_eq!(site.features(), "plate a high");
        let reason = "site 0's feature \"high\" took the same face at the same time, and goes first";
        assert_eq!(site.withdrawn(), [(1, reason.into())]);
    }

    #[test]
    fn the_upstream_operation_goes_first_whatever_its_priority() {
        let site = at_once(adding("b", "on = \"a\""), deleting("a"));
        assert_eq!(site.features(), "plate");
        assert_eq!(site.withdrawn(), [(0, "after what site 1 did at the same time, it dangles".into())]);

        let site = at_once(adding("b", "on = \"a\""), noting("new"));
        let last = site.sequence.applied().last().unwrap();
        assert_eq!(last.operation.summary(), "create feature \"b\"");
        assert_eq!(site.withdrawn(), []);
    }

    #[test]
    fn priority_holds_although_the_server_saw_the_lesser_operation_first() {
        let mut sites = sites(2, &(feature("plate", "") + &feature("a", "notes = \"old\"")), || QuickJudge);
        for operation in sites[1].save(|text| text.replace("old", "low") + &feature("second", "")) {
            sites[2].receive(&operation);
        }
        sites[2].make(Vec::new(), Some(Act::Turn(Floor::Open)));
        sites[0].save(|text| text.replace("old", "high") + &feature("first", ""));
        meet(&mut sites);
        assert!(sites[0].sequence.script().text().contains("high"));
        assert_eq!(sites[0].features(), "plate a first second");
    }

    #[test]
    fn what_a_site_had_no_right_to_is_void_at_every_site() {
        let mut sites = sites(3, &feature("plate", ""), || QuickJudge);
        let holder = sites[1].key;
        sites[3].make(Vec::new(), Some(Act::Turn(Floor::Turns(Some(holder)))));
        meet(&mut sites);
        sites[0].save(adding("out-of-turn", ""));
        sites[1].save(adding("in-turn", ""));
        meet(&mut sites);
        sites[3].make(Vec::new(), Some(Act::Dismiss(holder)));
        sites[1].save(adding("too-late", ""));
        let usurped = sites[2].make(Vec::new(), Some(Act::Turn(Floor::Open)));
        meet(&mut sites);
        assert_eq!(sites[2].features(), "plate in-turn");
        assert!(sites[2].log.get(usurped.id()).is_none());
    }
}
