//! What a client has of a link's view, and so what it asks for.
//!
//! The receiver outlives connections, and all that it knows can be read back from the store. So a new connection and
//! a new process both begin with a request that says what is held, down to the byte.

use super::blob_cache::BlobCache;
use super::compact::Compact;
use super::event::{Event, Hop, Progress, TransferState};
use super::held::HeldView;
use super::wish::Wish;
use lod_core::view::{Manifest, Run};
use lod_core::wire::message::{Holdings, Request, Secret};
use lod_core::wire::peers::Key;
use lod_core::{Digest, FormatError};
use std::collections::{BTreeSet, HashSet};
use std::time::Duration;

pub(super) const UNEXPECTED: FormatError = FormatError::Damaged("message");
/// The most partial runs that one request lists, which bounds its length.
const MAX_PARTIAL_RUNS: usize = 1000;
/// In version 1 a run's delta cannot be resumed, and may be more than any connection carries. After so many cuts the run is asked
/// for whole, which can.
const MAX_CUTS_OF_A_DELTA: u32 = 2;

/// The run whose delta was begun last, and how often in a row.
#[derive(Clone, Copy)]
pub(super) struct DeltaTries {
    run: usize,
    count: u32,
}

pub struct Receiver<S, Sink> {
    pub(super) store: S,
    pub(super) sink: Sink,
    secret: Secret,
    /// How many of the role's views before the latest.
    back: u32,
    wish: Wish,
    /// Whether the server may refer this client to its peers.
    pub referable: bool,
    /// The peers that have sent bad bytes during this transfer.
    pub(super) banned: BTreeSet<Key>,
    pub(super) current: Option<HeldView>,
    /// The view before, against which the server may send deltas.
    pub(super) earlier: Option<HeldView>,
    pub(super) delta_tries: Option<DeltaTries>,
    pub(super) compact: Compact,
    /// The runs that have come in a glimpse or inside the manifest. They are acknowledged once that is in.
    pub(super) early_runs: HashSet<Digest>,
    /// The runs that the wish needs and that are not held.
    /// None without a manifest, or if the wish names what the view does not have.
    pub(super) missing: Option<BTreeSet<usize>>,
    pub(super) progress: Progress,
    /// When the last useful byte came.
    advanced_at: Duration,
}

impl<S: BlobCache, Sink: FnMut(Event)> Receiver<S, Sink> {
    /// Tells `sink` what the store has already. `back` counts the role's views before the latest.
    pub fn new(store: S, secret: Secret, back: u32, wish: Wish, sink: Sink, now: Duration) -> Self {
        let mut receiver = Self {
            store,
            sink,
            secret,
            back,
            wish,
            referable: false,
            banned: BTreeSet::new(),
            current: None,
            earlier: None,
            delta_tries: None,
            compact: Compact::default(),
            early_runs: HashSet::new(),
            missing: None,
            progress: Progress::default(),
            advanced_at: now,
        };
        receiver.load_stored_views();
        receiver
    }

    fn load_stored_views(&mut self) {
        let mut stored = self.store.views().into_iter().filter_map(|view| Some((view, self.store.get(view)?)));
        let newest = stored.next();
        let earlier = stored.next();
        if let Some((view, bytes)) = newest {
            // A manifest that cannot be read counts as not held.
            _ = self.take_manifest(view, &bytes);
        }
        if !self.is_complete()
            && let Some((view, bytes)) = earlier
            && let Ok(manifest) = Manifest::from_bytes(&bytes)
        {
            self.earlier = Some(HeldView::load(&self.store, view, manifest.into(), |_, _| {}));
        }
    }

    /// Whether every run that the wish needs is held.
    pub fn is_complete(&self) -> bool {
        self.missing.as_ref().is_some_and(BTreeSet::is_empty)
    }

    /// The blobs that must stay when the store is trimmed.
    pub fn blobs_in_use(&self) -> HashSet<Digest> {
        let runs = self.current.iter().flat_map(|held| &held.manifest.runs);
        runs.map(|run| run.digest).chain(self.store.views()).collect()
    }

    /// Whether a peer has sent bad bytes during this transfer.
    pub fn is_banned(&self, peer: Key) -> bool {
        self.banned.contains(&peer)
    }

    pub fn into_progress(self) -> Progress {
        self.progress
    }

    pub fn set_wish(&mut self, wish: Wish) {
        self.wish = wish;
        self.find_missing();
    }

    pub fn set_state(&mut self, state: TransferState) {
        self.progress.state = state;
        self.report(0);
    }

    /// Notes that the link leads to `view`, before its manifest is in.
    pub fn expect_view(&self, view: Digest) -> Result<(), S::Error> {
        let mut views = vec![view];
        views.extend(self.current.iter().chain(&self.earlier).map(HeldView::digest).find(|&held| held != view));
        self.store.set_views(&views)
    }

    /// Ends a referral to the peers that hold `view`, and returns whether they have given all of it.
    /// If not, the next request asks the server to send the rest itself.
    pub fn end_referral(&mut self, view: Digest) -> bool {
        self.referable = self.is_complete() && self.holds_manifest(view);
        self.referable
    }

    pub(super) fn store(&self) -> &S {
        &self.store
    }

    pub(super) fn advanced_at(&self) -> Duration {
        self.advanced_at
    }

    pub(super) fn holds_a_view(&self) -> bool {
        self.current.is_some()
    }

    pub(super) fn holds_manifest(&self, view: Digest) -> bool {
        self.current.as_ref().is_some_and(|held| held.digest() == view)
    }

    pub(super) fn is_missing(&self, run: usize) -> bool {
        self.missing.as_ref().is_some_and(|missing| missing.contains(&run))
    }

    /// What the manifest says of a run.
    pub(super) fn run(&self, index: u32) -> Result<&Run, FormatError> {
        self.current.as_ref().and_then(|held| held.manifest.runs.get(index as usize)).ok_or(UNEXPECTED)
    }

    /// The missing runs of `view` by their index, the most urgent first and equal ones once. None without its manifest.
    pub(super) fn missing_in_order(&self, view: Digest) -> Option<impl Iterator<Item = (usize, &Run)>> {
        let HeldView { manifest, holdings, .. } = self.current.as_ref().filter(|held| held.digest() == view)?;
        let selection = manifest.select(&self.wish.want).unwrap_or_default();
        let runs =
            manifest.lacking_by_rank(&selection, &self.wish.first, &self.wish.ranking, |run| holdings.holds(run));
        let mut seen = HashSet::new();
        Some(
            runs.into_iter()
                .map(|index| (index, &manifest.runs[index]))
                .filter(move |(_, run)| seen.insert(run.digest)),
        )
    }

    pub(super) fn request(&self) -> Request {
        let unfinished = self.store.views().first().copied().filter(|&view| !self.holds_manifest(view));
        let unfinished = unfinished.map(|view| (view, self.store.partial_len(view)));
        let mut held = Vec::new();
        if let Some(current) = &self.current {
            held.push(Holdings { begun: self.partial_runs(&current.manifest), ..current.holdings.clone() });
        }
        if let Some(earlier) = self.earlier.as_ref().filter(|_| !self.is_stuck_on_a_delta()) {
            held.push(earlier.holdings.clone());
        }
        Request {
            secret: self.secret,
            back: self.back,
            want: self.wish.want.clone(),
            first: self.wish.first.clone(),
            held,
            unfinished,
            cold: self.current.is_none() && self.store.is_empty(),
            peers: self.referable,
        }
    }

    /// The request, with the offer of version 2 unless that has failed.
    pub(super) fn request_with_offer(&mut self) -> Request {
        let mut request = self.request();
        let runs = self
            .current
            .iter()
            .flat_map(|held| self.missing.iter().flatten().map(|&run| (run as u32, held.manifest.runs[run].digest)));
        self.compact.add_offer(&self.store, &self.wish, runs, &mut request);
        request
    }

    /// The server sends no delta for a run that is begun, so from then on the other runs can have theirs again.
    fn is_stuck_on_a_delta(&self) -> bool {
        let Some(DeltaTries { run, count }) = self.delta_tries else { return false };
        let is_begun = self.run(run as u32).is_ok_and(|run| self.store.partial_len(run.digest) > 0);
        count >= MAX_CUTS_OF_A_DELTA && self.is_missing(run) && !is_begun
    }

    pub(super) fn begin_run_delta(&mut self, run: usize) {
        let before = self.delta_tries.filter(|tries| tries.run == run).map_or(0, |tries| tries.count);
        self.delta_tries = Some(DeltaTries { run, count: before.saturating_add(1) });
    }

    /// The missing runs that were cut short, each with how many of its bytes are held.
    fn partial_runs(&self, manifest: &Manifest) -> Vec<(u32, u32)> {
        let missing = self.missing.iter().flatten();
        let lengths = missing.map(|&run| (run as u32, self.store.partial_len(manifest.runs[run].digest)));
        lengths.filter(|&(_, bytes)| bytes > 0).take(MAX_PARTIAL_RUNS).collect()
    }

    pub(super) fn find_missing(&mut self) {
        if let Some(HeldView { manifest, holdings, .. }) = &self.current {
            let selection = manifest.select(&self.wish.want).ok();
            let needed = selection.map(|selection| manifest.lacking(&selection, &[], |_| false));
            self.missing =
                needed.as_ref().map(|needed| needed.iter().copied().filter(|&run| !holdings.holds(run)).collect());
            let bytes = |run: &usize| u64::from(manifest.runs[*run].bytes);
            let missing_bytes: u64 = self.missing.iter().flatten().map(bytes).sum();
            self.progress.needed_bytes = needed.iter().flatten().map(bytes).sum();
            self.progress.held_bytes = self.progress.needed_bytes - missing_bytes;
        }
        self.report(0);
    }

    /// Counts `bytes` more from `source`. `unverified` is how much of the blob that they belong to is in.
    pub(super) fn count_bytes(&mut self, source: &str, bytes: usize, unverified: u64, now: Duration) {
        self.advanced_at = now;
        self.count_repeated_bytes(source, bytes, unverified);
    }

    /// The same for bytes that are held already. They are no progress, so a link that repeats itself is given up.
    pub(super) fn count_repeated_bytes(&mut self, source: &str, bytes: usize, unverified: u64) {
        *self.progress.sources.entry(source.into()).or_default() += bytes as u64;
        self.progress.state = TransferState::Receiving;
        self.report(unverified);
    }

    pub(super) fn set_tree(&mut self, tree: Vec<Hop>) {
        self.progress.tree = tree;
    }

    pub(super) fn emit(&mut self, event: Event) {
        (self.sink)(event);
    }

    /// Unverified bytes count as held here, so that a progress bar moves during a long run.
    pub(super) fn report(&mut self, unverified: u64) {
        let held_bytes = (self.progress.held_bytes + unverified).min(self.progress.needed_bytes);
        self.emit(Event::Progress(Progress { held_bytes, ..self.progress.clone() }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::blob_cache::Download;
    use crate::transfer::fixtures::{InMemoryCache, receiver, revision};
    use lod_core::view::{FeatureRef, Want};
    use lod_core::wire::delta;

    fn wish_for_level(level: &str) -> Wish {
        Wish { want: Want { level: Some(level.into()), features: Vec::new() }, ..Wish::default() }
    }

    #[test]
    fn only_an_empty_store_makes_a_cold_request() {
        let request = receiver(&InMemoryCache::default()).request();
        assert!(request.cold && request.held.is_empty() && request.unfinished.is_none());

        let of_another_link = InMemoryCache::holding(&revision(1), &[0]);
        of_another_link.set_views(&[]).unwrap();
        assert!(!receiver(&of_another_link).request().cold);
    }

    #[test]
    fn a_request_says_what_is_held_down_to_the_byte() {
        let packed = revision(1);
        let store = InMemoryCache::holding(&packed, &[0, 2]);
        let mut download = Download::resume(&store, packed.manifest.runs[1].digest, 0).unwrap();
        download.append(&store, &packed.runs[1][..5]).unwrap();
        let holdings = Holdings { view: packed.digest(), runs: vec![0b101], begun: vec![(1, 5)] };
        assert_eq!(receiver(&store).request().held, [holdings]);
    }

    #[test]
    fn what_is_missing_depends_on_the_wish() {
        let mut receiver = receiver(&InMemoryCache::holding(&revision(1), &[0]));
        assert_eq!(receiver.missing, Some([1, 2].into()));
        receiver.set_wish(wish_for_level("1"));
        assert!(receiver.is_complete());
        receiver.set_wish(wish_for_level("no such level"));
        assert!(!receiver.is_complete());
    }

    #[test]
    fn an_urgent_feature_comes_after_its_dependencies_and_before_the_rest() {
        let packed = revision(1);
        let mut receiver = receiver(&InMemoryCache::holding(&packed, &[]));
        receiver.set_wish(Wish { first: vec![FeatureRef { part: 0, index: 2 }], ..Wish::default() });
        let order: Vec<_> = receiver.missing_in_order(packed.digest()).unwrap().map(|(index, _)| index).collect();
        assert_eq!(order, [0, 2, 1]);
    }

    #[test]
    fn a_manifest_is_kept_only_if_it_has_the_digest_of_its_view() {
        let packed = revision(1);
        let delta = delta::of_bytes(&[], &packed.manifest_bytes);
        let store = InMemoryCache::default();
        let mut receiver = receiver(&store);
        let outcome = receiver.take_manifest_delta(revision(2).digest(), None, &delta);
        assert_eq!(outcome, Err(FormatError::Damaged("patch").into()));
        assert!(store.is_empty());
        receiver.take_manifest_delta(packed.digest(), None, &delta).unwrap();
        assert!(receiver.holds_manifest(packed.digest()));
    }

    #[test]
    fn after_a_bad_delta_the_earlier_view_is_no_longer_offered_as_a_base() {
        let old = revision(1);
        let new = revision(2);
        let mut receiver = receiver(&InMemoryCache::holding(&old, &[0, 1, 2]));
        receiver.take_manifest(new.digest(), &new.manifest_bytes).unwrap();
        assert_eq!(receiver.request().held.len(), 2);
        assert!(receiver.take_run_delta(2, old.digest(), &[2], b"no delta").is_err());
        assert_eq!(receiver.request().held.len(), 1);
    }

    #[test]
    fn a_run_whose_delta_is_cut_twice_is_asked_for_whole_until_it_is_begun() {
        let new = revision(2);
        let store = InMemoryCache::holding(&revision(1), &[0, 1, 2]);
        let mut receiver = receiver(&store);
        receiver.take_manifest(new.digest(), &new.manifest_bytes).unwrap();
        for views_offered in [2, 1] {
            receiver.begin_run_delta(2);
            assert_eq!(receiver.request().held.len(), views_offered);
        }
        Download::resume(&store, new.manifest.runs[2].digest, 0).unwrap().append(&store, &new.runs[2][..5]).unwrap();
        assert_eq!(receiver.request().held.len(), 2);
    }
}
