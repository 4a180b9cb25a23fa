//! The surface of one part as it is shown: the sum of its shown features' faces, less their switch faces.
//!
//! Each feature is a closed difference between two solids, so every sum is closed too. The sum is kept for each surface
//! and colour by itself, as a sheet, so switching a feature costs only the meshes of the sheets that it touches.

use super::appearance::PartColours;
use super::colour::Colour;
use crate::shape::tessellate::{Chords, Detail, edge_points, mesh_bounds, tessellate_with};
use crate::shape::{Bounds, Edge, Face, Grid, Mesh, Outline, Shape, Surface};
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
    /// Around its exact mesh, in steps, where a coarse skin has needed that.
    exact_bounds: Option<Bounds>,
}

impl Sheet {
    fn is_shown(&self) -> bool {
        self.whole > 0 || !self.outline.is_empty()
    }

    fn mesh(&mut self, surface: &Surface, chords: Chords) -> &Mesh {
        self.mesh.get_or_insert_with(|| tessellate_with(surface, &loops_of(&self.outline, surface), chords).mesh)
    }
}

fn loops_of(outline: &Outline, surface: &Surface) -> Vec<Vec<Edge>> {
    if matches!(surface.shape, Shape::Facets(_)) { Vec::new() } else { outline.loops() }
}

/// Fewer sheets than this are not worth a thread.
const SHEETS_FOR_A_THREAD: usize = 16;

/// The shown surface of one part. Only the surfaces that a feature touches are meshed again.
pub struct Skin {
    grid: Grid,
    detail: Detail,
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
        Self::with_detail(grid, colours, Detail::EXACT)
    }

    /// The same at any detail. Facets are never made coarser, so a part that has some needs [`Detail::EXACT`].
    pub fn with_detail(grid: Grid, colours: PartColours, detail: Detail) -> Self {
        Self { grid, detail, colours, sheets: BTreeMap::new(), shown: Shown::new() }
    }

    /// How finely it is meshed.
    pub fn detail(&self) -> Detail {
        self.detail
    }

    /// Switches the features in which `shown` differs from the last, and meshes what they touch on all cores.
    pub fn show(&mut self, shown: Shown) {
        self.switch_to(shown);
        self.mesh_on_all_cores();
    }

    /// A step of [`Self::show`], for a thread that has other work too. It stops once it has made so many triangles, and
    /// returns whether it was done before that.
    pub fn show_in_steps(&mut self, shown: Shown, triangles: usize) -> bool {
        self.switch_to(shown);
        let chords = self.detail.chords(self.grid);
        let mut made = 0;
        let mut unmeshed = self.sheets.iter_mut().filter(|(_, sheet)| sheet.mesh.is_none() && sheet.is_shown());
        unmeshed.all(|((surface, _), sheet)| {
            made += sheet.mesh(surface, chords).triangles.len();
            made < triangles
        })
    }

    fn switch_to(&mut self, shown: Shown) {
        let before = std::mem::take(&mut self.shown);
        for (these, others, times) in [(&before, &shown, -1), (&shown, &before, 1)] {
            for (index, faces) in these {
                if !others.contains_key(index) {
                    self.switch_feature(*index as usize, faces, times);
                }
            }
        }
        self.shown = shown;
    }

    fn mesh_on_all_cores(&mut self) {
        let chords = self.detail.chords(self.grid);
        let unmeshed: Vec<_> =
            self.sheets.iter_mut().filter(|(_, sheet)| sheet.is_shown() && sheet.mesh.is_none()).collect();
        let worthwhile = unmeshed.len() / SHEETS_FOR_A_THREAD;
        let cores = if worthwhile > 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { 1 };
        let queue = Mutex::new(unmeshed);
        // A function of its own, so that the lock is released before the sheet is meshed.
        let next = || queue.lock().ok()?.pop();
        let work = || {
            while let Some(((surface, _), sheet)) = next() {
                sheet.mesh(surface, chords);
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
            sheet.exact_bounds = None;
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
        let chords = self.detail.chords(self.grid);
        let shown = self.sheets.iter_mut().filter(|(_, sheet)| sheet.is_shown());
        shown.map(move |((surface, colour), sheet)| (surface, *colour, sheet.mesh(surface, chords)))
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

    /// The box that the exact mesh has, in millimetres, so that sizes and positions do not change with the detail.
    ///
    /// A plane or a cylinder reaches no farther than its edges. Other sheets get their exact vertices if they may.
    pub fn exact_bounds(&mut self) -> Bounds {
        let coarse = self.detail.chords(self.grid);
        let sag = self.grid.sag();
        let mut steps: Bounds = self.edges().into_iter().flat_map(|edge| edge_points(edge, sag)).collect();
        for ((surface, _), sheet) in self.sheets.iter_mut().filter(|(_, sheet)| sheet.is_shown()) {
            let is_within_edges = matches!(surface.shape, Shape::Plane { .. } | Shape::Cylinder { .. });
            if !is_within_edges && steps.union(sheet.mesh(surface, coarse).bounds().grown(coarse.sag)) != steps {
                let own = sheet
                    .exact_bounds
                    .get_or_insert_with(|| mesh_bounds(surface, &loops_of(&sheet.outline, surface), sag));
                steps = steps.union(*own);
            }
        }
        Bounds { min: self.grid.millimetres(steps.min), max: self.grid.millimetres(steps.max) }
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
    fn every_detail_is_a_solid_with_the_bounds_of_the_exact_one() {
        let axis = crate::shape::Direction::new(glam::DVec3::new(1.0, 2.0, 3.0));
        let ring = crate::fixtures::face(Shape::Torus { centre: [0; 3], axis, major: 3000, minor: 1000 }, Vec::new());
        for faces in [plate().parts.remove(0).faces.concat(), vec![ring]] {
            let skins = Detail::ALL.map(|detail| {
                let mut skin = Skin::with_detail(GRID, PartColours::default(), detail);
                skin.switch(&faces, 1);
                (skin.mesh(), skin.exact_bounds())
            });
            let exact = &skins[0].0;
            for (mesh, bounds) in &skins {
                assert_near(mesh.solid_volume().unwrap(), exact.volume(), 0.2);
                assert_eq!(*bounds, exact.bounds());
            }
            assert!(skins[3].0.triangles.len() * 2 < exact.triangles.len());
        }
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
