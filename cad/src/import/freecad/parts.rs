//! The parts that an object's saved shape makes, in the object's own coordinates.

use super::document::Document;
use super::looks::Look;
use super::object::Object;
use super::reader::Reader;
use super::{history, mesh};
use crate::error::{Context, Error, Result};
use crate::import::solids::Appearance;
use crate::kernel::Shape;
use crate::source::{Body, Solid};
use brep::paint::{PaintedSolid, carry_over};
use brep::text::Brep;
use lod_core::view::Colour;

/// What becomes of the solids of a shape without a history.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Solids {
    PartEach,
    OnePart,
}

impl Reader {
    /// The positions in the source of an object's parts, which are made only once.
    pub(super) fn parts_of(&mut self, document: &Document, object: &Object, solids: Solids) -> Result<Vec<u32>> {
        let key = (document.path.clone(), object.name.clone());
        if let Some(parts) = self.parts.get(&key) {
            return Ok(parts.clone());
        }
        let name = object.label();
        let parts = self.add(document, object, solids).map_err(|error| error.about(Context::Object(name.clone())))?;
        for &part in &parts {
            self.source.parts[part as usize].counted = object.has_default_label();
            self.source.parts[part as usize].attributes = object.attributes();
        }
        self.parts.insert(key, parts.clone());
        Ok(parts)
    }

    fn add(&mut self, document: &Document, object: &Object, solids: Solids) -> Result<Vec<u32>> {
        let name = object.label();
        let unplace = object.placement().inverse();
        let look = Look::of(document, object);
        if object.is_mesh() {
            let Some(triangles) = mesh::triangles(&document.mesh(object)?) else {
                self.source.warnings.push(format!("the mesh of {name:?} cannot be read, so it is left out"));
                return Ok(Vec::new());
            };
            return Ok(vec![self.source.add(&name, look.ground, Body::Triangles(triangles))]);
        }
        let steps = history::read(&mut self.kernel, document, object, unplace, &mut self.source.warnings)?;
        let has_history = steps.len() > 1 || (object.is_body() && !steps.is_empty());
        if has_history && !look.has_face_colours() {
            return Ok(vec![self.source.add(&name, look.ground, Body::History(steps))]);
        }
        let Some(shape) = document.shape(&mut self.kernel, object, "Shape", unplace)? else {
            if has_history {
                return Ok(vec![self.source.add(&name, look.ground, Body::History(steps))]);
            }
            let warning = format!("{name:?} has no saved shape, so it is left out; recompute and save it in FreeCAD");
            self.source.warnings.push(warning);
            return Ok(Vec::new());
        };
        if let Some(last) = steps.last().filter(|_| has_history) {
            let faces = self.colours_of_history(&look, shape, &last.solid)?;
            let part = self.source.add(&name, None, Body::History(steps));
            self.source.parts[part as usize].set_colours(look.ground, faces);
            return Ok(vec![part]);
        }
        let appearance = self.appearance(&look, shape)?;
        if solids == Solids::PartEach || self.kernel.count(shape, "face")? == 0 {
            let parts = self.source.add_solids(&mut self.kernel, &name, shape, &appearance)?.shown;
            if parts.is_empty() {
                self.warn(format!("{name:?} has no faces, so it is left out"));
            }
            return Ok(parts);
        }
        let part = self.source.add(&name, look.ground, Body::Solid(self.kernel.save(shape)?));
        appearance.paint(&mut self.kernel, shape, &mut self.source.parts[part as usize])?;
        Ok(vec![part])
    }

    /// The colours of the faces of `shape`, by their identities.
    fn appearance(&mut self, look: &Look, shape: Shape) -> Result<Appearance> {
        let mut appearance = Appearance { colour: look.ground, ..Appearance::default() };
        if look.has_face_colours() {
            let faces = self.kernel.pieces(shape, "face")?;
            for (&face, colour) in faces.iter().zip(look.faces(faces.len())) {
                let identity = self.kernel.identity(face)?;
                appearance.colours.extend(colour.map(|colour| (identity, colour)));
            }
        }
        Ok(appearance)
    }

    /// The colours of the faces of `finished`, which is the last step of the history of `shape`.
    fn colours_of_history(&mut self, look: &Look, shape: Shape, finished: &Solid) -> Result<Vec<Option<Colour>>> {
        let count = self.kernel.count(shape, "face")?;
        let colours = look.faces(count);
        let Ok(finished) = Brep::parse(&finished.brep) else { return Ok(colours) };
        if finished.faces.len() == count {
            return Ok(colours);
        }
        // The last operation was not saved, or its faces have been joined since.
        let Ok(brep) = Brep::parse(&self.kernel.write(shape)?) else { return Ok(Vec::new()) };
        let carried = carry_over(PaintedSolid { brep: &brep, colours: &colours }, &finished);
        Ok(carried.into_iter().map(|colours| *colours.first()?).collect())
    }

    /// The parts that `link` makes of some `elements` of an object. They go by the link's name.
    pub(super) fn parts_of_elements(
        &mut self,
        link: &Object,
        home: &Document,
        object: &Object,
        elements: &[String],
    ) -> Result<Vec<u32>> {
        let key = (home.path.clone(), format!("{}.{}.{}", link.label(), object.name, elements.join(".")));
        if let Some(parts) = self.parts.get(&key) {
            return Ok(parts.clone());
        }
        let name = link.label();
        let about = |error: Error| error.about(Context::Object(name.clone()));
        let mut pieces = Vec::new();
        let mut appearance = Appearance::default();
        if let Some(shape) =
            home.shape(&mut self.kernel, object, "Shape", object.placement().inverse()).map_err(about)?
        {
            appearance = self.appearance(&Look::of(home, object), shape).map_err(about)?;
            for element in elements {
                pieces.extend(self.element(shape, element).map_err(about)?);
            }
        }
        let mut parts = Vec::new();
        if pieces.is_empty() {
            self.source
                .warnings
                .push(format!("{name:?} shows no saved face of {:?}, so it is left out", object.label()));
        } else {
            let shape = self.kernel.compound(&pieces)?;
            parts = self.source.add_solids(&mut self.kernel, &name, shape, &appearance).map_err(about)?.shown;
            self.hidden.push(format!("the rest of {:?} in {name:?}", object.label()));
        }
        self.parts.insert(key, parts.clone());
        Ok(parts)
    }

    /// None for an edge or a vertex, and for what is not there.
    fn element(&mut self, shape: Shape, name: &str) -> Result<Option<Shape>> {
        for kind in ["Face", "Shell", "Solid"] {
            if let Some(index) = name.strip_prefix(kind).and_then(|number| number.parse::<usize>().ok()?.checked_sub(1))
            {
                return Ok(self.kernel.pieces(shape, &kind.to_lowercase())?.get(index).copied());
            }
        }
        Ok(None)
    }
}
