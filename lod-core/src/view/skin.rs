//! The surface of one part as it is shown: the sum of its shown features' faces, less their switch faces.
//!
//! Each feature is a closed difference between two solids, so every sum is closed too. The sum is kept for each surface
//! by itself, as a sheet, so switching a feature costs only the meshes of the surfaces that it touches.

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
        self.mesh.get_or_insert_with(|| {
            let loops = if matches!(surface.shape, Shape::Facets(_)) { Vec::new() } else { self.outline.loops() };
            tessellate(surface, &loops, sag).mesh
        })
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
    /// Shows nothing yet.
    pub fn new(grid: Grid) -> Self {
        Self { grid, sheets: BTreeMap::new(), shown: Shown::new() }
    }

    /// Switches the features in which `shown` differs from the last, and meshes what they touch on all cores.
    pub fn show(&mut self, shown: Shown) {
        let before = std::mem::take(&mut self.shown);
        for (these, others, times) in [(&before, &shown, -1), (&shown, &before, 1)] {
            for (index, faces) in these {
                if !others.contains_key(index) {
                    self.switch(faces, times);
                }
            }
        }
        self.shown = shown;
        self.mesh_on_all_cores();
    }

    fn mesh_on_all_cores(&mut self) {
        let sag = self.grid.sag();
        let unmeshed: Vec<_> =
            self.sheets.iter_mut().filter(|(_, sheet)| sheet.is_shown() && sheet.mesh.is_none()).collect();
        let worthwhile = unmeshed.len() / SHEETS_FOR_A_THREAD;
        let cores = if worthwhile > 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { 1 };
        let queue = Mutex::new(unmeshed);
        // A function of its own, so that the lock is released before the sheet is meshed.
        let next = || queue.lock().ok()?.pop();
        let work = || {
            while let Some((surface, sheet)) = next() {
                sheet.mesh(surface, sag);
            }
        };
        std::thread::scope(|threads| {
            for _ in 0..worthwhile.min(cores - 1) {
                // Where no thread can be started, this one does all the work.
                _ = std::thread::Builder::new().spawn_scoped(threads, work);
            }
            work();
        });
    }

    /// Shows a feature's faces (`times` = 1) or hides them again (-1).
    pub fn switch(&mut self, faces: &[Face], times: i32) {
        for face in faces {
            let times = if face.host.is_some() { -times } else { times };
            let sheet = self.sheets.entry(face.surface.clone()).or_default();
            for edge in face.edges() {
                sheet.outline.add(edge, times);
            }
            if face.loops.is_empty() {
                sheet.whole += times;
            }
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
        for (_, sheet) in self.sheets() {
            mesh.append(sheet);
        }
        for position in &mut mesh.positions {
            *position = self.grid.millimetres(*position);
        }
        mesh
    }

    /// The solid's true edges. The rims of switch faces have cancelled.
    pub fn edges(&self) -> BTreeSet<&Edge> {
        self.sheets.values().flat_map(|sheet| sheet.outline.edges()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, assert_near, block, plate};

    #[test]
    fn a_boss_adds_its_volume_and_its_edges_until_it_is_hidden_again() {
        let faces = plate().parts.remove(0).faces;
        let mut skin = Skin::new(GRID);
        skin.switch(&faces[0], 1);
        let base = skin.mesh();
        skin.switch(&faces[1], 1);
        assert_near(skin.mesh().solid_volume().unwrap(), 8000.0 + 500.0, 1e-12);
        assert_eq!(skin.edges().len(), 24);
        skin.switch(&faces[1], -1);
        assert_eq!(skin.mesh(), base);
        assert_eq!(skin.sheets().count(), 6);
    }

    #[test]
    fn many_sheets_come_out_the_same_on_several_threads() {
        let cubes: Vec<_> = (0..8).flat_map(|i| block([[i * 200; 3], [i * 200 + 100; 3]], 1)).collect();
        let mut alone = Skin::new(GRID);
        alone.switch(&cubes, 1);
        let mut threaded = Skin::new(GRID);
        threaded.show([(0, cubes.into())].into());
        assert_eq!(threaded.mesh(), alone.mesh());
        threaded.show(Shown::new());
        assert_eq!(threaded.mesh(), Mesh::default());
    }
}
