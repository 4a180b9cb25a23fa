//! What a role may see, and how features and parts are picked out.

use exchange::text::nfc;
use glam::DVec3;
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
    /// Its lowest and highest corner, if it was described from its faces.
    pub bounds_mm: [DVec3; 2],
    /// The features that earlier releases made of its faces, which stored policies may still name.
    pub former: Vec<Subject>,
}

impl Default for Subject {
    fn default() -> Self {
        Self {
            id: String::new(),
            name: String::new(),
            kind: Kind::Other,
            size_mm: [0.0; 2],
            bounds_mm: [DVec3::ZERO; 2],
            former: Vec::new(),
        }
    }
}

/// `*` stands for any text and `?` for one character. Neither letter case nor the way that an accent is encoded
/// makes a difference.
pub fn fits(pattern: &str, name: &str) -> bool {
    WildMatch::new_case_insensitive(&nfc(pattern)).matches(&nfc(name))
}

impl Selector {
    pub fn is_whole_part(&self) -> bool {
        self.name.is_none() && self.id.is_none() && !self.is_by_shape()
    }

    pub fn is_by_shape(&self) -> bool {
        self.kind.is_some() || self.above_mm.is_some() || self.below_mm.is_some()
    }

    /// By its least size, which is a hole's nominal diameter, or by an id that it had.
    pub fn picks(&self, subject: &Subject) -> bool {
        let fits = |subject: &Subject| self.matches(subject, subject.size_mm[0]);
        fits(subject) || (self.id.is_some() && subject.former.iter().any(fits))
    }

    /// By any of its sizes, and by anything that it was: what is hidden errs towards more.
    pub fn might_pick(&self, subject: &Subject) -> bool {
        self.matches(subject, subject.size_mm[1]) || subject.former.iter().any(|former| self.might_pick(former))
    }

    fn matches(&self, subject: &Subject, greatest: f64) -> bool {
        let only_sizes = self.name.is_none() && self.id.is_none() && self.kind.is_none();
        self.name.as_ref().is_none_or(|pattern| fits(pattern, &subject.name))
            && self.id.as_ref().is_none_or(|id| nfc(id).rsplit('/').next() == Some(&nfc(&subject.id)))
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

    /// The lists that something in a base must be on: `show`, and the levels up to `max_level`.
    /// Naming the base by its kind in either accepts all of it.
    fn limits(&self) -> Vec<&[Selector]> {
        let lists: Vec<_> = self.show.iter().chain(&self.within).map(Vec::as_slice).collect();
        let accepted = lists.iter().copied().flatten().any(|selector| selector.kind == Some(Kind::Base));
        if accepted { Vec::new() } else { lists }
    }

    pub fn limits_the_base(&self) -> bool {
        !self.limits().is_empty()
    }

    /// Whether nobody chose to show something that is in the base.
    pub fn leaves_out(&self, stuck: &Subject) -> bool {
        self.limits().iter().any(|list| !list.iter().any(|selector| selector.picks(stuck)))
    }

    /// Whether something that is stuck in the base must not be seen.
    pub fn forbids(&self, stuck: &Subject) -> bool {
        self.picks_to_hide(stuck) || self.leaves_out(stuck)
    }

    /// Whether a part in which nobody has looked for features may hold something forbidden.
    pub fn needs_a_search(&self) -> bool {
        let unknown = |kind, size| Subject { kind, size_mm: [size; 2], ..Subject::default() };
        self.hide.iter().any(Selector::is_by_shape)
            || self.forbids(&unknown(Kind::Other, 0.0))
            || self.forbids(&unknown(Kind::Hole, f64::MAX))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn subject(id: &str, kind: Kind, size: f64) -> Subject {
        Subject { id: id.into(), kind, size_mm: [size; 2], ..Subject::default() }
    }

    fn by_kind(kind: Kind) -> Selector {
        Selector { kind: Some(kind), ..Selector::default() }
    }

    fn by_id(id: &str) -> Selector {
        Selector { id: Some(id.into()), ..Selector::default() }
    }

    #[test]
    fn an_accent_matches_however_it_is_encoded() {
        let (composed, decomposed) = ("K\u{fc}hlung", "Ku\u{308}hlung");
        assert!(fits(composed, decomposed) && fits(decomposed, composed) && fits("k?hl*", decomposed));
        assert!(!fits("Ku*", decomposed));
        assert!(by_id(decomposed).picks(&subject(composed, Kind::Hole, 1.0)));
        assert!(by_id(composed).picks(&subject(decomposed, Kind::Hole, 1.0)));
    }

    #[test]
    fn a_former_id_still_picks_and_a_former_kind_only_hides() {
        let hole = Subject { former: vec![subject("slot-1", Kind::Slot, 20.0)], ..subject("hole-2", Kind::Hole, 6.0) };
        assert!(by_id("plate/slot-1").picks(&hole) && by_id("slot-1").might_pick(&hole));
        assert!(by_kind(Kind::Slot).might_pick(&hole) && !by_kind(Kind::Slot).picks(&hole));
        assert!(!by_id("slot-2").might_pick(&hole) && !by_kind(Kind::Boss).might_pick(&hole));
    }

    #[test]
    fn a_highest_level_forbids_whatever_the_same_show_list_would() {
        let small = Selector { below_mm: Some(3.0), ..Selector::default() };
        let lists = [
            (vec![], true, true),
            (vec![small], true, true),
            (vec![by_kind(Kind::Hole)], false, true),
            (vec![by_kind(Kind::Base)], false, false),
        ];
        for (list, forbids_a_hole, needs_a_search) in lists {
            let shown = Rules { show: Some(list.clone()), ..Rules::default() };
            for rules in [shown, Rules { within: Some(list), ..Rules::default() }] {
                assert_eq!(rules.forbids(&subject("", Kind::Hole, 6.0)), forbids_a_hole, "{rules:?}");
                assert_eq!(rules.needs_a_search(), needs_a_search, "{rules:?}");
            }
        }
    }
}
