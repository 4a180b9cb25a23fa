//! Reads the colours of XC3D's parts, faces and nodes. One that is not well formed counts as absent.

use super::attributes::flag;
use crate::xml::Element;
use lod_core::view::{Appearance, Colour, PartColours, PlacementColour, View, ViewPart};

pub(super) fn colour(element: &Element) -> Option<Colour> {
    Colour::from_hex(&element.get("colour")?)
}

/// `view` is all else that has been read from `root`.
pub(super) fn appearance(root: &Element, view: &View) -> Appearance {
    let parts = root.all("part").zip(&view.parts).map(|(element, part)| part_colours(element, part));
    let placement = |node: &Element| {
        colour(node).map(if flag(node, "covers-faces") { PlacementColour::Whole } else { PlacementColour::Ground })
    };
    Appearance::new(parts.collect(), root.all("node").map(placement).collect())
}

fn part_colours(element: &Element, part: &ViewPart) -> PartColours {
    let ground = element.get("ground").map_or_else(|| colour(element), |text| Colour::from_hex(&text));
    let mut faces: Vec<Vec<_>> = element.all("feature").map(|it| it.all("face").map(colour).collect()).collect();
    for (feature, packets) in part.faces.iter().enumerate() {
        for (position, packet) in packets.iter().enumerate() {
            let Some(host) = packet.host else { continue };
            let of_maker = part.about.maker_of(feature, host).and_then(|maker| faces.get(maker));
            faces[feature][position] = of_maker.and_then(|colours| *colours.get(host.face as usize)?);
        }
    }
    PartColours::new(ground, &faces)
}
