//! The levels of a role's view: named by the policy, given by the file, or else chosen by how much each feature
//! changes.

use crate::build::Built;
use crate::compile::targets::Targets;
use crate::grant::{Grant, Level};
use crate::source::Body;
use lod_core::view::levels::{assign_by_change, automatic_names, close};
use lod_core::view::{Feature, View};

pub(super) struct Levels<'a> {
    targets: &'a Targets<'a>,
    grant: &'a Grant,
    /// The policy's levels, if it has any.
    named: &'a [Level],
    /// Of all levels, wherever they come from.
    names: Vec<String>,
    /// Neither the policy nor the file names them.
    is_automatic: bool,
}

impl<'a> Levels<'a> {
    /// `most_features` is the most that any of the role's parts has.
    pub fn new(targets: &'a Targets, grant: &'a Grant, named: &'a [Level], most_features: usize) -> Self {
        let is_automatic = named.is_empty() && targets.source.levels.is_empty();
        let names = if is_automatic {
            automatic_names(most_features)
        } else if named.is_empty() {
            targets.source.levels.clone()
        } else {
            named.iter().map(|level| level.name.clone()).collect()
        };
        Self { targets, grant, named, names, is_automatic }
    }

    /// Gives a level to each feature of the source's part `index`. A decomposed file's own levels yield only to named
    /// ones.
    pub fn assign(&self, index: usize, built: &Built, features: &mut [Feature]) {
        if !self.named.is_empty() {
            self.assign_named(index, built, features);
        } else if !matches!(self.targets.source.parts[index].body, Body::Decomposed(_)) {
            let changes_mm3: Vec<_> = built.facts.iter().map(|facts| facts.change_mm3).collect();
            assign_by_change(features, &changes_mm3, self.names.len());
        }
    }

    /// A feature is in the first level that picks it, or else in the last.
    fn assign_named(&self, index: usize, built: &Built, features: &mut [Feature]) {
        let selectors: Vec<_> =
            self.named.iter().map(|level| self.targets.bearing(self.grant, &level.features, index)).collect();
        for (feature, facts) in features.iter_mut().zip(&built.facts) {
            let first = selectors.iter().position(|level| level.iter().any(|selector| selector.picks(&facts.subject)));
            let level = first.map_or(self.named.len(), |first| first + 1);
            feature.level = level.min(self.grant.max_level.unwrap_or(usize::MAX)) as u8;
        }
        close(features);
    }

    /// Numbers and names only the levels that have features. The name of an empty one would tell what the role lacks.
    pub fn keep_used(&self, view: &mut View) {
        let features = view.parts.iter().flat_map(|part| &part.about.features);
        let mut used: Vec<_> = features.map(|feature| feature.level).chain([1]).collect();
        used.sort_unstable();
        used.dedup();
        for feature in view.parts.iter_mut().flat_map(|part| &mut part.about.features) {
            feature.level = used.partition_point(|&level| level <= feature.level) as u8;
        }
        let name = |(index, &level): (usize, &u8)| match index {
            1.. if self.is_automatic && index + 1 == used.len() => "complete".into(),
            _ if self.is_automatic => self.names[index].clone(),
            _ if self.grant.neutral_names => format!("level {}", index + 1),
            _ => self.names[usize::from(level) - 1].clone(),
        };
        view.levels = used.iter().enumerate().map(name).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assembly, built_cube};

    #[test]
    fn a_level_in_which_the_role_has_nothing_leaves_no_gap_and_no_name() {
        let source = assembly(&[("", "Lid")]);
        let targets = Targets::new(&source);
        let named = ["outline", "cooling", "all"].map(|name| Level { name: name.into(), features: Vec::new() });
        for (neutral_names, expected) in [(false, ["outline", "all"]), (true, ["level 1", "level 2"])] {
            let mut part = built_cube().part;
            part.about.features.push(Feature { level: 3, ..part.about.features[0].clone() });
            let mut view = View { parts: vec![part], ..View::default() };
            Levels::new(&targets, &Grant { neutral_names, ..Grant::default() }, &named, 2).keep_used(&mut view);
            assert_eq!(view.levels, expected);
            assert_eq!(view.parts[0].about.features[1].level, 2);
        }
    }
}
