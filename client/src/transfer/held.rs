//! One view whose manifest a client holds, and which of its runs.

use super::blob_cache::BlobCache;
use lod_core::Digest;
use lod_core::shape::Face;
use lod_core::view::Manifest;
use lod_core::wire::codec;
use lod_core::wire::message::Holdings;
use std::collections::HashMap;
use std::sync::Arc;

pub(super) struct HeldView {
    pub manifest: Arc<Manifest>,
    pub holdings: Holdings,
    /// The runs that have each hash.
    pub by_digest: HashMap<Digest, Vec<usize>>,
}

impl HeldView {
    /// Looks for each run of the view in the store, and hands those that are there to `found`.
    pub fn load(
        store: &impl BlobCache,
        view: Digest,
        manifest: Arc<Manifest>,
        mut found: impl FnMut(usize, Vec<u8>),
    ) -> Self {
        let mut holdings = Holdings { view, runs: Vec::new(), begun: Vec::new() };
        let mut by_digest: HashMap<_, Vec<_>> = HashMap::new();
        for (index, run) in manifest.runs.iter().enumerate() {
            by_digest.entry(run.digest).or_default().push(index);
            if let Some(bytes) = store.get(run.digest) {
                holdings.hold(index);
                found(index, bytes);
            }
        }
        Self { manifest, holdings, by_digest }
    }

    pub fn digest(&self) -> Digest {
        self.holdings.view
    }

    /// The faces of some runs, as the base of a delta. None unless the runs are held and are named in ascending
    /// order, which keeps a short message from naming one large run many times.
    pub fn faces(&self, store: &impl BlobCache, runs: &[u32]) -> Option<Vec<Face>> {
        if !runs.is_sorted_by(|a, b| a < b) {
            return None;
        }
        let mut faces = Vec::new();
        for &index in runs {
            let run = self.manifest.runs.get(index as usize)?;
            let features = codec::decode(&store.get(run.digest)?, run.features.len()).ok()?;
            faces.extend(features.into_iter().flatten());
        }
        Some(faces)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::fixtures::{FACES_IN_A_RUN, InMemoryCache, revision};

    #[test]
    fn a_delta_can_rest_only_on_held_runs_in_ascending_order() {
        let packed = revision(1);
        let store = InMemoryCache::holding(&packed, &[0, 2]);
        let mut found = Vec::new();
        let held = HeldView::load(&store, packed.digest(), packed.manifest.into(), |index, _| found.push(index));
        assert_eq!(found, [0, 2]);
        assert_eq!(held.faces(&store, &[0, 2]).unwrap().len(), 2 * FACES_IN_A_RUN);
        for runs in [[2, 0], [0, 0], [0, 1], [0, 9]] {
            assert_eq!(held.faces(&store, &runs), None, "{runs:?}");
        }
    }
}
