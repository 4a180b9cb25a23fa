//! What a client has of a link's view, and so what it asks for.

use super::{Event, Progress, State, Wish};
use crate::Result;
use crate::cache::Cache;
use crate::link::Link;
use lod_core::manifest::{Manifest, Run};
use lod_core::message::{Holdings, Request};
use lod_core::{Digest, FormatError};
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use tokio::time::Instant;

struct Held {
    manifest: Arc<Manifest>,
    holdings: Holdings,
    /// The runs that the wish needs and that are not held. None if it names what the view does not have.
    lacking: Option<BTreeSet<usize>>,
}

pub(super) struct Receiver<'a, Sink> {
    pub cache: &'a Cache,
    link: &'a Link,
    wish: Wish,
    sink: Sink,
    held: Option<Held>,
    pub progress: Progress,
    /// When the last useful byte came.
    pub advanced: Instant,
}

impl<'a, Sink: FnMut(Event)> Receiver<'a, Sink> {
    pub fn new(cache: &'a Cache, link: &'a Link, wish: Wish, sink: Sink) -> Self {
        let mut receiver =
            Self { cache, link, wish, sink, held: None, progress: Progress::default(), advanced: Instant::now() };
        let cached = cache.views(link).into_iter().find_map(|view| Some((view, cache.get(view)?)));
        _ = cached.map(|(view, bytes)| receiver.take_manifest(view, &bytes));
        receiver
    }

    pub fn has_view(&self) -> bool {
        self.held.is_some()
    }

    pub fn is_holding(&self, view: Digest) -> bool {
        self.held.as_ref().is_some_and(|held| held.holdings.view == view)
    }

    pub fn is_complete(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.lacking.as_ref().is_some_and(BTreeSet::is_empty))
    }

    pub fn blobs(&self) -> HashSet<Digest> {
        self.held
            .iter()
            .flat_map(|held| held.manifest.runs.iter().map(|run| run.digest))
            .chain(self.cache.views(self.link))
            .collect()
    }

    pub fn request(&self) -> Request {
        let newest = self.cache.views(self.link).first().copied().filter(|&view| !self.is_holding(view));
        let unfinished = newest.map(|view| Holdings {
            view,
            manifest_bytes: self.cache.begun(view),
            runs: Vec::new(),
            begun: Vec::new(),
        });
        let holdings = self.held.as_ref().map(|held| {
            let begun = held
                .lacking
                .iter()
                .flatten()
                .map(|&run| (run as u32, self.cache.begun(held.manifest.runs[run].digest)));
            Holdings { begun: begun.filter(|&(_, bytes)| bytes > 0).take(1000).collect(), ..held.holdings.clone() }
        });
        let (Wish { want, first }, cold) = (self.wish.clone(), self.held.is_none() && self.cache.is_empty());
        Request { secret: self.link.secret, want, holdings: unfinished.or(holdings), cold, first }
    }

    /// Notes that the link leads to `view`, before its manifest is in.
    pub fn expect(&self, view: Digest) -> Result<()> {
        let earlier = self.held.as_ref().map(|held| held.holdings.view).filter(|&earlier| earlier != view);
        self.cache.set_views(self.link, &Vec::from_iter([view].into_iter().chain(earlier)))
    }

    pub fn take_manifest(&mut self, view: Digest, bytes: &[u8]) -> Result<()> {
        let manifest = Arc::new(Manifest::from_bytes(bytes)?);
        let mut holdings = Holdings { view, manifest_bytes: bytes.len() as u32, runs: Vec::new(), begun: Vec::new() };
        (self.sink)(Event::View(view, manifest.clone()));
        for (index, run) in manifest.runs.iter().enumerate() {
            if let Some(bytes) = self.cache.get(run.digest) {
                holdings.hold(index);
                (self.sink)(Event::Run(index, bytes));
            }
        }
        self.held = Some(Held { manifest, holdings, lacking: None });
        self.set_wish(self.wish.clone());
        Ok(())
    }

    pub fn set_wish(&mut self, wish: Wish) {
        self.wish = wish;
        if let Some(Held { manifest, holdings, lacking }) = &mut self.held {
            let needed = manifest.select(&self.wish.want).ok().map(|selection| manifest.runs_for(&selection));
            *lacking =
                needed.as_ref().map(|needed| needed.iter().copied().filter(|&run| !holdings.holds(run)).collect());
            let bytes = |run: &usize| u64::from(manifest.runs[*run].bytes);
            self.progress.needed_bytes = needed.iter().flatten().map(bytes).sum();
            self.progress.held_bytes = self.progress.needed_bytes - lacking.iter().flatten().map(bytes).sum::<u64>();
        }
        self.tell(0);
    }

    pub fn run(&self, index: usize) -> Result<Run> {
        Ok(self
            .held
            .as_ref()
            .and_then(|held| held.manifest.runs.get(index))
            .ok_or(FormatError::Damaged("message"))?
            .clone())
    }

    pub fn take_run(&mut self, index: usize, bytes: Vec<u8>) {
        let Some(held) = &mut self.held else { return };
        if held.lacking.as_mut().is_some_and(|lacking| lacking.remove(&index)) {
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
