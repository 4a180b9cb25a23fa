//! Surfaces. Their numbers are guessed from the face's edges, which come first.
//!
//! A face's edges lie on its surface, so they nearly determine it: a plane's normal is that of its loops, a cylinder's
//! axis is that of its rims, and one point of an edge then gives the offset or the radius. Rounding to the grid makes
//! such a guess a step or so off, so each number is sent as its miss from the guess. A wrong guess only costs bits.
//! That is done in `analytic`. Patches and facets cannot be guessed in this way, and are sent point by point by
//! `sampled`.

use super::analytic::{AnalyticCoder, point_on};
use super::context::Context;
use super::range::{Coded, Coder};
use super::recent::Recent;
use super::values::Values;
use super::{freeform, sampled};
use crate::shape::{Edge, Patch, Shape};
use std::sync::Arc;

/// The numbers are those on the wire.
#[derive(Clone, Copy)]
pub(super) enum ShapeKind {
    Plane = 0,
    Cylinder = 1,
    Cone = 2,
    Torus = 3,
    Sphere = 4,
    Patch = 5,
    Facets = 6,
}

impl ShapeKind {
    pub const ALL: [Self; 7] =
        [Self::Plane, Self::Cylinder, Self::Cone, Self::Torus, Self::Sphere, Self::Patch, Self::Facets];

    pub fn of(shape: &Shape) -> Self {
        match shape {
            Shape::Plane { .. } => Self::Plane,
            Shape::Cylinder { .. } => Self::Cylinder,
            Shape::Cone { .. } => Self::Cone,
            Shape::Torus { .. } => Self::Torus,
            Shape::Sphere { .. } => Self::Sphere,
            Shape::Patch(_) => Self::Patch,
            Shape::Facets(_) => Self::Facets,
        }
    }
}

#[derive(Default)]
pub(super) struct ShapeCoder {
    patches: Recent<Arc<Patch>>,
    slopes: Recent<i32>,
}

impl ShapeCoder {
    /// The shape of a face whose `kind` and `loops` have been coded.
    pub fn shape(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        kind: ShapeKind,
        loops: &[Vec<Edge>],
        shape: Option<&Shape>,
    ) -> Coded<Shape> {
        let context = const { Context::named("shape") }.with(kind as usize);
        let mut analytic = AnalyticCoder::new(coder, values, context, loops, shape);
        match kind {
            ShapeKind::Plane => analytic.plane(),
            ShapeKind::Cylinder => analytic.cylinder(),
            ShapeKind::Cone => analytic.cone(&mut self.slopes),
            ShapeKind::Torus => analytic.torus(),
            ShapeKind::Sphere => analytic.sphere(),
            ShapeKind::Patch => self.patch(coder, context, loops, shape),
            ShapeKind::Facets => {
                let given = if let Some(Shape::Facets(facets)) = shape { Some(&**facets) } else { None };
                let facets = if coder.is_compact() {
                    freeform::facets(coder, values, given)
                } else {
                    sampled::facets(coder, given)
                };
                Ok(Shape::Facets(Arc::new(facets?)))
            }
        }
    }

    /// Lets the faces to come refer to a patch that both ends have.
    pub fn lend(&mut self, patch: Arc<Patch>) {
        self.patches.note(patch);
    }

    /// A recent patch, or a new one.
    fn patch(
        &mut self,
        coder: &mut Coder,
        context: Context,
        loops: &[Vec<Edge>],
        shape: Option<&Shape>,
    ) -> Coded<Shape> {
        let given = if let Some(Shape::Patch(patch)) = shape { Some(patch) } else { None };
        let patch = match self.patches.recall(coder, context, given)? {
            Some(patch) => patch,
            None if coder.is_compact() => {
                freeform::patch(coder, loops, point_on(loops), given.map(Arc::as_ref))?.into()
            }
            None => sampled::patch(coder, point_on(loops), given.map(Arc::as_ref))?.into(),
        };
        self.patches.note(patch.clone());
        Ok(Shape::Patch(patch))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{UP, circle};
    use crate::shape::SLOPE_ONE;
    use crate::wire::codec::range::round_trip;

    fn cost(shape: &Shape, loops: &[Vec<Edge>]) -> usize {
        let (decoded, bytes) = round_trip(shape, |coder, given| {
            ShapeCoder::default().shape(coder, &mut Values::default(), ShapeKind::of(shape), loops, given)
        });
        assert_eq!(decoded, *shape);
        bytes.len()
    }

    #[test]
    fn a_surface_that_its_rim_determines_costs_next_to_nothing() {
        let centre = [12_345, -54_321, 7000];
        let foot = [12_345, -54_321, 0];
        let rim = [circle(centre, UP, 9000)];
        for shape in [
            Shape::Plane { normal: UP, offset: 7000 },
            Shape::Cylinder { foot, axis: UP, radius: 9000 },
            Shape::Cone { foot, axis: UP, radius: 2000, slope: SLOPE_ONE as i32 },
            Shape::Sphere { centre, radius: 9000 },
            Shape::Torus { centre, axis: UP, major: 8999, minor: 1 },
        ] {
            assert!(cost(&shape, &rim) <= 2 && cost(&shape, &[]) > 2, "{shape:?}");
        }
    }

    #[test]
    fn kinds_are_listed_in_the_order_of_their_numbers() {
        assert_eq!(ShapeKind::ALL.map(|kind| kind as usize), [0, 1, 2, 3, 4, 5, 6]);
    }
}
