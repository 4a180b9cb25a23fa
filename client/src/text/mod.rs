//! What is written around the model: the rows of the tree, the details of the selection, the status line, and the names
//! offered for files. A front end only lays these out.

mod details;
mod file_names;
mod status_line;
mod tree;

pub use details::{Fact, feature_facts, measuring_facts, measuring_hint, measuring_label, part_facts};
pub use file_names::free_file_name;
pub use status_line::{StatusLine, level_summary};
pub use tree::{Row, RowContent, Tree};
