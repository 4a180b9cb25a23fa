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

impl RestoreJob {
    pub fn run(&self) -> Result<Body> {
        let mut kernel = Kernel::new()?;
        let [given, returned] = [&self.given, &self.returned]
            .map(|(solid, motion)| kernel.read(&solid.brep).and_then(|shape| kernel.transform(shape, *motion)));
        let (given, returned) = (given?, returned?);
        if !kernel.is_valid(returned)? {
            return fail("what came back is not a valid solid");
        }
        if self.hidden.is_empty() {
            return Ok(Body::Solid(kernel.save(returned)?));
        }
        let lost = || {
            fail(format!(
                "{} cannot be applied again, because the part has changed there",
                lod_core::text::tally(&self.hidden)
            ))
        };
        let (mut shape, whole, body);
        match &self.original {
            Body::Solid(original) => {
                whole = kernel.read(&original.brep)?;
                let Ok(restored) = repeat(&mut kernel, returned, given, whole) else { return lost() };
                (shape, body) = (restored, Body::Solid(kernel.save(restored)?));
            }
            // The hidden steps stay steps, so that the policy can go on naming them.
            Body::History(original) => {
                let step = |like: &Step, solid| Step {
                    solid,
                    tool: None,
                    links: Vec::new(),
                    follows: Vec::new(),
                    recipe: None,
                    ..like.clone()
                };
                let mut steps = vec![step(&original[0], kernel.save(returned)?)];
                (shape, whole) = (returned, kernel.read(&original[original.len() - 1].solid.brep)?);
                for pair in original.windows(2).filter(|pair| self.hidden.contains(&pair[1].name)) {
                    let (before, after) = (kernel.read(&pair[0].solid.brep)?, kernel.read(&pair[1].solid.brep)?);
                    let Ok(restored) = repeat(&mut kernel, shape, before, after) else { return lost() };
                    shape = restored;
                    steps.push(step(&pair[1], kernel.save(shape)?));
                }
                body = Body::History(steps);
            }
            _ => return lost(),
        }
        // They must do just what they did: a pocket that is covered, or breaks out, changes the area differently.
        let [given, whole, returned, restored] =
            [given, whole, returned, shape].map(|shape| measures(&mut kernel, shape));
        let (given, whole, returned, restored) = (given?, whole?, returned?, restored?);
        let agrees = |i: usize| {
            ((restored[i] - returned[i]) - (whole[i] - given[i])).abs()
                <= (whole[i] - given[i]).abs() * 1e-3 + whole[i] * 1e-6
        };
        if (0..3).all(agrees) && kernel.is_valid(shape)? { Ok(body) } else { lost() }
    }
}
