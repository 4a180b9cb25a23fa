//! Features that build, and may still be mistakes.

use crate::source::Step;
use serde::{Deserialize, Serialize};

/// A step that changes the volume by no more than this share has done nothing.
const NO_CHANGE_SHARE: f64 = 1e-9;

/// What is suspicious about a step. Editors store these, so the order of the variants must not change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FailedCheck {
    LoosePiece,
    AddsNothing,
    CutsNothing,
}

impl FailedCheck {
    /// What follows the feature's name in a message.
    pub fn words(self) -> &'static str {
        match self {
            Self::LoosePiece => "leaves a loose piece",
            Self::AddsNothing => "adds only where there is material",
            Self::CutsNothing => "cuts only where there is none",
        }
    }

    /// Checks the step that takes a part from `before` to `after`. None if it passes, or if either is a sheet.
    pub fn of(before: &Step, after: &Step) -> Option<Self> {
        let before_mm3 = before.solid.volume_mm3?;
        let after_mm3 = after.solid.volume_mm3?;
        if count_solids(after) > count_solids(before) {
            return Some(Self::LoosePiece);
        }
        let tool = after.tool.as_ref()?;
        let does_nothing = (after_mm3 - before_mm3).abs() <= before_mm3 * NO_CHANGE_SHARE;
        does_nothing.then_some(if tool.adds { Self::AddsNothing } else { Self::CutsNothing })
    }
}

/// In the kernel's text, each solid's record begins with a line that says "So".
fn count_solids(step: &Step) -> usize {
    step.solid.brep.lines().filter(|line| line.trim() == "So").count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::step;
    use crate::source::Tool;

    #[test]
    fn a_step_fails_if_it_makes_another_piece_or_changes_nothing() {
        let checked = |volume_mm3, pieces, adds| {
            let tool = Some(Tool { brep: String::new(), adds, bounds_mm: Default::default() });
            FailedCheck::of(&step("plate", 100.0, 1), &Step { tool, ..step("next", volume_mm3, pieces) })
        };
        assert_eq!(checked(99.9, 1, false), None);
        assert_eq!(checked(99.9, 2, false), Some(FailedCheck::LoosePiece));
        assert_eq!(checked(100.0, 1, false), Some(FailedCheck::CutsNothing));
        assert_eq!(checked(100.0, 1, true), Some(FailedCheck::AddsNothing));
    }

    #[test]
    fn a_fillet_has_no_tool_and_may_keep_the_volume() {
        assert_eq!(FailedCheck::of(&step("plate", 100.0, 1), &step("fillet", 100.0, 1)), None);
    }
}
