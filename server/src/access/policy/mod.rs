//! Policies: levels, and what each role may see. docs/policies.md defines them.
//!
//! A policy's text is read as `syntax`, and `parse` turns that into the [`Policy`] of `definition`. `check` holds it
//! against a model. `retarget` keeps its `references` pointing at the same things over revisions, and `draft` edits its
//! text.

mod check;
mod definition;
pub(crate) mod draft;
mod parse;
mod references;
pub(crate) mod retarget;
mod syntax;

pub use definition::Policy;
pub(crate) use references::Retargeted;
