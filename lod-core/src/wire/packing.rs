//! From a view to its manifest and runs as bytes, and from those bytes to a scene.

use super::{codec, delta};
use crate::digest::Digest;
use crate::error::FormatError;
use crate::view::{Decoded, Manifest, Node, Packed, Run, Scene, View, ViewPart, instances};
use std::sync::Arc;

impl View {
    pub fn pack(&self) -> Result<Packed, FormatError> {
        let mut placed = vec![0; self.parts.len()];
        let parts = self.parts.iter().map(|part| part.about.clone()).collect();
        let mut manifest = Manifest { levels: self.levels.clone(), parts, nodes: self.nodes.clone(), runs: Vec::new() };
        let in_range = |(index, node): (usize, &Node)| {
            node.parent.is_none_or(|p| (p as usize) < index) && node.part.is_none_or(|p| (p as usize) < placed.len())
        };
        if !self.nodes.iter().enumerate().all(in_range) {
            return Err(FormatError::Damaged("assembly"));
        }
        instances(&self.nodes).iter().for_each(|&(part, _)| placed[part] += 1);
        // The tolerance follows a part's size, so the parts that fill most of the picture go first.
        let presence = |part: usize| self.parts[part].about.grid.tolerance_mm * f64::from(placed[part]).sqrt();
        let mut order: Vec<_> = (0..self.parts.len()).collect();
        order.sort_by(|&a, &b| presence(b).total_cmp(&presence(a)));
        let mut runs = Vec::new();
        for level in 1..=self.levels.len() {
            for &part in &order {
                for features in self.parts[part].runs(level) {
                    let faces: Vec<_> =
                        features.iter().map(|&f| self.parts[part].faces[f as usize].as_slice()).collect();
                    let (bytes, packets) = (codec::encode(&faces), faces.iter().map(|f| f.len() as u32).sum());
                    let digest = Digest::of(&bytes);
                    manifest.runs.push(Run { part: part as u32, features, packets, bytes: bytes.len() as u32, digest });
                    runs.push(bytes);
                }
            }
        }
        if !manifest.is_consistent() {
            return Err(FormatError::Damaged("view"));
        }
        Ok(Packed { manifest_bytes: manifest.to_bytes(), manifest, runs })
    }
}

impl ViewPart {
    /// Groups a level's features. Short runs show progress; long ones spread the cost of a hash and a fresh model.
    fn runs(&self, level: usize) -> Vec<Vec<u32>> {
        let total: usize = self.faces.iter().map(Vec::len).sum();
        let enough = if self.faces.len() <= 24 { 1 } else { (total / 4).min(200) };
        let (mut runs, mut packets): (Vec<Vec<u32>>, _) = (Vec::new(), 0);
        let mut previous_name = "";
        for (index, feature) in self.about.features.iter().enumerate() {
            if usize::from(feature.level) != level {
                continue;
            }
            match runs.last_mut() {
                Some(run) if packets < enough || (feature.name == previous_name && packets < 400) => {
                    run.push(index as u32)
                }
                _ => {
                    runs.push(vec![index as u32]);
                    packets = 0;
                }
            }
            packets += self.faces[index].len();
            previous_name = &feature.name;
        }
        runs
    }
}

impl Packed {
    /// What a client with an empty cache is sent, but for the messages around it.
    pub fn wire_bytes(&self) -> usize {
        delta::of_bytes(&[], &self.manifest_bytes).len() + self.runs.iter().map(Vec::len).sum::<usize>()
    }
}

/// Verifies and decodes a run.
pub fn decode_run(manifest: &Manifest, run: usize, bytes: &[u8]) -> Result<Decoded, FormatError> {
    let about = manifest.runs.get(run).filter(|about| about.digest == Digest::of(bytes));
    let features = codec::decode(bytes, about.ok_or(FormatError::Damaged("run"))?.features.len())?;
    Ok(features.into_iter().map(Arc::from).collect())
}

impl Scene {
    /// A scene that holds the whole view and shows nothing yet.
    pub fn from_packed(packed: &Packed) -> Result<Self, FormatError> {
        let mut scene = Self::new(packed.manifest.clone());
        packed.runs.iter().enumerate().try_for_each(|(run, bytes)| scene.receive(run, bytes))?;
        Ok(scene)
    }

    pub fn receive(&mut self, run: usize, bytes: &[u8]) -> Result<(), FormatError> {
        decode_run(self.manifest(), run, bytes).map(|decoded| self.hold(run, decoded))
    }
}
