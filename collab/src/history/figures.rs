//! The figures of one part, from the volumes of its steps. The field names are the keys of `history --json`.

use super::steps::{Label, Steps};
use crate::error::Result;
use cad::compare::VolumeHistory;
use cad::kernel::Workers;
use serde::Serialize;
use std::ops::Range;

/// What is left of a volume counts as nothing up to this share of it, on top of the kernel's absolute noise.
const RELATIVE_NOISE: f64 = 1e-6;

#[derive(Debug, Clone, Serialize)]
pub struct Step {
    pub id: String,
    pub name: String,
    pub author: Option<String>,
    pub added_mm3: f64,
    pub removed_mm3: f64,
    pub surviving_mm3: f64,
    /// What later steps removed of it.
    pub redundancy_mm3: f64,
    /// None for a step that made nothing.
    pub usage: Option<f64>,
    /// It still shapes the finished part.
    pub optimal: bool,
}

/// An edge of the design tracking graph, and a mark of its matrix. Steps count from 0.
#[derive(Debug, Clone, Serialize)]
pub struct Removal {
    pub by: usize,
    pub from: usize,
    pub volume_mm3: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Share {
    pub author: Option<String>,
    pub share: f64,
}

/// Between the versions that two authors left, one after the other: 0 if the second kept everything.
#[derive(Debug, Clone, Serialize)]
pub struct Difference {
    pub from: Option<String>,
    pub to: Option<String>,
    pub difference: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct History {
    pub name: String,
    pub steps: Vec<Step>,
    pub removals: Vec<Removal>,
    pub shares: Vec<Share>,
    pub differences: Vec<Difference>,
    pub warnings: Vec<String>,
}

/// In cubic millimetres. It begins at 0.0, since `sum` of nothing is -0.0, which JSON would show.
fn total<'a>(volumes: impl IntoIterator<Item = &'a f64>) -> f64 {
    volumes.into_iter().fold(0.0, |sum, volume| sum + volume)
}

/// What some later steps removed of one step's material.
fn lost_mm3(volumes: &VolumeHistory, step: usize, later: Range<usize>) -> f64 {
    total(volumes.taken[later].iter().filter_map(|row| row.get(step)))
}

/// Whether a remainder of `whole_mm3` is more than noise.
fn is_significant(volumes: &VolumeHistory, remainder_mm3: f64, whole_mm3: f64) -> bool {
    remainder_mm3 > volumes.noise + whole_mm3 * RELATIVE_NOISE
}

fn steps(labels: Vec<Label>, volumes: &VolumeHistory) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for (index, Label { id, name, author }) in labels.into_iter().enumerate() {
        let added_mm3 = volumes.added[index];
        let left_mm3 = added_mm3 - lost_mm3(volumes, index, 0..volumes.added.len());
        let surviving_mm3 = if is_significant(volumes, left_mm3, added_mm3) { left_mm3 } else { 0.0 };
        let still_cuts = |earlier: usize| {
            steps[earlier].surviving_mm3 > 0.0
                && is_significant(volumes, volumes.left_open[index][earlier], volumes.taken[index][earlier])
        };
        let optimal = surviving_mm3 > 0.0 || (0..index).any(still_cuts);
        steps.push(Step {
            id,
            name,
            author,
            added_mm3,
            removed_mm3: total(&volumes.taken[index]),
            surviving_mm3,
            redundancy_mm3: added_mm3 - surviving_mm3,
            usage: (added_mm3 > 0.0).then(|| surviving_mm3 / added_mm3),
            optimal,
        });
    }
    steps
}

fn removals(volumes: &VolumeHistory) -> Vec<Removal> {
    let mut removals = Vec::new();
    for (by, row) in volumes.taken.iter().enumerate() {
        for (from, &volume_mm3) in row.iter().enumerate() {
            if volume_mm3 > volumes.noise {
                removals.push(Removal { by, from, volume_mm3 });
            }
        }
    }
    removals
}

/// In the order of the authors' first steps.
fn shares(steps: &[Step]) -> Vec<Share> {
    let whole_mm3: f64 = steps.iter().map(|step| step.surviving_mm3).sum();
    let mut shares: Vec<Share> = Vec::new();
    for step in steps {
        let share = step.surviving_mm3 / whole_mm3;
        match shares.iter_mut().find(|known| known.author == step.author) {
            Some(known) => known.share += share,
            None => shares.push(Share { author: step.author.clone(), share }),
        }
    }
    shares
}

/// The thesis weights the fall in each step's usage by what the step added. Since that fall is what it lost over what
/// it added, the weight cancels, and only the volumes remain.
fn differences(steps: &[Step], volumes: &VolumeHistory) -> Vec<Difference> {
    let mut differences = Vec::new();
    let mut start = 0;
    for turn in steps.chunk_by(|one, next| one.author == next.author) {
        let end = start + turn.len();
        if start > 0 {
            let lost: f64 = (0..start).map(|step| lost_mm3(volumes, step, start..end)).sum();
            let added: f64 = volumes.added[..start].iter().sum();
            let from = steps[start - 1].author.clone();
            differences.push(Difference { from, to: steps[start].author.clone(), difference: lost / added });
        }
        start = end;
    }
    differences
}

impl History {
    /// Has the kernel measure the steps.
    pub fn new(Steps { part, labels, stages }: Steps, workers: &Workers) -> Result<Self> {
        let volumes = cad::compare::volume_history(stages, workers)
            .map_err(|cause| cause.about(cad::Context::Part(part.to_string())))?;
        Ok(Self::from_volumes(part, labels, &volumes))
    }

    fn from_volumes(part: String, labels: Vec<Label>, volumes: &VolumeHistory) -> Self {
        let steps = steps(labels, volumes);
        let warning = |&step: &usize| {
            let name = &steps[step].name;
            format!("part {part:?}: the kernel cannot find just what {name:?} changed, so only its net volume is exact")
        };
        Self {
            removals: removals(volumes),
            shares: shares(&steps),
            differences: differences(&steps, volumes),
            warnings: volumes.estimated.iter().map(warning).collect(),
            name: part,
            steps,
        }
    }
}

/// Ann makes a bar of 3 mm³ and a peg of 1. Bob removes the peg, cuts 1 mm³ from the bar, and adds a foot of 2.
#[cfg(test)]
pub(super) fn example() -> History {
    let steps = [("bar", "ann"), ("peg", "ann"), ("no-peg", "bob"), ("notch", "bob"), ("foot", "bob")];
    let labels = steps.map(|(name, author)| Label { id: name.into(), name: name.into(), author: Some(author.into()) });
    // The kernel is a little off in what it finds of the peg.
    let taken = vec![vec![], vec![0.0], vec![1e-12, 1.0 - 1e-12], vec![1.0, 0.0, 0.0], vec![0.0; 4]];
    let added = vec![3.0, 1.0, 0.0, 0.0, 2.0];
    let volumes = VolumeHistory { added, left_open: taken.clone(), taken, estimated: Vec::new(), noise: 1e-9 };
    History::from_volumes("part".into(), labels.into(), &volumes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_near(found: impl Iterator<Item = f64>, expected: &[f64]) {
        let found = Vec::from_iter(found);
        assert!(
            found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
            "{found:?}"
        );
    }

    #[test]
    fn usage_is_what_survives_and_noise_is_no_removal() {
        let history = example();
        assert_near(history.steps.iter().filter_map(|step| step.usage), &[2.0 / 3.0, 0.0, 1.0]);
        assert_near(history.steps.iter().map(|step| step.redundancy_mm3), &[1.0, 1.0, 0.0, 0.0, 0.0]);
        assert_eq!(Vec::from_iter(history.removals.iter().map(|it| (it.by, it.from))), [(2, 1), (3, 0)]);
    }

    #[test]
    fn a_step_that_is_gone_and_the_cut_that_took_it_are_off_the_optimal_path() {
        assert_eq!(Vec::from_iter(example().steps.iter().map(|step| step.optimal)), [true, false, false, true, true]);
    }

    #[test]
    fn authors_share_what_survives_and_differ_by_what_the_second_removed() {
        let history = example();
        assert_near(history.shares.iter().map(|it| it.share), &[0.5, 0.5]);
        assert_near(history.differences.iter().map(|it| it.difference), &[2.0 / 4.0]);
    }
}
