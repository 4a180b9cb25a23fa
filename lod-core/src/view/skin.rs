//! What a client shows: the sum of its features' faces, less their switch faces.
//!
//! Each feature is a closed difference between two solids, so every sum is closed too.

use crate::shape::tessellate::tessellate;
use crate::shape::{Edge, Face, Grid, Mesh, Outline, Shape, Surface};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

/// The faces of a part's shown features, by their index.
pub type Shown = BTreeMap<u32, Arc<[Face]>>;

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
    shown: Shown,
}

impl Skin {
    pub fn new(grid: Grid) -> Self {
        Self { grid, sheets: BTreeMap::new(), shown: Shown::new() }
    }

    /// Switches the features in which `shown` differs from the last, and meshes what they touch on all cores.
    pub fn show(&mut self, shown: Shown) {
        let before = std::mem::take(&mut self.shown);
        for (these, others, times) in [(&before, &shown, -1), (&shown, &before, 1)] {
            let differing = these.iter().filter(|(index, _)| !others.contains_key(index));
            differing.for_each(|(_, faces)| self.switch(faces, times));
        }
        self.shown = shown;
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
