//! What the owner is told although the work has succeeded.

use crate::error::Error;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Its text is for the user. To sort or group warnings, go by their kind, and never by the text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    pub kind: WarningKind,
    /// The name of the part that it is about.
    pub part: Option<String>,
    /// It follows the part's name, and may have several lines.
    pub text: String,
}

/// From the worst to the mildest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum WarningKind {
    /// A part could not be compiled at all.
    LeftOut(Obstacle),
    /// From a file's reader. A source keeps only their texts, and any of them may tell of a lost part.
    File,
    /// About a revision as a whole: it has not been made, or it undoes somebody's work.
    Revision,
    /// About what a role gets or loses.
    Role,
    /// About a policy's file or its selectors.
    Policy,
    /// A secret is hidden by a role's memory alone.
    KeptHidden,
    /// A part's mesh has another volume than its solid.
    WrongVolume,
    OpenSheet,
    /// A part's features could not be taken apart.
    OneFeature(Obstacle),
    /// A policy selects something that could not be made a feature.
    InTheBase,
    /// A step of a history is no feature of its own.
    MergedStep,
    /// About a part that is made from triangles.
    Mesh,
    /// Some of a part's faces do not have the colour that they should.
    Colours,
}

/// What has stopped an attempt at a part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Obstacle {
    Memory,
    Time,
    Other,
}

impl Obstacle {
    pub(crate) fn of(error: &Error) -> Self {
        match error.root_cause() {
            Error::OutOfMemory { .. } => Self::Memory,
            Error::TimedOut { .. } => Self::Time,
            _ => Self::Other,
        }
    }
}

impl Warning {
    pub fn new(kind: WarningKind, text: impl Into<String>) -> Self {
        Self { kind, part: None, text: text.into() }
    }

    /// One for each of `texts`.
    pub fn all(kind: WarningKind, texts: impl IntoIterator<Item = impl Into<String>>) -> Vec<Self> {
        texts.into_iter().map(|text| Self::new(kind, text)).collect()
    }

    pub fn about_part(self, name: &str) -> Self {
        Self { part: Some(name.into()), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.part {
            Some(part) => write!(out, "part {part:?}: {}", self.text),
            None => write!(out, "{}", self.text),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Context;

    #[test]
    fn a_warning_about_a_part_begins_with_its_name() {
        let warning = Warning::new(WarningKind::OpenSheet, "it encloses nothing");
        assert_eq!(warning.to_string(), "it encloses nothing");
        assert_eq!(warning.about_part("Lid").to_string(), "part \"Lid\": it encloses nothing");
    }

    #[test]
    fn only_a_limit_that_can_be_raised_is_an_obstacle_of_its_own() {
        let out_of_memory = Error::OutOfMemory { limit_mb: 256 }.about(Context::Feature("bore".into()));
        let errors = [out_of_memory, Error::TimedOut { limit: std::time::Duration::ZERO }, Error::KernelFull];
        assert_eq!(errors.each_ref().map(Obstacle::of), [Obstacle::Memory, Obstacle::Time, Obstacle::Other]);
    }
}
