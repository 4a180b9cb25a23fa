//! A band of a cylinder or cone, zipped between its two rims. Most curved faces are one, and need no Delaunay mesh.

use super::domain::{Domain, turn};
use glam::I64Vec2;

/// Where a vertex is on the unrolled chart, and its index.
type Corner = (I64Vec2, usize);

/// Its start, its end, and the vector between them.
type Side = (usize, usize, I64Vec2);

/// None unless every triangle turns anticlockwise and is no wider than the widest side, which proves that they tile
/// the region within the tolerance.
pub(super) fn triangles(domain: &Domain) -> Option<Vec<[usize; 3]>> {
    let start = |side: &Side| domain.vertices[side.0].0;
    let unrolled = |ring: &[Side], first: usize, at: I64Vec2| -> Vec<Corner> {
        let rest = ring[first..].iter().chain(&ring[..first]).scan(at, |at, &(_, to, step)| {
            *at += step;
            Some((*at, to))
        });
        [(at, ring[first].0)].into_iter().chain(rest).collect()
    };
    let winding = |ring: &[Side]| ring.iter().map(|(_, _, step)| step.x).sum::<i64>();
    let (islands, mut rims): (Vec<_>, Vec<_>) =
        domain.segments.split_inclusive(|&(from, to, _)| to <= from).partition(|ring| winding(ring) == 0);
    let widest = domain.segments.iter().map(|(_, _, step)| step.x.abs()).max()?;
    let mut band = Band { triangles: Vec::with_capacity(domain.segments.len()), widest };
    for ring in islands {
        let mut around = unrolled(ring, 0, start(&ring[0]));
        around.pop();
        let left = (0..ring.len()).min_by_key(|&i| around[i].0.x)?;
        around.rotate_left(left);
        let right = (0..ring.len()).max_by_key(|&i| around[i].0.x)?;
        // The lower rim takes the left end, and the upper the right.
        around[right..].reverse();
        band.zip(&around[..right], &around[right..])?;
    }
    rims.sort_by_key(|ring| start(&ring[0]).y);
    for pair in rims.chunks(2) {
        let (&[lower, upper], period) = (pair, domain.wraps[0]?) else { return None };
        if [winding(lower), winding(upper)] != [period, -period] {
            return None;
        }
        let left = start(&lower[0]);
        let offset = |side| (start(side).x - left.x + period / 2).rem_euclid(period) - period / 2;
        let first = (0..upper.len()).min_by_key(|&i| offset(&upper[i]).abs())?;
        let mut upper = unrolled(upper, first, start(&upper[first]).with_x(left.x + offset(&upper[first]) + period));
        upper.reverse();
        band.zip(&unrolled(lower, 0, left), &upper)?;
    }
    Some(band.triangles)
}

struct Band {
    triangles: Vec<[usize; 3]>,
    widest: i64,
}

impl Band {
    /// Both rims run from left to right. Each step takes the rung that is nearer to upright.
    fn zip<'a>(&mut self, mut lower: &'a [Corner], mut upper: &'a [Corner]) -> Option<()> {
        while lower.len() + upper.len() > 2 {
            let (&low, &high) = (lower.first()?, upper.first()?);
            let slant = |next: Option<&Corner>, opposite: Corner| {
                let (next, _) = *next?;
                let slant = (next.x - opposite.0.x).abs();
                (turn(low.0, next, high.0) > 0 && slant <= self.widest).then_some(slant)
            };
            let moved = match (slant(lower.get(1), high), slant(upper.get(1), low)) {
                (None, None) => return None,
                (Some(below), above) if above.is_none_or(|above| below <= above) => &mut lower,
                _ => &mut upper,
            };
            *moved = &moved[1..];
            self.triangles.push([low.1, moved[0].1, high.1]);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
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
        let domain = Domain::new(&Chart::new(&shape, &rings, 4.0), &rings);
        let mut mesh = Mesh {
            triangles: super::triangles(&domain)?.iter().map(|corners| corners.map(|vertex| vertex as u32)).collect(),
            positions: domain.vertices.iter().map(|vertex| vertex.1).collect(),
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
