//! A face's surface and edges as XC3D elements, read and written side by side.

use super::attributes::{direction, integer, integers, points, triples, whole_numbers};
use crate::error::{Error, Result};
use crate::xml::{Element, spaced};
use glam::DVec3;
use lod_core::shape::{Edge, Facets, Grid, Patch, Shape, snap_point};
use lod_core::text::plain;

/// A face's first child is its surface. A mesh stands in for one only where it comes first.
pub(super) fn read_shape(face: &Element, grid: &Grid) -> Result<Shape> {
    let Some(it) = face.children.first() else { return Err(Error::damaged("a face has no surface")) };
    let axis = || direction(it, "axis");
    let radius = || integer(it, "radius");
    Ok(match &*it.name {
        "plane" => Shape::Plane { normal: direction(it, "normal")?, offset: integer(it, "offset")? },
        "cylinder" => Shape::Cylinder { foot: integers(it, "foot")?, axis: axis()?, radius: radius()? },
        "cone" => {
            Shape::Cone { foot: integers(it, "foot")?, axis: axis()?, radius: radius()?, slope: integer(it, "slope")? }
        }
        "sphere" => Shape::Sphere { centre: integers(it, "centre")?, radius: radius()? },
        "torus" => Shape::Torus {
            centre: integers(it, "centre")?,
            axis: axis()?,
            major: integer(it, "major")?,
            minor: integer(it, "minor")?,
        },
        "patch" => match (integer(it, "columns")?, points(it)?) {
            (columns @ 2.., points) if points.len() % columns as usize == 0 && points.len() > columns as usize => {
                Shape::Patch(Patch { columns: columns as u32, points }.into())
            }
            _ => return Err(Error::damaged("a patch needs at least 2 whole rows of at least 2 columns")),
        },
        "facets" => Shape::Facets(Facets(triples(&points(it)?, "points")?).into()),
        "mesh" => Shape::Facets(mesh_facets(it, grid)?.into()),
        other => return Err(Error::damaged(format!("<{}> is no surface", plain(other)))),
    })
}

/// The triangles of a `<mesh>`, which is in millimetres, on the grid.
fn mesh_facets(it: &Element, grid: &Grid) -> Result<Facets> {
    let positions = triples(&it.numbers("positions")?, "positions")?;
    let corner = |index: i32| positions.get(index as usize).map(|&at| snap_point(grid.steps(DVec3::from(at))));
    let corners: Option<Vec<_>> = whole_numbers(it, "triangles")?.into_iter().map(corner).collect();
    let corners = corners.ok_or_else(|| Error::damaged("a triangle names a position that is not there"))?;
    Ok(Facets(triples(&corners, "triangles")?))
}

pub(super) fn write_shape(shape: &Shape) -> Element {
    let about_axis = |name, key, point: &[i32; 3], axis: [i32; 3]| {
        Element::new(name).with(key, spaced(point)).with("axis", spaced(axis))
    };
    match shape {
        Shape::Plane { normal, offset } => {
            Element::new("plane").with("normal", spaced(normal.0)).with("offset", offset)
        }
        Shape::Cylinder { foot, axis, radius } => about_axis("cylinder", "foot", foot, axis.0).with("radius", radius),
        Shape::Cone { foot, axis, radius, slope } => {
            about_axis("cone", "foot", foot, axis.0).with("radius", radius).with("slope", slope)
        }
        Shape::Sphere { centre, radius } => {
            Element::new("sphere").with("centre", spaced(centre)).with("radius", radius)
        }
        Shape::Torus { centre, axis, major, minor } => {
            about_axis("torus", "centre", centre, axis.0).with("major", major).with("minor", minor)
        }
        Shape::Patch(patch) => {
            Element::new("patch").with("columns", patch.columns).with("points", spaced(patch.points.as_flattened()))
        }
        Shape::Facets(facets) => Element::new("facets").with("points", spaced(facets.0.as_flattened().as_flattened())),
    }
}

/// The edges of a `<loop>`, each of which must start where the one before it ends.
pub(super) fn read_loop(element: &Element) -> Result<Vec<Edge>> {
    let edges: Vec<_> = element.children.iter().map(read_edge).collect::<Result<_>>()?;
    let is_joined = |i: usize| match (edges[i].ends(), edges[(i + 1) % edges.len()].ends()) {
        (Some((_, end)), Some((next_start, _))) => end == next_start,
        _ => false,
    };
    match edges[..] {
        [Edge::Circle { .. }] => Ok(edges),
        [_, ..] if (0..edges.len()).all(is_joined) => Ok(edges),
        _ => Err(Error::damaged("a loop does not close")),
    }
}

fn read_edge(it: &Element) -> Result<Edge> {
    let from = || integers(it, "from");
    let to = || integers(it, "to");
    Ok(match &*it.name {
        "line" => Edge::Line { from: from()?, to: to()? },
        "arc" => Edge::Arc { from: from()?, to: to()?, centre: integers(it, "centre")?, axis: direction(it, "axis")? },
        "circle" => Edge::Circle {
            centre: integers(it, "centre")?,
            axis: direction(it, "axis")?,
            radius: integer(it, "radius")?,
        },
        "polyline" => Edge::Polyline { from: from()?, to: to()?, between: points(it)? },
        other => return Err(Error::damaged(format!("<{}> is no edge", plain(other)))),
    })
}

pub(super) fn write_edge(edge: &Edge) -> Element {
    let ended =
        |name, from: &[i32; 3], to: &[i32; 3]| Element::new(name).with("from", spaced(from)).with("to", spaced(to));
    match edge {
        Edge::Line { from, to } => ended("line", from, to),
        Edge::Arc { from, to, centre, axis } => {
            ended("arc", from, to).with("centre", spaced(centre)).with("axis", spaced(axis.0))
        }
        Edge::Circle { centre, axis, radius } => {
            Element::new("circle").with("centre", spaced(centre)).with("axis", spaced(axis.0)).with("radius", radius)
        }
        Edge::Polyline { from, to, between } => {
            ended("polyline", from, to).with("points", spaced(between.as_flattened()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lod_core::shape::Direction;

    const GRID: Grid = Grid { origin_mm: [0.0; 3], step_mm: 0.5, tolerance_mm: 1.0 };
    const AXIS: Direction = Direction([0, -Direction::ONE, 1234]);

    fn parsed(text: &str) -> Element {
        Element::parse(text.as_bytes()).unwrap()
    }

    #[test]
    fn every_kind_of_surface_comes_back() {
        let [a, b, c] = [[1, 2, 3], [-4, 5, 6], [7, 8, -9]];
        for shape in [
            Shape::Plane { normal: AXIS, offset: -5 },
            Shape::Cylinder { foot: a, axis: AXIS, radius: 7 },
            Shape::Cone { foot: a, axis: AXIS, radius: 7, slope: 8 },
            Shape::Sphere { centre: a, radius: 7 },
            Shape::Torus { centre: a, axis: AXIS, major: 7, minor: 8 },
            Shape::Patch(Patch { columns: 2, points: vec![a, b, c, a] }.into()),
            Shape::Facets(Facets(vec![[a, b, c]]).into()),
        ] {
            assert_eq!(read_shape(&Element::new("face").holding([write_shape(&shape)]), &GRID), Ok(shape));
        }
    }

    #[test]
    fn a_mesh_is_put_on_the_grid_and_a_broken_surface_is_refused() {
        let read = |inside: &str| read_shape(&parsed(&format!("<face>{inside}</face>")), &GRID);
        let facets = Shape::Facets(Facets(vec![[[0, 4, 0], [0, 0, 0], [2, 0, 0]]]).into());
        assert_eq!(read(r#"<mesh positions="0 0 0 1 0 0 0 2 0" triangles="2 0 1"/>"#), Ok(facets));
        for (inside, message) in [
            (r#"<mesh positions="0 0 0" triangles="0 0 -1"/>"#, "a triangle names a position that is not there"),
            (
                r#"<patch columns="2" points="0 0 0 1 1 1"/>"#,
                "a patch needs at least 2 whole rows of at least 2 columns",
            ),
            ("<blob/>", "<blob> is no surface"),
            ("", "a face has no surface"),
        ] {
            assert_eq!(read(inside), Err(Error::damaged(message)));
        }
    }

    #[test]
    fn a_loop_comes_back_only_if_it_closes() {
        let [a, b, c] = [[0, 0, 0], [9, 0, 0], [0, 0, 9]];
        let edges = [
            Edge::Line { from: a, to: b },
            Edge::Arc { from: b, to: c, centre: a, axis: AXIS },
            Edge::Polyline { from: c, to: a, between: vec![[-1, 0, 5]] },
            Edge::Circle { centre: a, axis: AXIS, radius: 3 },
        ];
        let read = |edges: &[Edge]| read_loop(&Element::new("loop").holding(edges.iter().map(write_edge)));
        for closed in [&edges[..3], &edges[3..]] {
            assert_eq!(read(closed).unwrap(), closed);
        }
        for open in [&edges[..2], &edges[..], &[]] {
            assert_eq!(read(open), Err(Error::damaged("a loop does not close")));
        }
    }
}
