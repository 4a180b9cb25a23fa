//! What a client shows: the sum of its features' faces, less their switch faces.
//!
//! Each feature is a closed difference between two solids, so every sum is closed too.

use crate::geometry::{Edge, Face, Grid, Outline, Shape, Surface};
use crate::manifest::Manifest;
use crate::mesh::Mesh;
use crate::plan::{FeatureRef, Selection, switches};
use crate::tessellate::tessellate;
use crate::view::{Packed, View, ViewPart};
use crate::{Digest, FormatError, codec};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

/// The faces of each feature of a run.
pub type Decoded = Vec<Arc<[Face]>>;
/// The faces of a part's shown features, by their index.
pub type Shown = BTreeMap<u32, Arc<[Face]>>;

/// Verifies and decodes a run.
pub fn decode(manifest: &Manifest, run: usize, bytes: &[u8]) -> Result<Decoded, FormatError> {
    let about = manifest.runs.get(run).filter(|about| about.digest == Digest::of(bytes));
    let features = codec::decode(bytes, about.ok_or(FormatError::Damaged("run"))?.features.len())?;
    Ok(features.into_iter().map(Arc::from).collect())
}

/// All that is shown of one surface.
#[derive(Default)]
struct Sheet {
    outline: Outline,
    /// How many times the whole surface is shown.
    whole: i32,
    mesh: Option<Mesh>,
}

impl Sheet {
    fn is_shown(&self) -> bool {
        self.whole > 0 || !self.outline.is_empty()
    }

    fn mesh(&mut self, surface: &Surface, sag: f64) -> &Mesh {
        let loops = || if matches!(surface.shape, Shape::Facets(_)) { Vec::new() } else { self.outline.loops() };
        self.mesh.get_or_insert_with(|| tessellate(surface, &loops(), sag).mesh)
    }
}

/// Fewer sheets than this are not worth a thread.
const SHEETS_FOR_A_THREAD: usize = 16;

/// The shown surface of one part. Only the surfaces that a feature touches are meshed again.
pub struct Skin {
    grid: Grid,
    sheets: BTreeMap<Surface, Sheet>,
    followed: Shown,
}

impl Skin {
    pub fn new(grid: Grid) -> Self {
        Self { grid, sheets: BTreeMap::new(), followed: Shown::new() }
    }

    /// Switches the features in which `shown` differs from the last, and meshes what they touch on all cores.
    pub fn follow(&mut self, shown: Shown) {
        let before = std::mem::take(&mut self.followed);
        for (these, others, times) in [(&before, &shown, -1), (&shown, &before, 1)] {
            let differing = these.iter().filter(|(index, _)| !others.contains_key(index));
            differing.for_each(|(_, faces)| self.switch(faces, times));
        }
        self.followed = shown;
        let unmeshed: Vec<_> = self.sheets.iter_mut().filter(|(_, it)| it.is_shown() && it.mesh.is_none()).collect();
        let (helpers, sag) = (unmeshed.len() / SHEETS_FOR_A_THREAD, self.grid.sag());
        let cores = if helpers > 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { 1 };
        let queue = Mutex::new(unmeshed);
        let work = || {
            std::iter::from_fn(|| queue.lock().ok()?.pop()).for_each(|(surface, sheet)| _ = sheet.mesh(surface, sag))
        };
        std::thread::scope(|threads| {
            (0..helpers.min(cores - 1)).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(threads, work));
            work();
        });
    }

    /// Shows a feature's faces (`times` = 1) or hides them again (-1).
    pub fn switch(&mut self, faces: &[Face], times: i32) {
        for face in faces {
            let times = if face.host.is_some() { -times } else { times };
            let sheet = self.sheets.entry(face.surface.clone()).or_default();
            face.edges().for_each(|edge| sheet.outline.add(edge, times));
            sheet.whole += if face.loops.is_empty() { times } else { 0 };
            sheet.mesh = None;
        }
    }

    /// Each surface that is shown, with its mesh in grid steps.
    pub fn sheets(&mut self) -> impl Iterator<Item = (&Surface, &Mesh)> {
        let sag = self.grid.sag();
        let shown = self.sheets.iter_mut().filter(|(_, sheet)| sheet.is_shown());
        shown.map(move |(surface, sheet)| (surface, sheet.mesh(surface, sag)))
    }

    /// The sheets together, in the part's own millimetres.
    pub fn mesh(&mut self) -> Mesh {
        let mut mesh = Mesh::default();
        self.sheets().for_each(|(_, sheet)| mesh.append(sheet));
        mesh.positions.iter_mut().for_each(|position| *position = self.grid.millimetres(*position));
        mesh
    }

    /// The solid's true edges. The rims of switch faces have cancelled.
    pub fn edges(&self) -> BTreeSet<&Edge> {
        self.sheets.values().flat_map(|sheet| sheet.outline.edges()).collect()
    }
}

/// A view as far as it has arrived.
pub struct Scene {
    manifest: Manifest,
    held: BTreeMap<FeatureRef, Arc<[Face]>>,
    shown: Selection,
    skins: Vec<Skin>,
}

impl Scene {
    pub fn new(manifest: Manifest) -> Self {
        let skins = manifest.parts.iter().map(|part| Skin::new(part.grid)).collect();
        Self { manifest, held: BTreeMap::new(), shown: Selection::new(), skins }
    }

    /// A scene that holds the whole view and shows nothing yet.
    pub fn from_packed(packed: &Packed) -> Result<Self, FormatError> {
        let mut scene = Self::new(packed.manifest.clone());
        packed.runs.iter().enumerate().try_for_each(|(run, bytes)| scene.receive(run, bytes))?;
        Ok(scene)
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    pub fn shown(&self) -> &Selection {
        &self.shown
    }

    /// None until its run is in.
    pub fn faces(&self, feature: FeatureRef) -> Option<&[Face]> {
        self.held.get(&feature).map(|faces| &**faces)
    }

    pub fn shown_of(&self, part: usize) -> Shown {
        let [first, last] = [0, u32::MAX].map(|index| FeatureRef { part: part as u32, index });
        self.shown.range(first..=last).map(|at| (at.index, self.held[at].clone())).collect()
    }

    pub fn skin(&mut self, part: usize) -> &mut Skin {
        let shown = self.shown_of(part);
        self.skins[part].follow(shown);
        &mut self.skins[part]
    }

    pub fn receive(&mut self, run: usize, bytes: &[u8]) -> Result<(), FormatError> {
        decode(&self.manifest, run, bytes).map(|decoded| self.hold(run, decoded))
    }

    pub fn hold(&mut self, run: usize, decoded: Decoded) {
        self.held.extend(self.manifest.run_features(run).zip(decoded));
    }

    /// Shows as much of `wanted` as is held together with its dependencies. Returns the parts that changed.
    pub fn show(&mut self, wanted: &Selection) -> BTreeSet<usize> {
        let mut ready = Selection::new();
        for &feature in wanted {
            if self.held.contains_key(&feature) && self.manifest.dependencies(feature).all(|on| ready.contains(&on)) {
                ready.insert(feature);
            }
        }
        let steps = switches(&self.shown, &ready);
        self.shown = ready;
        steps.hide.iter().chain(&steps.show).map(|feature| feature.part as usize).collect()
    }

    /// The shown features as a view of their own.
    pub fn to_view(&self) -> View {
        let mut view = View { levels: self.manifest.levels.clone(), ..View::default() };
        let mut renumbered = Vec::new();
        for (part, about) in (0..).zip(&self.manifest.parts) {
            let kept: Vec<_> = self.shown.iter().filter(|at| at.part == part).collect();
            renumbered.push((!kept.is_empty()).then_some(view.parts.len() as u32));
            let mut about = about.clone();
            about.features = kept.iter().map(|&&at| self.manifest.feature(at).clone()).collect();
            for on in about.features.iter_mut().flat_map(|feature| &mut feature.depends_on) {
                *on = kept.partition_point(|at| at.index < *on) as u32;
            }
            if !kept.is_empty() {
                view.parts.push(ViewPart { about, faces: kept.iter().map(|at| self.held[at].to_vec()).collect() });
            }
        }
        view.nodes = self.manifest.nodes.clone();
        view.nodes.iter_mut().for_each(|node| node.part = node.part.and_then(|part| renumbered[part as usize]));
        view
    }
}
