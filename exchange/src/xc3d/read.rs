//! Reads XC3D. Each message says in which part and feature the fault is.

use super::attributes::{flag, index_below, integer, name, reals, reals_or};
use super::colours::{appearance, colour};
use super::geometry::{read_loop, read_shape};
use super::write::VERSION;
use crate::error::{Error, Result};
use crate::xml::Element;
use glam::{DAffine3, DQuat, DVec4};
use lod_core::shape::{Face, Grid, Host, Surface};
use lod_core::text::plain;
use lod_core::view::{Attributes, Colour, Feature, Kind, Node, Part, Placement, View, ViewPart};
use std::ops::Range;

/// Bounds a grid's step and tolerance, so that dividing by them stays finite.
const GRID_SIZES_MM: Range<f64> = 1e-9..1e9;

/// The view in a file. Its nodes and dependencies are in range. Whether its solids are closed is for the caller to
/// check.
pub fn read(bytes: &[u8]) -> Result<View> {
    let root = Element::parse(bytes)?;
    if &*root.name != "xc3d" {
        return Err(Error::wrong_format("it is XML, but not XC3D"));
    }
    let version = root.need("version")?;
    if version != VERSION {
        let message = format!("it is XC3D version {version:?}, which this Switchface cannot read: upgrade it");
        return Err(Error::unsupported(message));
    }
    let levels: Vec<_> = root.all("level").map(name).collect::<Result<_>>()?;
    let named = |element| {
        part(element, levels.len())
            .map_err(|error| error.about(format_args!("part {:?}", name(element).unwrap_or_default())))
    };
    let parts: Vec<_> = root.all("part").map(named).collect::<Result<_>>()?;
    let nodes = root
        .all("node")
        .enumerate()
        .map(|(index, element)| node(element, index, parts.len()))
        .collect::<Result<_>>()?;
    let mut view = View { levels, parts, nodes };
    appearance(&root, &view).write_into(&mut view);
    Ok(view)
}

fn node(element: &Element, index: usize, parts: usize) -> Result<Node> {
    let rotation = DVec4::from(reals_or(element, "rotation", DVec4::W.to_array())?);
    let translation = reals_or(element, "translation", [0.0; 3])?;
    let rotation = DQuat::from_vec4(rotation.try_normalize().ok_or_else(|| Error::damaged("a rotation is all zeros"))?);
    let placement = Placement::new(DAffine3::from_rotation_translation(rotation, translation.into()));
    Ok(Node {
        name: name(element).unwrap_or_default(),
        parent: index_below(element, "parent", index)?,
        part: index_below(element, "part", parts)?,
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
    if !GRID_SIZES_MM.contains(&grid.step_mm) || !GRID_SIZES_MM.contains(&grid.tolerance_mm) {
        return Err(Error::damaged("its step and tolerance must be above zero"));
    }
    let about = Part {
        name: name(element)?,
        colour: colour(element).map(Colour::rgb),
        grid,
        open: flag(element, "open"),
        attributes: attributes(element)?,
        features: Vec::new(),
    };
    let mut part = ViewPart { about, faces: Vec::new() };
    for element in element.all("feature") {
        let id = plain(&element.need("id")?);
        add_feature(element, &id, &mut part, levels).map_err(|error| error.about(format_args!("feature {id:?}")))?;
    }
    if part.faces.is_empty() { Err(Error::empty("it has no feature")) } else { Ok(part) }
}

fn add_feature(element: &Element, id: &str, part: &mut ViewPart, levels: usize) -> Result<()> {
    if position_of(id, &part.about.features).is_some() {
        return Err(Error::damaged("its id is taken"));
    }
    let depends_on = dependencies(element, id, &part.about.features)?;
    let faces = element.all("face").map(|it| face(it, &part.about, &depends_on)).collect::<Result<_>>()?;
    let kind = Kind::from_name(&element.need("kind")?).ok_or_else(|| Error::unsupported("its kind is unknown"))?;
    let level = u8::try_from(integer(element, "level")?).ok().filter(|&level| (1..=levels).contains(&level.into()));
    let level = level.ok_or_else(|| Error::damaged(format!("its level must be from 1 to {levels}")))?;
    part.about.features.push(Feature {
        id: id.into(),
        name: name(element)?,
        kind,
        additive: flag(element, "additive"),
        level,
        depends_on,
        attributes: attributes(element)?,
    });
    part.faces.push(faces);
    Ok(())
}

fn position_of(id: &str, features: &[Feature]) -> Option<u32> {
    features.iter().position(|feature| feature.id == id).map(|position| position as u32)
}

/// The features that one needs or has switch faces on, in ascending order. With none of either, it needs the base.
fn dependencies(feature: &Element, id: &str, earlier: &[Feature]) -> Result<Vec<u32>> {
    let find =
        |id: &str| position_of(id, earlier).ok_or_else(|| Error::damaged(format!("no earlier feature is {id:?}")));
    let mut depends_on = Vec::new();
    for needs in feature.all("needs") {
        depends_on.push(find(&needs.need("feature")?)?);
    }
    for maker in feature.all("face").filter_map(|face| face.get("on-feature")) {
        if maker != id {
            depends_on.push(find(&maker)?);
        }
    }
    if depends_on.is_empty() && !earlier.is_empty() {
        depends_on.push(0);
    }
    depends_on.sort_unstable();
    depends_on.dedup();
    Ok(depends_on)
}

/// A face of the next feature of `part`, which depends on these earlier ones.
fn face(element: &Element, part: &Part, depends_on: &[u32]) -> Result<Face> {
    let surface = Surface { shape: read_shape(element, &part.grid)?, inward: flag(element, "inward") };
    let loops = element.all("loop").map(read_loop).collect::<Result<_>>()?;
    let mut face = Face { host: None, surface, loops };
    if let Some(id) = element.get("on-feature") {
        // A maker that is not an earlier feature is this one.
        let maker = position_of(&id, &part.features).map_or(0, |maker| depends_on.partition_point(|&on| on <= maker));
        face.host = Some(Host { maker: maker as u32, face: integer(element, "on-face")? as u32 });
    }
    face.normalise();
    Ok(face)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{WASHER, WEDGES, changed, config, scene_of};
    use proptest::prelude::*;

    #[test]
    fn a_switch_face_makes_its_feature_depend_on_its_host() {
        let part = read(WASHER.as_bytes()).unwrap().parts.remove(0);
        assert_eq!(part.about.attributes["material"], "C45");
        assert_eq!(part.about.features[1].depends_on, [0]);
        let hosts: Vec<_> = part.faces[1].iter().map(|face| face.host).collect();
        assert_eq!(hosts, [None, Some(Host { maker: 1, face: 0 }), Some(Host { maker: 1, face: 1 })]);
        let volume = scene_of(WASHER).skin(0).mesh().solid_volume().unwrap();
        assert!((volume / (std::f64::consts::PI * (100.0 - 25.0) * 10.0) - 1.0).abs() < 0.01);
    }

    #[test]
    fn a_fault_is_named_with_its_part_and_feature() {
        let in_bore = |message: &str| format!("part \"Washer\": feature \"bore\": {message}");
        for (from, to, error) in [
            (
                "step=\"0.01\"",
                "step=\"0\"",
                Error::damaged("part \"Washer\": its step and tolerance must be above zero"),
            ),
            ("id=\"bore\"", "id=\"base\"", Error::damaged("part \"Washer\": feature \"base\": its id is taken")),
            ("level=\"2\"", "level=\"3\"", Error::damaged(in_bore("its level must be from 1 to 2"))),
            ("on-feature=\"base\"", "on-feature=\"rib\"", Error::damaged(in_bore("no earlier feature is \"rib\""))),
            ("kind=\"hole\"", "kind=\"thread\"", Error::unsupported(in_bore("its kind is unknown"))),
            ("radius=\"500\"", "radius=\"r\"", Error::bad_number(in_bore("radius: \"r\" is not a number"))),
        ] {
            assert_eq!(read(changed(WASHER, from, to).as_bytes()), Err(error));
        }
    }

    #[test]
    fn a_fault_of_the_whole_file_has_its_own_cause() {
        let refusal = |text: &str| read(text.as_bytes()).unwrap_err();
        assert_eq!(refusal("<model/>"), Error::wrong_format("it is XML, but not XC3D"));
        let later = Error::unsupported("it is XC3D version \"2\", which this Switchface cannot read: upgrade it");
        assert_eq!(refusal("<xc3d version=\"2\"/>"), later);
        assert_eq!(refusal(&WEDGES.replace("feature", "other")), Error::empty("part \"Wedge\": it has no feature"));
        assert_eq!(refusal(&changed(WEDGES, "0 0 1 0", "0 0 0 0")), Error::damaged("a rotation is all zeros"));
        let forward = changed(WEDGES, "parent=\"1\"", "parent=\"2\"");
        assert_eq!(refusal(&forward), Error::damaged("there is no parent 2 before this <node>"));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn no_prefix_is_read(length in 0..WASHER.len()) {
            prop_assert!(read(&WASHER.as_bytes()[..length]).is_err());
        }
    }
}
