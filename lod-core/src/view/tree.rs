//! The FaceID decomposition tree of a part (Chu et al.).
//!
//! A root is a face as its feature made it. Each switch face that lies on it splits what remains of it in two: the
//! piece that stays, and the switch face. So every leaf is wholly shown or wholly hidden, whichever features are on.
//!
//! Only roots and switch faces travel. The piece that stays is its parent less the switch face, which the client works
//! out.

use super::part::Part;
use crate::error::FormatError;
use crate::shape::Face;
use std::collections::HashMap;

/// What a node of the tree is. The numbers are those of the paper.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum NodeKind {
    /// A face of a feature that adds material, or what stays of one.
    Additive = 1,
    /// A face of a feature that removes material, or what stays of one.
    Subtractive = 2,
    /// Split into children.
    Transient = 3,
    /// A switch face on the face of an additive feature.
    SwitchOnAdditive = 4,
    /// A switch face on the face of a subtractive feature.
    SwitchOnSubtractive = 5,
}

/// A node's name within its part's tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaceId {
    /// Roots have depth 1.
    pub depth: u32,
    /// The position among the nodes of that depth, from 1.
    pub index: u32,
    pub kind: NodeKind,
}

/// A face, or a piece of one.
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

/// All the faces of one part, and the pieces into which later features split them.
#[derive(Debug, Clone, Default)]
pub struct Tree {
    /// Each comes after its parent.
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
            for (index, face) in faces.iter().enumerate() {
                if face.host.is_none() {
                    remains.insert((feature, index), tree.push(None, kind, feature, None));
                }
            }
            for host in faces.iter().filter_map(|face| face.host) {
                let maker = part.maker_of(feature, host);
                let leaf = maker.and_then(|maker| remains.get_mut(&(maker, host.face as usize)));
                let leaf = leaf.ok_or(FormatError::Damaged("tree"))?;
                *leaf = tree.split(*leaf, feature);
            }
        }
        Ok(tree)
    }

    /// Gives a leaf two children: the piece that stays, which is returned, and the switch face of `feature`.
    fn split(&mut self, leaf: usize, feature: usize) -> usize {
        let maker = self.nodes[leaf].maker;
        let kind = std::mem::replace(&mut self.nodes[leaf].id.kind, NodeKind::Transient);
        let stays = self.push(Some(leaf), kind, maker, None);
        let switch =
            if kind == NodeKind::Additive { NodeKind::SwitchOnAdditive } else { NodeKind::SwitchOnSubtractive };
        self.push(Some(leaf), switch, maker, Some(feature));
        stays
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::plate;

    fn plate_tree() -> Tree {
        let part = &plate().parts[0];
        Tree::new(&part.about, &part.faces).unwrap()
    }

    #[test]
    fn a_face_that_two_features_stand_on_is_split_twice() {
        let tree = plate_tree();
        let children =
            |parent| (0..tree.nodes.len()).filter(|&i| tree.nodes[i].parent == Some(parent)).collect::<Vec<_>>();
        let top_of_base = 5;
        assert_eq!(tree.nodes[top_of_base].id, FaceId { depth: 1, index: 6, kind: NodeKind::Transient });
        let [stays, under_boss] = children(top_of_base)[..] else { panic!("not split in two") };
        assert_eq!(tree.nodes[under_boss].id, FaceId { depth: 2, index: 2, kind: NodeKind::SwitchOnAdditive });
        assert_eq!(tree.nodes[under_boss].switched_by, Some(1));
        let [stays, over_bore] = children(stays)[..] else { panic!("not split in two") };
        assert_eq!(tree.nodes[stays].id, FaceId { depth: 3, index: 1, kind: NodeKind::Additive });
        assert_eq!(tree.nodes[over_bore].switched_by, Some(3));
    }

    #[test]
    fn a_switch_face_is_a_leaf_of_the_solid_only_while_its_feature_is_hidden() {
        let tree = plate_tree();
        // Six sides, the piece under the boss and the two lids of the bore.
        assert_eq!(tree.leaves(|feature| feature == 0).len(), 6 + 1 + 2);
        // The base, the boss, the pocket and the bore.
        assert_eq!(tree.leaves(|_| true).len(), 6 + 5 + 5 + 1);
    }

    #[test]
    fn a_switch_face_on_a_face_that_is_not_there_is_refused() {
        let mut part = plate().parts.remove(0);
        part.faces[0].pop();
        assert_eq!(Tree::new(&part.about, &part.faces).unwrap_err(), FormatError::Damaged("tree"));
    }
}
