//! The product tree as the kernel reads it.

use super::entities::Entities;
use super::invisible::Invisible;
use super::products::Products;
use super::shapes::is_solid;
use super::strings::Masked;
use super::tags::{self, Tag, Tags};
use crate::error::{Error, Result};
use crate::import::solids::{Appearance, Bodies};
use crate::kernel::{Component, Document, Kernel, Label, Shape};
use crate::source::{Lent, Source};
use glam::DAffine3;
use lod_core::view::{Colour, PlacementColour};
use std::collections::{BTreeSet, HashMap, HashSet};

/// What the kernel calls a piece that has no product of its own.
const UNNAMED: [&str; 6] = ["", "SOLID", "SHELL", "COMPOUND", "FACE", "ASSEMBLY"];

/// A file that the kernel has read. A label is the kernel's number for a node of its tree.
pub(super) struct Labels<'a> {
    kernel: Kernel,
    document: Document,
    roots: Vec<i32>,
    masked: &'a Masked,
    file_name: &'a str,
    invisible: &'a Invisible,
    tags: Tags,
    /// The labels that have been read.
    known: HashMap<i32, Product>,
    /// The tagged usages above the label that is being placed.
    path: Vec<u64>,
    /// The usages and solids whose tags have come back from the kernel.
    met: HashSet<u64>,
    /// What has been left out as hidden.
    hidden: Vec<String>,
}

struct Product {
    name: String,
    /// Its shown parts, by their positions in the source. None for an assembly.
    parts: Option<Vec<u32>>,
}

/// Where a label is placed.
#[derive(Clone, Copy, Default)]
struct Destination {
    parent: Option<u32>,
    motion: DAffine3,
    /// That of the component which places it.
    colour: Option<[u8; 3]>,
    depth: usize,
}

impl<'a> Labels<'a> {
    pub fn read(entities: &Entities<'a>, invisible: &'a Invisible, file_name: &'a str) -> Result<Self> {
        let mut kernel = Kernel::new()?;
        let (text, tags) = tags::tagged(entities, invisible);
        let (document, roots) = kernel.read_step(&text).map_err(|error| {
            let message = format!("its STEP data is damaged or holds no shape: {error}");
            error.explained_as(Error::Damaged(message))
        })?;
        Ok(Self {
            kernel,
            document,
            roots,
            masked: entities.masked,
            file_name,
            invisible,
            tags,
            known: HashMap::new(),
            path: Vec::new(),
            met: HashSet::new(),
            hidden: Vec::new(),
        })
    }

    /// None where the kernel has made the name up.
    fn name(&self, label: &Label) -> Option<String> {
        let name = self.masked.restore(&label.name);
        let is_made_up = UNNAMED.contains(&name.as_str())
            || name.starts_with("Open CASCADE STEP translator")
            || name.starts_with("=>");
        (!is_made_up).then_some(name)
    }

    /// Places the whole tree, and returns what is left out as hidden.
    pub fn place_all(mut self, products: &Products, source: &mut Source) -> Result<Vec<String>> {
        for root in self.roots.clone() {
            self.place(root, Destination::default(), source)?;
        }
        for product in products.with_shapes() {
            self.check_hidden_solids(products, product)?;
        }
        // A hidden placement whose tag the kernel has lost would pass for one that is shown.
        for usage in self.invisible.occurrences.iter().flatten().filter(|usage| !self.met.contains(usage)) {
            if let Some(product) = products.entities.get(Some(*usage)).at(4).reference()
                && products.holds_exact_shape(product)
            {
                let name = products.name(product).unwrap_or_default();
                return Err(Error::CannotHide(format!(
                    "a hidden {name:?} cannot be told from those that are shown; export it without"
                )));
            }
        }
        Ok(self.hidden)
    }

    /// A hidden solid whose tag the kernel has lost would pass for one that is shown.
    pub fn check_hidden_solids(&self, products: &Products, product: u64) -> Result<()> {
        let is_lost = |item: u64| {
            self.invisible.solids.contains(&item) && !self.met.contains(&item) && products.entities.is(item, is_solid)
        };
        if products.items(product).any(|(item, _)| is_lost(item)) {
            let name = products.name(product).unwrap_or_default();
            return Err(Error::CannotHide(format!(
                "a hidden body of {name:?} cannot be told from the others; export it without"
            )));
        }
        Ok(())
    }

    /// What is hidden is read all the same, for `--part`, but gets no node.
    fn place(&mut self, id: i32, destination: Destination, source: &mut Source) -> Result<()> {
        exchange::check_nesting(destination.depth, source.nodes.len())?;
        if !self.known.contains_key(&id) {
            let label = self.kernel.label(self.document, id)?;
            let name = self.name(&label).unwrap_or(self.file_name.into());
            let mut parts = None;
            if !label.is_assembly || self.is_one_product(id)? {
                let bodies = self.add(id, &name, source)?;
                self.hidden.extend(bodies.hidden);
                parts = Some(bodies.shown);
            }
            self.known.insert(id, Product { name, parts });
        }
        let is_hidden = self.invisible.hides(&self.path);
        match &self.known[&id] {
            Product { name, parts: Some(parts) } if is_hidden => {
                if !parts.is_empty() {
                    self.hidden.push(format!("{name:?}"));
                }
            }
            Product { name, parts: Some(parts) } => {
                let first = source.nodes.len() as u32;
                source.place_all(name, parts, destination.parent, destination.motion);
                if let Some(colour) = destination.colour {
                    let lent = Lent { name: None, colour: Some(PlacementColour::Ground(Colour::opaque(colour))) };
                    source.lent.extend((first..source.nodes.len() as u32).map(|node| (node, lent.clone())));
                }
            }
            Product { name, parts: None } => {
                // A group without parts is in no view, and counts towards the limit on placements.
                let parent = Some(source.place(name, destination.parent, None, destination.motion));
                for component in self.kernel.components(self.document, id)? {
                    let Component { label, placed, assembly_from_component: motion } = component;
                    let label = self.kernel.label(self.document, label)?;
                    let outer = self.path.len();
                    self.path.extend(tags::usage(&label.name));
                    self.met.extend(tags::usage(&label.name));
                    let colour = label.colour.filter(|colour| !self.tags.contains_key(colour));
                    self.place(placed, Destination { parent, motion, colour, depth: destination.depth + 1 }, source)?;
                    self.path.truncate(outer);
                }
            }
        }
        Ok(())
    }

    /// The kernel makes an assembly of a product that has several representations.
    fn is_one_product(&mut self, id: i32) -> Result<bool> {
        for Component { placed, .. } in self.kernel.components(self.document, id)? {
            if self.known.contains_key(&placed)
                || !UNNAMED.contains(&self.kernel.label(self.document, placed)?.name.as_str())
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The parts of the product with this name.
    pub fn add_named(&mut self, name: &str, source: &mut Source) -> Result<Bodies> {
        let mut pending = self.roots.clone();
        let mut found = BTreeSet::new();
        while let Some(id) = pending.pop() {
            let label = self.kernel.label(self.document, id)?;
            if self.name(&label).is_some_and(|known| known == name) {
                found.insert(id);
            } else if label.is_assembly {
                pending.extend(self.kernel.components(self.document, id)?.into_iter().map(|it| it.placed));
            }
        }
        match Vec::from_iter(found)[..] {
            [id] => self.add(id, name, source),
            _ => Err(Error::Unsupported(format!(
                "the shape of {name:?} cannot be told from the others; export the assembly as one file"
            ))),
        }
    }

    /// Adds the parts of a label's shape to the source, without placing them.
    fn add(&mut self, id: i32, name: &str, source: &mut Source) -> Result<Bodies> {
        let label = self.kernel.label(self.document, id)?;
        let Some(shape) = label.shape else { return Ok(Bodies::default()) };
        let mut pieces = self.kernel.sub_labels(self.document, id)?;
        if label.is_assembly {
            for Component { placed, .. } in self.kernel.components(self.document, id)? {
                pieces.extend(self.kernel.sub_labels(self.document, placed)?.into_iter().chain([placed]));
            }
        }
        let colour = label.colour.filter(|it| !self.tags.contains_key(it)).map(Colour::opaque);
        let mut appearance = Appearance { colour, ..Appearance::default() };
        for piece in pieces {
            if let Label { colour: Some(colour), shape: Some(shape), .. } = self.kernel.label(self.document, piece)?
                && !self.tags.contains_key(&colour)
            {
                appearance.colours.insert(self.kernel.identity(shape)?, Colour::opaque(colour));
            }
        }
        let hides_something = !self.invisible.faces.is_empty() || !self.invisible.occurrences.is_empty();
        if hides_something || (!self.tags.is_empty() && self.kernel.count(shape, "solid")? > 1) {
            for (face, tag) in self.tagged_faces(id, 0)? {
                let identity = self.kernel.identity(face)?;
                self.met.extend(tag.solid);
                appearance.body_names.extend(tag.body_name.map(|name| (identity, name)));
                if tag.hidden {
                    appearance.hidden_faces.insert(identity);
                }
            }
        }
        let bodies = source.add_solids(&mut self.kernel, name, shape, &appearance)?;
        if bodies.shown.is_empty() && bodies.hidden.is_empty() {
            source.warnings.push(format!("part {name:?}: it has no faces, so it is left out"));
        }
        Ok(bodies)
    }

    /// Each face of a label's shape, in the kernel's order, with what the tags say of it.
    fn tagged_faces(&mut self, id: i32, depth: usize) -> Result<Vec<(Shape, Tag)>> {
        exchange::check_nesting(depth, 0)?;
        let label = self.kernel.label(self.document, id)?;
        let Some(shape) = label.shape else { return Ok(Vec::new()) };
        let faces = self.kernel.pieces(shape, "face")?;
        let mut found = if label.is_assembly { self.tags_of_components(id, depth)? } else { Vec::new() };
        if found.len() != faces.len() {
            // Where the faces cannot be paired, one that is hidden hides them all.
            let hidden = found.iter().any(|tag| tag.hidden);
            found = vec![Tag { hidden, ..Tag::default() }; faces.len()];
        }
        let mut positions = HashMap::new();
        for (position, &face) in faces.iter().enumerate() {
            positions.insert(self.kernel.identity(face)?, position);
        }
        for piece in self.kernel.sub_labels(self.document, id)?.into_iter().chain([id]) {
            let Label { colour: Some(colour), shape: Some(shape), .. } = self.kernel.label(self.document, piece)?
            else {
                continue;
            };
            let Some(tag) = self.tags.get(&colour) else { continue };
            for face in self.kernel.pieces(shape, "face")? {
                if let Some(&position) = positions.get(&self.kernel.identity(face)?) {
                    found[position] = Tag { hidden: tag.hidden || found[position].hidden, ..tag.clone() };
                }
            }
        }
        Ok(faces.into_iter().zip(found).collect())
    }

    /// A face has another identity once it is placed, so these go by their order.
    fn tags_of_components(&mut self, assembly: i32, depth: usize) -> Result<Vec<Tag>> {
        let mut found = Vec::new();
        for Component { label, placed, .. } in self.kernel.components(self.document, assembly)? {
            // The part is made once, so what any of its placements hides is hidden in all.
            let usage = tags::usage(&self.kernel.label(self.document, label)?.name);
            self.met.extend(usage);
            for (_, tag) in self.tagged_faces(placed, depth + 1)? {
                found.push(Tag { hidden: tag.hidden || usage.is_some(), ..tag });
            }
        }
        Ok(found)
    }
}
