//! A part that is only triangles: one feature.

use super::{Built, Facts, Naming};
use crate::grant::Subject;
use crate::{Result, fail};
use brep::exact::{default_tolerance, grid_for};
use glam::DVec3;
use lod_core::geometry::{Face, Facets, Point, Shape, Surface, snap_point, vector};
use lod_core::manifest::{Attributes, Feature, Kind, Part};
use lod_core::mesh::Mesh;
use lod_core::tessellate::close_gaps;
use lod_core::view::ViewPart;

const TRIANGLES_IN_A_PACKET: usize = 8192;
/// Gaps up to this share of the area are cracks. Wider ones are meant.
const WIDEST_CRACKS: f64 = 0.01;

fn soup(corners: impl Iterator<Item = [DVec3; 3]>) -> Mesh {
    let positions: Vec<_> = corners.flatten().collect();
    let triangles = (0..positions.len() as u32 / 3).map(|i| [i * 3, i * 3 + 1, i * 3 + 2]).collect();
    Mesh { normals: vec![DVec3::Z; positions.len()], positions, triangles }
}

pub(crate) fn from_triangles(triangles: &[[DVec3; 3]], tolerance_mm: Option<f64>) -> Result<Built> {
    let given = soup(triangles.iter().copied());
    let (bounds, mut warnings) = (given.bounds(), Vec::new());
    let finest = (2.0 * given.volume().abs() / given.area() / 150.0).max(default_tolerance(&bounds) / 500.0);
    let grid = grid_for(&bounds, tolerance_mm.unwrap_or(default_tolerance(&bounds)), finest);
    let snapped = triangles.iter().map(|corners| corners.map(|at| vector(snap_point(grid.steps(at)))));
    let mut mesh = soup(snapped.filter(|[a, b, c]| a != b && b != c && c != a));
    if mesh.triangles.is_empty() {
        return fail("it has no triangles");
    }
    let mut patched = mesh.clone();
    let (cracks, gaps) = (mesh.open_edges(), close_gaps(&mut patched, &[]));
    if cracks > 0 && gaps <= mesh.area() * WIDEST_CRACKS {
        warnings.push(format!("its mesh had cracks along {cracks} edges, which are now closed"));
        mesh = patched;
    }
    if mesh.open_edges() == 0 && mesh.volume() < 0.0 {
        mesh.flip();
    }
    let volume = mesh.solid_volume().ok().map(|volume| volume * grid.step_mm.powi(3));
    let corners: Vec<[Point; 3]> = mesh.corners().map(|corners| corners.map(snap_point)).collect();
    let packet = |chunk: &[_]| Face {
        host: None,
        surface: Surface { shape: Shape::Facets(Facets(chunk.to_vec()).into()), inward: false },
        loops: Vec::new(),
    };
    let faces: Vec<_> = corners.chunks(TRIANGLES_IN_A_PACKET).map(packet).collect();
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
    })
}
