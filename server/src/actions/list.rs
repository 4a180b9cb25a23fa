//! The models, and who has access to each.

use crate::error::Result;
use crate::store::{Invitation, Revision, Store, Time};
use std::collections::BTreeMap;
use std::path::Path;

/// A model, as its latest revision has it.
pub struct ListedModel {
    pub name: String,
    pub revision: u32,
    pub published: Time,
    /// What the revision was made from: a file, a package or people's work.
    pub made_from: String,
    pub roles: Vec<String>,
    /// The numbers of all its revisions that have not been pruned.
    pub revisions: Vec<u32>,
    /// With those that have ended.
    pub invitations: Vec<Invitation>,
}

/// In the order of their names. A home without a store has none.
pub fn list(home: &Path) -> Result<Vec<ListedModel>> {
    if !Store::exists(home) {
        return Ok(Vec::new());
    }
    let store = Store::open(home)?;
    let mut by_model: BTreeMap<String, Vec<Revision>> = BTreeMap::new();
    for revision in store.revisions(None)? {
        by_model.entry(revision.model.clone()).or_default().push(revision);
    }
    let invitations = store.invitations()?;
    let mut models = Vec::new();
    for (name, revisions) in by_model {
        let Some(latest) = revisions.last() else { continue };
        models.push(ListedModel {
            revision: latest.number,
            published: latest.published,
            made_from: latest.origin.file.clone(),
            roles: latest.views.keys().cloned().collect(),
            revisions: revisions.iter().map(|revision| revision.number).collect(),
            invitations: invitations.iter().filter(|invitation| invitation.model == name).cloned().collect(),
            name,
        });
    }
    Ok(models)
}
