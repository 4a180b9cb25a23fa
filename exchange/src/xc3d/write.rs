//! Writes XC3D, with each face's mesh and each part's FaceID tree for readers that cannot derive them.

use super::geometry::{write_edge, write_shape};
use crate::weld::{Welded, decimal};
use crate::xml::{Element, spaced};
use lod_core::shape::tessellate::tessellate;
use lod_core::shape::{Face, Grid, Host};
use lod_core::view::{
    Appearance, Attributes, Colour, Feature, Node, Part, PartColours, PlacementColour, Tree, TreeNode, View, ViewPart,
    user_attributes,
};

/// The version that is written, and the only one that is read.
pub(super) const VERSION: &str = "1";
/// The `ground` of a part whose faces have only their own colours, or none at all.
const NO_GROUND: &str = "none";

/// The whole view as a file, from which [`read()`](super::read()) gives the same view again.
pub fn write(view: &View) -> Vec<u8> {
    let levels = view.levels.iter().map(|name| Element::new("level").with("name", name));
    let root = Element::new("xc3d").with("version", VERSION);
    let appearance = Appearance::of_view(view);
    let parts = view.parts.iter().enumerate().map(|(index, it)| part(it, appearance.part(index)));
    let nodes = view.nodes.iter().enumerate().map(|(index, it)| node(it, appearance.placement(index)));
    root.holding(levels).holding(parts).holding(nodes).to_bytes()
}

fn node(node: &Node, colour: Option<PlacementColour>) -> Element {
    let element = Element::new("node")
        .with("name", &node.name)
        .with_some("parent", node.parent)
        .with_some("part", node.part)
        .with_some("colour", colour.map(|colour| colour.colour().to_hex()))
        .with_some("covers-faces", matches!(colour, Some(PlacementColour::Whole(_))).then_some(true));
    let rotation = node.placement.rotation().to_array();
    element.with("rotation", spaced(rotation)).with("translation", spaced(node.placement.translation_mm().to_array()))
}

fn attributes(attributes: &Attributes) -> impl Iterator<Item = Element> {
    user_attributes(attributes)
        .into_iter()
        .map(|(name, value)| Element::new("attribute").with("name", name).with("value", value))
}

fn part(ViewPart { about, faces }: &ViewPart, colours: &PartColours) -> Element {
    let ground = colours.ground();
    let is_ground = ground.map(Colour::rgb) == about.colour;
    let colour = if is_ground { ground } else { about.colour.map(Colour::opaque) };
    let features = about.features.iter().zip(faces).enumerate();
    Element::new("part")
        .with("name", &about.name)
        .with_some("colour", colour.map(Colour::to_hex))
        .with_some("ground", (!is_ground).then(|| ground.map_or(NO_GROUND.into(), Colour::to_hex)))
        .with_some("open", about.open.then_some(true))
        .with("origin", spaced(about.grid.origin_mm))
        .with("step", about.grid.step_mm)
        .with("tolerance", about.grid.tolerance_mm)
        .holding(attributes(&about.attributes))
        .holding(features.map(|(index, (it, faces))| feature(it, faces, colours.faces(index), about)))
        .holding([tree(&Tree::new(about, faces).unwrap_or_default(), about)])
}

fn feature(feature: &Feature, faces: &[Face], colours: impl Iterator<Item = Option<Colour>>, part: &Part) -> Element {
    let needs = |&on: &u32| Element::new("needs").with("feature", &part.features[on as usize].id);
    Element::new("feature")
        .with("id", &feature.id)
        .with("name", &feature.name)
        .with("kind", feature.kind.name())
        .with("additive", feature.additive)
        .with("level", feature.level)
        .holding(feature.depends_on.iter().map(needs))
        .holding(attributes(&feature.attributes))
        .holding(faces.iter().zip(colours).map(|(it, colour)| face(it, colour, feature, part)))
}

fn face(face: &Face, colour: Option<Colour>, feature: &Feature, part: &Part) -> Element {
    let maker = |host: Host| {
        let dependency = host.maker.checked_sub(1).and_then(|position| feature.depends_on.get(position as usize));
        dependency.map_or(&feature.id, |&on| &part.features[on as usize].id)
    };
    Element::new("face")
        .with_some("on-feature", face.host.map(maker))
        .with_some("on-face", face.host.map(|host| host.face))
        .with_some("colour", colour.filter(|_| face.host.is_none()).map(Colour::to_hex))
        .with_some("inward", face.surface.inward.then_some(true))
        .holding([write_shape(&face.surface.shape)])
        .holding(face.loops.iter().map(|edges| Element::new("loop").holding(edges.iter().map(write_edge))))
        .holding([mesh(face, part.grid)])
}

/// In millimetres.
fn mesh(face: &Face, grid: Grid) -> Element {
    let Welded { vectors, triangles } = Welded::positions(&tessellate(&face.surface, &face.loops, grid.sag()).mesh);
    let positions = vectors.into_iter().flat_map(|at| grid.millimetres(at).to_array()).map(decimal);
    Element::new("mesh").with("positions", spaced(positions)).with("triangles", spaced(triangles.concat()))
}

fn tree(tree: &Tree, part: &Part) -> Element {
    let id = |feature: usize| &part.features[feature].id;
    let face_id = |node: &TreeNode| {
        Element::new("faceid")
            .with("depth", node.id.depth)
            .with("index", node.id.index)
            .with("kind", node.id.kind as u8)
            .with_some("parent", node.parent.map(|parent| tree.nodes[parent].id.index))
            .with("made-by", id(node.maker))
            .with_some("switched-by", node.switched_by.map(id))
    };
    Element::new("tree").holding(tree.nodes.iter().map(face_id))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{WASHER, WEDGES};
    use crate::xc3d::read;

    #[test]
    fn a_view_that_is_written_and_read_again_is_the_same() {
        for text in [WASHER, WEDGES] {
            let view = read(text.as_bytes()).unwrap();
            assert_eq!(read(&write(&view)), Ok(view));
        }
    }

    #[test]
    fn the_tree_and_a_mesh_for_each_face_are_written_too() {
        let text = String::from_utf8(write(&read(WASHER.as_bytes()).unwrap())).unwrap();
        assert!(
            text.contains(r#"<faceid depth="2" index="4" kind="4" parent="2" made-by="base" switched-by="bore"/>"#)
        );
        assert_eq!(text.matches("<mesh positions=").count(), 6);
    }

    #[test]
    fn colours_come_back_and_are_no_attribute_and_a_switch_face_has_that_of_its_host() {
        let text = crate::fixtures::changed(WASHER, "<face>", r##"<face colour="#0000FF66">"##);
        let nodes = r##"<node part="0"/><node part="0" colour="#00FF00" covers-faces="true"/></xc3d>"##;
        let glass = Colour::from_hex("#0000FF66");
        for part in [r##"colour="#FF000080""##, r##"colour="#FF0000" ground="none""##, r##"ground="#FF0000""##] {
            let text = text.replace("</xc3d>", nodes).replace("origin", &format!("{part} origin"));
            let view = read(text.as_bytes()).unwrap();
            let appearance = Appearance::of_view(&view);
            assert_eq!(Vec::from_iter(appearance.part(0).faces(1).take(3)), [None, glass, None]);
            assert_eq!(appearance.placement(1), Some(PlacementColour::Whole(Colour::opaque([0, 255, 0]))));
            let written = write(&view);
            assert_eq!(String::from_utf8_lossy(&written).matches("<attribute").count(), 1);
            assert_eq!(read(&written), Ok(view));
        }
    }
}
