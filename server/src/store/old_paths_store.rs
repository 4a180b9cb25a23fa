//! Old names, until their callers have moved.

use super::{
    AcceptedPackage, Incarnation, Invitation, LinkRef, NewPackage, NewRevision, NewView, Origin, PackageEntry,
    Revision, SourceNames, Store,
};
use crate::Result;
use crate::policy::Policy;
use crate::prepared::{Legend, Prepared};
use cad::package::Package;
use cad::source::Source;
use collab::sync::Signed;
use lod_core::Digest;
use std::collections::BTreeMap;

pub use super::tables::AuditEntry as Entry;
pub(crate) use super::tables::Incarnation as Life;

pub(crate) struct Commit<'a> {
    pub model: &'a str,
    pub previous: Option<&'a Revision>,
    pub origin: &'a Origin,
    pub source: &'a Source,
    pub prepared: &'a Prepared,
    pub operations: &'a [Signed],
    pub accepted: Option<(i64, Option<Digest>)>,
}

/// This is no alias: it belongs beside `Policy`.
impl Revision {
    pub fn policy(&self) -> Result<Policy> {
        Ok(Policy::parse("the model's policy", &self.origin.policy)?.following(&self.origin.retargeted))
    }
}

impl Invitation {
    pub fn state(&self) -> &'static str {
        self.link_state().name()
    }
}

impl Store {
    pub(crate) fn add_revision(&self, commit: Commit) -> Result<()> {
        let mut names = Vec::new();
        for view in commit.prepared.roles.values() {
            let Legend { nodes, parts, secrets } = view.legend.clone();
            names.push(SourceNames { nodes, parts, secrets });
        }
        let mut views = BTreeMap::new();
        for ((role, view), names) in commit.prepared.roles.iter().zip(&names) {
            let revealed = view.report.revealed.iter().map(ToString::to_string).collect();
            views.insert(role.as_str(), NewView { packed: &view.packed, names, memory: &view.memory, revealed });
        }
        self.commit_revision(&NewRevision {
            model: commit.model,
            previous: commit.previous,
            origin: commit.origin,
            source: commit.source,
            views,
            ticket_seconds: commit.prepared.ticket_seconds,
            operations: commit.operations,
            accepted: commit.accepted.map(|(id, returned_file)| AcceptedPackage { id, returned_file }),
        })
    }

    pub(crate) fn legend(&self, revision: &Revision, role: &str) -> Result<Legend> {
        let SourceNames { nodes, parts, secrets } = self.source_names(revision, role)?;
        Ok(Legend { nodes, parts, secrets })
    }

    pub(crate) fn life(&self, model: &str) -> Result<Incarnation> {
        self.incarnation(model)
    }

    pub(crate) fn add_package(
        &self,
        name: &str,
        from: &Revision,
        (role, user): (&str, Option<&str>),
        package: &Package,
    ) -> Result<()> {
        self.put_package(&NewPackage { name, from, role, user, package })
    }

    pub fn package(&self, name: &str) -> Result<(PackageEntry, Package, Option<Vec<u8>>)> {
        self.read_package(name).map(|stored| (stored.entry, stored.package, stored.returned_file))
    }

    pub fn prune(&self, model: Option<&str>, keep: u32) -> Result<(usize, u64)> {
        self.prune_revisions(model, keep).map(|pruned| (pruned.revisions, pruned.bytes))
    }

    pub fn revoke_link(&self, link: &LinkRef, model: Option<&str>) -> Result<(Invitation, usize)> {
        self.revoke_one_link(link, model).map(|revoked| (revoked.invitation, revoked.links_ended))
    }
}
