//! What holds for all roles when a model is compiled.

use crate::grant::Level;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// How far a mesh may be from the true surface. Without it, each part's follows from its size.
    pub tolerance_mm: Option<f64>,
    /// All of them, from level 1. None are given when they are to be chosen automatically.
    pub levels: Vec<Level>,
}
