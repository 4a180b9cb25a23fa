//! A model as it is known before the kernel has read any of it: its tree, names and colours, and its shapes as text.

use crate::error::{Error, Result};
use crate::import::stretch::Stretch;
use crate::source::NodeNames;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use glam::{DAffine3, DVec3};
use lod_core::Digest;
use lod_core::view::{Colour, PlacementColour};
use serde::{Deserialize, Serialize};
use std::io::{Read, Write};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Structure {
    pub(super) shapes: Vec<Shape>,
    pub(super) products: Vec<Product>,
    /// A parent comes before its children.
    pub(super) nodes: Vec<Node>,
    pub warnings: Vec<String>,
    /// What has been left out as hidden. Names have their quotes.
    pub(super) hidden: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Shape {
    Exact(Cut),
    Mesh(Vec<[DVec3; 3]>),
    /// Triangles that cannot be read.
    Damaged(Error),
    /// Triangles that say that they stand for an exact body. The first release gave them a number, which stays taken.
    StandIn,
}

/// The text of a cut. All of a model's together are nearly as long as its file, so they are kept deflated.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Cut {
    pub digest: Digest,
    /// Of the text.
    pub bytes: usize,
    deflated: Vec<u8>,
}

/// Bodies that are named and placed together.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Product {
    pub name: String,
    pub part_number: Option<String>,
    /// What the first release called it. None if that did not find it.
    pub former_name: Option<String>,
    /// It has the shape of another product, whose name that was.
    pub shares_shape: bool,
    pub items: Vec<Item>,
    /// The position of the product that it is a variant of, and how it differs. Its items are stretched already.
    pub variant_of: Option<(usize, Stretch)>,
}

/// One body, or some surfaces, of a product.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Item {
    /// A position among the shapes.
    pub shape: usize,
    pub is_solid: bool,
    pub product_from_shape: DAffine3,
    pub name: Option<String>,
    /// Of a body that is folded in: what to call its placement, and all the names of what held it.
    pub holder: NodeNames,
    pub hidden: bool,
    /// The first release did not find it.
    pub is_new: bool,
    pub colour: Option<Colour>,
    /// By face of a cut, or by triangle. Empty if none has a colour of its own.
    pub face_colours: Vec<Option<Colour>>,
}

/// A subassembly, or one placement of a product.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Node {
    pub name: String,
    pub names: NodeNames,
    pub parent: Option<usize>,
    /// Rigid, once the variants have been made.
    pub parent_from_node: DAffine3,
    pub product: Option<usize>,
    /// That of an assembly above it, for a body that has none.
    pub inherited_colour: Option<Colour>,
    /// How each of the product's items looks here. Empty if all look as they do anywhere.
    pub looks: Vec<Look>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Look {
    pub hidden: bool,
    pub colour: Option<PlacementColour>,
}

impl Shape {
    /// About how much memory a copy takes.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Exact(cut) => cut.bytes,
            Self::Mesh(triangles) => size_of_val(&triangles[..]),
            Self::Damaged(_) | Self::StandIn => 0,
        }
    }
}

impl Cut {
    /// `digest` is the text's.
    pub fn new(text: &str, digest: Digest) -> Self {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        let mut deflated =
            encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).expect("writing to memory");
        deflated.shrink_to_fit();
        Self { digest, bytes: text.len(), deflated }
    }

    pub fn text(&self) -> Result<String> {
        let mut text = String::with_capacity(self.bytes);
        let read = DeflateDecoder::new(&self.deflated[..]).read_to_string(&mut text);
        read.map_err(|error| Error::System(format!("a body's text was damaged on its way to the kernel ({error})")))?;
        Ok(text)
    }
}
