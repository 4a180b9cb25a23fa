//! Applies to a returned part the features that its supplier never saw.

use crate::kernel::{Kernel, Shape};
use crate::source::{Body, Solid, Step};
use crate::{Result, fail};
use glam::DAffine3;
use serde::{Deserialize, Serialize};

/// Near-equal faces leave slivers of less than this between them.
const SLIVER_MM3: f64 = 1e-2;

#[derive(Serialize, Deserialize)]
pub(crate) struct RestoreJob {
    pub original: Body,
    /// The names of what was hidden.
    pub hidden: Vec<String>,
    /// A history stays one even if nothing was hidden, so that its form does not tell whether something was.
    pub may_have_secrets: bool,
    /// What the supplier was given and what came back, each with its `part_from_solid`.
    pub given: (Solid, DAffine3),
    pub returned: (Solid, DAffine3),
}

/// Volume, area and shells.
fn measures(kernel: &mut Kernel, shape: Shape) -> Result<[f64; 3]> {
    Ok([kernel.volume(shape)?, kernel.area(shape)?, kernel.count(shape, "shell")? as f64])
}

/// Does to `shape` what was done between `before` and `after`.
fn repeat(kernel: &mut Kernel, mut shape: Shape, before: Shape, after: Shape) -> Result<Shape> {
    for (from, less, adds) in [(after, before, true), (before, after, false)] {
        let difference = kernel.apply(from, less, false)?;
        for piece in kernel.pieces(difference, "solid")? {
            if kernel.volume(piece)? > SLIVER_MM3 {
                shape = kernel.apply(shape, piece, adds)?;
            }
        }
    }
    kernel.unify(shape)
}

fn repeat_lumps(kernel: &mut Kernel, mut shape: Shape, before: Shape, after: &Solid) -> Result<Shape> {
    for (step, adds) in brep::lumps::lumps(&kernel.write(before)?, &after.brep)? {
        let (document, roots) = kernel.read_step(&step)?;
        for root in roots {
            let Some(lump) = kernel.label(document, root)?.shape else { continue };
            shape = kernel.apply(shape, lump, adds)?;
        }
    }
    Ok(kernel.unify(shape).ok().filter(|&merged| kernel.is_valid(merged) == Ok(true)).unwrap_or(shape))
}

/// The hidden features must do just what they did: a pocket that is covered, or breaks out, changes the area differently.
fn verified(kernel: &mut Kernel, shapes: [Shape; 4]) -> Result<Solid> {
    let [given, whole, returned, restored] = shapes.map(|shape| measures(kernel, shape));
    let (given, whole, returned, restored) = (given?, whole?, returned?, restored?);
    tracing::debug!("given {given:?}, whole {whole:?}, returned {returned:?}, restored {restored:?}");
    let agrees = |i: usize| {
        ((restored[i] - returned[i]) - (whole[i] - given[i])).abs()
            <= (whole[i] - given[i]).abs() * 1e-3 + whole[i] * 1e-6
    };
    if (0..3).all(agrees) && kernel.is_valid(shapes[3])? {
        kernel.save(shapes[3])
    } else {
        fail("it comes out differently")
    }
}

impl RestoreJob {
    pub fn run(&self) -> Result<Body> {
        let mut kernel = Kernel::new()?;
        let [given, returned] = [&self.given, &self.returned]
            .map(|(solid, motion)| kernel.read(&solid.brep).and_then(|shape| kernel.transform(shape, *motion)));
        let (given, returned) = (given?, returned?);
        if !kernel.is_valid(returned)? {
            return fail("what came back is not a valid solid");
        }
        if self.hidden.is_empty() && !(self.may_have_secrets && matches!(self.original, Body::History(_))) {
            return Ok(Body::Solid(kernel.save(returned)?));
        }
        let restored = match &self.original {
            Body::Solid(original) => kernel.read(&original.brep).and_then(|whole| {
                let by_lumps = repeat_lumps(&mut kernel, returned, given, original)
                    .and_then(|shape| verified(&mut kernel, [given, whole, returned, shape]));
                let by_booleans = |_| {
                    repeat(&mut kernel, returned, given, whole)
                        .and_then(|shape| verified(&mut kernel, [given, whole, returned, shape]))
                };
                by_lumps.or_else(by_booleans).map(Body::Solid)
            }),
            Body::History(original) => self.as_steps(&mut kernel, original, given, returned),
            _ => fail("it has no exact shape"),
        };
        let hidden = lod_core::text::tally(&self.hidden);
        restored.or_else(|_| {
            fail(format!("{hidden} cannot be applied again: the part has changed there, or the kernel fails on it"))
        })
    }

    /// The hidden steps stay steps, so that the policy can go on naming them.
    fn as_steps(&self, kernel: &mut Kernel, original: &[Step], given: Shape, returned: Shape) -> Result<Body> {
        let step = |like: &Step, solid| Step {
            solid,
            tool: None,
            links: Vec::new(),
            follows: Vec::new(),
            recipe: None,
            ..like.clone()
        };
        let (mut steps, mut shape) = (vec![step(&original[0], kernel.save(returned)?)], returned);
        for pair in original.windows(2).filter(|pair| self.hidden.contains(&pair[1].name)) {
            let (before, after) = (kernel.read(&pair[0].solid.brep)?, kernel.read(&pair[1].solid.brep)?);
            shape = repeat(kernel, shape, before, after)?;
            steps.push(step(&pair[1], kernel.save(shape)?));
        }
        if self.hidden.is_empty() {
            return Ok(Body::History(steps));
        }
        let whole = kernel.read(&original[original.len() - 1].solid.brep)?;
        verified(kernel, [given, whole, returned, shape]).map(|_| Body::History(steps))
    }
}
