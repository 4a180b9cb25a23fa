//! STEP (ISO 10303-21). The kernel reads the shapes; names, other files and triangles are read here.

mod entities;
mod invisible;
mod labels;
mod products;
mod shapes;
mod strings;
mod tags;
mod tessellated;

use super::files::Files;
use crate::source::{Lent, Source};
use crate::{Result, fail};
use entities::Entities;
use exchange::file::Archive;
use exchange::text::Encoding;
use glam::DAffine3;
use invisible::Invisible;
use labels::Labels;
use lod_core::manifest::Node;
use products::Products;
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use strings::Masked;

struct Reader {
    files: Files,
    encoding: Option<&'static Encoding>,
    source: Source,
    /// The nodes of each file that has been read, as if it were the top one.
    trees: HashMap<PathBuf, (Vec<Node>, BTreeMap<u32, Lent>)>,
    /// What has been left out as hidden.
    hidden: Vec<String>,
}

/// A product that is yet to be placed.
struct Pending {
    product: u64,
    parent: Option<u32>,
    motion: DAffine3,
    /// The usages from the top assembly down to it.
    path: Vec<u64>,
}

pub(super) fn read(bytes: &[u8], files: Files, encoding: Option<&'static Encoding>) -> Result<Source> {
    let mut reader = Reader { files, encoding, source: Source::default(), trees: HashMap::new(), hidden: Vec::new() };
    reader.file(&reader.files.top(), bytes, 0)?;
    reader.source.warn_of_hidden(&reader.hidden);
    Ok(reader.source)
}

/// The model is the archive's one STEP file that no other refers to.
pub(super) fn read_zipped(mut archive: Archive, encoding: Option<&'static Encoding>) -> Result<Source> {
    let is_step = |name: &&String| {
        matches!(super::extension(Path::new(name)).as_str(), "stp" | "step" | "p21") && !name.starts_with("__MACOSX")
    };
    let mut tops: Vec<_> = archive.names().iter().filter(is_step).cloned().collect();
    for name in if tops.len() > 1 { tops.clone() } else { Vec::new() } {
        let masked = Masked::new(&exchange::text::decode(&archive.read(&name)?, encoding))
            .map_err(|error| error.about(&name))?;
        let entities = Entities::new(&masked);
        let bare = |path: &str| path.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
        Products::new(&entities).files.values().for_each(|referred| tops.retain(|top| bare(top) != bare(referred)));
    }
    match &tops[..] {
        [] => fail("the archive holds no STEP, FreeCAD or 3MF model"),
        [top] => read(&archive.read(top)?, Files::Zip { top: top.into(), archive }, encoding),
        _ => fail(format!(
            "the archive holds several models ({}); unpack it and publish each",
            lod_core::text::tally(&tops)
        )),
    }
}

/// All the reading that is done without the kernel.
pub(crate) fn parse(text: &str) -> Result<()> {
    let masked = Masked::new(text)?;
    let entities = Entities::new(&masked);
    let products = Products::new(&entities);
    _ = (entities.unbalanced(), entities.missing_geometry(), products.is_beyond_kernel());
    let invisible = Invisible::new(&entities);
    tags::tagged(&entities, &invisible);
    for root in products.roots() {
        products.components(root);
        tessellated::add(
            &products,
            &invisible,
            root,
            &products.name(root).unwrap_or_default(),
            &mut Source::default(),
        )?;
    }
    Ok(())
}

impl Reader {
    fn file(&mut self, path: &Path, bytes: &[u8], depth: usize) -> Result<()> {
        let masked = Masked::new(&exchange::text::decode(bytes, self.encoding))?;
        let (entities, name) = (Entities::new(&masked), super::stem(path));
        if let Some(entity) = entities.unbalanced() {
            return fail(format!("it is damaged: the brackets of #{entity} do not match"));
        }
        if let Some(missing) = entities.missing_geometry() {
            return fail(format!("it is damaged: #{missing} is used but is not there"));
        }
        if self.encoding.is_none() {
            super::warn_of_code_page(&mut self.source, bytes, "--encoding names the right one");
        }
        let (products, invisible) = (Products::new(&entities), Invisible::new(&entities));
        if invisible.faces_of_shown_solids > 0 {
            let warning = format!("{name:?} hides some faces of a solid that it shows; they stay, to keep it closed");
            self.source.warnings.push(warning);
        }
        if !invisible.mapped_items.is_empty() {
            self.hidden.push(format!("copies within {name:?}"));
        }
        if products.is_beyond_kernel() {
            return self.place_products(path, &products, &invisible, depth);
        }
        let hidden = Labels::read(&entities, &invisible, &name)?.place_all(&products, &mut self.source)?;
        self.hidden.extend(hidden);
        Ok(())
    }

    /// Follows the product tree without the kernel, which is asked only for the exact shapes.
    fn place_products(&mut self, file: &Path, products: &Products, invisible: &Invisible, depth: usize) -> Result<()> {
        let (file_name, mut labels) = (super::stem(file), None);
        let mut parts: HashMap<u64, Vec<u32>> = HashMap::new();
        let root = |product| Pending { product, parent: None, motion: DAffine3::IDENTITY, path: Vec::new() };
        let mut pending: Vec<_> = products.roots().into_iter().rev().map(root).collect();
        while let Some(Pending { product, parent, motion, path }) = pending.pop() {
            exchange::check_nesting(depth + path.len(), self.source.nodes.len())?;
            let (name, components) =
                (products.name(product).unwrap_or(file_name.clone()), products.components(product));
            let is_hidden = invisible.hides(&path);
            if !components.is_empty() {
                let parent = Some(self.source.place(&name, parent, None, motion));
                for component in components.into_iter().rev() {
                    let (motion, path) = (component.assembly_from_component, [&path[..], &[component.usage]].concat());
                    pending.push(Pending { product: component.product, parent, motion, path });
                }
                continue;
            }
            if is_hidden {
                self.hidden.push(format!("{name:?}"));
            }
            if let Some(referred) = products.files.get(&product) {
                if !is_hidden {
                    self.graft(file, referred, parent, motion, depth + path.len())?;
                }
                continue;
            }
            if let Entry::Vacant(unread) = parts.entry(product) {
                let bodies = if products.has_exact_shape(product) {
                    let labels = match &mut labels {
                        Some(labels) => labels,
                        None => labels.insert(Labels::read(products.entities, invisible, &file_name)?),
                    };
                    let bodies = labels.add_named(&name, &mut self.source)?;
                    labels.check_hidden_solids(products, product)?;
                    bodies
                } else {
                    tessellated::add(products, invisible, product, &name, &mut self.source)?
                };
                self.hidden.extend(bodies.hidden);
                unread.insert(bodies.shown);
            }
            if !is_hidden {
                self.source.place_all(&name, &parts[&product], parent, motion);
            }
        }
        Ok(())
    }

    /// Places the model of another file, which is read only once.
    fn graft(&mut self, from: &Path, name: &str, parent: Option<u32>, motion: DAffine3, depth: usize) -> Result<()> {
        let Some(path) = self.files.find(from, name)? else {
            self.source.warnings.push(format!("{name:?} is missing, so its parts are left out"));
            return Ok(());
        };
        if !self.trees.contains_key(&path) {
            let outer_nodes = std::mem::take(&mut self.source.nodes);
            let outer_lent = std::mem::take(&mut self.source.lent);
            let done = self.files.read(&path).and_then(|bytes| self.file(&path, &bytes, depth + 1));
            done.map_err(|error| if error.0.starts_with('"') { error } else { error.about(format_args!("{name:?}")) })?;
            let nodes = std::mem::replace(&mut self.source.nodes, outer_nodes);
            self.trees.insert(path.clone(), (nodes, std::mem::replace(&mut self.source.lent, outer_lent)));
        }
        let first = self.source.nodes.len() as u32;
        let (nodes, lent) = &self.trees[&path];
        self.source.lent.extend(lent.iter().map(|(node, lent)| (first + node, lent.clone())));
        for node in nodes {
            match node.parent {
                Some(inner) => self.source.nodes.push(Node { parent: Some(first + inner), ..node.clone() }),
                None => _ = self.source.place(&node.name, parent, node.part, motion * node.placement.affine()),
            }
        }
        Ok(())
    }
}
