//! A script without the steps that no longer shape its parts.

use super::History;
use crate::Result;
use crate::kernel::Kernel;
use crate::script::{Entry, File, Name, Script, Table};
use cad::source::Source;
use std::sync::Arc;

/// `script` less some features, which the others no longer say that they are built on.
fn without(script: &Script, gone: &[Name]) -> Script {
    let unlinked = |entry: &Arc<Entry>| {
        let prefix = entry.word("part").map_or(String::new(), |part| format!("{part}/"));
        let stays = |id: &toml_edit::Value| {
            !gone.contains(&Name::new(Table::Feature, format!("{prefix}{}", id.as_str().unwrap_or_default())))
        };
        let edited = entry.edited(|feature| {
            match feature.get_mut("on")?.as_value_mut()? {
                toml_edit::Value::Array(ids) => ids.retain(stays),
                id if !stays(id) => _ = feature.remove("on"),
                _ => {}
            }
            Some(())
        });
        edited.filter(|_| entry.name.table == Table::Feature).map_or(entry.clone(), Arc::new)
    };
    script.entries().iter().filter(|entry| !gone.contains(&entry.name)).map(unlinked).collect()
}

/// The text, the features that are left out, and those off the optimal path that others cannot do without.
/// Each part of the result has been built, and fills the same space as before.
pub fn optimal_script(
    source: &Source,
    histories: &[History],
    kernel: &mut Kernel,
) -> Result<(String, [Vec<String>; 2])> {
    let Some(cad::source::Script { name, text }) = &source.script else {
        return crate::refuse("only a whole feature script can be written shorter");
    };
    let file = File::parse(name, text)?;
    let is_idle = |entry: &&Arc<Entry>| {
        let of_its_part = histories.iter().filter(|history| entry.word("part").is_none_or(|part| part == history.name));
        of_its_part
            .flat_map(|history| &history.steps)
            .any(|step| !step.optimal && Some(&step.id[..]) == entry.word("id"))
    };
    let script = file.script();
    let idle: Vec<_> = script.of(Table::Feature).filter(is_idle).map(|entry| entry.name.clone()).collect();
    kernel.builder.remember(source);
    let mut is_same = |gone: &[Name]| -> Result<bool> {
        let Ok(shorter) = kernel.build(&without(&script, gone), name)? else { return Ok(false) };
        let mut solids =
            source.parts.iter().zip(&shorter.parts).filter_map(|(old, new)| old.body.solid().zip(new.body.solid()));
        solids.try_fold(true, |same, (old, new)| Ok(same && cad::track::is_same_solid(old, new, kernel.workers)?))
    };
    let mut gone = idle.clone();
    if !is_same(&gone)? {
        gone.clear();
        // One may be needed only until another has gone.
        for _ in 0..2 {
            for name in Vec::from_iter(idle.iter().rev().filter(|name| !gone.contains(name))) {
                gone.push(name.clone());
                gone.truncate(gone.len() - usize::from(!is_same(&gone)?));
            }
        }
    }
    let ids = |left_out: bool| {
        idle.iter().filter(|name| gone.contains(name) == left_out).map(|name| name.id.clone()).collect()
    };
    Ok((file.rewritten(&without(&script, &gone)), [ids(true), ids(false)]))
}
