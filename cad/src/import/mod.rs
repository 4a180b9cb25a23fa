//! From a file of any supported kind to a source.
//!
//! [`import`] starts a child process. There `formats` tells what kind of file it is and calls its reader, which is one
//! of `step`, `freecad`, [`script`] and `meshes`, and `finish` puts the result in order. [`incremental`] builds a
//! script again while it is being edited.

pub mod incremental;
pub mod script;

mod file_names;
mod files;
mod finish;
mod formats;
mod freecad;
mod job;
mod meshes;
mod request;
mod solids;
mod step;
mod warnings;

pub use job::import;
pub use request::Request;

pub(crate) use job::ImportJob;
pub(crate) use step::parse as parse_step;
