//! FreeCAD documents: what they show, as an assembly. Only shapes, labels and colours are taken from the archive.

mod document;
mod hiding;
mod history;
mod mesh;
mod parts;

use super::files::Files;
use crate::kernel::Kernel;
use crate::source::Source;
use crate::{Result, fail, settings};
use document::{Document, Object, Target};
use exchange::file::Archive;
use exchange::text::nfc;
use glam::DAffine3;
use hiding::Hiding;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

/// An object's file and name.
type Key = (PathBuf, String);

struct Reader {
    kernel: Kernel,
    files: Files,
    documents: HashMap<PathBuf, Rc<Document>>,
    /// The parts made from each object.
    parts: HashMap<Key, Vec<u32>>,
    /// The objects that are shown, by themselves or through a link.
    shown: HashSet<Key>,
    /// Those that are switched off, with their labels. A link may show them all the same.
    switched_off: Vec<(Key, String)>,
    /// What links hide.
    hidden: Vec<String>,
    /// Whether anything at all is visible, even something that cannot be read.
    shows_something: bool,
    source: Source,
}

/// Where an object goes, and under what name.
#[derive(Clone, Copy)]
struct Spot<'a> {
    name: &'a str,
    parent: Option<u32>,
    motion: DAffine3,
    depth: usize,
    hiding: &'a Hiding,
    /// Take its members even if they are switched off.
    switched_off_too: bool,
}

pub(super) fn read(archive: Archive, files: Files, part: Option<&str>) -> Result<Source> {
    let top = Rc::new(Document::open(archive, files.top())?);
    let mut reader = Reader {
        kernel: Kernel::new()?,
        documents: HashMap::from([(files.top(), top.clone())]),
        files,
        parts: HashMap::new(),
        shown: HashSet::new(),
        switched_off: Vec::new(),
        hidden: Vec::new(),
        shows_something: false,
        source: Source::default(),
    };
    let shapes = || top.objects.iter().filter(|object| object.is_part());
    if let Some(wanted) = part
        && let Some(object) = shapes()
            .find(|object| nfc(&object.label()) == nfc(wanted))
            .or_else(|| shapes().find(|object| object.name == wanted))
    {
        let parts = reader.parts_of(&top, object, true)?;
        parts.iter().for_each(|&part| reader.source.parts[part as usize].name = wanted.into());
        return if parts.is_empty() { fail(format!("{wanted:?} has no solid")) } else { Ok(reader.source) };
    }
    reader.place_roots(&top)?;
    if let Some(wanted) = part.filter(|wanted| !reader.source.parts.iter().any(|part| part.goes_by(wanted))) {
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
    fn place_roots(&mut self, top: &Rc<Document>) -> Result<()> {
        let (roots, hiding) = (top.members(top.objects.iter()), &Hiding::default());
        let spot =
            Spot { name: "", parent: None, motion: DAffine3::IDENTITY, depth: 0, hiding, switched_off_too: false };
        self.place_members(top, &roots, None, spot)?;
        // A hidden object never stands in for a visible one that could not be read.
        if !self.shows_something && self.hidden.is_empty() {
            self.source.nodes.clear();
            self.place_members(top, &roots, None, Spot { switched_off_too: true, ..spot })?;
            if !self.source.parts.is_empty() {
                self.source.warnings.push("the file hides all its parts, so all are taken".into());
            }
        }
        let unshown = self.switched_off.iter().filter(|(key, _)| !self.shown.contains(key));
        let hidden: Vec<_> = unshown.map(|(_, label)| format!("{label:?}")).chain(self.hidden.clone()).collect();
        self.source.warn_of_hidden(&hidden);
        Ok(())
    }

    /// Places `members` within `spot.parent`. `holder` is the object that they are members of.
    fn place_members(
        &mut self,
        document: &Rc<Document>,
        members: &[&Object],
        holder: Option<&Object>,
        spot: Spot,
    ) -> Result<()> {
        // What a Boolean operation has used up is hidden, even in a file that does not say so.
        let used: HashSet<_> = document.objects.iter().flat_map(Object::operands).collect();
        // The VisibilityList alone says which of these are shown.
        let listed = holder.filter(|it| it.has("VisibilityList")).map_or(Vec::new(), |it| it.links("ElementList"));
        let positions: HashMap<_, _> = listed.iter().zip(0..).collect();
        for object in members {
            let (name, position) = (object.label(), positions.get(&object.name).copied());
            let Some(hiding) = spot.hiding.within_member(object, position) else {
                self.hidden.push(format!("{name:?} in {:?}", spot.name));
                continue;
            };
            let is_used = used.contains(&object.name);
            let is_on = object.visible.filter(|_| !spot.switched_off_too).unwrap_or(!is_used);
            if is_on || position.is_some() || object.is_folder() {
                self.place(
                    document,
                    object,
                    Spot { name: &name, motion: object.placement(), hiding: &hiding, ..spot },
                )?;
            } else if !is_used && (object.is_part() || object.is_link() || object.is_container()) {
                self.switched_off.push(((document.path.clone(), object.name.clone()), name));
            }
        }
        Ok(())
    }

    /// The object's own placement is the caller's to apply, since a link replaces it.
    fn place(&mut self, document: &Rc<Document>, object: &Object, spot: Spot) -> Result<()> {
        exchange::check_nesting(spot.depth, self.source.nodes.len())?;
        self.shown.insert((document.path.clone(), object.name.clone()));
        let mut hiding = spot.hiding.clone();
        hiding.add_paths_of(object);
        let elements = object.links("ElementList");
        if object.is_container() || !elements.is_empty() {
            hiding.add_list_of(object, document, elements.clone(), &elements);
            let members = document.members(object.members().iter().filter_map(|name| document.get(name)));
            let parent = Some(self.source.place(spot.name, spot.parent, None, spot.motion));
            let inner = Spot { parent, depth: spot.depth + 1, hiding: &hiding, ..spot };
            return self.place_members(document, &members, Some(object), inner);
        }
        self.shows_something |= !object.draws_nothing();
        if object.is_link() {
            self.follow(document, object, Spot { hiding: &hiding, switched_off_too: false, ..spot })?;
        } else if object.is_part() && !hiding.is_empty() {
            // Its saved shape holds the piece that is hidden.
            self.hidden.push(format!("{:?} in {:?}", object.label(), spot.name));
        } else if object.is_part() {
            let parts = self.parts_of(document, object, false)?;
            self.source.place_all(spot.name, &parts, spot.parent, spot.motion);
        }
        Ok(())
    }

    fn follow(&mut self, document: &Rc<Document>, link: &Object, spot: Spot) -> Result<()> {
        let (file, targets) = link.linked();
        let Some(home) = self.open(document, &file)? else {
            self.source.warnings.push(format!("{file:?} is missing, so {:?} is left out", spot.name));
            return Ok(());
        };
        if link.is_scaled() {
            self.source.warnings.push(format!(
                "{:?} is a scaled or mirrored link, which is not supported, so it is left out",
                spot.name
            ));
            return Ok(());
        }
        let Some(array) = document.array(link) else {
            return targets.iter().try_for_each(|target| self.place_target(link, &home, target, spot));
        };
        let hidden_positions: HashSet<_> = link.hidden_positions().into_iter().collect();
        for (position, element) in array.into_iter().enumerate().filter(|(_, element)| element.is_finite()) {
            let hiding = spot.hiding.within_element(link, position);
            let Some(hiding) = hiding.filter(|_| !hidden_positions.contains(&position)) else {
                self.hidden.push(format!("element {position} of {:?}", spot.name));
                continue;
            };
            for target in &targets {
                self.place_target(
                    link,
                    &home,
                    target,
                    Spot { motion: spot.motion * element, hiding: &hiding, ..spot },
                )?;
            }
        }
        Ok(())
    }

    /// The document that `from` calls `file`, which is `from` itself if that is empty. None if it is missing.
    fn open(&mut self, from: &Rc<Document>, file: &str) -> Result<Option<Rc<Document>>> {
        if file.is_empty() {
            return Ok(Some(from.clone()));
        }
        let Some(found) = self.files.find(&from.path, file)? else { return Ok(None) };
        if !self.documents.contains_key(&found) {
            let opened = self.files.read(&found).and_then(|bytes| Document::open(Archive::new(bytes)?, found.clone()));
            self.documents.insert(found.clone(), opened.map_err(|error| error.about(format_args!("{file:?}")))?.into());
        }
        Ok(Some(self.documents[&found].clone()))
    }

    fn place_target(&mut self, link: &Object, home: &Rc<Document>, target: &Target, spot: Spot) -> Result<()> {
        let chain: Option<Vec<_>> = target.path.iter().map(|step| home.find(step)).collect();
        let Some([outer @ .., object]) = chain.as_deref() else {
            self.source.warnings.push(format!("{:?} links to nothing, so it is left out", spot.name));
            return Ok(());
        };
        let placements = outer.iter().chain([object]).skip(usize::from(!link.flag("LinkTransform")));
        let motion = placements.fold(spot.motion, |motion, object| motion * object.placement());
        if !target.elements.is_empty() {
            exchange::check_nesting(spot.depth, self.source.nodes.len())?;
            self.shown.insert((home.path.clone(), object.name.clone()));
            let parts = self.parts_of_elements(link, home, object, &target.elements)?;
            self.source.place_all(spot.name, &parts, spot.parent, motion);
            return Ok(());
        }
        let mut hiding = spot.hiding.clone();
        hiding.add_list_of(link, home, Vec::new(), std::slice::from_ref(&object.name));
        self.place(home, object, Spot { motion, depth: spot.depth + 1, hiding: &hiding, ..spot })
    }
}
