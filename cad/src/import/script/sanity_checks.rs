//! Features that build, and may still be mistakes.

use crate::source::Step;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Doubt {
    LoosePiece,
    AddsNothing,
    CutsNothing,
}

impl Doubt {
    pub fn words(self) -> &'static str {
        ["leaves a loose piece", "adds only where there is material", "cuts only where there is none"][self as usize]
    }

    /// Of the step that takes a part from `before` to `after`.
    pub fn of(before: &Step, after: &Step) -> Option<Self> {
        let pieces = |step: &Step| step.solid.brep.lines().filter(|line| line.trim() == "So").count();
        let (was, is) = (before.solid.volume_mm3?, after.solid.volume_mm3?);
        match &after.tool {
            _ if pieces(after) > pieces(before) => Some(Self::LoosePiece),
            Some(tool) if (is - was).abs() <= was * 1e-9 => {
                Some(if tool.adds { Self::AddsNothing } else { Self::CutsNothing })
            }
            _ => None,
        }
    }
}
