//! What a client needs for version 2 of the wire: its offer, and the glimpses so far.

use super::blob_cache::BlobCache;
use super::wish::Wish;
use lod_core::view::Packed;
use lod_core::wire::compact::{Beginning, CompactGlimpse, Glimpses, Offer};
use lod_core::wire::message::Request;
use lod_core::{Digest, FormatError};
use std::time::Duration;

/// Glimpses cannot be resumed, and may be more than a bad link carries at once. So they are asked for only this often.
const MAX_GLIMPSE_REQUESTS: u32 = 2;
/// One body that fails may have been damaged on the disk. After so many, the client asks in version 1 alone.
const MAX_FAILURES: u32 = 2;
/// The link's speed is taken from this many bytes.
const TIMED_BYTES: usize = 32_000;
/// Bound the length of a request.
const MAX_BEGINNINGS: usize = 100;
const MAX_RANKED: usize = 4000;

/// The name under which a body is kept while it arrives. It is not the blob that it makes, so it has a name of its own.
pub(super) fn body_name(blob: Digest) -> Digest {
    Digest::of(&blob.0)
}

#[derive(Default)]
pub(super) struct Compact {
    glimpses: Glimpses,
    glimpse_requests: u32,
    failures: u32,
    /// When the first bytes of a run in version 1 came, and how many have since.
    timed: Option<(Duration, usize)>,
    bytes_per_second: Option<u32>,
}

impl Compact {
    /// `missing` are the runs that the client needs, with their hashes.
    pub fn add_offer(
        &mut self,
        store: &impl BlobCache,
        wish: &Wish,
        missing: impl Iterator<Item = (u32, Digest)>,
        request: &mut Request,
    ) {
        if self.failures >= MAX_FAILURES {
            return;
        }
        let mut offer = Offer::default();
        offer.is_watched = wish.is_watched;
        offer.bytes_per_second = self.bytes_per_second;
        offer.manifest = request.unfinished.and_then(|(view, _)| beginning(store, view));
        let has_nothing = request.held.is_empty() && request.unfinished.is_none();
        offer.wants_glimpses = wish.is_watched && has_nothing && self.glimpse_requests < MAX_GLIMPSE_REQUESTS;
        self.glimpse_requests += u32::from(offer.wants_glimpses);
        offer.ranking = wish.ranking.iter().copied().take(MAX_RANKED).collect();
        offer.runs =
            missing.filter_map(|(run, digest)| Some((run, beginning(store, digest)?))).take(MAX_BEGINNINGS).collect();
        offer.add_to(request);
    }

    /// Returns all the glimpses so far as one view, and the runs of this one that are the view's own.
    pub fn add_glimpse(&mut self, glimpse: &CompactGlimpse) -> Result<(Packed, Vec<Vec<u8>>), FormatError> {
        self.glimpse_requests = MAX_GLIMPSE_REQUESTS;
        let own_runs = self.glimpses.add(glimpse)?;
        Ok((self.glimpses.view()?, own_runs))
    }

    /// Notes bytes of a run in version 1, for which the server has had no work to do.
    pub fn time(&mut self, bytes: usize, now: Duration) {
        let (began, count) = self.timed.get_or_insert((now, 0));
        *count += bytes;
        if *count >= TIMED_BYTES && self.bytes_per_second.is_none() {
            self.bytes_per_second = Some((*count as f64 / now.saturating_sub(*began).as_secs_f64()) as u32);
        }
    }

    /// Passes on how the decoding of a body has gone, and counts a failure.
    pub fn judge<T>(&mut self, outcome: Result<T, FormatError>) -> Result<T, FormatError> {
        self.failures += u32::from(outcome.is_err());
        outcome
    }
}

/// What is held of the body that makes `blob`.
fn beginning(store: &impl BlobCache, blob: Digest) -> Option<Beginning> {
    let length = Some(store.partial_len(body_name(blob))).filter(|&length| length > 0)?;
    let (_, bytes) = store.open_partial(body_name(blob), length).ok()?;
    Some(Beginning::of(&bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::fixtures::{InMemoryCache, receiver};

    fn offer(compact: &mut Compact, is_watched: bool) -> Option<Offer> {
        let store = InMemoryCache::default();
        let mut request = receiver(&store).request();
        compact.add_offer(&store, &Wish { is_watched, ..Wish::default() }, [].into_iter(), &mut request);
        Offer::take_from(&mut request)
    }

    #[test]
    fn glimpses_are_asked_for_only_by_somebody_who_looks_and_only_twice() {
        let mut compact = Compact::default();
        let asked = [false, true, true, true].map(|is_watched| offer(&mut compact, is_watched).unwrap().wants_glimpses);
        assert_eq!(asked, [false, true, true, false]);
    }

    #[test]
    fn the_speed_is_told_once_enough_bytes_have_been_timed() {
        let mut compact = Compact::default();
        let speeds = [7, 9, 100].map(|seconds| {
            compact.time(20_000, Duration::from_secs(seconds));
            offer(&mut compact, false).unwrap().bytes_per_second
        });
        assert_eq!(speeds, [None, Some(20_000), Some(20_000)]);
    }

    #[test]
    fn after_two_bodies_that_fail_there_is_no_offer() {
        let mut compact = Compact::default();
        for _ in 0..2 {
            assert!(compact.judge(Ok(())).is_ok() && offer(&mut compact, false).is_some());
            assert!(compact.judge::<()>(Err(FormatError::Damaged("run"))).is_err());
        }
        assert_eq!(offer(&mut compact, false), None);
    }
}
