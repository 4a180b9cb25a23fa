//! From a structure to a source: has its shapes read, names the bodies and places them.

use super::batches::{read_all, readings};
use super::bodies::{Status, Unnamed, bodies};
use super::jobs::{JoinJob, Read, ReadJob};
use super::structure::{Look, Node, Product, Structure};
use crate::error::Result;
use crate::import::solids::ProductBody;
use crate::import::warnings::Imported;
use crate::kernel::{Job, Workers};
use crate::source::{Former, Lent, Solid, Source, names};
use glam::DAffine3;
use lod_core::text::plain;
use lod_core::view::{PART_NUMBER, PlacementColour};

/// A part that has been made of a product's item.
#[derive(Clone, Copy)]
struct Made {
    part: u32,
    item: usize,
    is_shown: bool,
}

impl Structure {
    pub(crate) fn complete(self, workers: &Workers) -> Result<Imported> {
        let reads = read_all(&readings(&self), workers);
        self.into_source(reads, |job| workers.run_cached(&job))
    }

    /// Without a child process.
    pub(crate) fn complete_here(self) -> Result<Imported> {
        let reads = ReadJob(readings(&self)).run()?;
        self.into_source(reads, JoinJob::run)
    }

    fn into_source(self, reads: Vec<Result<Read>>, join: impl Fn(JoinJob) -> Result<Solid>) -> Result<Imported> {
        let Self { shapes, products, nodes, warnings, hidden } = self;
        let mut imported = Imported { source: Source { warnings, ..Source::default() }, hidden };
        let mut reads = reads.into_iter();
        let mut made: Vec<Vec<Made>> = Vec::new();
        for product in &products {
            let found = bodies(product, &shapes, &mut reads, &join);
            if found.loose_faces > 0 {
                imported.source.warn_of_loose_faces(&product.name, found.loose_faces);
            }
            let parts = add_parts(&mut imported, product, found.all);
            if let Some((original, stretch)) = product.variant_of {
                let change = names::change(stretch.mirrors(), &stretch.distinct_factors());
                for (variant, original) in pairs(&parts, &made[original]) {
                    names::make_variant(&mut imported.source, variant as usize, original as usize, &change);
                }
            }
            made.push(parts);
        }
        let source = &mut imported.source;
        // Where each of the structure's groups is in the source.
        let mut positions = Vec::new();
        for node in nodes {
            let parent = node.parent.and_then(|parent| positions[parent]);
            positions.push(match node.product {
                Some(product) => place_product(source, &products[product], &made[product], &node, parent),
                None => Some(source.place(&node.name, parent, None, node.parent_from_node)),
            });
            if let Some(&Some(position)) = positions.last() {
                source.name_node(position, node.names);
            }
            exchange::check_nesting(0, source.nodes.len())?;
        }
        Ok(imported)
    }
}

/// Each of a variant's parts with the original's that comes from the same item, or else with its first.
fn pairs(variants: &[Made], originals: &[Made]) -> Vec<(u32, u32)> {
    let original = |(position, variant): (usize, &Made)| {
        let same = originals.get(position).filter(|original| original.item == variant.item);
        let original = same.or_else(|| originals.iter().find(|it| it.item == variant.item)).or(originals.first())?;
        Some((variant.part, original.part))
    };
    variants.iter().enumerate().filter_map(original).collect()
}

fn add_parts(imported: &mut Imported, product: &Product, bodies: Vec<Unnamed>) -> Vec<Made> {
    let source = &mut imported.source;
    let name = &product.name;
    let former_bodies = bodies.iter().filter(|body| !body.is_new).count();
    let mut made = Vec::new();
    let mut pieces = Vec::new();
    let mut formers = Vec::new();
    for (number, Unnamed { mut part, item, status, is_new, .. }) in (1..).zip(bodies) {
        if status == Status::Copy {
            source.warnings.push(format!(
                "part {name:?}: a mesh or shell in the place of an exact body is taken for its copy, and left out"
            ));
        }
        part.attributes.extend(product.part_number.iter().map(|number| (PART_NUMBER.into(), plain(number))));
        part.own_name = part.own_name.or(product.items[item].holder.placement.clone());
        formers.push(product.former_name.as_ref().filter(|_| !is_new).map(|former| {
            let own = if former_bodies > 1 { format!("{former} #{number}") } else { former.clone() };
            [plain(&own), plain(former)]
        }));
        made.push(Made { part: (source.parts.len() + pieces.len()) as u32, item, is_shown: status == Status::Shown });
        pieces.push((ProductBody { part, hidden: status != Status::Shown }, status));
    }
    let hidden = Vec::from_iter(pieces.iter().map(|(_, status)| *status).filter(|&status| status != Status::Shown));
    let added = source.add_bodies(name, pieces.into_iter().map(|(piece, _)| piece).collect());
    imported
        .hidden
        .extend(added.hidden.into_iter().zip(hidden).filter(|(_, it)| *it == Status::Hidden).map(|(name, _)| name));
    for (made, former) in made.iter().zip(formers) {
        let part = &mut source.parts[made.part as usize];
        part.former = match former {
            None => Former::Missing,
            Some([name, other]) if product.shares_shape => Former::TakenFor { name, product: other },
            Some([own, _]) if own == part.alias.clone().unwrap_or(plain(&part.name)) => Former::Same,
            Some([name, product]) => Former::Called { name, product },
        };
    }
    made
}

/// Returns the node that stands for the product: its one body, or the group of its several. None if it shows nothing.
fn place_product(
    source: &mut Source,
    product: &Product,
    made: &[Made],
    node: &Node,
    parent: Option<u32>,
) -> Option<u32> {
    let look = |made: &Made| node.looks.get(made.item).copied().unwrap_or_default();
    let mut shown = Vec::from_iter(made.iter().filter(|made| made.is_shown));
    let is_group = shown.len() > 1;
    shown.retain(|made| !look(made).hidden);
    let first = *shown.first()?;
    let top = source.nodes.len() as u32;
    if is_group {
        source.place(&node.name, parent, None, node.parent_from_node);
    } else {
        source.place_all(&node.name, &[first.part], parent, node.parent_from_node);
    }
    for made in shown {
        let position = if is_group { source.place("", Some(top), Some(made.part), DAffine3::IDENTITY) } else { top };
        source.name_node(position, product.items[made.item].holder.clone());
        let has_ground = source.parts[made.part as usize].paint.ground().is_some();
        let inherited = node.inherited_colour.filter(|_| !has_ground).map(PlacementColour::Ground);
        let Look { colour, .. } = look(made);
        if let Some(colour) = colour.or(inherited) {
            source.lent.insert(position, Lent { name: None, colour: Some(colour) });
        }
    }
    Some(top)
}
