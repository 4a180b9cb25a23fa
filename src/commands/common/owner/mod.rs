//! What the commands that need the kernel or the store share.

pub mod at_store;
pub mod changed_faces;
pub mod kernel;
pub mod page;
pub mod pictures;
pub mod revision;
pub mod table;
pub mod time;
pub mod warnings;
