//! The model that Switchface streams, and its bytes: what owner, server and client share.
//!
//! Nothing here opens a file or a socket, reads a clock or needs the CAD kernel.
//!
//! # The model
//!
//! **A face is a sum of edges.** A [`Face`](shape::Face) is a surface plus loops of directed edges, in whole steps of
//! its part's grid. Edges and surfaces have no ids: two are the same when their numbers are. An edge and its reverse
//! cancel, so faces on one surface can be added and subtracted exactly.
//!
//! **A feature is the difference between two solids.** It has faces of its own, and *switch faces*: the pieces of
//! earlier faces that it takes away. A hole is its wall, less the two discs that close the plate while the hole is
//! hidden. Each feature is closed by itself, so any set of features that holds all their dependencies is a solid.
//!
//! **A view is one revision of a model, as one role may see it.** A [`View`](view::View) has parts, their features, an
//! assembly tree, and *levels*: named sets of features, from the base of every part to the whole. It is packed into a
//! [`Manifest`](view::Manifest), whose SHA-256 names it, and runs.
//!
//! **A run is the faces of a few features,** coded and hashed together. A [`Scene`](view::Scene) takes runs in any
//! order, and meshes whichever features it is told to show.
//!
//! **The FaceID tree says how faces are split.** In a part's [`Tree`](view::Tree), each root is a face as its feature
//! made it, and each switch face splits a node into itself and the piece that stays. It is derived, and never sent.
//!
//! # Example
//!
//! A ball is cut down to a dome. The cut is its flat face, less the lower half of the sphere.
//!
//! ```
//! # use switchface_lod_core as lod_core;
//! use lod_core::shape::{Direction, Edge, Face, Grid, Host, Shape, Surface};
//! use lod_core::view::{Feature, Kind, Manifest, NodeKind, Part, Scene, Tree, View, ViewPart};
//!
//! let down = Direction([0, 0, -Direction::ONE]);
//! let sphere = Surface { shape: Shape::Sphere { centre: [0; 3], radius: 1000 }, inward: false };
//! let floor = Surface { shape: Shape::Plane { normal: down, offset: 0 }, inward: false };
//! let rim = vec![vec![Edge::Circle { centre: [0; 3], axis: down, radius: 1000 }]];
//! let ball = vec![Face { host: None, surface: sphere.clone(), loops: Vec::new() }];
//! let cut = vec![
//!     Face { host: None, surface: floor, loops: rim.clone() },
//!     // A switch face, which lies on face 0 of the first feature that the cut depends on.
//!     Face { host: Some(Host { maker: 1, face: 0 }), surface: sphere, loops: rim },
//! ];
//!
//! let feature = |name: &str, kind, level, depends_on| Feature {
//!     name: name.into(),
//!     id: name.into(),
//!     kind,
//!     additive: kind == Kind::Base,
//!     level,
//!     depends_on,
//!     attributes: Default::default(),
//! };
//! let about = Part {
//!     name: "Dome".into(),
//!     colour: None,
//!     grid: Grid { origin_mm: [0.0; 3], step_mm: 0.001, tolerance_mm: 0.005 },
//!     open: false,
//!     attributes: Default::default(),
//!     features: vec![feature("ball", Kind::Base, 1, vec![]), feature("cut", Kind::Step, 2, vec![0])],
//! };
//! let part = ViewPart { about, faces: vec![ball, cut] };
//!
//! // The sphere is split into the half that stays and the switch face.
//! let tree = Tree::new(&part.about, &part.faces)?;
//! let kinds: Vec<_> = tree.nodes.iter().map(|node| node.id.kind).collect();
//! assert_eq!(kinds, [NodeKind::Transient, NodeKind::Subtractive, NodeKind::Additive, NodeKind::SwitchOnAdditive]);
//!
//! // The owner packs the view.
//! let packed = View { levels: vec!["base".into(), "complete".into()], parts: vec![part], nodes: vec![] }.pack()?;
//!
//! // A client reads the manifest, and has a solid after each run: first the ball, and then half of it.
//! let mut scene = Scene::new(Manifest::from_bytes(&packed.manifest_bytes)?);
//! let wanted = scene.manifest().level(2);
//! for (run, volume_mm3) in [(0, 4.19), (1, 2.09)] {
//!     scene.receive(run, &packed.runs[run])?;
//!     scene.show(&wanted);
//!     assert!((scene.skin(0).mesh().solid_volume()? - volume_mm3).abs() < 0.05);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `cargo run -p switchface-lod-core --example face_tree` decodes a view from a client's cache and prints its tree.
//!
//! # Where things are
//!
//! Imports only point down this table.
//!
//! | Module | Holds |
//! |---|---|
//! | [`wire`] | the codec, deltas, messages, meetings, rationale and the peer plan |
//! | [`mate`] | placing a part by its faces and axes |
//! | [`view`] | the manifest, placements, dependencies, levels, selections, the FaceID tree and the scene |
//! | [`shape`] | faces, meshes, tessellation and questions about space |
//! | [`text`] | names and numbers as users see them |
//!
//! The paths of the first release, such as `geometry::Face`, still compile, but are left out of this documentation.

pub mod mate;
pub mod shape;
pub mod text;
pub mod view;
pub mod wire;

mod digest;
mod disjoint_sets;
mod encoding;
mod error;
#[cfg(test)]
mod fixtures;
mod released;

pub use digest::Digest;
pub use disjoint_sets::DisjointSets;
pub use error::FormatError;
#[doc(hidden)]
pub use released::*;
