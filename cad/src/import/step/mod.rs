//! STEP (ISO 10303-21). The kernel reads the shapes; names, other files and triangles are read here.

mod entities;
mod labels;
mod products;
mod strings;
mod tessellated;

use super::files::Files;
use crate::kernel::Kernel;
use crate::source::Source;
use crate::{Result, fail};
use entities::Entities;
use exchange::file::Archive;
use exchange::text::Encoding;
use labels::Labels;
use lod_core::manifest::Node;
use products::Products;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use strings::Masked;

struct Reader {
    files: Files,
    encoding: Option<&'static Encoding>,
    source: Source,
    /// The nodes of each file that has been read, as if it were the top one.
    trees: HashMap<PathBuf, Vec<Node>>,
}

pub(super) fn read(bytes: &[u8], files: Files, encoding: Option<&'static Encoding>) -> Result<Source> {
    let mut reader = Reader { files, encoding, source: Source::default(), trees: HashMap::new() };
    reader.file(&reader.files.top(), bytes, 0)?;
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
    for root in products.roots() {
        products.components(root);
        tessellated::add(&products, root, &products.name(root).unwrap_or_default(), &mut Source::default())?;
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
        let (products, mut labels) = (Products::new(&entities), None);
        if !products.is_beyond_kernel() {
            return Labels::read(Kernel::new()?, &masked, &name)?.place_all(&mut self.source);
        }
        let mut parts: HashMap<u64, Vec<u32>> = HashMap::new();
        let mut pending: Vec<_> =
            products.roots().into_iter().rev().map(|root| (root, None, glam::DAffine3::IDENTITY, depth)).collect();
        while let Some((product, parent, motion, depth)) = pending.pop() {
            exchange::check_nesting(depth, self.source.nodes.len())?;
            let (own_name, components) = (products.name(product).unwrap_or(name.clone()), products.components(product));
            if !components.is_empty() {
                let group = self.source.place(&own_name, parent, None, motion);
                pending.extend(
                    components.into_iter().rev().map(|(component, motion)| (component, Some(group), motion, depth + 1)),
                );
            } else if let Some(referred) = products.files.get(&product) {
                self.graft(path, referred, parent, motion, depth)?;
            } else {
                if let std::collections::hash_map::Entry::Vacant(unread) = parts.entry(product) {
                    unread.insert(match (products.has_exact_shape(product), &mut labels) {
                        (false, _) => tessellated::add(&products, product, &own_name, &mut self.source)?,
                        (true, None) => labels
                            .insert(Labels::read(Kernel::new()?, &masked, &name)?)
                            .add_named(&own_name, &mut self.source)?,
                        (true, Some(labels)) => labels.add_named(&own_name, &mut self.source)?,
                    });
                }
                self.source.place_all(&own_name, &parts[&product], parent, motion);
            }
        }
        Ok(())
    }

    /// Places the model of another file, which is read only once.
    fn graft(
        &mut self,
        from: &Path,
        name: &str,
        parent: Option<u32>,
        motion: glam::DAffine3,
        depth: usize,
    ) -> Result<()> {
        let Some(path) = self.files.find(from, name)? else {
            self.source.warnings.push(format!("{name:?} is missing, so its parts are left out"));
            return Ok(());
        };
        if !self.trees.contains_key(&path) {
            let outer = std::mem::take(&mut self.source.nodes);
            let done = self.files.read(&path).and_then(|bytes| self.file(&path, &bytes, depth + 1));
            done.map_err(|error| if error.0.starts_with('"') { error } else { error.about(format_args!("{name:?}")) })?;
            self.trees.insert(path.clone(), std::mem::replace(&mut self.source.nodes, outer));
        }
        let first = self.source.nodes.len() as u32;
        for node in &self.trees[&path] {
            match node.parent {
                Some(inner) => self.source.nodes.push(Node { parent: Some(first + inner), ..node.clone() }),
                None => _ = self.source.place(&node.name, parent, node.part, motion * node.placement.affine()),
            }
        }
        Ok(())
    }
}
