//! Applies the permitted steps' own tools in the kernel.

use crate::build::History;
use crate::error::{Error, Result};
use crate::kernel::{Kernel, Shape, ToolShape};
use crate::source::Step;
use brep::exact::Arena;
use brep::text::Brep;
use std::collections::BTreeSet;

/// A step that changes the volume by no more than this share has done nothing.
const NO_CHANGE_SHARE: f64 = 1e-9;
/// A step's tools must give the volume that the file saved, to within this share.
const AS_SAVED_SHARE: f64 = 1e-5;

pub(super) enum Outcome<'a> {
    Done(Box<History<'a>>),
    /// This step floats, is sealed in or does nothing without the hidden ones, so it was built on them.
    BuiltOnHidden(usize),
}

/// The history without the steps that are `gone`. Up to the first of those, the saved solids are used as they are.
pub(super) fn replay<'a>(full: &History<'a>, gone: &BTreeSet<usize>) -> Result<Outcome<'a>> {
    let mut kernel = Kernel::new()?;
    let first = gone.first().copied().unwrap_or(full.steps.len());
    let mut steps = full.steps[..first].to_vec();
    let mut solids: Vec<_> = steps.iter().map(|step| step.solid.clone()).collect();
    let mut shape = kernel.read(&solids[first - 1].brep)?;
    for index in (first..full.steps.len()).filter(|index| !gone.contains(index)) {
        let before = kernel.read(&full.steps[index - 1].solid.brep)?;
        let after = kernel.read(&full.steps[index].solid.brep)?;
        let shells = kernel.count(shape, "shell")?;
        let volume = kernel.volume(shape)?;
        for tool in tools(&mut kernel, full.steps[index], before, after)? {
            shape = kernel.apply(shape, tool)?;
        }
        let did_something = !is_same(kernel.volume(before)?, kernel.volume(after)?, NO_CHANGE_SHARE);
        let more_shells = kernel.count(after, "shell")?.saturating_sub(kernel.count(before, "shell")?);
        if kernel.count(shape, "shell")? > shells + more_shells
            || (did_something && is_same(kernel.volume(shape)?, volume, NO_CHANGE_SHARE))
        {
            return Ok(Outcome::BuiltOnHidden(index));
        }
        if !kernel.is_valid(shape)? && kernel.is_valid(after)? {
            return Err(Error::Kernel("the kernel made an invalid solid".into()));
        }
        steps.push(full.steps[index]);
        solids.push(kernel.save(shape)?);
    }
    let breps: Vec<_> = solids.iter().map(|solid| Brep::parse(&solid.brep)).collect::<brep::Result<_>>()?;
    let mut arena = Arena::for_brep(&breps[0]);
    let loaded: Vec<_> = breps.iter().map(|brep| arena.load(brep)).collect();
    arena.split_all();
    let boundaries = loaded.iter().map(|loaded| loaded.boundary(&arena)).collect();
    let mut history = History::new(steps, arena.canonicalise(boundaries), full.tolerance_mm);
    history.volumes_mm3 = solids.iter().map(|solid| solid.volume_mm3).collect();
    Ok(Outcome::Done(history.into()))
}

fn is_same(a: f64, b: f64, share: f64) -> bool {
    (a - b).abs() <= a.abs() * share
}

/// A step's saved tool or, if it has none, what it added and what it removed.
fn tools(kernel: &mut Kernel, step: &Step, before: Shape, after: Shape) -> Result<Vec<ToolShape>> {
    if let Some(tool) = &step.tool {
        let tool = ToolShape { shape: kernel.read(&tool.brep)?, adds: tool.adds };
        let result = kernel.apply(before, tool)?;
        if !is_same(kernel.volume(after)?, kernel.volume(result)?, AS_SAVED_SHARE) {
            return Err(Error::Kernel(format!("the tool of {:?} does not make what the file saved", step.name)));
        }
        return Ok(vec![tool]);
    }
    let mut found = Vec::new();
    let mut volume = kernel.volume(before)?;
    for (from, less, adds) in [(after, before, true), (before, after, false)] {
        let difference = kernel.cut(from, less)?;
        if kernel.count(difference, "solid")? > 0 {
            volume += kernel.volume(difference)? * if adds { 1.0 } else { -1.0 };
            found.push(ToolShape { shape: difference, adds });
        }
    }
    if is_same(kernel.volume(after)?, volume, AS_SAVED_SHARE) {
        Ok(found)
    } else {
        Err(Error::Kernel(format!("the kernel cannot tell what {:?} did", step.name)))
    }
}
