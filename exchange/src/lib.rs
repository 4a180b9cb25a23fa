//! Files that need no kernel: meshes, XC3D, archives, XML and text in any encoding.

pub mod colour;
pub mod file;
pub mod read;
pub mod text;
pub mod write;
pub mod xc3d;
pub mod xml;

mod model;

pub use model::{Model, ModelPart};

/// Why a file cannot be used, without the file's name.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

pub type Result<T> = std::result::Result<T, Error>;

/// How deep assemblies, XML and references to other files may nest.
pub const MAX_DEPTH: usize = 64;
/// The most placements and subassemblies in one model.
pub const MAX_NODES: usize = 1_000_000;

fn fail<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error(cause.into()))
}

/// Refuses an assembly that contains itself or multiplies without bound.
pub fn check_nesting(depth: usize, nodes: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        return fail(format!("it nests more than {MAX_DEPTH} deep, or contains itself"));
    }
    if nodes > MAX_NODES { fail(format!("it has more than {MAX_NODES} placements")) } else { Ok(()) }
}
