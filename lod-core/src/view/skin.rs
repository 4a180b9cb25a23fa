//! The surface of one part as it is shown: the sum of its shown features' faces, less their switch faces.
//!
//! Each feature is a closed difference between two solids, so every sum is closed too. The sum is kept for each surface
//! and colour by itself, as a sheet, so switching a feature costs only the meshes of the sheets that it touches.

use super::appearance::PartColours;
use super::colour::Colour;
use crate::shape::tessellate::tessellate;
use crate::shape::{Edge, Face, Grid, Mesh, Outline, Shape, Surface};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

/// The faces of a part's shown features, by their index.
pub type Shown = BTreeMap<u32, Arc<[Face]>>;

/// All that is shown of one surface in one colour.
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
    colours: PartColours,
    /// By the surface, and the colour that the faces have of their own.
    sheets: BTreeMap<(Surface, Option<Colour>), Sheet>,
    shown: Shown,
}

impl Skin {
    /// Shows nothing yet.
    pub fn new(grid: Grid) -> Self {
        Self::coloured(grid, PartColours::default())
    }

    /// The same, and keeps faces of different colours apart.
    pub fn coloured(grid: Grid, colours: PartColours) -> Self {
        Self { grid, colours, sheets: BTreeMap::new(), shown: Shown::new() }
    }

    /// Switches the features in which `shown` differs from the last, and meshes what they touch on all cores.
    pub fn show(&mut self, shown: Shown) {
        let before = std::mem::take(&mut self.shown);
        for (these, others, times) in [(&before, &shown, -1), (&shown, &before, 1)] {
            for (index, faces) in these {
                if !others.contains_key(index) {
                    self.switch_feature(*index as usize, faces, times);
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
            while let Some(((surface, _), sheet)) = next() {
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

    /// Shows a feature's faces (`times` = 1) or hides them again (-1). They have no colours of their own.
    pub fn switch(&mut self, faces: &[Face], times: i32) {
        self.add(faces.iter().map(|face| (face, None)), times);
    }

    /// The same, in the colours of the feature at a position in the part.
    pub fn switch_feature(&mut self, feature: usize, faces: &[Face], times: i32) {
        let coloured: Vec<_> = faces.iter().zip(self.colours.faces(feature)).collect();
        self.add(coloured.into_iter(), times);
    }

    fn add<'a>(&mut self, faces: impl Iterator<Item = (&'a Face, Option<Colour>)>, times: i32) {
        for (face, colour) in faces {
            let times = if face.host.is_some() { -times } else { times };
            let sheet = self.sheets.entry((face.surface.clone(), colour)).or_default();
            for edge in face.edges() {
                sheet.outline.add(edge, times);
            }
            if face.loops.is_empty() {
                sheet.whole += times;
            }
            sheet.mesh = None;
        }
    }

    /// Each surface that is shown, with its mesh in grid steps. One of several colours comes once for each, in a row.
    pub fn sheets(&mut self) -> impl Iterator<Item = (&Surface, &Mesh)> {
        self.coloured_sheets().map(|(surface, _, mesh)| (surface, mesh))
    }

    /// The own colour of each triangle of [`Self::mesh`]. Empty if none has one.
    pub fn triangle_colours(&mut self) -> Vec<Option<Colour>> {
        if self.coloured_sheets().all(|(_, colour, _)| colour.is_none()) {
            return Vec::new();
        }
        self.coloured_sheets().flat_map(|(_, colour, mesh)| std::iter::repeat_n(colour, mesh.triangles.len())).collect()
    }

    /// [`Self::sheets`], each with the colour that its faces have of their own.
    pub fn coloured_sheets(&mut self) -> impl Iterator<Item = (&Surface, Option<Colour>, &Mesh)> {
        let sag = self.grid.sag();
        let shown = self.sheets.iter_mut().filter(|(_, sheet)| sheet.is_shown());
        shown.map(move |((surface, colour), sheet)| (surface, *colour, sheet.mesh(surface, sag)))
    }

    /// The sheets together, in the part's own millimetres.
    pub fn mesh(&mut self) -> Mesh {
        let sheets: Vec<_> = self.sheets().map(|(_, sheet)| sheet).collect();
        let vertices = sheets.iter().map(|sheet| sheet.positions.len()).sum();
        let mut mesh = Mesh {
            positions: Vec::with_capacity(vertices),
            normals: Vec::with_capacity(vertices),
            triangles: Vec::with_capacity(sheets.iter().map(|sheet| sheet.triangles.len()).sum()),
        };
        for sheet in sheets {
            mesh.append(sheet);
        }
        for position in &mut mesh.positions {
            *position = self.grid.millimetres(*position);
        }
        mesh
    }

    /// The solid's true edges, and the borders between colours. The rims of switch faces have cancelled.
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

    #[test]
    fn faces_on_one_plane_keep_their_colours_and_any_colours_give_a_closed_mesh() {
        let red = Some(Colour::opaque([255, 0, 0]));
        let pair = [block([[0; 3], [100; 3]], 1), block([[200, 0, 0], [300, 100, 100]], 1)].concat();
        let mut skin = Skin::coloured(GRID, PartColours::new(None, &[vec![red; 6]]));
        skin.show([(0, pair.into())].into());
        assert_eq!(skin.sheets().count(), 12);
        assert_eq!(skin.triangle_colours().iter().filter(|&&colour| colour == red).count(), 12);

        // No switch face has the colour of its host.
        let mut skin = Skin::coloured(GRID, PartColours::new(None, &[vec![red; 6]]));
        skin.show((0..).zip(plate().parts.remove(0).faces.into_iter().map(Arc::from)).collect());
        assert_eq!(skin.mesh().open_edges(), 0);
    }
}
