//! A script without the steps that no longer shape its parts.
//!
//! A step off the optimal path may still be needed, as the original of a pattern is. So nothing is left out on trust:
//! each shorter script is built, and must fill the same space. All such steps are tried together first, and if that
//! fails, one at a time from the last backwards.

use super::figures::History;
use crate::error::{Result, refuse};
use crate::order::{Build, KernelJudge};
use crate::script::{Entry, File, Name, Script, Table};
use cad::source::Source;
use std::sync::Arc;

/// How often each feature is tried by itself. One may be needed only until another has gone.
const PASSES: usize = 2;

pub struct OptimalScript {
    /// With the user's comments. Each of its parts has been built, and fills the same space as before.
    pub text: String,
    /// The ids of the features that it lacks.
    pub left_out: Vec<String>,
    /// The ids of those off the optimal path that others cannot do without.
    pub still_needed: Vec<String>,
}

impl OptimalScript {
    /// `histories` are those of the source's parts.
    pub fn new(source: &Source, histories: &[History], kernel: &mut KernelJudge) -> Result<Self> {
        let Some(cad::source::Script { name, text }) = &source.script else {
            return refuse("only a whole feature script can be written shorter");
        };
        let file = File::parse(name, text)?;
        let script = file.script();
        let off_the_path = script.of(Table::Feature).filter(|entry| is_off_the_path(entry, histories));
        let candidates: Vec<_> = off_the_path.map(|entry| entry.name.clone()).collect();
        kernel.builder.remember(source);
        let gone =
            dispensable(&candidates, |gone| gives_the_same_solids(&without(&script, gone), name, source, kernel))?;
        let (left_out, still_needed): (Vec<_>, Vec<_>) = candidates.into_iter().partition(|name| gone.contains(name));
        let ids = |names: Vec<Name>| names.into_iter().map(|name| name.id).collect();
        Ok(Self {
            text: file.rewritten(&without(&script, &gone)),
            left_out: ids(left_out),
            still_needed: ids(still_needed),
        })
    }
}

fn is_off_the_path(feature: &Entry, histories: &[History]) -> bool {
    let of_its_part = histories.iter().filter(|history| feature.word("part").is_none_or(|part| part == history.name));
    let mut steps = of_its_part.flat_map(|history| &history.steps);
    steps.any(|step| !step.optimal && Some(step.id.as_str()) == feature.word("id"))
}

/// The candidates that can go together, as `can_go` says of each set that is tried.
fn dispensable(candidates: &[Name], mut can_go: impl FnMut(&[Name]) -> Result<bool>) -> Result<Vec<Name>> {
    if can_go(candidates)? {
        return Ok(candidates.to_vec());
    }
    let mut gone = Vec::new();
    for _ in 0..PASSES {
        for name in candidates.iter().rev() {
            if !gone.contains(name) {
                gone.push(name.clone());
                if !can_go(&gone)? {
                    gone.pop();
                }
            }
        }
    }
    Ok(gone)
}

fn gives_the_same_solids(
    script: &Script,
    part_name: &str,
    original: &Source,
    kernel: &mut KernelJudge,
) -> Result<bool> {
    let Build::Built(shorter) = kernel.build(script, part_name)? else { return Ok(false) };
    for (old, new) in original.parts.iter().zip(&shorter.parts) {
        if let (Some(old), Some(new)) = (old.body.solid(), new.body.solid())
            && !cad::compare::is_same_solid(old, new, kernel.workers)?
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// `script` less some features, which the others no longer say that they are built on.
fn without(script: &Script, gone: &[Name]) -> Script {
    let staying = script.entries().iter().filter(|entry| !gone.contains(&entry.name));
    staying.map(|entry| unlinked(entry, gone).map_or(entry.clone(), Arc::new)).collect()
}

/// A feature whose `on` names none of `gone`. None if the entry has no such key.
fn unlinked(entry: &Entry, gone: &[Name]) -> Option<Entry> {
    if entry.name.table != Table::Feature {
        return None;
    }
    let stays = |id: &toml_edit::Value| !gone.contains(&entry.sibling(id.as_str().unwrap_or_default()));
    entry.edited(|feature| {
        match feature.get_mut("on")?.as_value_mut()? {
            toml_edit::Value::Array(ids) => ids.retain(stays),
            id if !stays(id) => {
                feature.remove("on");
            }
            _ => {}
        }
        Some(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::{feature, parsed};

    fn name(id: &str) -> Name {
        Name::new(Table::Feature, id)
    }

    #[test]
    fn what_was_built_on_a_feature_that_goes_no_longer_says_so() {
        let script =
            parsed(&[feature("a", ""), feature("b", "on = \"a\""), feature("c", "on = [\"a\", \"b\"]")].concat());
        assert_eq!(without(&script, &[name("a")]), parsed(&(feature("b", "") + &feature("c", "on = [\"b\"]"))));
    }

    #[test]
    fn a_feature_that_is_needed_only_by_an_earlier_one_goes_in_the_second_pass() {
        let [first, second, needed] = ["first", "second", "needed"].map(name);
        let can_go = |gone: &[Name]| Ok(!gone.contains(&needed) && (gone.contains(&first) || !gone.contains(&second)));
        let gone = dispensable(&[first.clone(), second.clone(), needed.clone()], can_go).unwrap();
        assert_eq!(gone, [first, second]);
    }
}
