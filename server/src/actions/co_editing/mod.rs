//! Applies placements, uploads and decisions to a model's log, and publishes the result.
//!
//! A [`SharedModel`] is one model, opened by the server or by one of the owner's actions. `place`, `decide` and
//! `upload` each check what the actor may do, and append an operation to its [`ModelLog`]. `publish_log` then makes a
//! revision.

mod answer;
mod decide;
mod model_log;
mod place;
mod publish_log;
mod shared_model;
mod upload;
mod upload_folder;

pub(crate) use model_log::ModelLog;
pub(crate) use shared_model::{Current, SharedModel};
pub(crate) use upload_folder::{NewPart, UploadFolder, scratch_error};
