//! A secret outlives renaming, reshaping, reordering, editors, packages, races and upgrades.

mod fixtures;
mod packages;
mod revisions;
mod store;
