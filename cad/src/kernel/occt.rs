//! The operations of OpenCascade that we use, in our own types. It runs in a WebAssembly sandbox.

use super::module::{self, KERNEL_MEMORY_BYTES};
use crate::error::{Error, Result};
use crate::source::{Solid, Tool};
use glam::{DAffine3, DQuat, DVec3};
use lod_core::shape::Bounds;
use occt_wasm::OcctKernel;
use occt_wasm::wasmtime::Module;
use std::sync::OnceLock;

pub(crate) use occt_wasm::ShapeHandle as Shape;

/// The kernel's volumes of one solid differ by less than this share, however its faces are divided.
const SAME_VOLUME_SHARE: f64 = 1e-4;
/// A motion none of whose entries is further than this from the identity's is not applied.
const NO_MOTION: f64 = 1e-12;
/// The angular deflection of the kernel's own meshes, which is about 20°.
const MESH_ANGLE_RADIANS: f64 = 0.35;
/// A turn about no axis that a designer would use.
const OBLIQUE_TURN_RADIANS: DVec3 = DVec3::new(0.15, 0.31, 0.46);

/// One instance with a memory of its own. A shape means nothing to any other instance.
pub(crate) struct Kernel(OcctKernel);

/// A shape to add to a part, or to cut from it.
#[derive(Clone, Copy)]
pub(crate) struct ToolShape {
    pub shape: Shape,
    pub adds: bool,
}

/// One piece of a flat outline.
pub(crate) enum Stroke {
    Line(DVec3, DVec3),
    Arc(DVec3, DVec3, DVec3),
}

/// Three rows of four numbers.
fn rows(motion: DAffine3) -> Vec<f64> {
    let columns = motion.to_cols_array_2d();
    (0..3).flat_map(|row| columns.map(|column| column[row])).collect()
}

impl Kernel {
    pub fn new() -> Result<Self> {
        static MODULE: OnceLock<Result<Module>> = OnceLock::new();
        let module = MODULE.get_or_init(module::load).as_ref().map_err(Clone::clone)?;
        Ok(Self(sandbox::start(module, KERNEL_MEMORY_BYTES)?))
    }

    pub fn read(&mut self, brep: &str) -> Result<Shape> {
        Ok(self.0.from_brep(brep)?)
    }

    pub fn read_binary(&mut self, brep: &[u8]) -> Result<Shape> {
        Ok(self.0.from_brep_binary(brep)?)
    }

    pub fn write(&mut self, shape: Shape) -> Result<String> {
        Ok(self.0.to_brep(shape)?)
    }

    /// The solids of a shape or, where it has none, its faces as a sheet.
    pub fn save(&mut self, shape: Shape) -> Result<Solid> {
        let solids = self.pieces(shape, "solid")?;
        if solids.is_empty() {
            return Ok(Solid { brep: self.write(shape)?, volume_mm3: None });
        }
        let shape = self.compound(&solids)?;
        Ok(Solid { brep: self.write(shape)?, volume_mm3: Some(self.volume(shape)?.abs()) })
    }

    pub fn save_tool(&mut self, ToolShape { shape, adds }: ToolShape) -> Result<Tool> {
        let bounds = self.bounds(shape)?;
        Ok(Tool { brep: self.write(shape)?, adds, bounds_mm: [bounds.min, bounds.max] })
    }

    /// A shape's distinct pieces of one kind: "solid", "shell", "face" or "edge".
    pub fn pieces(&mut self, shape: Shape, kind: &str) -> Result<Vec<Shape>> {
        Ok(self.0.get_sub_shapes(shape, kind)?)
    }

    pub fn count(&mut self, shape: Shape, kind: &str) -> Result<usize> {
        Ok(self.0.sub_shape_count(shape, kind)? as usize)
    }

    /// Equal for two handles of one shape.
    pub fn identity(&mut self, shape: Shape) -> Result<i32> {
        Ok(self.0.hash_code(shape, i32::MAX)?)
    }

    pub fn compound(&mut self, shapes: &[Shape]) -> Result<Shape> {
        if let [shape] = shapes { Ok(*shape) } else { Ok(self.0.make_compound(shapes)?) }
    }

    pub fn volume(&mut self, shape: Shape) -> Result<f64> {
        Ok(self.0.get_volume(shape)?)
    }

    pub fn area(&mut self, shape: Shape) -> Result<f64> {
        Ok(self.0.get_surface_area(shape)?)
    }

    pub fn bounds(&mut self, shape: Shape) -> Result<Bounds> {
        let found = self.0.get_bounding_box_loose(shape, false)?;
        Ok([found.min, found.max].into_iter().map(|at| DVec3::new(at.x, at.y, at.z)).collect())
    }

    pub fn is_valid(&mut self, shape: Shape) -> Result<bool> {
        Ok(self.0.is_valid(shape)?)
    }

    pub fn distance(&mut self, shape: Shape, point: DVec3) -> Result<f64> {
        let vertex = self.0.make_vertex(point.x, point.y, point.z)?;
        Ok(self.0.distance_between(shape, vertex)?)
    }

    pub fn transform(&mut self, shape: Shape, motion: DAffine3) -> Result<Shape> {
        if motion.abs_diff_eq(DAffine3::IDENTITY, NO_MOTION) {
            return Ok(shape);
        }
        Ok(self.0.transform(shape, &rows(motion))?)
    }

    /// As [`Self::transform`], but a rigid motion is only noted beside the shape, which keeps its own numbers.
    pub fn place(&mut self, shape: Shape, motion: DAffine3) -> Result<Shape> {
        let is_rigid = (motion.matrix3.determinant() - 1.0).abs() < NO_MOTION;
        if !is_rigid || motion.abs_diff_eq(DAffine3::IDENTITY, NO_MOTION) {
            return self.transform(shape, motion);
        }
        Ok(self.0.located(shape, &rows(motion))?)
    }

    /// The solid within a closed shell, whichever way that faces.
    pub fn fill(&mut self, shell: Shape) -> Result<Shape> {
        let solid = self.0.make_solid(shell)?;
        if self.volume(solid)? < 0.0 { Ok(self.0.fix_shape(solid)?) } else { Ok(solid) }
    }

    /// For a motion that changes angles, as an uneven scale does. All curves and surfaces become splines.
    pub fn deform(&mut self, shape: Shape, motion: DAffine3) -> Result<Shape> {
        match self.0.general_transform(shape, &rows(motion)).map_err(Error::from) {
            // Rounding can put two knots of a spline too close together. A shape that has been turned rounds otherwise.
            Err(Error::Kernel(_)) => {
                let turn = DAffine3::from_quat(DQuat::from_scaled_axis(OBLIQUE_TURN_RADIANS));
                let turned = self.transform(shape, turn)?;
                Ok(self.0.general_transform(turned, &rows(motion * turn.inverse()))?)
            }
            result => result,
        }
    }

    pub fn mirror(&mut self, shape: Shape, at: DVec3, normal: DVec3) -> Result<Shape> {
        Ok(self.0.mirror(shape, at.x, at.y, at.z, normal.x, normal.y, normal.z)?)
    }

    /// Adds a tool to a shape, or cuts it away.
    pub fn apply(&mut self, shape: Shape, tool: ToolShape) -> Result<Shape> {
        if tool.adds { Ok(self.0.fuse(shape, tool.shape)?) } else { self.cut(shape, tool.shape) }
    }

    pub fn cut(&mut self, shape: Shape, tool: Shape) -> Result<Shape> {
        Ok(self.0.cut(shape, tool)?)
    }

    pub fn unite(&mut self, shapes: &[Shape]) -> Result<Shape> {
        if let [shape] = shapes { Ok(*shape) } else { Ok(self.0.fuse_all(shapes)?) }
    }

    pub fn common(&mut self, a: Shape, b: Shape) -> Result<Shape> {
        Ok(self.0.common(a, b)?)
    }

    /// Merges neighbouring faces of one surface, where that does no harm.
    pub fn unify(&mut self, shape: Shape) -> Result<Shape> {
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
        let before = self.volume(shape)?;
        let after = self.volume(merged)?;
        Ok(if (after - before).abs() <= before.abs() * SAME_VOLUME_SHARE { merged } else { shape })
    }

    pub fn block(&mut self, from: DVec3, to: DVec3) -> Result<Shape> {
        Ok(self.0.make_box_from_corners(from.x, from.y, from.z, to.x, to.y, to.z)?)
    }

    pub fn cylinder(&mut self, radius: f64, height: f64) -> Result<Shape> {
        Ok(self.0.make_cylinder(radius, height)?)
    }

    pub fn face(&mut self, outline: &[Stroke]) -> Result<Shape> {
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

    pub fn extrude(&mut self, face: Shape, by: DVec3) -> Result<Shape> {
        Ok(self.0.extrude(face, by.x, by.y, by.z)?)
    }

    /// About the z axis.
    pub fn revolve(&mut self, face: Shape, radians: f64) -> Result<Shape> {
        Ok(self.0.revolve(face, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, radians)?)
    }

    pub fn fillet(&mut self, shape: Shape, edges: &[Shape], radius: f64) -> Result<Shape> {
        Ok(self.0.fillet(shape, edges, radius)?)
    }

    pub fn chamfer(&mut self, shape: Shape, edges: &[Shape], distance: f64) -> Result<Shape> {
        Ok(self.0.chamfer(shape, edges, distance)?)
    }

    /// The kernel's own mesh, which comes in f32, so it is made at the origin.
    pub fn triangles(&mut self, shape: Shape, tolerance_mm: f64) -> Result<Vec<[DVec3; 3]>> {
        let centre = self.bounds(shape)?.centre();
        let centred = self.transform(shape, DAffine3::from_translation(-centre))?;
        let mesh = self.0.tessellate(centred, tolerance_mm, MESH_ANGLE_RADIANS)?;
        let points: Vec<_> =
            mesh.positions.as_chunks().0.iter().map(|&p| glam::Vec3::from(p).as_dvec3() + centre).collect();
        let corners = |t: &[u32; 3]| {
            Some([*points.get(t[0] as usize)?, *points.get(t[1] as usize)?, *points.get(t[2] as usize)?])
        };
        Ok(mesh.indices.as_chunks().0.iter().filter_map(corners).collect())
    }

    /// For each of [`Self::triangles`], the number of its face.
    pub fn face_of_each_triangle(&mut self, shape: Shape, tolerance_mm: f64) -> Result<Vec<Option<usize>>> {
        let centre = self.bounds(shape)?.centre();
        let centred = self.transform(shape, DAffine3::from_translation(-centre))?;
        let mut numbers = std::collections::HashMap::new();
        for (number, face) in self.pieces(centred, "face")?.into_iter().enumerate() {
            numbers.insert(self.identity(face)?, number);
        }
        let mesh = self.0.tessellate(centred, tolerance_mm, MESH_ANGLE_RADIANS)?;
        let mut faces = vec![None; mesh.indices.len() / 3];
        // A group counts corners, and not triangles.
        for &[first, corners, face] in mesh.face_groups.as_chunks().0 {
            let triangles = faces.iter_mut().skip(first as usize / 3).take(corners as usize / 3);
            triangles.for_each(|triangle| *triangle = numbers.get(&face).copied());
        }
        Ok(faces)
    }

    pub fn write_step(&mut self, shape: Shape) -> Result<String> {
        Ok(self.0.export_step(shape)?)
    }

    /// All that a STEP file holds, as one shape. It takes UTF-8 without a byte-order mark.
    pub fn read_step(&mut self, text: &str) -> Result<Shape> {
        Ok(self.0.import_step(text)?)
    }

    /// Frees the memory of all shapes, whose handles mean nothing from then on.
    pub fn forget_shapes(&mut self) -> Result<()> {
        Ok(self.0.release_all()?)
    }
}
