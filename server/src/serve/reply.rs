//! What to send for a request. This does no I/O.

use lod_core::geometry::Face;
use lod_core::glimpse::{GLIMPSE_BYTES, Glimpse};
use lod_core::message::{FromServer, Holdings, Request};
use lod_core::plan::Selection;
use lod_core::view::Packed;
use lod_core::{Digest, codec, patch};
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::Arc;

/// A view in memory, with what every new client is sent of it.
pub(super) struct Served {
    pub digest: Digest,
    pub packed: Packed,
    pub manifest: Arc<[u8]>,
    glimpse: Option<Glimpse>,
}

impl Served {
    pub fn new(packed: Packed) -> Self {
        let manifest = patch::of_bytes(&[], &packed.manifest_bytes);
        let slow = manifest.len() + packed.runs.first().map_or(0, Vec::len) > GLIMPSE_BYTES;
        Self {
            digest: packed.digest(),
            glimpse: slow.then(|| Glimpse::of(&packed)).flatten(),
            manifest: manifest.into(),
            packed,
        }
    }
}

/// A message, and the bytes that follow it from an offset.
pub(super) enum Item {
    Glimpse(Glimpse),
    Manifest { base: Option<Digest>, patch: Arc<[u8]>, offset: u32 },
    Run { index: usize, offset: u32 },
    Patch { index: usize, base: Digest, from: Vec<u32>, patch: Vec<u8> },
}

impl Item {
    pub fn run(&self) -> Option<usize> {
        match self {
            Self::Glimpse(glimpse) => glimpse.is_first_run.then_some(0),
            Self::Manifest { .. } => None,
            Self::Run { index, .. } | Self::Patch { index, .. } => Some(*index),
        }
    }

    pub fn parts<'a>(&'a self, view: &'a Served) -> (FromServer, &'a [u8]) {
        match *self {
            Self::Glimpse(ref glimpse) => (FromServer::Glimpse(glimpse.clone()), &[]),
            Self::Manifest { base, ref patch, offset } => (
                FromServer::View { digest: view.digest, base, bytes: patch.len() as u32, offset },
                &patch[offset as usize..],
            ),
            Self::Run { index, offset } => {
                (FromServer::Run { index: index as u32, offset }, &view.packed.runs[index][offset as usize..])
            }
            Self::Patch { index, base, ref from, ref patch } => {
                (FromServer::Patch { index: index as u32, base, from: from.clone(), bytes: patch.len() as u32 }, patch)
            }
        }
    }
}

/// `earlier` must be a view that this very client was sent: a patch tells a lot about its base.
/// `carried` holds the runs that the stream has sent, once it has sent the manifest.
pub(super) fn plan(
    view: &Served,
    earlier: Option<&Served>,
    request: &Request,
    selection: &Selection,
    carried: Option<&BTreeSet<usize>>,
) -> VecDeque<Item> {
    let held = |view: &Served| request.held.iter().find(|holdings| holdings.view == view.digest);
    let (current, earlier, manifest) =
        (held(view), earlier.and_then(|earlier| Some((earlier, held(earlier)?))), &view.packed.manifest);
    let mut items = VecDeque::new();
    if carried.is_none() {
        let base = earlier.map(|(earlier, _)| earlier).filter(|_| current.is_none());
        let patch = match base {
            _ if current.is_some() => Arc::default(),
            Some(base) => patch::of_bytes(&base.packed.manifest_bytes, &view.packed.manifest_bytes).into(),
            None => view.manifest.clone(),
        };
        let offset = request
            .unfinished
            .filter(|(digest, _)| *digest == view.digest)
            .map_or(0, |(_, bytes)| bytes.min(patch.len() as u32));
        let glimpse = view
            .glimpse
            .clone()
            .filter(|_| request.cold && request.unfinished.is_none() && request.want.features.is_empty());
        items.extend(glimpse.map(Item::Glimpse));
        items.push_back(Item::Manifest { base: base.map(|base| base.digest), patch, offset });
    }
    // Without the manifest, a client cannot tell which runs it has from other links. It will ask again.
    if current.is_none() && earlier.is_none() && !request.cold {
        return items;
    }
    let old_runs = earlier.iter().flat_map(|(earlier, holdings)| {
        earlier.packed.manifest.runs.iter().enumerate().filter(|(run, _)| holdings.holds(*run))
    });
    let (kept, glimpsed): (HashSet<_>, _) =
        (old_runs.map(|(_, run)| run.digest).collect(), items.front().and_then(Item::run));
    let holds = |run: usize| {
        current.map_or_else(|| kept.contains(&manifest.runs[run].digest), |current| current.holds(run))
            || glimpsed == Some(run)
            || carried.is_some_and(|carried| carried.contains(&run))
    };
    let mut pools = HashMap::new();
    for index in manifest.lacking(selection, &request.first, holds) {
        let (run, offset) = (&manifest.runs[index], current.map_or(0, |current| current.bytes_of(index)));
        let patched = earlier.filter(|_| offset == 0).and_then(|(earlier, holdings)| {
            let (from, faces) = pools.entry(run.part).or_insert_with(|| superseded(view, run.part, earlier, holdings));
            let features =
                codec::decode(Some(&view.packed.runs[index]).filter(|_| !from.is_empty())?, run.features.len()).ok()?;
            let patch = Some(patch::of_run(faces, &features))
                .filter(|patch| patch.len() + from.len() + 40 < run.bytes as usize)?;
            Some(Item::Patch { index, base: earlier.digest, from: from.clone(), patch })
        });
        items.push_back(patched.unwrap_or(Item::Run { index, offset: offset.min(run.bytes) }));
    }
    items
}

/// The runs of a part's namesake that the client holds and the new view no longer has, with their faces.
fn superseded(view: &Served, part: u32, earlier: &Served, holdings: &Holdings) -> (Vec<u32>, Vec<Face>) {
    let (old, new) = (&earlier.packed.manifest, &view.packed.manifest);
    let still: HashSet<_> = new.runs.iter().map(|run| run.digest).collect();
    let alike = |other: u32| old.parts[other as usize].name == new.parts[part as usize].name || old.parts.len() == 1;
    let runs = old
        .runs
        .iter()
        .enumerate()
        .filter(|(index, run)| holdings.holds(*index) && alike(run.part) && !still.contains(&run.digest));
    let (from, faces): (Vec<_>, Vec<_>) = runs
        .filter_map(|(index, run)| {
            Some((index as u32, codec::decode(&earlier.packed.runs[index], run.features.len()).ok()?.concat()))
        })
        .unzip();
    (from, faces.concat())
}
