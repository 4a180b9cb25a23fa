//! The only module that knows occt-wasm: OpenCascade in a sandbox.

use crate::source::{Solid, Tool};
use crate::{Error, Result, fail};
use glam::{DAffine3, DVec3};
use lod_core::mesh::Bounds;
use occt_wasm::wasmtime::{Engine, Module, StoreLimitsBuilder};
use occt_wasm::{DocumentHandle, OcctError, OcctKernel};
use std::hash::{Hash, Hasher};
use std::io::Write;
use std::path::PathBuf;
use std::sync::OnceLock;

pub use occt_wasm::ShapeHandle as Shape;

/// The most memory that one kernel may use.
const MEMORY_LIMIT_BYTES: usize = 1536 << 20;
/// The kernel's volumes of one solid differ by less than this share, however its faces are divided.
const SAME_VOLUME: f64 = 1e-4;

impl From<OcctError> for Error {
    fn from(error: OcctError) -> Self {
        Self(match error {
            OcctError::MemoryLimit { .. } => format!("the kernel needs more than {} MB", MEMORY_LIMIT_BYTES >> 20),
            OcctError::Runtime(_) => "the kernel crashed".into(),
            other => format!("the kernel failed ({})", lod_core::text::plain(&other.to_string())),
        })
    }
}

fn engine() -> Result<Engine> {
    Engine::new(&OcctKernel::engine_config()).map_err(|error| Error(format!("the kernel cannot start: {error}")))
}

/// One copy for each user, whatever the home folder: compiling takes most of a minute.
fn cache_path(engine: &Engine) -> Option<PathBuf> {
    let mut hasher = std::hash::DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut hasher);
    Some(dirs::cache_dir()?.join("switchface").join(format!("occt-7.0.0-{:016x}.cwasm", hasher.finish())))
}

/// Whether the kernel starts at once, or has yet to be compiled for this computer.
pub fn is_prepared() -> bool {
    engine().ok().and_then(|engine| cache_path(&engine)).is_some_and(|path| path.exists())
}

fn load() -> Result<Module> {
    let engine = engine()?;
    let Some(path) = cache_path(&engine) else { return Ok(OcctKernel::compile(&engine)?) };
    // SAFETY: the file is in the user's own cache, is written only by the code below, and is replaced atomically.
    let saved = || unsafe { Module::deserialize_file(&engine, &path) }.ok();
    if let Some(module) = saved() {
        return Ok(module);
    }
    let folder = path.parent().unwrap_or(&path);
    let lock = std::fs::create_dir_all(folder).and_then(|()| std::fs::File::create(path.with_extension("lock")));
    if lock.as_ref().is_ok_and(|lock| lock.lock().is_ok())
        && let Some(module) = saved()
    {
        return Ok(module);
    }
    let module = OcctKernel::compile(&engine)?;
    let save = || -> std::io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(&module.serialize().map_err(std::io::Error::other)?)?;
        file.as_file().sync_all()?;
        file.persist(&path)?;
        Ok(())
    };
    if let Err(error) = save() {
        tracing::warn!("cannot keep the compiled kernel in {}: {error}", folder.display());
    }
    Ok(module)
}

pub struct Kernel(OcctKernel);

/// A node of a STEP file's product tree.
pub(crate) struct Label {
    pub name: String,
    /// sRGB.
    pub colour: Option<[u8; 3]>,
    pub is_assembly: bool,
    pub shape: Option<Shape>,
}

#[derive(Clone, Copy)]
pub(crate) struct Document(DocumentHandle);

/// One piece of a flat outline.
pub(crate) enum Stroke {
    Line(DVec3, DVec3),
    Arc(DVec3, DVec3, DVec3),
}

impl Kernel {
    pub fn new() -> Result<Self> {
        static MODULE: OnceLock<Result<Module>> = OnceLock::new();
        let module = MODULE.get_or_init(load).as_ref().map_err(Clone::clone)?;
        let limits = StoreLimitsBuilder::new().memory_size(MEMORY_LIMIT_BYTES).build();
        Ok(Self(OcctKernel::from_module_with_limiter(module, limits)?))
    }

    pub(crate) fn read(&mut self, brep: &str) -> Result<Shape> {
        Ok(self.0.from_brep(brep)?)
    }

    pub(crate) fn read_binary(&mut self, brep: &[u8]) -> Result<Shape> {
        Ok(self.0.from_brep_binary(brep)?)
    }

    pub(crate) fn write(&mut self, shape: Shape) -> Result<String> {
        Ok(self.0.to_brep(shape)?)
    }

    /// The solids of a shape or, where it has none, its faces as a sheet.
    pub(crate) fn save(&mut self, shape: Shape) -> Result<Solid> {
        let solids = self.pieces(shape, "solid")?;
        if solids.is_empty() {
            return Ok(Solid { brep: self.write(shape)?, volume_mm3: None });
        }
        let shape = self.compound(&solids)?;
        Ok(Solid { brep: self.write(shape)?, volume_mm3: Some(self.volume(shape)?.abs()) })
    }

    pub(crate) fn save_tool(&mut self, shape: Shape, adds: bool) -> Result<Tool> {
        let bounds = self.bounds(shape)?;
        Ok(Tool { brep: self.write(shape)?, adds, bounds_mm: [bounds.min, bounds.max] })
    }

    /// A shape's distinct pieces of one kind: "solid", "shell", "face" or "edge".
    pub(crate) fn pieces(&mut self, shape: Shape, kind: &str) -> Result<Vec<Shape>> {
        Ok(self.0.get_sub_shapes(shape, kind)?)
    }

    pub(crate) fn count(&mut self, shape: Shape, kind: &str) -> Result<usize> {
        Ok(self.0.sub_shape_count(shape, kind)? as usize)
    }

    /// Equal for two handles of one shape.
    pub(crate) fn identity(&mut self, shape: Shape) -> Result<i32> {
        Ok(self.0.hash_code(shape, i32::MAX)?)
    }

    pub(crate) fn compound(&mut self, shapes: &[Shape]) -> Result<Shape> {
        if let [shape] = shapes { Ok(*shape) } else { Ok(self.0.make_compound(shapes)?) }
    }

    pub(crate) fn volume(&mut self, shape: Shape) -> Result<f64> {
        Ok(self.0.get_volume(shape)?)
    }

    pub(crate) fn area(&mut self, shape: Shape) -> Result<f64> {
        Ok(self.0.get_surface_area(shape)?)
    }

    pub(crate) fn bounds(&mut self, shape: Shape) -> Result<Bounds> {
        let found = self.0.get_bounding_box_loose(shape, false)?;
        Ok([found.min, found.max].into_iter().map(|at| DVec3::new(at.x, at.y, at.z)).collect())
    }

    pub(crate) fn is_valid(&mut self, shape: Shape) -> Result<bool> {
        Ok(self.0.is_valid(shape)?)
    }

    pub(crate) fn distance(&mut self, shape: Shape, point: DVec3) -> Result<f64> {
        let vertex = self.0.make_vertex(point.x, point.y, point.z)?;
        Ok(self.0.distance_between(shape, vertex)?)
    }

    pub(crate) fn transform(&mut self, shape: Shape, motion: DAffine3) -> Result<Shape> {
        if motion.abs_diff_eq(DAffine3::IDENTITY, 1e-12) {
            return Ok(shape);
        }
        let columns = motion.to_cols_array_2d();
        let rows: Vec<_> = (0..3).flat_map(|row| columns.map(|column| column[row])).collect();
        Ok(self.0.transform(shape, &rows)?)
    }

    pub(crate) fn mirror(&mut self, shape: Shape, at: DVec3, normal: DVec3) -> Result<Shape> {
        Ok(self.0.mirror(shape, at.x, at.y, at.z, normal.x, normal.y, normal.z)?)
    }

    /// Adds a tool to a shape, or cuts it away.
    pub(crate) fn apply(&mut self, shape: Shape, tool: Shape, adds: bool) -> Result<Shape> {
        Ok(if adds { self.0.fuse(shape, tool)? } else { self.0.cut(shape, tool)? })
    }

    pub(crate) fn unite(&mut self, shapes: &[Shape]) -> Result<Shape> {
        if let [shape] = shapes { Ok(*shape) } else { Ok(self.0.fuse_all(shapes)?) }
    }

    pub(crate) fn common(&mut self, a: Shape, b: Shape) -> Result<Shape> {
        Ok(self.0.common(a, b)?)
    }

    /// Merges neighbouring faces of one surface, where that does no harm.
    pub(crate) fn unify(&mut self, shape: Shape) -> Result<Shape> {
        let merged = self.0.unify_same_domain(shape)?;
        if self.count(merged, "face")? == self.count(shape, "face")? {
            return Ok(merged);
        }
        // Two halves of a ring become one face with no seam, which the kernel calls valid and then loses.
        for face in self.pieces(merged, "face")? {
            if self.count(face, "edge")? == 0 {
                return Ok(shape);
            }
        }
        let (before, after) = (self.volume(shape)?, self.volume(merged)?);
        Ok(if (after - before).abs() <= before.abs() * SAME_VOLUME { merged } else { shape })
    }

    pub(crate) fn block(&mut self, from: DVec3, to: DVec3) -> Result<Shape> {
        Ok(self.0.make_box_from_corners(from.x, from.y, from.z, to.x, to.y, to.z)?)
    }

    pub(crate) fn cylinder(&mut self, radius: f64, height: f64) -> Result<Shape> {
        Ok(self.0.make_cylinder(radius, height)?)
    }

    pub(crate) fn face(&mut self, outline: &[Stroke]) -> Result<Shape> {
        let mut edges = Vec::new();
        for stroke in outline {
            edges.push(match *stroke {
                Stroke::Line(a, b) => self.0.make_line_edge(a.x, a.y, a.z, b.x, b.y, b.z)?,
                Stroke::Arc(a, b, c) => self.0.make_arc_edge(a.x, a.y, a.z, b.x, b.y, b.z, c.x, c.y, c.z)?,
            });
        }
        let wire = self.0.make_wire(&edges)?;
        Ok(self.0.make_face(wire)?)
    }

    pub(crate) fn extrude(&mut self, face: Shape, by: DVec3) -> Result<Shape> {
        Ok(self.0.extrude(face, by.x, by.y, by.z)?)
    }

    /// About the z axis.
    pub(crate) fn revolve(&mut self, face: Shape, radians: f64) -> Result<Shape> {
        Ok(self.0.revolve(face, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, radians)?)
    }

    pub(crate) fn fillet(&mut self, shape: Shape, edges: &[Shape], radius: f64) -> Result<Shape> {
        Ok(self.0.fillet(shape, edges, radius)?)
    }

    pub(crate) fn chamfer(&mut self, shape: Shape, edges: &[Shape], distance: f64) -> Result<Shape> {
        Ok(self.0.chamfer(shape, edges, distance)?)
    }

    /// The kernel's own mesh, which comes in f32, so it is made at the origin.
    pub(crate) fn triangles(&mut self, shape: Shape, tolerance_mm: f64) -> Result<Vec<[DVec3; 3]>> {
        let centre = self.bounds(shape)?.centre();
        let centred = self.transform(shape, DAffine3::from_translation(-centre))?;
        let mesh = self.0.tessellate(centred, tolerance_mm, 0.35)?;
        let points: Vec<_> =
            mesh.positions.as_chunks().0.iter().map(|&p| glam::Vec3::from(p).as_dvec3() + centre).collect();
        let corners = |t: &[u32; 3]| {
            Some([*points.get(t[0] as usize)?, *points.get(t[1] as usize)?, *points.get(t[2] as usize)?])
        };
        Ok(mesh.indices.as_chunks().0.iter().filter_map(corners).collect())
    }

    pub(crate) fn write_step(&mut self, shape: Shape) -> Result<String> {
        Ok(self.0.export_step(shape)?)
    }

    /// Takes STEP as UTF-8 without a byte-order mark, and gives its top labels.
    pub(crate) fn read_step(&mut self, text: &str) -> Result<(Document, Vec<i32>)> {
        let document = self.0.xcaf_import_step(text)?;
        Ok((Document(document), self.0.xcaf_get_root_labels(document)?))
    }

    pub(crate) fn label(&mut self, document: Document, label: i32) -> Result<Label> {
        let info = self.0.xcaf_get_label_info(document.0, label)?;
        // A label gives its shape as a bare number, and only an operation's result turns one into a handle.
        let vertex = self.0.make_vertex(0.0, 0.0, 0.0)?;
        let mut result = self.0.translate_with_history(vertex, 1.0, 0.0, 0.0, &[], 1)?;
        result.result_id = info.shape_id;
        Ok(Label {
            name: info.name,
            colour: info.has_color.then(|| [info.r, info.g, info.b].map(exchange::colour::from_linear)),
            is_assembly: info.is_assembly,
            shape: (info.shape_id != 0).then(|| result.result()),
        })
    }

    /// An assembly's components: each one's own label, the label that it places, and where.
    pub(crate) fn components(&mut self, document: Document, label: i32) -> Result<Vec<(i32, i32, DAffine3)>> {
        let mut components = Vec::new();
        for child in self.0.xcaf_get_child_labels(document.0, label)? {
            let rows = self.0.xcaf_get_label_location(document.0, child)?;
            if rows.len() < 12 {
                return fail("the kernel gave no placement for a component");
            }
            let motion =
                DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| [0, 4, 8].map(|row| rows[row + column])));
            let placed = self.0.xcaf_get_referred_label(document.0, child)?;
            components.push((child, if placed > 0 { placed } else { child }, motion));
        }
        Ok(components)
    }

    pub(crate) fn sub_labels(&mut self, document: Document, label: i32) -> Result<Vec<i32>> {
        Ok(self.0.xcaf_get_sub_shape_labels(document.0, label)?)
    }
}
