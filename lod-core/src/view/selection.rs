//! Dependencies and selections: from what a client wants and holds to what must be sent and shown.

use super::manifest::Manifest;
use super::part::Feature;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};

/// Levels beyond this one count alike in a ranking.
const LEVELS_RANKED: u8 = 16;

/// A feature of a view. These sort in dependency order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FeatureRef {
    /// A position in [`Manifest::parts`].
    pub part: u32,
    /// A position in that part's features.
    pub index: u32,
}

/// A dependency-closed set of features.
pub type Selection = BTreeSet<FeatureRef>;

/// What a client asks for: a level, some features, or both. Neither means everything.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Want {
    /// A level's number or name.
    pub level: Option<String>,
    /// The ids of features.
    pub features: Vec<String>,
}

/// What was asked for is not in the view. Something hidden gets the same words as something that never existed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Unknown {
    /// The level that was asked for, and the names of those that there are.
    #[error("this link has no level {0:?}; its levels are {1}")]
    Level(String, String),
    #[error("this link has no feature {0:?}")]
    Feature(String),
    #[error("this link has no revision that far back; it has {0} before the latest")]
    Revision(u32),
}

/// The steps from one selection to another. Every prefix of them leaves a closed solid.
#[derive(Debug, PartialEq, Eq)]
pub struct Switches {
    /// Dependants first.
    pub hide: Vec<FeatureRef>,
    /// Dependencies first.
    pub show: Vec<FeatureRef>,
}

/// What to hide and to show to get from one selection to another.
pub fn switches(from: &Selection, to: &Selection) -> Switches {
    let mut hide: Vec<_> = from.difference(to).copied().collect();
    hide.reverse();
    Switches { hide, show: to.difference(from).copied().collect() }
}

impl Manifest {
    /// Every feature of every part, in dependency order.
    pub fn features(&self) -> impl Iterator<Item = FeatureRef> + '_ {
        (0..)
            .zip(&self.parts)
            .flat_map(|(part, of)| (0..of.features.len() as u32).map(move |index| FeatureRef { part, index }))
    }

    /// What the manifest says of a feature. Panics if `at` is not one of its own.
    pub fn feature(&self, at: FeatureRef) -> &Feature {
        &self.parts[at.part as usize].features[at.index as usize]
    }

    /// The features on which one depends directly.
    pub fn dependencies(&self, at: FeatureRef) -> impl Iterator<Item = FeatureRef> + '_ {
        self.feature(at).depends_on.iter().map(move |&index| FeatureRef { part: at.part, index })
    }

    /// `features` and all that they depend on.
    pub fn closure(&self, features: impl IntoIterator<Item = FeatureRef>) -> Selection {
        let mut closed = Selection::new();
        let mut pending = Vec::from_iter(features);
        while let Some(feature) = pending.pop() {
            if closed.insert(feature) {
                pending.extend(self.dependencies(feature));
            }
        }
        closed
    }

    /// What is left of `selection` without `feature` and all that depends on it.
    pub fn without(&self, selection: &Selection, feature: FeatureRef) -> Selection {
        let mut left = Selection::new();
        for &other in selection.iter().filter(|&&other| other != feature) {
            if self.dependencies(other).all(|on| left.contains(&on)) {
                left.insert(other);
            }
        }
        left
    }

    /// The features that a level shows. Levels count from 1.
    pub fn level(&self, level: usize) -> Selection {
        self.features().filter(|&at| usize::from(self.feature(at).level) <= level).collect()
    }

    /// A level's number, from its name or its number. A number past the last level means the last.
    pub fn level_number(&self, level: &str) -> Result<usize, Unknown> {
        let named = self.levels.iter().position(|name| name == level).map(|index| index + 1);
        let numbered = || level.parse().ok().filter(|&number| number > 0).map(|n: usize| n.min(self.levels.len()));
        named.or_else(numbered).ok_or_else(|| Unknown::Level(level.into(), self.levels.join(", ")))
    }

    /// The features that a client wants, with all that they depend on.
    pub fn select(&self, want: &Want) -> Result<Selection, Unknown> {
        let mut chosen = match &want.level {
            Some(level) => self.level(self.level_number(level)?),
            None if want.features.is_empty() => return Ok(self.features().collect()),
            None => Selection::new(),
        };
        let by_id: HashMap<&str, _> = self.features().map(|at| (self.feature(at).id.as_str(), at)).collect();
        for id in &want.features {
            chosen.insert(*by_id.get(id.as_str()).ok_or_else(|| Unknown::Feature(id.clone()))?);
        }
        Ok(self.closure(chosen))
    }

    /// The features whose faces a run holds.
    pub fn run_features(&self, run: usize) -> impl Iterator<Item = FeatureRef> + '_ {
        self.runs[run].features.iter().map(move |&index| FeatureRef { part: self.runs[run].part, index })
    }

    fn runs_for(&self, selection: &Selection) -> Vec<usize> {
        (0..self.runs.len()).filter(|&run| self.run_features(run).any(|at| selection.contains(&at))).collect()
    }

    /// The runs that `selection` needs and the client does not hold, in dependency order. What `first` needs leads.
    pub fn lacking(&self, selection: &Selection, first: &[FeatureRef], holds: impl Fn(usize) -> bool) -> Vec<usize> {
        let urgent = self.closure(first.iter().copied().filter(|feature| selection.contains(feature)));
        let mut runs = self.runs_for(selection);
        runs.retain(|&run| !holds(run));
        runs.sort_by_cached_key(|&run| !self.run_features(run).any(|at| urgent.contains(&at)));
        runs
    }

    /// As [`Self::lacking`]. But after what is `first` come the parts of `ranking`, and then all others.
    ///
    /// A level counts like a part that is twice as far down the ranking. So a housing gets its pocket before the
    /// hundredth screw comes at all.
    pub fn lacking_by_rank(
        &self,
        selection: &Selection,
        first: &[FeatureRef],
        ranking: &[u32],
        holds: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let ranks: HashMap<_, _> = ranking.iter().copied().zip(1_u64..).collect();
        let urgent = self.closure(first.iter().copied().filter(|feature| selection.contains(feature)));
        let mut runs = self.lacking(selection, first, holds);
        runs.sort_by_cached_key(|&run| {
            let features = || self.run_features(run);
            if features().any(|at| urgent.contains(&at)) {
                return 0;
            }
            let level = features().map(|at| self.feature(at).level).max().unwrap_or(1);
            ranks.get(&self.runs[run].part).map_or(u64::MAX, |&rank| rank << level.min(LEVELS_RANKED))
        });
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BASE, BORE, BOSS, POCKET, plate_manifest};

    fn select(level: Option<&str>, features: &[&str]) -> Result<Selection, Unknown> {
        let features = features.iter().map(|&id| id.into()).collect();
        plate_manifest().select(&Want { level: level.map(String::from), features })
    }

    #[test]
    fn a_level_is_wanted_by_name_or_by_number() {
        assert_eq!(select(Some("major"), &[]), Ok([BASE, BOSS, BORE].into()));
        assert_eq!(select(Some("1"), &[]), Ok([BASE].into()));
        assert_eq!(select(Some("99"), &[]), select(None, &[]));
        assert_eq!(select(Some("0"), &[]), Err(Unknown::Level("0".into(), "base, major, complete".into())));
    }

    #[test]
    fn a_wanted_feature_brings_what_it_depends_on() {
        assert_eq!(select(None, &["pocket"]), Ok([BASE, BOSS, POCKET].into()));
        assert_eq!(select(None, &["slot"]), Err(Unknown::Feature("slot".into())));
    }

    #[test]
    fn hiding_a_feature_hides_its_dependants_first() {
        let manifest = plate_manifest();
        let all = manifest.level(3);
        let left = manifest.without(&all, BOSS);
        assert_eq!(switches(&all, &left), Switches { hide: vec![POCKET, BOSS], show: Vec::new() });
        assert_eq!(switches(&left, &all), Switches { hide: Vec::new(), show: vec![BOSS, POCKET] });
    }

    #[test]
    fn only_missing_runs_are_sent_and_urgent_ones_lead() {
        let manifest = plate_manifest();
        assert_eq!(manifest.lacking(&manifest.level(2), &[], |run| run == 0), [1, 2]);
        assert_eq!(manifest.lacking(&manifest.level(3), &[POCKET], |_| false), [0, 1, 3, 2]);
    }

    #[test]
    fn ranked_parts_come_after_what_is_urgent_and_the_first_gets_its_features_before_the_third_its_base() {
        let mut view = crate::fixtures::plate();
        view.parts = vec![view.parts[0].clone(); 4];
        let manifest = view.pack().unwrap().manifest;
        let runs = manifest.lacking_by_rank(&manifest.level(2), &[BASE], &[3, 2, 1], |_| false);
        assert_eq!(
            Vec::from_iter(runs.into_iter().map(|run| manifest.runs[run].part)),
            [0, 3, 2, 3, 3, 1, 2, 2, 1, 1, 0, 0]
        );
    }
}
