//! STEP (ISO 10303-21). Products, placements, units, names, styles and what is hidden are read here, and the kernel is
//! given one body at a time.
//!
//! First, one child process reads the [`Structure`] of the model without the kernel:
//!
//! | Modules | Find |
//! |---|---|
//! | `strings`, `short_names`, `entities` | the records |
//! | `shapes`, `frames`, `representations`, `documents`, `products` | the product tree |
//! | `occurrences`, `styles`, `invisible` | colours and what is hidden, everywhere or in single placements |
//! | `division`, `contents` | which bodies belong to which part |
//! | `cut`, `tessellated`, `items` | each body as a small file of its own, or as triangles |
//! | `tree`, `reader`, `variants` | the nodes of one file, of all files together, and without mirrors or scales |
//!
//! Then `batches` shares the cuts out among other children, in which `jobs` has the kernel read them and `face_tie`
//! finds the entity of each face. Last, `bodies` and `completion` make a source of it all.

mod batches;
mod bodies;
mod completion;
mod contents;
mod cut;
mod division;
mod documents;
mod entities;
mod face_tie;
#[cfg(test)]
mod fixtures;
mod frames;
mod invisible;
mod items;
mod jobs;
mod occurrences;
mod products;
mod reader;
mod representations;
mod shapes;
mod short_names;
mod strings;
mod structure;
mod styles;
mod tessellated;
mod tree;
mod variants;

pub(crate) use jobs::{JoinJob, ReadJob};
pub(crate) use reader::parse;
pub(super) use reader::{read, read_zipped};
pub(crate) use structure::Structure;
