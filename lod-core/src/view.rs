//! A view as the owner holds it, and its packing into runs.

use crate::geometry::Face;
use crate::manifest::{Manifest, Node, Part, Run, instances};
use crate::{Digest, FormatError, codec};
use serde::{Deserialize, Serialize};

/// One revision compiled for one grant.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct View {
    pub levels: Vec<String>,
    pub parts: Vec<ViewPart>,
    pub nodes: Vec<Node>,
}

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
    /// What a client with an empty cache is sent, but for the messages around it.
    pub fn wire_bytes(&self) -> usize {
        crate::patch::of_bytes(&[], &self.manifest_bytes).len() + self.runs.iter().map(Vec::len).sum::<usize>()
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&self.manifest_bytes)
    }
}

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
