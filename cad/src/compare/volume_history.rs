//! The exact volumes of a history: what each step made, and which later step removed how much of it.

use crate::kernel::{Kernel, Shape};
use crate::source::{Solid, Tool};
use crate::worker::{Job, Workers};
use crate::{Error, Result, fail};
use lod_core::mesh::Bounds;
use serde::{Deserialize, Serialize};

/// The part after one step. With the step's tool, the kernel has less to do.
#[derive(Serialize, Deserialize)]
pub struct Stage(pub Solid, pub Option<Tool>);

/// In cubic millimetres.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tracked {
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

pub fn track(stages: Vec<Stage>, workers: &Workers) -> Result<Tracked> {
    workers.run(&Job::Track(stages))
}

/// Whether two solids fill the same space.
pub fn is_same_solid(one: &Solid, other: &Solid, workers: &Workers) -> Result<bool> {
    if one.brep == other.brep {
        return Ok(true);
    }
    let tracked = track(vec![Stage(one.clone(), None), Stage(other.clone(), None)], workers)?;
    Ok(tracked.estimated.is_empty() && tracked.added[1] == 0.0 && tracked.taken[1][0] == 0.0)
}

#[derive(Clone, Copy)]
struct Lump {
    shape: Shape,
    bounds: Bounds,
    volume: f64,
}

struct Tracker {
    kernel: Kernel,
    noise: f64,
}

impl Tracker {
    /// None where nothing is left.
    fn lump(&mut self, shape: Shape) -> Result<Option<Lump>> {
        if self.kernel.count(shape, "solid")? == 0 {
            return Ok(None);
        }
        let volume = self.kernel.volume(shape)?.abs();
        Ok(Some(Lump { shape, bounds: self.kernel.bounds(shape)?, volume }).filter(|_| volume > self.noise))
    }

    fn less(&mut self, from: Shape, tool: Shape) -> Result<Option<Lump>> {
        self.kernel.apply(from, tool, false).and_then(|shape| self.lump(shape))
    }

    fn common(&mut self, one: Shape, other: Shape) -> Result<Option<Lump>> {
        self.kernel.common(one, other).and_then(|shape| self.lump(shape))
    }

    /// What a step added and what it removed. They must account for the saved volumes.
    fn change(&mut self, [before, after]: [Shape; 2], tool: Option<&Tool>, net: f64) -> Result<[Option<Lump>; 2]> {
        let tool = tool.map(|tool| self.kernel.read(&tool.brep).map(|shape| (shape, tool.adds))).transpose()?;
        let lumps = match tool {
            Some((tool, true)) => [self.less(tool, before)?, None],
            Some((tool, false)) => [None, self.common(tool, before)?],
            None => [self.less(after, before)?, self.less(before, after)?],
        };
        let [added, removed] = lumps.map(|lump| lump.map_or(0.0, |lump| lump.volume));
        if (added - removed - net).abs() <= (added + removed) * 5e-3 + self.noise * 100.0 {
            Ok(lumps)
        } else {
            fail("it does not add up")
        }
    }

    /// How much of a lump lies outside the finished part.
    fn open(&mut self, lump: Lump, finished: Shape, later: &[[Option<Lump>; 2]]) -> f64 {
        let refilled = later.iter().any(|[added, _]| added.is_some_and(|added| added.bounds.touches(&lump.bounds)));
        if refilled {
            self.less(lump.shape, finished).map_or(lump.volume, |rest| rest.map_or(0.0, |rest| rest.volume))
        } else {
            lump.volume
        }
    }
}

pub(crate) fn run(stages: &[Stage]) -> Result<Tracked> {
    let volumes: Vec<_> = stages
        .iter()
        .map(|stage| stage.0.volume_mm3)
        .collect::<Option<_>>()
        .ok_or(Error("it encloses no volume".into()))?;
    let noise = volumes.iter().fold(0.0, |most: f64, &volume| most.max(volume)) * 1e-8;
    let mut tracker = Tracker { kernel: Kernel::new()?, noise };
    let shapes: Vec<_> = stages.iter().map(|stage| tracker.kernel.read(&stage.0.brep)).collect::<Result<_>>()?;
    let (mut tracked, mut changes) = (
        Tracked {
            noise,
            added: vec![volumes[0]],
            taken: vec![Vec::new()],
            left_open: vec![Vec::new()],
            estimated: Vec::new(),
        },
        vec![[None; 2]],
    );
    for step in 1..stages.len() {
        let (pair, net, tool) =
            ([shapes[step - 1], shapes[step]], volumes[step] - volumes[step - 1], stages[step].1.as_ref());
        let change = tracker
            .change(pair, tool, net)
            .or_else(|error| if tool.is_some() { tracker.change(pair, None, net) } else { Err(error) });
        tracked.estimated.extend(change.is_err().then_some(step));
        changes.push(change.unwrap_or_default());
    }
    // What is left of each step but the first, which is the largest and needs no Boolean: it gives what no other did.
    let (mut remains, mut surviving, finished) = (vec![None::<Lump>], vec![volumes[0]], shapes[shapes.len() - 1]);
    for step in 1..stages.len() {
        let ([added, removed], net) = (changes[step], volumes[step] - volumes[step - 1]);
        let gross = if added.is_some() { removed.map_or(0.0, |lump| lump.volume) } else { 0.0 }.max(-net).max(0.0);
        let gross = if gross > noise { gross } else { 0.0 };
        let (mut taken, mut open) = (vec![0.0; step], vec![0.0; step]);
        for earlier in 1..step {
            let Some((rest, removed)) =
                remains[earlier].zip(removed).filter(|(rest, removed)| rest.bounds.touches(&removed.bounds))
            else {
                continue;
            };
            match tracker.common(rest.shape, removed.shape) {
                Ok(Some(bite)) => {
                    (taken[earlier], open[earlier]) =
                        (bite.volume.min(surviving[earlier]), tracker.open(bite, finished, &changes[step + 1..]));
                    remains[earlier] = tracker.less(rest.shape, removed.shape).unwrap_or(Some(rest));
                }
                Ok(None) => {}
                Err(_) => tracked.estimated.push(step),
            }
        }
        if !share_out(gross, &mut taken, &surviving, noise) {
            tracked.estimated.push(step);
        }
        let refilled = removed.map_or(0.0, |lump| lump.volume - tracker.open(lump, finished, &changes[step + 1..]));
        open[0] = (gross - refilled - open.iter().sum::<f64>()).clamp(0.0, taken[0]);
        surviving.iter_mut().zip(&taken).for_each(|(left, taken)| *left = (*left - taken).max(0.0));
        let made = Some(net + gross).filter(|&made| made > noise).unwrap_or(0.0);
        surviving.push(made);
        remains.push(added);
        tracked.added.push(made);
        tracked.taken.push(taken);
        tracked.left_open.push(open);
    }
    tracked.estimated.sort_unstable();
    tracked.estimated.dedup();
    Ok(tracked)
}

/// Makes `taken` come to `gross`, from the first step as far as that goes. Returns whether it was enough.
fn share_out(gross: f64, taken: &mut [f64], surviving: &[f64], noise: f64) -> bool {
    let (found, slack) = (taken.iter().sum::<f64>(), gross * 1e-3 + noise);
    if gross - found <= slack && found > 0.0 {
        taken.iter_mut().for_each(|taken| *taken *= gross / found);
        return found - gross <= slack * 10.0;
    }
    let mut rest = gross - found;
    for (taken, surviving) in taken.iter_mut().zip(surviving) {
        let more = rest.min(surviving - *taken).max(0.0);
        (*taken, rest) = (*taken + more, rest - more);
    }
    gross - found - taken[0] <= slack
}
