//! Version 2 of the wire: manifests and runs in fewer bytes.
//!
//! It changes only how they travel. A client makes from it the very bytes of version 1, and verifies those by their
//! SHA-256. So a view has one name, and stores, caches, tickets and peers of both versions go together.
//!
//! | File | Codes |
//! |---|---|
//! | `message` | the offer of version 2, and the answers to it |
//! | `glimpse`, `glimpse_maker`, `stand_in` | the large parts in their places, to show before the manifest is in |
//! | `run` | a run, which may borrow patches from the runs that it depends on |
//! | `manifest` | a manifest, with its shortest runs inside it in place of their hashes |
//! | `parts`, `features`, `names`, `nodes`, `run_list` | what a manifest says, mostly as what it has said before |
//! | `text` | strings |
//!
//! The steps are those of [`codec`](super::codec), with better guesses and with odds that start from priors.

mod features;
mod glimpse;
mod glimpse_maker;
mod manifest;
mod message;
mod names;
mod nodes;
mod parts;
mod run;
mod run_list;
mod stand_in;
mod text;
#[cfg(test)]
mod training;

pub use glimpse::{CompactGlimpse, Glimpses};
pub use glimpse_maker::{GlimpseMaker, MadeGlimpse};
pub use manifest::{decode_manifest, encode_manifest};
pub use message::{About, Answer, Beginning, Content, Offer};
pub use run::{decode_run, encode_run};

use crate::view::ViewPart;

/// Moves the points of a compiled part's polylines and patches, within its tolerance, to where they cost least in
/// version 2, and puts its facets in their cheapest order. To do it twice could exceed the tolerance.
pub fn round_part(part: &mut ViewPart) {
    super::codec::round_part(part);
}
