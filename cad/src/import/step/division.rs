//! Where a component is no part of its own, and which names are none.
//!
//! A recognised feature's id comes from where it lies in its part, and a body's number from its place among the others.
//! Stored policies hold both. So a model must divide into the same parts in every release, and these rules stay.
//! They hold for a *self-contained* file, which refers to no other and has no product that is only triangles.

use super::documents::Document;
use super::products::{Component, Products};
use super::shapes::ItemKind;
use std::collections::{HashMap, HashSet};

/// What OpenCascade, and so KiCad and FreeCAD, writes for a piece that has no name.
const UNNAMED: [&str; 5] = ["SOLID", "SHELL", "COMPOUND", "FACE", "ASSEMBLY"];

pub(super) struct Division<'a> {
    pub products: Products<'a>,
    pub is_self_contained: bool,
    /// The products in which, or below which, there is any shape.
    filled: HashSet<u64>,
}

impl<'a> Division<'a> {
    /// The products' size must have been checked.
    pub fn new(mut products: Products<'a>) -> Self {
        let is_only_triangles = |&product: &u64| {
            let kinds = products.shapes.kinds(product);
            kinds.iter().any(|kind| kind.is_mesh()) && !kinds.iter().any(|kind| kind.is_exact())
        };
        let refers_to_others = products.documents.values().any(|document| matches!(document, Document::Step(_)));
        let is_self_contained = !refers_to_others && !products.all.iter().any(is_only_triangles);
        if !is_self_contained {
            products.sort();
        }
        let mut known = HashMap::new();
        let filled =
            products.all.iter().copied().filter(|&product| is_filled(&products, product, &mut known)).collect();
        Self { products, is_self_contained, filled }
    }

    /// None where an exporter has made it up.
    pub fn name(&self, product: u64) -> Option<String> {
        let is_made_up = |name: &String| {
            UNNAMED.contains(&name.as_str())
                || name.starts_with("Open CASCADE STEP translator")
                || name.starts_with("=>")
        };
        self.products.name(product).filter(|name| !self.is_self_contained || !is_made_up(name))
    }

    /// Whether a component's bodies count as its assembly's own. That is so where a usage is placed only by a mapped
    /// item of the assembly, whose shape has the bodies directly.
    pub fn is_folded_in(&self, component: &Component) -> bool {
        let shapes = &self.products.shapes;
        let mapped = component.mapped_item.and_then(|item| self.products.entities.mapped_shape(item));
        let has_bodies =
            |shape| shapes.items(shape).iter().any(|&(_, kind)| kind.is_exact() || kind == ItemKind::Mapped);
        self.is_self_contained
            && component.usage.is_some_and(|usage| !shapes.placing.contains_key(&usage))
            && mapped.is_some_and(has_bodies)
    }

    /// Whether all of an assembly is one product of several bodies, because none of its components has a name or
    /// `is_placed` elsewhere already.
    pub fn is_one_product(&self, assembly: u64, is_placed: impl Fn(u64) -> bool) -> bool {
        let components = self.products.components(assembly);
        let is_unnamed = |product| self.products.name(product).is_none_or(|name| UNNAMED.contains(&name.as_str()));
        let is_piece = |product| !self.filled.contains(&product) || (is_unnamed(product) && !is_placed(product));
        components.is_empty()
            || (self.is_self_contained && components.iter().all(|it| self.is_folded_in(it) || is_piece(it.product)))
    }
}

fn is_filled(products: &Products, product: u64, known: &mut HashMap<u64, bool>) -> bool {
    if let Some(&filled) = known.get(&product) {
        return filled;
    }
    let filled = products.shapes.of_product(product).iter().any(|shape| !products.shapes.items(shape.id).is_empty())
        || products.components(product).iter().any(|component| is_filled(products, component.product, known));
    known.insert(product, filled);
    filled
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::entities::Entities;
    use crate::import::step::fixtures::{file, product, usage};

    #[test]
    fn an_assembly_of_nameless_pieces_is_one_product_only_in_a_self_contained_file() {
        let is_one = |piece: &str, more: &str| {
            let records = product(1, "R_0805", "") + &product(11, piece, "#40") + &usage(20, 1, 11);
            let masked = file(&format!("{records}#40=MANIFOLD_SOLID_BREP();{more}"));
            let entities = Entities::new(&masked);
            Division::new(Products::new(&entities)).is_one_product(1, |_| false)
        };
        assert!(is_one("SOLID", "") && !is_one("Pad", ""));
        assert!(!is_one("SOLID", &(product(50, "Scan", "#60") + "#60=TESSELLATED_SOLID();")));
    }
}
