//! Applies the permitted steps' own tools in the kernel.

use crate::build::History;
use crate::kernel::{Kernel, Shape};
use crate::source::Step;
use crate::{Result, fail};
use brep::exact::Arena;
use brep::text::Brep;
use std::collections::BTreeSet;

pub(super) enum Outcome<'a> {
    Done(Box<History<'a>>),
    /// This step floats, is sealed in or does nothing without the hidden ones, so it was built on them.
    Adrift(usize),
}

pub(super) fn replay<'a>(full: &History<'a>, gone: &BTreeSet<usize>) -> Result<Outcome<'a>> {
    let (mut kernel, first) = (Kernel::new()?, gone.first().copied().unwrap_or(full.steps.len()));
    let mut steps = full.steps[..first].to_vec();
    let mut solids: Vec<_> = steps.iter().map(|step| step.solid.clone()).collect();
    let mut shape = kernel.read(&solids[first - 1].brep)?;
    for index in (first..full.steps.len()).filter(|index| !gone.contains(index)) {
        let (before, after) =
            (kernel.read(&full.steps[index - 1].solid.brep)?, kernel.read(&full.steps[index].solid.brep)?);
        let (shells, volume) = (kernel.count(shape, "shell")?, kernel.volume(shape)?);
        for (tool, adds) in tools(&mut kernel, full.steps[index], before, after)? {
            shape = kernel.apply(shape, tool, adds)?;
        }
        let did_something = !is_same(kernel.volume(before)?, kernel.volume(after)?, 1e-9);
        let more_shells = kernel.count(after, "shell")?.saturating_sub(kernel.count(before, "shell")?);
        if kernel.count(shape, "shell")? > shells + more_shells
            || (did_something && is_same(kernel.volume(shape)?, volume, 1e-9))
        {
            return Ok(Outcome::Adrift(index));
        }
        if !kernel.is_valid(shape)? && kernel.is_valid(after)? {
            return fail("the kernel made an invalid solid");
        }
        steps.push(full.steps[index]);
        solids.push(kernel.save(shape)?);
    }
    let breps: Vec<_> = solids.iter().map(|solid| Brep::parse(&solid.brep)).collect::<brep::Result<_>>()?;
    let mut arena = Arena::for_brep(&breps[0]);
    let loaded: Vec<_> = breps.iter().map(|brep| arena.load(brep)).collect();
    arena.split_all();
    let boundaries = loaded.iter().map(|loaded| loaded.boundary(&arena)).collect();
    let mut history = History::new(steps, arena.renewed(boundaries), full.tolerance_mm);
    history.volumes_mm3 = solids.iter().map(|solid| solid.volume_mm3).collect();
    Ok(Outcome::Done(history.into()))
}

fn is_same(a: f64, b: f64, share: f64) -> bool {
    (a - b).abs() <= a.abs() * share
}

/// A step's saved tool or, if it has none, what it added and what it removed.
fn tools(kernel: &mut Kernel, step: &Step, before: Shape, after: Shape) -> Result<Vec<(Shape, bool)>> {
    if let Some(tool) = &step.tool {
        let shape = kernel.read(&tool.brep)?;
        let result = kernel.apply(before, shape, tool.adds)?;
        if !is_same(kernel.volume(after)?, kernel.volume(result)?, 1e-5) {
            return fail(format!("the tool of {:?} does not make what the file saved", step.name));
        }
        return Ok(vec![(shape, tool.adds)]);
    }
    let (mut found, mut volume) = (Vec::new(), kernel.volume(before)?);
    for (from, less, adds) in [(after, before, true), (before, after, false)] {
        let difference = kernel.apply(from, less, false)?;
        if kernel.count(difference, "solid")? > 0 {
            volume += kernel.volume(difference)? * if adds { 1.0 } else { -1.0 };
            found.push((difference, adds));
        }
    }
    if is_same(kernel.volume(after)?, volume, 1e-5) {
        Ok(found)
    } else {
        fail(format!("the kernel cannot tell what {:?} did", step.name))
    }
}
