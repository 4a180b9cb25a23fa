//! What a view says of a part and its features, apart from their faces.

use crate::shape::Grid;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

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
    pub const ALL: [Self; 10] = {
        use Kind::*;
        [Base, Hole, Pocket, Slot, Step, Boss, Rib, Fillet, Chamfer, Other]
    };

    pub fn name(self) -> &'static str {
        ["base", "hole", "pocket", "slot", "step", "boss", "rib", "fillet", "chamfer", "other"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

/// Named values that a role may be granted, such as a material or a diameter.
pub type Attributes = BTreeMap<String, String>;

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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub name: String,
    /// sRGB.
    pub colour: Option<[u8; 3]>,
    pub grid: Grid,
    /// A sheet, which encloses nothing.
    pub open: bool,
    pub attributes: Attributes,
    /// The base comes first.
    pub features: Vec<Feature>,
}
