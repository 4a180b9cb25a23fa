//! Inputs that several unit tests share.

use lod_core::shape::Grid;
use lod_core::view::{Feature, Kind, Manifest, Part};

/// An id such as `hole-a` or `plate/hole-a` gives the feature its kind, and its name `HOLE-A`.
fn feature(id: &str) -> Feature {
    let local_id = id.rsplit('/').next().unwrap();
    Feature {
        id: id.into(),
        name: local_id.to_uppercase(),
        kind: Kind::from_name(local_id.split('-').next().unwrap()).unwrap(),
        additive: false,
        level: 1,
        depends_on: Vec::new(),
        attributes: [].into(),
    }
}

pub fn part(name: &str, feature_ids: &[&str]) -> Part {
    Part {
        name: name.into(),
        colour: None,
        grid: Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.05 },
        open: false,
        attributes: [].into(),
        features: feature_ids.iter().copied().map(feature).collect(),
    }
}

pub fn manifest(parts: impl Into<Vec<Part>>) -> Manifest {
    Manifest { parts: parts.into(), ..Manifest::default() }
}
