//! From a save to operations.
//!
//! An operation stands or falls as a whole, so the smaller it is, the less a conflict costs its author. A save's
//! changes are gathered in order until the script builds with them, and each such group becomes one operation.

use super::judge::Judge;
use crate::error::Result;
use crate::script::{Change, Name, Script};
use cad::import::script::FailedCheck;

#[derive(Debug, Default)]
pub struct Draft {
    /// The changes of each operation, in order. The script builds after each.
    pub ready: Vec<Vec<Change>>,
    /// The sanity checks that the save makes fail, which its author has to confirm or correct. The changes that cause
    /// them are not ready, and nor are those that need these changes.
    pub failed_checks: Vec<(Name, FailedCheck)>,
}

/// Groups the changes of a save. The script must build with all of them.
pub fn draft(base: &Script, changes: Vec<Change>, judge: &mut impl Judge) -> Result<Draft> {
    let mut script = base.clone();
    let mut verdict = judge.verdict(base)?;
    let mut failed_checks = judge.verdict(&base.with(&changes))?.failed_checks;
    failed_checks.retain(|failed| !verdict.failed_checks.contains(failed));

    let mut ready = Vec::new();
    let mut group = Vec::new();
    for change in changes {
        group.push(change);
        let next_script = script.with(&group);
        let next_verdict = judge.verdict(&next_script)?;
        if next_verdict.new_problem(&verdict).is_none() {
            ready.push(std::mem::take(&mut group));
            script = next_script;
            verdict = next_verdict;
        } else if next_verdict.failed_checks.iter().any(|failed| failed_checks.contains(failed)) {
            // No later change of this save mends that, so the group is held back.
            group.clear();
        }
    }
    Ok(Draft { ready, failed_checks })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::QuickJudge;
    use crate::script::summary;
    use crate::simulation::{feature, parsed};

    /// The operations that are ready, and how many checks fail.
    fn drafted(old: &[(&str, &str)], new: &[(&str, &str)]) -> (Vec<String>, usize) {
        let [old, new] = [old, new].map(|list| parsed(&String::from_iter(list.iter().map(|it| feature(it.0, it.1)))));
        let draft = draft(&old, old.changes_to(&new), &mut QuickJudge).unwrap();
        (
            draft.ready.iter().map(|changes| summary(changes).replace("feature ", "")).collect(),
            draft.failed_checks.len(),
        )
    }

    #[test]
    fn each_change_is_an_operation_unless_it_builds_only_with_the_next() {
        let (ready, _) = drafted(&[("a", ""), ("b", "on = \"a\"")], &[("x", ""), ("b", "on = \"x\""), ("c", "")]);
        assert_eq!(ready, ["delete \"a\", create \"x\", modify \"b\"", "create \"c\""]);
    }

    #[test]
    fn a_feature_that_fails_a_check_is_held_back_with_what_needs_it_until_it_is_confirmed() {
        let save = |body| drafted(&[], &[("a", body), ("b", ""), ("c", "on = \"a\"")]);
        assert_eq!(save("notes = \"loose\""), (vec!["create \"b\"".into()], 1));
        let (ready, failed) = save("notes = \"loose\"\nconfirmed = true");
        assert_eq!((ready.len(), failed), (3, 0));
    }

    #[test]
    fn a_check_that_failed_before_holds_nothing_back() {
        let loose = ("a", "notes = \"loose\"");
        assert_eq!(drafted(&[loose], &[loose, ("b", "")]), (vec!["create \"b\"".into()], 0));
    }
}
