//! The few numbers by which a feature or a part is known again under another name.

use brep::exact::Probe;
use glam::DVec3;
use lod_core::geometry::Grid;
use lod_core::mesh::{Bounds, Mesh};
use lod_core::space::{is_near, samples};
use lod_core::tessellate::tessellate;
use lod_core::view::ViewPart;
use serde::{Deserialize, Serialize};

const PROBES: usize = 12;
/// A floor and two walls can be shared with a permitted pocket by chance. More than that is the feature itself.
const SHARE_OF_PROBES: f64 = 0.75;
/// The cosine of 25°, which two meshes of one surface stay within.
const SAME_NORMAL: f64 = 0.9;
/// How far the volumes of two meshes of one small feature differ.
const SAME_FEATURE: f64 = 0.05;
/// And the measures of two meshes of one part.
const SAME_PART: f64 = 0.005;
/// A part that has been reworked a little.
const NEAR_PART: f64 = 0.15;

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

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Footprints {
    pub part: Measures,
    /// None for a step that changes nothing.
    pub features: Vec<Option<(Footprint, Vec<Probe>)>>,
}

fn differ_by(a: f64, b: f64) -> f64 {
    (a - b).abs() / a.abs().max(b.abs()).max(f64::MIN_POSITIVE)
}

impl Footprint {
    pub fn new(bounds: Bounds, volume_mm3: f64, grid: &Grid) -> Self {
        // The tolerance of a large part is wider than its small features.
        let slack_mm = (grid.tolerance_mm * 2.0).min(bounds.size().length() * SAME_FEATURE).max(grid.step_mm * 2.0);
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
        let (ours, theirs) = (self.bounds(), other.bounds());
        let shared = (ours.max.min(theirs.max) - ours.min.max(theirs.min)).max(DVec3::ZERO).element_product();
        let (a, b) = (ours.size().element_product(), theirs.size().element_product());
        self.volume_mm3 * other.volume_mm3 > 0.0 && shared >= a.min(b) / 2.0 && shared >= a.max(b) / 20.0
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
            let (area, sum) = (sign * (b - a).cross(c - a).length() / 2.0, a + b + c);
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
        let (Some((base, _)), Some((it, _))) = (&self.features[0], &self.features[feature]) else { return false };
        it.volume_mm3 > 0.0 && !it.corners_mm.iter().all(|&corner| base.bounds().contains(corner))
    }

    /// A few on the whole part.
    pub fn probes(&self) -> Vec<Probe> {
        let all: Vec<_> = self.features.iter().flatten().flat_map(|(_, probes)| probes).copied().collect();
        all.iter().step_by(all.len().div_ceil(PROBES * 2).max(1)).copied().collect()
    }

    pub fn of(part: &ViewPart) -> Self {
        let grid = &part.about.grid;
        let (mut moments, mut volume_mm3, mut features) = (Moments::default(), 0.0, Vec::new());
        for faces in &part.faces {
            let (mut own, mut closed) = (Vec::new(), Mesh::default());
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
            probes.retain(|&probe| !switch_faces.passes_through(probe, switch_faces.triangles.iter()));
            volume_mm3 += footprint.volume_mm3;
            features.push(Some((footprint, probes)));
        }
        Self { part: Measures { volume_mm3, area_mm2: moments.area, spread_mm: moments.spread() }, features }
    }
}

/// As many on a small face as on a large one, so that a wide floor does not outvote its walls.
fn probes_on(faces: &[Mesh]) -> Vec<Probe> {
    let each = (PROBES / faces.len().max(1)).max(1);
    faces.iter().step_by(faces.len().div_ceil(PROBES).max(1)).flat_map(|face| samples(face, each)).collect()
}

type Triangle = (Bounds, [DVec3; 3]);

/// A mesh in millimetres, in which features are looked for.
pub(crate) struct Surface {
    triangles: Vec<Triangle>,
    bounds: Bounds,
    reach_mm: f64,
}

impl Surface {
    pub fn new(mesh: &Mesh, grid: &Grid) -> Self {
        let reach_mm = grid.tolerance_mm * 2.0;
        let boxed = |corners: [DVec3; 3]| (Bounds::from_iter(corners).grown(reach_mm), corners);
        Self { triangles: mesh.corners().map(boxed).collect(), bounds: mesh.bounds().grown(reach_mm), reach_mm }
    }

    fn passes_through<'a>(&self, (point, normal): Probe, among: impl Iterator<Item = &'a Triangle>) -> bool {
        among.filter(|(bounds, _)| bounds.contains(point)).any(|&(_, [a, b, c])| {
            let triangle = Mesh { positions: vec![a, b, c], normals: Vec::new(), triangles: vec![[0, 1, 2]] };
            (b - a).cross(c - a).normalize_or_zero().dot(normal) > SAME_NORMAL
                && is_near(&triangle, point, self.reach_mm)
        })
    }

    /// Those of `probes` that it passes through.
    pub fn hits(&self, probes: &[Probe]) -> Vec<Probe> {
        let around = Bounds::from_iter(probes.iter().map(|probe| probe.0));
        if probes.is_empty() || !self.bounds.touches(&around) {
            return Vec::new();
        }
        let nearby: Vec<_> = self.triangles.iter().filter(|(bounds, _)| bounds.touches(&around)).collect();
        probes.iter().copied().filter(|&probe| self.passes_through(probe, nearby.iter().copied())).collect()
    }

    /// Whether it has the faces that `probes` were taken from, whichever feature they now belong to.
    pub fn shows(&self, probes: &[Probe]) -> bool {
        !probes.is_empty() && self.hits(probes).len() as f64 >= probes.len() as f64 * SHARE_OF_PROBES
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub const GRID: Grid = Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.05 };

    /// A box that is cut away.
    pub fn cut(at: [f64; 3], size: [f64; 3]) -> Footprint {
        let (min, size) = (DVec3::from(at), DVec3::from(size));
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
    fn a_surface_shows_a_face_only_at_its_place_and_facing_its_way() {
        let probes = probes_on(&[floor(6.0)]);
        let mut ceiling = floor(6.0);
        ceiling.flip();
        let shows = |mesh: &Mesh| Surface::new(mesh, &GRID).shows(&probes);
        assert_eq!([shows(&floor(6.02)), shows(&floor(7.0)), shows(&ceiling)], [true, false, false]);
    }

    #[test]
    fn the_spread_of_a_face_is_the_same_wherever_it_lies() {
        for z in [0.0, 500.0] {
            let mut moments = Moments::default();
            moments.add(&floor(z), 1.0);
            assert!((moments.spread() - (100.0_f64 / 6.0).sqrt()).abs() < 1e-6);
        }
    }
}
