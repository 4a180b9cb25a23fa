//! The few numbers by which a feature or a part is known again under another name.

use super::surface::Surface;
use crate::build::mesh_gap_mm;
use brep::exact::Probe;
use glam::DVec3;
use lod_core::shape::space::samples;
use lod_core::shape::tessellate::tessellate;
use lod_core::shape::{Bounds, Grid, Mesh};
use lod_core::view::ViewPart;
use serde::{Deserialize, Serialize};

/// About how many points on its faces are kept of a feature. A whole part has up to twice as many.
const PROBES: usize = 12;
/// The share by which the volumes of two meshes of one small feature may differ.
const SAME_FEATURE: f64 = 0.05;
/// The share by which the measures of two meshes of one part may differ.
const SAME_PART: f64 = 0.005;
/// The same for a part that has been reworked a little.
const NEAR_PART: f64 = 0.15;
/// Two boxes overlap if the smaller is at most this many times what they share,
const SMALLER_OVER_SHARED: f64 = 2.0;
/// and the larger at most this many times.
const LARGER_OVER_SHARED: f64 = 20.0;

/// The space that a feature takes, in its part's millimetres.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Footprint {
    corners_mm: [DVec3; 2],
    /// Negative for a cut.
    pub volume_mm3: f64,
    /// How far another mesh of the same feature may lie from this one.
    slack_mm: f64,
}

/// What a part's shape comes to, wherever it lies.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measures {
    pub volume_mm3: f64,
    area_mm2: f64,
    /// The radius of gyration of its surface.
    spread_mm: f64,
}

/// Of one part and each of its features.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Footprints {
    pub part: Measures,
    /// None for a step that changes nothing.
    pub features: Vec<Option<Probed>>,
}

/// One feature's footprint, and points on its own faces.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Probed {
    pub footprint: Footprint,
    pub probes: Vec<Probe>,
}

/// The difference as a share of the larger.
fn differ_by(a: f64, b: f64) -> f64 {
    (a - b).abs() / a.abs().max(b.abs()).max(f64::MIN_POSITIVE)
}

impl Footprint {
    pub fn new(bounds: Bounds, volume_mm3: f64, grid: &Grid) -> Self {
        // The tolerance of a large part is wider than its small features.
        let slack_mm = mesh_gap_mm(grid).min(bounds.size().length() * SAME_FEATURE).max(grid.step_mm * 2.0);
        Self { corners_mm: [bounds.min, bounds.max], volume_mm3, slack_mm }
    }

    fn bounds(&self) -> Bounds {
        Bounds { min: self.corners_mm[0], max: self.corners_mm[1] }.grown(self.slack_mm)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let slack = self.slack_mm.max(other.slack_mm);
        differ_by(self.volume_mm3, other.volume_mm3) <= SAME_FEATURE
            && self.corners_mm.iter().zip(other.corners_mm).all(|(ours, theirs)| ours.abs_diff_eq(theirs, slack))
    }

    /// Both cut or both add, and their boxes share half of the smaller and a twentieth of the larger.
    pub fn overlaps(&self, other: &Self) -> bool {
        let ours = self.bounds();
        let theirs = other.bounds();
        let shared = (ours.max.min(theirs.max) - ours.min.max(theirs.min)).max(DVec3::ZERO).element_product();
        let [a, b] = [ours, theirs].map(|bounds| bounds.size().element_product());
        self.volume_mm3 * other.volume_mm3 > 0.0
            && shared >= a.min(b) / SMALLER_OVER_SHARED
            && shared >= a.max(b) / LARGER_OVER_SHARED
    }
}

impl Measures {
    fn distance(&self, other: &Self) -> f64 {
        let volumes = differ_by(self.volume_mm3, other.volume_mm3);
        volumes.max(differ_by(self.area_mm2, other.area_mm2)).max(differ_by(self.spread_mm, other.spread_mm))
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.distance(other) <= SAME_PART
    }

    pub fn is_near(&self, other: &Self) -> bool {
        self.distance(other) <= NEAR_PART
    }

    #[cfg(test)]
    pub fn of_cube(side_mm: f64) -> Self {
        Self { volume_mm3: side_mm.powi(3), area_mm2: 6.0 * side_mm * side_mm, spread_mm: side_mm * 0.645 }
    }
}

/// The integrals of 1, x and x² over a surface. They add up as faces do.
#[derive(Default)]
struct Moments {
    area: f64,
    first: DVec3,
    second: f64,
}

impl Moments {
    fn add(&mut self, mesh: &Mesh, sign: f64) {
        for [a, b, c] in mesh.corners() {
            let area = sign * (b - a).cross(c - a).length() / 2.0;
            let sum = a + b + c;
            self.area += area;
            self.first += sum * area / 3.0;
            self.second +=
                (a.length_squared() + b.length_squared() + c.length_squared() + sum.length_squared()) * area / 12.0;
        }
    }

    fn spread(&self) -> f64 {
        let area = self.area.max(f64::MIN_POSITIVE);
        (self.second / area - (self.first / area).length_squared()).max(0.0).sqrt()
    }
}

impl Footprints {
    /// Whether a feature adds material outside the box around the base.
    pub fn stands_out(&self, feature: usize) -> bool {
        let (Some(base), Some(feature)) = (&self.features[0], &self.features[feature]) else { return false };
        let Footprint { volume_mm3, corners_mm, .. } = feature.footprint;
        volume_mm3 > 0.0 && !corners_mm.iter().all(|&corner| base.footprint.bounds().contains(corner))
    }

    /// A few probes, spread over the whole part.
    pub fn probes(&self) -> Vec<Probe> {
        let all: Vec<_> = self.features.iter().flatten().flat_map(|feature| &feature.probes).copied().collect();
        all.iter().step_by(all.len().div_ceil(PROBES * 2).max(1)).copied().collect()
    }

    pub fn of(part: &ViewPart) -> Self {
        let grid = &part.about.grid;
        let mut moments = Moments::default();
        let mut volume_mm3 = 0.0;
        let mut features = Vec::new();
        for faces in &part.faces {
            let mut own = Vec::new();
            // The switch faces at first. Turned round, and with the own faces, they enclose the feature.
            let mut closed = Mesh::default();
            for face in faces {
                let mut mesh = tessellate(&face.surface, &face.loops, grid.sag()).mesh;
                for position in &mut mesh.positions {
                    *position = grid.millimetres(*position);
                }
                moments.add(&mesh, if face.host.is_some() { -1.0 } else { 1.0 });
                match face.host {
                    Some(_) => closed.append(&mesh),
                    None => own.push(mesh),
                }
            }
            let switch_faces = Surface::new(&closed, grid);
            closed.flip();
            for mesh in &own {
                closed.append(mesh);
            }
            if closed.triangles.is_empty() {
                features.push(None);
                continue;
            }
            let footprint = Footprint::new(closed.bounds(), closed.volume(), grid);
            let mut probes = probes_on(&own);
            // The floor of a very shallow cut cannot be told from the face that it is cut into.
            probes.retain(|&probe| !switch_faces.has(probe));
            volume_mm3 += footprint.volume_mm3;
            features.push(Some(Probed { footprint, probes }));
        }
        Self { part: Measures { volume_mm3, area_mm2: moments.area, spread_mm: moments.spread() }, features }
    }
}

/// As many on a small face as on a large one, so that a wide floor does not outvote its walls.
pub(super) fn probes_on(faces: &[Mesh]) -> Vec<Probe> {
    let each = (PROBES / faces.len().max(1)).max(1);
    faces.iter().step_by(faces.len().div_ceil(PROBES).max(1)).flat_map(|face| samples(face, each)).collect()
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub const GRID: Grid = Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.05 };

    /// A box that is cut away.
    pub fn cut(at: [f64; 3], size: [f64; 3]) -> Footprint {
        let min = DVec3::from(at);
        let size = DVec3::from(size);
        Footprint::new(Bounds { min, max: min + size }, -size.element_product(), &GRID)
    }

    /// A square of 10 mm at height `z`, which faces up.
    pub fn floor(z: f64) -> Mesh {
        let positions = [(0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0)].map(|(x, y)| DVec3::new(x, y, z));
        Mesh { positions: positions.into(), normals: vec![DVec3::Z; 4], triangles: vec![[0, 1, 2], [0, 2, 3]] }
    }

    #[test]
    fn a_feature_is_the_same_within_the_tolerance_and_overlaps_its_oblong_self() {
        let hole = cut([10.0, 10.0, 0.0], [5.0, 5.0, 10.0]);
        let oblong = cut([10.0, 10.0, 0.0], [12.0, 5.0, 10.0]);
        assert!(hole.is_same(&cut([10.03, 10.0, 0.0], [5.0, 5.0, 10.0])));
        assert!(!hole.is_same(&oblong) && hole.overlaps(&oblong));
        assert!(!hole.overlaps(&cut([14.0, 10.0, 0.0], [5.0, 5.0, 10.0])));
        assert!(!hole.overlaps(&Footprint { volume_mm3: 250.0, ..hole.clone() }), "a boss is no hole");
    }

    #[test]
    fn the_spread_of_a_face_is_the_same_wherever_it_lies() {
        for z in [0.0, 500.0] {
            let mut moments = Moments::default();
            moments.add(&floor(z), 1.0);
            assert!((moments.spread() - (100.0_f64 / 6.0).sqrt()).abs() < 1e-6);
        }
    }

    #[test]
    fn a_cube_has_the_measures_of_a_cube_and_shows_its_own_probes() {
        let cube = crate::fixtures::built_cube();
        let footprints = Footprints::of(&cube.part);
        assert!(footprints.part.is_same(&Measures::of_cube(10.0)));
        assert!(
            !footprints.part.is_same(&Measures::of_cube(10.3)) && footprints.part.is_near(&Measures::of_cube(10.3))
        );
        assert!(!footprints.part.is_near(&Measures::of_cube(12.0)));
        assert!(Surface::new(&cube.mesh(1), &cube.part.about.grid).shows(&footprints.probes()));
    }

    #[test]
    fn only_material_beyond_the_base_stands_out() {
        let added = |at, size| Footprint { volume_mm3: 1.0, ..cut(at, size) };
        let features =
            [added([0.0; 3], [10.0; 3]), added([1.0; 3], [2.0; 3]), added([9.0; 3], [2.0; 3]), cut([9.0; 3], [2.0; 3])];
        let features = features.map(|footprint| Some(Probed { footprint, probes: Vec::new() })).into();
        let footprints = Footprints { part: Measures::default(), features };
        assert_eq!([1, 2, 3].map(|feature| footprints.stands_out(feature)), [false, true, false]);
    }
}
