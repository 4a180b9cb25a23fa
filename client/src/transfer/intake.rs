//! How a receiver takes what has arrived, in either version: it is made into a blob, verified, stored and reported.

use super::blob_cache::{BlobCache, put};
use super::event::{Event, SERVER_NAME, VerifiedRun};
use super::held::HeldView;
use super::receiver::{Receiver, UNEXPECTED};
use lod_core::view::Manifest;
use lod_core::wire::compact::{self, CompactGlimpse};
use lod_core::wire::delta;
use lod_core::wire::glimpse::Glimpse;
use lod_core::{Digest, FormatError};
use std::sync::Arc;
use std::time::Duration;

impl<S: BlobCache, Sink: FnMut(Event)> Receiver<S, Sink> {
    pub(super) fn take_glimpse(&mut self, glimpse: Glimpse, now: Duration) -> Result<(), S::Error> {
        let is_first_run = glimpse.is_first_run;
        let bytes = glimpse.bytes();
        let packed = glimpse.open()?;
        if is_first_run {
            self.keep_early_run(&packed.runs[0])?;
        }
        self.count_bytes(SERVER_NAME, bytes, 0, now);
        self.emit(Event::Glimpse(packed.into()));
        Ok(())
    }

    pub(super) fn take_compact_glimpse(&mut self, glimpse: &CompactGlimpse, now: Duration) -> Result<(), S::Error> {
        let (packed, own_runs) = self.compact.add_glimpse(glimpse)?;
        for run in own_runs {
            self.keep_early_run(&run)?;
        }
        self.count_bytes(SERVER_NAME, glimpse.bytes(), 0, now);
        self.emit(Event::Glimpse(packed.into()));
        Ok(())
    }

    fn keep_early_run(&mut self, bytes: &[u8]) -> Result<(), S::Error> {
        let digest = Digest::of(bytes);
        self.early_runs.insert(digest);
        put(&self.store, digest, bytes)
    }

    /// The runs of the current view that have come before its manifest, or inside it.
    pub(super) fn take_early_runs(&mut self) -> Vec<u32> {
        let Some(held) = &self.current else { return Vec::new() };
        let mut runs = Vec::new();
        for equal in self.early_runs.drain().filter_map(|digest| held.by_digest.get(&digest)) {
            self.progress.packets_received += u64::from(held.manifest.runs[equal[0]].packets);
            runs.extend(equal.iter().map(|&run| run as u32));
        }
        runs.sort_unstable();
        runs
    }

    /// Makes the manifest of `view`, and the runs inside it, from a body of version 2.
    pub(super) fn take_compact_manifest(&mut self, view: Digest, body: &[u8]) -> Result<(), S::Error> {
        let decoded = compact::decode_manifest(body).map(|(manifest, inlined)| (manifest.to_bytes(), inlined));
        let verified = decoded.ok().filter(|(manifest, _)| Digest::of(manifest) == view);
        let (manifest, inlined) = self.compact.judge(verified.ok_or(FormatError::Damaged("manifest")))?;
        for (_, run) in inlined {
            self.keep_early_run(&run)?;
        }
        put(&self.store, view, &manifest)?;
        Ok(self.take_manifest(view, &manifest)?)
    }

    /// Makes a run from a body of version 2. Returns what [`Self::take_run`] does.
    pub(super) fn take_compact_run(&mut self, index: u32, body: &[u8]) -> Result<Vec<u32>, S::Error> {
        let manifest = &self.current.as_ref().ok_or(UNEXPECTED)?.manifest;
        let decoded = compact::decode_run(manifest, index as usize, body, |lender| self.store.get(lender));
        let (bytes, faces) = self.compact.judge(decoded)?;
        put(&self.store, self.run(index)?.digest, &bytes)?;
        Ok(self.take_run(index as usize, VerifiedRun { bytes, faces: Some(faces) }))
    }

    /// Makes `view` the current one, with whatever runs of it the store has. `verified` is its manifest.
    pub(super) fn take_manifest(&mut self, view: Digest, verified: &[u8]) -> Result<(), FormatError> {
        let manifest = Arc::new(Manifest::from_bytes(verified)?);
        self.emit(Event::View(view, manifest.clone()));
        let held =
            HeldView::load(&self.store, view, manifest, |index, bytes| (self.sink)(Event::Run(index, bytes.into())));
        self.earlier = self.current.replace(held);
        self.delta_tries = None;
        self.find_missing();
        Ok(())
    }

    /// Makes the manifest of `view` from that of `base`, or from nothing.
    pub(super) fn take_manifest_delta(
        &mut self,
        view: Digest,
        base: Option<Digest>,
        delta: &[u8],
    ) -> Result<(), S::Error> {
        let base = base.and_then(|base| self.store.get(base)).unwrap_or_default();
        let manifest = delta::apply_to_bytes(&base, delta)?;
        self.keep_result_of_delta(view, &manifest)?;
        Ok(self.take_manifest(view, &manifest)?)
    }

    /// Notes a run that has been verified and stored. Returns it with the other runs that have the same hash.
    pub(super) fn take_run(&mut self, index: usize, run: VerifiedRun) -> Vec<u32> {
        let Some(HeldView { manifest, holdings, by_digest }) = &mut self.current else { return Vec::new() };
        let about = &manifest.runs[index];
        self.progress.packets_received += u64::from(about.packets);
        let mut gained = Vec::new();
        // Only a damaged manifest gives equal bytes another number of features.
        for &equal in by_digest[&about.digest]
            .iter()
            .filter(|&&equal| manifest.runs[equal].features.len() == about.features.len())
        {
            if self.missing.as_mut().is_some_and(|missing| missing.remove(&equal)) {
                self.progress.held_bytes += u64::from(manifest.runs[equal].bytes);
            }
            if !holdings.holds(equal) {
                holdings.hold(equal);
                (self.sink)(Event::Run(equal, run.clone()));
            }
            gained.push(equal as u32);
        }
        self.report(0);
        gained
    }

    /// Makes a run from the faces of `base_runs` of the earlier view, which must be `base`.
    pub(super) fn take_run_delta(
        &mut self,
        index: u32,
        base: Digest,
        base_runs: &[u32],
        delta: &[u8],
    ) -> Result<Vec<u32>, S::Error> {
        match self.make_run(index, base, base_runs, delta) {
            Ok(run) => Ok(self.take_run(index as usize, run.into())),
            Err(error) => {
                // The next request offers no base, so the run then comes whole.
                self.earlier = None;
                Err(error)
            }
        }
    }

    fn make_run(&self, index: u32, base: Digest, base_runs: &[u32], delta: &[u8]) -> Result<Vec<u8>, S::Error> {
        let run = self.run(index)?;
        let earlier = self.earlier.as_ref().filter(|earlier| earlier.digest() == base).ok_or(UNEXPECTED)?;
        let faces = earlier.faces(&self.store, base_runs).ok_or(UNEXPECTED)?;
        let bytes = delta::apply_to_run(&faces, delta, run.packets as usize)?;
        self.keep_result_of_delta(run.digest, &bytes)?;
        Ok(bytes)
    }

    fn keep_result_of_delta(&self, digest: Digest, bytes: &[u8]) -> Result<(), S::Error> {
        if Digest::of(bytes) != digest {
            return Err(FormatError::Damaged("patch").into());
        }
        put(&self.store, digest, bytes)
    }
}
