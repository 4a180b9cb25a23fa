//! From a save to operations.

use super::Judge;
use crate::Result;
use crate::script::{Change, Name, Script};
use cad::live::Doubt;

#[derive(Debug, Default)]
pub struct Draft {
    /// The changes of each operation, in order. The script builds after each.
    pub ready: Vec<Vec<Change>>,
    /// What their author has to confirm or correct. The changes behind them are not ready, nor those that need these.
    pub doubts: Vec<(Name, Doubt)>,
}

/// The script must build with all of `changes`.
pub fn draft(base: &Script, changes: Vec<Change>, judge: &mut impl Judge) -> Result<Draft> {
    let (mut script, mut before, mut group) = (base.clone(), judge.verdict(base)?, Vec::new());
    let mut draft = Draft { ready: Vec::new(), doubts: judge.verdict(&base.with(&changes))?.doubts };
    draft.doubts.retain(|doubt| !before.doubts.contains(doubt));
    for change in changes {
        group.push(change);
        let next = script.with(&group);
        let verdict = judge.verdict(&next)?;
        if verdict.objection(&before).is_none() {
            draft.ready.push(std::mem::take(&mut group));
            (script, before) = (next, verdict);
        } else if verdict.doubts.iter().any(|doubt| draft.doubts.contains(doubt)) {
            group.clear();
        }
    }
    Ok(draft)
}
