//! A part that is only triangles: one feature.

use super::built::{Built, FaceColours, Facts, Naming};
use crate::error::{Error, Result};
use crate::grant::Subject;
use brep::grid::{default_tolerance, grid_for};
use exchange::WIDEST_CRACKS_SHARE;
use glam::DVec3;
use lod_core::shape::tessellate::close_gaps;
use lod_core::shape::{Face, Facets, Mesh, Point, Shape, Surface, snap_point, vector};
use lod_core::view::{Attributes, Feature, Kind, Part, ViewPart};

/// A larger mesh is split into several packets.
const TRIANGLES_IN_A_PACKET: usize = 8192;
/// The grid is asked for this many steps across the part's mean thickness, which is twice its volume over its area,
const STEPS_IN_THICKNESS: f64 = 150.0;
/// but for no more than this many within the default tolerance, since a sheet has no thickness.
const MOST_STEPS_IN_TOLERANCE: f64 = 500.0;

/// A mesh in which no two triangles share a vertex.
fn soup(corners: impl Iterator<Item = [DVec3; 3]>) -> Mesh {
    let positions: Vec<_> = corners.flatten().collect();
    let triangles = (0..positions.len() as u32 / 3).map(|i| [i * 3, i * 3 + 1, i * 3 + 2]).collect();
    Mesh { normals: vec![DVec3::Z; positions.len()], positions, triangles }
}

pub(super) fn packets_of(triangles: &[[Point; 3]]) -> Vec<Face> {
    let packet = |chunk: &[_]| Face {
        host: None,
        surface: Surface { shape: Shape::Facets(Facets(chunk.to_vec()).into()), inward: false },
        loops: Vec::new(),
    };
    triangles.chunks(TRIANGLES_IN_A_PACKET).map(packet).collect()
}

pub(crate) fn from_triangles(triangles: &[[DVec3; 3]], tolerance_mm: Option<f64>) -> Result<Built> {
    let given = soup(triangles.iter().copied());
    let bounds = given.bounds();
    let thickness_mm = 2.0 * given.volume().abs() / given.area();
    let finest = (thickness_mm / STEPS_IN_THICKNESS).max(default_tolerance(&bounds) / MOST_STEPS_IN_TOLERANCE);
    let grid = grid_for(&bounds, tolerance_mm.unwrap_or(default_tolerance(&bounds)), finest);
    let snapped = triangles.iter().map(|corners| corners.map(|at| vector(snap_point(grid.steps(at)))));
    let mut mesh = soup(snapped.filter(|[a, b, c]| a != b && b != c && c != a));
    if mesh.triangles.is_empty() {
        return Err(Error::NoShape("it has no triangles".into()));
    }
    let mut warnings = Vec::new();
    let mut mended = mesh.clone();
    let cracks = mesh.open_edges();
    let gaps = close_gaps(&mut mended, &[]);
    if cracks > 0 && gaps <= mesh.area() * WIDEST_CRACKS_SHARE {
        warnings.push(format!("its mesh had cracks along {cracks} edges, which are now closed"));
        mesh = mended;
    }
    if mesh.open_edges() == 0 && mesh.volume() < 0.0 {
        mesh.flip();
    }
    let volume = mesh.solid_volume().ok().map(|volume| volume * grid.step_mm.powi(3));
    let corners: Vec<[Point; 3]> = mesh.corners().map(|corners| corners.map(snap_point)).collect();
    let faces = packets_of(&corners);
    let subject = Subject {
        id: "base".into(),
        name: "Base".into(),
        kind: Kind::Base,
        size_mm: [bounds.size().max_element(); 2],
        ..Subject::default()
    };
    let Subject { id, name, kind, .. } = subject.clone();
    let features = vec![Feature {
        id,
        name,
        kind,
        additive: true,
        level: 1,
        depends_on: Vec::new(),
        attributes: Attributes::new(),
    }];
    let about = Part {
        name: String::new(),
        colour: None,
        grid,
        open: volume.is_none(),
        attributes: Attributes::new(),
        features,
    };
    let volume_mm3 = volume.unwrap_or(0.0);
    let facts = vec![Facts { subject, faces: corners.len(), change_mm3: volume_mm3, naming: Naming::FromSizes }];
    Ok(Built {
        part: ViewPart { about, faces: vec![faces] },
        facts,
        volume_mm3,
        stuck: Vec::new(),
        unexamined: true,
        warnings,
        colours: FaceColours::default(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::block;

    #[test]
    fn a_block_has_its_volume_whichever_way_it_faces() {
        let outward = block(DVec3::new(10.0, 20.0, 30.0));
        let inward: Vec<_> = outward.iter().map(|&[a, b, c]| [a, c, b]).collect();
        for triangles in [outward, inward] {
            let built = from_triangles(&triangles, None).unwrap();
            assert!((built.volume_mm3 - 6000.0).abs() < 6.0 && !built.part.about.open);
        }
    }

    #[test]
    fn a_block_without_its_top_is_an_open_sheet() {
        let built = from_triangles(&block(DVec3::splat(10.0))[..10], None).unwrap();
        assert!(built.part.about.open && built.volume_mm3 == 0.0);
    }

    #[test]
    fn triangles_without_extent_are_no_shape() {
        assert!(matches!(from_triangles(&[[DVec3::X, DVec3::X, DVec3::Y]], None), Err(Error::NoShape(_))));
    }
}
