//! The volume of a solid from its exact surfaces, without any mesh.
//!
//! The kernel's volume of a rod with 250 turns of thread is 2% off, which is more than a mesh is allowed. This
//! takes points in proportion to a face's spans, and is the second opinion where a mesh and the kernel disagree.
//!
//! The volume is the sum of the cones from one point to each face. By Green's theorem, the integral over a face is one
//! along its boundary, of strips that reach across the parameters to each point of that boundary.

use super::curve::Curve;
use super::surface::Surface;
use super::topology::{Brep, BrepFace, Trim};
use glam::{DVec2, DVec3};

/// Gauss's rule of three points: the share of a piece at which each lies, and its weight.
const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];
/// The finenesses that are tried: into how many pieces each span of an edge is cut. One span may hold a whole turn.
const PIECES_PER_SPAN: [usize; 5] = [1, 2, 4, 8, 16];
/// Two volumes that differ by less than this share have settled. A mesh may be off by five times as much.
const SETTLED_SHARE: f64 = 0.003;
/// Bounds the work along one edge. A thread of a thousand turns has fewer spans.
const MOST_SPANS_ALONG: usize = 20_000;
/// Bounds the work for one strip, which runs the way in which the face has fewer spans.
const MOST_PIECES_ACROSS: usize = 32;
/// A slope is taken over this share of a range, each way.
const SLOPE_SHARE: f64 = 1e-7;

impl Brep {
    /// The volume that its faces enclose, in mm³. The edges are cut ever finer, until that makes no difference. None if
    /// it always does, or if a curved face has no boundary in its parameters.
    pub fn volume_mm3(&self) -> Option<f64> {
        let apex = *self.vertices.first()?;
        let mut coarser = None;
        for fineness in PIECES_PER_SPAN {
            let volume = self.faces.iter().map(|face| self.cone_to(face, apex, fineness)).sum::<Option<f64>>()?.abs();
            if coarser.replace(volume).is_some_and(|coarser| (volume - coarser).abs() < volume * SETTLED_SHARE) {
                return Some(volume);
            }
        }
        None
    }

    /// Signed. The edges of a reversed face run the other way, which gives the sign.
    fn cone_to(&self, face: &BrepFace, apex: DVec3, fineness: usize) -> Option<f64> {
        if let Surface::Plane(frame) = *face.surface {
            let on_plane = face.part_from_surface.transform_point3(frame.origin);
            return Some(self.area_vector(face, apex, fineness).dot(on_plane - apex) / 3.0);
        }
        let cone = Cone::new(face, apex)?;
        Some(face.trims.iter().map(|trim| cone.up_to(trim, fineness)).sum())
    }

    /// A flat face's outward normal, times its area. `near` is any point.
    fn area_vector(&self, face: &BrepFace, near: DVec3, fineness: usize) -> DVec3 {
        let mut twice = DVec3::ZERO;
        for &(edge, forwards) in &face.edges {
            let Some(placed) = &self.edges[edge].curve else { continue };
            let [first, last] = placed.range;
            let range = if forwards { [first, last] } else { [last, first] };
            for (t, weight) in gauss_points(range, placed.curve.spans().min(MOST_SPANS_ALONG) * fineness) {
                twice += (placed.at(t) - near).cross(slope(|t| placed.at(t), t, last - first)) * weight;
            }
        }
        twice / 2.0
    }
}

/// From an apex to a curved face.
struct Cone<'a> {
    face: &'a BrepFace,
    apex: DVec3,
    /// The lowest corner of the face's window, and its size.
    low: DVec2,
    size: DVec2,
    /// How many spans the window has each way.
    spans: [usize; 2],
}

impl<'a> Cone<'a> {
    fn new(face: &'a BrepFace, apex: DVec3) -> Option<Self> {
        let [low, high] = face.window?;
        let size = high - low;
        let spans = [0, 1].map(|axis| {
            // A thread's crest goes round its cylinder many times.
            let share = face.surface.range(axis).map_or(1.0, |range| size[axis] / (range.limits[1] - range.limits[0]));
            ((face.surface.spans(axis) as f64 * share).ceil() as usize).clamp(1, MOST_SPANS_ALONG)
        });
        Some(Self { face, apex, low, size, spans })
    }

    /// The cone's volume for each unit of both parameters.
    fn density(&self, uv: DVec2) -> f64 {
        let at = |uv| self.face.part_from_surface.transform_point3(self.face.surface.at(uv));
        let along_u = slope(|u| at(uv.with_x(u)), uv.x, self.size.x);
        let along_v = slope(|v| at(uv.with_y(v)), uv.y, self.size.y);
        (at(uv) - self.apex).dot(along_u.cross(along_v)) / 3.0
    }

    /// The signed volume over the strips from one side of the window to an edge.
    fn up_to(&self, &Trim { ref curve, range }: &Trim, fineness: usize) -> f64 {
        let across = usize::from(self.spans[1] < self.spans[0]);
        let mut volume = 0.0;
        let spans = curve.spans().max(self.spans_crossed(curve, range)).min(MOST_SPANS_ALONG);
        for (t, weight) in gauss_points(range, spans * fineness) {
            let heading = slope(|t| curve.at(t), t, range[1] - range[0]);
            let width = if across == 0 { heading.y } else { -heading.x } * weight;
            if width == 0.0 {
                continue;
            }
            let mut uv = curve.at(t).truncate();
            for (at, length) in gauss_points([self.low[across], uv[across]], self.spans[across].min(MOST_PIECES_ACROSS))
            {
                uv[across] = at;
                volume += self.density(uv) * length * width;
            }
        }
        volume
    }

    /// About how many of the surface's spans an edge passes through.
    fn spans_crossed(&self, curve: &Curve, range: [f64; 2]) -> usize {
        let headings =
            gauss_points(range, 1).map(|(t, weight)| slope(|t| curve.at(t), t, range[1] - range[0]) * weight);
        let travelled: DVec3 = headings.map(DVec3::abs).sum();
        let crossed = |axis: usize| self.spans[axis] as f64 * travelled[axis] / self.size[axis];
        (crossed(0) + crossed(1)).ceil() as usize
    }
}

/// The parameters at which to take a function, each with its weight. The weights add up to the signed range.
fn gauss_points([from, to]: [f64; 2], pieces: usize) -> impl Iterator<Item = (f64, f64)> {
    let length = (to - from) / pieces as f64;
    (0..pieces)
        .flat_map(move |piece| GAUSS.map(|(share, weight)| (from + (piece as f64 + share) * length, weight * length)))
}

/// The derivative at `t` of a function that is used over a range of this length.
fn slope(at: impl Fn(f64) -> DVec3, t: f64, range: f64) -> DVec3 {
    let step = range * SLOPE_SHARE;
    if step == 0.0 { DVec3::ZERO } else { (at(t + step) - at(t - step)) / (2.0 * step) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, BOSS, GROOVE, POCKET, Part};

    #[test]
    fn a_block_has_the_product_of_its_sides() {
        assert!((Brep::parse(BLOCK).unwrap().volume_mm3().unwrap() - 12_000.0).abs() < 1e-3);
    }

    #[test]
    fn round_faces_with_seams_count_as_their_meshes_do_whichever_way_they_look() {
        for text in [BOSS, GROOVE, POCKET] {
            let mut part = Part::load(text);
            let solid = part.editable();
            let mesh = crate::grid::merged_mesh(&solid.regions(&solid.ids().collect()));
            let meshed_mm3 = mesh.volume() * solid.snapper.grid.step_mm.powi(3);
            assert!((Brep::parse(text).unwrap().volume_mm3().unwrap() / meshed_mm3 - 1.0).abs() < 0.01);
        }
    }

    #[test]
    fn a_shape_without_faces_has_none() {
        assert_eq!(Brep::default().volume_mm3(), None);
    }
}
