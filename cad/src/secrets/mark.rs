//! How a part, a placement or a feature is known again in another revision.

use super::footprint::{Footprint, Measures};
use crate::grant::Subject;
use lod_core::view::{Kind, Placement};
use serde::{Deserialize, Serialize};

/// A reworked feature or part is taken to keep its volume within this factor.
const REWORKED_VOLUME: f64 = 4.0;
/// A change of volume that is within this share of a secret's volume is taken for that secret.
const ABSORBED_VOLUME: f64 = 0.1;
/// How far two exports of one placement differ: in millimetres, and in the entries of the rotation.
const SAME_PLACE: f64 = 1e-3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum KnownShape {
    /// Of a step that changes nothing, and of what was remembered by format version 1.
    Unknown,
    Feature(Footprint),
    Part(Measures),
    /// In the world.
    Placement(Placement),
}

/// All by which an item can be known again: its id, its name and its shape.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    /// A feature's id, a part's folded name, or the names down to a placement. Empty where there is none that lasts.
    pub id: String,
    pub name: String,
    /// The name is a designer's word, and not made from sizes or a counter.
    pub is_designers_name: bool,
    pub kind: Kind,
    pub size_mm: [f64; 2],
    pub shape: KnownShape,
    /// Of a part or a placement: each name by which a selector's `part` picks it.
    pub part_names: Vec<String>,
}

/// As selectors compare names: in any letter case, and however their accents are encoded.
pub(crate) fn folded(name: &str) -> String {
    exchange::text::nfc(name).to_lowercase()
}

impl Mark {
    pub fn new(id: &str, name: &str, shape: KnownShape) -> Self {
        Self {
            id: id.into(),
            name: name.into(),
            is_designers_name: false,
            kind: Kind::Other,
            size_mm: [0.0; 2],
            shape,
            part_names: Vec::new(),
        }
    }

    pub fn of_feature(subject: &Subject, shape: KnownShape) -> Self {
        Self { kind: subject.kind, size_mm: subject.size_mm, ..Self::new(&subject.id, &subject.name, shape) }
    }

    pub fn subject(&self) -> Subject {
        Subject {
            id: self.id.clone(),
            name: self.name.clone(),
            kind: self.kind,
            size_mm: self.size_mm,
            ..Subject::default()
        }
    }

    /// Equal only for what has not changed at all.
    pub fn key(&self) -> Vec<u8> {
        lod_core::wire::message::to_bytes(self)
    }

    pub fn has_id_of(&self, other: &Self) -> bool {
        !self.id.is_empty() && self.id == other.id
    }

    pub fn has_name_of(&self, other: &Self) -> bool {
        self.is_designers_name && other.is_designers_name && folded(&self.name) == folded(&other.name)
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        match (&self.shape, &other.shape) {
            (KnownShape::Feature(ours), KnownShape::Feature(theirs)) => ours.is_same(theirs),
            (KnownShape::Part(ours), KnownShape::Part(theirs)) => ours.is_same(theirs),
            (KnownShape::Placement(ours), KnownShape::Placement(theirs)) => {
                ours.translation_mm().abs_diff_eq(theirs.translation_mm(), SAME_PLACE)
                    && ours.affine().abs_diff_eq(theirs.affine(), SAME_PLACE)
            }
            _ => false,
        }
    }

    /// It is a feature where the other one was, or a part of nearly the other's shape.
    pub fn takes_place_of(&self, other: &Self) -> bool {
        match (&self.shape, &other.shape) {
            (KnownShape::Feature(ours), KnownShape::Feature(theirs)) => ours.overlaps(theirs),
            (KnownShape::Part(ours), KnownShape::Part(theirs)) => ours.is_near(theirs),
            _ => false,
        }
    }

    /// It is what the other would be if it had been moved or resized.
    pub fn resembles(&self, other: &Self) -> bool {
        self.name == other.name || self.takes_place_of(other) || matches!(self.shape, KnownShape::Placement(_))
    }

    /// The box of a fillet or chamfer holds whatever lies along its edge, and little of its own.
    pub fn is_blend(&self) -> bool {
        matches!(self.kind, Kind::Fillet | Kind::Chamfer)
    }

    fn volume_mm3(&self) -> Option<f64> {
        match &self.shape {
            KnownShape::Feature(footprint) => Some(footprint.volume_mm3),
            KnownShape::Part(measures) => Some(measures.volume_mm3),
            KnownShape::Unknown | KnownShape::Placement(_) => None,
        }
    }

    /// Neither its kind nor its size speaks against its being the other one, moved and reshaped.
    pub fn could_be(&self, other: &Self) -> bool {
        let family = |kind: Kind| match kind {
            Kind::Hole | Kind::Pocket | Kind::Slot | Kind::Step => Some(Kind::Pocket),
            Kind::Base | Kind::Boss | Kind::Rib => Some(Kind::Boss),
            Kind::Fillet | Kind::Chamfer => Some(Kind::Fillet),
            _ => None,
        };
        let is_comparable = |(a, b): (f64, f64)| (1.0 / REWORKED_VOLUME..=REWORKED_VOLUME).contains(&(a / b));
        family(self.kind).zip(family(other.kind)).is_none_or(|(ours, theirs)| ours == theirs)
            && self.volume_mm3().zip(other.volume_mm3()).is_none_or(is_comparable)
    }

    /// Without its id and its name, which stay with what it has become.
    pub fn shape_alone(&self) -> Self {
        Self { id: String::new(), is_designers_name: false, ..self.clone() }
    }

    /// Since `before`, it has changed by just the volume of `other`.
    pub fn has_absorbed(&self, before: &Self, other: &Self) -> bool {
        match (self.volume_mm3(), before.volume_mm3(), other.volume_mm3()) {
            (Some(now), Some(before), Some(other)) => (now - before - other).abs() < other.abs() * ABSORBED_VOLUME,
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::secrets::footprint::tests::cut;

    fn feature(kind: Kind, length_mm: f64) -> Mark {
        Mark { kind, ..Mark::new("", "", KnownShape::Feature(cut([0.0; 3], [length_mm, 5.0, 5.0]))) }
    }

    #[test]
    fn a_hole_could_become_a_slot_of_like_size_but_not_a_fillet() {
        let hole = feature(Kind::Hole, 5.0);
        assert!(feature(Kind::Slot, 15.0).could_be(&hole));
        assert!(!feature(Kind::Slot, 25.0).could_be(&hole) && !feature(Kind::Fillet, 5.0).could_be(&hole));
    }

    #[test]
    fn a_pocket_that_grows_by_a_secrets_volume_has_absorbed_it() {
        let has_absorbed =
            |now| feature(Kind::Pocket, now).has_absorbed(&feature(Kind::Pocket, 20.0), &feature(Kind::Hole, 5.0));
        assert_eq!([20.0, 25.2, 27.0].map(has_absorbed), [false, true, false]);
    }

    #[test]
    fn an_empty_id_and_a_made_up_name_prove_nothing() {
        let made_up = Mark::new("", "Hole Ø5", KnownShape::Unknown);
        assert!(!made_up.has_id_of(&made_up) && !made_up.has_name_of(&made_up));
        let named = Mark { is_designers_name: true, ..Mark::new("duct", "Duct", KnownShape::Unknown) };
        assert!(named.has_id_of(&named) && named.has_name_of(&named));
    }
}
