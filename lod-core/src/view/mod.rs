//! A view: one revision of a model, compiled for one grant.
//!
//! Its [`Manifest`] lists the [`Part`]s, their [`Feature`]s, the assembly's [`Node`]s and the [`Run`]s in which the
//! faces travel. A client turns what it [`Want`]s into a [`Selection`], puts the runs that arrive into a [`Scene`], and
//! draws each part's [`Skin`]. The FaceID [`Tree`] is derived from a part's faces. The [`Appearance`] has the
//! colours of faces and placements.
//!
//! Coding a view's faces as bytes is the business of [`wire`](crate::wire), which adds [`View::pack`] and
//! [`Scene::receive`].

pub mod levels;

mod appearance;
mod assembly;
mod colour;
mod colour_attribute;
mod compiled;
mod manifest;
mod node_columns;
mod part;
mod placement;
mod scene;
mod selection;
mod skin;
mod tree;

pub use appearance::{Appearance, PartColours};
pub(crate) use assembly::is_tree;
pub use assembly::{Node, instances, labels, worlds};
pub use colour::{Colour, PlacementColour};
pub(crate) use colour_attribute::KEY as COLOURS_KEY;
pub use colour_attribute::user_attributes;
pub use compiled::{Packed, View, ViewPart};
pub use manifest::{MAX_BLOB_BYTES, Manifest, Run};
pub use part::{Attributes, Feature, Kind, PART_NUMBER, Part};
pub use placement::Placement;
pub use scene::{Decoded, Scene};
pub use selection::{FeatureRef, Selection, Switches, Unknown, Want, switches};
pub use skin::{Shown, Skin};
pub use tree::{FaceId, NodeKind, Tree, TreeNode};
