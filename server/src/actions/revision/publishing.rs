//! A revision that the owner asks for.

use crate::access::Policy;
use crate::actions::returned::Returned;
use crate::store::Revision;
use cad::source::Source;

/// The pattern that reveals every secret.
pub(super) const REVEAL_ALL: &str = "*";

/// What every action that makes a revision can be told.
#[derive(Debug, Clone, Copy, Default)]
pub struct Care<'a> {
    /// A pattern for the names of the secrets that may show.
    pub reveal: Option<&'a str>,
    /// Compile and report, but store nothing.
    pub dry_run: bool,
}

/// A revision to be made, by [`Self::run`].
pub struct Publishing<'a> {
    pub model: &'a str,
    /// The latest revision when the action began.
    pub began: Option<Revision>,
    pub change: Change<'a>,
    /// None keeps the model's own.
    pub policy: Option<Policy>,
    /// As in [`Care`].
    pub reveal: Option<&'a str>,
    /// As in [`Care`].
    pub dry_run: bool,
}

/// Where the revision's source comes from.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    File {
        name: &'a str,
        source: &'a Source,
        tolerance_mm: Option<f64>,
        /// It may undo what others have done since the last one.
        replace: bool,
    },
    /// The stored source stays.
    Policy,
    /// The stored source, with the returned parts in it.
    Package(&'a Returned),
}
