//! Ends a user's links or one link. A running server notices, and ends their open connections.

use super::home::existing_store;
use crate::access::{Revocation, Revokee};
use crate::error::Result;
use crate::store::Invitation;
use std::path::Path;

/// `count` is how many links stopped working, which leaves out those that were revoked before.
pub enum Revoked {
    OfUser { user: String, count: usize },
    OneLink { invitation: Invitation, count: usize },
}

/// With `model`, only links to that model are meant.
pub fn revoke(home: &Path, revocation: Revocation, model: Option<&str>) -> Result<Revoked> {
    let store = existing_store(home)?;
    match revocation.revokee()? {
        Revokee::User(user) => Ok(Revoked::OfUser { user: user.into(), count: store.revoke(user, model)? }),
        Revokee::Link(link) => {
            let revoked = store.revoke_one_link(&link, model)?;
            Ok(Revoked::OneLink { invitation: revoked.invitation, count: revoked.links_ended })
        }
    }
}
