use crate::xml::Element;
use crate::{Error, Result, colour, fail};
use glam::{DAffine3, DQuat, DVec3, DVec4};
use lod_core::geometry::{Direction, Edge, Face, Facets, Grid, Host, Patch, Point, Shape, Surface, snap_point, vector};
use lod_core::manifest::{Attributes, Feature, Kind, Node, Part, Placement};
use lod_core::text::plain;
use lod_core::view::{View, ViewPart};

/// Every index of the result is in range. Whether its solids are closed is for the caller to check.
pub fn read(bytes: &[u8]) -> Result<View> {
    let root = Element::parse(bytes)?;
    if &*root.name != "xc3d" {
        return fail("it is XML, but not XC3D");
    }
    if root.need("version")? != super::VERSION {
        return fail(format!(
            "it is XC3D version {:?}, which this Switchface cannot read: upgrade it",
            root.need("version")?
        ));
    }
    let levels: Vec<_> = root.all("level").map(name).collect::<Result<_>>()?;
    let named = |element| {
        part(element, levels.len())
            .map_err(|error| Error(format!("part {:?}: {error}", name(element).unwrap_or_default())))
    };
    let parts: Vec<_> = root.all("part").map(named).collect::<Result<_>>()?;
    let nodes = root
        .all("node")
        .enumerate()
        .map(|(index, element)| node(element, index, parts.len()))
        .collect::<Result<_>>()?;
    Ok(View { levels, parts, nodes })
}

fn name(element: &Element) -> Result<String> {
    Ok(plain(&element.need("name")?))
}

fn flag(element: &Element, key: &str) -> bool {
    matches!(element.get(key).as_deref(), Some("true" | "1"))
}

fn reals<const N: usize>(element: &Element, key: &str) -> Result<[f64; N]> {
    element.numbers(key)?.try_into().map_err(|_| Error(format!("{key} needs {N} numbers")))
}

fn whole(element: &Element, key: &str) -> Result<Vec<i32>> {
    let numbers = element.numbers(key)?;
    match numbers.iter().find(|x| x.fract() != 0.0 || x.abs() > 1e9) {
        Some(number) => fail(format!("{key}: {number} is not a whole number up to 1,000,000,000")),
        None => Ok(numbers.into_iter().map(|x| x as i32).collect()),
    }
}

fn integers<const N: usize>(element: &Element, key: &str) -> Result<[i32; N]> {
    whole(element, key)?.try_into().map_err(|_| Error(format!("{key} needs {N} numbers")))
}

fn integer(element: &Element, key: &str) -> Result<i32> {
    Ok(integers::<1>(element, key)?[0])
}

fn triples<T: Copy>(items: &[T], key: &str) -> Result<Vec<[T; 3]>> {
    let (triples, []) = items.as_chunks() else { return fail(format!("{key} must come in threes")) };
    Ok(triples.to_vec())
}

fn points(element: &Element) -> Result<Vec<Point>> {
    triples(&whole(element, "points")?, "points")
}

fn direction(element: &Element, key: &str) -> Result<Direction> {
    match integers(element, key)? {
        [0, 0, 0] => fail(format!("{key} has no direction")),
        along => Ok(Direction::new(vector(along))),
    }
}

fn below(element: &Element, key: &str, count: usize) -> Result<Option<u32>> {
    match element.get(key).map(|_| integer(element, key)).transpose()? {
        Some(index) if index < 0 || index as usize >= count => {
            fail(format!("there is no {key} {index} before this <{}>", element.name))
        }
        index => Ok(index.map(|index| index as u32)),
    }
}

fn node(element: &Element, index: usize, parts: usize) -> Result<Node> {
    let rotation = element.get("rotation").map(|_| reals(element, "rotation")).transpose()?.map(DVec4::from);
    let translation =
        element.get("translation").map(|_| reals(element, "translation")).transpose()?.unwrap_or_default();
    let rotation = DQuat::from_vec4(
        rotation.unwrap_or(DVec4::W).try_normalize().ok_or_else(|| Error("a rotation is all zeros".into()))?,
    );
    let placement = Placement::new(DAffine3::from_rotation_translation(rotation, translation.into()));
    Ok(Node {
        name: name(element).unwrap_or_default(),
        parent: below(element, "parent", index)?,
        part: below(element, "part", parts)?,
        placement,
    })
}

fn attributes(element: &Element) -> Result<Attributes> {
    element.all("attribute").map(|attribute| Ok((name(attribute)?, plain(&attribute.need("value")?)))).collect()
}

fn part(element: &Element, levels: usize) -> Result<ViewPart> {
    let grid = Grid {
        origin_mm: reals(element, "origin")?,
        step_mm: element.number("step")?,
        tolerance_mm: element.number("tolerance")?,
    };
    if !(1e-9..1e9).contains(&grid.step_mm) || !(1e-9..1e9).contains(&grid.tolerance_mm) {
        return fail("its step and tolerance must be above zero");
    }
    let colour = element.get("colour").and_then(|text| colour::from_hex(&text));
    let about = Part {
        name: name(element)?,
        colour,
        grid,
        open: flag(element, "open"),
        attributes: attributes(element)?,
        features: Vec::new(),
    };
    let mut part = ViewPart { about, faces: Vec::new() };
    for element in element.all("feature") {
        let id = plain(&element.need("id")?);
        feature(element, &id, &mut part, levels).map_err(|error| Error(format!("feature {id:?}: {error}")))?;
    }
    if part.faces.is_empty() { fail("it has no feature") } else { Ok(part) }
}

fn feature(element: &Element, id: &str, part: &mut ViewPart, levels: usize) -> Result<()> {
    let features = &part.about.features;
    let earlier = |id: &str| {
        features
            .iter()
            .position(|feature| feature.id == id)
            .ok_or_else(|| Error(format!("no earlier feature is {id:?}")))
    };
    if earlier(id).is_ok() {
        return fail("its id is taken");
    }
    let needs = element.all("needs").map(|needs| needs.need("feature"));
    let hosts = element.all("face").filter_map(|face| face.get("on-feature")).filter(|host| host != id).map(Ok);
    let mut depends_on = needs.chain(hosts).map(|id| Ok(earlier(&id?)? as u32)).collect::<Result<Vec<_>>>()?;
    depends_on.extend((depends_on.is_empty() && !features.is_empty()).then_some(0));
    depends_on.sort_unstable();
    depends_on.dedup();
    let mut faces = Vec::new();
    for element in element.all("face") {
        let host = |maker: std::borrow::Cow<str>| -> Result<Host> {
            let maker =
                earlier(&maker).map_or(0, |maker| depends_on.partition_point(|&on| on as usize <= maker) as u32);
            Ok(Host { maker, face: integer(element, "on-face")? as u32 })
        };
        let surface = Surface { shape: shape(element, &part.about.grid)?, inward: flag(element, "inward") };
        let loops = element.all("loop").map(edges).collect::<Result<_>>()?;
        faces.push(Face { host: element.get("on-feature").map(host).transpose()?, surface, loops });
    }
    faces.iter_mut().for_each(Face::normalise);
    let kind = Kind::from_name(&element.need("kind")?).ok_or_else(|| Error("its kind is unknown".into()))?;
    let level = u8::try_from(integer(element, "level")?).ok().filter(|&level| (1..=levels).contains(&level.into()));
    let level = level.ok_or_else(|| Error(format!("its level must be from 1 to {levels}")))?;
    let (name, additive, attributes) = (name(element)?, flag(element, "additive"), attributes(element)?);
    part.about.features.push(Feature { id: id.into(), name, kind, additive, level, depends_on, attributes });
    part.faces.push(faces);
    Ok(())
}

/// A face's first child is its surface. A mesh stands in for one only where it comes first.
fn shape(face: &Element, grid: &Grid) -> Result<Shape> {
    let Some(it) = face.children.first() else { return fail("a face has no surface") };
    let (axis, radius) = (|| direction(it, "axis"), || integer(it, "radius"));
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
            _ => return fail("a patch needs at least 2 whole rows of at least 2 columns"),
        },
        "facets" => Shape::Facets(Facets(triples(&points(it)?, "points")?).into()),
        "mesh" => {
            let positions = triples(&it.numbers("positions")?, "positions")?;
            let corner = |index: i32| positions.get(index as usize).map(|&at| snap_point(grid.steps(DVec3::from(at))));
            let corners: Option<Vec<_>> = whole(it, "triangles")?.into_iter().map(corner).collect();
            let corners = corners.ok_or_else(|| Error("a triangle names a position that is not there".into()))?;
            Shape::Facets(Facets(triples(&corners, "triangles")?).into())
        }
        other => return fail(format!("<{}> is no surface", plain(other))),
    })
}

fn edges(element: &Element) -> Result<Vec<Edge>> {
    let edge = |it: &Element| {
        let (from, to) = (|| integers(it, "from"), || integers(it, "to"));
        Ok(match &*it.name {
            "line" => Edge::Line { from: from()?, to: to()? },
            "arc" => {
                Edge::Arc { from: from()?, to: to()?, centre: integers(it, "centre")?, axis: direction(it, "axis")? }
            }
            "circle" => Edge::Circle {
                centre: integers(it, "centre")?,
                axis: direction(it, "axis")?,
                radius: integer(it, "radius")?,
            },
            "polyline" => Edge::Polyline { from: from()?, to: to()?, between: points(it)? },
            other => return fail(format!("<{}> is no edge", plain(other))),
        })
    };
    let edges: Vec<_> = element.children.iter().map(edge).collect::<Result<_>>()?;
    let joined = |i: usize| {
        edges[i].ends().zip(edges[(i + 1) % edges.len()].ends()).is_some_and(|(this, next)| this.1 == next.0)
    };
    match edges[..] {
        [Edge::Circle { .. }] => Ok(edges),
        [_, ..] if (0..edges.len()).all(joined) => Ok(edges),
        _ => fail("a loop does not close"),
    }
}
