//! Turns what has been found in a product into the items of a structure, each with its shape and colours.

use super::contents::Found;
use super::cut::cut;
use super::entities::Entities;
use super::invisible::Invisible;
use super::shapes::ItemKind;
use super::structure::{Cut, Item, Look, Shape};
use super::styles::{StyledBody, Styles};
use super::tessellated;
use crate::source::{NodeNames, names};
use lod_core::Digest;
use lod_core::view::{Colour, PlacementColour};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// The shapes of a model. Bodies of equal text are one, even across files.
#[derive(Default)]
pub(super) struct Shapes {
    pub all: Vec<Shape>,
    by_digest: HashMap<Digest, usize>,
}

/// What all the copies of one body, or of one run of surfaces, have in common.
struct Original {
    /// A position among the shapes.
    shape: usize,
    colour: Option<Colour>,
    /// As in [`Item`].
    face_colours: Vec<Option<Colour>>,
    /// The entities that a style may name. These two are as in [`StyledBody`].
    wholes: Vec<u64>,
    faces: Vec<(u64, Option<Colour>)>,
}

/// What an item was made from, by which its look in each placement is found.
pub(super) struct Origin {
    path: Vec<u64>,
    original: Rc<Original>,
}

/// The items of one product.
#[derive(Default)]
pub(super) struct Made {
    pub items: Vec<Item>,
    /// One for each item.
    pub origins: Vec<Origin>,
    pub hides_surfaces: bool,
}

/// The entities of an original, and their context.
type Key = (Vec<u64>, Option<u64>);

/// Makes the items of one file.
pub(super) struct Items<'a> {
    entities: &'a Entities<'a>,
    styles: &'a Styles,
    invisible: &'a Invisible,
    originals: HashMap<Key, Option<Rc<Original>>>,
    /// Some occurrence gives single faces colours of their own.
    pub loses_face_colours: bool,
}

impl<'a> Items<'a> {
    pub fn new(entities: &'a Entities<'a>, styles: &'a Styles, invisible: &'a Invisible) -> Self {
        Self { entities, styles, invisible, originals: HashMap::new(), loses_face_colours: false }
    }

    /// Surfaces that follow each other in one representation are one item.
    pub fn make(&mut self, found: &[Found], shapes: &mut Shapes) -> Made {
        let is_run = |a: &Found, b: &Found| {
            [a.kind, b.kind] == [ItemKind::Surfaces; 2]
                && (a.context, &a.place.path, a.place.branch) == (b.context, &b.place.path, b.place.branch)
        };
        let mut made = Made::default();
        for run in self.without_repeats(found).chunk_by(is_run) {
            let Found { item, kind, context, ref place } = run[0];
            let entities = Vec::from_iter(run.iter().map(|found| found.item));
            let is_solid = !matches!(kind, ItemKind::Surfaces | ItemKind::MeshSurfaces);
            let has_hidden_faces =
                |&item: &u64| self.entities.faces(item).iter().any(|it| self.invisible.faces.contains(it));
            made.hides_surfaces |=
                !is_solid && !self.invisible.faces.is_empty() && entities.iter().any(has_hidden_faces);
            let key = (entities, context);
            if !self.originals.contains_key(&key) {
                let original = self.original(&key.0, kind, context, shapes);
                self.originals.insert(key.clone(), original.map(Rc::new));
            }
            let Some(original) = self.originals[&key].clone() else { continue };
            let name = self.entities.item_name(item).filter(|name| run.len() == 1 && names::is_meaningful(name));
            made.items.push(Item {
                shape: original.shape,
                is_solid,
                product_from_shape: place.product_from_item,
                name,
                holder: NodeNames { placement: place.holder.clone(), others: place.names.clone() },
                hidden: self.invisible.solids.contains(&item) || self.invisible.hides(&place.path),
                is_new: place.is_new,
                colour: original.colour.or(place.colour),
                face_colours: original.face_colours.clone(),
            });
            made.origins.push(Origin { path: place.path.clone(), original });
        }
        made
    }

    /// The bodies and surfaces, less those that only repeat a body: its own faces, or its triangles. Triangles that
    /// need a [`Shape::StandIn`] stay, as items of no kind.
    fn without_repeats(&self, found: &[Found]) -> Vec<Found> {
        let has_exact = found.iter().any(|found| found.kind.is_exact());
        let mut faces_of_solids = HashSet::new();
        if found.iter().any(|found| found.kind == ItemKind::Surfaces) {
            let solids: HashSet<_> = found.iter().filter(|it| it.kind == ItemKind::Solid).map(|it| it.item).collect();
            faces_of_solids.extend(solids.into_iter().flat_map(|solid| self.entities.faces(solid)));
        }
        let mut kept: Vec<Found> = Vec::new();
        for found in found {
            let Found { item, kind, .. } = *found;
            let is_stand_in = kind.is_mesh() && has_exact && self.entities.stands_for_exact_shape(item);
            let follows_its_body = || self.entities.references(item).any(|id| kept.iter().any(|body| body.item == id));
            match kind {
                ItemKind::Surfaces if self.entities.faces(item).iter().all(|it| faces_of_solids.contains(it)) => {}
                ItemKind::MeshSolid if is_stand_in && !follows_its_body() => {
                    kept.push(Found { kind: ItemKind::Other, ..found.clone() });
                }
                _ if (kind.is_exact() || kind.is_mesh()) && !is_stand_in => kept.push(found.clone()),
                _ => {}
            }
        }
        kept
    }

    /// None if all its surfaces are hidden. A solid keeps all its faces.
    fn original(&self, items: &[u64], kind: ItemKind, context: Option<u64>, shapes: &mut Shapes) -> Option<Original> {
        let entities = self.entities;
        let may_lose_faces =
            !self.invisible.faces.is_empty() && matches!(kind, ItemKind::Surfaces | ItemKind::MeshSurfaces);
        let is_left_out = |id: u64| {
            let faces = if may_lose_faces { entities.faces(id) } else { Vec::new() };
            !faces.is_empty() && faces.iter().all(|face| self.invisible.faces.contains(face))
        };
        let items = Vec::from_iter(items.iter().copied().filter(|&item| !is_left_out(item)));
        let mut wholes = Vec::new();
        if let [only] = items[..] {
            let shells = Vec::from_iter(
                entities.references(only).filter(|&id| entities.is(id, |kind| kind.ends_with("_SHELL"))),
            );
            wholes.extend(shells.first().filter(|_| shells.len() == 1 || kind == ItemKind::Solid));
            wholes.push(only);
        }
        let own_colour = |id| self.styles.of(id).filter(|_| !wholes.contains(&id));
        let mut seen = HashSet::new();
        let mut faces = Vec::from_iter(items.iter().flat_map(|&item| entities.faces_with(item, own_colour)));
        faces.retain(|&(face, _)| seen.insert(face) && !is_left_out(face));
        if items.is_empty() {
            return None;
        }
        let ids = Vec::from_iter(faces.iter().map(|(face, _)| *face));
        let mut face_colours = Vec::from_iter(faces.iter().map(|(_, colour)| *colour));
        let shape = if kind.is_exact() {
            shapes.add_cut(&cut(entities, &items, &ids, context, is_left_out))
        } else if kind.is_mesh() {
            shapes.add(match tessellated::triangles(entities, &ids, context) {
                Ok(triangles) => {
                    face_colours =
                        triangles.iter().zip(face_colours).flat_map(|(of_face, it)| vec![it; of_face.len()]).collect();
                    Shape::Mesh(triangles.concat())
                }
                Err(cause) => Shape::Damaged(cause),
            })
        } else {
            shapes.add(Shape::StandIn)
        };
        if face_colours.iter().all(Option::is_none) {
            face_colours = Vec::new();
        }
        let colour = wholes.iter().find_map(|&whole| self.styles.of(whole));
        Some(Original { shape, colour, face_colours, wholes, faces })
    }

    /// How an item looks where `outer` leads to its product.
    pub fn look(&mut self, origin: &Origin, outer: &[u64]) -> Look {
        let path = [outer, &origin.path].concat();
        let body = StyledBody { wholes: &origin.original.wholes, faces: &origin.original.faces };
        let restyled = self.styles.restyled(&path, &body);
        self.loses_face_colours |= restyled.loses_faces;
        Look { hidden: self.invisible.hides(&path), colour: restyled.colour.map(PlacementColour::Ground) }
    }
}

impl Shapes {
    fn add(&mut self, shape: Shape) -> usize {
        self.all.push(shape);
        self.all.len() - 1
    }

    fn add_cut(&mut self, text: &str) -> usize {
        let digest = Digest::of(text.as_bytes());
        *self.by_digest.entry(digest).or_insert_with(|| {
            self.all.push(Shape::Exact(Cut::new(text, digest)));
            self.all.len() - 1
        })
    }
}
