//! Names and ids that tell nothing of what a role does not get.
//!
//! "Pocket" and "Pocket002" side by side would tell of a hidden "Pocket001". So the counters that CAD systems put in
//! names are told from numbers that mean something, and are counted afresh for each role.

mod bodies;
mod counter;
mod numbered;
mod qualified;

pub(crate) use bodies::{distinct, is_meaningful, is_placement_name};
pub(crate) use counter::{Counter, Unique};
pub(crate) use numbered::{has_counter, is_copy, is_default};
pub(crate) use qualified::{
    change, id_stem, is_mirrored, label, make_variant, originals, qualified, qualify, truest_first,
};
