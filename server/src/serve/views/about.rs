//! What a window or a page is told about its link, beside the view.

use crate::Result;
use crate::access::Policy;
use crate::store::{Access, Invitation, Store};
use lod_core::wire::compact::About;

pub fn about(store: &Store, access: Access) -> Result<About> {
    let Invitation { model, role, .. } = store.invitation(access.invitation)?;
    let policy = Policy::of_revision(&store.revision(&model, access.revision)?)?;
    let mut about = About::default();
    if policy.roles.get(&role).is_some_and(|rules| rules.is_told_names()) {
        about.model = model;
    }
    about.role = role;
    about.packages = store.packages_for(access)?.into_iter().map(|package| package.name).collect();
    Ok(about)
}
