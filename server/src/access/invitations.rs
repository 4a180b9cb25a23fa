//! The rules for giving a link and for ending one. The store keeps the invitations, and admits their holders.

use crate::error::{Result, refuse};
use crate::store::{LinkRef, Time};
use net::identity::{Address, Link, WebAddress};
use std::time::Duration;

/// Refuses an address that can only be listened on: that of all interfaces, or port 0.
pub(crate) fn check_dialable(address: &Address) -> Result<()> {
    let written = address.web().map_or_else(|| address.to_string(), WebAddress::host_and_port);
    if written.starts_with("0.0.0.0:") || written.starts_with("[::]") || written.ends_with(":0") {
        return refuse(format!("nobody can dial {address}; give the address at which the user reaches the server"));
    }
    Ok(())
}

/// When a link that is given `now` stops working.
pub(crate) fn expiry(now: Time, lifetime: Duration) -> Time {
    now.saturating_add_unsigned(lifetime.as_secs())
}

/// What the owner has written to say which links are to end.
#[derive(Debug, Clone, Copy)]
pub enum Revocation<'a> {
    /// A user's name, even if that is a number; or a whole link.
    UserOrLink(&'a str),
    /// A link's number, or the whole link.
    Link(&'a str),
}

/// What a [`Revocation`] means.
#[derive(Debug)]
pub(crate) enum Revokee<'a> {
    User(&'a str),
    Link(LinkRef),
}

impl<'a> Revocation<'a> {
    pub(crate) fn revokee(self) -> Result<Revokee<'a>> {
        match self {
            Self::UserOrLink(user) if !Link::is_meant_by(user) => Ok(Revokee::User(user)),
            Self::UserOrLink(link) | Self::Link(link) => Ok(Revokee::Link(link.parse()?)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_needs_an_address_that_can_be_dialled() {
        let is_dialable = |address: &str| check_dialable(&address.parse().unwrap()).is_ok();
        assert!(["127.0.0.1:7340", "[::1]:7340", "localhost:80"].into_iter().all(is_dialable));
        assert!(!["0.0.0.0:7340", "[::]:7340", "localhost:0"].into_iter().any(is_dialable));
    }

    #[test]
    fn a_lifetime_too_long_to_count_does_not_wrap_into_the_past() {
        assert_eq!(expiry(1000, Duration::from_secs(60)), 1060);
        assert_eq!(expiry(1000, Duration::MAX), Time::MAX);
    }

    #[test]
    fn a_number_is_a_user_unless_it_is_given_as_a_link() {
        assert!(matches!(Revocation::UserOrLink("7").revokee(), Ok(Revokee::User("7"))));
        assert!(matches!(Revocation::Link("7").revokee(), Ok(Revokee::Link(LinkRef::Number(7)))));
    }

    #[test]
    fn a_damaged_link_is_not_taken_for_a_user() {
        assert!(Revocation::UserOrLink("<switchface://localhost:1/1/cut").revokee().is_err());
        assert!(Revocation::UserOrLink("Switchface://localhost:1/1/cut").revokee().is_err());
        assert!(Revocation::Link("ada").revokee().is_err());
    }
}
