//! What a role may see, and how features and parts are picked out.

use lod_core::manifest::Kind;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

/// Picks what matches all of its keys. With `part` alone, it picks whole parts and subassemblies.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Selector {
    pub name: Option<String>,
    pub id: Option<String>,
    pub kind: Option<Kind>,
    pub part: Option<String>,
    pub above_mm: Option<f64>,
    pub below_mm: Option<f64>,
}

/// What a selector sees of a feature.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Subject {
    /// Without its part's prefix. Empty for what could not be made a feature.
    pub id: String,
    pub name: String,
    pub kind: Kind,
    /// The least and the greatest, which differ for a stepped hole.
    pub size_mm: [f64; 2],
}

/// `*` stands for any text and `?` for one character. Letter case makes no difference.
pub fn fits(pattern: &str, name: &str) -> bool {
    WildMatch::new_case_insensitive(pattern).matches(name)
}

impl Selector {
    pub fn is_whole_part(&self) -> bool {
        self.name.is_none() && self.id.is_none() && !self.is_by_shape()
    }

    pub fn is_by_shape(&self) -> bool {
        self.kind.is_some() || self.above_mm.is_some() || self.below_mm.is_some()
    }

    /// By its least size, which is a hole's nominal diameter.
    pub fn picks(&self, subject: &Subject) -> bool {
        self.matches(subject, subject.size_mm[0])
    }

    /// By any of its sizes: what is hidden errs towards more.
    pub fn might_pick(&self, subject: &Subject) -> bool {
        self.matches(subject, subject.size_mm[1])
    }

    fn matches(&self, subject: &Subject, greatest: f64) -> bool {
        let only_sizes = self.name.is_none() && self.id.is_none() && self.kind.is_none();
        self.name.as_ref().is_none_or(|pattern| fits(pattern, &subject.name))
            && self.id.as_ref().is_none_or(|id| id.rsplit('/').next() == Some(&subject.id))
            && self.kind.is_none_or(|kind| kind == subject.kind)
            && self.above_mm.is_none_or(|limit| greatest > limit + 1e-4)
            && self.below_mm.is_none_or(|limit| subject.size_mm[0] < limit - 1e-4)
            && !(only_sizes && subject.kind == Kind::Base)
    }
}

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

/// The default sees everything.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Grant {
    pub hide: Vec<Selector>,
    pub show: Option<Vec<Selector>>,
    pub envelope: bool,
    /// From 1.
    pub max_level: Option<usize>,
    /// The names of attributes, where "sizes" stands for all lengths.
    pub attributes: Option<Vec<String>>,
    pub neutral_names: bool,
    pub otherwise: Otherwise,
}

impl Grant {
    pub fn sees_everything(&self) -> bool {
        *self == Self { otherwise: self.otherwise, ..Self::default() }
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

/// A grant as it bears on the features of one part.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub hide: Vec<Selector>,
    pub show: Option<Vec<Selector>>,
    /// What the levels that the role may see pick. These bring their dependencies along.
    pub within: Option<Vec<Selector>>,
    pub envelope: bool,
}

impl Rules {
    pub fn picks_to_hide(&self, subject: &Subject) -> bool {
        self.hide.iter().any(|selector| selector.might_pick(subject))
    }

    pub fn hides(&self, subject: &Subject) -> bool {
        let unshown = |show: &Vec<Selector>| !show.iter().any(|selector| selector.picks(subject));
        self.picks_to_hide(subject) || (subject.kind != Kind::Base && self.show.as_ref().is_some_and(unshown))
    }

    /// Whether something that is stuck in the base must not be seen. Showing the base by its kind accepts all of it.
    pub fn forbids(&self, stuck: &Subject) -> bool {
        let accepted = self.show.iter().flatten().any(|selector| selector.kind == Some(Kind::Base));
        if accepted { self.picks_to_hide(stuck) } else { self.hides(stuck) }
    }
}
