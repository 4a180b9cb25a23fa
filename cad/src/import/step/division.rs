//! Where a component is no part of its own, and which names are none.
//!
//! A recognised feature's id comes from where it lies in its part, and a body's number from its place among the others.
//! Stored policies hold both. So a model must divide into the same parts in every release, and these rules stay.
//! Some depend on whether a file is *self-contained*: it refers to no other, and has no product that is only triangles.

use super::documents::Document;
use super::products::{Component, Products};
use super::shapes::ItemKind;
use std::collections::{HashMap, HashSet};

/// What OpenCascade, and so KiCad and FreeCAD, writes for a piece that has no name.
const UNNAMED: [&str; 5] = ["SOLID", "SHELL", "COMPOUND", "FACE", "ASSEMBLY"];

/// What there is in a product and below it, from the least to the most telling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Filling {
    Nothing,
    /// Whatever else it has, each product with a shape has an exact one in this file.
    Exact,
    /// Some product is only triangles, or is in another file.
    Other,
}

pub(super) struct Division<'a> {
    pub products: Products<'a>,
    pub is_self_contained: bool,
    fillings: HashMap<u64, Filling>,
    /// The products that have usages, none of which is placed by a relationship.
    only_mapped: HashSet<u64>,
    /// For a product that has just the same shape as others, the one by whose name the first release knew them all.
    sharers: HashMap<u64, u64>,
}

impl<'a> Division<'a> {
    /// The products' size must have been checked.
    pub fn new(mut products: Products<'a>) -> Self {
        let mut fillings = HashMap::new();
        let most = products.all.iter().map(|&product| filling(&products, product, &mut fillings)).max();
        let is_self_contained = most != Some(Filling::Other);
        let mut sharers = HashMap::new();
        if is_self_contained {
            sharers = find_sharers(&products);
        } else {
            products.sort();
        }
        let usages = || products.all.iter().flat_map(|&it| products.components(it)).filter(|it| it.usage.is_some());
        let mut only_mapped: HashSet<_> = usages().map(|component| component.product).collect();
        for component in
            usages().filter(|it| it.usage.is_some_and(|usage| products.shapes.placing.contains_key(&usage)))
        {
            only_mapped.remove(&component.product);
        }
        Self { products, is_self_contained, fillings, only_mapped, sharers }
    }

    /// None where an exporter has made it up.
    pub fn name(&self, product: u64) -> Option<String> {
        let is_made_up = |name: &String| {
            UNNAMED.contains(&name.as_str())
                || name.starts_with("Open CASCADE STEP translator")
                || name.starts_with("=>")
        };
        self.products.name(product).filter(|name| !is_made_up(name))
    }

    /// What the first release called a product. None where it took the file's name.
    pub fn former_name(&self, product: u64) -> Option<String> {
        if self.is_self_contained {
            self.name(self.sharer(product).unwrap_or(product))
        } else {
            self.products.name(product)
        }
    }

    /// The other product that the first release took it for, if any.
    pub fn sharer(&self, product: u64) -> Option<u64> {
        self.sharers.get(&product).copied().filter(|&other| other != product)
    }

    /// Whether a component's bodies count as its assembly's own. That is so where only mapped items place its product.
    pub fn is_folded_in(&self, component: &Component) -> bool {
        let mapped = component.mapped_item.and_then(|item| self.products.entities.mapped_shape(item));
        let is_body = |kind: &ItemKind| kind.is_exact() || *kind == ItemKind::Mapped;
        self.is_self_contained
            && self.only_mapped.contains(&component.product)
            && mapped.is_some_and(|shape| self.products.shapes.kinds_in(&[shape]).iter().any(is_body))
    }

    /// Whether the first release found none of an assembly's components, and took it for a part.
    pub fn had_no_components(&self, assembly: u64) -> bool {
        let components = self.products.components(assembly);
        self.is_self_contained && components.iter().all(|component| self.only_mapped.contains(&component.product))
    }

    /// Whether all of an assembly is one product of several bodies, because none of its components has a name or
    /// `is_placed` elsewhere already.
    pub fn is_one_product(&self, assembly: u64, is_placed: impl Fn(u64) -> bool) -> bool {
        let is_unnamed = |product| self.products.name(product).is_none_or(|name| UNNAMED.contains(&name.as_str()));
        let is_piece = |product| match self.fillings.get(&product) {
            None | Some(Filling::Nothing) => true,
            Some(Filling::Exact) => is_unnamed(product) && !is_placed(product),
            Some(Filling::Other) => false,
        };
        self.products.components(assembly).iter().all(|it| self.is_folded_in(it) || is_piece(it.product))
    }
}

fn filling(products: &Products, product: u64, known: &mut HashMap<u64, Filling>) -> Filling {
    if let Some(&filling) = known.get(&product) {
        return filling;
    }
    let kinds = products.shapes.kinds(product);
    let is_only_triangles = kinds.iter().any(|kind| kind.is_mesh()) && !kinds.iter().any(|kind| kind.is_exact());
    let mut most = if is_only_triangles || matches!(products.documents.get(&product), Some(Document::Step(_))) {
        Filling::Other
    } else if products.shapes.of_product(product).iter().any(|shape| !products.shapes.items(shape.id).is_empty()) {
        Filling::Exact
    } else {
        Filling::Nothing
    };
    for component in products.components(product) {
        most = most.max(filling(products, component.product, known));
    }
    known.insert(product, most);
    most
}

/// Of products with one representation, the first stood for all. Of others with one body, or with one representation
/// that has bodies, the last did.
fn find_sharers(products: &Products) -> HashMap<u64, u64> {
    let shapes = &products.shapes;
    let mut keys = Vec::new();
    let mut owned = HashSet::new();
    let mut last = HashMap::new();
    for &product in products.all.iter().filter(|&&product| products.components(product).is_empty()) {
        let mut key = shapes.direct(shapes.own(product));
        key.retain(|&shape| !shapes.items(shape).is_empty());
        match key[..] {
            [] => continue,
            [only] if shapes.items(only).len() == 1 => key = vec![shapes.items(only)[0].0],
            _ => {}
        }
        if owned.insert(shapes.own(product)) {
            last.insert(key.clone(), product);
        }
        keys.push((product, key));
    }
    keys.into_iter().map(|(product, key)| (product, last[&key])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::entities::Entities;
    use crate::import::step::fixtures::{file, product, usage};

    #[test]
    fn an_assembly_is_one_product_if_its_pieces_are_nameless_and_exact() {
        let is_one = |piece: &str, body: &str| {
            let records = product(1, "R_0805", "") + &product(11, piece, "#40") + &usage(20, 1, 11);
            let masked = file(&format!("{records}#40={body}();"));
            let entities = Entities::new(&masked);
            Division::new(Products::new(&entities)).is_one_product(1, |_| false)
        };
        assert!(is_one("SOLID", "MANIFOLD_SOLID_BREP"));
        assert!(!is_one("Pad", "MANIFOLD_SOLID_BREP") && !is_one("SOLID", "TESSELLATED_SOLID"));
    }
}
