//! What stands for a part in a glimpse. A light base comes as it is, and is not sent again. A heavy one comes rough, and
//! if it is most of the view, finer in steps. Sizes here are bytes of version 1.

use super::run::faces_of;
use crate::shape::{Face, Facets, Grid, Mesh, Shape, Simplifier, Surface, snap_point, vector};
use crate::view::{
    Appearance, Attributes, Colour, Feature, Node, Packed, Part, PartColours, Placement, Skin, View, ViewPart,
};
use crate::wire::codec::{Coder, FaceCoder, encode, round_part};
use glam::{DAffine3, DVec3};
use std::collections::VecDeque;

/// A base that is no longer than this comes as it is.
const LIGHT_BASE: usize = 1200;
/// So does one up to this long, if it has no rough shape that pays.
const MOST_AS_IT_IS: usize = 6000;
/// One that is longer than this would take too long to make rough.
const HEAVIEST_BASE: usize = 16 << 20;
/// A rough shape is sent only if the base is at least this many times as long.
const LEAST_SAVING: usize = 3;
/// What a part's name and grid cost, each placement, and each triangle of a rough shape.
const PART_BYTES: usize = 40;
const PLACEMENT_BYTES: usize = 12;
const TRIANGLE_BYTES: usize = 3;
const MAX_PLACEMENTS: usize = 64;
/// How far a rough shape may be from the base, as a share of its diagonal. The second is for thin walls, which the
/// first would make pass through each other.
const ROUGH_ERRORS: [f64; 2] = [0.02, 0.008];
const FINER_ERRORS: [f64; 2] = [0.003, 0.001];
/// A rough solid's volume is within this factor of the base's.
const MOST_VOLUME_FACTOR: f64 = 1.5;
/// What the base costs is judged by this share of its faces.
const ONE_FACE_IN: usize = 8;
/// A finer shape must fit into one message, which cannot be resumed.
const MOST_OF_A_FINER: usize = 64_000;
/// The step of a rough shape's grid, as a share of its error. The simplifier's estimate leaves room for that.
const STEP_SHARE: f64 = 0.25;

/// One part of a glimpse.
pub(super) struct Entry {
    pub position: u32,
    /// The view's run that it shows, and whether it has just that.
    pub run: usize,
    pub is_own: bool,
    pub placed: (ViewPart, Vec<Node>),
    pub bytes: usize,
}

/// A part's base, without anything else that the manifest says of the part but its name and colours.
pub(super) struct Base<'a> {
    packed: &'a Packed,
    run: usize,
    position: u32,
    about: &'a Part,
    faces: Vec<Face>,
    appearance: &'a Appearance,
    /// Of all the view's nodes.
    worlds: &'a [DAffine3],
}

impl<'a> Base<'a> {
    /// `run` is the part's first.
    pub fn new(packed: &'a Packed, run: usize, appearance: &'a Appearance, worlds: &'a [DAffine3]) -> Option<Self> {
        if packed.runs[run].len() > HEAVIEST_BASE {
            return None;
        }
        let position = packed.manifest.runs[run].part;
        let faces = faces_of(packed, run)?.into_iter().next()?;
        let about = &packed.manifest.parts[position as usize];
        Some(Self { packed, run, position, about, faces, appearance, worlds })
    }

    /// What stands for it, coarsest first.
    pub fn shapes(&self, is_largest: bool) -> VecDeque<Entry> {
        let length = self.packed.runs[self.run].len();
        if length <= LIGHT_BASE {
            return [self.as_it_is()].into();
        }
        let is_most = is_largest && length * 2 > self.packed.runs.iter().map(Vec::len).sum();
        // A shape that is four times as near has about four times the triangles.
        let may_pay = |&step: &usize| is_most && length > (LIGHT_BASE * 16) << (2 * step);
        let finer = &FINER_ERRORS[..(0..FINER_ERRORS.len()).take_while(may_pay).count()];
        let mut shapes = self.rough(&[&ROUGH_ERRORS[..], finer].concat());
        let Some(roughest) = shapes.pop_front().filter(|rough| rough.bytes * LEAST_SAVING <= length) else {
            return (length <= MOST_AS_IT_IS).then(|| self.as_it_is()).into_iter().collect();
        };
        let mut last = roughest.bytes;
        shapes.retain(|finer| {
            let pays = is_most && (last * 2..=MOST_OF_A_FINER).contains(&finer.bytes);
            last = if pays { finer.bytes } else { last };
            pays
        });
        shapes.push_front(roughest);
        shapes
    }

    /// A regular mesh shrinks far more in version 2 than others do, so a sample is coded both ways.
    pub fn bytes_on_the_wire(&self) -> Option<f64> {
        let sample = &self.faces[..self.faces.len().div_ceil(ONE_FACE_IN)];
        let released = encode(&[sample]).len();
        let mut faces = FaceCoder::new(Coder::compact_encoder(released).ok()?);
        faces.feature(Some(sample)).ok()?;
        Some(self.packed.runs[self.run].len() as f64 * faces.coder.finish().len() as f64 / released as f64)
    }

    fn as_it_is(&self) -> Entry {
        let colours = self.appearance.part(self.position as usize);
        let colours = PartColours::new(colours.ground(), &[colours.faces(0).take(self.faces.len()).collect()]);
        let is_own = self.packed.manifest.runs[self.run].features.len() == 1;
        let entry = self.entry(self.about.grid, self.faces.clone(), colours);
        Entry { is_own, bytes: entry.bytes + self.packed.runs[self.run].len(), ..entry }
    }

    /// Without normals for facets, which would take seconds for a large mesh.
    fn mesh(&self) -> Mesh {
        let grid = self.about.grid;
        let mut skin = Skin::new(grid);
        let mut corners = Vec::new();
        for face in &self.faces {
            match &face.surface {
                Surface { shape: Shape::Facets(facets), inward: false } if face.host.is_none() => {
                    corners.extend(facets.0.as_flattened())
                }
                _ => skin.switch(std::slice::from_ref(face), 1),
            }
        }
        let triangles = (0..corners.len() as u32 / 3).map(|i| [i * 3, i * 3 + 1, i * 3 + 2]).collect();
        let positions = corners.into_iter().map(|corner| grid.millimetres(vector(corner))).collect();
        let mut mesh = Mesh { positions, normals: Vec::new(), triangles };
        mesh.append(&skin.mesh());
        mesh
    }

    /// For each error, which are shares of the diagonal and descend, a shape if there is a sound one.
    fn rough(&self, errors: &[f64]) -> VecDeque<Entry> {
        let mesh = self.mesh();
        let diagonal_mm = mesh.bounds().size().length();
        let mut simplifier = Simplifier::new(&mesh);
        let mut shapes = VecDeque::new();
        for error_mm in errors.iter().rev().map(|share| share * diagonal_mm) {
            simplifier.simplify(error_mm);
            if let Some(entry) = self.on_a_coarse_grid(&simplifier.mesh(), error_mm, mesh.volume()) {
                shapes.push_front(entry);
            }
        }
        shapes
    }

    /// None if it is far from a solid's true volume.
    fn on_a_coarse_grid(&self, mesh: &Mesh, error_mm: f64, volume_mm3: f64) -> Option<Entry> {
        let step_mm = two_digits(error_mm * STEP_SHARE)?;
        let grid = Grid { step_mm, tolerance_mm: step_mm / STEP_SHARE, ..self.about.grid };
        let mut triangles: Vec<_> =
            mesh.corners().map(|corners| corners.map(|at| snap_point(grid.steps(at)))).collect();
        triangles.retain(|[a, b, c]| a != b && b != c && c != a);
        let surface = Surface { shape: Shape::Facets(Facets(triangles).into()), inward: false };
        let faces = vec![Face { host: None, surface, loops: Vec::new() }];
        let mut skin = Skin::new(grid);
        skin.switch(&faces, 1);
        let sound_mm3 = volume_mm3 / MOST_VOLUME_FACTOR..volume_mm3 * MOST_VOLUME_FACTOR;
        if !self.about.open && !skin.mesh().solid_volume().is_ok_and(|volume| sound_mm3.contains(&volume)) {
            return None;
        }
        let ground = self.appearance.part(self.position as usize).ground();
        let of_most = self.about.colour.map(Colour::opaque);
        let colour = ground.filter(|ground| of_most.is_none_or(|most| most.rgb() == ground.rgb())).or(of_most);
        let mut entry = self.entry(grid, faces, PartColours::new(colour, &[]));
        round_part(&mut entry.placed.0);
        Some(Entry { bytes: entry.bytes + mesh.triangles.len() * TRIANGLE_BYTES, ..entry })
    }

    fn entry(&self, grid: Grid, faces: Vec<Face>, colours: PartColours) -> Entry {
        let all_nodes = &self.packed.manifest.nodes;
        let own =
            self.worlds.iter().copied().enumerate().filter(|&(node, _)| all_nodes[node].part == Some(self.position));
        let (numbers, worlds): (Vec<_>, Vec<_>) = own.take(MAX_PLACEMENTS).unzip();
        let node = |mut world: DAffine3| {
            // To the power of ten below the part's tolerance, which nobody sees.
            let unit = libm::exp10(libm::log10(self.about.grid.tolerance_mm).floor());
            world.translation = DVec3::from((world.translation / unit).to_array().map(f64::round)) * unit;
            Node { name: String::new(), parent: None, part: Some(0), placement: Placement::new(world) }
        };
        let base = &self.about.features[0];
        let feature =
            Feature { name: "Base".into(), id: "base".into(), level: 1, attributes: Attributes::new(), ..base.clone() };
        let bytes = PART_BYTES + worlds.len() * PLACEMENT_BYTES;
        let about = Part {
            name: self.about.name.clone(),
            grid,
            attributes: Attributes::new(),
            features: vec![feature],
            ..*self.about
        };
        let parts = vec![ViewPart { about, faces: vec![faces] }];
        let mut view = View { levels: Vec::new(), parts, nodes: worlds.into_iter().map(node).collect() };
        let placed = numbers.into_iter().map(|node| self.appearance.placement(node)).collect();
        Appearance::new(vec![colours], placed).write_into(&mut view);
        Entry {
            position: self.position,
            run: self.run,
            is_own: false,
            placed: (view.parts.remove(0), view.nodes),
            bytes,
        }
    }
}

/// A length that is short to write. None unless it can be a grid's step.
fn two_digits(length_mm: f64) -> Option<f64> {
    format!("{length_mm:.1e}").parse().ok().filter(|length| (1e-9..1e9).contains(length))
}
