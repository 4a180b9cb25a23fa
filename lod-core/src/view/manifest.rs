//! The table of contents of a view: its parts, features, placements, levels and runs.

use super::assembly::Node;
use super::part::{Attributes, Feature, Part};
use crate::digest::Digest;
use crate::error::FormatError;
use crate::shape::Grid;
use crate::text;
use serde::{Deserialize, Serialize};

const VERSION: u8 = 1;
/// The most bytes that a manifest or a run may have.
pub const MAX_BLOB_BYTES: u64 = 256 << 20;

/// The packets of a few features of one part and level, coded and hashed together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub part: u32,
    pub features: Vec<u32>,
    pub packets: u32,
    pub bytes: u32,
    pub digest: Digest,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub levels: Vec<String>,
    pub parts: Vec<Part>,
    #[serde(with = "super::node_columns")]
    pub nodes: Vec<Node>,
    /// In sending order: a feature's run never comes before those of its dependencies.
    pub runs: Vec<Run>,
}

impl Manifest {
    /// Not compressed, so that a view's name does not depend on a compressor.
    pub fn to_bytes(&self) -> Vec<u8> {
        crate::encoding::to_bytes(&(VERSION, self))
    }

    /// Safe on any bytes: every index of the result is in range, and every name is harmless text.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        match bytes {
            &[found, ..] if found != VERSION => Err(FormatError::Version { what: "manifest", found }),
            _ => match crate::encoding::from_bytes::<(u8, Self)>(bytes) {
                Ok((_, manifest)) if manifest.is_consistent() => Ok(manifest),
                _ => Err(FormatError::Damaged("manifest")),
            },
        }
    }

    pub(crate) fn is_consistent(&self) -> bool {
        let harmless = |name: &String| text::plain(name) == *name;
        let all_harmless =
            |attributes: &Attributes| attributes.iter().all(|(key, value)| harmless(key) && harmless(value));
        let part_holds = |part: &Part| {
            let Grid { origin_mm, step_mm, tolerance_mm } = part.grid;
            let feature_holds = |(index, feature): (usize, &Feature)| {
                let earlier = |&on: &u32| (on as usize) < index && part.features[on as usize].level <= feature.level;
                (1..=self.levels.len()).contains(&feature.level.into())
                    && feature.depends_on.iter().all(earlier)
                    && harmless(&feature.name)
                    && harmless(&feature.id)
                    && all_harmless(&feature.attributes)
            };
            origin_mm.iter().all(|x| x.abs() < 1e15)
                && [step_mm, tolerance_mm].iter().all(|x| (1e-12..1e12).contains(x))
                && harmless(&part.name)
                && all_harmless(&part.attributes)
                && !part.features.is_empty()
                && part.features.iter().enumerate().all(feature_holds)
        };
        let node_holds = |(index, node): (usize, &Node)| {
            node.parent.is_none_or(|parent| (parent as usize) < index)
                && node.part.is_none_or(|part| (part as usize) < self.parts.len())
                && harmless(&node.name)
        };
        let mut sent: Vec<_> = self.parts.iter().map(|part| vec![false; part.features.len()]).collect();
        let mut run_holds = |run: &Run| {
            let Some(sent) = sent.get_mut(run.part as usize) else { return false };
            u64::from(run.bytes) <= MAX_BLOB_BYTES
                && run.features.iter().map(|&index| index as usize).all(|index| {
                    let feature = self.parts[run.part as usize].features.get(index);
                    feature.is_some_and(|feature| feature.depends_on.iter().all(|&on| sent[on as usize]))
                        && !std::mem::replace(&mut sent[index], true)
                })
        };
        !self.levels.is_empty()
            && self.levels.iter().all(harmless)
            && self.parts.iter().all(part_holds)
            && self.nodes.iter().enumerate().all(node_holds)
            && self.runs.iter().all(&mut run_holds)
            && sent.iter().flatten().all(|&sent| sent)
    }
}
