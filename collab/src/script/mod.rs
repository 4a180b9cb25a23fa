//! A feature script as a list of entries, and the changes that turn one list into another.
//!
//! A [`File`] is the text as its user keeps it. Without its layout it is a [`Script`], a list of [`Entry`] values that
//! each have a [`Name`]. The difference between two scripts is a list of [`Change`] values, which operations carry.

mod blocks;
mod change;
mod comments;
mod entry;
mod file;
mod list;
mod name;

pub use change::Change;
pub(crate) use change::summary;
pub use entry::Entry;
pub use file::File;
pub use list::Script;
pub use name::{Name, Table};
