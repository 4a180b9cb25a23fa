//! What a policy grants to one role, for a whole model.

use super::selector::{Selector, fits};
use serde::Deserialize;

/// A named level of detail, and the selectors that put features into it.
#[derive(Debug, Clone, PartialEq)]
pub struct Level {
    pub name: String,
    pub features: Vec<Selector>,
}

/// What becomes of a part from which something hidden cannot be removed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Otherwise {
    #[default]
    Fail,
    Withhold,
    Envelope,
}

/// The features and parts that a role may see. The default sees everything.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Grant {
    pub hide: Vec<Selector>,
    /// If there is such a list, whatever it does not pick is hidden, except for a part's base.
    pub show: Option<Vec<Selector>>,
    /// The role gets only a coarse hull of each part.
    pub envelope: bool,
    /// From 1.
    pub max_level: Option<usize>,
    /// The names of attributes, where "sizes" stands for all lengths.
    pub attributes: Option<Vec<String>>,
    /// Names give way to "Part 1", "Hole 2" and so on.
    pub neutral_names: bool,
    pub otherwise: Otherwise,
}

impl Grant {
    pub fn sees_everything(&self) -> bool {
        *self == Self { otherwise: self.otherwise, ..Self::default() }
    }

    /// `max_level`, unless it takes in all the named levels.
    pub(crate) fn top_level(&self, levels: &[Level]) -> Option<usize> {
        self.max_level.filter(|&top| top < levels.len() || levels.is_empty())
    }

    /// A role with any rule gets only the sizes, which it could measure anyway, unless it is given more.
    pub fn has_attribute(&self, name: &str) -> bool {
        let name = if name.ends_with("_mm") { "sizes" } else { name };
        match &self.attributes {
            Some(granted) => granted.iter().any(|pattern| fits(pattern, name)),
            None => name == "sizes" || self.sees_everything(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_role_with_any_rule_gets_only_sizes_unless_it_is_given_more() {
        let has = |grant: &Grant| ["diameter_mm", "notes"].map(|name| grant.has_attribute(name));
        assert_eq!(has(&Grant { otherwise: Otherwise::Withhold, ..Grant::default() }), [true, true]);
        assert_eq!(has(&Grant { neutral_names: true, ..Grant::default() }), [true, false]);
        assert_eq!(has(&Grant { attributes: Some(vec!["not*".into()]), ..Grant::default() }), [false, true]);
    }

    #[test]
    fn a_highest_level_that_takes_in_all_named_levels_is_no_limit() {
        let levels = ["outline", "all"].map(|name| Level { name: name.into(), features: Vec::new() });
        let up_to = |top| Grant { max_level: Some(top), ..Grant::default() };
        assert_eq!(up_to(1).top_level(&levels), Some(1));
        assert_eq!(up_to(2).top_level(&levels), None);
        assert_eq!(up_to(2).top_level(&[]), Some(2));
    }
}
