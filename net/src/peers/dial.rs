//! Reaching a peer, and measuring the link from it.

use super::Hint;
use super::tunnel::{self, Pipe};
use crate::endpoint::Endpoint;
use crate::link::{Address, Link};
use crate::{Error, Result, frame};
use futures::{AsyncReadExt, FutureExt};
use lod_core::message::FromClient;
use lod_core::peers::{Contact, FromPeer, Greeting, Key, Ticket, ToPeer, plan};
use std::net::SocketAddr;
use std::time::Duration;
use tokio::time::Instant;

pub(crate) const PROBE_BYTES: usize = 12_000;
/// A peer that has not answered by then is tried through the server's relay as well.
const RELAY_AFTER: Duration = Duration::from_millis(1500);

pub(crate) fn unhelpful(why: &str) -> Error {
    Error::Broken(std::io::Error::other(why.to_owned()))
}

#[derive(Clone, Copy)]
pub(crate) struct Dialler<'a> {
    pub endpoint: &'a Endpoint,
    pub link: &'a Link,
    pub hints: &'a [Hint],
    pub ticket: &'a Ticket,
}

impl Dialler<'_> {
    /// At one of its addresses or else, if `may_relay`, through the server.
    pub async fn reach(self, contact: &Contact, may_relay: bool) -> Result<Pipe> {
        let named = self.hints.iter().filter(|hint| hint.name == Some(contact.key.name()));
        let mut addresses: Vec<Address> = named.map(|hint| hint.address.clone()).collect();
        if addresses.is_empty() {
            addresses.extend(contact.addresses.iter().take(4).map(|&address| address.into()));
        }
        let dials = addresses
            .iter()
            .map(|address| self.endpoint.open(address, contact.key).boxed())
            .chain([async { Err(unhelpful("it has no address")) }.boxed()]);
        let mut direct = futures::future::select_ok(dials).map(|opened| Ok(Box::new(opened?.0) as Pipe));
        // For a neighbour, the relay would cross the slow link twice.
        match tokio::time::timeout(if contact.near { RELAY_AFTER * 6 } else { RELAY_AFTER }, &mut direct).await {
            Ok(Err(_)) if may_relay => self.relayed(contact.key).await,
            Err(_) if may_relay => {
                Ok(futures::future::select_ok([direct.boxed(), self.relayed(contact.key).boxed()]).await?.0)
            }
            Err(_) => direct.await,
            Ok(opened) => opened,
        }
    }

    async fn relayed(self, to: Key) -> Result<Pipe> {
        let mut pipe: Pipe = Box::new(self.endpoint.open(&self.link.address, self.link.server).await?);
        frame::send(&mut pipe, &FromClient::Relay(self.ticket.clone(), to)).await?;
        joined(&mut pipe).await?;
        tunnel::enter(pipe, self.endpoint.identity(), to).await
    }

    /// Goes on from a peer to those `beyond` it, and encrypts the stream to the last of them.
    pub async fn through(self, mut pipe: Pipe, beyond: &[Key]) -> Result<Pipe> {
        let Some(&last) = beyond.last() else { return Ok(pipe) };
        frame::send(&mut pipe, &ToPeer::Forward(self.ticket.clone(), beyond.into())).await?;
        joined(&mut pipe).await?;
        tunnel::enter(pipe, self.endpoint.identity(), last).await
    }

    /// Also returns the seconds that the answer took.
    pub async fn greet(self, pipe: &mut Pipe, own: &[SocketAddr]) -> Result<(Greeting, f64)> {
        let began = Instant::now();
        frame::send(pipe, &ToPeer::Hello(self.ticket.clone(), own.into())).await?;
        match frame::receive(pipe).await? {
            FromPeer::Greeting(greeting) => Ok((greeting, began.elapsed().as_secs_f64())),
            _ => Err(unhelpful("it does not accept our ticket")),
        }
    }
}

pub(crate) async fn joined(pipe: &mut Pipe) -> Result<()> {
    if frame::receive::<FromPeer>(pipe).await? == FromPeer::Joined {
        Ok(())
    } else {
        Err(unhelpful("the next hop cannot be reached"))
    }
}

/// The speed is taken from the first of the probe's bytes to the last, so it leaves the delay out.
pub(crate) async fn probe(pipe: &mut Pipe, greeting_seconds: f64) -> Result<plan::Link> {
    let asked = Instant::now();
    frame::send(pipe, &ToPeer::Probe).await?;
    if frame::receive::<FromPeer>(pipe).await? != FromPeer::Bytes(PROBE_BYTES as u32) {
        return Err(unhelpful("it sent no probe"));
    }
    let began = Instant::now();
    pipe.read_exact(&mut vec![0; PROBE_BYTES]).await.map_err(Error::Broken)?;
    let round_trip_seconds = greeting_seconds.min((began - asked).as_secs_f64());
    Ok(plan::Link {
        round_trip_seconds,
        bytes_per_second: PROBE_BYTES as f64 / (asked.elapsed().as_secs_f64() - round_trip_seconds).max(1e-3),
    })
}
