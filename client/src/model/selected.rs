//! What the user has selected.

use lod_core::view::FeatureRef;

/// A node of the assembly, or a feature of the part that it places.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Selected {
    pub node: usize,
    pub feature: Option<FeatureRef>,
}
