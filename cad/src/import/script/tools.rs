//! The kernel shapes that a script's operations stand for.

use super::formula::Parameters;
use super::syntax::{Arc, Body, Corner, Feature, Hole, Number, Place, Vector};
use crate::error::{Error, Result};
use crate::kernel::{Kernel, Shape, Stroke};
use glam::{DAffine3, DVec2, DVec3, dvec2};
use lod_core::shape::Bounds;

/// The highest count of a pattern.
const MAX_COPIES: f64 = 10_000.0;
/// Two corners of a profile that are no further apart than this are one.
const SAME_CORNER_MM: f64 = 1e-7;
/// Of two edges that are equally near, the wider is picked: it counts as nearer by up to this much.
const WIDTH_BONUS_MM: f64 = 1e-6;
/// How far a through hole reaches beyond the stock, at the least.
const BEYOND_STOCK_MM: f64 = 1.0;
/// How near to an edge the point that picks it must be.
const PICK_MM: f64 = 0.1;

/// Makes the shapes of one feature.
pub(super) struct Maker<'a> {
    pub kernel: Kernel,
    pub parameters: &'a Parameters,
}

/// A turn about the axis, and then a shift.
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
            Body::Cylinder(it) => {
                let radius = numbers.positive("diameter", &it.diameter)? / 2.0;
                (self.kernel.cylinder(radius, numbers.positive("height", &it.height)?)?, &it.at, &it.axis)
            }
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
            return Err(Error::Mistake("its profile crosses itself or its axis".into()));
        }
        self.kernel.transform(shape, self.frame(at.as_ref(), axis.as_ref(), DVec3::Z)?)
    }

    /// A face in the plane of the x axis and `up`.
    fn profile(&mut self, corners: &[Corner], up: DVec3) -> Result<Shape> {
        let point = |Vector([x, y]): &Vector<2>| -> Result<DVec3> {
            Ok(DVec3::X * self.parameters.number(x)? + up * self.parameters.number(y)?)
        };
        let [Corner::Line(start), rest @ ..] = corners else {
            return Err(Error::Mistake("a profile begins with a point".into()));
        };
        let mut strokes = Vec::new();
        let mut from = point(start)?;
        for corner in rest.iter().chain([&corners[0]]) {
            let (Corner::Line(to) | Corner::Arc(Arc { to, .. })) = corner;
            let to = point(to)?;
            match corner {
                Corner::Arc(arc) => strokes.push(Stroke::Arc(from, point(&arc.through)?, to)),
                Corner::Line(_) if from.distance(to) > SAME_CORNER_MM => strokes.push(Stroke::Line(from, to)),
                Corner::Line(_) => {}
            }
            from = to;
        }
        self.kernel
            .face(&strokes)
            .map_err(|error| error.explained_as(Error::Mistake("its profile encloses nothing".into())))
    }

    /// A length that takes a hole beyond `stock` in any direction. It is at least 1 mm.
    pub fn reach(&self, hole: &Hole, stock: Bounds) -> Result<f64> {
        let mouth = self.parameters.vector(&hole.at, DVec3::ZERO)?;
        Ok(stock.corners().iter().map(|corner| corner.distance(mouth)).fold(0.0, f64::max) + BEYOND_STOCK_MM)
    }

    /// `through_mm` is its depth if it states none.
    pub fn hole(&mut self, hole: &Hole, through_mm: f64) -> Result<Shape> {
        let frame = self.frame(Some(&hole.at), hole.axis.as_ref(), -DVec3::Z)?;
        let radius = self.parameters.positive("diameter", &hole.diameter)? / 2.0;
        let depth = hole.depth.as_ref().map_or(Ok(through_mm), |depth| self.parameters.positive("depth", depth))?;
        let mouth = self.mouth(hole, radius)?;
        if let [rim, below, ..] = mouth[..]
            && !(rim.x > radius && (0.0..depth).contains(&below.y))
        {
            return Err(Error::Mistake(
                "its counterbore or countersink must be wider and shallower than the hole".into(),
            ));
        }
        let corners = [&[DVec2::ZERO], &mouth[..], &[dvec2(radius, depth), dvec2(0.0, depth), DVec2::ZERO]].concat();
        let in_space = |corner: DVec2| DVec3::new(corner.x, 0.0, corner.y);
        let strokes: Vec<_> =
            corners.windows(2).map(|pair| Stroke::Line(in_space(pair[0]), in_space(pair[1]))).collect();
        let face = self.kernel.face(&strokes)?;
        let shape = self.kernel.revolve(face, std::f64::consts::TAU)?;
        self.kernel.transform(shape, frame)
    }

    /// The profile of a hole from its rim to where its bore begins. Each corner is a radius and a depth.
    fn mouth(&self, hole: &Hole, radius: f64) -> Result<Vec<DVec2>> {
        match (&hole.counterbore, &hole.countersink) {
            (None, None) => Ok(vec![dvec2(radius, 0.0)]),
            (Some(bore), None) => {
                let wide = self.parameters.positive("diameter", &bore.diameter)? / 2.0;
                let deep = self.parameters.positive("depth", &bore.depth)?;
                Ok(vec![dvec2(wide, 0.0), dvec2(wide, deep), dvec2(radius, deep)])
            }
            (None, Some(sink)) => {
                let wide = self.parameters.positive("diameter", &sink.diameter)? / 2.0;
                let deep = (wide - radius) / (self.radians(&sink.angle, 90.0)? / 2.0).tan();
                Ok(vec![dvec2(wide, 0.0), dvec2(radius, deep)])
            }
            _ => Err(Error::Mistake("a hole has a counterbore or a countersink, not both".into())),
        }
    }

    /// The further copies that a pattern or mirror makes of a tool.
    pub fn copies(&mut self, tool: Shape, feature: &Feature) -> Result<Shape> {
        let numbers = self.parameters;
        let count = |count: &Number| match numbers.number(count)? {
            count if count.fract() == 0.0 && (2.0..=MAX_COPIES).contains(&count) => Ok(count),
            _ => Err(Error::Mistake(format!("its count must be a whole number from 2 to {MAX_COPIES}"))),
        };
        let (count, step) = match (&feature.linear, &feature.circular, &feature.mirror) {
            (Some(linear), ..) => {
                (count(&linear.count)?, DAffine3::from_translation(numbers.vector(&linear.step, DVec3::ZERO)?))
            }
            (_, Some(circular), _) => {
                let count = count(&circular.count)?;
                let frame = self.frame(circular.at.as_ref(), circular.axis.as_ref(), DVec3::Z)?;
                let turn = DAffine3::from_rotation_z(self.radians(&circular.angle, 360.0 / count)?);
                (count, frame * turn * frame.inverse())
            }
            (.., Some(mirror)) => {
                return self.kernel.mirror(
                    tool,
                    numbers.vector(mirror.at.as_ref(), DVec3::ZERO)?,
                    numbers.direction(&mirror.normal, DVec3::X)?,
                );
            }
            _ => return Err(Error::Mistake("it repeats nothing".into())),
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
            _ => return Err(Error::Mistake("it blends nothing".into())),
        };
        let [solid] = self.kernel.pieces(solid, "solid")?[..] else {
            return Err(Error::Mistake("the part must be in one piece for this".into()));
        };
        let edges = self.kernel.pieces(solid, "edge")?;
        let mut picked = Vec::new();
        for point in points {
            picked.push(self.edge_through(self.parameters.vector(point, DVec3::ZERO)?, &edges)?);
        }
        let shapes: Vec<_> = picked.iter().map(|&index| edges[index]).collect();
        let blended = if feature.fillet.is_some() {
            self.kernel.fillet(solid, &shapes, size)
        } else {
            self.kernel.chamfer(solid, &shapes, size)
        };
        let does_not_fit = Error::Mistake(format!("{size} mm does not fit on these edges"));
        Ok((blended.map_err(|error| error.explained_as(does_not_fit))?, picked))
    }

    /// The position of the edge that `point` picks.
    fn edge_through(&mut self, point: DVec3, edges: &[Shape]) -> Result<usize> {
        let mut near = Vec::new();
        for (index, &edge) in edges.iter().enumerate() {
            if !self.kernel.bounds(edge).is_ok_and(|bounds| bounds.grown(PICK_MM).contains(point)) {
                continue;
            }
            // Where a round face's seam ends on its rim, the rim is meant, and it is the wider of the two.
            let size = self.kernel.bounds(edge)?.size();
            let width = size.element_sum() - size.max_element();
            if let Ok(gap) = self.kernel.distance(edge, point)
                && gap <= PICK_MM
            {
                near.push((gap - width.min(1.0) * WIDTH_BONUS_MM, index));
            }
        }
        match near.into_iter().min_by(|(one, _), (other, _)| one.total_cmp(other)) {
            Some((_, index)) => Ok(index),
            None => Err(Error::Mistake(format!("no edge passes through {point}"))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_placement_turns_and_then_shifts() {
        let place = toml::from_str("part = \"Pin\"\nat = [10, 0, 0]\nangle = 90").unwrap();
        let motion = placement(&Parameters::new([].into()), &place).unwrap();
        assert!(motion.transform_point3(DVec3::X).abs_diff_eq(DVec3::new(10.0, 1.0, 0.0), 1e-12));
    }
}
