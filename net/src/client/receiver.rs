//! What a client has of a link's view, and so what it asks for.

use super::{Event, Progress, State, Wish};
use crate::Result;
use crate::cache::{Cache, Shelf};
use crate::link::Link;
use lod_core::geometry::Face;
use lod_core::glimpse::Glimpse;
use lod_core::manifest::{Manifest, Run};
use lod_core::message::{Holdings, Request};
use lod_core::peers::{Key, Piece};
use lod_core::{Digest, FormatError, codec};
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use tokio::time::Instant;

const UNEXPECTED: FormatError = FormatError::Damaged("message");

pub(super) struct Held {
    pub manifest: Arc<Manifest>,
    pub holdings: Holdings,
}

pub(super) struct Receiver<'a, Sink> {
    pub cache: &'a Cache,
    pub shelf: Shelf,
    pub link: &'a Link,
    back: u32,
    /// Whether the server may refer this client to its peers.
    pub referable: bool,
    pub liars: BTreeSet<Key>,
    wish: Wish,
    pub sink: Sink,
    pub held: Option<Held>,
    /// The view before, from which the server may send only what has changed.
    pub earlier: Option<Held>,
    /// The runs that the wish needs and that are not held. None if it names what the view does not have.
    pub lacking: Option<BTreeSet<usize>>,
    pub progress: Progress,
    /// When the last useful byte came.
    pub advanced: Instant,
}

impl<'a, Sink: FnMut(Event)> Receiver<'a, Sink> {
    pub fn new(cache: &'a Cache, link: &'a Link, back: u32, wish: Wish, sink: Sink) -> Self {
        let (shelf, (held, earlier, lacking, progress)) = (cache.shelf(link, back), Default::default());
        let mut receiver = Self {
            cache,
            shelf,
            link,
            referable: false,
            liars: BTreeSet::new(),
            back,
            wish,
            sink,
            held,
            earlier,
            lacking,
            progress,
            advanced: Instant::now(),
        };
        let mut cached = receiver.shelf.views().into_iter().filter_map(|view| Some((view, cache.get(view)?)));
        let (newest, earlier) = (cached.next(), cached.next());
        _ = newest.map(|(view, bytes)| receiver.take_manifest(view, &bytes));
        if !receiver.is_complete() {
            receiver.earlier = earlier.and_then(|(view, bytes)| {
                Some(held_of(cache, view, Manifest::from_bytes(&bytes).ok()?.into(), |_, _| {}))
            });
        }
        receiver
    }

    pub fn is_holding(&self, view: Digest) -> bool {
        self.held.as_ref().is_some_and(|held| held.holdings.view == view)
    }

    pub fn is_complete(&self) -> bool {
        self.lacking.as_ref().is_some_and(BTreeSet::is_empty)
    }

    pub fn blobs(&self) -> HashSet<Digest> {
        self.held
            .iter()
            .flat_map(|held| held.manifest.runs.iter().map(|run| run.digest))
            .chain(self.shelf.views())
            .collect()
    }

    pub fn request(&self) -> Request {
        let unfinished = self
            .shelf
            .views()
            .first()
            .filter(|&&view| !self.is_holding(view))
            .map(|&view| (view, self.cache.begun(view)));
        let current = self.held.as_ref().map(|held| {
            let begun = self
                .lacking
                .iter()
                .flatten()
                .map(|&run| (run as u32, self.cache.begun(held.manifest.runs[run].digest)));
            Holdings { begun: begun.filter(|&(_, bytes)| bytes > 0).take(1000).collect(), ..held.holdings.clone() }
        });
        let held = current.into_iter().chain(self.earlier.as_ref().map(|earlier| earlier.holdings.clone())).collect();
        let (Wish { want, first }, cold) = (self.wish.clone(), self.held.is_none() && self.cache.is_empty());
        Request {
            secret: self.link.secret,
            back: self.back,
            want,
            first,
            held,
            unfinished,
            cold,
            peers: self.referable,
        }
    }

    /// Returns whether its run is the first of the view to come.
    pub fn take_glimpse(&mut self, glimpse: Glimpse) -> Result<bool> {
        let (is_first_run, bytes, packed) = (glimpse.is_first_run, glimpse.bytes(), glimpse.open()?);
        if is_first_run {
            self.cache.put(&packed.runs[0])?;
            self.progress.packets_received += u64::from(packed.manifest.runs[0].packets);
        }
        self.count("server", bytes, 0);
        (self.sink)(Event::Glimpse(packed.into()));
        Ok(is_first_run)
    }

    /// Notes that the link leads to `view`, before its manifest is in.
    pub fn expect(&self, view: Digest) -> Result<()> {
        let before =
            self.held.iter().chain(&self.earlier).map(|held| held.holdings.view).find(|&before| before != view);
        self.shelf.set_views(&Vec::from_iter([view].into_iter().chain(before)))
    }

    pub fn take_manifest(&mut self, view: Digest, bytes: &[u8]) -> Result<()> {
        let manifest = Arc::new(Manifest::from_bytes(bytes)?);
        (self.sink)(Event::View(view, manifest.clone()));
        let held = held_of(self.cache, view, manifest, |index, bytes| (self.sink)(Event::Run(index, bytes)));
        self.earlier = self.held.replace(held);
        self.set_wish(self.wish.clone());
        Ok(())
    }

    pub fn set_wish(&mut self, wish: Wish) {
        self.wish = wish;
        if let Some(Held { manifest, holdings }) = &self.held {
            let needed =
                manifest.select(&self.wish.want).ok().map(|selection| manifest.lacking(&selection, &[], |_| false));
            self.lacking =
                needed.as_ref().map(|needed| needed.iter().copied().filter(|&run| !holdings.holds(run)).collect());
            let bytes = |run: &usize| u64::from(manifest.runs[*run].bytes);
            self.progress.needed_bytes = needed.iter().flatten().map(bytes).sum();
            self.progress.held_bytes =
                self.progress.needed_bytes - self.lacking.iter().flatten().map(bytes).sum::<u64>();
        }
        self.tell(0);
    }

    /// The runs of `view` that are lacking, in order and with their bytes. None without its manifest.
    pub fn wanted(&self, view: Digest) -> Option<Vec<(Piece, f64)>> {
        let Held { manifest, holdings } = self.held.as_ref().filter(|held| held.holdings.view == view)?;
        let runs = manifest.lacking(&manifest.select(&self.wish.want).unwrap_or_default(), &self.wish.first, |run| {
            holdings.holds(run)
        });
        Some(runs.into_iter().map(|run| (Piece::Run(run as u32), manifest.runs[run].bytes.into())).collect())
    }

    pub fn run(&self, index: u32) -> Result<Run> {
        Ok(self.held.as_ref().and_then(|held| held.manifest.runs.get(index as usize)).ok_or(UNEXPECTED)?.clone())
    }

    /// The faces of some runs of the earlier view.
    pub fn earlier_faces(&self, view: Digest, runs: &[u32]) -> Result<Vec<Face>> {
        let manifest =
            &self.earlier.as_ref().filter(|earlier| earlier.holdings.view == view).ok_or(UNEXPECTED)?.manifest;
        let faces = |&index: &u32| {
            let run = manifest.runs.get(index as usize).filter(|_| runs.is_sorted_by(|a, b| a < b))?;
            Some(codec::decode(&self.cache.get(run.digest)?, run.features.len()).ok()?.concat())
        };
        Ok(runs.iter().map(faces).collect::<Option<Vec<_>>>().ok_or(UNEXPECTED)?.concat())
    }

    pub fn take_run(&mut self, index: usize, bytes: Vec<u8>) {
        let Some(held) = &mut self.held else { return };
        if self.lacking.as_mut().is_some_and(|lacking| lacking.remove(&index)) {
            self.progress.held_bytes += bytes.len() as u64;
        }
        held.holdings.hold(index);
        self.progress.packets_received += u64::from(held.manifest.runs[index].packets);
        (self.sink)(Event::Run(index, bytes));
        self.tell(0);
    }

    /// `so_far` is how much of the current run is in.
    pub fn count(&mut self, source: &str, bytes: usize, so_far: u64) {
        *self.progress.sources.entry(source.into()).or_default() += bytes as u64;
        (self.advanced, self.progress.state) = (Instant::now(), State::Receiving);
        self.tell(so_far);
    }

    pub fn set_state(&mut self, state: State) {
        self.progress.state = state;
        self.tell(0);
    }

    fn tell(&mut self, unverified: u64) {
        let held_bytes = (self.progress.held_bytes + unverified).min(self.progress.needed_bytes);
        (self.sink)(Event::Progress(Progress { held_bytes, ..self.progress.clone() }));
    }
}

/// Verifies what the cache has of a view, and hands each run to `found`.
fn held_of(cache: &Cache, view: Digest, manifest: Arc<Manifest>, mut found: impl FnMut(usize, Vec<u8>)) -> Held {
    let mut holdings = Holdings { view, runs: Vec::new(), begun: Vec::new() };
    for (index, bytes) in
        manifest.runs.iter().enumerate().filter_map(|(index, run)| Some((index, cache.get(run.digest)?)))
    {
        holdings.hold(index);
        found(index, bytes);
    }
    Held { manifest, holdings }
}
