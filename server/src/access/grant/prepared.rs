//! A revision that has been compiled, and not yet stored.

use crate::store::{NewView, SourceNames};
use cad::Warning;
use cad::compile::Granted;
use cad::secrets::{Memory, Report};
use lod_core::view::Packed;
use std::collections::BTreeMap;

/// Only `packed` is for the role. The rest is for the owner and the store.
pub struct RoleView {
    /// Its view is empty: that has been packed, and its faces take many times as much memory as `packed`.
    pub granted: Granted,
    pub packed: Packed,
    /// What the role's memory has found.
    pub report: Report,
    pub(crate) source_names: SourceNames,
    /// As it stands after this revision.
    pub(crate) memory: Memory,
}

pub struct Prepared {
    /// With the role `full`.
    pub roles: BTreeMap<String, RoleView>,
    /// How long a ticket for peers lasts. None where peers are not allowed.
    pub ticket_seconds: Option<i64>,
    pub warnings: Vec<Warning>,
}

impl Prepared {
    /// What the store keeps of each role's view.
    pub(crate) fn to_store(&self) -> BTreeMap<&str, NewView<'_>> {
        let mut views = BTreeMap::new();
        for (role, view) in &self.roles {
            let revealed = view.report.revealed.iter().map(ToString::to_string).collect();
            let stored = NewView { packed: &view.packed, names: &view.source_names, memory: &view.memory, revealed };
            views.insert(role.as_str(), stored);
        }
        views
    }
}
