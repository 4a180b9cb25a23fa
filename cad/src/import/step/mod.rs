//! STEP (ISO 10303-21). The kernel reads the exact shapes. Names, other files, triangles and what is hidden are read
//! here.
//!
//! `strings` makes the text plain ASCII, and `entities` finds its records. From those, `products` reads the assembly
//! and `invisible` what the file hides. `tags` marks the text so that bodies can be known again in what the kernel
//! gives, and `labels` walks that. `reader` puts these together, for one file and those that it refers to.

mod entities;
#[cfg(test)]
mod fixtures;
mod invisible;
mod labels;
mod products;
mod reader;
mod shapes;
mod strings;
mod tags;
mod tessellated;

pub(crate) use reader::parse;
pub(super) use reader::{read, read_zipped};
