//! What a file holds and its model does not, as one warning for each cause.

use lod_core::text::some_of;
use std::collections::{BTreeMap, BTreeSet};

/// The start of each warning, and all that it is about.
#[derive(Default)]
pub(super) struct Omissions(BTreeMap<String, BTreeSet<String>>);

impl Omissions {
    pub fn add(&mut self, warning: impl Into<String>, subject: String) {
        self.0.entry(warning.into()).or_default().insert(subject);
    }

    pub fn into_warnings(self) -> Vec<String> {
        let line = |(warning, subjects): (String, BTreeSet<String>)| {
            format!("{warning}: {}", some_of(subjects.iter().map(String::as_str)))
        };
        self.0.into_iter().map(line).collect()
    }
}
