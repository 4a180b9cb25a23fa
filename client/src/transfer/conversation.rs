//! The client's side of one stream to the server.
//!
//! The client sends a request. The server answers with the manifest and the missing runs, each as a message with an
//! unframed *body* after it, and then says `Done` with the number of requests that it has seen. A new request replaces
//! the last, so only a `Done` that counts them all means that nothing more is on its way.
//!
//! The driver repeats three things: it sends what [`Conversation::take_request`] gives, hands the next message to
//! [`Conversation::on_message`], and takes the [`DriverStep`] that this returns.

use super::blob_cache::{BlobCache, Download};
use super::compact::body_name;
use super::event::{Event, SERVER_NAME, TransferState};
use super::receiver::Receiver;
use super::wish::{Until, Wish};
use lod_core::view::MAX_BLOB_BYTES;
use lod_core::wire::compact::{self, Answer};
use lod_core::wire::message::{FromClient, FromServer};
use lod_core::wire::peers::Pass;
use lod_core::{Digest, FormatError};
use std::ops::Range;
use std::time::Duration;

/// The server gives a sign of life every few seconds, so a stream that is silent for this long is dead.
pub const SILENCE_LIMIT: Duration = Duration::from_secs(12);
/// How long a client that does not subscribe puts up with nothing but signs of life.
const STALL_LIMIT: Duration = Duration::from_secs(60);
/// The server gives signs of life only while it has no request to answer. If they go on for this long after one, which
/// takes two of them, the request has not arrived.
const UNHEARD_LIMIT: Duration = Duration::from_secs(6);
/// How often the client asks again when the server is done and runs are still missing. Once is normal: the server
/// may send the manifest alone, to learn which runs the client has from other links.
const MAX_REPEATED_REQUESTS: u32 = 3;
const UNEXPECTED_ANSWER: FormatError = FormatError::Damaged("answer");

/// What the driver does next.
#[derive(Debug, PartialEq)]
pub enum DriverStep {
    /// Go on to the next request or message.
    Continue,
    /// Hand the stream's next bytes to [`Conversation::on_body`], at most `left` of them.
    ReadBody { left: usize },
    /// Acknowledge each of these runs, and go on even if that fails: what has arrived is good all the same.
    Acknowledge(Vec<u32>),
    /// Everything is in. Stay for new revisions.
    UpToDate,
    /// Everything is in. Close the stream.
    Close,
    /// Get the view from peers. The stream goes on as one to a peer.
    Referred { pass: Box<Pass>, round_trip: Duration },
    /// The server is alive but sends nothing of use. Treat the stream as broken, and try another transport.
    Stalled,
}

/// The bytes that come after a message.
struct Body<S: BlobCache> {
    content: Content,
    download: Download<S>,
    /// The positions of the bytes that are still to come.
    rest: Range<u32>,
}

enum Content {
    ManifestDelta { view: Digest, base: Option<Digest> },
    Run { index: u32, is_resumed: bool },
    RunDelta { index: u32, base: Digest, base_runs: Vec<u32> },
    CompactManifest { view: Digest },
    CompactRun { index: u32 },
    Sample,
}

pub struct Conversation<S: BlobCache> {
    until: Until,
    must_request: bool,
    requests_sent: u32,
    /// As the last `Done` has counted them.
    requests_answered: Option<u32>,
    last_request_at: Duration,
    /// Since the client was last complete.
    repeated_requests: u32,
    body: Option<Body<S>>,
}

impl<S: BlobCache> Conversation<S> {
    pub fn new(until: Until) -> Self {
        Self {
            until,
            must_request: true,
            requests_sent: 0,
            requests_answered: None,
            last_request_at: Duration::ZERO,
            repeated_requests: 0,
            body: None,
        }
    }

    /// How long the driver waits for the server before it treats the stream as broken.
    pub fn silence_limit(&self) -> Duration {
        match self.until {
            Until::CompleteOr(patience) => patience.min(SILENCE_LIMIT),
            Until::Dropped => SILENCE_LIMIT,
        }
    }

    /// The request that is due, if any. Once it is sent, call [`Self::on_request_sent`].
    pub fn take_request(&mut self, receiver: &mut Receiver<S, impl FnMut(Event)>) -> Option<FromClient> {
        std::mem::take(&mut self.must_request).then(|| FromClient::Request(receiver.request_with_offer()))
    }

    pub fn on_request_sent(&mut self, now: Duration) {
        self.requests_sent += 1;
        self.last_request_at = now;
    }

    pub fn on_wish(&mut self, receiver: &mut Receiver<S, impl FnMut(Event)>, wish: Wish) {
        receiver.set_wish(wish);
        self.must_request = true;
    }

    /// An error ends the conversation.
    pub fn on_message(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        message: impl Into<Answer>,
        now: Duration,
    ) -> Result<DriverStep, S::Error> {
        match message.into() {
            Answer::Version1(message) => self.on_released_message(receiver, message, now),
            Answer::Glimpse(glimpse) => receiver.take_compact_glimpse(&glimpse, now).map(|()| DriverStep::Continue),
            Answer::Body { content, bytes, offset } => {
                let (content, blob) = match content {
                    compact::Content::Manifest(view) => {
                        receiver.expect_view(view)?;
                        (Content::CompactManifest { view }, view)
                    }
                    compact::Content::Run(index) => (Content::CompactRun { index }, receiver.run(index)?.digest),
                    compact::Content::Delta { index, base, from } => {
                        (Content::RunDelta { index, base, base_runs: from }, receiver.run(index)?.digest)
                    }
                    compact::Content::Sample(index) => {
                        let run = receiver.run(index)?.digest;
                        return self.begin_body(receiver, Content::Sample, run, offset..bytes);
                    }
                    _ => return Err(UNEXPECTED_ANSWER.into()),
                };
                self.begin_body(receiver, content, body_name(blob), offset..bytes)
            }
            Answer::About(about) => {
                receiver.emit(Event::About(about));
                Ok(DriverStep::Continue)
            }
            _ => Ok(DriverStep::Continue),
        }
    }

    fn on_released_message(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        message: FromServer,
        now: Duration,
    ) -> Result<DriverStep, S::Error> {
        match message {
            FromServer::Glimpse(glimpse) => {
                receiver.take_glimpse(glimpse, now)?;
                Ok(DriverStep::Continue)
            }
            FromServer::View { digest, base, bytes, offset } => {
                receiver.expect_view(digest)?;
                if bytes > 0 {
                    let content = Content::ManifestDelta { view: digest, base };
                    return self.begin_body(receiver, content, digest, offset..bytes);
                }
                if !receiver.holds_manifest(digest) {
                    let manifest = receiver.store().get(digest).ok_or(FormatError::Damaged("manifest"))?;
                    receiver.take_manifest(digest, &manifest)?;
                }
                Ok(after_manifest(receiver))
            }
            FromServer::Run { index, offset } => {
                let run = receiver.run(index)?.clone();
                self.begin_body(receiver, Content::Run { index, is_resumed: offset > 0 }, run.digest, offset..run.bytes)
            }
            FromServer::Patch { index, base, from, bytes } => {
                let name = body_name(receiver.run(index)?.digest);
                receiver.begin_run_delta(index as usize);
                self.begin_body(receiver, Content::RunDelta { index, base, base_runs: from }, name, 0..bytes)
            }
            FromServer::Done(answered) => Ok(self.on_done(receiver, answered)?),
            FromServer::Changed => {
                self.must_request = self.until.subscribes();
                Ok(DriverStep::Continue)
            }
            FromServer::Idle => {
                let is_stalled = self.is_stalled(receiver.advanced_at(), now);
                Ok(if is_stalled { DriverStep::Stalled } else { DriverStep::Continue })
            }
            FromServer::Pass(pass, referred) => {
                receiver.store().keep_pass(&pass)?;
                if !referred {
                    return Ok(DriverStep::Continue);
                }
                receiver.expect_view(pass.view)?;
                Ok(DriverStep::Referred { pass, round_trip: now.saturating_sub(self.last_request_at) })
            }
            FromServer::Revoked(_) | FromServer::Call(_) => Ok(DriverStep::Continue),
            FromServer::File { .. } => Err(UNEXPECTED_ANSWER.into()),
            FromServer::Refused(refusal) => Err(refusal.into()),
        }
    }

    /// Takes some of the bytes that [`DriverStep::ReadBody`] has asked for. More than that is an error.
    pub fn on_body(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        bytes: &[u8],
        now: Duration,
    ) -> Result<DriverStep, S::Error> {
        let mut body = self.body.take().filter(|body| bytes.len() <= body.rest.len()).ok_or(UNEXPECTED_ANSWER)?;
        body.download.append(receiver.store(), bytes)?;
        body.rest.start += bytes.len() as u32;
        let mut unverified = u64::from(body.rest.start);
        match body.content {
            Content::Run { .. } | Content::Sample => receiver.compact.time(bytes.len(), now),
            // Progress counts the bytes of the run itself.
            Content::CompactRun { index } | Content::RunDelta { index, .. } => {
                unverified = unverified * u64::from(receiver.run(index)?.bytes) / u64::from(body.rest.end);
            }
            _ => {}
        }
        receiver.count_bytes(SERVER_NAME, bytes.len(), unverified, now);
        self.continue_body(receiver, body)
    }

    /// Prepares for the bytes at `rest` of the partial blob that is kept under `name`.
    fn begin_body(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        content: Content,
        name: Digest,
        rest: Range<u32>,
    ) -> Result<DriverStep, S::Error> {
        if rest.start > rest.end || u64::from(rest.end) > MAX_BLOB_BYTES {
            return Err(FormatError::Damaged("message").into());
        }
        let download = Download::resume(receiver.store(), name, rest.start)?;
        self.continue_body(receiver, Body { content, download, rest })
    }

    fn continue_body(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        body: Body<S>,
    ) -> Result<DriverStep, S::Error> {
        if !body.rest.is_empty() {
            let left = body.rest.len();
            self.body = Some(body);
            return Ok(DriverStep::ReadBody { left });
        }
        match body.content {
            Content::ManifestDelta { view, base } => {
                let delta = body.download.into_delta(receiver.store());
                receiver.take_manifest_delta(view, base, &delta)?;
                Ok(after_manifest(receiver))
            }
            Content::Run { index, is_resumed } => {
                let Some(run) = body.download.finish(receiver.store())? else {
                    // Its beginning may be a lying peer's, which must not cost the server a stream for each such run.
                    return if is_resumed { Ok(DriverStep::Continue) } else { Err(FormatError::Damaged("run").into()) };
                };
                Ok(DriverStep::Acknowledge(receiver.take_run(index as usize, run.into())))
            }
            Content::RunDelta { index, base, base_runs } => {
                let delta = body.download.into_delta(receiver.store());
                receiver.take_run_delta(index, base, &base_runs, &delta).map(DriverStep::Acknowledge)
            }
            Content::Sample => Ok(DriverStep::Continue),
            Content::CompactManifest { view } => {
                let coded = body.download.into_delta(receiver.store());
                receiver.take_compact_manifest(view, &coded)?;
                Ok(after_manifest(receiver))
            }
            Content::CompactRun { index } => {
                let coded = body.download.into_delta(receiver.store());
                receiver.take_compact_run(index, &coded).map(DriverStep::Acknowledge)
            }
        }
    }

    /// Judges a sign of life. `advanced_at` is when the last useful byte came.
    fn is_stalled(&self, advanced_at: Duration, now: Duration) -> bool {
        let awaits_answer = self.requests_answered.is_some_and(|answered| answered < self.requests_sent);
        // On a slow link, old signs of life may come right after the bytes that they have queued behind.
        let is_unheard = awaits_answer && now.saturating_sub(advanced_at.max(self.last_request_at)) > UNHEARD_LIMIT;
        is_unheard || (!self.until.subscribes() && now.saturating_sub(advanced_at) > STALL_LIMIT)
    }

    fn on_done(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        answered: u32,
    ) -> Result<DriverStep, FormatError> {
        self.requests_answered = Some(answered);
        if answered < self.requests_sent {
            return Ok(DriverStep::Continue);
        }
        if answered > self.requests_sent {
            return Err(UNEXPECTED_ANSWER);
        }
        if receiver.is_complete() {
            receiver.set_state(TransferState::Complete);
            self.repeated_requests = 0;
            return Ok(if self.until.subscribes() { DriverStep::UpToDate } else { DriverStep::Close });
        }
        if self.repeated_requests >= MAX_REPEATED_REQUESTS {
            return Err(UNEXPECTED_ANSWER);
        }
        self.must_request = true;
        self.repeated_requests += 1;
        Ok(DriverStep::Continue)
    }
}

fn after_manifest<S: BlobCache>(receiver: &mut Receiver<S, impl FnMut(Event)>) -> DriverStep {
    let early = receiver.take_early_runs();
    if early.is_empty() { DriverStep::Continue } else { DriverStep::Acknowledge(early) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::fixtures::{Error, InMemoryCache, ONCE, TestReceiver, pass, receiver, revision};
    use lod_core::wire::delta;
    use lod_core::wire::glimpse::Glimpse;
    use lod_core::wire::message::Refusal;

    /// A client that has sent its first request at time zero.
    struct Client {
        receiver: TestReceiver,
        conversation: Conversation<InMemoryCache>,
    }

    impl Client {
        fn new(store: &InMemoryCache, until: Until) -> Self {
            let mut client = Self { receiver: receiver(store), conversation: Conversation::new(until) };
            assert!(client.sends_a_request());
            client
        }

        fn holding(runs: &[usize], until: Until) -> Self {
            Self::new(&InMemoryCache::holding(&revision(1), runs), until)
        }

        fn sends_a_request(&mut self) -> bool {
            let is_due = self.conversation.take_request(&mut self.receiver).is_some();
            if is_due {
                self.conversation.on_request_sent(Duration::ZERO);
            }
            is_due
        }

        fn hear(&mut self, message: FromServer) -> Result<DriverStep, Error> {
            self.hear_at(0, message)
        }

        fn hear_at(&mut self, seconds: u64, message: FromServer) -> Result<DriverStep, Error> {
            self.conversation.on_message(&mut self.receiver, message, Duration::from_secs(seconds))
        }

        fn read(&mut self, bytes: &[u8]) -> Result<DriverStep, Error> {
            self.conversation.on_body(&mut self.receiver, bytes, Duration::ZERO)
        }
    }

    #[test]
    fn a_run_is_acknowledged_after_its_last_byte() {
        let run = &revision(1).runs[2];
        let mut client = Client::holding(&[0, 1], ONCE);
        assert_eq!(client.hear(FromServer::Run { index: 2, offset: 0 }), Ok(DriverStep::ReadBody { left: run.len() }));
        assert_eq!(client.read(&run[..3]), Ok(DriverStep::ReadBody { left: run.len() - 3 }));
        assert_eq!(client.read(&run[3..]), Ok(DriverStep::Acknowledge(vec![2])));
        assert_eq!(client.hear(FromServer::Done(1)), Ok(DriverStep::Close));
    }

    #[test]
    fn the_run_in_a_glimpse_is_kept_and_is_acknowledged_after_the_manifest() {
        let packed = revision(1);
        let delta = delta::of_bytes(&[], &packed.manifest_bytes);
        let mut client = Client::new(&InMemoryCache::default(), ONCE);
        assert_eq!(client.hear(FromServer::Glimpse(Glimpse::of(&packed).unwrap())), Ok(DriverStep::Continue));
        let view = FromServer::View { digest: packed.digest(), base: None, bytes: delta.len() as u32, offset: 0 };
        client.hear(view).unwrap();
        assert_eq!(client.read(&delta), Ok(DriverStep::Acknowledge(vec![0])));
        assert_eq!([0, 1, 2].map(|run| client.receiver.is_missing(run)), [false, true, true]);
    }

    #[test]
    fn only_the_answer_to_the_latest_request_counts() {
        let mut client = Client::holding(&[0, 1, 2], Until::Dropped);
        client.conversation.on_wish(&mut client.receiver, Wish::default());
        assert!(client.sends_a_request());
        assert_eq!(client.hear(FromServer::Done(1)), Ok(DriverStep::Continue));
        assert_eq!(client.hear(FromServer::Done(2)), Ok(DriverStep::UpToDate));
        assert_eq!(client.hear(FromServer::Done(3)), Err(UNEXPECTED_ANSWER.into()));
    }

    #[test]
    fn a_server_that_withholds_a_run_is_asked_three_more_times() {
        let mut client = Client::holding(&[0], ONCE);
        for answered in 1..=3 {
            assert_eq!(client.hear(FromServer::Done(answered)), Ok(DriverStep::Continue));
            assert!(client.sends_a_request());
        }
        assert_eq!(client.hear(FromServer::Done(4)), Err(UNEXPECTED_ANSWER.into()));
    }

    #[test]
    fn only_a_subscriber_asks_for_a_new_revision() {
        for (until, asks) in [(Until::Dropped, true), (ONCE, false)] {
            let mut client = Client::holding(&[0, 1, 2], until);
            client.hear(FromServer::Changed).unwrap();
            assert_eq!(client.sends_a_request(), asks);
        }
    }

    #[test]
    fn signs_of_life_alone_keep_only_a_subscriber_for_more_than_a_minute() {
        assert_eq!(Client::holding(&[], ONCE).hear_at(60, FromServer::Idle), Ok(DriverStep::Continue));
        assert_eq!(Client::holding(&[], ONCE).hear_at(61, FromServer::Idle), Ok(DriverStep::Stalled));
        assert_eq!(Client::holding(&[], Until::Dropped).hear_at(3600, FromServer::Idle), Ok(DriverStep::Continue));
    }

    #[test]
    fn a_pass_is_kept_and_may_refer_the_client_to_its_peers() {
        let store = InMemoryCache::default();
        let pass = Box::new(pass(&revision(1), &[]));
        let mut client = Client::new(&store, ONCE);
        assert_eq!(client.hear(FromServer::Pass(pass.clone(), false)), Ok(DriverStep::Continue));
        assert_eq!(store.pass().as_ref(), Some(&*pass));
        let step = client.hear_at(2, FromServer::Pass(pass.clone(), true));
        assert_eq!(store.views(), [pass.view]);
        assert_eq!(step, Ok(DriverStep::Referred { pass, round_trip: Duration::from_secs(2) }));
    }

    #[test]
    fn a_message_that_fits_nothing_is_an_error() {
        let digest = Digest::of(b"unknown");
        for message in [
            FromServer::Run { index: 3, offset: 0 },
            FromServer::Run { index: 0, offset: u32::MAX },
            FromServer::Patch { index: 3, base: digest, from: Vec::new(), bytes: 1 },
            FromServer::View { digest, base: None, bytes: u32::MAX, offset: 0 },
            FromServer::View { digest, base: None, bytes: 0, offset: 0 },
            FromServer::File { digest, bytes: 1, offset: 0 },
        ] {
            let outcome = Client::holding(&[], ONCE).hear(message.clone());
            assert!(matches!(outcome, Err(Error::Format(_))), "{message:?}");
        }
        assert!(Client::holding(&[], ONCE).read(b"a body without a message").is_err());
    }

    #[test]
    fn a_refusal_ends_the_conversation() {
        assert_eq!(Client::holding(&[], ONCE).hear(FromServer::Refused(Refusal::Link)), Err(Refusal::Link.into()));
    }

    #[test]
    fn signs_of_life_in_place_of_an_answer_show_that_a_request_has_not_arrived() {
        for until in [ONCE, Until::Dropped] {
            let mut client = Client::holding(&[0], until);
            client.hear(FromServer::Done(1)).unwrap();
            assert!(client.sends_a_request());
            assert_eq!(client.hear_at(4, FromServer::Idle), Ok(DriverStep::Continue));
            assert_eq!(client.hear_at(8, FromServer::Idle), Ok(DriverStep::Stalled));
            client.receiver.count_bytes(SERVER_NAME, 1, 0, Duration::from_secs(50));
            assert_eq!(client.hear_at(50, FromServer::Idle), Ok(DriverStep::Continue));
        }
    }

    #[test]
    fn a_run_that_is_resumed_from_a_wrong_beginning_is_dropped_and_the_stream_goes_on() {
        let packed = revision(1);
        let digest = packed.manifest.runs[2].digest;
        let store = InMemoryCache::holding(&packed, &[0, 1]);
        Download::resume(&store, digest, 0).unwrap().append(&store, b"lie").unwrap();
        let mut client = Client::new(&store, ONCE);
        client.hear(FromServer::Run { index: 2, offset: 3 }).unwrap();
        assert_eq!(client.read(&packed.runs[2][3..]), Ok(DriverStep::Continue));
        assert!(client.receiver.is_missing(2) && store.partial_len(digest) == 0);
    }
}
