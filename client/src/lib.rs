//! The client core: what a client holds and asks for, and what it shows, picks, measures and cuts.
//!
//! It has no socket, file, thread, clock or GPU, so that the window and a browser page can run the same code.
//! `clippy.toml` enforces that. Whatever has those things is the *front end*. It owns one [`state::State`], and in each
//! frame it does this:
//!
//! 1. It applies the [`feed::Update`]s that have arrived, and passes on what the user did.
//! 2. It sends off the [`feed::Request`]s that these gave rise to.
//! 3. It gives back the meshes that are ready, and hands out new [`meshing::MeshJob`]s to a thread or a worker.
//!    It does the same with each [`tools::PickJob`].
//! 4. It refreshes the state, exchanges the [`overlays::OverlayJob`] likewise, and draws.
//!
//! Times are seconds on any steady clock of the front end's. Imports point up this list:
//!
//! | Folder | Holds |
//! |---|---|
//! | [`transfer`] | what a client holds, and so what it asks for |
//! | [`feed`] | the updates that come in and the requests that go out |
//! | [`meshing`] | from a part's faces to a body, as jobs that can run elsewhere |
//! | [`model`] | one view: its wanted features, its placed bodies, and what changed since the last |
//! | [`tools`] | the camera and its view cube, picking, measuring and sections |
//! | [`overlays`] | caps, the selected feature and changes, as jobs too |
//! | [`text`] | the tree's rows, the selection's details and the status line |
//! | [`meeting`] | leading and following, placing parts, and asking why |
//! | [`state`] | all of these together, and what each update, key and click does to them |
//! | [`drawing`] | the buffers of a body, and what to draw of them in a frame |
//!
//! # Example
//!
//! Receive a view of a ball, mesh it, and click on it.
//!
//! ```
//! use switchface_client::feed::Update;
//! use switchface_client::meshing::Mesher;
//! use switchface_client::state::{Setup, State};
//! # use lod_core::shape::{Face, Grid, Shape, Surface};
//! # use lod_core::view::{Feature, Kind, Node, Part, Placement};
//! # use lod_core::view::{View, ViewPart};
//! # let surface = Surface { shape: Shape::Sphere { centre: [0; 3], radius: 1000 }, inward: false };
//! # let faces = vec![vec![Face { host: None, surface, loops: Vec::new() }]];
//! # let features = vec![Feature {
//! #     id: "ball".into(), name: "ball".into(), kind: Kind::Base, additive: true, level: 1,
//! #     depends_on: Vec::new(), attributes: [].into(),
//! # }];
//! # let grid = Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.1 };
//! # let about = Part { name: "Ball".into(), colour: None, grid, open: false, attributes: [].into(), features };
//! # let placement = Placement::new(glam::DAffine3::IDENTITY);
//! # let nodes = vec![Node { name: "Ball".into(), parent: None, part: Some(0), placement }];
//! # let packed = View { levels: vec!["base".into()], parts: vec![ViewPart { about, faces }], nodes }.pack().unwrap();
//!
//! let mut state = State::new(&Setup::default(), Default::default());
//! for update in Update::whole_view(&packed) {
//!     state.apply(update, 0.0)?;
//! }
//!
//! let mut mesher = Mesher::default();
//! for job in state.take_mesh_jobs() {
//!     state.accept_mesh(mesher.run(job));
//! }
//! state.refresh();
//!
//! state.click(glam::DVec2::ZERO);
//! let job = state.take_pick_job().unwrap();
//! state.accept_pick(job.run());
//! let node = state.selected.unwrap().node;
//! assert_eq!(state.model.unwrap().name(node), "Ball");
//! # Ok::<(), String>(())
//! ```

pub mod drawing;
pub mod feed;
pub mod meeting;
pub mod meshing;
pub mod model;
pub mod overlays;
pub mod state;
pub mod text;
pub mod tools;
pub mod transfer;

mod log;

#[cfg(test)]
mod fixtures;
