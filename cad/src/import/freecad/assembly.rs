//! Walks a document from its top objects down, through groups and links, and places what FreeCAD would show.

use super::document::Document;
use super::hiding::Hiding;
use super::looks;
use super::object::{Object, Target};
use super::parts::Solids;
use super::reader::Reader;
use crate::error::{Context, Error, Result};
use crate::import::files::Files;
use crate::import::stretch::Stretch;
use crate::import::warnings::Imported;
use crate::settings::suggestion;
use crate::source::Lent;
use exchange::archive::Archive;
use exchange::text::nfc;
use glam::{DAffine3, DVec3};
use lod_core::view::{Colour, PlacementColour};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// Where an object goes, and under what name.
#[derive(Clone, Copy)]
struct Destination<'a> {
    name: &'a str,
    parent: Option<u32>,
    /// To the parent's node. It may mirror and scale.
    motion: DAffine3,
    depth: usize,
    /// From the outermost link that overrides the colours of what it shows.
    colour: Option<Colour>,
    hiding: &'a Hiding,
    /// Take its members even if they are switched off.
    switched_off_too: bool,
}

/// With `wanted_part`, an object of that label or name is read alone, wherever it is and even if it is hidden.
pub(crate) fn read(archive: Archive, files: Files, wanted_part: Option<&str>) -> Result<Imported> {
    let top = Rc::new(Document::open(archive, files.top())?);
    let mut reader = Reader::new(&top, files)?;
    let shapes = || top.objects.iter().filter(|object| object.is_part());
    if let Some(wanted) = wanted_part
        && let Some(object) = shapes()
            .find(|object| nfc(&object.label()) == nfc(wanted))
            .or_else(|| shapes().find(|object| object.name == wanted))
    {
        let parts = reader.parts_of(&top, object, Solids::OnePart)?;
        if parts.is_empty() {
            return Err(Error::NoShape(format!("{wanted:?} has no solid")));
        }
        for part in parts {
            reader.source.parts[part as usize].name = wanted.into();
        }
        return Ok(Imported { source: reader.source, hidden: Vec::new() });
    }
    let hidden = reader.place_roots(&top)?;
    // A part that is asked for by its label is taken alone, so there is nothing to tell it from.
    if !wanted_part.is_some_and(|wanted| reader.source.parts.iter().any(|part| part.goes_by(wanted))) {
        reader.name_parts();
    }
    let source = reader.source;
    if let Some(wanted) = wanted_part
        && !source.parts.iter().any(|part| part.goes_by(wanted))
    {
        let labels: Vec<_> =
            shapes().map(Object::label).chain(source.parts.iter().map(|part| part.name.clone())).collect();
        let advice = suggestion(wanted, labels.iter().map(String::as_str));
        return Err(Error::BadRequest(format!("it has no part {wanted:?}{advice}")));
    }
    Ok(Imported { source, hidden })
}

impl Reader {
    /// Returns what is left out as hidden.
    fn place_roots(&mut self, top: &Rc<Document>) -> Result<Vec<String>> {
        let roots = top.roots();
        let hiding = &Hiding::default();
        let destination = Destination {
            name: "",
            parent: None,
            motion: DAffine3::IDENTITY,
            depth: 0,
            colour: None,
            hiding,
            switched_off_too: false,
        };
        self.place_members(top, &roots, None, destination)?;
        // A hidden object never stands in for a visible one that could not be read.
        if !self.shows_something && self.hidden.is_empty() {
            self.source.nodes.clear();
            self.place_members(top, &roots, None, Destination { switched_off_too: true, ..destination })?;
            if !self.source.parts.is_empty() {
                self.source.warnings.push("the file hides all its parts, so all are taken".into());
            }
        }
        let unshown = self.switched_off.iter().filter(|(key, _)| !self.shown.contains(key));
        Ok(unshown.map(|(_, label)| format!("{label:?}")).chain(self.hidden.clone()).collect())
    }

    /// Places `members` within `destination.parent`. `holder` is the object that they are members of, and
    /// `destination.motion` what remains of its stretch.
    fn place_members(
        &mut self,
        document: &Rc<Document>,
        members: &[&Object],
        holder: Option<&Object>,
        destination: Destination,
    ) -> Result<()> {
        // What a Boolean operation has used up is hidden, even in a file that does not say so.
        let used: HashSet<_> = document.objects.iter().flat_map(Object::operands).collect();
        // The VisibilityList alone says which of these are shown.
        let listed = holder.filter(|it| it.has("VisibilityList")).map_or(Vec::new(), |it| it.links("ElementList"));
        let positions: HashMap<_, _> = listed.iter().zip(0..).collect();
        for object in members {
            let name = object.label();
            let position = positions.get(&object.name).copied();
            let Some(hiding) = destination.hiding.within_member(object, position) else {
                self.hidden.push(format!("{name:?} in {:?}", destination.name));
                continue;
            };
            let is_used = used.contains(&object.name);
            let is_on = object.visible.filter(|_| !destination.switched_off_too).unwrap_or(!is_used);
            if is_on || position.is_some() || object.is_folder() {
                let motion = destination.motion * object.placement();
                self.place(document, object, Destination { name: &name, motion, hiding: &hiding, ..destination })?;
            } else if !is_used && (object.is_part() || object.is_link() || object.is_container()) {
                self.switched_off.push(((document.path.clone(), object.name.clone()), name));
            }
        }
        Ok(())
    }

    /// The object's own placement is the caller's to apply, since a link replaces it. Its scale always counts.
    fn place(&mut self, document: &Rc<Document>, object: &Object, destination: Destination) -> Result<()> {
        exchange::check_nesting(destination.depth, self.source.nodes.len())?;
        self.shown.insert((document.path.clone(), object.name.clone()));
        let colour = destination.colour.or_else(|| looks::overriding(object));
        let destination = Destination { motion: destination.motion * object.scale(), colour, ..destination };
        if object.colours_elements() {
            self.warn(format!("{:?} colours only some of what it shows, which is not followed", object.label()));
        }
        let mut hiding = destination.hiding.clone();
        hiding.add_paths_of(object);
        let elements = object.links("ElementList");
        if object.is_container() || !elements.is_empty() {
            hiding.add_list_of(object, document, elements.clone(), &elements);
            let members = document.members(object.members().iter().filter_map(|name| document.get(name)));
            let Some((rigid, stretch)) = self.split(destination) else { return Ok(()) };
            let parent = Some(self.source.place(destination.name, destination.parent, None, rigid));
            let motion = DAffine3::from_mat3(stretch.matrix());
            let inner = Destination { parent, motion, depth: destination.depth + 1, hiding: &hiding, ..destination };
            return self.place_members(document, &members, Some(object), inner);
        }
        self.shows_something |= !object.draws_nothing();
        // The saved shape of a Draft array lacks the scales of its elements.
        let scales_elements = || document.scales(object).iter().any(|&scale| scale != DVec3::ONE);
        if object.is_link() || (object.is_draft_link_array() && scales_elements()) {
            self.place_link(document, object, Destination { hiding: &hiding, switched_off_too: false, ..destination })?;
        } else if object.is_part() && !hiding.is_empty() {
            // Its saved shape holds the piece that is hidden.
            self.hidden.push(format!("{:?} in {:?}", object.label(), destination.name));
        } else if object.is_part() {
            let parts = self.parts_of(document, object, Solids::PartEach)?;
            self.place_parts(&parts, destination)?;
        } else if !object.is_aid() && !object.is_layer() {
            self.warn(format!("{:?} ({}) is no solid and no mesh, so it is left out", object.label(), object.kind));
        }
        Ok(())
    }

    /// Places the parts of one object or, under a link that mirrors or scales, their variants.
    fn place_parts(&mut self, parts: &[u32], destination: Destination) -> Result<()> {
        let Some((rigid, stretch)) = self.split(destination) else { return Ok(()) };
        let mut variants = Vec::new();
        for &part in parts {
            variants.extend(self.variant_of(part, stretch)?);
        }
        let first = self.source.nodes.len();
        self.source.place_all(destination.name, &variants, destination.parent, rigid);
        if let Some(colour) = destination.colour {
            let lent = Lent { colour: Some(PlacementColour::Whole(colour)), ..Lent::default() };
            let placing = (first..self.source.nodes.len()).filter(|&node| self.source.nodes[node].part.is_some());
            self.source.lent.extend(placing.map(|node| (node as u32, lent.clone())));
        }
        Ok(())
    }

    /// None, with a warning, for a motion that cannot be followed.
    fn split(&mut self, destination: Destination) -> Option<(DAffine3, Stretch)> {
        let split = Stretch::split(destination.motion);
        if split.is_none() {
            self.shows_something = true;
            self.warn(format!("{:?} is left out where its scale or place is out of range", destination.name));
        }
        split
    }

    fn place_link(&mut self, document: &Rc<Document>, link: &Object, destination: Destination) -> Result<()> {
        let (file, targets) = link.linked();
        let Some(home) = self.open(document, &file)? else {
            self.warn(format!("{file:?} is missing, so {:?} is left out", destination.name));
            return Ok(());
        };
        let Some(array) = document.array(link) else {
            return self.place_targets(link, &home, &targets, destination);
        };
        if array.len() < link.element_count() {
            let lacking = link.element_count() - array.len();
            self.warn(format!(
                "{:?} has no saved place for {lacking} of its elements, so they are left out",
                destination.name
            ));
        }
        let hidden_positions: HashSet<_> = link.hidden_positions().into_iter().collect();
        let colours = looks::overriding_elements(document, link);
        for (position, element) in array.into_iter().enumerate() {
            let hiding = destination.hiding.within_element(link, position);
            let Some(hiding) = hiding.filter(|_| !hidden_positions.contains(&position)) else {
                self.hidden.push(format!("element {position} of {:?}", destination.name));
                continue;
            };
            let colour = destination.colour.or(colours.get(position).copied().flatten());
            let destination =
                Destination { motion: destination.motion * element, colour, hiding: &hiding, ..destination };
            self.place_targets(link, &home, &targets, destination)?;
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
            self.documents
                .insert(found.clone(), opened.map_err(|error| error.about(Context::LinkedFile(file.into())))?.into());
        }
        Ok(Some(self.documents[&found].clone()))
    }

    /// `home` is the document that the link points into.
    fn place_targets(
        &mut self,
        link: &Object,
        home: &Rc<Document>,
        targets: &[Target],
        destination: Destination,
    ) -> Result<()> {
        for target in targets {
            self.place_target(link, home, target, destination)?;
        }
        Ok(())
    }

    fn place_target(
        &mut self,
        link: &Object,
        home: &Rc<Document>,
        target: &Target,
        destination: Destination,
    ) -> Result<()> {
        let chain: Option<Vec<_>> = target.path.iter().map(|step| home.find(step)).collect();
        let Some([outer @ .., object]) = chain.as_deref() else {
            self.warn(format!("{:?} links to nothing, so it is left out", destination.name));
            return Ok(());
        };
        // Without LinkTransform, the link's placement stands in for that of the first object on the path.
        let mut motion = destination.motion;
        for (position, step) in outer.iter().chain([object]).enumerate() {
            if position > 0 || link.flag("LinkTransform") {
                motion *= step.placement();
            }
            if position < outer.len() {
                motion *= step.scale();
            }
        }
        if !target.elements.is_empty() {
            exchange::check_nesting(destination.depth, self.source.nodes.len())?;
            self.shown.insert((home.path.clone(), object.name.clone()));
            let parts = self.parts_of_elements(link, home, object, &target.elements)?;
            return self.place_parts(&parts, Destination { motion: motion * object.scale(), ..destination });
        }
        let mut hiding = destination.hiding.clone();
        hiding.add_list_of(link, home, Vec::new(), std::slice::from_ref(&object.name));
        self.place(home, object, Destination { motion, depth: destination.depth + 1, hiding: &hiding, ..destination })
    }
}
