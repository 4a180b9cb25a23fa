//! A whole view: as faces, which is how its owner compiles it, and as the bytes that are stored and sent.

use super::assembly::Node;
use super::manifest::Manifest;
use super::part::Part;
use crate::digest::Digest;
use crate::shape::Face;
use serde::{Deserialize, Serialize};

/// One revision compiled for one grant.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct View {
    /// The name of each level, from level 1.
    pub levels: Vec<String>,
    pub parts: Vec<ViewPart>,
    pub nodes: Vec<Node>,
}

/// A part with its faces.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ViewPart {
    pub about: Part,
    /// The packets of each feature.
    pub faces: Vec<Vec<Face>>,
}

/// A view as it is stored and sent. Its name is the digest of `manifest_bytes`.
#[derive(Debug, Clone, PartialEq)]
pub struct Packed {
    pub manifest: Manifest,
    pub manifest_bytes: Vec<u8>,
    /// The bytes of each of the manifest's runs.
    pub runs: Vec<Vec<u8>>,
}

impl Packed {
    /// The view's name.
    pub fn digest(&self) -> Digest {
        Digest::of(&self.manifest_bytes)
    }
}
