//! A revision that has been compiled, and not yet stored.

use cad::compile::Granted;
use lod_core::view::Packed;
use std::collections::BTreeMap;

pub struct RoleView {
    pub granted: Granted,
    pub packed: Packed,
}

pub struct Prepared {
    pub roles: BTreeMap<String, RoleView>,
    pub ticket_seconds: Option<i64>,
    pub warnings: Vec<String>,
}
