//! From a file of any supported kind to a source.
//!
//! [`import`] starts a child process. There `formats` tells what kind of file it is and calls its reader, which is one
//! of `step`, `freecad`, [`script`] and `meshes`, and `finish` puts the result in order. Of a STEP file that child
//! reads only the structure, and further children read the bodies. [`incremental`] builds a script again while it is being edited.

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
mod stretch;
mod warnings;

pub use job::import;
pub use request::Request;

pub(crate) use job::{ImportJob, import_here};
pub(crate) use step::{JoinJob, ReadJob, parse as parse_step};
