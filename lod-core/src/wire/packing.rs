//! From a view to its manifest and runs as bytes, and from those bytes to a scene.

use super::{codec, delta};
use crate::digest::Digest;
use crate::error::FormatError;
use crate::view::{Decoded, Manifest, Node, Packed, Part, Run, Scene, View, ViewPart, is_tree};
use std::sync::Arc;

/// In a part with no more features than this, a run ends as soon as the name of its features changes.
const FEW_FEATURES: usize = 24;
/// In a larger part, a run goes on until it has one in this many of the part's packets.
const RUNS_IN_A_PART: usize = 4;
/// A run with this many packets is long enough, however large its part.
const ENOUGH_PACKETS: usize = 200;
/// Features of one name, such as the holes of a pattern, stay in one run until it has this many packets.
const PATTERN_PACKETS: usize = 400;

impl View {
    /// Codes the view as a manifest and runs. Runs go by level, and within a level the largest parts go first.
    pub fn pack(&self) -> Result<Packed, FormatError> {
        if !is_tree(&self.nodes, self.parts.len()) {
            return Err(FormatError::Damaged("assembly"));
        }
        let parts = self.parts.iter().map(|part| part.about.clone()).collect();
        let mut manifest = Manifest { levels: self.levels.clone(), parts, nodes: self.nodes.clone(), runs: Vec::new() };
        let mut runs = Vec::new();
        let order = sending_order(&manifest.parts, &manifest.nodes);
        for level in 1..=self.levels.len() {
            for &index in &order {
                let part = &self.parts[index];
                for features in group_into_runs(part, level) {
                    let faces: Vec<_> = features.iter().map(|&feature| &part.faces[feature as usize][..]).collect();
                    let bytes = codec::encode(&faces);
                    manifest.runs.push(Run {
                        part: index as u32,
                        features,
                        packets: faces.iter().map(|faces| faces.len() as u32).sum(),
                        bytes: bytes.len() as u32,
                        digest: Digest::of(&bytes),
                    });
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

/// The parts that fill most of the picture go first. A part's tolerance grows with its size, and stands in for that.
pub(super) fn sending_order(parts: &[Part], nodes: &[Node]) -> Vec<usize> {
    let mut placed = vec![0; parts.len()];
    for part in nodes.iter().filter_map(|node| node.part) {
        placed[part as usize] += 1;
    }
    let prominence = |part: usize| parts[part].grid.tolerance_mm * f64::from(placed[part]).sqrt();
    let mut order: Vec<_> = (0..parts.len()).collect();
    order.sort_by(|&a, &b| prominence(b).total_cmp(&prominence(a)));
    order
}

/// Groups a level's features. Short runs show progress; long ones spread the cost of a hash and of untrained odds.
fn group_into_runs(part: &ViewPart, level: usize) -> Vec<Vec<u32>> {
    let total: usize = part.faces.iter().map(Vec::len).sum();
    let enough = if part.faces.len() <= FEW_FEATURES { 1 } else { (total / RUNS_IN_A_PART).min(ENOUGH_PACKETS) };
    let mut runs: Vec<Vec<u32>> = Vec::new();
    let mut packets = 0;
    let mut previous_name = "";
    for (index, feature) in part.about.features.iter().enumerate() {
        if usize::from(feature.level) != level {
            continue;
        }
        let continues_pattern = feature.name == previous_name && packets < PATTERN_PACKETS;
        match runs.last_mut() {
            Some(run) if packets < enough || continues_pattern => run.push(index as u32),
            _ => {
                runs.push(vec![index as u32]);
                packets = 0;
            }
        }
        packets += part.faces[index].len();
        previous_name = &feature.name;
    }
    runs
}

impl Packed {
    /// What a client with an empty cache is sent, but for the messages around it.
    pub fn wire_bytes(&self) -> usize {
        delta::of_bytes(&[], &self.manifest_bytes).len() + self.runs.iter().map(Vec::len).sum::<usize>()
    }
}

/// Verifies a run against its digest in the manifest, and decodes it.
pub fn decode_run(manifest: &Manifest, run: usize, bytes: &[u8]) -> Result<Decoded, FormatError> {
    let about = manifest.runs.get(run).filter(|about| about.digest == Digest::of(bytes));
    let features = codec::decode(bytes, about.ok_or(FormatError::Damaged("run"))?.features.len())?;
    Ok(features.into_iter().map(Arc::from).collect())
}

impl Scene {
    /// A scene that holds the whole view and shows nothing yet.
    pub fn from_packed(packed: &Packed) -> Result<Self, FormatError> {
        let mut scene = Self::new(packed.manifest.clone());
        for (run, bytes) in packed.runs.iter().enumerate() {
            scene.receive(run, bytes)?;
        }
        Ok(scene)
    }

    /// Verifies, decodes and keeps a run. It is not shown until [`Self::show`] is called.
    pub fn receive(&mut self, run: usize, bytes: &[u8]) -> Result<(), FormatError> {
        let decoded = decode_run(self.manifest(), run, bytes)?;
        self.hold(run, decoded);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{node, plate};

    fn features_by_run(view: &View) -> Vec<Vec<u32>> {
        view.pack().unwrap().manifest.runs.into_iter().map(|run| run.features).collect()
    }

    #[test]
    fn runs_go_by_level_and_features_of_one_name_share_one() {
        let mut view = plate();
        assert_eq!(features_by_run(&view), [[0], [1], [3], [2]]);
        view.parts[0].about.features[3].name = "BOSS".into();
        assert_eq!(features_by_run(&view), [vec![0], vec![1, 3], vec![2]]);
    }

    #[test]
    fn the_part_that_is_placed_more_often_goes_first() {
        let mut view = plate();
        view.parts.push(view.parts[0].clone());
        view.nodes.extend([node("", None, Some(1)), node("", None, Some(1))]);
        let parts: Vec<_> = view.pack().unwrap().manifest.runs.iter().map(|run| run.part).collect();
        assert_eq!(parts, [1, 0, 1, 1, 0, 0, 1, 0]);
    }

    #[test]
    fn an_inconsistent_view_is_not_packed() {
        let mut view = plate();
        view.levels.pop();
        assert_eq!(view.pack(), Err(FormatError::Damaged("view")));
        view.nodes[0].part = Some(1);
        assert_eq!(view.pack(), Err(FormatError::Damaged("assembly")));
    }

    #[test]
    fn a_run_is_taken_only_in_its_own_place() {
        let Packed { manifest, runs, .. } = plate().pack().unwrap();
        assert_eq!(decode_run(&manifest, 1, &runs[1]).unwrap()[0][..], plate().parts[0].faces[1]);
        assert_eq!(decode_run(&manifest, 1, &runs[3]), Err(FormatError::Damaged("run")));
        assert_eq!(decode_run(&manifest, 4, &runs[3]), Err(FormatError::Damaged("run")));
    }
}
