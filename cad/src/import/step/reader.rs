//! Reads a STEP file and those that it refers to into one structure.

use super::division::Division;
use super::documents::Document;
use super::entities::Entities;
use super::invisible::Invisible;
use super::items::Shapes;
use super::occurrences::Contexts;
use super::products::Products;
use super::strings::Masked;
use super::structure::{Look, Node, Structure};
use super::styles::Styles;
use super::tree::{Reference, Tree, Walk};
use super::variants::make_variants;
use crate::error::{Context, Error, Result};
use crate::import::file_names::{extension, stem};
use crate::import::files::Files;
use exchange::archive::Archive;
use exchange::text::Encoding;
use lod_core::view::PlacementColour;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Twice the largest file, which leaves room for the text that each cut adds.
const MOST_COPIED_BYTES: u64 = 2 * exchange::MAX_BYTES;

struct Reader {
    files: Files,
    encoding: Option<&'static Encoding>,
    structure: Structure,
    shapes: Shapes,
    /// The nodes of each file that has been referred to, as if it were the top one.
    trees: HashMap<PathBuf, Vec<Node>>,
    /// The files that led to the one that is being read, and that one.
    open: Vec<PathBuf>,
}

pub(crate) fn read(bytes: Vec<u8>, files: Files, encoding: Option<&'static Encoding>) -> Result<Structure> {
    let top = files.top();
    let mut reader = Reader {
        files,
        encoding,
        structure: Structure::default(),
        shapes: Shapes::default(),
        trees: HashMap::new(),
        open: Vec::new(),
    };
    let nodes = reader.file(&top, bytes)?;
    let mut structure = Structure { nodes, shapes: reader.shapes.all, ..reader.structure };
    make_variants(&mut structure)?;
    check_copies(&structure)?;
    Ok(structure)
}

/// The model is the archive's one STEP file that no other refers to.
pub(crate) fn read_zipped(mut archive: Archive, encoding: Option<&'static Encoding>) -> Result<Structure> {
    let is_step = |name: &&String| {
        matches!(extension(Path::new(name)).as_str(), "stp" | "step" | "p21") && !name.starts_with("__MACOSX")
    };
    let mut tops: Vec<_> = archive.names().iter().filter(is_step).cloned().collect();
    for name in if tops.len() > 1 { tops.clone() } else { Vec::new() } {
        let masked = Masked::new(archive.read(&name)?, encoding)
            .map_err(|error| error.about(Context::ArchiveEntry(name.clone())))?;
        let entities = Entities::new(&masked);
        let bare = |path: &str| path.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
        for document in Products::new(&entities).documents.values() {
            if let Document::Step(referred) = document {
                tops.retain(|top| bare(top) != bare(referred));
            }
        }
    }
    match &tops[..] {
        [] => Err(Error::Unsupported("the archive holds no STEP, FreeCAD or 3MF model".into())),
        [top] => read(archive.read(top)?, Files::Zip { top: top.into(), archive }, encoding),
        _ => Err(Error::Unsupported(format!(
            "the archive holds several models ({}); unpack it and publish each",
            lod_core::text::tally(&tops)
        ))),
    }
}

/// Does all the reading that needs no kernel and no other file, and keeps nothing. It is there for the fuzz tests.
pub(crate) fn parse(text: &str) -> Result<()> {
    let mut structure = Structure::default();
    structure.nodes = walk(&Masked::new(text.into(), None)?, "", &mut structure, &mut Shapes::default())?.nodes;
    make_variants(&mut structure)
}

fn walk(masked: &Masked, name: &str, structure: &mut Structure, shapes: &mut Shapes) -> Result<Tree> {
    let entities = Entities::new(masked);
    if let Some(entity) = entities.unbalanced() {
        return Err(Error::Damaged(format!("it is damaged: the brackets of #{entity} do not match")));
    }
    let products = Products::new(&entities);
    products.check_size()?;
    if let Some(missing) = entities.missing_geometry() {
        return Err(Error::Damaged(format!("it is damaged: #{missing} is used but is not there")));
    }
    let contexts = Contexts::new(&entities);
    let invisible = Invisible::new(&entities, &contexts);
    if invisible.faces_of_shown_solids > 0 {
        structure
            .warnings
            .push(format!("{name:?} hides some faces of a solid that it shows; they stay, to keep it closed"));
    }
    Walk::new(&Division::new(products), &Styles::new(&entities, &contexts), &invisible, name, structure, shapes).run()
}

/// Each copy of a shape becomes a part, and a small file can ask for many copies of a large one.
fn check_copies(structure: &Structure) -> Result<()> {
    let mut bytes = 0;
    for product in &structure.products {
        bytes += product.items.iter().map(|item| structure.shapes[item.shape].bytes() as u64).sum::<u64>();
        if bytes > MOST_COPIED_BYTES {
            let cause =
                format!("with their mapped and scaled copies, the bodies come to over {} MB", MOST_COPIED_BYTES >> 20);
            return Err(Error::Unsupported(cause).about(Context::Object(product.name.clone())));
        }
    }
    Ok(())
}

impl Reader {
    /// The file's nodes, with those of the files that it refers to.
    fn file(&mut self, path: &Path, bytes: Vec<u8>) -> Result<Vec<Node>> {
        if let Some(warning) = exchange::text::code_page_warning(&bytes).filter(|_| self.encoding.is_none()) {
            self.structure.warnings.push(format!("{warning}; --encoding names the right one"));
        }
        let mut tree = walk(&Masked::new(bytes, self.encoding)?, &stem(path), &mut self.structure, &mut self.shapes)?;
        self.open.push(path.into());
        let mut nodes = Vec::new();
        // Where each of the tree's nodes has gone.
        let mut positions = Vec::new();
        for (position, node) in tree.nodes.into_iter().enumerate() {
            let node = Node { parent: node.parent.map(|parent| positions[parent]), ..node };
            positions.push(nodes.len());
            match tree.references.remove(&position) {
                Some(reference) => self.place_other_file(path, &reference, &node, &mut nodes)?,
                None => nodes.push(node),
            }
        }
        self.open.pop();
        Ok(nodes)
    }

    /// Puts the model of another file, which is read only once, in the place of `at`.
    fn place_other_file(&mut self, from: &Path, reference: &Reference, at: &Node, nodes: &mut Vec<Node>) -> Result<()> {
        let name = &reference.file;
        let Some(path) = self.files.find(from, name)? else {
            self.structure.warnings.insert(0, format!("{name:?} is missing, so its parts are left out"));
            return Ok(());
        };
        let named = |error: Error| match error {
            // In a chain of references, only the file that failed is named.
            Error::About { context: Context::LinkedFile(_), .. } => error,
            _ => error.about(Context::LinkedFile(name.clone())),
        };
        if self.open.contains(&path) {
            return Err(named(Error::Damaged("this file contains itself".into())));
        }
        exchange::check_nesting(self.open.len(), 0).map_err(|error| named(error.into()))?;
        if !self.trees.contains_key(&path) {
            let tree = self.files.read(&path).and_then(|bytes| self.file(&path, bytes)).map_err(named)?;
            self.trees.insert(path.clone(), tree);
        }
        let first = nodes.len();
        exchange::check_nesting(0, first + self.trees[&path].len()).map_err(|error| named(error.into()))?;
        for inner in &self.trees[&path] {
            let mut node = inner.clone();
            node.inherited_colour = inner.inherited_colour.or(at.inherited_colour);
            node.parent = inner.parent.map(|parent| first + parent).or(at.parent);
            if inner.parent.is_none() {
                node.parent_from_node = at.parent_from_node * inner.parent_from_node;
                node.names.placement = at.names.placement.clone();
                node.names
                    .others
                    .extend(at.names.others.iter().cloned().chain((at.name != inner.name).then(|| at.name.clone())));
            }
            if let Some((colour, product)) = reference.colour.zip(inner.product) {
                node.looks.resize(self.structure.products[product].items.len(), Look::default());
                for look in &mut node.looks {
                    look.colour = Some(PlacementColour::Ground(colour));
                }
            }
            nodes.push(node);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{file, product};

    #[test]
    fn in_a_chain_of_references_only_the_file_at_fault_is_named() {
        let referring_to = |name: &str| {
            let reference = format!("#20=DOCUMENT_FILE('{name}','');#21=APPLIED_DOCUMENT_REFERENCE(#20,'',(#1));");
            file(&(product(1, "Unit", "") + &reference)).text
        };
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path().canonicalize().unwrap();
        std::fs::write(folder.join("middle.stp"), referring_to("leaf.stp")).unwrap();
        let read_top = || {
            let files = Files::Folder { top: folder.join("top.stp"), allow_outside: false };
            read(referring_to("middle.stp").into(), files, None).map(|structure| structure.warnings)
        };
        assert_eq!(read_top().unwrap(), ["\"leaf.stp\" is missing, so its parts are left out"]);
        std::fs::write(folder.join("leaf.stp"), file("#7=LINE((;").text).unwrap();
        assert_eq!(read_top().unwrap_err().to_string(), "\"leaf.stp\": it is damaged: the brackets of #7 do not match");
        std::fs::write(folder.join("leaf.stp"), referring_to("middle.stp")).unwrap();
        assert_eq!(read_top().unwrap_err().to_string(), "\"middle.stp\": this file contains itself");
    }
}
