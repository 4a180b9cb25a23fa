//! A stream that fails early if its transport has stalled, and makes the next dial take the other.
//!
//! [`Pulse`] says when to doubt it, and [`client::transfer::TransportChoice`] whether there is anything else to try.
//! A read that waits is taken to be owed something, so this is for streams that get answers or signs of life.

use super::choices::Choices;
use super::pipe::Pipe;
use crate::error::Stall;
use crate::identity::Address;
use client::transfer::{Pulse, Transport};
use futures::future::BoxFuture;
use futures::{AsyncRead, AsyncWrite, FutureExt, ready};
use std::io::{Error, Result};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

/// Dials the same computer over a transport, and says whether that has opened.
pub(super) type Trial = Arc<dyn Fn(Transport) -> BoxFuture<'static, bool> + Send + Sync>;

/// The way that a stream goes.
#[derive(Clone)]
pub(super) struct Way {
    pub address: Address,
    pub transport: Transport,
    pub choices: Choices,
    pub trial: Trial,
}

impl Way {
    /// For a stream that has no other transport to change to.
    pub fn only(address: &Address, transport: Transport) -> Self {
        let trial: Trial = Arc::new(|_| std::future::ready(false).boxed());
        Self { address: address.clone(), transport, choices: Choices::new(Some(transport)), trial }
    }
}

pub struct Watched<S = Pipe> {
    inner: S,
    watch: Watch,
}

struct Watch {
    way: Way,
    pulse: Pulse,
    opened_at: Instant,
    /// Runs while a read waits, and ends if the other transport opens first.
    overtaking: Option<BoxFuture<'static, ()>>,
    has_stalled: bool,
    /// A stream counts against its transport only once.
    is_judged: bool,
}

impl<S> Watched<S> {
    pub(super) fn new(inner: S, way: Way, round_trip: Duration) -> Self {
        let pulse = Pulse::new(round_trip);
        let watch =
            Watch { way, pulse, opened_at: Instant::now(), overtaking: None, has_stalled: false, is_judged: false };
        Self { inner, watch }
    }

    /// For a caller who gives up after this long without progress.
    pub fn with_patience(mut self, patience: Duration) -> Self {
        self.watch.pulse.set_patience(patience);
        self
    }

    /// For a stream that from now on may be silent with good reason, or must not be given up early.
    pub fn unwatched(self) -> S {
        self.inner
    }
}

impl Watch {
    fn poll_stall(&mut self, task: &mut Context<'_>) -> Poll<()> {
        let doubt_at = self.opened_at + self.pulse.on_waiting(self.opened_at.elapsed());
        ready!(self.overtaking.get_or_insert_with(|| overtake(self.way.clone(), doubt_at).boxed()).poll_unpin(task));
        let Way { address, transport, choices, .. } = &self.way;
        tracing::info!("{address}: {}", Stall(*transport));
        choices.update(address, |choice| choice.on_overtaken(*transport));
        self.has_stalled = true;
        self.is_judged = true;
        Poll::Ready(())
    }

    fn on_bytes(&mut self) {
        self.pulse.on_bytes();
        self.overtaking = None;
    }

    fn judge(&mut self, has_failed: bool) {
        if !std::mem::replace(&mut self.is_judged, true) && has_failed {
            let Way { address, transport, choices, .. } = &self.way;
            choices.update(address, |choice| choice.on_failure(*transport, self.pulse.has_delivered()));
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.judge(self.pulse.is_overdue(self.opened_at.elapsed()));
    }
}

/// Never ends unless there is another transport, and it opens.
async fn overtake(way: Way, doubt_at: Instant) {
    sleep_until(doubt_at).await;
    match way.choices.of(&way.address).alternative_to(way.transport) {
        Some(other) if (way.trial)(other).await => {}
        _ => std::future::pending().await,
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Watched<S> {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &mut [u8]) -> Poll<Result<usize>> {
        let Self { inner, watch } = &mut *self;
        if !watch.has_stalled {
            if let Poll::Ready(read) = Pin::new(inner).poll_read(task, bytes) {
                match read {
                    Ok(1..) => watch.on_bytes(),
                    _ => watch.judge(watch.pulse.is_suspicious_end(watch.opened_at.elapsed())),
                }
                return Poll::Ready(read);
            }
            ready!(watch.poll_stall(task));
        }
        Poll::Ready(Err(Error::other(Stall(watch.way.transport))))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Watched<S> {
    fn poll_write(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        Pin::new(&mut self.inner).poll_write(task, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        Pin::new(&mut self.inner).poll_flush(task)
    }

    fn poll_close(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        self.watch.pulse.on_closing();
        Pin::new(&mut self.inner).poll_close(task)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{link, pipes};
    use crate::transport::{Pipe, frame};
    use tokio::sync::Notify;

    /// A stream over QUIC that is doubted as soon as a read waits, and its far end.
    fn doubted(choices: &Choices, trial: Trial) -> (Watched<Pipe>, Pipe) {
        let (near, far) = pipes();
        let way = Way { address: link().address, transport: Transport::Quic, choices: choices.clone(), trial };
        (Watched::new(near, way, Duration::ZERO).with_patience(Duration::ZERO), far)
    }

    fn next_transport(choices: &Choices) -> Transport {
        choices.of(&link().address).first()
    }

    #[tokio::test]
    async fn a_silent_stream_fails_once_the_other_transport_has_opened() {
        let choices = Choices::new(None);
        let (mut stream, _far) = doubted(&choices, Arc::new(|_| async { true }.boxed()));
        for _ in 0..2 {
            assert!(frame::receive::<u8>(&mut stream).await.unwrap_err().is_stall());
        }
        assert_eq!(next_transport(&choices), Transport::Tcp);
    }

    #[tokio::test]
    async fn a_slow_stream_goes_on_if_the_other_transport_does_not_open() {
        let choices = Choices::new(None);
        let tried = Arc::new(Notify::new());
        let tell = tried.clone();
        let trial = move |_| {
            tell.notify_one();
            async { false }.boxed()
        };
        let (mut stream, mut far) = doubted(&choices, Arc::new(trial));
        let answer_late = async {
            tried.notified().await;
            frame::send(&mut far, &7_u8).await.unwrap();
        };
        let (heard, ()) = tokio::join!(frame::receive::<u8>(&mut stream), answer_late);
        assert_eq!(heard.unwrap(), 7);
        drop(stream);
        assert_eq!(next_transport(&choices), Transport::Quic);
    }

    #[tokio::test]
    async fn a_stream_that_is_given_up_or_cut_before_any_answer_counts_against_its_transport() {
        for is_cut in [false, true] {
            let choices = Choices::new(None);
            let (mut stream, far) = doubted(&choices, Arc::new(|_| async { false }.boxed()));
            let _far = (!is_cut).then_some(far);
            assert_eq!(frame::receive::<u8>(&mut stream).now_or_never().is_some(), is_cut);
            drop(stream);
            assert_eq!(next_transport(&choices), Transport::Tcp);
        }
    }
}
