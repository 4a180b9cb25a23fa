//! How a design came about (after Kim). The thesis counts voxels; these are the same figures from exact volumes.

mod optimal;
mod page;
mod steps;

pub use optimal::optimal_script;
pub use page::page;
pub use steps::{Steps, of_log, of_source};

use cad::track::Tracked;
use cad::worker::Workers;
use serde::Serialize;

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

impl History {
    pub fn new(Steps { part, labels, stages }: Steps, workers: &Workers) -> crate::Result<Self> {
        let Tracked { added, taken, left_open, estimated, noise } =
            cad::track::track(stages, workers).map_err(|cause| cad::Error(format!("part {part:?}: {cause}")))?;
        let lost = |step: usize, during: std::ops::Range<usize>| {
            taken[during].iter().filter_map(|row| row.get(step)).fold(0.0, |sum, volume| sum + volume)
        };
        let slack = |volume: f64| noise + volume * 1e-6;
        let surviving: Vec<_> = added
            .iter()
            .enumerate()
            .map(|(step, &made)| {
                Some(made - lost(step, 0..added.len())).filter(|&left| left > slack(made)).unwrap_or(0.0)
            })
            .collect();
        let step = |(index, (id, name, author)): (usize, (String, String, Option<String>))| Step {
            id,
            name,
            author,
            added_mm3: added[index],
            removed_mm3: taken[index].iter().fold(0.0, |sum, volume| sum + volume),
            surviving_mm3: surviving[index],
            redundancy_mm3: added[index] - surviving[index],
            usage: (added[index] > 0.0).then(|| surviving[index] / added[index]),
            optimal: surviving[index] > 0.0
                || (0..index).any(|earlier| {
                    surviving[earlier] > 0.0 && left_open[index][earlier] > slack(taken[index][earlier])
                }),
        };
        let steps: Vec<_> = labels.into_iter().enumerate().map(step).collect();
        let removals = taken.iter().enumerate().flat_map(|(by, row)| {
            row.iter().enumerate().map(move |(from, &volume_mm3)| Removal { by, from, volume_mm3 })
        });
        let (mut shares, whole) = (Vec::<Share>::new(), surviving.iter().sum::<f64>());
        for step in &steps {
            match shares.iter_mut().find(|known| known.author == step.author) {
                Some(known) => known.share += step.surviving_mm3 / whole,
                None => shares.push(Share { author: step.author.clone(), share: step.surviving_mm3 / whole }),
            }
        }
        let ends: Vec<_> = (1..=steps.len())
            .filter(|&end| steps.get(end).is_none_or(|next| next.author != steps[end - 1].author))
            .collect();
        // A step's usage falls by what it loses over what it made, so its weight cancels.
        let difference = |ends: &[usize]| Difference {
            from: steps[ends[0] - 1].author.clone(),
            to: steps[ends[0]].author.clone(),
            difference: (0..ends[0]).map(|step| lost(step, ends[0]..ends[1])).sum::<f64>()
                / added[..ends[0]].iter().sum::<f64>(),
        };
        let warning = |&step: &usize| {
            format!(
                "part {part:?}: the kernel cannot find just what {:?} changed, so only its net volume is exact",
                steps[step].name
            )
        };
        Ok(Self {
            removals: removals.filter(|removal| removal.volume_mm3 > noise).collect(),
            differences: ends.windows(2).map(difference).collect(),
            warnings: estimated.iter().map(warning).collect(),
            name: part,
            shares,
            steps,
        })
    }

    pub const COLUMNS: [&str; 9] =
        ["", "step", "author", "added mm³", "removed mm³", "redundant mm³", "usage", "optimal path", "removes from"];

    pub fn rows(&self) -> impl Iterator<Item = [String; 9]> {
        self.steps.iter().enumerate().map(|(index, step)| {
            let from = self
                .removals
                .iter()
                .filter(|removal| removal.by == index)
                .map(|removal| format!("{} ({})", removal.from + 1, volume(removal.volume_mm3)));
            [
                (index + 1).to_string(),
                step.name.clone(),
                step.author.clone().unwrap_or_default(),
                volume(step.added_mm3),
                volume(step.removed_mm3),
                volume(step.redundancy_mm3),
                step.usage.map_or(String::new(), |usage| format!("{usage:.3}")),
                if step.optimal { "yes" } else { "no" }.into(),
                Vec::from_iter(from).join(", "),
            ]
        })
    }

    /// Nothing where no step has an author.
    pub fn about_authors(&self) -> Vec<String> {
        let name = |author: &Option<String>| author.clone().unwrap_or("an unnamed author".into());
        let shares = self
            .shares
            .iter()
            .map(|it| format!("{} made {:.1}% of the finished part", name(&it.author), it.share * 100.0));
        let differences = self.differences.iter().map(|it| {
            format!("from {} to {}, the design differs by {:.3}", name(&it.from), name(&it.to), it.difference)
        });
        shares.chain(differences).filter(|_| self.steps.iter().any(|step| step.author.is_some())).collect()
    }
}

/// To about four digits, and nothing for none.
fn volume(mm3: f64) -> String {
    match (3.0 - mm3.log10().floor()).clamp(0.0, 6.0) as usize {
        _ if mm3 < 1e-6 => String::new(),
        0 => format!("{mm3:.0}"),
        decimals => format!("{mm3:.decimals$}").trim_end_matches('0').trim_end_matches('.').into(),
    }
}
