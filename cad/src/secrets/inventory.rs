//! What a review is given of a revision.

use super::register::Item;
use glam::DAffine3;

/// One part of the revision, with what the role's rules make of it.
#[derive(Clone)]
pub(crate) struct PartInventory {
    /// Its position in the source.
    pub index: usize,
    pub part: Item,
    /// The base comes first.
    pub features: Vec<Item>,
    pub placements: Vec<Item>,
    /// For each placement, its position among the source's nodes.
    pub nodes: Vec<usize>,
    /// And its `world_from_part`.
    pub worlds: Vec<DAffine3>,
}
