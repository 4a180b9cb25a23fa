//! What a role has been kept from, over the life of a model.
//!
//! A policy is a list of selectors, and a model changes under it: a hidden feature is renamed, reshaped or moved to
//! another part, and no selector picks it any more. So each role has a [`Memory`] of its secrets. A secret is a part,
//! a placement or a feature, known by its id, its name and its shape, together with the rules that hid it.
//!
//! Each new revision is reviewed against that memory. What is surely a secret stays hidden, whatever the selectors
//! say. What may be one is a doubt, which stops the owner's command, or withholds the part from a live change. A secret
//! is forgotten only when its rules leave the policy, or when the owner reveals it.

mod bodies;
mod cause;
mod footprint;
mod mark;
mod memory;
mod records;
mod register;
mod release;
mod report;
mod review;
mod section;

pub use bodies::same_bodies;
pub use cause::Wording;
pub use memory::Memory;
pub use report::{Finding, Report};
pub use review::Occasion;

pub(crate) use cause::{Bearing, Cause, Rule};
pub(crate) use footprint::{Footprint, Footprints, Surface};
pub(crate) use mark::{Mark, Shape, folded};
pub(crate) use register::Thing;
pub(crate) use review::{PartInventory, Review, Withheld};
