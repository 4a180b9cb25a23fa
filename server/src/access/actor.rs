//! Who acts on a model: a user in a role, or the owner.

use crate::store::FULL;

#[derive(Debug, Clone)]
pub(crate) struct Actor {
    pub user: String,
    pub role: String,
}

impl Actor {
    /// Whoever works at the store itself.
    pub fn owner() -> Self {
        Self { user: collab::OWNER.into(), role: FULL.into() }
    }

    /// Nobody can be invited under the owner's name.
    pub fn is_owner(&self) -> bool {
        self.user == collab::OWNER
    }
}
