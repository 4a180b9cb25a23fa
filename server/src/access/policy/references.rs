//! The ids and part names in a policy, which a new revision may call something else.

use super::definition::Policy;
use cad::grant::Selector;
use std::collections::{BTreeMap, BTreeSet};

/// From the key of a [`Reference`] to what it points at now. It is stored with each revision, and the text stays as the
/// owner wrote it.
pub(crate) type Retargeted = BTreeMap<String, String>;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reference {
    Id(String),
    Part(String),
}

impl Reference {
    /// As it is written.
    pub fn text(&self) -> &str {
        let (Self::Id(text) | Self::Part(text)) = self;
        text
    }

    /// Under which it is stored. No id has a line break.
    pub fn key(&self) -> String {
        match self {
            Self::Id(id) => id.clone(),
            Self::Part(name) => format!("part\n{name}"),
        }
    }

    /// What it points at now.
    pub fn target<'a>(&'a self, retargeted: &'a Retargeted) -> &'a str {
        retargeted.get(&self.key()).map_or(self.text(), String::as_str)
    }
}

impl Policy {
    fn selectors_mut(&mut self) -> impl Iterator<Item = &mut Selector> {
        let grants = self.roles.values_mut().map(|role| &mut role.grant);
        let of_roles = grants.flat_map(|grant| grant.hide.iter_mut().chain(grant.show.iter_mut().flatten()));
        let of_levels = self.levels.iter_mut().flat_map(|level| &mut level.features);
        let located = self.required.iter_mut().chain(&mut self.optional).map(|located| &mut located.selector);
        of_roles.chain(of_levels).chain(located)
    }

    pub(super) fn references(&self) -> BTreeSet<Reference> {
        let mut references = BTreeSet::new();
        for selector in self.clone().selectors_mut() {
            references.extend(selector.id.clone().map(Reference::Id));
            references.extend(selector.part.clone().map(Reference::Part));
        }
        references
    }

    /// With each reference replaced by what it points at now.
    pub(crate) fn retargeted(mut self, retargeted: &Retargeted) -> Self {
        for selector in self.selectors_mut() {
            if let Some(id) = &mut selector.id {
                *id = Reference::Id(id.clone()).target(retargeted).into();
            }
            if let Some(part) = &mut selector.part {
                *part = Reference::Part(part.clone()).target(retargeted).into();
            }
        }
        for part in self.roles.values_mut().flat_map(|role| &mut role.owns) {
            *part = Reference::Part(part.clone()).target(retargeted).into();
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "
        [[level]]
        name = 'ribs'
        features = [{ id = 'rib-1', optional = true }]
        [roles.r]
        hide = [{ id = 'pin' }, { name = 'Cooling' }]
        show = [{ part = 'pin' }]
        owns = ['Pump #2']";

    fn references(policy: &Policy) -> Vec<String> {
        policy.references().iter().map(Reference::key).collect()
    }

    #[test]
    fn ids_and_parts_are_found_in_levels_rules_and_ownership() {
        let policy = Policy::parse("p.toml", TEXT).unwrap();
        assert_eq!(references(&policy), ["pin", "rib-1", "part\nPump #2", "part\npin"]);
    }

    #[test]
    fn retargeting_changes_the_rules_and_not_the_text_or_a_part_that_is_named_like_an_id() {
        let retargeted = [("pin".into(), "peg".into()), ("part\nPump #2".into(), "Pump #1".into())].into();
        let policy = Policy::parse("p.toml", TEXT).unwrap().retargeted(&retargeted);
        assert_eq!(references(&policy), ["peg", "rib-1", "part\nPump #1", "part\npin"]);
        assert_eq!(policy.roles["r"].owns, ["Pump #1"]);
        assert_eq!(policy.text, TEXT);
    }
}
