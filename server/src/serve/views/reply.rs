//! What to send for a request, so that the client gets nothing twice. This does no I/O.
//!
//! A reply opens with the manifest, unless the stream has carried it. The manifest is empty if the client holds it, a
//! delta if the client holds an earlier view, and otherwise whole. A client with an empty cache gets a glimpse first.
//!
//! Then come the selection's runs that the client lacks, in the manifest's order, but with what it wants first in
//! front. A run is known by its hash, so one that is unchanged since the earlier view is not lacking. A run that was
//! cut goes on from where it was. A run that has changed is sent as a delta against the faces that it supersedes, if
//! that is smaller.

use super::cache::LoadedView;
use lod_core::Digest;
use lod_core::shape::Face;
use lod_core::view::{Run, Selection};
use lod_core::wire::codec;
use lod_core::wire::glimpse::Glimpse;
use lod_core::wire::message::{FromServer, Holdings, Request};
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::Arc;

/// What a delta's message is reckoned to cost beyond a run's, mostly for the hash of its base.
const DELTA_MESSAGE_BYTES: usize = 40;

/// One message of a reply, with the bytes that follow it. `offset` counts those that the client has already.
pub enum Item {
    Glimpse(Glimpse),
    Manifest {
        base: Option<Digest>,
        delta: Arc<[u8]>,
        offset: u32,
    },
    Run {
        index: usize,
        offset: u32,
    },
    /// A run, made from the runs `from` of the view `base`.
    Delta {
        index: usize,
        base: Digest,
        from: Vec<u32>,
        delta: Vec<u8>,
    },
}

impl Item {
    /// The run that the client has once it has this.
    pub fn run(&self) -> Option<usize> {
        match self {
            Self::Glimpse(glimpse) => glimpse.is_first_run.then_some(0),
            Self::Manifest { .. } => None,
            Self::Run { index, .. } | Self::Delta { index, .. } => Some(*index),
        }
    }

    pub fn message_and_bytes<'a>(&'a self, view: &'a LoadedView) -> (FromServer, &'a [u8]) {
        match self {
            Self::Glimpse(glimpse) => (FromServer::Glimpse(glimpse.clone()), &[]),
            &Self::Manifest { base, ref delta, offset } => {
                let message = FromServer::View { digest: view.digest, base, bytes: delta.len() as u32, offset };
                (message, &delta[offset as usize..])
            }
            &Self::Run { index, offset } => {
                (FromServer::Run { index: index as u32, offset }, &view.packed.runs[index][offset as usize..])
            }
            &Self::Delta { index, base, ref from, ref delta } => {
                (FromServer::Patch { index: index as u32, base, from: from.clone(), bytes: delta.len() as u32 }, delta)
            }
        }
    }
}

/// `earlier` must be a view that this very client was sent, because a delta tells a lot about its base.
/// `carried` holds the runs that the stream has sent, and is None until it has sent the manifest.
pub fn reply(
    view: &LoadedView,
    earlier: Option<&LoadedView>,
    request: &Request,
    selection: &Selection,
    carried: Option<&BTreeSet<usize>>,
) -> VecDeque<Item> {
    let holdings_of = |view: &LoadedView| request.held.iter().find(|holdings| holdings.view == view.digest);
    let current = holdings_of(view);
    let base = earlier.and_then(|view| Some(Base { view, holdings: holdings_of(view)? }));

    let mut items = VecDeque::new();
    if carried.is_none() {
        let wants_glimpse = request.cold && request.unfinished.is_none() && request.want.features.is_empty();
        if wants_glimpse && let Some(glimpse) = &view.glimpse {
            items.push_back(Item::Glimpse(glimpse.clone()));
        }
        items.push_back(manifest_item(view, current, base, request.unfinished));
    }
    // Without the manifest, a client cannot tell which runs it has from other links. It will ask again.
    if current.is_none() && base.is_none() && !request.cold {
        return items;
    }

    let manifest = &view.packed.manifest;
    let glimpsed = items.front().and_then(Item::run);
    let held_of_base: HashSet<_> = base.iter().flat_map(Base::held_runs).map(|(_, run)| run.digest).collect();
    let holds = |run: usize| {
        let is_held = match current {
            Some(holdings) => holdings.holds(run),
            None => held_of_base.contains(&manifest.runs[run].digest),
        };
        is_held || glimpsed == Some(run) || carried.is_some_and(|carried| carried.contains(&run))
    };
    let mut superseded_by_part = HashMap::new();
    for index in manifest.lacking(selection, &request.first, holds) {
        let run = &manifest.runs[index];
        let offset = current.map_or(0, |holdings| holdings.bytes_of(index));
        let delta = match base {
            Some(base) if offset == 0 => {
                superseded_by_part.entry(run.part).or_insert_with(|| base.superseded(view, run.part)).delta(view, index)
            }
            _ => None,
        };
        items.push_back(delta.unwrap_or(Item::Run { index, offset: offset.min(run.bytes) }));
    }
    items
}

/// `unfinished` is a view whose manifest was cut short, and how many bytes of that the client has.
fn manifest_item(
    view: &LoadedView,
    current: Option<&Holdings>,
    base: Option<Base>,
    unfinished: Option<(Digest, u32)>,
) -> Item {
    let (base, delta): (_, Arc<[u8]>) = match (current, base) {
        (Some(_), _) => (None, Arc::default()),
        (None, Some(Base { view: base, .. })) => {
            let delta = lod_core::wire::delta::of_bytes(&base.packed.manifest_bytes, &view.packed.manifest_bytes);
            (Some(base.digest), delta.into())
        }
        (None, None) => (None, view.whole_manifest.clone()),
    };
    let offset = match unfinished {
        Some((digest, held)) if digest == view.digest => held.min(delta.len() as u32),
        _ => 0,
    };
    Item::Manifest { base, delta, offset }
}

/// An earlier view, and what the client holds of it.
#[derive(Clone, Copy)]
struct Base<'a> {
    view: &'a LoadedView,
    holdings: &'a Holdings,
}

impl Base<'_> {
    fn held_runs(&self) -> impl Iterator<Item = (usize, &Run)> {
        self.view.packed.manifest.runs.iter().enumerate().filter(|(index, _)| self.holdings.holds(*index))
    }

    /// The held runs that `new` no longer has, of the part with the same name as `part`, or of the base's only part.
    fn superseded(&self, new: &LoadedView, part: u32) -> Superseded {
        let old_parts = &self.view.packed.manifest.parts;
        let name = &new.packed.manifest.parts[part as usize].name;
        let unchanged: HashSet<_> = new.packed.manifest.runs.iter().map(|run| run.digest).collect();
        let mut superseded = Superseded { base: self.view.digest, runs: Vec::new(), faces: Vec::new() };
        for (index, run) in self.held_runs() {
            let is_same_part = old_parts[run.part as usize].name == *name || old_parts.len() == 1;
            if is_same_part
                && !unchanged.contains(&run.digest)
                && let Ok(features) = codec::decode(&self.view.packed.runs[index], run.features.len())
            {
                superseded.runs.push(index as u32);
                superseded.faces.extend(features.into_iter().flatten());
            }
        }
        superseded
    }
}

/// What the deltas of one part can be made from.
struct Superseded {
    base: Digest,
    runs: Vec<u32>,
    /// Of those runs, in their order.
    faces: Vec<Face>,
}

impl Superseded {
    /// None unless it is smaller than the run.
    fn delta(&self, view: &LoadedView, index: usize) -> Option<Item> {
        if self.runs.is_empty() {
            return None;
        }
        let run = &view.packed.manifest.runs[index];
        let features = codec::decode(&view.packed.runs[index], run.features.len()).ok()?;
        let delta = lod_core::wire::delta::of_run(&self.faces, &features);
        let is_smaller = delta.len() + self.runs.len() + DELTA_MESSAGE_BYTES < run.bytes as usize;
        is_smaller.then(|| Item::Delta { index, base: self.base, from: self.runs.clone(), delta })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{cold_request, holdings};
    use crate::store::fixtures::{faces, plate, view};
    use lod_core::view::{FeatureRef, Want};
    use lod_core::wire::delta::{apply_to_bytes, apply_to_run};
    use lod_core::wire::message::Secret;

    const FEATURES: [&str; 3] = ["base", "hole", "slot"];

    fn first_view() -> LoadedView {
        LoadedView::new(plate(&FEATURES))
    }

    /// The hole has one new face, and the slot has nothing of what it had.
    fn second_view() -> LoadedView {
        let mut second = view(&[("Plate", &FEATURES)]);
        second.parts[0].faces[1][7] = faces("moved", 1).remove(0);
        second.parts[0].faces[2] = faces("another slot", 40);
        LoadedView::new(second.pack().unwrap())
    }

    fn cold() -> Request {
        cold_request(Secret([0; 16]))
    }

    fn holding(held: impl IntoIterator<Item = Holdings>) -> Request {
        Request { held: held.into_iter().collect(), cold: false, ..cold() }
    }

    fn first_reply(view: &LoadedView, earlier: Option<&LoadedView>, request: &Request) -> VecDeque<Item> {
        reply(view, earlier, request, &view.packed.manifest.select(&request.want).unwrap(), None)
    }

    fn words(items: &VecDeque<Item>) -> String {
        let word = |item: &Item| match item {
            Item::Glimpse(_) => "glimpse".into(),
            Item::Manifest { delta, .. } if delta.is_empty() => "no manifest".into(),
            Item::Manifest { base: Some(_), .. } => "manifest's delta".into(),
            Item::Manifest { offset: 0, .. } => "manifest".into(),
            Item::Manifest { offset, .. } => format!("manifest from {offset}"),
            Item::Run { index, offset: 0 } => format!("run {index}"),
            Item::Run { index, offset } => format!("run {index} from {offset}"),
            Item::Delta { index, from, .. } => format!("delta {index} of {from:?}"),
        };
        items.iter().map(word).collect::<Vec<String>>().join(", ")
    }

    fn sent(view: &LoadedView, request: Request) -> String {
        words(&first_reply(view, None, &request))
    }

    #[test]
    fn an_empty_cache_gets_the_manifest_and_every_run() {
        let view = first_view();
        let items = first_reply(&view, None, &cold());
        assert_eq!(words(&items), "manifest, run 0, run 1, run 2");
        assert_eq!(apply_to_bytes(&[], items[0].message_and_bytes(&view).1).unwrap(), view.packed.manifest_bytes);
    }

    #[test]
    fn a_cache_with_other_things_in_it_gets_only_the_manifest_at_first() {
        assert_eq!(sent(&first_view(), holding([])), "manifest");
    }

    #[test]
    fn what_is_held_or_was_carried_is_not_sent() {
        let view = first_view();
        assert_eq!(sent(&view, holding([holdings(view.digest, &[0, 1, 2])])), "no manifest");
        let request = holding([holdings(view.digest, &[0])]);
        assert_eq!(sent(&view, request.clone()), "no manifest, run 1, run 2");
        let everything = view.packed.manifest.features().collect();
        assert_eq!(words(&reply(&view, None, &request, &everything, Some(&[1].into()))), "run 2");
    }

    #[test]
    fn only_the_selection_is_sent_and_what_is_wanted_first_leads() {
        let view = first_view();
        let want = Want { level: None, features: vec!["hole".into()] };
        assert_eq!(sent(&view, Request { want, ..cold() }), "manifest, run 1");
        let first = vec![FeatureRef { part: 0, index: 2 }, FeatureRef { part: 9, index: 9 }];
        assert_eq!(sent(&view, Request { first, ..cold() }), "manifest, run 2, run 0, run 1");
    }

    #[test]
    fn a_cut_run_or_manifest_goes_on_from_where_it_was() {
        let view = first_view();
        let cut = Holdings { begun: vec![(1, 10)], ..holdings(view.digest, &[0, 2]) };
        let items = first_reply(&view, None, &holding([cut]));
        assert_eq!(
            items[1].message_and_bytes(&view),
            (FromServer::Run { index: 1, offset: 10 }, &view.packed.runs[1][10..])
        );
        assert_eq!(sent(&view, Request { unfinished: Some((view.digest, 10)), ..holding([]) }), "manifest from 10");
        assert_eq!(sent(&view, Request { unfinished: Some((Digest([0; 32]), 10)), ..holding([]) }), "manifest");
    }

    #[test]
    fn an_offset_past_the_end_gets_no_bytes() {
        let view = first_view();
        let cut = Holdings { begun: vec![(1, u32::MAX)], ..holdings(view.digest, &[0, 2]) };
        for request in [holding([cut]), Request { unfinished: Some((view.digest, u32::MAX)), ..holding([]) }] {
            assert_eq!(first_reply(&view, None, &request).back().unwrap().message_and_bytes(&view).1, b"");
        }
    }

    #[test]
    fn a_new_revision_skips_unchanged_runs_and_sends_a_delta_where_that_is_smaller() {
        let old = first_view();
        let new = second_view();
        let items = first_reply(&new, Some(&old), &holding([holdings(old.digest, &[0, 1, 2])]));
        assert_eq!(words(&items), "manifest's delta, delta 1 of [1, 2], run 2");

        let bytes = |item: usize| items[item].message_and_bytes(&new).1;
        assert_eq!(apply_to_bytes(&old.packed.manifest_bytes, bytes(0)).unwrap(), new.packed.manifest_bytes);
        let old_faces = [faces("hole", 40), faces("slot", 40)].concat();
        assert_eq!(apply_to_run(&old_faces, bytes(1), 40).unwrap(), new.packed.runs[1]);
    }

    #[test]
    fn a_delta_is_made_only_from_what_the_client_holds_and_was_sent_and_for_a_run_that_is_not_begun() {
        let old = first_view();
        let new = second_view();
        let all_old = holdings(old.digest, &[0, 1, 2]);
        let after_old = |request| words(&first_reply(&new, Some(&old), &request));
        assert_eq!(after_old(holding([holdings(old.digest, &[0])])), "manifest's delta, run 1, run 2");
        assert_eq!(sent(&new, holding([all_old.clone()])), "manifest");
        let begun = Holdings { begun: vec![(1, 10)], ..holdings(new.digest, &[0, 2]) };
        assert_eq!(after_old(holding([begun, all_old])), "no manifest, run 1 from 10");
    }

    #[test]
    fn a_glimpse_goes_only_to_a_new_client_and_its_run_is_not_sent_again() {
        let mut view = first_view();
        assert!(view.glimpse.is_none(), "so small a view needs none");
        view.glimpse = Glimpse::of(&view.packed);
        assert_eq!(sent(&view, cold()), "glimpse, manifest, run 1, run 2");
        let resumed = Request { unfinished: Some((view.digest, 10)), ..cold() };
        assert_eq!(sent(&view, resumed), "manifest from 10, run 0, run 1, run 2");
        assert_eq!(sent(&view, holding([])), "manifest");
    }
}
