//! Whole fetches from a model of the server, over a stream that is cut or damaged. [`fetch`] is a minimal driver.

use super::conversation::{Conversation, DriverStep};
use super::fixtures::{Error, InMemoryCache, ONCE, SECRET, revision};
use super::framing::{LengthPrefix, framed, framed_bytes};
use super::{BlobCache, Event, Receiver, Wish};
use lod_core::view::Packed;
use lod_core::wire::compact::{Answer, Beginning, Content, Offer, encode_manifest, encode_run};
use lod_core::wire::message::{FromClient, FromServer, MAX_MESSAGE_BYTES, Request};
use lod_core::wire::{codec, delta};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::sync::LazyLock;
use std::time::Duration;

static FIRST: LazyLock<Server> = LazyLock::new(|| Server::new(revision(1), None));
static SECOND: LazyLock<Server> = LazyLock::new(|| Server::new(revision(2), Some(revision(1))));
static COMPACT: LazyLock<[Server; 2]> = LazyLock::new(|| {
    [Server::new(revision(1), None), Server::new(revision(2), Some(revision(1)))]
        .map(|it| Server { is_compact: true, ..it })
});

/// Sends what a request does not hold. With an earlier view, which the client must hold whole, it sends deltas.
struct Server {
    view: Packed,
    earlier: Option<Packed>,
    manifest_delta: Vec<u8>,
    /// Makes the last run, which is the one that differs between revisions.
    run_delta: Vec<u8>,
    /// It takes up the offer of version 2.
    is_compact: bool,
}

impl Server {
    fn new(view: Packed, earlier: Option<Packed>) -> Self {
        let base = earlier.as_ref().map_or(&[][..], |earlier| &earlier.manifest_bytes);
        let manifest_delta = delta::of_bytes(base, &view.manifest_bytes);
        let last_run = |packed: &Packed| codec::decode(&packed.runs[2], 1).unwrap();
        let run_delta = earlier.as_ref().map(|earlier| delta::of_run(&last_run(earlier).concat(), &last_run(&view)));
        Self { view, earlier, manifest_delta, run_delta: run_delta.unwrap_or_default(), is_compact: false }
    }

    /// The bytes on the stream in answer to its first request.
    fn answer(&self, request: &Request) -> Vec<u8> {
        let digest = self.view.digest();
        let holdings = request.held.iter().find(|holdings| holdings.view == digest);
        let base = self.earlier.as_ref().map(Packed::digest);
        let delta = if holdings.is_some() { &[][..] } else { &self.manifest_delta };
        let offset = request.unfinished.filter(|(view, _)| *view == digest).map_or(0, |(_, bytes)| bytes);
        let mut stream = framed(&FromServer::View { digest, base, bytes: delta.len() as u32, offset });
        stream.extend(&delta[offset as usize..]);
        for (index, run) in self.view.runs.iter().enumerate() {
            let is_unchanged = self.earlier.as_ref().is_some_and(|earlier| earlier.runs.contains(run));
            if is_unchanged || holdings.is_some_and(|holdings| holdings.holds(index)) {
                continue;
            }
            if let Some(base) = base.filter(|&base| request.held.iter().any(|holdings| holdings.view == base)) {
                let bytes = self.run_delta.len() as u32;
                stream.extend(framed(&FromServer::Patch { index: index as u32, base, from: vec![2], bytes }));
                stream.extend(&self.run_delta);
            } else {
                let offset = holdings.map_or(0, |holdings| holdings.bytes_of(index));
                stream.extend(framed(&FromServer::Run { index: index as u32, offset }));
                stream.extend(&run[offset as usize..]);
            }
        }
        stream.extend(framed(&FromServer::Done(1)));
        stream
    }

    /// The same in version 2. The first run comes inside the manifest.
    fn compact_answer(&self, request: &Request, offer: &Offer) -> Vec<u8> {
        let digest = self.view.digest();
        let holdings = request.held.iter().find(|holdings| holdings.view == digest);
        let body = |content, bytes: &[u8], begun: Option<Beginning>| {
            let offset = begun.map_or(0, |begun| begun.within(bytes));
            let message = Answer::Body { content, bytes: bytes.len() as u32, offset };
            [&framed_bytes(&message.to_bytes()), &bytes[offset as usize..]].concat()
        };
        let mut stream = match holdings {
            Some(_) => framed(&FromServer::View { digest, base: None, bytes: 0, offset: 0 }),
            None => body(Content::Manifest(digest), &encode_manifest(&self.view, &[0].into()).unwrap(), offer.manifest),
        };
        for index in [1, 2].into_iter().filter(|&run| !holdings.is_some_and(|holdings| holdings.holds(run as usize))) {
            let begun = offer.runs.iter().find(|(run, _)| *run == index).map(|(_, begun)| *begun);
            stream.extend(match self.earlier.as_ref().map(Packed::digest) {
                Some(_) if index == 1 => continue,
                Some(base) if request.held.iter().any(|holdings| holdings.view == base) => {
                    body(Content::Delta { index, base, from: vec![2] }, &self.run_delta, begun)
                }
                _ => body(Content::Run(index), &encode_run(&self.view, index as usize).unwrap(), begun),
            });
        }
        [stream, framed(&FromServer::Done(1))].concat()
    }

    fn is_all_in(&self, store: &InMemoryCache) -> bool {
        let runs: Option<Vec<_>> = self.view.manifest.runs.iter().map(|run| store.get(run.digest)).collect();
        store.get(self.view.digest()).is_some() && runs.as_ref() == Some(&self.view.runs)
    }
}

struct Fetched {
    end: Result<End, Error>,
    /// Of manifests, runs and deltas, without the messages around them.
    bytes_received: u64,
}

#[derive(Debug, PartialEq)]
enum End {
    Complete,
    Cut,
}

/// One process with one connection, on which the server's answer passes through `tamper`.
fn fetch(store: &InMemoryCache, server: &Server, tamper: impl FnOnce(&mut Vec<u8>)) -> Fetched {
    let sink = |event| {
        if let Event::Run(index, run) = event {
            let is_genuine = |packed: &Packed| packed.runs[index] == run.bytes;
            assert!(is_genuine(&server.view) || server.earlier.iter().any(is_genuine), "a damaged run was shown");
        }
    };
    let mut receiver = Receiver::new(store.clone(), SECRET, 0, Wish::default(), sink, Duration::ZERO);
    let mut conversation = Conversation::new(ONCE);
    let Some(FromClient::Request(mut request)) = conversation.take_request(&mut receiver) else { panic!("no request") };
    conversation.on_request_sent(Duration::ZERO);
    let mut stream = match Offer::take_from(&mut request).filter(|_| server.is_compact) {
        Some(offer) => server.compact_answer(&request, &offer),
        None => server.answer(&request),
    };
    tamper(&mut stream);
    let end = read_stream(&mut conversation, &mut receiver, &stream);
    Fetched { end, bytes_received: receiver.into_progress().sources.values().sum() }
}

fn read_stream(
    conversation: &mut Conversation<InMemoryCache>,
    receiver: &mut Receiver<InMemoryCache, impl FnMut(Event)>,
    mut stream: &[u8],
) -> Result<End, Error> {
    let mut step = DriverStep::Continue;
    loop {
        step = match step {
            DriverStep::Close => return Ok(End::Complete),
            _ if stream.is_empty() => return Ok(End::Cut),
            DriverStep::ReadBody { left } => {
                let bytes = stream.split_off(..left.min(stream.len())).unwrap();
                conversation.on_body(receiver, bytes, Duration::ZERO)?
            }
            _ => match next_message(&mut stream)? {
                Some(message) => conversation.on_message(receiver, message, Duration::ZERO)?,
                None => return Ok(End::Cut),
            },
        };
    }
}

/// None if the stream ends inside the message.
fn next_message(stream: &mut &[u8]) -> Result<Option<Answer>, Error> {
    let mut prefix = LengthPrefix::new(MAX_MESSAGE_BYTES);
    while let Some(&byte) = stream.split_off_first() {
        if let Some(length) = prefix.push(byte)? {
            return Ok(stream.split_off(..length).map(Answer::from_bytes).transpose()?);
        }
    }
    Ok(None)
}

/// How many bytes the server sends to a client with this store.
fn answer_len(store: &InMemoryCache, server: &Server) -> usize {
    let mut length = 0;
    fetch(store, server, |stream| length = stream.len());
    length
}

fn holding_the_first_revision() -> InMemoryCache {
    InMemoryCache::holding(&FIRST.view, &[0, 1, 2])
}

#[test]
fn after_a_cut_at_any_byte_nothing_is_received_twice() {
    let once = FIRST.view.wire_bytes() as u64;
    for cut in 0..answer_len(&InMemoryCache::default(), &FIRST) {
        let store = InMemoryCache::default();
        let before = fetch(&store, &FIRST, |stream| stream.truncate(cut));
        let after = fetch(&store, &FIRST, |_| {});
        assert_eq!((before.end, after.end), (Ok(End::Cut), Ok(End::Complete)), "cut at {cut}");
        assert_eq!(before.bytes_received + after.bytes_received, once, "cut at {cut}");
        assert!(FIRST.is_all_in(&store));
    }
}

#[test]
fn in_version_2_that_goes_for_deltas_too() {
    let stores: [fn() -> InMemoryCache; 2] = [InMemoryCache::default, holding_the_first_revision];
    for (server, new_store) in COMPACT.iter().zip(stores) {
        let once = fetch(&new_store(), server, |_| {}).bytes_received;
        assert!(once < server.view.wire_bytes() as u64);
        for cut in 0..answer_len(&new_store(), server) {
            let store = new_store();
            let before = fetch(&store, server, |stream| stream.truncate(cut));
            let after = fetch(&store, server, |_| {});
            assert_eq!((before.end, after.end), (Ok(End::Cut), Ok(End::Complete)), "cut at {cut}");
            assert_eq!(before.bytes_received + after.bytes_received, once, "cut at {cut}");
            assert!(server.is_all_in(&store));
        }
    }
}

#[test]
fn a_view_that_is_held_costs_nothing() {
    let fetched = fetch(&holding_the_first_revision(), &FIRST, |_| {});
    assert_eq!((fetched.end, fetched.bytes_received), (Ok(End::Complete), 0));
}

#[test]
fn a_new_revision_is_made_from_deltas_after_a_cut_at_any_byte() {
    for cut in 0..answer_len(&holding_the_first_revision(), &SECOND) {
        let store = holding_the_first_revision();
        let before = fetch(&store, &SECOND, |stream| stream.truncate(cut));
        let after = fetch(&store, &SECOND, |_| {});
        assert_eq!(after.end, Ok(End::Complete), "cut at {cut}");
        assert!(SECOND.is_all_in(&store));
        // Version 1 has no offset for a run's delta, so one that is cut comes again from its beginning.
        let repeated = (before.bytes_received + after.bytes_received) as usize
            - (SECOND.manifest_delta.len() + SECOND.run_delta.len());
        assert!(repeated < SECOND.run_delta.len(), "cut at {cut}");
    }
}

#[test]
fn a_damaged_run_is_refused_and_it_alone_is_fetched_again() {
    let store = InMemoryCache::default();
    let damage_the_last_run = |stream: &mut Vec<u8>| {
        let last_byte = stream.len() - framed(&FromServer::Done(1)).len() - 1;
        stream[last_byte] ^= 1;
    };
    assert_eq!(fetch(&store, &FIRST, damage_the_last_run).end, Err(lod_core::FormatError::Damaged("run").into()));
    assert_eq!(fetch(&store, &FIRST, |_| {}).bytes_received, FIRST.view.runs[2].len() as u64);
    assert!(FIRST.is_all_in(&store));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn after_any_series_of_cuts_nothing_is_received_twice(cuts in prop::collection::vec(0..120_usize, 0..12)) {
        let store = InMemoryCache::default();
        let mut received = 0;
        for cut in cuts.into_iter().chain([usize::MAX]) {
            let fetched = fetch(&store, &FIRST, |stream| stream.truncate(cut));
            prop_assert!(fetched.end.is_ok());
            received += fetched.bytes_received;
        }
        prop_assert_eq!(received, FIRST.view.wire_bytes() as u64);
        prop_assert!(FIRST.is_all_in(&store));
    }

    /// The sink and the store of these tests panic if they are handed damaged bytes as good ones.
    #[test]
    fn a_flipped_bit_is_never_shown_or_kept_and_is_cured_by_fetching_again(
        with_deltas: bool,
        is_compact: bool,
        at: prop::sample::Index,
        bit in 0..8_u8,
    ) {
        let released: &Server = if with_deltas { &SECOND } else { &FIRST };
        let server = if is_compact { &COMPACT[usize::from(with_deltas)] } else { released };
        let store = if with_deltas { holding_the_first_revision() } else { InMemoryCache::default() };
        let damaged = fetch(&store, server, |stream| *at.get_mut::<u8>(stream) ^= 1_u8 << bit);
        prop_assert!(damaged.end != Ok(End::Complete) || server.is_all_in(&store));
        // The first may still find the damage in a partial blob.
        fetch(&store, server, |_| {});
        prop_assert_eq!(fetch(&store, server, |_| {}).end, Ok(End::Complete));
        prop_assert!(server.is_all_in(&store));
    }
}
