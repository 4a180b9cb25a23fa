//! The secrets and the shown items of one sort: a model's parts, or one part's features or placements.

mod compare;
mod entries;
#[cfg(test)]
mod tests;
mod update;

pub(crate) use entries::Item;

pub(super) use compare::Comparison;
pub(super) use entries::{Register, Secret, Shown, State};
pub(super) use update::Outcome;
