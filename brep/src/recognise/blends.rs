//! Fillets and chamfers: narrow faces that stand where an edge was.

use super::Candidate;
use super::solid::{Bend, FaceId, Solid};
use crate::exact::{Form, Path};
use glam::DVec3;
use lod_core::manifest::Kind;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::f64::consts::TAU;

/// A blend face's radius or width, negative where it fills a corner.
type Blends = BTreeMap<FaceId, f64>;

impl Solid<'_> {
    fn fillet_radius(&self, face: FaceId) -> Option<f64> {
        let radius = match *self.form(face) {
            Form::Cylinder { point, axis, radius } if self.gap_about(&[face], (point, axis)) > TAU * 0.52 => radius,
            Form::Torus { minor: radius, .. } | Form::Sphere { radius, .. } => radius,
            _ => return None,
        };
        let tangent = self.neighbours(face).filter(|&(edge, other)| self.bend(face, edge, other) == Bend::Tangent);
        let sides: BTreeSet<_> = tangent.map(|(_, other)| self.side(other)).collect();
        (sides.len() >= 2).then_some(if self.side(face).inward { -radius } else { radius })
    }

    fn is_free_blend(&self, face: FaceId) -> bool {
        let tangent = |&(edge, other): &(usize, FaceId)| self.bend(face, edge, other) == Bend::Tangent;
        matches!(self.form(face), Form::Free(_)) && self.neighbours(face).filter(tangent).count() >= 2
    }

    /// The area of all the flat faces that are parallel to each direction.
    fn flat_areas(&self) -> HashMap<[i32; 3], f64> {
        let mut areas = HashMap::new();
        for face in self.ids() {
            if let Form::Plane { normal, .. } = *self.form(face) {
                let size = self.arena.bounds(self.chain(face)).size();
                *areas.entry(heading(normal)).or_default() += (size * DVec3::new(size.y, size.z, size.x)).max_element();
            }
        }
        areas
    }

    fn chamfer_width(&self, face: FaceId, flat_areas: &HashMap<[i32; 3], f64>) -> Option<f64> {
        let round = matches!(self.form(face), Form::Cone { .. });
        if !(round || matches!(self.form(face), Form::Plane { .. })) || self.chain(face).edges.len() > 40 {
            return None;
        }
        let prominence =
            |face| if let Form::Plane { normal, .. } = *self.form(face) { flat_areas[&heading(normal)] } else { 0.0 };
        let rails: Vec<_> = (self.neighbours(face))
            .map(|(edge, other)| (&self.arena.edges[edge].path, self.angle(face, edge, other).to_degrees(), other))
            .filter(|(path, angle, _)| {
                (8.0..82.0).contains(&angle.abs())
                    && if round { matches!(path, Path::Arc(..)) } else { matches!(path, Path::Line(_)) }
            })
            .collect();
        let pairs = rails.iter().enumerate().flat_map(|(i, a)| rails[..i].iter().map(move |b| (a, b)));
        let widths = pairs.filter_map(|(&(a, first, one), &(b, second, other))| {
            let width = match (a, b) {
                (Path::Arc(_, a), Path::Arc(_, b)) => a.centre.distance(b.centre).hypot(a.radius - b.radius),
                _ if a.tangent(0.5).cross(b.tangent(0.5)).length() < 1e-3 => {
                    (b.at(0.5) - a.at(0.5)).cross(a.tangent(0.5)).length()
                }
                _ => return None,
            };
            // The face between two chamfers looks like one too, but lies the way that most faces do.
            let main_face = prominence(face) > prominence(one).max(prominence(other));
            let square = (78.0..102.0).contains(&(first + second).abs()) && first * second > 0.0;
            (square && !main_face && width > self.arena.loose && self.side(one) != self.side(other))
                .then_some(width * first.signum())
        });
        widths.min_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    fn fillet_faces(&self) -> Blends {
        self.ids().filter_map(|face| Some((face, self.fillet_radius(face)?))).collect()
    }

    fn chamfer_faces(&self) -> Blends {
        let areas = self.flat_areas();
        self.ids().filter_map(|face| Some((face, self.chamfer_width(face, &areas)?))).collect()
    }

    /// Chains of blends of one size, with the small faces that join them.
    fn chains(&self, mut blends: Blends, kind: Kind, joins: impl Fn(FaceId) -> bool) -> Vec<Candidate> {
        for _ in 0..3 {
            let size_beside = |face| {
                let sizes = self.neighbours(face).filter_map(|(_, other)| blends.get(&other).copied());
                sizes.min_by(|a, b| a.abs().total_cmp(&b.abs()))
            };
            let joints: Vec<_> = self
                .ids()
                .filter(|&face| !blends.contains_key(&face) && joins(face))
                .filter_map(|face| Some((face, size_beside(face)?)))
                .collect();
            blends.extend(joints);
        }
        let alike = |a, _, b| (blends[&a] - blends[&b]).abs() <= self.arena.loose * 2.0;
        let candidate = |faces: BTreeSet<FaceId>| Candidate {
            size: faces.first().map_or(0.0, |face| blends[face].abs()),
            faces,
            kind: Some(kind),
        };
        self.groups(blends.keys().copied(), alike).into_iter().map(candidate).collect()
    }
}

fn heading(normal: DVec3) -> [i32; 3] {
    lod_core::geometry::snap_point(normal * 1000.0)
}

pub(super) fn fillets(solid: &Solid) -> Vec<Candidate> {
    solid.chains(solid.fillet_faces(), Kind::Fillet, |face| solid.is_free_blend(face))
}

pub(super) fn chamfers(solid: &Solid) -> Vec<Candidate> {
    let faces = solid.chamfer_faces();
    let corner = |face| {
        solid.chain(face).edges.len() == 3 && solid.neighbours(face).all(|(_, other)| faces.contains_key(&other))
    };
    solid.chains(faces.clone(), Kind::Chamfer, corner)
}

/// Other groupings of blends, for when a chain of one size will not go.
pub(super) fn single_blends(solid: &Solid) -> Vec<Candidate> {
    let (fillets, chamfers) = (solid.fillet_faces(), solid.chamfer_faces());
    let smooth = |a, edge, b| solid.bend(a, edge, b) == Bend::Tangent;
    let free: BTreeSet<_> = solid.ids().filter(|&face| solid.is_free_blend(face)).collect();
    let alike = |a, b| {
        fillets.get(&a).zip(fillets.get(&b)).is_none_or(|(a, b)| (a.abs() - b.abs()).abs() <= solid.arena.loose * 2.0)
    };
    let all = || fillets.keys().chain(&free).copied();
    let mut groups = solid.groups(fillets.keys().copied(), |a, edge, b| {
        smooth(a, edge, b) && alike(a, b) && fillets[&a] * fillets[&b] > 0.0
    });
    groups.extend(solid.groups(free.iter().copied(), smooth));
    groups.extend(solid.groups(all(), |a, _, b| alike(a, b)));
    groups.extend(solid.groups(all(), |_, _, _| true));
    groups.extend(all().map(|face| BTreeSet::from([face])));
    let sized = |faces: BTreeSet<FaceId>, kind| Candidate {
        size: solid.bounds(&faces).size().length(),
        faces,
        kind: Some(kind),
    };
    let chamfers = chamfers.keys().map(|&face| sized(BTreeSet::from([face]), Kind::Chamfer));
    groups.into_iter().map(|faces| sized(faces, Kind::Fillet)).chain(chamfers).collect()
}
