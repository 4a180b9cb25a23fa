//! The tools with which a model is looked at: the camera, picking, measuring and sections.
//!
//! The camera turns a pixel into a ray. `pick` finds the triangle that it hits, `snap` finds the exact vertex, edge or
//! face there, and `measure` says how large one of those is, or how two lie to each other.

mod camera;
mod measure;
mod pick;
mod ray;
mod section;
mod snap;
mod units;

pub use camera::{Camera, Projection, StandardView};
pub use measure::{Entity, Figure, Reading, readings};
pub use pick::{Hit, first_hit};
pub use ray::Ray;
pub use section::{Cap, Section};
pub use snap::entity_at;
pub use units::Unit;
