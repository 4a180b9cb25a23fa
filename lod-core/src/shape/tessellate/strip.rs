//! A band of a cylinder or cone, zipped between its two rims. Most curved faces are one, and need no Delaunay mesh.
//!
//! A ring that does not go round the axis is split into two rims at its leftmost and rightmost points. Rings that do go
//! round are paired from the bottom up. Zipping starts with a rung between the rims' left ends, and each triangle moves
//! one end of the rung on by a vertex.

use super::domain::{Corner, Domain, Segment, short_way, turn};
use glam::I64Vec2;

/// None unless every triangle turns anticlockwise and is no wider than the widest segment, which proves that they tile
/// the region within the tolerance.
pub(super) fn triangles(domain: &Domain) -> Option<Vec<[usize; 3]>> {
    let rings = domain.segments.split_inclusive(|segment| segment.to <= segment.from);
    let (islands, mut rims): (Vec<_>, Vec<_>) = rings.partition(|ring| winding(ring) == 0);
    let widest = domain.segments.iter().map(|segment| segment.step.x.abs()).max()?;
    let mut band = Band { domain, triangles: Vec::with_capacity(domain.segments.len()), widest };
    for ring in islands {
        band.zip_island(ring)?;
    }
    rims.sort_by_key(|ring| band.start(&ring[0]).y);
    for pair in rims.chunks(2) {
        let &[lower, upper] = pair else { return None };
        band.zip_tube(lower, upper)?;
    }
    Some(band.triangles)
}

/// How far a ring goes round the axis on balance, in units.
fn winding(ring: &[Segment]) -> i64 {
    ring.iter().map(|segment| segment.step.x).sum()
}

/// A ring's corners on the unrolled chart, from the start of its segment `first`, which is put `at`, and back to that.
fn unrolled(ring: &[Segment], first: usize, mut at: I64Vec2) -> Vec<Corner> {
    let mut corners = Vec::with_capacity(ring.len() + 1);
    corners.push(Corner { at, vertex: ring[first].from });
    for segment in ring[first..].iter().chain(&ring[..first]) {
        at += segment.step;
        corners.push(Corner { at, vertex: segment.to });
    }
    corners
}

struct Band<'a> {
    domain: &'a Domain,
    triangles: Vec<[usize; 3]>,
    widest: i64,
}

impl Band<'_> {
    fn start(&self, segment: &Segment) -> I64Vec2 {
        self.domain.vertices[segment.from].at
    }

    fn zip_island(&mut self, ring: &[Segment]) -> Option<()> {
        let mut around = unrolled(ring, 0, self.start(&ring[0]));
        around.pop();
        let left = (0..ring.len()).min_by_key(|&i| around[i].at.x)?;
        around.rotate_left(left);
        let right = (0..ring.len()).max_by_key(|&i| around[i].at.x)?;
        // The lower rim takes the left end, and the upper the right.
        around[right..].reverse();
        self.zip(&around[..right], &around[right..])
    }

    fn zip_tube(&mut self, lower: &[Segment], upper: &[Segment]) -> Option<()> {
        let period = self.domain.wraps[0]?;
        if winding(lower) != period || winding(upper) != -period {
            return None;
        }
        let left = self.start(&lower[0]);
        let offset = |segment| short_way(self.start(segment).x - left.x, period);
        let first = (0..upper.len()).min_by_key(|&i| offset(&upper[i]).abs())?;
        // The upper rim runs leftwards, so it is unrolled from one period further on.
        let right = self.start(&upper[first]).with_x(left.x + offset(&upper[first]) + period);
        let mut upper = unrolled(upper, first, right);
        upper.reverse();
        self.zip(&unrolled(lower, 0, left), &upper)
    }

    /// Both rims run from left to right. Each step takes the rung that is nearer to upright, and in a tie moves the
    /// lower end.
    fn zip<'a>(&mut self, mut lower: &'a [Corner], mut upper: &'a [Corner]) -> Option<()> {
        while lower.len() + upper.len() > 2 {
            let low = *lower.first()?;
            let high = *upper.first()?;
            let slant = |next: Option<&Corner>, opposite: Corner| {
                let next = next?.at;
                let slant = (next.x - opposite.at.x).abs();
                (turn(low.at, next, high.at) > 0 && slant <= self.widest).then_some(slant)
            };
            let moved = match (slant(lower.get(1), high), slant(upper.get(1), low)) {
                (None, None) => return None,
                (Some(below), above) if above.is_none_or(|above| below <= above) => &mut lower,
                _ => &mut upper,
            };
            *moved = &moved[1..];
            self.triangles.push([low.vertex, moved[0].vertex, high.vertex]);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::detail::Chords;
    use super::super::{chart::Chart, close_gaps, domain::Domain};
    use crate::shape::direction::Direction;
    use crate::shape::mesh::Mesh;
    use crate::shape::surface::Shape;
    use glam::DVec3;

    /// The area on a cylinder of radius 1,000 within rings of (degrees, height), if it zips.
    fn zipped(rings: &[Vec<(i32, i32)>]) -> Option<f64> {
        let point = |&(degrees, height): &(i32, i32)| {
            (glam::DVec2::from_angle(f64::from(degrees).to_radians()) * 1000.0).extend(height.into())
        };
        let rings: Vec<Vec<_>> = rings.iter().map(|ring| ring.iter().map(point).collect()).collect();
        let shape = Shape::Cylinder { foot: [0; 3], axis: Direction::new(DVec3::Z), radius: 1000 };
        let domain = Domain::new(&Chart::new(&shape, &rings, Chords::exact(4.0)), &rings);
        let mut mesh = Mesh {
            triangles: super::triangles(&domain)?.iter().map(|corners| corners.map(|vertex| vertex as u32)).collect(),
            positions: domain.vertices.iter().map(|vertex| vertex.position).collect(),
            normals: Vec::new(),
        };
        assert_eq!(close_gaps(&mut mesh, &rings), 0.0);
        let area = mesh.area();
        mesh.triangles.pop();
        assert!(close_gaps(&mut mesh, &rings) > 0.0);
        Some((area / 1e5 * 10.0).round() / 10.0)
    }

    fn rim(degrees: std::ops::Range<i32>, height: i32, forwards: bool) -> Vec<(i32, i32)> {
        let mut points: Vec<_> = degrees.step_by(10).map(|degrees| (degrees, height)).collect();
        points.sort_by_key(|&(degrees, _)| if forwards { degrees } else { -degrees });
        points
    }

    #[test]
    fn bands_zip_and_whatever_is_no_band_is_refused() {
        let tube = [rim(0..360, 0, true), rim(184..544, 100, false)];
        assert_eq!(zipped(&tube), Some(6.3));
        assert_eq!(zipped(&[&tube[..], &[rim(0..360, 400, false), rim(0..360, 300, true)]].concat()), Some(12.6));
        assert_eq!(zipped(&[[rim(90..271, 0, true), rim(90..271, 100, false)].concat()]), Some(3.1));
        assert_eq!(zipped(&[rim(0..360, 0, false), rim(0..360, 100, true)]), None);
        let window = [rim(0..31, 60, true), rim(0..31, 30, false)].concat();
        assert_eq!(zipped(&[&tube[..], &[window]].concat()), None);
    }
}
