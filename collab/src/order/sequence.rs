//! A log's operations in their order, each standing or withdrawn, kept up to date by undo and redo.

use super::applied::Applied;
use super::conflicts::{Resolver, Splice};
use super::judge::Judge;
use crate::error::Result;
use crate::log::{Log, OperationId};
use crate::script::Script;

/// How to take one operation out again.
#[derive(Debug)]
struct Undo {
    operation: OperationId,
    /// Puts back what stood in the list before it.
    restore: Splice,
}

#[derive(Debug, Default)]
pub struct Sequence {
    applied: Vec<Applied>,
    /// One for each operation, in the order in which they were taken from the log.
    undo: Vec<Undo>,
    /// The script before the first operation.
    empty: Script,
}

impl Sequence {
    pub fn applied(&self) -> &[Applied] {
        &self.applied
    }

    /// Those that are not withdrawn.
    pub fn standing(&self) -> impl Iterator<Item = &Applied> {
        self.applied.iter().filter(|applied| applied.withdrawn.is_none())
    }

    /// The script after the last operation.
    pub fn script(&self) -> &Script {
        self.applied.last().map_or(&self.empty, Applied::script)
    }

    /// Undoes back to where the log's list first differs from the one that was applied, and applies the rest.
    /// After an error it can be called again.
    pub fn settle(&mut self, log: &Log, judge: &mut impl Judge) -> Result<()> {
        let order = log.by_priority();
        let kept = self.undo.iter().zip(&order).take_while(|(undo, next)| undo.operation == next.id()).count();
        for Undo { restore, .. } in self.undo.drain(kept..).rev() {
            self.applied.splice(restore.from.., restore.tail);
        }
        let mut resolver = Resolver { log, judge };
        for operation in &order[kept..] {
            let Splice { from, tail } = resolver.place(&self.applied, operation)?;
            let replaced = self.applied.splice(from.., tail).collect();
            self.undo.push(Undo { operation: operation.id(), restore: Splice { from, tail: replaced } });
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{QuickJudge, config};
    use crate::log::Operation;
    use crate::simulation::{feature, play, schedules, sites};
    use proptest::test_runner::TestRunner;
    use std::cell::RefCell;
    use std::collections::BTreeMap;

    #[test]
    fn an_operation_that_stood_is_undone_when_a_stronger_rival_arrives() {
        let mut sites = sites(2, &feature("a", "notes = \"old\""), || QuickJudge);
        let stronger = sites[0].save(|text| text.replace("old", "high"));
        sites[1].save(|text| text.replace("old", "low"));
        assert!(sites[1].sequence.script().text().contains("low"));
        sites[1].receive(&stronger[0]);
        assert!(sites[1].sequence.script().text().contains("high"));
        assert_eq!(sites[1].sequence.applied().len() - sites[1].sequence.standing().count(), 1);
    }

    /// Neither had seen the other, and they leave one entry different.
    fn clash(one: &Operation, other: &Operation) -> bool {
        let are_concurrent = one.site != other.site && !one.seen.has(other.id()) && !other.seen.has(one.id());
        let mut pairs = one.changes.iter().flat_map(|ours| other.changes.iter().map(move |theirs| (ours, theirs)));
        are_concurrent && pairs.any(|(ours, theirs)| ours.name() == theirs.name() && ours.entry() != theirs.entry())
    }

    #[test]
    fn two_to_five_sites_converge_over_a_thousand_schedules() {
        let reasons = RefCell::new(BTreeMap::new());
        let outcome = TestRunner::new(config(1000)).run(&schedules(50), |schedule| {
            let site = play(&schedule, || QuickJudge).remove(0);
            assert_eq!(QuickJudge.verdict(site.sequence.script()).unwrap().fault, None);
            let all = site.sequence.applied();
            for (place, applied) in all.iter().enumerate() {
                let ours = &applied.operation;
                let has_later_cause = all[place..].iter().any(|later| ours.seen.has(later.operation.id()));
                assert!(!has_later_cause, "an effect comes before its cause");

                let reason = applied.withdrawn.as_deref().unwrap_or("stands");
                let beats_ours = |other: &Applied| {
                    clash(ours, &other.operation) && site.log.rank(other.operation.site) < site.log.rank(ours.site)
                };
                assert!(!reason.contains(" changed ") || all.iter().any(beats_ours), "{reason}");
                let kind = ["stands", " changed ", "same face", "dangles"].into_iter().find(|it| reason.contains(it));
                *reasons.borrow_mut().entry(kind).or_insert(0) += 1;
            }
            Ok(())
        });
        outcome.unwrap();
        let reasons = reasons.into_inner();
        assert!(reasons.len() == 4 && reasons.values().all(|&count| count > 50), "{reasons:?}");
    }
}
