//! What a link leads to in its model's meeting, as the store has it at one moment.

use super::viewpoint::Viewpoint;
use crate::Result;
use crate::access::Actor;
use crate::serve::context::Context;
use crate::store::{Access, Admission, Claim, Incarnation, Invitation, Store};
use std::net::IpAddr;

pub struct Seat {
    pub access: Access,
    pub incarnation: Incarnation,
    pub actor: Actor,
    pub viewpoint: Viewpoint,
}

impl Seat {
    /// A denial is logged.
    pub async fn admit(context: &Context, claim: Claim, host: Option<IpAddr>) -> Result<Admission<Self>> {
        context.admit(host, move |store| store.authorise(claim)?.try_map(|access| Self::read(store, access))).await
    }

    fn read(store: &Store, access: Access) -> Result<Self> {
        let Invitation { model, role, user, .. } = store.invitation(access.invitation)?;
        let revision = store.revision(&model, access.revision)?;
        let rules = crate::access::Policy::of_revision(&revision)?.roles.remove(&role).unwrap_or_default();
        let viewpoint = Viewpoint {
            view: access.view,
            expires: access.expires,
            leads: rules.lead,
            sees_everything: rules.sees_everything(),
            names: store.source_names(&revision, &role)?,
            node_parts: store.manifest(access.view)?.nodes.iter().map(|node| node.part).collect(),
        };
        Ok(Self { access, incarnation: store.incarnation(&model)?, actor: Actor { user, role }, viewpoint })
    }
}
