//! The constrained Delaunay triangulation of a domain.
//!
//! The boundary's vertices go in first, then the inner ones, and then the boundary's segments as constraints. That
//! triangulates the convex hull, of which the triangles whose centres lie in the region are kept.
//!
//! A region that goes round a period is triangulated together with a margin of copies, so it needs no seam. The copies
//! are triangulated alike, and each triangle is kept only from the copy that has its centre in `0..period`.
//!
//! Nearly every domain has only one such triangulation, which `unique_hull` finds quickly. `any_hull` does the rest.

use super::chart::Chart;
use super::domain::Domain;
use super::layout::Layout;
use super::{any_hull, unique_hull};

/// The triangles, as indices of the domain's vertices, to which the inner vertices are added.
pub(super) fn triangles(chart: &Chart, domain: &mut Domain) -> Vec<[usize; 3]> {
    let layout = Layout::new(chart, domain);
    unique_hull::triangles(&layout).unwrap_or_else(|| any_hull::triangles(&layout))
}

#[cfg(test)]
mod tests {
    use super::super::detail::Chords;
    use super::*;
    use crate::fixtures::{UP, config};
    use crate::shape::Shape;
    use glam::DVec3;
    use proptest::collection::vec;
    use proptest::prelude::*;

    #[test]
    fn a_frame_gets_triangles_between_its_rings_and_none_in_its_hole() {
        let ring = |corners: [(f64, f64); 4]| corners.map(|(x, y)| DVec3::new(x, y, 0.0)).to_vec();
        let rings = [
            ring([(0.0, 0.0), (90.0, 0.0), (90.0, 90.0), (0.0, 90.0)]),
            ring([(30.0, 30.0), (30.0, 60.0), (60.0, 60.0), (60.0, 30.0)]),
        ];
        let chart = Chart::new(&Shape::Plane { normal: UP, offset: 0 }, &rings, Chords::exact(4.0));
        let found = triangles(&chart, &mut Domain::new(&chart, &rings));
        assert_eq!(found.len(), 8);
        assert!(found.iter().all(|corners| corners.iter().any(|&vertex| vertex < 4)));
    }

    fn sorted(mut triangles: Vec<[usize; 3]>) -> Vec<[usize; 3]> {
        for triangle in &mut triangles {
            let least = (0..3).min_by_key(|&i| triangle[i]).unwrap();
            triangle.rotate_left(least);
        }
        triangles.sort_unstable();
        triangles
    }

    /// The quick way's triangles, if it has any, and the general way's.
    fn both_ways(shape: &Shape, rings: &[Vec<DVec3>]) -> (Option<Vec<[usize; 3]>>, Vec<[usize; 3]>) {
        let chart = Chart::new(shape, rings, Chords::exact(50.0));
        let layout = Layout::new(&chart, &mut Domain::new(&chart, rings));
        (unique_hull::triangles(&layout).map(sorted), sorted(any_hull::triangles(&layout)))
    }

    const PLANE: Shape = Shape::Plane { normal: UP, offset: 0 };
    const CYLINDER: Shape = Shape::Cylinder { foot: [0; 3], axis: UP, radius: 1000 };
    const TORUS: Shape = Shape::Torus { centre: [0; 3], axis: UP, major: 900, minor: 300 };

    #[test]
    fn ordinary_faces_take_the_quick_way() {
        let rim = |radius: f64, sense: f64| {
            let at = |i| glam::DVec2::from_angle(f64::from(i * 10).to_radians() * sense).extend(0.0) * radius;
            Vec::from_iter((0..36).map(at))
        };
        for shape in [PLANE, TORUS] {
            let (quick, general) = both_ways(&shape, &[rim(1200.0, 1.0), rim(600.0, -1.0)]);
            assert!(general.len() >= 72);
            assert_eq!(quick, Some(general));
        }
    }

    proptest! {
        #![proptest_config(config())]

        /// On so few places, points often coincide or line up, and sides cross.
        #[test]
        fn the_quick_way_gives_the_same_triangles_or_none(
            rings in vec(vec(prop::array::uniform3(-4..5), 3..6), 1..3),
            shape in prop::sample::select(vec![PLANE, CYLINDER, TORUS]),
        ) {
            let spread = |ring: &Vec<[i32; 3]>| ring.iter().map(|&at| crate::shape::vector(at) * 300.0).collect();
            let (quick, general) = both_ways(&shape, &Vec::from_iter(rings.iter().map(spread)));
            prop_assert!(quick.is_none_or(|quick| quick == general));
        }
    }
}
