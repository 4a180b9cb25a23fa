//! Makes every placement rigid. What mirrors or scales is passed down the tree, and goes into variants of products.

use super::structure::{Product, Structure};
use crate::error::{Context, Error, Result};
use crate::import::stretch::{MOST_VARIANTS, Stretch};
use glam::DAffine3;
use std::collections::HashMap;

pub(super) fn make_variants(structure: &mut Structure) -> Result<()> {
    let mut variants = HashMap::new();
    // What each node passes down.
    let mut stretches: Vec<Stretch> = Vec::new();
    for node in &mut structure.nodes {
        let named = |cause: String| Error::Unsupported(cause).about(Context::Object(node.name.clone()));
        let above = node.parent.map_or(DAffine3::IDENTITY, |parent| DAffine3::from_mat3(stretches[parent].matrix()));
        let Some((rigid, stretch)) = Stretch::split(above * node.parent_from_node) else {
            return Err(named("its placement flattens it, or scales it out of all proportion".into()));
        };
        stretches.push(stretch);
        if let Some(original) = node.product.filter(|_| !stretch.changes_nothing()) {
            let variant = *variants.entry((original, stretch)).or_insert_with(|| {
                structure.products.push(variant(&structure.products[original], original, stretch));
                structure.products.len() - 1
            });
            if variants.len() > MOST_VARIANTS {
                return Err(named(format!(
                    "the model mirrors or scales parts in more than {MOST_VARIANTS} different ways"
                )));
            }
            node.product = Some(variant);
        }
        node.parent_from_node = rigid;
    }
    Ok(())
}

fn variant(original: &Product, position: usize, stretch: Stretch) -> Product {
    let mut variant = Product { variant_of: Some((position, stretch)), ..original.clone() };
    for item in &mut variant.items {
        item.product_from_shape = DAffine3::from_mat3(stretch.matrix()) * item.product_from_shape;
    }
    variant
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::structure::Node;
    use glam::{DVec3, dvec3};

    #[test]
    fn a_mirrored_subassembly_places_variants_and_a_second_mirror_the_original() {
        let mirror = DAffine3::from_scale(dvec3(1.0, -1.0, 1.0));
        let aside = DAffine3::from_translation(DVec3::Y * 5.0);
        let leaf = |parent_from_node| Node { parent: Some(0), product: Some(0), parent_from_node, ..Node::default() };
        let nodes =
            vec![Node { parent_from_node: mirror, ..Node::default() }, leaf(aside), leaf(aside * aside), leaf(mirror)];
        let mut structure = Structure { products: vec![Product::default()], nodes, ..Structure::default() };
        make_variants(&mut structure).unwrap();
        assert_eq!(Vec::from_iter(structure.nodes.iter().map(|node| node.product)), [None, Some(1), Some(1), Some(0)]);
        let (_, stretch) = structure.products[1].variant_of.unwrap();
        let world = structure.nodes[0].parent_from_node
            * structure.nodes[1].parent_from_node
            * DAffine3::from_mat3(stretch.matrix());
        assert!(world.abs_diff_eq(mirror * aside, 1e-12));
    }
}
