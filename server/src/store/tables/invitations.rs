//! Making, listing and revoking invitations. Of a link's secret, only the hash is stored.

use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use crate::store::time::{Time, now};
use cad::settings::suggestion;
use lod_core::Digest;
use lod_core::wire::message::Secret;
use net::identity::{Link, PublicKey};
use rusqlite::{Params, params};

/// The owner's record of one link.
#[derive(Debug, Clone)]
pub struct Invitation {
    /// The link's number in `list` and in the audit log.
    pub id: i64,
    pub model: String,
    pub role: String,
    pub user: String,
    pub expires: Option<Time>,
    pub revoked: Option<Time>,
    /// How many keys may use the link.
    pub devices: u32,
    /// Those that have.
    pub keys: Vec<PublicKey>,
}

/// What a new link allows.
#[derive(Debug, Clone)]
pub struct LinkTerms {
    pub expires: Option<Time>,
    pub devices: u32,
    /// Of its page, if it is a web link.
    pub origin: Option<String>,
}

impl Default for LinkTerms {
    fn default() -> Self {
        Self { expires: None, devices: 1, origin: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkState {
    Unused,
    InUse,
    Expired,
    Revoked,
}

impl LinkState {
    /// As users see it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unused => "unused",
            Self::InUse => "in use",
            Self::Expired => "expired",
            Self::Revoked => "revoked",
        }
    }
}

impl Invitation {
    pub fn link_state(&self) -> LinkState {
        match self {
            Self { revoked: Some(_), .. } => LinkState::Revoked,
            Self { expires: Some(end), .. } if *end <= now() => LinkState::Expired,
            Self { keys, .. } if !keys.is_empty() => LinkState::InUse,
            _ => LinkState::Unused,
        }
    }

    /// Whether the link works.
    pub fn is_open(&self) -> bool {
        matches!(self.link_state(), LinkState::InUse | LinkState::Unused)
    }
}

/// How the owner names one link.
#[derive(Debug, Clone)]
pub enum LinkRef {
    Number(i64),
    Whole(Link),
}

impl std::str::FromStr for LinkRef {
    type Err = net::Error;

    fn from_str(text: &str) -> net::Result<Self> {
        match text.parse() {
            Ok(number) => Ok(Self::Number(number)),
            Err(_) => text.parse().map(Self::Whole),
        }
    }
}

/// What [`Store::revoke_one_link`] has done.
#[derive(Debug)]
pub struct RevokedLink {
    /// As it was before.
    pub invitation: Invitation,
    /// 1, or 0 if it was revoked already.
    pub links_ended: usize,
}

impl Store {
    /// Returns the link's secret, which cannot be had again.
    pub fn invite(&self, model: &str, role: &str, user: &str, terms: LinkTerms) -> Result<Secret> {
        // In one transaction, so that no link is left open to a model that is being removed.
        let transaction = self.begin_write()?;
        self.latest(model)?.view(role)?;
        if user == collab::OWNER {
            return refuse(format!("{user:?} is the name of whoever works at the store itself; choose another"));
        }
        let secret = Secret(net::random());
        let sql = "INSERT INTO invitations (secret_hash, model, role, user, created, expires, devices, origin)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        let LinkTerms { expires, devices, origin } = terms;
        transaction.execute(sql, params![secret_hash(secret).0, model, role, user, now(), expires, devices, origin])?;
        transaction.commit()?;
        Ok(secret)
    }

    /// Ends a user's links to one model or to all. Returns how many were not revoked before.
    pub fn revoke(&self, user: &str, model: Option<&str>) -> Result<usize> {
        let mut invited = self.invitations()?;
        invited.retain(|invitation| model.is_none_or(|model| invitation.model == model));
        if invited.iter().all(|invitation| invitation.user != user) {
            let hint = match user.parse::<u32>() {
                Ok(number) => format!("\n  for the link of that number, give --link {number}"),
                Err(_) => suggestion(user, invited.iter().map(|invitation| invitation.user.as_str())),
            };
            return refuse(format!("nobody named {user:?} was invited{hint}"));
        }
        let sql =
            "UPDATE invitations SET revoked = ?1 WHERE user = ?2 AND revoked IS NULL AND (?3 IS NULL OR model = ?3)";
        Ok(self.db.execute(sql, params![now(), user, model])?)
    }

    /// Ends one link, which must lead to `model` if that is given.
    pub fn revoke_one_link(&self, link: &LinkRef, model: Option<&str>) -> Result<RevokedLink> {
        let (found, name) = match link {
            LinkRef::Number(id) => (self.invitation_with_id(*id)?, format!("link {id}")),
            LinkRef::Whole(link) => (self.invitation_with_hash(secret_hash(link.secret))?, "such link".into()),
        };
        let Some(invitation) = found else {
            return refuse(format!("this store has no {name}; `switchface list` shows those that it has"));
        };
        if let Some(other) = model.filter(|model| *model != invitation.model) {
            return refuse(format!("link {} leads to {:?}, and not to {other:?}", invitation.id, invitation.model));
        }
        let sql = "UPDATE invitations SET revoked = ? WHERE id = ? AND revoked IS NULL";
        let links_ended = self.db.execute(sql, params![now(), invitation.id])?;
        Ok(RevokedLink { invitation, links_ended })
    }

    /// Oldest first, with those that have ended.
    pub fn invitations(&self) -> Result<Vec<Invitation>> {
        self.select_invitations("ORDER BY id", [])
    }

    /// Ended links count, so that their page can still be told that they have ended.
    pub(crate) fn has_links_to(&self, origin: &str) -> Result<bool> {
        self.has_rows("SELECT 1 FROM invitations WHERE origin = ?", [origin])
    }

    /// One that is known to exist.
    pub(crate) fn invitation(&self, id: i64) -> Result<Invitation> {
        Ok(self.invitation_with_id(id)?.ok_or(rusqlite::Error::QueryReturnedNoRows)?)
    }

    fn invitation_with_id(&self, id: i64) -> Result<Option<Invitation>> {
        Ok(self.select_invitations("WHERE id = ?", [id])?.pop())
    }

    pub(crate) fn invitation_with_hash(&self, secret_hash: Digest) -> Result<Option<Invitation>> {
        Ok(self.select_invitations("WHERE secret_hash = ?", [secret_hash.0])?.pop())
    }

    fn select_invitations(&self, clause: &str, values: impl Params) -> Result<Vec<Invitation>> {
        let all_keys = "SELECT unhex(group_concat(hex(key), '')) FROM link_keys WHERE invitation = id";
        let sql =
            format!("SELECT id, model, role, user, expires, revoked, devices, ({all_keys}) FROM invitations {clause}");
        self.rows(&sql, values, |row| {
            let keys = row.get::<_, Option<Vec<u8>>>(7)?.unwrap_or_default();
            Ok(Invitation {
                id: row.get(0)?,
                model: row.get(1)?,
                role: row.get(2)?,
                user: row.get(3)?,
                expires: row.get(4)?,
                revoked: row.get(5)?,
                devices: row.get(6)?,
                keys: keys.as_chunks().0.iter().copied().map(PublicKey).collect(),
            })
        })
    }
}

pub(super) fn secret_hash(secret: Secret) -> Digest {
    Digest::of(&secret.0)
}

#[cfg(test)]
mod tests {
    use crate::store::fixtures::{Draft, Home, MODEL, ROLE, assert_refused};

    fn states(home: &Home) -> Vec<&'static str> {
        home.store.invitations().unwrap().iter().map(|invitation| invitation.link_state().name()).collect()
    }

    #[test]
    fn a_link_is_unused_then_in_use_and_a_revocation_outranks_its_expiry() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        assert_eq!(states(&home), ["unused"]);
        home.access(claim);
        assert_eq!(states(&home), ["in use"]);
        home.sql("UPDATE invitations SET expires = 1");
        assert_eq!(states(&home), ["expired"]);
        home.store.revoke("ann", None).unwrap();
        assert_eq!(states(&home), ["revoked"]);
    }

    #[test]
    fn an_invitation_needs_a_model_a_role_and_a_name_that_is_not_the_owners() {
        let home = Home::with_model();
        assert_refused(home.store.invite("lid", ROLE, "ann", Default::default()), "no model is published");
        assert_refused(home.store.invite(MODEL, "guest", "ann", Default::default()), "has no role");
        assert_refused(home.store.invite(MODEL, ROLE, collab::OWNER, Default::default()), "choose another");
        assert!(home.store.invitations().unwrap().is_empty());
    }

    #[test]
    fn a_user_is_revoked_for_one_model_or_for_all() {
        let home = Home::with_model();
        Draft { model: "lid", ..Draft::of(&["base"]) }.publish(&home);
        for (model, user) in [(MODEL, "anna"), ("lid", "anna"), (MODEL, "bob")] {
            home.store.invite(model, ROLE, user, Default::default()).unwrap();
        }
        assert_refused(home.store.revoke("annah", None), "did you mean \"anna\"?");
        assert_refused(home.store.revoke("2", None), "give --link 2");
        assert_refused(home.store.revoke("bob", Some("lid")), "nobody named \"bob\"");
        assert_eq!(home.store.revoke("anna", Some("lid")).unwrap(), 1);
        assert_eq!(states(&home), ["unused", "revoked", "unused"]);
        assert_eq!(home.store.revoke("anna", None).unwrap(), 1);
        assert_eq!(states(&home), ["revoked", "revoked", "unused"]);
    }

    #[test]
    fn one_link_is_revoked_by_its_number_and_counts_once() {
        let home = Home::with_model();
        home.invite("ann");
        home.invite("ann");
        let revoke = |link: &str, model| home.store.revoke_one_link(&link.parse().unwrap(), model);
        assert_refused(revoke("3", None), "this store has no link 3");
        assert_refused(revoke("2", Some("lid")), "leads to \"bracket\", and not to \"lid\"");
        assert_eq!(revoke("2", Some(MODEL)).unwrap().links_ended, 1);
        assert_eq!(revoke("2", None).unwrap().links_ended, 0);
        assert_eq!(states(&home), ["unused", "revoked"]);
    }
}
