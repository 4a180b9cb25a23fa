//! An operation in its place in the order.

use super::slots::Slots;
use crate::log::Operation;
use crate::script::Script;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Applied {
    pub operation: Arc<Operation>,
    /// The reason, if it does not stand.
    pub withdrawn: Option<String>,
    /// What it leaves. For a withdrawn operation, that is what it found.
    pub(super) after: Arc<Slots>,
}

impl Applied {
    /// The script as it is after this operation.
    pub fn script(&self) -> &Script {
        &self.after.script
    }

    /// It stands, and has changes.
    pub fn changes_the_script(&self) -> bool {
        self.withdrawn.is_none() && !self.operation.changes.is_empty()
    }
}
