//! The store's files. Packs and sources are named by a SHA-256, and verified whenever they are read.

pub(super) mod disk;
pub(crate) mod gzip;
mod packs;
mod scratch;
mod source_v1;
mod sources;
mod uploads;

pub(crate) use scratch::Scratch;
