//! What a view says of a part and its features, apart from their faces.

use crate::shape::{Grid, Host};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What sort of feature it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Kind {
    Base,
    Hole,
    Pocket,
    Slot,
    Step,
    Boss,
    Rib,
    Fillet,
    Chamfer,
    Other,
}

impl Kind {
    /// Every kind, in the order of their numbers on the wire.
    pub const ALL: [Self; 10] = {
        use Kind::*;
        [Base, Hole, Pocket, Slot, Step, Boss, Rib, Fillet, Chamfer, Other]
    };

    /// The word for it in policies, XC3D and JSON.
    pub fn name(self) -> &'static str {
        ["base", "hole", "pocket", "slot", "step", "boss", "rib", "fillet", "chamfer", "other"][self as usize]
    }

    /// The inverse of [`Self::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

/// Named values that a role may be granted, such as a material or a diameter.
pub type Attributes = BTreeMap<String, String>;

/// The attribute that holds a part's number.
pub const PART_NUMBER: &str = "part_number";

/// One step of a part's history, which adds or removes material.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Feature {
    pub name: String,
    pub kind: Kind,
    /// It adds material on balance.
    pub additive: bool,
    /// The first level that shows it, from 1.
    pub level: u8,
    /// Earlier features of the same part, ascending.
    pub depends_on: Vec<u32>,
    pub attributes: Attributes,
    /// Unique in the view.
    pub id: String,
}

/// One solid or sheet, which the assembly may place many times.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub name: String,
    /// That of most of its area, in sRGB. The view's [`Appearance`](super::Appearance) has all its colours.
    pub colour: Option<[u8; 3]>,
    pub grid: Grid,
    /// A sheet, which encloses nothing.
    pub open: bool,
    pub attributes: Attributes,
    /// The base comes first.
    pub features: Vec<Feature>,
}

impl Part {
    /// The position of the feature that made `host`, which a switch face of `feature` names.
    pub fn maker_of(&self, feature: usize, host: Host) -> Option<usize> {
        let Some(position) = host.maker.checked_sub(1) else { return Some(feature) };
        Some(*self.features.get(feature)?.depends_on.get(position as usize)? as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn each_kind_is_found_by_its_name() {
        for kind in Kind::ALL {
            assert_eq!(kind.name(), format!("{kind:?}").to_lowercase());
            assert_eq!(Kind::from_name(kind.name()), Some(kind));
        }
        assert_eq!(Kind::from_name("Hole"), None);
    }
}
