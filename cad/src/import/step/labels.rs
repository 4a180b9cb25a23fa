//! The product tree as the kernel reads it.

use super::entities::Entities;
use super::invisible::Invisible;
use super::products::Products;
use super::shapes::is_solid;
use super::strings::Masked;
use super::tags::{self, Tag, Tags};
use crate::import::solids::{Bodies, Looks};
use crate::kernel::{Document, Kernel, Label, Shape};
use crate::source::{Lent, Source};
use crate::{Error, Result, fail};
use glam::DAffine3;
use std::collections::{HashMap, HashSet};

/// What the kernel calls a piece that has no product of its own.
const UNNAMED: [&str; 6] = ["", "SOLID", "SHELL", "COMPOUND", "FACE", "ASSEMBLY"];

pub(super) struct Labels<'a> {
    kernel: Kernel,
    document: Document,
    roots: Vec<i32>,
    masked: &'a Masked,
    file_name: &'a str,
    invisible: &'a Invisible,
    tags: Tags,
    /// The name and the parts of each label that has been read. An assembly has None.
    known: HashMap<i32, (String, Option<Vec<u32>>)>,
    /// The tagged usages above the label that is being placed.
    path: Vec<u64>,
    /// The usages and solids whose tags have come back from the kernel.
    met: HashSet<u64>,
    /// What has been left out as hidden.
    hidden: Vec<String>,
}

/// Where a label is placed.
#[derive(Clone, Copy, Default)]
struct Spot {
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
        let (document, roots) = kernel
            .read_step(&text)
            .map_err(|error| Error(format!("its STEP data is damaged or holds no shape: {error}")))?;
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

    fn name(&self, label: &Label) -> Option<String> {
        let name = self.masked.restore(&label.name);
        (!UNNAMED.contains(&name.as_str())
            && !name.starts_with("Open CASCADE STEP translator")
            && !name.starts_with("=>"))
        .then_some(name)
    }

    /// Returns what is left out as hidden.
    pub fn place_all(mut self, products: &Products, source: &mut Source) -> Result<Vec<String>> {
        for root in self.roots.clone() {
            self.place(root, Spot::default(), source)?;
        }
        for product in products.with_shapes() {
            self.check_hidden_solids(products, product)?;
        }
        for usage in self.invisible.occurrences.iter().flatten().filter(|usage| !self.met.contains(usage)) {
            if let Some(product) = products.entities.get(Some(*usage)).at(4).reference()
                && products.holds_exact_shape(product)
            {
                let name = products.name(product).unwrap_or_default();
                return fail(format!("a hidden {name:?} cannot be told from those that are shown; export it without"));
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
            return fail(format!("a hidden body of {name:?} cannot be told from the others; export it without"));
        }
        Ok(())
    }

    /// What is hidden is read all the same, for `--part`, but gets no node.
    fn place(&mut self, id: i32, spot: Spot, source: &mut Source) -> Result<()> {
        exchange::check_nesting(spot.depth, source.nodes.len())?;
        if !self.known.contains_key(&id) {
            let label = self.kernel.label(self.document, id)?;
            let name = self.name(&label).unwrap_or(self.file_name.into());
            let mut parts = None;
            if !label.is_assembly || self.is_one_product(id)? {
                let bodies = self.add(id, &name, source)?;
                self.hidden.extend(bodies.hidden);
                parts = Some(bodies.shown);
            }
            self.known.insert(id, (name, parts));
        }
        let is_hidden = self.invisible.hides(&self.path);
        match &self.known[&id] {
            (name, Some(parts)) if is_hidden => self.hidden.extend(parts.first().map(|_| format!("{name:?}"))),
            (name, Some(parts)) => {
                let first = source.nodes.len() as u32;
                source.place_all(name, parts, spot.parent, spot.motion);
                if spot.colour.is_some() {
                    let lent = Lent { name: None, colour: spot.colour };
                    source.lent.extend((first..source.nodes.len() as u32).map(|node| (node, lent.clone())));
                }
            }
            (name, None) => {
                // A group without parts is in no view, and counts towards the limit on placements.
                let parent = Some(source.place(name, spot.parent, None, spot.motion));
                for (component, placed, motion) in self.kernel.components(self.document, id)? {
                    let (label, outer) = (self.kernel.label(self.document, component)?, self.path.len());
                    self.path.extend(tags::usage(&label.name));
                    self.met.extend(tags::usage(&label.name));
                    let colour = label.colour.filter(|colour| !self.tags.contains_key(colour));
                    self.place(placed, Spot { parent, motion, colour, depth: spot.depth + 1 }, source)?;
                    self.path.truncate(outer);
                }
            }
        }
        Ok(())
    }

    /// The kernel makes an assembly of a product that has several representations.
    fn is_one_product(&mut self, id: i32) -> Result<bool> {
        for (_, placed, _) in self.kernel.components(self.document, id)? {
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
        let (mut pending, mut found) = (self.roots.clone(), std::collections::BTreeSet::new());
        while let Some(id) = pending.pop() {
            let label = self.kernel.label(self.document, id)?;
            if self.name(&label).is_some_and(|known| known == name) {
                found.insert(id);
            } else if label.is_assembly {
                pending.extend(self.kernel.components(self.document, id)?.into_iter().map(|(_, placed, _)| placed));
            }
        }
        match Vec::from_iter(found)[..] {
            [id] => self.add(id, name, source),
            _ => fail(format!("the shape of {name:?} cannot be told from the others; export the assembly as one file")),
        }
    }

    fn add(&mut self, id: i32, name: &str, source: &mut Source) -> Result<Bodies> {
        let label = self.kernel.label(self.document, id)?;
        let Some(shape) = label.shape else { return Ok(Bodies::default()) };
        let mut pieces = self.kernel.sub_labels(self.document, id)?;
        if label.is_assembly {
            for (_, placed, _) in self.kernel.components(self.document, id)? {
                pieces.extend(self.kernel.sub_labels(self.document, placed)?.into_iter().chain([placed]));
            }
        }
        let mut looks = Looks { colour: label.colour.filter(|it| !self.tags.contains_key(it)), ..Looks::default() };
        for piece in pieces {
            if let Label { colour: Some(colour), shape: Some(shape), .. } = self.kernel.label(self.document, piece)?
                && !self.tags.contains_key(&colour)
            {
                looks.colours.insert(self.kernel.identity(shape)?, colour);
            }
        }
        let hides_something = !self.invisible.faces.is_empty() || !self.invisible.occurrences.is_empty();
        if hides_something || (!self.tags.is_empty() && self.kernel.count(shape, "solid")? > 1) {
            for (face, tag) in self.tagged_faces(id, 0)? {
                let identity = self.kernel.identity(face)?;
                self.met.extend(tag.solid);
                looks.body_names.extend(tag.body_name.map(|name| (identity, name)));
                if tag.hidden {
                    looks.hidden_faces.insert(identity);
                }
            }
        }
        let bodies = source.add_solids(&mut self.kernel, name, shape, &looks)?;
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
        for (component, placed, _) in self.kernel.components(self.document, assembly)? {
            // The part is made once, so what any of its placements hides is hidden in all.
            let usage = tags::usage(&self.kernel.label(self.document, component)?.name);
            self.met.extend(usage);
            for (_, tag) in self.tagged_faces(placed, depth + 1)? {
                found.push(Tag { hidden: tag.hidden || usage.is_some(), ..tag });
            }
        }
        Ok(found)
    }
}
