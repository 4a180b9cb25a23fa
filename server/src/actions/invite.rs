//! Gives one user a link to one role's view of a model.

use super::home::existing_store;
use crate::access::{Name, check_dialable, expiry};
use crate::error::Result;
use crate::store::{LinkTerms, Time, now};
use net::identity::{Address, Link, WebAddress};
use std::path::Path;
use std::time::Duration;

pub struct InviteRequest<'a> {
    pub model: &'a str,
    pub role: &'a str,
    pub user: &'a Name,
    /// Where the user reaches the server: directly, on the web, or both.
    pub addresses: &'a [Address],
    /// None for a link that works until it is revoked.
    pub lifetime: Option<Duration>,
    /// How many browsers or computers may use it.
    pub devices: u32,
}

pub struct Invited {
    /// The same invitation at each address. The store keeps only the hash of its secret, so it cannot be had again.
    pub links: Vec<Link>,
    pub expires: Option<Time>,
}

pub fn invite(home: &Path, request: &InviteRequest) -> Result<Invited> {
    request.addresses.iter().try_for_each(check_dialable)?;
    let store = existing_store(home)?;
    let expires = request.lifetime.map(|lifetime| expiry(now(), lifetime));
    let origin = request.addresses.iter().find_map(Address::web).map(WebAddress::origin);
    let server = store.identity()?.public();
    let terms = LinkTerms { expires, devices: request.devices, origin };
    let secret = store.invite(request.model, request.role, request.user.as_str(), terms)?;
    let links = request.addresses.iter().map(|address| Link { address: address.clone(), server, secret });
    Ok(Invited { links: links.collect(), expires })
}
