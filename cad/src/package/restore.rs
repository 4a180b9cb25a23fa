//! Applies to a returned part the features that its supplier never saw.
//!
//! The difference between the solid that was given and the whole one is added to, or cut from, the one that came back.
//! That counts only if it changes the volume, the area and the number of shells just as it did in the original.

use crate::error::{Error, Result};
use crate::kernel::{Job, Kernel, Shape, ToolShape};
use crate::source::{Body, Solid, Step};
use glam::DAffine3;
use serde::{Deserialize, Serialize};

/// Near-equal faces leave slivers of less than this between them.
const SLIVER_MM3: f64 = 1e-2;
/// The hidden features' effect on a measure may differ from what it was by this share of that effect,
const EFFECT_SHARE: f64 = 1e-3;
/// and by this share of the whole part's measure.
const WHOLE_SHARE: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
pub(crate) struct RestoreJob {
    pub original: Body,
    /// The names of what was hidden.
    pub hidden: Vec<String>,
    /// A history stays one even if nothing was hidden, so that its form does not tell whether something was.
    pub may_have_secrets: bool,
    /// What the supplier was given and what came back, both in the world's coordinates.
    pub given: Solid,
    pub returned: Solid,
    pub part_from_world: DAffine3,
}

/// What a restored part is checked against, in the part's coordinates.
#[derive(Clone, Copy)]
struct Versions {
    given: Shape,
    /// What was given, with its hidden features.
    whole: Shape,
    returned: Shape,
}

/// Volume, area and shells.
fn measures(kernel: &mut Kernel, shape: Shape) -> Result<[f64; 3]> {
    Ok([kernel.volume(shape)?, kernel.area(shape)?, kernel.count(shape, "shell")? as f64])
}

/// Does to `shape` what was done between `before` and `after`.
fn repeat(kernel: &mut Kernel, mut shape: Shape, before: Shape, after: Shape) -> Result<Shape> {
    for (from, less, adds) in [(after, before, true), (before, after, false)] {
        let difference = kernel.cut(from, less)?;
        for piece in kernel.pieces(difference, "solid")? {
            if kernel.volume(piece)? > SLIVER_MM3 {
                shape = kernel.apply(shape, ToolShape { shape: piece, adds })?;
            }
        }
    }
    kernel.unify(shape)
}

/// As [`repeat`], with the differences found by our own geometry, in place of the kernel's Boolean operations.
fn repeat_lumps(kernel: &mut Kernel, mut shape: Shape, before: Shape, after: &Solid) -> Result<Shape> {
    for brep::lumps::Lump { step, adds } in brep::lumps::lumps_between(&kernel.write(before)?, &after.brep)? {
        let lump = kernel.read_step(&step)?;
        shape = kernel.apply(shape, ToolShape { shape: lump, adds })?;
    }
    Ok(kernel.unify(shape).ok().filter(|&merged| kernel.is_valid(merged) == Ok(true)).unwrap_or(shape))
}

/// The hidden features must do just what they did: a pocket that is covered, or breaks out, changes the area
/// differently.
fn verified(kernel: &mut Kernel, versions: Versions, shape: Shape) -> Result<Solid> {
    let given = measures(kernel, versions.given)?;
    let whole = measures(kernel, versions.whole)?;
    let returned = measures(kernel, versions.returned)?;
    let restored = measures(kernel, shape)?;
    tracing::debug!("given {given:?}, whole {whole:?}, returned {returned:?}, restored {restored:?}");
    let agrees = |i: usize| {
        let effect = whole[i] - given[i];
        ((restored[i] - returned[i]) - effect).abs() <= effect.abs() * EFFECT_SHARE + whole[i] * WHOLE_SHARE
    };
    if (0..3).all(agrees) && kernel.is_valid(shape)? {
        kernel.save(shape)
    } else {
        Err(Error::Conflict("it comes out differently".into()))
    }
}

/// For a part without a history.
fn as_solid(kernel: &mut Kernel, original: &Solid, given: Shape, returned: Shape) -> Result<Solid> {
    let versions = Versions { given, whole: kernel.read(&original.brep)?, returned };
    let by_lumps = repeat_lumps(kernel, returned, given, original);
    if let Ok(solid) = by_lumps.and_then(|shape| verified(kernel, versions, shape)) {
        return Ok(solid);
    }
    let by_booleans = repeat(kernel, returned, given, versions.whole)?;
    verified(kernel, versions, by_booleans)
}

impl Job for RestoreJob {
    const NAME: &'static str = "restore";
    type Answer = Body;

    fn run(self) -> Result<Body> {
        let mut kernel = Kernel::new()?;
        let given = self.in_part_coordinates(&mut kernel, &self.given)?;
        let returned = self.in_part_coordinates(&mut kernel, &self.returned)?;
        if !kernel.is_valid(returned)? {
            return Err(Error::Damaged("what came back is not a valid solid".into()));
        }
        if self.hidden.is_empty() && !(self.may_have_secrets && matches!(self.original, Body::History(_))) {
            return Ok(Body::Solid(kernel.save(returned)?));
        }
        let restored = match &self.original {
            Body::Solid(original) => as_solid(&mut kernel, original, given, returned).map(Body::Solid),
            Body::History(original) => self.as_steps(&mut kernel, original, given, returned),
            _ => Err(Error::Unsupported("it has no exact shape".into())),
        };
        let hidden = lod_core::text::tally(&self.hidden);
        let message =
            format!("{hidden} cannot be applied again: the part has changed there, or the kernel fails on it");
        restored.map_err(|error| error.explained_as(Error::Conflict(message)))
    }
}

impl RestoreJob {
    fn in_part_coordinates(&self, kernel: &mut Kernel, solid: &Solid) -> Result<Shape> {
        let shape = kernel.read(&solid.brep)?;
        kernel.transform(shape, self.part_from_world)
    }

    /// The hidden steps stay steps, so that the policy can go on naming them.
    fn as_steps(&self, kernel: &mut Kernel, original: &[Step], given: Shape, returned: Shape) -> Result<Body> {
        let step = |like: &Step, solid| Step {
            solid,
            tool: None,
            links: Vec::new(),
            overlaps: Vec::new(),
            recipe: None,
            ..like.clone()
        };
        let mut steps = vec![step(&original[0], kernel.save(returned)?)];
        let mut shape = returned;
        for pair in original.windows(2).filter(|pair| self.hidden.contains(&pair[1].name)) {
            let before = kernel.read(&pair[0].solid.brep)?;
            let after = kernel.read(&pair[1].solid.brep)?;
            shape = repeat(kernel, shape, before, after)?;
            steps.push(step(&pair[1], kernel.save(shape)?));
        }
        if self.hidden.is_empty() {
            return Ok(Body::History(steps));
        }
        let whole = kernel.read(&original[original.len() - 1].solid.brep)?;
        verified(kernel, Versions { given, whole, returned }, shape)?;
        Ok(Body::History(steps))
    }
}
