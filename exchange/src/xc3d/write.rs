use crate::colour;
use crate::write::{decimal, welded};
use crate::xml::{Element, spaced};
use lod_core::geometry::{Edge, Face, Shape};
use lod_core::manifest::{Attributes, Node};
use lod_core::tessellate::tessellate;
use lod_core::tree::{Tree, TreeNode};
use lod_core::view::{View, ViewPart};

pub fn write(view: &View) -> Vec<u8> {
    let levels = view.levels.iter().map(|name| Element::new("level").with("name", name));
    let root = Element::new("xc3d").with("version", super::VERSION);
    root.holding(levels).holding(view.parts.iter().map(part)).holding(view.nodes.iter().map(node)).to_bytes()
}

fn node(node: &Node) -> Element {
    let element =
        Element::new("node").with("name", &node.name).with_some("parent", node.parent).with_some("part", node.part);
    let rotation = node.placement.rotation().to_array();
    element.with("rotation", spaced(rotation)).with("translation", spaced(node.placement.translation_mm().to_array()))
}

fn attributes(attributes: &Attributes) -> impl Iterator<Item = Element> {
    attributes.iter().map(|(name, value)| Element::new("attribute").with("name", name).with("value", value))
}

fn part(part: &ViewPart) -> Element {
    let (about, id) = (&part.about, |feature: usize| &part.about.features[feature].id);
    let features = about.features.iter().zip(&part.faces).map(|(feature, faces)| {
        let face = |face: &Face| {
            let maker = |maker: u32| {
                maker
                    .checked_sub(1)
                    .and_then(|at| feature.depends_on.get(at as usize))
                    .map_or(&feature.id, |&on| id(on as usize))
            };
            let element = Element::new("face").with_some("on-feature", face.host.map(|host| maker(host.maker)));
            let element = element
                .with_some("on-face", face.host.map(|host| host.face))
                .with_some("inward", face.surface.inward.then_some(true));
            let loops = face.loops.iter().map(|edges| Element::new("loop").holding(edges.iter().map(edge)));
            let (positions, triangles) = welded(&tessellate(&face.surface, &face.loops, about.grid.sag()).mesh);
            let positions = positions.into_iter().flat_map(|at| about.grid.millimetres(at).to_array()).map(decimal);
            let mesh =
                Element::new("mesh").with("positions", spaced(positions)).with("triangles", spaced(triangles.concat()));
            element.holding([shape(&face.surface.shape)]).holding(loops).holding([mesh])
        };
        let element = Element::new("feature")
            .with("id", &feature.id)
            .with("name", &feature.name)
            .with("kind", feature.kind.name());
        let needs = feature.depends_on.iter().map(|&on| Element::new("needs").with("feature", id(on as usize)));
        let element = element.with("additive", feature.additive).with("level", feature.level);
        element.holding(needs).holding(attributes(&feature.attributes)).holding(faces.iter().map(face))
    });
    let tree = Tree::new(about, &part.faces).unwrap_or_default();
    let tree_node = |node: &TreeNode| {
        let element = Element::new("faceid")
            .with("depth", node.id.depth)
            .with("index", node.id.index)
            .with("kind", node.id.kind as u8);
        let element = element.with_some("parent", node.parent.map(|parent| tree.nodes[parent].id.index));
        element.with("made-by", id(node.maker)).with_some("switched-by", node.switched_by.map(id))
    };
    let element = Element::new("part").with("name", &about.name).with_some("colour", about.colour.map(colour::to_hex));
    let element = element.with_some("open", about.open.then_some(true)).with("origin", spaced(about.grid.origin_mm));
    let element = element.with("step", about.grid.step_mm).with("tolerance", about.grid.tolerance_mm);
    element
        .holding(attributes(&about.attributes))
        .holding(features)
        .holding([Element::new("tree").holding(tree.nodes.iter().map(tree_node))])
}

fn shape(shape: &Shape) -> Element {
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

fn edge(edge: &Edge) -> Element {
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
