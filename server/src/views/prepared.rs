//! A revision that has been compiled, and not yet stored.

use super::source_names::SourceNames;
use cad::compile::Granted;
use cad::secrets::{Memory, Report};
use lod_core::view::Packed;
use std::collections::BTreeMap;

/// The role that always exists and sees everything.
pub const FULL: &str = "full";

/// Only `packed` is for the role. The rest is for the owner and the store.
pub struct RoleView {
    pub granted: Granted,
    pub packed: Packed,
    /// What the role's memory has found.
    pub report: Report,
    pub(crate) source_names: SourceNames,
    /// As it stands after this revision.
    pub(crate) memory: Memory,
}

pub struct Prepared {
    /// With [`FULL`].
    pub roles: BTreeMap<String, RoleView>,
    /// How long a ticket for peers lasts. None where peers are not allowed.
    pub ticket_seconds: Option<i64>,
    pub warnings: Vec<String>,
}
