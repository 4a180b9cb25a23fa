//! The volume history of a part: what each step made, and which later step removed how much of it.
//!
//! Each step's change is found as two lumps, one added and one removed, which must account for the volumes that the
//! file saved. What is left of each added lump is then carried forward, and each later removal is intersected with it.
//! The first step is the largest, so no Boolean is done on it: it is charged with whatever the other steps did not
//! give. Where the kernel fails, or the pieces do not add up, the step is listed as estimated.

use crate::error::{Error, Result};
use crate::kernel::{Job, Kernel, Shape, Workers};
use crate::source::{Solid, Tool};
use lod_core::shape::Bounds;
use serde::{Deserialize, Serialize};

/// A volume below this share of the largest stage's is the kernel's noise.
const NOISE_SHARE: f64 = 1e-8;
/// A step's lumps may miss its net change by this share of their own volume,
const LUMP_ERROR_SHARE: f64 = 5e-3;
/// and by this many times the noise.
const LUMP_ERROR_NOISES: f64 = 100.0;
/// The slack, as a share of all that a step removed, within which its bites out of earlier steps make up that whole.
const BITE_SLACK_SHARE: f64 = 1e-3;
/// Bites that exceed the whole by more than this many times the slack make the step an estimated one.
const MOST_EXCESS_SLACKS: f64 = 10.0;

/// The part after one step.
#[derive(Serialize, Deserialize)]
pub struct Stage {
    pub solid: Solid,
    /// With the step's tool, the kernel has less to do.
    pub tool: Option<Tool>,
}

/// In cubic millimetres.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct VolumeHistory {
    /// What each step made.
    pub added: Vec<f64>,
    /// `taken[later][earlier]`.
    pub taken: Vec<Vec<f64>>,
    /// As `taken`, less what has been filled again by the end.
    pub left_open: Vec<Vec<f64>>,
    /// The steps whose change the kernel could not find, and which are known only by their net volume.
    pub estimated: Vec<usize>,
    /// Less than this is the kernel's noise.
    pub noise: f64,
}

pub fn volume_history(stages: Vec<Stage>, workers: &Workers) -> Result<VolumeHistory> {
    workers.run(&VolumeHistoryJob(stages))
}

/// Whether two solids fill the same space.
pub fn is_same_solid(one: &Solid, other: &Solid, workers: &Workers) -> Result<bool> {
    if one.brep == other.brep {
        return Ok(true);
    }
    let stages = [one, other].map(|solid| Stage { solid: solid.clone(), tool: None });
    let history = volume_history(stages.into(), workers)?;
    Ok(history.estimated.is_empty() && history.added[1] == 0.0 && history.taken[1][0] == 0.0)
}

#[derive(Serialize, Deserialize)]
pub(crate) struct VolumeHistoryJob(Vec<Stage>);

impl Job for VolumeHistoryJob {
    const NAME: &'static str = "volume history";
    type Answer = VolumeHistory;

    fn run(self) -> Result<VolumeHistory> {
        let stages = &self.0;
        let volumes: Option<Vec<_>> = stages.iter().map(|stage| stage.solid.volume_mm3).collect();
        let Some(volumes) = volumes else { return Err(Error::Unsupported("it encloses no volume".into())) };
        let noise = volumes.iter().fold(0.0, |most: f64, &volume| most.max(volume)) * NOISE_SHARE;
        let mut booleans = Booleans { kernel: Kernel::new()?, noise };
        let shapes: Vec<_> =
            stages.iter().map(|stage| booleans.kernel.read(&stage.solid.brep)).collect::<Result<_>>()?;
        let net = |step: usize| volumes[step] - volumes[step - 1];

        let mut changes = vec![Lumps::default()];
        let mut estimated = Vec::new();
        for step in 1..stages.len() {
            let pair = [shapes[step - 1], shapes[step]];
            let tool = stages[step].tool.as_ref();
            let mut change = booleans.change(pair, tool, net(step));
            if change.is_err() && tool.is_some() {
                change = booleans.change(pair, None, net(step));
            }
            if change.is_err() {
                estimated.push(step);
            }
            changes.push(change.unwrap_or_default());
        }

        let mut ledger = Ledger {
            booleans,
            changes,
            finished: shapes[shapes.len() - 1],
            remains: vec![None],
            surviving: vec![volumes[0]],
            history: VolumeHistory {
                noise,
                added: vec![volumes[0]],
                taken: vec![Vec::new()],
                left_open: vec![Vec::new()],
                estimated,
            },
        };
        for step in 1..stages.len() {
            ledger.enter(step, net(step));
        }
        let mut history = ledger.history;
        history.estimated.sort_unstable();
        history.estimated.dedup();
        Ok(history)
    }
}

/// Some material, in one piece or several.
#[derive(Clone, Copy)]
struct Lump {
    shape: Shape,
    bounds: Bounds,
    volume: f64,
}

fn volume_of(lump: Option<Lump>) -> f64 {
    lump.map_or(0.0, |lump| lump.volume)
}

/// What one step changed.
#[derive(Clone, Copy, Default)]
struct Lumps {
    added: Option<Lump>,
    removed: Option<Lump>,
}

/// Boolean operations that give None where nothing but noise is left.
struct Booleans {
    kernel: Kernel,
    noise: f64,
}

impl Booleans {
    fn lump(&mut self, shape: Shape) -> Result<Option<Lump>> {
        if self.kernel.count(shape, "solid")? == 0 {
            return Ok(None);
        }
        let volume = self.kernel.volume(shape)?.abs();
        let bounds = self.kernel.bounds(shape)?;
        Ok((volume > self.noise).then_some(Lump { shape, bounds, volume }))
    }

    fn cut(&mut self, from: Shape, tool: Shape) -> Result<Option<Lump>> {
        self.kernel.cut(from, tool).and_then(|shape| self.lump(shape))
    }

    fn common(&mut self, one: Shape, other: Shape) -> Result<Option<Lump>> {
        self.kernel.common(one, other).and_then(|shape| self.lump(shape))
    }

    /// What a step added and what it removed. They must account for its `net` change of volume.
    fn change(&mut self, [before, after]: [Shape; 2], tool: Option<&Tool>, net: f64) -> Result<Lumps> {
        let lumps = match tool {
            Some(tool) => {
                let shape = self.kernel.read(&tool.brep)?;
                if tool.adds {
                    Lumps { added: self.cut(shape, before)?, removed: None }
                } else {
                    Lumps { added: None, removed: self.common(shape, before)? }
                }
            }
            None => Lumps { added: self.cut(after, before)?, removed: self.cut(before, after)? },
        };
        let added = volume_of(lumps.added);
        let removed = volume_of(lumps.removed);
        if (added - removed - net).abs() <= (added + removed) * LUMP_ERROR_SHARE + self.noise * LUMP_ERROR_NOISES {
            Ok(lumps)
        } else {
            Err(Error::Kernel("it does not add up".into()))
        }
    }
}

/// The account of the steps so far.
struct Ledger {
    booleans: Booleans,
    /// Of all steps, the later ones too.
    changes: Vec<Lumps>,
    finished: Shape,
    /// What is left of the lump that each step added. The first step has none.
    remains: Vec<Option<Lump>>,
    /// What is left of each step's volume.
    surviving: Vec<f64>,
    history: VolumeHistory,
}

impl Ledger {
    /// Charges what `step` removed to the steps before it, and notes what it made.
    fn enter(&mut self, step: usize, net: f64) {
        let Lumps { added, removed } = self.changes[step];
        let noise = self.history.noise;
        // For a step that only removes, the saved volumes are used in place of the lump's.
        let gross = if added.is_some() { volume_of(removed) } else { 0.0 }.max(-net).max(0.0);
        let gross = if gross > noise { gross } else { 0.0 };
        let mut taken = vec![0.0; step];
        let mut open = vec![0.0; step];
        for earlier in 1..step {
            let Some((rest, removed)) = self.remains[earlier].zip(removed) else { continue };
            if !rest.bounds.touches(&removed.bounds) {
                continue;
            }
            match self.booleans.common(rest.shape, removed.shape) {
                Ok(Some(bite)) => {
                    taken[earlier] = bite.volume.min(self.surviving[earlier]);
                    open[earlier] = self.left_open(bite, step);
                    self.remains[earlier] = self.booleans.cut(rest.shape, removed.shape).unwrap_or(Some(rest));
                }
                Ok(None) => {}
                Err(_) => self.history.estimated.push(step),
            }
        }
        if !share_out(gross, &mut taken, &self.surviving, noise) {
            self.history.estimated.push(step);
        }
        let refilled = removed.map_or(0.0, |lump| lump.volume - self.left_open(lump, step));
        open[0] = (gross - refilled - open.iter().sum::<f64>()).clamp(0.0, taken[0]);
        for (left, taken) in self.surviving.iter_mut().zip(&taken) {
            *left = (*left - taken).max(0.0);
        }
        let made = if net + gross > noise { net + gross } else { 0.0 };
        self.surviving.push(made);
        self.remains.push(added);
        self.history.added.push(made);
        self.history.taken.push(taken);
        self.history.left_open.push(open);
    }

    /// How much of a lump that `step` removed lies outside the finished part.
    fn left_open(&mut self, lump: Lump, step: usize) -> f64 {
        let mut added_later = self.changes[step + 1..].iter().filter_map(|change| change.added);
        if added_later.any(|added| added.bounds.touches(&lump.bounds)) {
            self.booleans.cut(lump.shape, self.finished).map_or(lump.volume, volume_of)
        } else {
            lump.volume
        }
    }
}

/// Makes `taken` come to `gross`. A small gap is closed by scaling. A larger one is charged to the first step, and what
/// that no longer has to the next ones. Returns whether the result is exact, and not an estimate.
fn share_out(gross: f64, taken: &mut [f64], surviving: &[f64], noise: f64) -> bool {
    let found: f64 = taken.iter().sum();
    let slack = gross * BITE_SLACK_SHARE + noise;
    if gross - found <= slack && found > 0.0 {
        for taken in taken.iter_mut() {
            *taken *= gross / found;
        }
        return found - gross <= slack * MOST_EXCESS_SLACKS;
    }
    let mut rest = gross - found;
    for (taken, surviving) in taken.iter_mut().zip(surviving) {
        let more = rest.min(surviving - *taken).max(0.0);
        *taken += more;
        rest -= more;
    }
    gross - found - taken[0] <= slack
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_step_gives_what_no_other_did() {
        let mut taken = [0.0, 30.0];
        assert!(share_out(100.0, &mut taken, &[1000.0, 50.0], 1e-6));
        assert_eq!(taken, [70.0, 30.0]);
    }

    #[test]
    fn a_removal_that_does_not_add_up_is_an_estimate() {
        let mut taken = [0.0, 30.0];
        assert!(!share_out(100.0, &mut taken, &[60.0, 50.0], 1e-6));
        assert_eq!(taken, [60.0, 40.0]);
        let mut too_much = [0.0, 200.0];
        assert!(!share_out(100.0, &mut too_much, &[1000.0, 500.0], 1e-6));
        assert_eq!(too_much, [0.0, 100.0]);
    }
}
