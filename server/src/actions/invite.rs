//! Gives one user a link to one role's view of a model.

use super::home::existing_store;
use crate::access::{Name, check_dialable, expiry};
use crate::error::Result;
use crate::store::{Time, now};
use net::identity::{Address, Link};
use std::path::Path;
use std::time::Duration;

pub struct InviteRequest<'a> {
    pub model: &'a str,
    pub role: &'a str,
    pub user: &'a Name,
    /// Where the user reaches the server.
    pub address: &'a Address,
    /// None for a link that works until it is revoked.
    pub lifetime: Option<Duration>,
}

pub struct Invited {
    /// The store keeps only the hash of its secret, so it cannot be had again.
    pub link: Link,
    pub expires: Option<Time>,
}

pub fn invite(home: &Path, request: &InviteRequest) -> Result<Invited> {
    check_dialable(request.address)?;
    let store = existing_store(home)?;
    let expires = request.lifetime.map(|lifetime| expiry(now(), lifetime));
    let server = store.identity()?.public();
    let secret = store.invite(request.model, request.role, request.user.as_str(), expires)?;
    Ok(Invited { link: Link { address: request.address.clone(), server, secret }, expires })
}
