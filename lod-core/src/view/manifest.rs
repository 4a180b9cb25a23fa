//! The table of contents of a view: its parts, features, placements, levels and runs.

use super::assembly::{Node, is_tree};
use super::part::{Attributes, Feature, Part};
use crate::digest::Digest;
use crate::error::FormatError;
use crate::shape::Grid;
use crate::text;
use serde::{Deserialize, Serialize};

const VERSION: u8 = 1;
/// The most bytes that a manifest or a run may have.
pub const MAX_BLOB_BYTES: u64 = 256 << 20;
/// Bounds each coordinate of a grid's origin, so that positions stay finite.
const MAX_ORIGIN_MM: f64 = 1e15;
/// Bounds a grid's step and tolerance, so that dividing by them stays finite.
const GRID_SIZES_MM: std::ops::Range<f64> = 1e-12..1e12;

/// The packets of a few features of one part and level, coded and hashed together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    /// A position in [`Manifest::parts`].
    pub part: u32,
    /// Positions in that part's features.
    pub features: Vec<u32>,
    /// How many faces it holds.
    pub packets: u32,
    /// Its length.
    pub bytes: u32,
    pub digest: Digest,
}

/// All that a view holds but its faces. Its SHA-256 names the view, and it has that of each run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    /// The name of each level, from level 1.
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

    /// Whether every index is in range and every name is harmless text.
    pub(crate) fn is_consistent(&self) -> bool {
        !self.levels.is_empty()
            && self.levels.iter().all(|name| is_harmless(name))
            && self.parts.iter().all(|part| self.is_sound_part(part))
            && is_tree(&self.nodes, self.parts.len())
            && self.nodes.iter().all(|node| is_harmless(&node.name))
            && self.sends_each_feature_once_in_order()
    }

    fn is_sound_part(&self, part: &Part) -> bool {
        let Grid { origin_mm, step_mm, tolerance_mm } = part.grid;
        origin_mm.iter().all(|x| x.abs() < MAX_ORIGIN_MM)
            && [step_mm, tolerance_mm].iter().all(|size| GRID_SIZES_MM.contains(size))
            && is_harmless(&part.name)
            && are_harmless(&part.attributes)
            && !part.features.is_empty()
            && (0..part.features.len())
                .all(|index| self.is_sound_feature(&part.features[index], &part.features[..index]))
    }

    fn is_sound_feature(&self, feature: &Feature, earlier: &[Feature]) -> bool {
        let is_shown_first = |&on: &u32| earlier.get(on as usize).is_some_and(|on| on.level <= feature.level);
        (1..=self.levels.len()).contains(&feature.level.into())
            && feature.depends_on.iter().all(is_shown_first)
            && is_harmless(&feature.name)
            && is_harmless(&feature.id)
            && are_harmless(&feature.attributes)
    }

    /// The parts must be sound already, since this goes by their dependencies.
    fn sends_each_feature_once_in_order(&self) -> bool {
        let mut sent: Vec<_> = self.parts.iter().map(|part| vec![false; part.features.len()]).collect();
        for run in &self.runs {
            let Some(part) = self.parts.get(run.part as usize) else { return false };
            if u64::from(run.bytes) > MAX_BLOB_BYTES {
                return false;
            }
            let sent = &mut sent[run.part as usize];
            for &index in &run.features {
                let Some(feature) = part.features.get(index as usize) else { return false };
                if sent[index as usize] || !feature.depends_on.iter().all(|&on| sent[on as usize]) {
                    return false;
                }
                sent[index as usize] = true;
            }
        }
        sent.iter().flatten().all(|&sent| sent)
    }
}

fn is_harmless(name: &str) -> bool {
    text::plain(name) == name
}

fn are_harmless(attributes: &Attributes) -> bool {
    attributes.iter().all(|(key, value)| is_harmless(key) && is_harmless(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::plate_manifest;

    const DAMAGED: Result<Manifest, FormatError> = Err(FormatError::Damaged("manifest"));

    #[test]
    fn a_manifest_comes_back_from_its_bytes_and_from_no_prefix_of_them() {
        let bytes = plate_manifest().to_bytes();
        assert_eq!(Manifest::from_bytes(&bytes), Ok(plate_manifest()));
        for length in 0..bytes.len() {
            assert_eq!(Manifest::from_bytes(&bytes[..length]), DAMAGED);
        }
        assert_eq!(Manifest::from_bytes(&[&bytes[..], &[0]].concat()), DAMAGED);
    }

    #[test]
    fn a_later_version_is_told_from_damage() {
        assert_eq!(Manifest::from_bytes(&[2, 0]), Err(FormatError::Version { what: "manifest", found: 2 }));
    }

    #[test]
    fn each_inconsistency_is_refused() {
        let defects: [fn(&mut Manifest); 15] = [
            |it| it.levels[0] = "\x1b[2J".into(),
            |it| it.parts[0].grid.step_mm = 0.0,
            |it| it.parts[0].grid.origin_mm[1] = f64::NAN,
            |it| it.parts[0].attributes = [("material".into(), "a\nb".into())].into(),
            |it| it.parts[0].features[2].level = 4,
            |it| it.parts[0].features[2].level = 1,
            |it| it.parts[0].features[1].depends_on = vec![9],
            |it| it.nodes[0].parent = Some(0),
            |it| it.nodes[0].part = Some(1),
            |it| it.runs[0].part = 1,
            |it| it.runs[0].bytes = u32::MAX,
            |it| it.runs[3].features.push(9),
            |it| it.runs[3].features.push(0),
            |it| it.runs.swap(0, 1),
            |it| it.runs.truncate(3),
        ];
        for (index, spoil) in defects.iter().enumerate() {
            let mut manifest = plate_manifest();
            spoil(&mut manifest);
            assert_eq!(Manifest::from_bytes(&manifest.to_bytes()), DAMAGED, "defect {index}");
        }
    }
}
