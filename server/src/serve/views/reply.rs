//! What to send for a request, so that the client gets nothing twice. This does no I/O.
//!
//! A reply opens with the manifest, unless the stream has carried it. The manifest is empty if the client holds it, a
//! delta if the client holds an earlier view, and otherwise whole. A client with an empty cache gets a glimpse first.
//!
//! Then come the selection's runs that the client lacks, in the manifest's order, but with what it wants first in
//! front. A run is known by its hash, so one that is unchanged since the earlier view is not lacking. A run that was
//! cut goes on from where it was. A run that has changed is sent as a delta against the faces that it supersedes, if
//! that is smaller.
//!
//! A client that offers version 2 gets the manifest and the runs in that, and equal runs once.

use super::cache::LoadedView;
use super::compact_view::CodedManifest;
use super::item::{Item, RunDelta};
use lod_core::Digest;
use lod_core::shape::Face;
use lod_core::view::{Manifest, Run, Selection};
use lod_core::wire::codec;
use lod_core::wire::compact::Offer;
use lod_core::wire::message::{Holdings, Request};
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::Arc;

/// A manifest in version 2 is longer than what it takes in version 1, divided by this.
const SURELY_SHORTER: usize = 8;

/// So many bytes of version 1 are coded and decoded in about two seconds, which is not worth a measurement.
const QUICKLY_CODED_BYTES: u64 = 500_000;
/// From about 1 Mbit/s on, a large mesh comes sooner in version 1.
const FAST_BYTES_PER_SECOND: u32 = 125_000;
/// More than a client needs to know its speed.
const SAMPLE_BYTES: u32 = 48_000;

/// A request, as either version puts it.
pub struct Asked {
    pub request: Request,
    /// None from a client of version 1.
    pub offer: Option<Offer>,
    pub selection: Selection,
    /// The runs that the stream has sent. None until it has sent the manifest.
    pub carried: Option<BTreeSet<usize>>,
    /// Those that it has sent in glimpses, just before.
    pub glimpsed: BTreeSet<usize>,
}

/// `earlier` must be a view that this very client was sent, because a delta tells a lot about its base.
pub fn reply(view: &LoadedView, earlier: Option<&LoadedView>, asked: &Asked) -> VecDeque<Item> {
    let Asked { request, offer, selection, carried, glimpsed } = asked;
    let holdings_of = |view: &LoadedView| request.held.iter().find(|holdings| holdings.view == view.digest);
    let current = holdings_of(view);
    let base = earlier.and_then(|view| Some(Base { view, holdings: holdings_of(view)? }));
    let mut items = if carried.is_none() { opening(view, current, base, asked) } else { VecDeque::new() };
    // Without the manifest, a client cannot tell which runs it has from other links. It will ask again.
    if current.is_none() && base.is_none() && !request.cold {
        return items;
    }

    let manifest = &view.packed.manifest;
    let held_of_base: HashSet<_> = base.iter().flat_map(Base::held_runs).map(|(_, run)| run.digest).collect();
    let is_held =
        |&run: &usize| current.map_or(held_of_base.contains(&manifest.runs[run].digest), |held| held.holds(run));
    // What the client will have by the time of the next item.
    let mut has: HashSet<_> = (0..manifest.runs.len()).filter(is_held).collect();
    has.extend(items.iter().flat_map(|item| item.runs(view)).chain(carried.iter().flatten().chain(glimpsed).copied()));
    let ranking = match offer {
        Some(offer) if offer.is_watched && offer.ranking.is_empty() => &largest_first(manifest),
        Some(offer) => &offer.ranking,
        None => &Vec::new(),
    };
    let begun: HashMap<_, _> = offer.iter().flat_map(|offer| &offer.runs).copied().collect();
    let mut superseded_by_part = HashMap::new();
    let lacking = manifest.lacking_by_rank(selection, &request.first, ranking, |run| has.contains(&run));
    let mut coding = offer.as_ref().map(|offer| Coding::of(offer, lacking.iter().map(|&run| &manifest.runs[run])));
    for index in lacking {
        if has.contains(&index) {
            continue;
        }
        let run = &manifest.runs[index];
        let offset = current.map_or(0, |holdings| holdings.bytes_of(index)).min(run.bytes);
        let delta = base.filter(|_| offset == 0).and_then(|base| {
            superseded_by_part.entry(run.part).or_insert_with(|| base.superseded(view, run.part)).delta(view, index)
        });
        if let Some(Coding::Undecided { sample_left }) = &mut coding
            && delta.is_none()
        {
            let Some(left) = sample_left.checked_sub(run.bytes - offset).filter(|&left| left > 0) else {
                // The client asks again for the rest, and then knows its speed.
                let end = offset + *sample_left;
                items.push_back(if end < run.bytes {
                    Item::Sample { index, offset, end }
                } else {
                    Item::Run { index, offset }
                });
                break;
            };
            *sample_left = left;
        }
        let item = if let Some(coding) = coding {
            let may_be_coded =
                coding == Coding::Pays && view.compact.dependencies(manifest, index).all(|on| has.contains(&on));
            Item::CompactRun { index, offset, delta, may_be_coded, begun: begun.get(&(index as u32)).copied() }
        } else {
            delta.map_or(Item::Run { index, offset }, |delta| Item::Delta { index, delta })
        };
        has.extend(item.runs(view));
        items.push_back(item);
    }
    items
}

/// Whether to code runs in version 2. That halves their bytes, and takes both ends some microseconds for each.
#[derive(Clone, Copy, PartialEq)]
enum Coding {
    Pays,
    TakesLongerThanItSaves,
    /// So many more bytes go in version 1, for the client to time.
    Undecided {
        sample_left: u32,
    },
}

impl Coding {
    fn of<'a>(offer: &Offer, lacking: impl Iterator<Item = &'a Run>) -> Self {
        let distinct: HashMap<_, _> = lacking.map(|run| (run.digest, u64::from(run.bytes))).collect();
        let is_begun = !offer.runs.is_empty();
        match offer.bytes_per_second {
            _ if is_begun || distinct.values().sum::<u64>() < QUICKLY_CODED_BYTES => Self::Pays,
            Some(..FAST_BYTES_PER_SECOND) => Self::Pays,
            Some(_) => Self::TakesLongerThanItSaves,
            None => Self::Undecided { sample_left: SAMPLE_BYTES },
        }
    }
}

/// The ranking until a window has sent its own. A part's tolerance grows with its size.
fn largest_first(manifest: &Manifest) -> Vec<u32> {
    let size = |part: &u32| manifest.parts[*part as usize].grid.tolerance_mm;
    let mut parts = Vec::from_iter(0..manifest.parts.len() as u32);
    parts.sort_by(|a, b| size(b).total_cmp(&size(a)));
    parts
}

/// The manifest, and perhaps a glimpse before it.
fn opening(view: &LoadedView, current: Option<&Holdings>, base: Option<Base>, asked: &Asked) -> VecDeque<Item> {
    let Asked { request, offer, .. } = asked;
    let released = manifest_item(view, current, base, request.unfinished);
    let Some(offer) = offer else {
        let wants_glimpse = request.cold && request.unfinished.is_none() && request.want.features.is_empty();
        let glimpse = view.glimpse.clone().filter(|_| wants_glimpse);
        return glimpse.map(Item::Glimpse).into_iter().chain([released]).collect();
    };
    let is_begun_in_version_1 = request.unfinished.is_some_and(|(digest, held)| digest == view.digest && held > 0);
    let Item::Manifest { delta, .. } = &released else { return [released].into() };
    // Where little has changed, a delta is surely shorter, and nothing need be coded to find that out.
    if is_begun_in_version_1 || delta.len() * SURELY_SHORTER < view.whole_manifest.len() {
        return [released].into();
    }
    let manifest = &view.packed.manifest;
    let held: HashSet<_> = base.iter().flat_map(Base::held_runs).map(|(_, run)| run.digest).collect();
    // As with all runs, none is sent to a client that may have it from another link.
    let may_inline = !offer.is_watched && (request.cold || base.is_some());
    let wanted =
        manifest.lacking(&asked.selection, &[], |run| !may_inline || held.contains(&manifest.runs[run].digest));
    let is_shorter = |coded: &Arc<CodedManifest>| {
        // By themselves, the runs would take about half of what they do in version 1.
        coded.bytes.len()
            < delta.len() + coded.inlined.iter().map(|&run| view.packed.runs[run].len() / 2).sum::<usize>()
    };
    let Some(coded) = view.compact.manifest(&view.packed, &wanted).filter(is_shorter) else { return [released].into() };
    [Item::CompactManifest { offset: offer.manifest.map_or(0, |begun| begun.within(&coded.bytes)), coded }].into()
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
    fn delta(&self, view: &LoadedView, index: usize) -> Option<RunDelta> {
        if self.runs.is_empty() {
            return None;
        }
        let run = &view.packed.manifest.runs[index];
        let features = codec::decode(&view.packed.runs[index], run.features.len()).ok()?;
        let delta = lod_core::wire::delta::of_run(&self.faces, &features);
        Some(RunDelta { base: self.base, from: self.runs.clone(), bytes: delta })
            .filter(|delta| delta.cost() < run.bytes as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{cold_request, holdings};
    use crate::store::fixtures::{faces, plate, view};
    use lod_core::view::{FeatureRef, Want};
    use lod_core::wire::compact::Beginning;
    use lod_core::wire::delta::{apply_to_bytes, apply_to_run};
    use lod_core::wire::glimpse::Glimpse;
    use lod_core::wire::message::{FromServer, Secret};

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

    fn asked(view: &LoadedView, request: &Request) -> Asked {
        let selection = view.packed.manifest.select(&request.want).unwrap();
        Asked { request: request.clone(), offer: None, selection, carried: None, glimpsed: BTreeSet::new() }
    }

    fn first_reply(view: &LoadedView, earlier: Option<&LoadedView>, request: &Request) -> VecDeque<Item> {
        reply(view, earlier, &asked(view, request))
    }

    fn offered(view: &LoadedView, request: &Request, change: impl FnOnce(&mut Offer)) -> VecDeque<Item> {
        let mut offer = Offer::default();
        change(&mut offer);
        reply(view, None, &Asked { offer: Some(offer), ..asked(view, request) })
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
            Item::Delta { index, delta } => format!("delta {index} of {:?}", delta.from),
            Item::Sample { index, offset, end } => format!("{offset} to {end} of {index}"),
            Item::CompactManifest { coded, offset: 0 } => format!("manifest with {:?}", coded.inlined),
            Item::CompactManifest { offset, .. } => format!("compact manifest from {offset}"),
            Item::CompactRun { index, may_be_coded: true, .. } => format!("compact {index}"),
            Item::CompactRun { index, .. } => format!("{index} alone"),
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
        assert_eq!(words(&reply(&view, None, &Asked { carried: Some([1].into()), ..asked(&view, &request) })), "run 2");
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
            (FromServer::Run { index: 1, offset: 10 }.into(), &view.packed.runs[1][10..])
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

    /// The runs 3 and 4 of the second are equal to the runs 0 and 1 of the first.
    fn two_plates() -> LoadedView {
        LoadedView::new(view(&[("Plate", &FEATURES), ("Twin", &FEATURES[..2])]).pack().unwrap())
    }

    #[test]
    fn version_2_sends_equal_runs_once_and_leaves_out_those_of_the_glimpses() {
        let view = two_plates();
        let watched = |offer: &mut Offer| offer.is_watched = true;
        let items = offered(&view, &cold(), watched);
        assert_eq!(words(&items), "manifest with {}, compact 0, compact 1, compact 2");
        assert_eq!(Vec::from_iter(items.iter().flat_map(|item| item.runs(&view))), [0, 3, 1, 4, 2]);
        assert_eq!(sent(&view, cold()).matches("run").count(), 5);

        let mut offer = Offer::default();
        watched(&mut offer);
        let after_glimpse = Asked { offer: Some(offer), glimpsed: [0, 3].into(), ..asked(&view, &cold()) };
        assert_eq!(words(&reply(&view, None, &after_glimpse)), "manifest with {}, compact 1, compact 2");
    }

    #[test]
    fn the_parts_on_the_screen_come_before_the_rest() {
        let view = LoadedView::new(
            view(&[("Motor", &["a", "b"]), ("Lid", &["c", "d"]), ("Case", &["e", "f"])]).pack().unwrap(),
        );
        let items = offered(&view, &holding([holdings(view.digest, &[])]), |offer| offer.ranking = vec![2, 99, 1]);
        let parts: Vec<_> =
            items.iter().flat_map(|item| item.runs(&view)).map(|run| view.packed.manifest.runs[run].part).collect();
        assert_eq!(parts, [2, 2, 1, 1, 0, 0]);
    }

    #[test]
    fn only_short_runs_that_are_wanted_come_inside_the_manifest_which_goes_on_where_it_was_cut() {
        let mut plate = view(&[("Plate", &FEATURES)]);
        plate.parts[0].faces = vec![faces("base", 2), faces("hole", 200), faces("slot", 2)];
        let view = LoadedView::new(plate.pack().unwrap());
        let items = offered(&view, &cold(), |_| {});
        assert_eq!(words(&items), "manifest with {0, 2}, compact 1");
        let base_only = Request { want: Want { level: None, features: vec!["base".into()] }, ..cold() };
        assert_eq!(words(&offered(&view, &base_only, |_| {})), "manifest with {0}");

        let begun = Some(Beginning::of(&items[0].message_and_bytes(&view).1[..70]));
        assert_eq!(
            words(&offered(&view, &cold(), |offer| offer.manifest = begun)),
            "compact manifest from 70, compact 1"
        );
        assert_eq!(words(&offered(&view, &base_only, |offer| offer.manifest = begun)), "manifest with {0}");
    }

    #[test]
    fn no_run_comes_inside_the_manifest_for_a_cache_with_other_things_in_it() {
        assert_eq!(words(&offered(&first_view(), &holding([]), |_| {})), "manifest with {}");
    }

    #[test]
    fn a_long_view_is_coded_only_once_a_sample_has_shown_that_the_link_is_slow() {
        let mut packed = plate(&FEATURES);
        packed.manifest.runs[1].bytes = 2_000_000;
        let first = packed.manifest.runs[0].bytes;
        let view = LoadedView::new(packed);
        let request = holding([holdings(view.digest, &[])]);
        let at = |speed| words(&offered(&view, &request, |offer| offer.bytes_per_second = speed));
        assert_eq!(at(None), format!("no manifest, 0 alone, 0 to {} of 1", SAMPLE_BYTES - first));
        assert_eq!(at(Some(32_000)), "no manifest, compact 0, compact 1, compact 2");
        assert_eq!(at(Some(10_000_000)), "no manifest, 0 alone, 1 alone, 2 alone");
    }
}
