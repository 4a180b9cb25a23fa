//! The kernel shapes that a script's operations stand for.

use super::formula::Parameters;
use super::syntax::{Body, Corner, Feature, Hole, Number, Place, Vector};
use crate::kernel::{Kernel, Shape, Stroke};
use crate::{Error, Result, fail};
use glam::{DAffine3, DVec3};
use lod_core::mesh::Bounds;

const MAX_COPIES: f64 = 10_000.0;
/// How near to an edge the point that picks it must be.
const PICK_MM: f64 = 0.1;

pub(super) struct Maker<'a> {
    pub kernel: Kernel,
    pub parameters: &'a Parameters,
}

pub(super) fn placement(parameters: &Parameters, place: &Place) -> Result<DAffine3> {
    let degrees = place.angle.as_ref().map_or(Ok(0.0), |degrees| parameters.number(degrees))?;
    let turn = DAffine3::from_axis_angle(parameters.direction(place.axis.as_ref(), DVec3::Z)?, degrees.to_radians());
    Ok(DAffine3::from_translation(parameters.vector(place.at.as_ref(), DVec3::ZERO)?) * turn)
}

impl Maker<'_> {
    /// Takes the z axis to `axis` and the origin to `at`. The x axis stays as it is or, if it cannot, becomes y.
    fn frame(&self, at: Option<&Vector>, axis: Option<&Vector>, default: DVec3) -> Result<DAffine3> {
        let z = self.parameters.direction(axis, default)?;
        let x = DVec3::X.reject_from_normalized(z).try_normalize().unwrap_or(DVec3::Y);
        Ok(DAffine3::from_cols(x, z.cross(x), z, self.parameters.vector(at, DVec3::ZERO)?))
    }

    fn radians(&self, degrees: &Option<Number>, default: f64) -> Result<f64> {
        Ok(degrees.as_ref().map_or(Ok(default), |degrees| self.parameters.number(degrees))?.to_radians())
    }

    pub fn body(&mut self, body: &Body) -> Result<Shape> {
        let numbers = self.parameters;
        let (shape, at, axis) = match body {
            Body::Box(block) => {
                let at = numbers.vector(block.at.as_ref(), DVec3::ZERO)?;
                let [x, y, z] = block.size.0.each_ref().map(|side| numbers.positive("size", side));
                return self.kernel.block(at, at + DVec3::new(x?, y?, z?));
            }
            Body::Cylinder(it) => (
                self.kernel.cylinder(
                    numbers.positive("diameter", &it.diameter)? / 2.0,
                    numbers.positive("height", &it.height)?,
                )?,
                &it.at,
                &it.axis,
            ),
            Body::Extrude(it) => {
                let face = self.profile(&it.profile, DVec3::Y)?;
                (self.kernel.extrude(face, DVec3::Z * numbers.positive("height", &it.height)?)?, &it.at, &it.axis)
            }
            Body::Revolve(it) => {
                let face = self.profile(&it.profile, DVec3::Z)?;
                (self.kernel.revolve(face, self.radians(&it.angle, 360.0)?)?, &it.at, &it.axis)
            }
        };
        if !self.kernel.is_valid(shape)? {
            return fail("its profile crosses itself or its axis");
        }
        self.kernel.transform(shape, self.frame(at.as_ref(), axis.as_ref(), DVec3::Z)?)
    }

    /// A face in the plane of the x axis and `up`.
    fn profile(&mut self, corners: &[Corner], up: DVec3) -> Result<Shape> {
        let point = |Vector([x, y]): &Vector<2>| -> Result<DVec3> {
            Ok(DVec3::X * self.parameters.number(x)? + up * self.parameters.number(y)?)
        };
        let [Corner::Line(start), rest @ ..] = corners else { return fail("a profile begins with a point") };
        let (mut strokes, mut from) = (Vec::new(), point(start)?);
        for corner in rest.iter().chain([&corners[0]]) {
            let (Corner::Line(to) | Corner::Arc(super::syntax::Arc { to, .. })) = corner;
            let to = point(to)?;
            match corner {
                Corner::Arc(arc) => strokes.push(Stroke::Arc(from, point(&arc.through)?, to)),
                Corner::Line(_) => strokes.extend((from.distance(to) > 1e-7).then_some(Stroke::Line(from, to))),
            }
            from = to;
        }
        self.kernel.face(&strokes).map_err(|_| Error("its profile encloses nothing".into()))
    }

    /// A length that takes a hole beyond `stock` in any direction. It is at least 1 mm.
    pub fn reach(&self, hole: &Hole, stock: Bounds) -> Result<f64> {
        let mouth = self.parameters.vector(&hole.at, DVec3::ZERO)?;
        Ok(stock.corners().iter().map(|corner| corner.distance(mouth)).fold(0.0, f64::max) + 1.0)
    }

    /// `through_mm` is its depth if it states none.
    pub fn hole(&mut self, hole: &Hole, through_mm: f64) -> Result<Shape> {
        let (numbers, frame) = (self.parameters, self.frame(Some(&hole.at), hole.axis.as_ref(), -DVec3::Z)?);
        let radius = numbers.positive("diameter", &hole.diameter)? / 2.0;
        let depth = hole.depth.as_ref().map_or(Ok(through_mm), |depth| numbers.positive("depth", depth))?;
        let mouth = match (&hole.counterbore, &hole.countersink) {
            (None, None) => vec![(radius, 0.0)],
            (Some(bore), None) => {
                let (wide, deep) =
                    (numbers.positive("diameter", &bore.diameter)? / 2.0, numbers.positive("depth", &bore.depth)?);
                vec![(wide, 0.0), (wide, deep), (radius, deep)]
            }
            (None, Some(sink)) => {
                let wide = numbers.positive("diameter", &sink.diameter)? / 2.0;
                vec![(wide, 0.0), (radius, (wide - radius) / (self.radians(&sink.angle, 90.0)? / 2.0).tan())]
            }
            _ => return fail("a hole has a counterbore or a countersink, not both"),
        };
        if mouth.len() > 1 && !(mouth[0].0 > radius && (0.0..depth).contains(&mouth[1].1)) {
            return fail("its counterbore or countersink must be wider and shallower than the hole");
        }
        let corners: Vec<_> = [&[(0.0, 0.0)], &mouth[..], &[(radius, depth), (0.0, depth), (0.0, 0.0)]].concat();
        let strokes: Vec<_> = corners
            .windows(2)
            .map(|pair| Stroke::Line(DVec3::new(pair[0].0, 0.0, pair[0].1), DVec3::new(pair[1].0, 0.0, pair[1].1)))
            .collect();
        let face = self.kernel.face(&strokes)?;
        let shape = self.kernel.revolve(face, std::f64::consts::TAU)?;
        self.kernel.transform(shape, frame)
    }

    /// The further copies that a pattern or mirror makes of a tool.
    pub fn copies(&mut self, tool: Shape, feature: &Feature) -> Result<Shape> {
        let numbers = self.parameters;
        let count = |count: &Number| match numbers.number(count)? {
            count if count.fract() == 0.0 && (2.0..=MAX_COPIES).contains(&count) => Ok(count),
            _ => fail(format!("its count must be a whole number from 2 to {MAX_COPIES}")),
        };
        let (count, step) = match (&feature.linear, &feature.circular, &feature.mirror) {
            (Some(linear), ..) => {
                (count(&linear.count)?, DAffine3::from_translation(numbers.vector(&linear.step, DVec3::ZERO)?))
            }
            (_, Some(circular), _) => {
                let (count, frame) =
                    (count(&circular.count)?, self.frame(circular.at.as_ref(), circular.axis.as_ref(), DVec3::Z)?);
                (
                    count,
                    frame * DAffine3::from_rotation_z(self.radians(&circular.angle, 360.0 / count)?) * frame.inverse(),
                )
            }
            (.., Some(mirror)) => {
                return self.kernel.mirror(
                    tool,
                    numbers.vector(mirror.at.as_ref(), DVec3::ZERO)?,
                    numbers.direction(&mirror.normal, DVec3::X)?,
                );
            }
            _ => return fail("it repeats nothing"),
        };
        let motions = std::iter::successors(Some(step), |motion| Some(step * *motion)).take(count as usize - 1);
        let copies: Vec<_> = motions.map(|motion| self.kernel.transform(tool, motion)).collect::<Result<_>>()?;
        self.kernel.unite(&copies)
    }

    /// The solid with a fillet or chamfer, and the numbers of the edges that took it.
    pub fn blend(&mut self, solid: Shape, feature: &Feature) -> Result<(Shape, Vec<usize>)> {
        let (size, points) = match (&feature.fillet, &feature.chamfer) {
            (Some(fillet), _) => (self.parameters.positive("radius", &fillet.radius)?, &fillet.edges),
            (_, Some(chamfer)) => (self.parameters.positive("distance", &chamfer.distance)?, &chamfer.edges),
            _ => return fail("it blends nothing"),
        };
        let [solid] = self.kernel.pieces(solid, "solid")?[..] else {
            return fail("the part must be in one piece for this");
        };
        let edges = self.kernel.pieces(solid, "edge")?;
        let mut picked = Vec::new();
        for point in points {
            let (point, mut nearest) = (self.parameters.vector(point, DVec3::ZERO)?, Vec::new());
            for (index, &edge) in edges.iter().enumerate() {
                if self.kernel.bounds(edge).is_ok_and(|bounds| bounds.grown(PICK_MM).contains(point)) {
                    // Where a round face's seam ends on its rim, the rim is meant, and it is the wider of the two.
                    let width = self.kernel.bounds(edge)?.size();
                    let rank = width.element_sum() - width.max_element();
                    nearest.extend(
                        self.kernel
                            .distance(edge, point)
                            .ok()
                            .filter(|&gap| gap <= PICK_MM)
                            .map(|gap| (gap - rank.min(1.0) * 1e-6, index)),
                    );
                }
            }
            let nearest = nearest.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
            picked.push(nearest.ok_or_else(|| Error(format!("no edge passes through {point}")))?.1);
        }
        let shapes: Vec<_> = picked.iter().map(|&index| edges[index]).collect();
        let blended = if feature.fillet.is_some() {
            self.kernel.fillet(solid, &shapes, size)
        } else {
            self.kernel.chamfer(solid, &shapes, size)
        };
        Ok((blended.map_err(|_| Error(format!("{size} mm does not fit on these edges")))?, picked))
    }
}
