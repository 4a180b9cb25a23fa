//! A policy that has been read and found sound in itself.

use crate::access::role::Role;
use crate::error::Error;
use crate::store::FULL;
use cad::compile::Options;
use cad::grant::{Level, Selector};
use std::collections::BTreeMap;
use std::ops::Range;

/// The default has only the role [`FULL`].
#[derive(Debug, Clone)]
pub struct Policy {
    /// For messages.
    pub file: String,
    pub text: String,
    /// How long a ticket for peers lasts. None where peers are not allowed.
    pub ticket_seconds: Option<i64>,
    /// How long the token lasts after its holder's last operation. None where all edit at once.
    pub turn_seconds: Option<f64>,
    /// From level 1. Empty when they are chosen automatically.
    pub levels: Vec<Level>,
    /// With [`FULL`].
    pub roles: BTreeMap<String, Role>,
    /// About its file.
    pub(crate) warnings: Vec<String>,
    /// The selectors that have to match something.
    pub(super) required: Vec<Located>,
    /// Those that need not.
    pub(super) optional: Vec<Located>,
}

/// A selector, and where it is written.
#[derive(Debug, Clone)]
pub(super) struct Located {
    pub selector: Selector,
    /// Its bytes in the policy's text.
    pub span: Range<usize>,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            file: String::new(),
            text: String::new(),
            ticket_seconds: None,
            turn_seconds: None,
            levels: Vec::new(),
            roles: [(FULL.into(), Role::default())].into(),
            warnings: Vec::new(),
            required: Vec::new(),
            optional: Vec::new(),
        }
    }
}

impl Policy {
    /// For compiling a model with this policy's levels.
    pub(crate) fn options(&self, tolerance_mm: Option<f64>) -> Options {
        Options { tolerance_mm, levels: self.levels.clone() }
    }

    /// `cause`, after the file and the line on which `span` begins.
    pub(super) fn message_at(&self, span: Range<usize>, cause: &str) -> String {
        format!("{}:{}: {cause}", self.file, exchange::text::line_of(&self.text, span.start))
    }

    pub(super) fn error_at(&self, span: Range<usize>, cause: &str) -> Error {
        Error::Refused(self.message_at(span, cause))
    }
}
