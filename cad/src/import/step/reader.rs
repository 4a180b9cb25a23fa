//! Reads a STEP file and those that it refers to into one source.

use super::entities::Entities;
use super::invisible::Invisible;
use super::labels::Labels;
use super::products::Products;
use super::strings::Masked;
use super::{tags, tessellated};
use crate::error::{Context, Error, Result};
use crate::import::file_names::{extension, stem};
use crate::import::files::Files;
use crate::import::warnings::{Imported, warn_first, warn_of_code_page};
use crate::source::{Lent, Source};
use exchange::archive::Archive;
use exchange::text::Encoding;
use glam::DAffine3;
use lod_core::view::Node;
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

struct Reader {
    files: Files,
    encoding: Option<&'static Encoding>,
    source: Source,
    /// For each file that has been referred to.
    trees: HashMap<PathBuf, Tree>,
    /// What has been left out as hidden.
    hidden: Vec<String>,
}

/// The nodes of one file, as if it were the top one.
struct Tree {
    nodes: Vec<Node>,
    lent: BTreeMap<u32, Lent>,
}

/// A product that is yet to be placed.
struct Pending {
    product: u64,
    parent: Option<u32>,
    motion: DAffine3,
    /// The usages from the top assembly down to it.
    path: Vec<u64>,
}

pub(crate) fn read(bytes: &[u8], files: Files, encoding: Option<&'static Encoding>) -> Result<Imported> {
    let mut reader = Reader { files, encoding, source: Source::default(), trees: HashMap::new(), hidden: Vec::new() };
    reader.file(&reader.files.top(), bytes, 0)?;
    Ok(Imported { source: reader.source, hidden: reader.hidden })
}

/// The model is the archive's one STEP file that no other refers to.
pub(crate) fn read_zipped(mut archive: Archive, encoding: Option<&'static Encoding>) -> Result<Imported> {
    let is_step = |name: &&String| {
        matches!(extension(Path::new(name)).as_str(), "stp" | "step" | "p21") && !name.starts_with("__MACOSX")
    };
    let mut tops: Vec<_> = archive.names().iter().filter(is_step).cloned().collect();
    for name in if tops.len() > 1 { tops.clone() } else { Vec::new() } {
        let masked = Masked::new(&exchange::text::decode(&archive.read(&name)?, encoding))
            .map_err(|error| error.about(Context::ArchiveEntry(name.clone())))?;
        let entities = Entities::new(&masked);
        let bare = |path: &str| path.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
        for referred in Products::new(&entities).files.values() {
            tops.retain(|top| bare(top) != bare(referred));
        }
    }
    match &tops[..] {
        [] => Err(Error::Unsupported("the archive holds no STEP, FreeCAD or 3MF model".into())),
        [top] => read(&archive.read(top)?, Files::Zip { top: top.into(), archive }, encoding),
        _ => Err(Error::Unsupported(format!(
            "the archive holds several models ({}); unpack it and publish each",
            lod_core::text::tally(&tops)
        ))),
    }
}

/// Does all the reading that needs no kernel, and keeps nothing. It is there for the fuzz tests.
pub(crate) fn parse(text: &str) -> Result<()> {
    let masked = Masked::new(text)?;
    let entities = Entities::new(&masked);
    let products = Products::new(&entities);
    entities.unbalanced();
    entities.missing_geometry();
    products.is_beyond_kernel();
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
        let entities = Entities::new(&masked);
        let name = stem(path);
        if let Some(entity) = entities.unbalanced() {
            return Err(Error::Damaged(format!("it is damaged: the brackets of #{entity} do not match")));
        }
        if let Some(missing) = entities.missing_geometry() {
            return Err(Error::Damaged(format!("it is damaged: #{missing} is used but is not there")));
        }
        if self.encoding.is_none() {
            warn_of_code_page(&mut self.source, bytes, "--encoding names the right one");
        }
        let products = Products::new(&entities);
        let invisible = Invisible::new(&entities);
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

    /// Walks the product tree without the kernel, which is asked only for the exact shapes.
    fn place_products(&mut self, file: &Path, products: &Products, invisible: &Invisible, depth: usize) -> Result<()> {
        let file_name = stem(file);
        // The kernel is started for the first exact shape.
        let mut labels = None;
        let mut parts: HashMap<u64, Vec<u32>> = HashMap::new();
        let root = |product| Pending { product, parent: None, motion: DAffine3::IDENTITY, path: Vec::new() };
        let mut pending: Vec<_> = products.roots().into_iter().rev().map(root).collect();
        while let Some(Pending { product, parent, motion, path }) = pending.pop() {
            exchange::check_nesting(depth + path.len(), self.source.nodes.len())?;
            let name = products.name(product).unwrap_or(file_name.clone());
            let components = products.components(product);
            let is_hidden = invisible.hides(&path);
            if !components.is_empty() {
                let parent = Some(self.source.place(&name, parent, None, motion));
                for component in components.into_iter().rev() {
                    let motion = component.assembly_from_component;
                    let path = [&path[..], &[component.usage]].concat();
                    pending.push(Pending { product: component.product, parent, motion, path });
                }
                continue;
            }
            if is_hidden {
                self.hidden.push(format!("{name:?}"));
            }
            if let Some(referred) = products.files.get(&product) {
                if !is_hidden {
                    self.place_other_file(file, referred, parent, motion, depth + path.len())?;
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

    /// Its parts are added to the source, and its nodes are kept apart.
    fn read_other_file(&mut self, path: &Path, depth: usize) -> Result<Tree> {
        let bytes = self.files.read(path)?;
        let outer_nodes = std::mem::take(&mut self.source.nodes);
        let outer_lent = std::mem::take(&mut self.source.lent);
        self.file(path, &bytes, depth)?;
        Ok(Tree {
            nodes: std::mem::replace(&mut self.source.nodes, outer_nodes),
            lent: std::mem::replace(&mut self.source.lent, outer_lent),
        })
    }

    /// Places the model of another file, which is read only once.
    fn place_other_file(
        &mut self,
        from: &Path,
        name: &str,
        parent: Option<u32>,
        motion: DAffine3,
        depth: usize,
    ) -> Result<()> {
        let Some(path) = self.files.find(from, name)? else {
            warn_first(&mut self.source, format!("{name:?} is missing, so its parts are left out"));
            return Ok(());
        };
        if !self.trees.contains_key(&path) {
            let tree = self.read_other_file(&path, depth + 1).map_err(|error| match error {
                // In a chain of references, only the file that failed is named.
                Error::About { context: Context::LinkedFile(_), .. } => error,
                _ => error.about(Context::LinkedFile(name.into())),
            })?;
            self.trees.insert(path.clone(), tree);
        }
        let first = self.source.nodes.len() as u32;
        let Tree { nodes, lent } = &self.trees[&path];
        self.source.lent.extend(lent.iter().map(|(node, lent)| (first + node, lent.clone())));
        for node in nodes {
            match node.parent {
                Some(inner) => self.source.nodes.push(Node { parent: Some(first + inner), ..node.clone() }),
                None => {
                    self.source.place(&node.name, parent, node.part, motion * node.placement.affine());
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{file, product};

    #[test]
    fn in_a_chain_of_references_only_the_damaged_file_is_named() {
        let referring_to = |name: &str| {
            let reference = format!("#20=DOCUMENT_FILE('{name}','');#21=APPLIED_DOCUMENT_REFERENCE(#20,'',(#1));");
            file(&(product(1, "Unit", "") + &reference)).text
        };
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path().canonicalize().unwrap();
        std::fs::write(folder.join("middle.stp"), referring_to("leaf.stp")).unwrap();
        let read_top = || {
            let files = Files::Folder { top: folder.join("top.stp"), allow_outside: false };
            read(referring_to("middle.stp").as_bytes(), files, None).map(|imported| imported.source.warnings)
        };
        assert_eq!(read_top().unwrap(), ["\"leaf.stp\" is missing, so its parts are left out"]);
        std::fs::write(folder.join("leaf.stp"), file("#7=LINE((;").text).unwrap();
        assert_eq!(read_top().unwrap_err().to_string(), "\"leaf.stp\": it is damaged: the brackets of #7 do not match");
    }
}
