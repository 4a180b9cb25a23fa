//! Designing together. One log of operations holds a model's edits, placements and decisions.
//!
//! `script`, `order`, `turns` and `decisions` do no I/O and read no clock.

pub mod decisions;
pub mod design;
pub mod editor;
pub mod history;
pub mod kernel;
pub mod order;
pub mod script;
pub mod sync;
pub mod turns;

/// What the log calls whoever works at the store itself.
pub const OWNER: &str = "the owner";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Something that the user can put right.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Cad(#[from] cad::Error),
    #[error(transparent)]
    Net(#[from] net::Error),
    #[error(transparent)]
    Format(#[from] lod_core::FormatError),
}

pub type Result<T> = std::result::Result<T, Error>;

fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Refused(cause.into()))
}
