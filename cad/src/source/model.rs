//! A model as it was imported. The store keeps this, so that a policy can change without the file.
//!
//! These types are a stored format: the order of their fields and variants must not change.

use super::paint::Paint;
use crate::warning::Obstacle;
use exchange::text::nfc;
use glam::DVec3;
use lod_core::text::plain;
use lod_core::view::{Attributes, Colour, Kind, Node, PlacementColour, ViewPart};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One revision of a model, whole and unredacted.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Source {
    pub parts: Vec<SourcePart>,
    pub nodes: Vec<Node>,
    /// The levels that the file itself defines, if any.
    pub levels: Vec<String>,
    pub warnings: Vec<String>,
    /// The feature script that it was built from.
    pub script: Option<Script>,
    /// By node. Only a node that places a part has one.
    pub lent: BTreeMap<u32, Lent>,
    /// By node, for those that have any.
    pub node_names: BTreeMap<u32, NodeNames>,
}

/// What a STEP file calls a node, beside its product's name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct NodeNames {
    /// The name of this one placement, such as "Left pin".
    pub placement: Option<String>,
    /// Further names by which a policy can pick it, such as its product's part number.
    pub others: Vec<String>,
}

/// What a placement gives its part.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Lent {
    /// For a part that has none of its own. A role's part takes that of the first placement that the role sees.
    pub name: Option<String>,
    /// For this placement alone.
    pub colour: Option<PlacementColour>,
}

/// The text of a feature script.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Script {
    /// The name for a part that the script does not name.
    pub name: String,
    pub text: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SourcePart {
    pub name: String,
    /// The numbered name of one of a product's several bodies, such as "Pump #2". Hidden bodies are counted too.
    pub alias: Option<String>,
    /// What the file calls such a body. It is the part's name only if nothing else is called so.
    pub own_name: Option<String>,
    /// The product whose several bodies are placed side by side, under one node. This is one of them.
    pub product: Option<String>,
    /// The name, or else the product's, is a default with a counter, such as "Body002".
    pub counted: bool,
    pub paint: Paint,
    pub attributes: Attributes,
    pub body: Body,
    /// The open solids of an STL file that were joined into this one.
    pub sheets: Vec<Sheet>,
    pub former: Former,
    /// None unless it is a variant or has one.
    pub family: Option<Family>,
}

/// What the first release made of a part. Stored policies go by that.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum Former {
    /// It had the part's alias as its name, or else the part's name.
    #[default]
    Same,
    /// It had another name, and so perhaps had its product.
    Called { name: String, product: String },
    /// It took the part for another product's, whose shape it shares.
    TakenFor { name: String, product: String },
    /// It did not find the part.
    Missing,
}

/// A part's place among an original and its mirrored and scaled variants.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Family {
    /// The same for all of them, and for no other part.
    pub number: u32,
    /// Such as "mirrored, scaled 2". None for the original.
    pub change: Option<String>,
}

/// A sheet is no part once it has been joined, but a policy may still name it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sheet {
    pub name: String,
    /// What its id would begin with if it were a part.
    pub prefix: String,
}

/// The shape of a part.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Body {
    /// A shape without a history.
    Solid(Solid),
    History(Vec<Step>),
    Triangles(Vec<[DVec3; 3]>),
    /// Decomposed by whoever wrote the file.
    Decomposed(Box<ViewPart>),
    /// The kernel could not read it. It is in no view, but has its name and number.
    Unread(Unread),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Unread {
    pub cause: String,
    pub obstacle: Obstacle,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Solid {
    /// In OpenCascade's BREP text.
    pub brep: String,
    /// By the kernel. None for a sheet.
    pub volume_mm3: Option<f64>,
}

/// One operation of a part's history.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Step {
    pub id: String,
    pub name: String,
    /// The name is a default with a counter, such as "Pocket002".
    pub counted: bool,
    /// None where the file does not say, so that it is found from the geometry.
    pub kind: Option<Kind>,
    pub attributes: Attributes,
    /// The whole part after this step.
    pub solid: Solid,
    pub tool: Option<Tool>,
    /// What the file says that this step is built on.
    pub links: Vec<BuiltOn>,
    /// Earlier steps whose tools overlap this one's, so that the order matters.
    pub overlaps: Vec<usize>,
    /// Of a script's step: a hash of all that went into it.
    pub recipe: Option<lod_core::Digest>,
}

/// The shape that a step adds or cuts away.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tool {
    pub brep: String,
    pub adds: bool,
    /// Its lowest and highest corner.
    pub bounds_mm: [DVec3; 2],
}

/// A reference to an earlier step, or to a piece of the solid after it, numbered from 0 as the kernel does.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum BuiltOn {
    Step(usize),
    /// The step, and then the number of the face. Edges and vertices are given likewise.
    Face(usize, usize),
    Edge(usize, usize),
    Vertex(usize, usize),
    /// The step reaches up to whichever face it meets.
    Reach,
}

impl Body {
    /// The finished shape, if it is exact.
    pub fn solid(&self) -> Option<&Solid> {
        match self {
            Self::Solid(solid) => Some(solid),
            Self::History(steps) => Some(&steps.last()?.solid),
            Self::Triangles(_) | Self::Decomposed(_) | Self::Unread(_) => None,
        }
    }
}

impl SourcePart {
    pub fn new(name: &str, ground: Option<Colour>, body: Body) -> Self {
        Self {
            name: name.into(),
            alias: None,
            own_name: None,
            product: None,
            counted: false,
            paint: Paint::new(ground, Vec::new()),
            attributes: Attributes::new(),
            body,
            sheets: Vec::new(),
            former: Former::Same,
            family: None,
        }
    }

    /// See [`Paint::new`].
    pub fn set_colours(&mut self, ground: Option<Colour>, faces: Vec<Option<Colour>>) {
        self.paint = Paint::new(ground, faces);
    }

    /// All that a user may call it.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.plain_names().chain(self.own_name.as_deref())
    }

    /// Whether it is one of a product's numbered bodies, and goes by its own name.
    pub fn is_named_body(&self) -> bool {
        let is_number = |(product, alias): (&String, &String)| alias.starts_with(&format!("{product} #"));
        self.own_name.as_ref() == Some(&self.name)
            && self.product.as_ref().zip(self.alias.as_ref()).is_some_and(is_number)
    }

    /// Its name unless that is a body's own, its alias, and what the first release called it.
    pub fn plain_names(&self) -> impl Iterator<Item = &str> {
        let former = match &self.former {
            Former::Called { name, product } | Former::TakenFor { name, product } => [Some(name), Some(product)],
            Former::Same | Former::Missing => [None; 2],
        };
        let name = Some(&self.name).filter(|_| !self.is_named_body());
        [name, self.alias.as_ref()].into_iter().chain(former).flatten().map(String::as_str)
    }

    /// How it differs from its original, if it is a variant.
    pub fn change(&self) -> Option<&str> {
        self.family.as_ref()?.change.as_deref()
    }

    pub fn goes_by(&self, name: &str) -> bool {
        self.names().any(|known| nfc(known) == nfc(name))
    }

    /// Takes the shape of `other`, and its colours if it has any. Otherwise only the ground colour can stay.
    pub fn reshape(&mut self, other: Self) {
        self.body = other.body;
        if other.paint.is_empty() {
            self.set_colours(self.paint.ground(), Vec::new());
        } else {
            self.paint = other.paint;
        }
    }
}

impl NodeNames {
    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.placement.iter().chain(&self.others).map(String::as_str)
    }
}

impl Source {
    /// That part alone, at the origin.
    pub fn of_part(part: SourcePart) -> Self {
        let mut source = Self { parts: vec![part], ..Self::default() };
        source.place("", None, Some(0), glam::DAffine3::IDENTITY);
        source
    }

    /// A node, and then each one above it.
    pub(crate) fn upwards(&self, node: usize) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self.nodes[node]), |node| Some(&self.nodes[node.parent? as usize]))
    }

    /// A name for each node that no other has.
    pub fn labels(&self) -> Vec<String> {
        lod_core::view::labels(&self.nodes, |part| &self.parts[part].name)
    }

    /// Adds a node and returns its position.
    pub(crate) fn place(
        &mut self,
        name: &str,
        parent: Option<u32>,
        part: Option<u32>,
        parent_from_node: glam::DAffine3,
    ) -> u32 {
        let placement = lod_core::view::Placement::new(parent_from_node);
        self.nodes.push(Node { name: name.into(), parent, part, placement });
        self.nodes.len() as u32 - 1
    }

    /// A placement's name that the node has had stays among its others.
    pub(crate) fn name_node(&mut self, node: u32, names: NodeNames) {
        if names == NodeNames::default() {
            return;
        }
        let known = self.node_names.entry(node).or_default();
        known.others.extend(names.others.iter().map(|name| plain(name)));
        if let Some(placement) = names.placement {
            known.others.extend(known.placement.replace(plain(&placement)));
        }
    }

    /// Adds a part and returns its position.
    pub(crate) fn add(&mut self, name: &str, ground: Option<Colour>, body: Body) -> u32 {
        self.parts.push(SourcePart::new(name, ground, body));
        self.parts.len() as u32 - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::mesh_part;

    #[test]
    fn a_part_goes_by_its_name_its_alias_and_its_name_in_the_file() {
        let part =
            SourcePart { alias: Some("Pump #2".into()), own_name: Some("D\u{fc}se".into()), ..mesh_part("Nozzle") };
        assert!(["Nozzle", "Pump #2", "Du\u{308}se"].iter().all(|name| part.goes_by(name)));
        assert!(!part.goes_by("Pump"));
    }

    #[test]
    fn a_new_shape_without_a_colour_keeps_the_old_colour() {
        let [old, new] = [1, 9].map(|grey| Some(Colour::opaque([grey; 3])));
        let mut part = SourcePart { paint: Paint::new(old, Vec::new()), ..mesh_part("Lid") };
        part.reshape(mesh_part("upload"));
        assert_eq!(part.paint.ground(), old);
        part.reshape(SourcePart { paint: Paint::new(new, Vec::new()), ..mesh_part("upload") });
        assert_eq!((part.name.as_str(), part.paint.ground()), ("Lid", new));
    }
}
