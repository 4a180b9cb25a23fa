//! From a CAD file to the view that each role may see.
//!
//! The data goes this way:
//!
//! 1. [`import`] reads a file into a [`source::Source`]: placed parts, each with its exact shape or history.
//! 2. `build` takes each part apart into checked features.
//! 3. `redact` removes what a [`grant`] hides, and builds the part again from what is left.
//! 4. [`compile`] runs those two for every part, holds the result against the role's [`secrets`], and makes its view.
//!
//! Beside that way, [`compare`] tells how solids differ, and [`package`] sends parts to a supplier and takes them back.
//!
//! Whatever can hang or crash on a bad file runs as a job in a child process. [`kernel`] starts the children and knows
//! no job. Each job stands beside the code that needs it, and [`dispatch`] lists them all for the child.

pub mod compare;
pub mod compile;
pub mod dispatch;
pub mod grant;
pub mod import;
pub mod kernel;
pub mod package;
pub mod reference;
pub mod secrets;
pub mod settings;
pub mod source;

mod build;
mod error;
#[cfg(test)]
mod fixtures;
mod redact;
mod warning;

pub use error::{Context, Error, Result};
pub use warning::{Obstacle, Warning, WarningKind};
