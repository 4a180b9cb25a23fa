//! A role's view, and what its owner is told about it.

use crate::build::Facts;
use lod_core::view::View;

/// How a policy refers to a part, whatever a role calls it.
#[derive(Debug, Clone)]
pub struct PartName {
    /// Its position in the source.
    pub index: usize,
    pub name: String,
    /// What its feature ids begin with.
    pub prefix: String,
}

/// What a grant comes to. Only `view` is for the role; the rest is for the owner.
#[derive(Debug, Clone, Default)]
pub struct Granted {
    pub view: View,
    /// This and the next two have one entry for each of the view's parts.
    pub facts: Vec<Vec<Facts>>,
    pub volumes_mm3: Vec<f64>,
    pub origins: Vec<PartName>,
    /// For each of the view's nodes, its position in the source.
    pub node_origins: Vec<usize>,
    /// The names of the features that the rules hide.
    pub hidden: Vec<String>,
    /// What was built on something hidden.
    pub taken_along: Vec<String>,
    pub withheld: Vec<WithheldPart>,
}

/// A part that the role does not get, or gets as an envelope.
#[derive(Debug, Clone)]
pub struct WithheldPart {
    pub name: String,
    /// Why the role gets less than its rules allow, in words that follow the name. None if the rules hide the part.
    pub shortfall: Option<String>,
}

impl std::fmt::Display for WithheldPart {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:?}{}", self.name, self.shortfall.as_deref().unwrap_or_default())
    }
}
