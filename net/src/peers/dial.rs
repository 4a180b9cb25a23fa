//! Reaching a peer, and measuring the link from it.

use super::hint::Hint;
use super::tunnel;
use crate::error::{Error, Result};
use crate::identity::{Address, Link};
use crate::transport::{Endpoint, Pipe, Watched, frame};
use futures::future::select_ok;
use futures::{AsyncReadExt, FutureExt, TryFutureExt};
use lod_core::wire::message::FromClient;
use lod_core::wire::peers::{Contact, FromPeer, Greeting, Key, Ticket, ToPeer, plan};
use std::net::SocketAddr;
use std::time::Duration;
use tokio::time::{Instant, timeout};

/// What a peer sends so that its link can be timed. Both ends must agree on it.
pub(super) const PROBE_BYTES: usize = 12_000;
/// A probe counts as taking at least this long, so that a speed is finite.
const MIN_PROBE_SECONDS: f64 = 1e-3;
/// The most announced addresses of one peer that are dialled.
pub(super) const MAX_ADDRESSES: usize = 4;
/// A peer that has not answered by then is tried through the server's relay as well.
const RELAY_AFTER: Duration = Duration::from_millis(1500);
/// A neighbour gets longer, since for it the relay would cross the slow link twice.
const RELAY_NEIGHBOUR_AFTER: Duration = Duration::from_secs(9);

#[derive(Clone, Copy)]
pub(crate) struct Dialler<'a> {
    pub endpoint: &'a Endpoint,
    pub link: &'a Link,
    pub hints: &'a [Hint],
    pub ticket: &'a Ticket,
}

impl Dialler<'_> {
    /// At whichever of the peer's addresses answers first. The user's hints replace those that it announces.
    pub async fn reach(self, contact: &Contact) -> Result<Watched> {
        let hinted = self.hints.iter().filter(|hint| hint.names(contact.key));
        let mut addresses: Vec<Address> = hinted.map(|hint| hint.address.clone()).collect();
        if addresses.is_empty() {
            addresses.extend(contact.addresses.iter().take(MAX_ADDRESSES).map(|&address| address.into()));
        }
        if addresses.is_empty() {
            return Err(Error::broken("it has no address"));
        }
        let dials = addresses.iter().map(|address| self.endpoint.open_watched(address, contact.key).boxed());
        let (stream, _) = select_ok(dials).await?;
        Ok(stream)
    }

    /// As [`Self::reach`], but also through the server if that fails or is slow.
    pub async fn reach_or_relay(self, contact: &Contact) -> Result<Pipe> {
        let mut direct = self.reach(contact).map_ok(|stream| Box::new(stream) as Pipe).boxed();
        let head_start = if contact.near { RELAY_NEIGHBOUR_AFTER } else { RELAY_AFTER };
        match timeout(head_start, &mut direct).await {
            Ok(Ok(pipe)) => Ok(pipe),
            Ok(Err(_)) => self.relay(contact.key).await,
            Err(_) => {
                let (pipe, _) = select_ok([direct, self.relay(contact.key).boxed()]).await?;
                Ok(pipe)
            }
        }
    }

    async fn relay(self, to: Key) -> Result<Pipe> {
        let mut pipe: Pipe = Box::new(self.endpoint.open_watched(&self.link.address, self.link.server).await?);
        frame::send(&mut pipe, &FromClient::Relay(self.ticket.clone(), to)).await?;
        await_next_hop(&mut pipe).await?;
        tunnel::open(pipe, self.endpoint.identity(), to).await
    }

    /// Goes on from a peer to those `beyond` it, and encrypts the stream to the last of them.
    pub async fn through(self, mut pipe: Pipe, beyond: &[Key]) -> Result<Pipe> {
        let Some(&last) = beyond.last() else { return Ok(pipe) };
        self.ask_to_forward(&mut pipe, beyond).await?;
        tunnel::open(pipe, self.endpoint.identity(), last).await
    }

    /// Returns once the peer at `pipe` has connected it to the last of those `beyond` it.
    pub async fn ask_to_forward(self, pipe: &mut Pipe, beyond: &[Key]) -> Result<()> {
        frame::send(pipe, &ToPeer::Forward(self.ticket.clone(), beyond.into())).await?;
        await_next_hop(pipe).await
    }

    /// Shows our ticket, and where we share if we do. Also returns the seconds that the answer took.
    pub async fn greet(self, pipe: &mut Pipe, own_addresses: &[SocketAddr]) -> Result<(Greeting, f64)> {
        let began = Instant::now();
        frame::send(pipe, &ToPeer::Hello(self.ticket.clone(), own_addresses.into())).await?;
        match frame::receive(pipe).await? {
            FromPeer::Greeting(greeting) => Ok((greeting, began.elapsed().as_secs_f64())),
            _ => Err(Error::broken("it does not accept our ticket")),
        }
    }
}

async fn await_next_hop(pipe: &mut Pipe) -> Result<()> {
    match frame::receive(pipe).await? {
        FromPeer::Joined => Ok(()),
        _ => Err(Error::broken("the next hop cannot be reached")),
    }
}

/// The round trip is the quicker of the greeting and the probe's first answer. The speed leaves that delay out.
pub(crate) async fn probe(pipe: &mut Pipe, greeting_seconds: f64) -> Result<plan::Link> {
    let asked = Instant::now();
    frame::send(pipe, &ToPeer::Probe).await?;
    if frame::receive::<FromPeer>(pipe).await? != FromPeer::Bytes(PROBE_BYTES as u32) {
        return Err(Error::broken("it sent no probe"));
    }
    let round_trip_seconds = greeting_seconds.min(asked.elapsed().as_secs_f64());
    pipe.read_exact(&mut vec![0; PROBE_BYTES]).await.map_err(Error::Broken)?;
    let seconds = (asked.elapsed().as_secs_f64() - round_trip_seconds).max(MIN_PROBE_SECONDS);
    Ok(plan::Link { round_trip_seconds, bytes_per_second: PROBE_BYTES as f64 / seconds })
}
