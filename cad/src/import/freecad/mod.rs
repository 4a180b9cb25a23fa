//! FreeCAD documents: what they show, as an assembly. Only shapes, labels and colours are taken from the archive.

mod document;
mod history;

use super::files::Files;
use crate::kernel::Kernel;
use crate::source::{Body, Source};
use crate::{Result, fail, settings};
use document::{Document, Object};
use exchange::file::Archive;
use glam::DAffine3;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

struct Reader {
    kernel: Kernel,
    files: Files,
    documents: HashMap<PathBuf, Rc<Document>>,
    /// The parts made from each object.
    parts: HashMap<(PathBuf, String), Vec<u32>>,
    source: Source,
}

/// Where an object goes, and under what name.
#[derive(Clone, Copy)]
struct Spot<'a> {
    name: &'a str,
    parent: Option<u32>,
    motion: DAffine3,
    depth: usize,
}

pub(super) fn read(archive: Archive, files: Files, part: Option<&str>) -> Result<Source> {
    let top = Rc::new(Document::open(archive, files.top())?);
    let documents = HashMap::from([(files.top(), top.clone())]);
    let mut reader =
        Reader { kernel: Kernel::new()?, files, documents, parts: HashMap::new(), source: Source::default() };
    let shapes = || top.objects.iter().filter(|object| object.is_part());
    if let Some(wanted) = part
        && let Some(object) =
            shapes().find(|object| object.label() == wanted).or_else(|| shapes().find(|object| object.name == wanted))
    {
        let parts = reader.parts_of(&top, object, true)?;
        parts.iter().for_each(|&part| reader.source.parts[part as usize].name = wanted.into());
        return if parts.is_empty() { fail(format!("{wanted:?} has no solid")) } else { Ok(reader.source) };
    }
    let roots = top.members(top.objects.iter());
    reader.place_members(&top, &roots, None, 0, false)?;
    if reader.source.parts.is_empty() {
        reader.place_members(&top, &roots, None, 0, true)?;
        reader
            .source
            .warnings
            .extend((!reader.source.parts.is_empty()).then(|| "the file hides all its parts, so all are taken".into()));
    }
    if let Some(wanted) = part.filter(|wanted| reader.source.parts.iter().all(|part| part.name != *wanted)) {
        let labels: Vec<_> =
            shapes().map(Object::label).chain(reader.source.parts.iter().map(|part| part.name.clone())).collect();
        return fail(format!(
            "it has no part {wanted:?}{}",
            settings::suggestion(wanted, labels.iter().map(String::as_str))
        ));
    }
    Ok(reader.source)
}

impl Reader {
    fn place_members(
        &mut self,
        document: &Rc<Document>,
        members: &[&Object],
        parent: Option<u32>,
        depth: usize,
        hidden_too: bool,
    ) -> Result<()> {
        // What a Boolean operation has used up is hidden, even in a file that does not say so.
        let used: HashSet<_> = document.objects.iter().flat_map(Object::operands).collect();
        for object in members {
            let shown = object.visible.filter(|_| !hidden_too).unwrap_or(!used.contains(&object.name));
            if shown || object.is_folder() {
                self.place(
                    document,
                    object,
                    Spot { name: &object.label(), parent, motion: object.placement(), depth },
                    hidden_too,
                )?;
            }
        }
        Ok(())
    }

    /// The object's own placement is the caller's to apply, since a link replaces it.
    fn place(&mut self, document: &Rc<Document>, object: &Object, spot: Spot, hidden_too: bool) -> Result<()> {
        exchange::check_nesting(spot.depth, self.source.nodes.len())?;
        let members = document.members(object.members().iter().filter_map(|name| document.get(name)));
        if object.is_container() || !object.links("ElementList").is_empty() {
            let group = self.source.place(spot.name, spot.parent, None, spot.motion);
            self.place_members(document, &members, Some(group), spot.depth + 1, hidden_too)
        } else if object.has("LinkedObject") {
            self.follow(document, object, spot)
        } else if object.is_part() {
            let parts = self.parts_of(document, object, false)?;
            self.source.place_all(spot.name, &parts, spot.parent, spot.motion);
            Ok(())
        } else {
            Ok(())
        }
    }

    fn follow(&mut self, document: &Rc<Document>, link: &Object, spot: Spot) -> Result<()> {
        let (file, path) = link.linked();
        let mut home = document.clone();
        if !file.is_empty() {
            let Some(found) = self.files.find(&document.path, &file)? else {
                self.source.warnings.push(format!("{file:?} is missing, so {:?} is left out", spot.name));
                return Ok(());
            };
            if !self.documents.contains_key(&found) {
                let opened =
                    self.files.read(&found).and_then(|bytes| Document::open(Archive::new(bytes)?, found.clone()));
                self.documents
                    .insert(found.clone(), opened.map_err(|error| error.about(format_args!("{file:?}")))?.into());
            }
            home = self.documents[&found].clone();
        }
        let chain: Option<Vec<_>> = path.iter().map(|name| home.get(name)).collect();
        let Some([outer @ .., target]) = chain.as_deref() else {
            self.source.warnings.push(format!("{:?} links to nothing, so it is left out", spot.name));
            return Ok(());
        };
        if link.is_scaled() {
            self.source.warnings.push(format!(
                "{:?} is a scaled or mirrored link, which is not supported, so it is left out",
                spot.name
            ));
            return Ok(());
        }
        let placements = outer.iter().chain([target]).skip(usize::from(!link.flag("LinkTransform")));
        let inner = placements.fold(DAffine3::IDENTITY, |motion, object| motion * object.placement());
        for element in document.array(link) {
            self.place(
                &home,
                target,
                Spot { motion: spot.motion * element * inner, depth: spot.depth + 1, ..spot },
                false,
            )?;
        }
        Ok(())
    }

    /// In the object's own coordinates. Unless `whole`, each solid of a shape without a history is a part.
    fn parts_of(&mut self, document: &Document, object: &Object, whole: bool) -> Result<Vec<u32>> {
        let key = (document.path.clone(), object.name.clone());
        if let Some(parts) = self.parts.get(&key) {
            return Ok(parts.clone());
        }
        let (name, unplace, colour) = (object.label(), object.placement().inverse(), document.colour(object));
        let about = |error: crate::Error| error.about(format_args!("{name:?}"));
        let steps =
            history::read(&mut self.kernel, document, object, unplace, &mut self.source.warnings).map_err(about)?;
        let parts = if steps.len() > 1 || (object.is_body() && !steps.is_empty()) {
            vec![self.source.add(&name, colour, Body::History(steps))]
        } else {
            match document.shape(&mut self.kernel, object, "Shape", unplace).map_err(about)? {
                Some(shape) if whole && self.kernel.count(shape, "face")? > 0 => {
                    vec![self.source.add(&name, colour, Body::Solid(self.kernel.save(shape)?))]
                }
                Some(shape) => self.source.add_solids(&mut self.kernel, &name, shape, |_, _| colour)?,
                None => {
                    self.source.warnings.push(format!(
                        "{name:?} has no saved shape, so it is left out; recompute and save it in FreeCAD"
                    ));
                    Vec::new()
                }
            }
        };
        for &part in &parts {
            self.source.parts[part as usize].counted |= object.has_default_label();
            self.source.parts[part as usize].attributes = object.attributes();
        }
        self.parts.insert(key, parts.clone());
        Ok(parts)
    }
}
