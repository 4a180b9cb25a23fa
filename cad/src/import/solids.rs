//! A kernel shape without a history, as parts.

use super::paint::{self, Colours};
use crate::Result;
use crate::kernel::{Kernel, Shape};
use crate::names;
use crate::source::{Body, Source, SourcePart};
use glam::DAffine3;
use lod_core::text::{plain, some_of};
use std::collections::{HashMap, HashSet};

/// How the warning about hidden things begins.
pub(super) const HIDDEN: &str = "hidden in the file, so left out unless --part asks for it";

/// What a file says of the pieces of one shape. Solids and faces go by the kernel's identity.
#[derive(Default)]
pub(super) struct Looks {
    /// The colour of the whole.
    pub colour: Option<[u8; 3]>,
    pub colours: Colours,
    /// The name of the body that a face belongs to.
    pub body_names: HashMap<i32, String>,
    pub hidden_faces: HashSet<i32>,
}

/// One body of a product.
pub(super) struct Piece {
    pub part: SourcePart,
    pub hidden: bool,
}

/// The parts made from one product. The hidden ones are never placed, and are there only for `--part`.
#[derive(Clone, Default)]
pub(super) struct Bodies {
    pub shown: Vec<u32>,
    /// What to call the hidden ones in a warning.
    pub hidden: Vec<String>,
}

impl Looks {
    /// The identities of a shape's faces, unless nothing is said of any face.
    fn faces_of(&self, kernel: &mut Kernel, shape: Shape) -> Result<Vec<i32>> {
        if self.body_names.is_empty() && self.hidden_faces.is_empty() {
            return Ok(Vec::new());
        }
        kernel.pieces(shape, "face")?.into_iter().map(|face| kernel.identity(face)).collect()
    }

    fn piece(&self, kernel: &mut Kernel, name: &str, shape: Shape) -> Result<Piece> {
        let faces = self.faces_of(kernel, shape)?;
        let mut part = SourcePart::new(name, self.colour, Body::Solid(kernel.save(shape)?));
        part.own_name = faces.iter().find_map(|face| self.body_names.get(face)).cloned();
        paint::apply(kernel, shape, &self.colours, &mut part)?;
        Ok(Piece { part, hidden: faces.iter().any(|face| self.hidden_faces.contains(face)) })
    }

    /// The faces that are in none of `solids` and are not hidden, and how many hidden ones there are.
    fn loose_faces(&self, kernel: &mut Kernel, shape: Shape, solids: &[Shape]) -> Result<(Vec<Shape>, usize)> {
        let mut bound = HashSet::new();
        for &solid in solids {
            bound.extend(self.faces_of(kernel, solid)?);
        }
        let (mut shown, mut hidden) = (Vec::new(), 0);
        for face in kernel.pieces(shape, "face")? {
            match kernel.identity(face)? {
                identity if bound.contains(&identity) => {}
                identity if self.hidden_faces.contains(&identity) => hidden += 1,
                _ => shown.push(face),
            }
        }
        Ok((shown, hidden))
    }
}

impl Source {
    /// Each solid becomes a part. A shape that shows none is a sheet.
    pub(super) fn add_solids(
        &mut self,
        kernel: &mut Kernel,
        name: &str,
        shape: Shape,
        looks: &Looks,
    ) -> Result<Bodies> {
        let solids = kernel.pieces(shape, "solid")?;
        let (mut pieces, mut loose) = (Vec::new(), kernel.count(shape, "face")?);
        for &solid in &solids {
            loose = loose.saturating_sub(kernel.count(solid, "face")?);
            pieces.push(looks.piece(kernel, name, solid)?);
        }
        let mut bodies = self.add_bodies(name, pieces);
        let mut sheet = shape;
        if loose > 0 && !looks.hidden_faces.is_empty() {
            let (shown, hidden) = looks.loose_faces(kernel, shape, &solids)?;
            if hidden > 0 {
                bodies.hidden.push(format!("surfaces of {name:?}"));
            }
            loose = shown.len();
            if loose > 0 {
                sheet = kernel.compound(&shown)?;
            }
        }
        if loose > 0 && bodies.shown.is_empty() {
            let piece = looks.piece(kernel, name, sheet)?;
            bodies.shown = self.add_bodies(name, vec![piece]).shown;
        } else if loose > 0 {
            self.leave_out(name, loose);
        }
        Ok(bodies)
    }

    /// Several bodies are numbered. They get their own names once all the names in the model are known.
    pub(super) fn add_bodies(&mut self, product: &str, pieces: Vec<Piece>) -> Bodies {
        let has_several = pieces.len() > 1;
        let shows_several = pieces.iter().filter(|piece| !piece.hidden).count() > 1;
        let mut bodies = Bodies::default();
        for (number, Piece { mut part, hidden }) in (1..).zip(pieces) {
            let own_name = part.own_name.take().map(|name| plain(&name));
            if has_several {
                let alias = plain(&format!("{product} #{number}"));
                if hidden || shows_several {
                    part.name = alias.clone();
                    part.product = Some(product.into());
                }
                part.alias = Some(alias);
                part.own_name = own_name.filter(|name| names::is_meaningful(name));
            }
            if hidden {
                bodies.hidden.push(format!("{:?}", part.own_name.as_ref().unwrap_or(&part.name)));
            } else {
                bodies.shown.push(self.parts.len() as u32);
            }
            self.parts.push(part);
        }
        bodies
    }

    /// Each numbered body that is placed gets its own name, unless something else has that name too.
    pub(super) fn name_bodies(&mut self) {
        let placed: HashSet<_> = self.nodes.iter().filter_map(|node| node.part).collect();
        let (mut own_names, mut taken) = (Vec::new(), Vec::new());
        for (index, part) in (0..).zip(&self.parts) {
            let is_numbered = part.alias.as_ref() == Some(&part.name);
            own_names.push(part.own_name.clone().filter(|_| is_numbered && placed.contains(&index)));
            if placed.contains(&index) {
                taken.push(part.name.as_str());
            }
        }
        taken.extend(self.nodes.iter().map(|node| node.name.as_str()));
        let own_names = names::distinct(own_names, taken);
        for (part, own_name) in self.parts.iter_mut().zip(own_names) {
            if let Some(own_name) = own_name {
                part.name = own_name;
            }
        }
    }

    /// One warning for all that the CAD system hides. Names in `hidden` have their quotes.
    pub(super) fn warn_of_hidden(&mut self, hidden: &[String]) {
        let mut seen = HashSet::new();
        let names = some_of(hidden.iter().map(String::as_str).filter(|name| seen.insert(*name)));
        if !names.is_empty() {
            self.warnings.push(format!("{HIDDEN}: {names}"));
        }
    }

    pub(super) fn leave_out(&mut self, name: &str, faces: usize) {
        let faces = if faces == 1 {
            "1 loose surface beside the solid is".into()
        } else {
            format!("{faces} loose surfaces beside the solid are")
        };
        self.warnings.push(format!("part {name:?}: {faces} left out"));
    }

    /// Several parts that came from one shape are placed as a subassembly called `name`.
    pub(super) fn place_all(&mut self, name: &str, parts: &[u32], parent: Option<u32>, parent_from_node: DAffine3) {
        match *parts {
            [] => {}
            [part] => {
                _ = self.place(
                    if self.parts[part as usize].name == name { "" } else { name },
                    parent,
                    Some(part),
                    parent_from_node,
                )
            }
            _ => {
                let group = self.place(name, parent, None, parent_from_node);
                parts.iter().for_each(|&part| _ = self.place("", Some(group), Some(part), DAffine3::IDENTITY));
            }
        }
    }
}
