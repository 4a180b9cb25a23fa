//! The tools with which a model is looked at: the camera, picking, measuring and sections.
//!
//! The camera turns a pixel into a ray. `pick` finds the triangle that it hits, `snap` finds the exact vertex, edge or
//! face there, and `measure` says how large one of those is, or how two lie to each other. That takes
//! a time that grows with the model, so it is done in a [`PickJob`], and the user's `gestures` wait for it in order.

mod camera;
mod gestures;
mod measure;
mod pick;
mod pick_job;
mod ranking;
mod ray;
mod section;
mod snap;
mod units;
mod view_cube;

pub use camera::{Camera, Projection, StandardView};
pub use gestures::Drag;
pub(crate) use gestures::Gestures;
pub use measure::{Entity, Figure, Reading, readings};
pub(crate) use pick::Hit;
#[cfg(test)]
pub(crate) use pick::first_hit;
pub use pick_job::{PickJob, PickResult};
pub(crate) use pick_job::{Picked, Purpose};
pub(crate) use ranking::ranking;
pub use ray::Ray;
pub use section::{Cap, Section};
pub use units::Unit;
pub use view_cube::{CELL_BORDERS, CubeCell, CubeFace};
