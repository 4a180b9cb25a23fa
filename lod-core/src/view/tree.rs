//! The FaceID decomposition tree of a part (Chu et al.).
//!
//! Only roots and switch faces travel. The piece of a face that stays is its parent less the switch face,
//! which the client works out.

use super::part::Part;
use crate::error::FormatError;
use crate::shape::Face;
use std::collections::HashMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum NodeKind {
    Additive = 1,
    Subtractive = 2,
    /// Split into children.
    Transient = 3,
    SwitchOnAdditive = 4,
    SwitchOnSubtractive = 5,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaceId {
    /// Roots have depth 1.
    pub depth: u32,
    /// The position among the nodes of that depth, from 1.
    pub index: u32,
    pub kind: NodeKind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TreeNode {
    pub id: FaceId,
    /// A position in [`Tree::nodes`].
    pub parent: Option<usize>,
    /// The feature that made the root.
    pub maker: usize,
    /// For a switch face, the feature that takes it away.
    pub switched_by: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Tree {
    pub nodes: Vec<TreeNode>,
    count_at_depth: Vec<u32>,
}

impl Tree {
    /// `faces` holds the packets of each of the part's features.
    pub fn new(part: &Part, faces: &[Vec<Face>]) -> Result<Self, FormatError> {
        let mut tree = Self::default();
        // For each root, by feature and face, the leaf that is what remains of it.
        let mut remains = HashMap::new();
        for (feature, (about, faces)) in part.features.iter().zip(faces).enumerate() {
            let kind = if about.additive { NodeKind::Additive } else { NodeKind::Subtractive };
            for (index, _) in faces.iter().enumerate().filter(|(_, face)| face.host.is_none()) {
                remains.insert((feature, index), tree.push(None, kind, feature, None));
            }
            for host in faces.iter().filter_map(|face| face.host) {
                let maker = match host.maker.checked_sub(1) {
                    None => Some(feature),
                    Some(position) => about.depends_on.get(position as usize).map(|&on| on as usize),
                };
                let leaf = maker.and_then(|maker| remains.get_mut(&(maker, host.face as usize)));
                let leaf = leaf.ok_or(FormatError::Damaged("tree"))?;
                let (parent, maker) = (*leaf, tree.nodes[*leaf].maker);
                let kind = std::mem::replace(&mut tree.nodes[parent].id.kind, NodeKind::Transient);
                *leaf = tree.push(Some(parent), kind, maker, None);
                let switch =
                    if kind == NodeKind::Additive { NodeKind::SwitchOnAdditive } else { NodeKind::SwitchOnSubtractive };
                tree.push(Some(parent), switch, maker, Some(feature));
            }
        }
        Ok(tree)
    }

    fn push(&mut self, parent: Option<usize>, kind: NodeKind, maker: usize, switched_by: Option<usize>) -> usize {
        let depth = parent.map_or(1, |parent| self.nodes[parent].id.depth + 1);
        self.count_at_depth.resize(self.count_at_depth.len().max(depth as usize), 0);
        self.count_at_depth[depth as usize - 1] += 1;
        let id = FaceId { depth, index: self.count_at_depth[depth as usize - 1], kind };
        self.nodes.push(TreeNode { id, parent, maker, switched_by });
        self.nodes.len() - 1
    }

    /// The leaves that make up the solid when just the features for which `shown` holds are shown.
    pub fn leaves(&self, shown: impl Fn(usize) -> bool) -> Vec<FaceId> {
        let visible = |node: &&TreeNode| {
            node.id.kind != NodeKind::Transient && shown(node.maker) && !node.switched_by.is_some_and(&shown)
        };
        self.nodes.iter().filter(visible).map(|node| node.id).collect()
    }
}
