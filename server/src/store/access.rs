//! Invitations. Only the hash of a secret is stored, and the first key to use it keeps it.

use super::{Life, Store, Time, now};
use crate::{Result, refuse};
use cad::settings::suggestion;
use lod_core::Digest;
use lod_core::message::{Refusal, Secret};
use lod_core::plan::Unknown;
use net::key::PublicKey;
use net::link::Link;
use rusqlite::params;

#[derive(Debug, Clone)]
pub struct Invitation {
    /// The link's number in `list` and in the audit log.
    pub id: i64,
    pub model: String,
    pub role: String,
    pub user: String,
    pub expires: Option<Time>,
    pub revoked: Option<Time>,
    pub key: Option<PublicKey>,
}

impl Invitation {
    pub fn state(&self) -> &'static str {
        match self {
            Self { revoked: Some(_), .. } => "revoked",
            Self { expires: Some(end), .. } if *end <= now() => "expired",
            Self { key: Some(_), .. } => "in use",
            _ => "unused",
        }
    }

    pub fn is_open(&self) -> bool {
        matches!(self.state(), "in use" | "unused")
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

/// What an invitation leads to at the moment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Access {
    pub invitation: i64,
    pub expires: Option<Time>,
    pub revision: u32,
    pub view: Digest,
    /// None where the policy allows no peers.
    pub ticket_seconds: Option<i64>,
}

/// Who asks, and for how many of their role's views before the latest.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub secret: Secret,
    pub key: PublicKey,
    pub back: u32,
}

pub(crate) struct Denial {
    pub invitation: Option<i64>,
    /// For the audit log alone.
    pub reason: String,
    pub told: Refusal,
}

impl Store {
    pub fn invite(&self, model: &str, role: &str, user: &str, expires: Option<Time>) -> Result<Secret> {
        // In one transaction, so that no link is left open to a model that is being removed.
        let change = self.write()?;
        self.latest(model)?.view(role)?;
        if user == collab::OWNER {
            return refuse(format!("{user:?} is the name of whoever works at the store itself; choose another"));
        }
        let secret = Secret(net::random());
        let sql =
            "INSERT INTO invitations (secret_hash, model, role, user, created, expires) VALUES (?, ?, ?, ?, ?, ?)";
        change.execute(sql, params![Digest::of(&secret.0).0, model, role, user, now(), expires])?;
        change.commit()?;
        Ok(secret)
    }

    /// Returns how many links stopped working.
    pub fn revoke(&self, user: &str, model: Option<&str>) -> Result<usize> {
        let all: Vec<_> = self
            .invitations()?
            .into_iter()
            .filter(|invitation| model.is_none_or(|model| invitation.model == model))
            .collect();
        if all.iter().all(|invitation| invitation.user != user) {
            let hint = match user.parse::<u32>() {
                Ok(number) => format!("\n  for the link of that number, give --link {number}"),
                Err(_) => suggestion(user, all.iter().map(|invitation| invitation.user.as_str())),
            };
            return refuse(format!("nobody named {user:?} was invited{hint}"));
        }
        let sql =
            "UPDATE invitations SET revoked = ?1 WHERE user = ?2 AND revoked IS NULL AND (?3 IS NULL OR model = ?3)";
        Ok(self.db.execute(sql, params![now(), user, model])?)
    }

    /// Ends one link. Returns its invitation, and how many links stopped working: none if it was revoked before.
    pub fn revoke_link(&self, link: &LinkRef, model: Option<&str>) -> Result<(Invitation, usize)> {
        let (found, name) = match link {
            LinkRef::Number(id) => (self.invitations_where("WHERE id = ?", [id])?.pop(), format!("link {id}")),
            LinkRef::Whole(link) => (self.invitation_with_hash(Digest::of(&link.secret.0).0)?, "such link".into()),
        };
        let Some(invitation) = found else {
            return refuse(format!("this store has no {name}; `switchface list` shows those that it has"));
        };
        if let Some(other) = model.filter(|model| *model != invitation.model) {
            return refuse(format!("link {} leads to {:?}, and not to {other:?}", invitation.id, invitation.model));
        }
        let sql = "UPDATE invitations SET revoked = ? WHERE id = ? AND revoked IS NULL";
        let count = self.db.execute(sql, params![now(), invitation.id])?;
        Ok((invitation, count))
    }

    pub(super) fn invitation_with_hash(&self, secret_hash: [u8; 32]) -> Result<Option<Invitation>> {
        Ok(self.invitations_where("WHERE secret_hash = ?", [secret_hash])?.pop())
    }

    pub fn invitations(&self) -> Result<Vec<Invitation>> {
        self.invitations_where("ORDER BY id", [])
    }

    pub(crate) fn invitation(&self, access: Access) -> Result<Invitation> {
        self.invitations_where("WHERE id = ?", [access.invitation])?
            .pop()
            .ok_or(rusqlite::Error::QueryReturnedNoRows.into())
    }

    fn invitations_where(&self, clause: &str, values: impl rusqlite::Params) -> Result<Vec<Invitation>> {
        self.rows(
            &format!("SELECT id, model, role, user, expires, revoked, key FROM invitations {clause}"),
            values,
            |row| {
                let key = row.get::<_, Option<_>>(6)?.map(PublicKey);
                Ok(Invitation {
                    id: row.get(0)?,
                    model: row.get(1)?,
                    role: row.get(2)?,
                    user: row.get(3)?,
                    expires: row.get(4)?,
                    revoked: row.get(5)?,
                    key,
                })
            },
        )
    }

    pub(crate) fn authorise(&self, Claim { secret, key, back }: Claim) -> Result<std::result::Result<Access, Denial>> {
        let Some(invitation) = self.invitation_with_hash(Digest::of(&secret.0).0)? else {
            return Ok(Err(Denial { invitation: None, reason: "unknown link".into(), told: Refusal::Link }));
        };
        let deny = |reason: &str| {
            Ok(Err(Denial { invitation: Some(invitation.id), reason: reason.into(), told: Refusal::Link }))
        };
        let is_theirs = match invitation.state() {
            "unused" => {
                self.db.execute(
                    "UPDATE invitations SET key = ? WHERE id = ? AND key IS NULL",
                    params![key.0, invitation.id],
                )? == 1
            }
            "in use" => invitation.key == Some(key),
            ended => return deny(&format!("{ended} link")),
        };
        if !is_theirs {
            return deny("link in use by another key");
        }
        let mut views = self.reachable_views(&invitation.model, &invitation.role, back > 0)?;
        // A revision that changed nothing for the role does not count.
        views.dedup_by_key(|(_, view, _)| *view);
        match (views.get(back as usize), views.len().checked_sub(1)) {
            (Some(&(revision, view, ticket_seconds)), _) => Ok(Ok(Access {
                invitation: invitation.id,
                expires: invitation.expires,
                revision,
                view,
                ticket_seconds,
            })),
            (None, Some(earlier)) => {
                let told = Refusal::Unknown(Unknown::Revision(earlier as u32));
                Ok(Err(Denial { invitation: Some(invitation.id), reason: told.to_string(), told }))
            }
            (None, None) => deny("the policy no longer has the role"),
        }
    }

    /// Returns the model and the ticket's serial, which is the same for all of one invitation and revision.
    pub(crate) fn record_ticket(&self, access: Access, expires: Time) -> Result<(Life, u64)> {
        let sql =
            "INSERT INTO tickets VALUES (?1, ?2, random(), ?3, ?4) ON CONFLICT DO UPDATE SET expires = max(expires, ?4)
                   RETURNING (SELECT model FROM invitations WHERE id = ?1), serial";
        let values = params![access.invitation, access.revision, now(), expires];
        let (model, serial): (String, i64) = self.db.query_row(sql, values, |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok((self.life(&model)?, serial as u64))
    }

    /// Of the unexpired tickets for the same model.
    pub(crate) fn revoked_serials(&self, access: Access) -> Result<std::collections::BTreeSet<u64>> {
        let sql = "SELECT serial FROM tickets JOIN invitations ON id = invitation
                   WHERE revoked IS NOT NULL AND tickets.expires > ? AND model = (SELECT model FROM invitations WHERE id = ?)";
        Ok(self
            .rows(sql, params![now(), access.invitation], |row| Ok(row.get::<_, i64>(0)? as u64))?
            .into_iter()
            .collect())
    }

    pub(crate) fn is_serial_live(&self, serial: u64) -> Result<bool> {
        let sql = "SELECT 1 FROM tickets JOIN invitations ON id = invitation WHERE serial = ? AND revoked IS NULL";
        Ok(!self.rows(sql, [serial as i64], |_| Ok(()))?.is_empty())
    }

    /// Whether any of a view has been sent under this invitation.
    pub(crate) fn was_sent(&self, access: Access, view: Digest) -> Result<bool> {
        let sql = "SELECT 1 FROM deliveries WHERE invitation = ? AND view = ? LIMIT 1";
        Ok(!self.rows(sql, params![access.invitation, view.0], |_| Ok(()))?.is_empty())
    }
}
