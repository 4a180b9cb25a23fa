//! Whether a link lets a key in, and to which view it leads. The first keys to use a link keep it.

use super::invitations::{Invitation, secret_hash};
use super::reach::Depth;
use crate::Result;
use crate::store::database::Store;
use crate::store::time::Time;
use lod_core::Digest;
use lod_core::view::Unknown;
use lod_core::wire::message::{Refusal, Secret};
use net::identity::PublicKey;
use rusqlite::params;

/// Who asks, and for which of their role's views.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub secret: Secret,
    pub key: PublicKey,
    /// How many views before the latest.
    pub back: u32,
}

impl Claim {
    pub fn latest(secret: Secret, key: PublicKey) -> Self {
        Self { secret, key, back: 0 }
    }
}

/// What an invitation leads to at the moment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Access {
    pub invitation: i64,
    pub expires: Option<Time>,
    pub revision: u32,
    pub view: Digest,
    /// How long a ticket for peers lasts. None where the policy allows no peers.
    pub ticket_seconds: Option<i64>,
}

/// Why a client is turned away.
#[derive(Clone)]
pub(crate) struct Denial {
    /// None if the link is unknown.
    pub invitation: Option<i64>,
    /// For the audit log alone.
    pub reason: String,
    /// For the client.
    pub told: Refusal,
}

impl Denial {
    /// The client is told the same whatever is wrong with its link.
    fn of_link(invitation: Option<i64>, reason: impl Into<String>) -> Self {
        Self { invitation, reason: reason.into(), told: Refusal::Link }
    }
}

/// The answer to a [`Claim`]. A denial is no error: the store has worked.
pub(crate) enum Admission<T = Access> {
    Granted(T),
    Denied(Denial),
}

impl<T> Admission<T> {
    pub fn granted(self) -> Option<T> {
        match self {
            Self::Granted(granted) => Some(granted),
            Self::Denied(_) => None,
        }
    }

    /// Looks up more for a client that has been let in.
    pub fn try_map<U>(self, look_up: impl FnOnce(T) -> Result<U>) -> Result<Admission<U>> {
        match self {
            Self::Granted(granted) => Ok(Admission::Granted(look_up(granted)?)),
            Self::Denied(denial) => Ok(Admission::Denied(denial)),
        }
    }
}

impl Store {
    /// Binds the link to the claim's key, if it has room for another device.
    pub(crate) fn authorise(&self, claim: Claim) -> Result<Admission> {
        let Some(invitation) = self.invitation_with_hash(secret_hash(claim.secret))? else {
            return Ok(Admission::Denied(Denial::of_link(None, "unknown link")));
        };
        let deny = |reason: &str| Ok(Admission::Denied(Denial::of_link(Some(invitation.id), reason)));
        if !invitation.is_open() {
            return deny(&format!("{} link", invitation.link_state().name()));
        }
        if !invitation.keys.contains(&claim.key) && !self.bind(&invitation, claim.key)? {
            return deny("link in use by another key");
        }
        self.admit_to_view(&invitation, claim.back)
    }

    /// Returns whether the link is the key's now.
    fn bind(&self, invitation: &Invitation, key: PublicKey) -> Result<bool> {
        if invitation.keys.len() < invitation.devices as usize {
            // It counts again, since another connection may have bound a key meanwhile.
            let sql = "INSERT OR IGNORE INTO link_keys SELECT ?1, ?2
                       WHERE (SELECT count(*) FROM link_keys WHERE invitation = ?1) < ?3";
            self.db.execute(sql, params![invitation.id, key.0, invitation.devices])?;
        }
        self.has_rows("SELECT 1 FROM link_keys WHERE invitation = ? AND key = ?", params![invitation.id, key.0])
    }

    fn admit_to_view(&self, invitation: &Invitation, back: u32) -> Result<Admission> {
        let depth = if back > 0 { Depth::WithEarlier } else { Depth::LatestOnly };
        let mut views = self.reachable_views(&invitation.model, &invitation.role, depth)?;
        if views.is_empty() {
            return Ok(Admission::Denied(Denial::of_link(Some(invitation.id), "the policy no longer has the role")));
        }
        // A revision that changed nothing for the role does not count.
        views.dedup_by_key(|reachable| reachable.view);
        let Some(found) = views.get(back as usize) else {
            let earlier_views = views.len() - 1;
            let told = Refusal::Unknown(Unknown::Revision(earlier_views as u32));
            return Ok(Admission::Denied(Denial { invitation: Some(invitation.id), reason: told.to_string(), told }));
        };
        Ok(Admission::Granted(Access {
            invitation: invitation.id,
            expires: invitation.expires,
            revision: found.revision,
            view: found.view,
            ticket_seconds: found.ticket_seconds,
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Draft, Home, plate};

    #[track_caller]
    fn denial(home: &Home, claim: Claim) -> Denial {
        match home.store.authorise(claim).unwrap() {
            Admission::Granted(access) => panic!("it was granted {access:?}"),
            Admission::Denied(denial) => denial,
        }
    }

    #[test]
    fn a_link_leads_to_its_roles_latest_view() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        assert_eq!(home.access(claim).view, plate(&["base", "hole"]).digest());
        Draft { hidden: &["channel"], ticket_seconds: Some(60), ..Draft::of(&["base"]) }.publish(&home);
        let view = plate(&["base"]).digest();
        assert_eq!(
            home.access(claim),
            Access { invitation: 1, expires: None, revision: 2, view, ticket_seconds: Some(60) }
        );
    }

    #[test]
    fn the_audit_log_learns_what_is_wrong_with_a_link_and_the_client_does_not() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        home.access(claim);
        let assert_denied = |claim, reason: &str| {
            let denial = denial(&home, claim);
            assert_eq!((&denial.reason[..], denial.told), (reason, Refusal::Link));
        };
        assert_denied(Claim { secret: Secret([0; 16]), ..claim }, "unknown link");
        assert_denied(Claim { key: PublicKey([0; 32]), ..claim }, "link in use by another key");
        home.sql("DELETE FROM views WHERE role = 'supplier'");
        assert_denied(claim, "the policy no longer has the role");
        home.sql("UPDATE invitations SET expires = 1");
        assert_denied(claim, "expired link");
        home.store.revoke("ann", None).unwrap();
        assert_denied(claim, "revoked link");
    }

    #[test]
    fn a_link_for_two_devices_lets_the_first_two_keys_in() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        home.sql("UPDATE invitations SET devices = 2");
        let admits =
            |byte| home.store.authorise(Claim { key: PublicKey([byte; 32]), ..claim }).unwrap().granted().is_some();
        assert_eq!([1, 1, 2, 3, 1, 2].map(admits), [true, true, true, false, true, true]);
    }

    #[test]
    fn going_back_skips_the_revisions_that_changed_nothing_for_the_role() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        Draft::of(&["base"]).publish(&home);
        Draft { hidden: &["channel"], ..Draft::of(&["base"]) }.publish(&home);
        assert_eq!(home.access(claim).revision, 3);
        assert_eq!(home.access(Claim { back: 1, ..claim }).revision, 1);
        assert_eq!(denial(&home, Claim { back: 2, ..claim }).told, Refusal::Unknown(Unknown::Revision(1)));
    }
}
