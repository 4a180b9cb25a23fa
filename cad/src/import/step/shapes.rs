//! Bodies, shells and faces among the entities.

use super::entities::Entities;
use std::collections::BTreeSet;

pub(super) fn is_solid(kind: &str) -> bool {
    matches!(kind, "MANIFOLD_SOLID_BREP" | "BREP_WITH_VOIDS" | "FACETED_BREP" | "FACETED_BREP_AND_BREP_WITH_VOIDS")
}

pub(super) fn is_face(kind: &str) -> bool {
    matches!(kind, "ADVANCED_FACE" | "FACE_SURFACE" | "CURVE_BOUNDED_SURFACE" | "RECTANGULAR_TRIMMED_SURFACE")
        || kind.contains("TRIANGULATED_")
}

/// Whether it is made of faces, or of things that are.
pub(super) fn holds_faces(kind: &str) -> bool {
    is_solid(kind)
        || kind.ends_with("_SHELL")
        || kind.ends_with("_SURFACE_MODEL")
        || matches!(kind, "CONNECTED_FACE_SET" | "ORIENTED_FACE" | "GEOMETRIC_SET" | "TESSELLATED_SOLID")
}

pub(super) fn is_representation(kind: &str) -> bool {
    kind.ends_with("SHAPE_REPRESENTATION") && kind != "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"
}

impl Entities<'_> {
    /// The faces of a body or shell, or the face itself.
    pub fn faces(&self, item: u64) -> BTreeSet<u64> {
        let mut faces = BTreeSet::new();
        let mut seen = BTreeSet::new();
        let mut pending = vec![item];
        // Triangles name the exact body that they stand for, which is no part of them.
        let is_tessellated =
            |id: u64| self.is(id, |kind| kind.contains("TESSELLATED") || kind.contains("TRIANGULATED"));
        while let Some(id) = pending.pop() {
            if is_tessellated(id) != is_tessellated(item) {
                continue;
            }
            if self.is(id, is_face) {
                faces.insert(id);
            } else if self.is(id, holds_faces) && seen.insert(id) {
                pending.extend(self.references(id));
            }
        }
        faces
    }

    pub fn item_name(&self, item: u64) -> Option<String> {
        self.string(self.own(item, "REPRESENTATION_ITEM", 0).at(0))
    }

    pub fn items_of(&self, representation: u64) -> Vec<u64> {
        self.own(representation, "REPRESENTATION", 0).at(1).references().collect()
    }

    /// What a styled item gives its style to.
    pub fn styled(&self, styled_item: u64) -> Option<u64> {
        self.own(styled_item, "STYLED_ITEM", 1).at(1).reference()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::file;

    #[test]
    fn triangles_do_not_own_the_faces_of_the_exact_body_that_they_name() {
        let masked = file(
            "#1=MANIFOLD_SOLID_BREP('Lid',#2);#2=CLOSED_SHELL('',(#3,#2));#3=ADVANCED_FACE();
             #4=TESSELLATED_SOLID('',(#5),#1);#5=TRIANGULATED_FACE();",
        );
        let entities = Entities::new(&masked);
        assert_eq!([1, 4].map(|body| Vec::from_iter(entities.faces(body))), [[3], [5]]);
        assert_eq!(entities.item_name(1).unwrap(), "Lid");
    }
}
