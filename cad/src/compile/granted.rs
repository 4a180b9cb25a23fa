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
    /// The parts that the role does not get, or gets as an envelope, and why.
    pub withheld: Vec<String>,
}
