//! What matching finds: groups of old and new faces, each with how it changed.

use lod_core::shape::{Face, Grid};
use serde::{Deserialize, Serialize};

/// What has become of a group of faces.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FaceStatus {
    Same,
    Modified,
    Added,
    Removed,
}

impl FaceStatus {
    pub const ALL: [Self; 4] = [Self::Same, Self::Modified, Self::Added, Self::Removed];

    pub fn name(self) -> &'static str {
        ["same", "modified", "added", "removed"][self as usize]
    }

    /// Grey, amber, green and red.
    pub fn colour(self) -> [u8; 3] {
        [[196, 202, 210], [245, 175, 60], [80, 185, 100], [225, 80, 70]][self as usize]
    }
}

/// Some old faces, and the new ones that stand for them. Faces count from 1, in the order of their file.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Group {
    pub change: FaceStatus,
    pub old: Vec<u32>,
    pub new: Vec<u32>,
    /// Of the new faces or, if there are none, of the old.
    pub area_mm2: f64,
    /// Another pairing would have been about as good.
    pub ambiguous: bool,
    /// The same faces, for pictures.
    pub packets: Vec<Face>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Matched {
    pub groups: Vec<Group>,
    /// That of the packets.
    pub grid: Grid,
}
