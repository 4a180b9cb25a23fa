//! Moves a part or a subassembly.

use super::shared_model::{Current, SharedModel};
use crate::access::Actor;
use crate::error::{Result, refuse};
use collab::log::Act;
use lod_core::Digest;
use lod_core::view::{Placement, worlds};

/// Bounds how far from the origin a part may be placed.
const MAX_DISTANCE_MM: f64 = 1e9;

impl SharedModel<'_> {
    /// `node` is a position in `view`, which must still be the actor's view.
    pub(super) fn place(
        &mut self,
        current: &Current,
        actor: &Actor,
        view: Digest,
        node: u32,
        world_from_node: Placement,
    ) -> Result<()> {
        if !current.leads(actor)? {
            return refuse("only a role with lead = true places parts");
        }
        let names = self.store.source_names(&current.revision, &actor.role)?;
        let source = self.source(current)?;
        let is_latest_view = current.revision.views.get(&actor.role) == Some(&view);
        let label = names.nodes.get(node as usize).filter(|_| is_latest_view);
        let in_source = label.and_then(|label| source.labels().iter().position(|known| known == label));
        let (Some(label), Some(in_source)) = (label, in_source) else {
            return refuse("the model has changed meanwhile; place the part again");
        };
        let world_from_node = world_from_node.affine();
        if !world_from_node.is_finite() || world_from_node.translation.length() > MAX_DISTANCE_MM {
            return refuse("that is no usable place");
        }
        let world_from_parent = source.nodes[in_source].parent.map(|parent| worlds(&source.nodes)[parent as usize]);
        let parent_from_node = world_from_parent.unwrap_or_default().inverse() * world_from_node;
        self.model_log.append(&actor.user, Act::Place(label.clone(), Placement::new(parent_from_node)), Vec::new())
    }
}
