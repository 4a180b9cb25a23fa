//! Bodies, shells and faces among the entities.

use super::entities::Entities;
use std::collections::HashSet;

/// What an item of a representation is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ItemKind {
    Solid,
    /// Exact faces that need not enclose anything.
    Surfaces,
    MeshSolid,
    MeshSurfaces,
    /// A copy of another representation.
    Mapped,
    /// A solid that is given by how it is made, such as a sweep, which the kernel does not read.
    Unsupported,
    /// Curves, without a face.
    Wires,
    /// A frame, a point or a parameter.
    Other,
}

impl ItemKind {
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Solid | Self::Surfaces)
    }

    pub fn is_mesh(self) -> bool {
        matches!(self, Self::MeshSolid | Self::MeshSurfaces)
    }
}

pub(super) fn is_solid(kind: &str) -> bool {
    matches!(kind, "MANIFOLD_SOLID_BREP" | "BREP_WITH_VOIDS" | "FACETED_BREP" | "FACETED_BREP_AND_BREP_WITH_VOIDS")
}

pub(super) fn is_face(kind: &str) -> bool {
    matches!(kind, "ADVANCED_FACE" | "FACE_SURFACE" | "CURVE_BOUNDED_SURFACE" | "RECTANGULAR_TRIMMED_SURFACE")
        || matches!(kind, "B_SPLINE_SURFACE" | "B_SPLINE_SURFACE_WITH_KNOTS" | "RECTANGULAR_COMPOSITE_SURFACE")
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
    kind.trim_end_matches("_WITH_PARAMETERS").ends_with("SHAPE_REPRESENTATION")
        && kind != "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"
}

fn is_tessellated(kind: &str) -> bool {
    kind.contains("TESSELLATED") || kind.contains("TRIANGULATED")
}

impl Entities<'_> {
    pub fn item_kind(&self, item: u64) -> ItemKind {
        let is = |wanted: fn(&str) -> bool| self.is(item, wanted);
        if is(is_solid) {
            ItemKind::Solid
        } else if is(|kind| kind == "TESSELLATED_SOLID") {
            ItemKind::MeshSolid
        } else if is(|kind| kind == "MAPPED_ITEM") {
            ItemKind::Mapped
        } else if is(|kind| is_face(kind) || holds_faces(kind)) && !self.faces(item).is_empty() {
            if is(is_tessellated) { ItemKind::MeshSurfaces } else { ItemKind::Surfaces }
        } else if is(|kind| kind.ends_with("_SOLID") || matches!(kind, "SOLID_REPLICA" | "BOOLEAN_RESULT")) {
            ItemKind::Unsupported
        } else if is(|kind| kind.ends_with("_SET") || kind.contains("WIRE") || kind.ends_with("_CURVE")) {
            ItemKind::Wires
        } else {
            ItemKind::Other
        }
    }

    /// The faces of a body or shell in the file's order, or the face itself.
    pub fn faces(&self, item: u64) -> Vec<u64> {
        self.faces_with(item, |_| None::<()>).into_iter().map(|(face, _)| face).collect()
    }

    /// Those, each with what `of` gives for it or else for the nearest thing that holds it, up to the item itself.
    pub fn faces_with<T: Copy>(&self, item: u64, of: impl Fn(u64) -> Option<T>) -> Vec<(u64, Option<T>)> {
        let mut faces = Vec::new();
        let mut seen = HashSet::new();
        let mut pending = vec![(item, None)];
        // Triangles name the exact body that they stand for, which is no part of them.
        let is_mesh = self.is(item, is_tessellated);
        while let Some((id, inherited)) = pending.pop() {
            if self.is(id, is_tessellated) != is_mesh || !seen.insert(id) {
                continue;
            }
            let found = of(id).or(inherited);
            if self.is(id, is_face) {
                faces.push((id, found));
            } else if self.is(id, holds_faces) {
                let held: Vec<_> = self.references(id).collect();
                pending.extend(held.into_iter().rev().map(|inner| (inner, found)));
            }
        }
        faces
    }

    /// Whether triangles say that they only stand for an exact body or for its faces.
    pub fn stands_for_exact_shape(&self, mesh: u64) -> bool {
        let is_exact = |id| self.is(id, |kind| is_face(kind) || holds_faces(kind)) && !self.is(id, is_tessellated);
        self.faces(mesh).into_iter().chain([mesh]).any(|id| self.references(id).any(is_exact))
    }

    pub fn item_name(&self, item: u64) -> Option<String> {
        self.string(self.own(item, "REPRESENTATION_ITEM", 0).at(0))
    }

    pub fn items_of(&self, representation: u64) -> Vec<u64> {
        self.own(representation, "REPRESENTATION", 0).at(1).references().collect()
    }

    /// What has a representation's units. An assembly's has an item for each component, so this reads only the end.
    pub fn context_of(&self, representation: u64) -> Option<u64> {
        if self.kind(representation).is_empty() {
            return self.get_as(representation, "REPRESENTATION")?.at(2).reference();
        }
        self.record(representation)?.strip_suffix(')')?.rsplit_once("),#")?.1.parse().ok()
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
             #4=TESSELLATED_SOLID('',(#5),#1);#5=TRIANGULATED_FACE();#6=TESSELLATED_SOLID('',(#5),$);",
        );
        let entities = Entities::new(&masked);
        assert_eq!([1, 4].map(|body| entities.faces(body)), [[3], [5]]);
        assert_eq!([4, 6].map(|mesh| entities.stands_for_exact_shape(mesh)), [true, false]);
        assert_eq!(entities.item_name(1).unwrap(), "Lid");
    }

    #[test]
    fn a_set_is_surfaces_only_if_it_holds_one() {
        let masked = file(
            "#1=GEOMETRIC_SET('',(#3,#4));#2=GEOMETRIC_SET('',(#4));#3=CURVE_BOUNDED_SURFACE();#4=TRIMMED_CURVE();
             #5=EXTRUDED_AREA_SOLID();#6=AXIS2_PLACEMENT_3D();",
        );
        let kinds = [1, 2, 5, 6].map(|item| Entities::new(&masked).item_kind(item));
        assert_eq!(kinds, [ItemKind::Surfaces, ItemKind::Wires, ItemKind::Unsupported, ItemKind::Other]);
    }
}
