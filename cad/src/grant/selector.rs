//! Selectors, and what they see of a feature.

use exchange::text::nfc;
use glam::DVec3;
use lod_core::view::Kind;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

/// A size within this of a limit is at the limit, so neither above nor below it.
const AT_THE_LIMIT_MM: f64 = 1e-4;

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

    /// For showing. It goes by the least size, which is a hole's nominal diameter, and by ids that the feature had.
    pub fn picks(&self, subject: &Subject) -> bool {
        let matches = |subject: &Subject| self.matches(subject, subject.size_mm[0]);
        matches(subject) || (self.id.is_some() && subject.former.iter().any(matches))
    }

    /// For hiding, which errs towards more. It goes by any of the feature's sizes, and by anything that it was.
    pub fn might_pick(&self, subject: &Subject) -> bool {
        self.matches(subject, subject.size_mm[1]) || subject.former.iter().any(|former| self.might_pick(former))
    }

    fn matches(&self, subject: &Subject, greatest_mm: f64) -> bool {
        let only_sizes = self.name.is_none() && self.id.is_none() && self.kind.is_none();
        self.name.as_ref().is_none_or(|pattern| fits(pattern, &subject.name))
            && self.id.as_ref().is_none_or(|id| nfc(id).rsplit('/').next() == Some(&nfc(&subject.id)))
            && self.kind.is_none_or(|kind| kind == subject.kind)
            && self.above_mm.is_none_or(|limit| greatest_mm > limit + AT_THE_LIMIT_MM)
            && self.below_mm.is_none_or(|limit| subject.size_mm[0] < limit - AT_THE_LIMIT_MM)
            && !(only_sizes && subject.kind == Kind::Base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{by_kind, subject};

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
    fn a_size_at_the_limit_is_neither_above_nor_below() {
        let above = Selector { above_mm: Some(6.0), ..Selector::default() };
        let below = Selector { below_mm: Some(6.0), ..Selector::default() };
        let picked = |size| [&above, &below].map(|selector| selector.picks(&subject("", Kind::Hole, size)));
        assert_eq!([5.9, 6.00001, 6.1].map(picked), [[false, true], [false, false], [true, false]]);
        assert!(!above.picks(&subject("base", Kind::Base, 100.0)), "a size alone never picks a base");
    }

    #[test]
    fn a_stepped_hole_is_shown_by_its_least_size_and_hidden_by_any() {
        let counterbored = Subject { size_mm: [5.0, 9.0], ..subject("", Kind::Hole, 0.0) };
        let large = Selector { above_mm: Some(8.0), ..Selector::default() };
        assert!(large.might_pick(&counterbored) && !large.picks(&counterbored));
    }
}
