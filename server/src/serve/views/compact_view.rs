//! A view in version 2. The store holds version 1, so each piece is coded when a client first needs it, and is kept for
//! the next. That takes too long for a thread that serves streams.

use crate::serve::context::locked;
use lod_core::view::{FeatureRef, Manifest, Packed};
use lod_core::wire::compact::{GlimpseMaker, MadeGlimpse, encode_manifest, encode_run};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, OnceLock};

/// A run that is shorter than this in version 1 comes inside the manifest. Its hash would add a fifth or more to it.
const INLINED_BELOW: u32 = 400;
/// A run that is longer than this would keep a client waiting for longer than it is worth.
const LONGEST_CODED: usize = 16 << 20;
/// How many manifests are kept that differ in the runs inside them, as those for different levels do.
const MANIFESTS_KEPT: usize = 8;

pub struct CodedManifest {
    pub bytes: Vec<u8>,
    pub inlined: BTreeSet<usize>,
}

pub struct CompactView {
    runs: Vec<OnceLock<Option<Vec<u8>>>>,
    /// For each run, all that have its hash.
    equals: Vec<Arc<[usize]>>,
    run_of_feature: HashMap<FeatureRef, usize>,
    manifests: Mutex<Vec<Arc<CodedManifest>>>,
    glimpses: Mutex<(Option<GlimpseMaker>, Vec<Arc<MadeGlimpse>>)>,
}

impl CompactView {
    pub fn new(packed: &Packed) -> Self {
        let manifest = &packed.manifest;
        let mut by_digest: HashMap<_, Vec<usize>> = HashMap::new();
        let mut run_of_feature = HashMap::new();
        for (index, run) in manifest.runs.iter().enumerate() {
            by_digest.entry(run.digest).or_default().push(index);
            run_of_feature.extend(manifest.run_features(index).map(|feature| (feature, index)));
        }
        let by_digest: HashMap<_, Arc<[usize]>> =
            by_digest.into_iter().map(|(digest, runs)| (digest, runs.into())).collect();
        Self {
            runs: manifest.runs.iter().map(|_| OnceLock::new()).collect(),
            equals: manifest.runs.iter().map(|run| by_digest[&run.digest].clone()).collect(),
            run_of_feature,
            manifests: Mutex::default(),
            glimpses: Mutex::default(),
        }
    }

    /// These runs, and all that are equal to one of them.
    pub fn with_equals(&self, runs: impl IntoIterator<Item = usize>) -> Vec<usize> {
        runs.into_iter().flat_map(|run| self.equals[run].iter().copied()).collect()
    }

    /// The other runs that hold what a run's features depend on.
    pub fn dependencies<'a>(&'a self, manifest: &'a Manifest, run: usize) -> impl Iterator<Item = usize> + 'a {
        let features = manifest.run_features(run).flat_map(|feature| manifest.dependencies(feature));
        features.map(|on| self.run_of_feature[&on]).filter(move |&other| other != run)
    }

    pub fn is_coded(&self, run: usize) -> bool {
        self.runs[run].get().is_some()
    }

    /// None if it is better sent in version 1.
    pub fn run(&self, packed: &Packed, run: usize) -> Option<&[u8]> {
        let code = || if packed.runs[run].len() <= LONGEST_CODED { encode_run(packed, run) } else { None };
        self.runs[run].get_or_init(code).as_deref()
    }

    /// With the short ones of the `wanted` runs inside it. None if version 2 cannot say this view.
    pub fn manifest(&self, packed: &Packed, wanted: &[usize]) -> Option<Arc<CodedManifest>> {
        let short = wanted.iter().filter(|&&run| packed.manifest.runs[run].bytes < INLINED_BELOW);
        let inlined: BTreeSet<_> = short.map(|&run| self.equals[run][0]).collect();
        // A crowd that asks at once waits here for one coding.
        let mut manifests = locked(&self.manifests);
        if let Some(known) = manifests.iter().find(|known| known.inlined == inlined) {
            return Some(known.clone());
        }
        let coded = Arc::new(CodedManifest { bytes: encode_manifest(packed, &inlined)?, inlined });
        manifests.insert(0, coded.clone());
        manifests.truncate(MANIFESTS_KEPT);
        Some(coded)
    }

    /// They count from 0, and must be asked for in turn. `manifest_bytes` is what the manifest costs in version 1.
    pub fn glimpse(&self, packed: &Packed, manifest_bytes: usize, number: usize) -> Option<Arc<MadeGlimpse>> {
        let (glimpse_maker, made) = &mut *locked(&self.glimpses);
        if number == made.len() {
            made.extend(
                glimpse_maker
                    .get_or_insert_with(|| GlimpseMaker::new(packed, manifest_bytes))
                    .next(packed)
                    .map(Arc::new),
            );
        }
        made.get(number).cloned()
    }
}
