//! Decides which bodies a product has, from its items and what the kernel has made of them.
//!
//! Solids are bodies. Without one, all the surfaces together are one sheet. Beside one, a closed shell is a body too,
//! and open surfaces are left out. A body that the first release did not find comes after all that it did, so that
//! each of those keeps its number.

use super::jobs::{Exact, JoinJob, Read};
use super::structure::{Item, Product, Shape};
use crate::error::{Error, Result};
use crate::source::{Body, Paint, Solid, SourcePart, Unread};
use crate::warning::Obstacle;
use glam::DVec3;
use lod_core::shape::{Bounds, Mesh};
use lod_core::view::Colour;

/// A copy of a body, as triangles or as a shell, lies within this share of the diagonal of the body's box,
const COPY_SLACK_SHARE: f64 = 0.02;
/// and its own box or its volume is within this share of the body's.
const COPY_SIZE_SHARE: f64 = 0.2;

/// A body before it is named.
pub(super) struct Unnamed {
    pub part: SourcePart,
    /// The position of its item. Of a joined sheet, the first.
    pub item: usize,
    pub status: Status,
    pub is_new: bool,
    extent: Extent,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Shown,
    Hidden,
    /// It seems to stand for an exact body, and would show all that a role is kept from in that.
    Copy,
    /// The file says that it does.
    StandIn,
}

#[derive(Clone, Copy)]
struct Extent {
    bounds: Bounds,
    /// 0 if it encloses nothing.
    volume_mm3: f64,
}

#[derive(Default)]
pub(super) struct Bodies {
    pub all: Vec<Unnamed>,
    /// How many open faces are left out beside them.
    pub loose_faces: usize,
    /// The boxes and volumes of the exact solids.
    solids: Vec<Extent>,
}

/// Surfaces that have yet to be joined, filled or left out.
struct Surfaces {
    item: usize,
    sheet: Exact,
    filled: Vec<Exact>,
}

/// `reads` has an answer for each exact item.
pub(super) fn bodies(
    product: &Product,
    shapes: &[Shape],
    reads: &mut impl Iterator<Item = Result<Read>>,
    join: impl Fn(JoinJob) -> Result<Solid>,
) -> Bodies {
    let mut bodies = Bodies::default();
    let mut surfaces = Vec::new();
    let mut mesh_surfaces = Vec::new();
    for (position, item) in product.items.iter().enumerate() {
        match &shapes[item.shape] {
            Shape::Mesh(triangles) if item.is_solid => bodies.all.push(mesh_body(product, position, triangles)),
            Shape::Mesh(triangles) => mesh_surfaces.push(mesh_body(product, position, triangles)),
            Shape::Damaged(cause) => bodies.all.push(unread_body(product, position, cause)),
            Shape::StandIn => bodies.all.push(Unnamed { status: Status::StandIn, ..mesh_body(product, position, &[]) }),
            Shape::Exact(_) => match reads.next().expect("each exact item has been read") {
                Ok(Read { solids, sheet, filled }) => {
                    bodies.all.extend(solids.into_iter().map(|solid| exact_body(product, position, solid)));
                    surfaces.extend(sheet.map(|sheet| Surfaces { item: position, sheet, filled }));
                }
                Err(cause) => bodies.all.push(unread_body(product, position, &cause)),
            },
        }
    }
    bodies.solids.extend(bodies.all.iter().filter(|body| body.part.body.solid().is_some()).map(|body| body.extent));
    bodies
        .solids
        .extend(surfaces.iter().map(|it| Extent::of(&it.sheet)).filter(|_| bodies.all.iter().any(Unnamed::is_mesh)));
    for position in 0..bodies.all.len() {
        if bodies.all[position].is_mesh() {
            bodies.all[position].status = bodies.status_beside_solids(&bodies.all[position]);
        }
    }
    surfaces.retain(|surfaces| !product.items[surfaces.item].hidden);
    mesh_surfaces.retain(|body| body.status == Status::Shown);
    bodies.add_surfaces(product, surfaces, join);
    bodies.add_mesh_surfaces(mesh_surfaces);
    bodies.all.sort_by_key(|body| body.is_new);
    bodies
}

impl Bodies {
    fn shows_any(&self) -> bool {
        self.all.iter().any(|body| body.status == Status::Shown)
    }

    fn add_surfaces(&mut self, product: &Product, surfaces: Vec<Surfaces>, join: impl Fn(JoinJob) -> Result<Solid>) {
        if !self.shows_any() {
            self.all.extend(sheet(product, surfaces, join));
            return;
        }
        for Surfaces { item, sheet, filled } in surfaces {
            // The file calls it a solid, and its CAD system shows it, although the kernel could not close it.
            if product.items[item].is_solid {
                self.all.push(Unnamed { is_new: true, ..exact_body(product, item, sheet) });
                continue;
            }
            self.loose_faces += sheet.origins.len().saturating_sub(filled.iter().map(|it| it.origins.len()).sum());
            for solid in filled {
                self.add_beside_solids(exact_body(product, item, solid));
            }
        }
    }

    fn add_mesh_surfaces(&mut self, surfaces: Vec<Unnamed>) {
        if !self.shows_any() {
            let sheet = surfaces.into_iter().reduce(joined_meshes).map(|sheet| self.checked(sheet));
            self.all.extend(sheet);
            return;
        }
        for body in surfaces {
            if body.extent.volume_mm3 > 0.0 {
                self.add_beside_solids(body);
            } else {
                self.loose_faces += 1;
            }
        }
    }

    fn checked(&self, body: Unnamed) -> Unnamed {
        Unnamed { status: self.status_beside_solids(&body), ..body }
    }

    fn add_beside_solids(&mut self, body: Unnamed) {
        self.all.push(Unnamed { is_new: true, ..self.checked(body) });
    }

    /// A copy may be of one solid, or of all together. The kernel's box of a freeform solid can be far too large, so
    /// the volume may speak instead.
    fn status_beside_solids(&self, body: &Unnamed) -> Status {
        let together = self.solids.iter().copied().reduce(Extent::with);
        let is_of_one = |solid: &Extent| {
            body.extent.fills(solid) || (body.extent.lies_in(solid) && body.extent.has_volume_of(solid))
        };
        let is_of_all =
            |all: Extent| body.extent.fills(&all) && (body.extent.has_volume_of(&all) || body.extent.volume_mm3 == 0.0);
        let is_copy = self.solids.iter().any(is_of_one) || together.is_some_and(is_of_all);
        if is_copy && body.status == Status::Shown { Status::Copy } else { body.status }
    }
}

impl Extent {
    fn of(exact: &Exact) -> Self {
        Self { bounds: exact.bounds_mm.into_iter().collect(), volume_mm3: exact.solid.volume_mm3.unwrap_or(0.0) }
    }

    fn with(self, other: Self) -> Self {
        let corners = [self.bounds.min, self.bounds.max, other.bounds.min, other.bounds.max];
        Self { bounds: corners.into_iter().collect(), volume_mm3: self.volume_mm3 + other.volume_mm3 }
    }

    fn slack_mm(&self) -> f64 {
        self.bounds.size().length() * COPY_SLACK_SHARE
    }

    fn lies_in(&self, solid: &Self) -> bool {
        let around = solid.bounds.grown(solid.slack_mm());
        around.contains(self.bounds.min) && around.contains(self.bounds.max)
    }

    fn fills(&self, solid: &Self) -> bool {
        let least = solid.bounds.size() * (1.0 - COPY_SIZE_SHARE) - solid.slack_mm();
        self.lies_in(solid) && self.bounds.size().cmpge(least).all()
    }

    fn has_volume_of(&self, solid: &Self) -> bool {
        (self.volume_mm3 - solid.volume_mm3).abs() < solid.volume_mm3 * COPY_SIZE_SHARE
    }
}

impl Unnamed {
    fn new(product: &Product, position: usize, body: Body, faces: Vec<Option<Colour>>, extent: Extent) -> Self {
        let item = &product.items[position];
        let mut part = SourcePart::new(&product.name, None, body);
        part.set_colours(item.colour, faces);
        part.own_name = item.name.clone();
        let status = if item.hidden { Status::Hidden } else { Status::Shown };
        Self { part, item: position, status, is_new: item.is_new, extent }
    }

    fn is_mesh(&self) -> bool {
        matches!(self.part.body, Body::Triangles(_))
    }
}

fn face_colours(item: &Item, exact: &Exact) -> Vec<Option<Colour>> {
    exact.origins.iter().map(|&origin| *item.face_colours.get(origin? as usize)?).collect()
}

fn exact_body(product: &Product, item: usize, exact: Exact) -> Unnamed {
    let faces = face_colours(&product.items[item], &exact);
    let extent = Extent::of(&exact);
    Unnamed::new(product, item, Body::Solid(exact.solid), faces, extent)
}

/// It stays a part, so that no other body's number or id depends on a limit or on this computer.
fn unread_body(product: &Product, item: usize, cause: &Error) -> Unnamed {
    let unread = Unread { cause: cause.to_string(), obstacle: Obstacle::of(cause) };
    let extent = Extent { bounds: Bounds::EMPTY, volume_mm3: 0.0 };
    let mut body = Unnamed::new(product, item, Body::Unread(unread), Vec::new(), extent);
    // The first release did not count a body of which the kernel makes nothing.
    body.is_new |= matches!(cause, Error::Kernel(_) | Error::NoShape(_)) || !product.items[item].is_solid;
    body
}

fn mesh_body(product: &Product, position: usize, triangles: &[[DVec3; 3]]) -> Unnamed {
    let item = &product.items[position];
    let motion = item.product_from_shape;
    let is_mirrored = motion.matrix3.determinant() < 0.0;
    let mut mesh = Mesh::default();
    for (first, &[a, b, c]) in (0..).step_by(3).zip(triangles) {
        mesh.positions.extend(if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|at| motion.transform_point3(at)));
        mesh.triangles.push([first, first + 1, first + 2]);
    }
    let is_closed = item.is_solid || mesh.open_edges() == 0;
    let extent = Extent { bounds: mesh.bounds(), volume_mm3: if is_closed { mesh.volume().abs() } else { 0.0 } };
    Unnamed::new(product, position, Body::Triangles(mesh.corners().collect()), item.face_colours.clone(), extent)
}

/// Each face of the second keeps the colour that it showed.
fn joined_meshes(mut first: Unnamed, second: Unnamed) -> Unnamed {
    if let (Body::Triangles(triangles), Body::Triangles(more)) = (&mut first.part.body, second.part.body) {
        let paint = &second.part.paint;
        let ground = paint.ground().filter(|&ground| Some(ground) != first.part.paint.ground());
        if ground.is_some() || !paint.faces().is_empty() {
            let mut faces = first.part.paint.faces().to_vec();
            faces.resize(triangles.len(), None);
            faces.extend((0..more.len()).map(|triangle| paint.faces().get(triangle).copied().flatten().or(ground)));
            first.part.paint = Paint::new(first.part.paint.ground(), faces);
        }
        triangles.extend(more);
    }
    Unnamed { extent: first.extent.with(second.extent), ..first }
}

/// All the surfaces as one body. None if there are none.
fn sheet(product: &Product, mut surfaces: Vec<Surfaces>, join: impl Fn(JoinJob) -> Result<Solid>) -> Option<Unnamed> {
    if surfaces.len() < 2 {
        return surfaces.pop().map(|only| exact_body(product, only.item, only.sheet));
    }
    let first = surfaces[0].item;
    let extent = surfaces.iter().map(|it| Extent::of(&it.sheet)).reduce(Extent::with)?;
    let mut faces = Vec::new();
    for Surfaces { item, sheet, .. } in &surfaces {
        let item = &product.items[*item];
        let ground = item.colour.filter(|_| item.colour != product.items[first].colour);
        faces.extend(face_colours(item, sheet).into_iter().map(|own| own.or(ground)));
    }
    Some(match join(JoinJob(surfaces.into_iter().map(|it| it.sheet.solid.brep).collect())) {
        Ok(solid) => Unnamed::new(product, first, Body::Solid(solid), faces, extent),
        Err(cause) => unread_body(product, first, &cause),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::block;
    use crate::import::step::structure::Cut;
    use crate::source::NodeNames;
    use glam::DAffine3;
    use std::time::Duration;

    /// A cube of 10 mm at `x`, of six faces.
    fn cube(x: f64) -> Exact {
        let solid = Solid { brep: format!("cube at {x}"), volume_mm3: Some(1000.0) };
        Exact { solid, bounds_mm: [DVec3::X * x, DVec3::X * x + 10.0], origins: vec![None; 6] }
    }

    fn solid(x: f64) -> Result<Read> {
        Ok(Read { solids: vec![cube(x)], ..Read::default() })
    }

    /// Shape 0 is exact, and shape 1 a cube of 10 mm in triangles.
    fn item(shape: usize, is_solid: bool, x: f64) -> Item {
        Item {
            shape,
            is_solid,
            product_from_shape: DAffine3::from_translation(DVec3::X * x),
            name: None,
            holder: NodeNames::default(),
            hidden: false,
            is_new: false,
            colour: None,
            face_colours: Vec::new(),
        }
    }

    /// The item, status and newness of each body, and the loose faces.
    fn divided(items: Vec<Item>, reads: Vec<Result<Read>>) -> (Vec<(usize, Status, bool)>, usize) {
        let shapes = [Shape::Exact(Cut::new("", lod_core::Digest::of(&[]))), Shape::Mesh(block(DVec3::splat(10.0)))];
        let join = |JoinJob(sheets)| Ok(Solid { brep: sheets.concat(), volume_mm3: None });
        let found = bodies(&Product { items, ..Product::default() }, &shapes, &mut reads.into_iter(), join);
        (found.all.iter().map(|body| (body.item, body.status, body.is_new)).collect(), found.loose_faces)
    }

    #[test]
    fn a_closed_shell_is_a_new_body_beside_a_solid_and_part_of_the_sheet_without_one() {
        let surfaces = || {
            Ok(Read {
                sheet: Some(Exact { origins: vec![None; 8], ..cube(20.0) }),
                filled: vec![cube(20.0)],
                ..Read::default()
            })
        };
        let beside = divided(vec![item(0, false, 0.0), item(0, true, 0.0)], vec![surfaces(), solid(0.0)]);
        assert_eq!(beside, (vec![(1, Status::Shown, false), (0, Status::Shown, true)], 2));
        let alone = divided(vec![item(0, false, 0.0); 2], vec![surfaces(), surfaces()]);
        assert_eq!(alone, (vec![(0, Status::Shown, false)], 0));
    }

    #[test]
    fn triangles_in_the_place_of_an_exact_solid_are_its_copy() {
        let status = |x| divided(vec![item(0, true, 0.0), item(1, true, x)], vec![solid(0.0)]).0[1].1;
        assert_eq!([0.0, 0.1, 5.0].map(status), [Status::Copy, Status::Copy, Status::Shown]);
    }

    #[test]
    fn triangles_between_two_solids_are_no_copy_of_both() {
        let half = |x| {
            Ok(Read {
                solids: vec![Exact { solid: Solid { brep: String::new(), volume_mm3: Some(500.0) }, ..cube(x) }],
                ..Read::default()
            })
        };
        let items = vec![item(0, true, 0.0), item(0, true, 0.0), item(1, true, 20.0)];
        assert_eq!(divided(items, vec![half(0.0), half(40.0)]).0[2].1, Status::Shown);
    }

    #[test]
    fn a_body_keeps_its_place_if_it_only_ran_out_of_time() {
        let order = |cause| divided(vec![item(0, true, 0.0); 2], vec![Err(cause), solid(20.0)]).0[0].0;
        assert_eq!([Error::TimedOut { limit: Duration::ZERO }, Error::NoShape(String::new())].map(order), [0, 1]);
    }
}
