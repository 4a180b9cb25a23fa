//! Encrypted streams to and from known keys, over QUIC or TCP.
//!
//! A dial is a race between both transports at each of the host's addresses. One of them gets a head start, as
//! [`client::transfer::TransportChoice`] decides, and at first that is QUIC.

use super::choices::Choices;
use super::driver::{self, Accepted, Command, Commands, DRIVER_STOPPED, DialFailure, HANDSHAKE_LIMIT, Stream};
use super::pipe::Pipe;
use super::watched::{Trial, Watched, Way};
use super::{ports, web};
use crate::error::{Error, Result};
use crate::identity::{Address, Identity, PublicKey, peer_of};
use client::transfer::Transport;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use libp2p::PeerId;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, timeout};

/// How long QUIC is waited for once TCP has failed: a closed UDP port gives no answer.
const QUIC_GRACE: Duration = Duration::from_millis(1500);
/// That wait and the usual head start are this many times shorter on loopback.
const LOOPBACK_SPEEDUP: u32 = 12;
/// The most addresses of one name that are dialled.
const MAX_HOSTS: usize = 4;
/// A port that is free for TCP may be taken for UDP, so this many are tried where any will do.
const PORTS_TO_TRY: u32 = 20;
/// The system reports its interfaces one by one, and gets this long for them all.
const INTERFACES_WAIT: Duration = Duration::from_millis(200);

/// Must be made inside a Tokio runtime. Dropping it closes its connections.
pub struct Endpoint {
    commands: Commands,
    only: Option<Transport>,
    choices: Choices,
    identity: Identity,
}

/// A stream, with who has answered and where.
pub struct Opened {
    pub key: PublicKey,
    pub host: SocketAddr,
    pub stream: Watched,
}

/// The winner of a race.
struct Won {
    key: PublicKey,
    host: SocketAddr,
    stream: Stream,
    handshake: Duration,
}

impl Endpoint {
    /// With both transports.
    pub fn new(identity: &Identity) -> Self {
        Self::restricted(identity, None)
    }

    /// If a transport is given, it dials and listens with no other.
    pub fn restricted(identity: &Identity, only: Option<Transport>) -> Self {
        Self { commands: driver::spawn(identity), only, choices: Choices::new(only), identity: identity.clone() }
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Listens on all of `addresses` or on none, with one port for both transports. Port 0 picks one.
    /// Returns what is listened on, in the same order. A name may stand for several.
    pub async fn listen(&self, addresses: &[Address]) -> Result<(Vec<SocketAddr>, mpsc::UnboundedReceiver<Accepted>)> {
        let transports = self.only.map_or(vec![Transport::Tcp, Transport::Quic], |only| vec![only]);
        let picks_a_port = addresses.iter().any(|address| address.to_string().ends_with(":0"));
        let mut tries_left = if picks_a_port { PORTS_TO_TRY } else { 1 };
        loop {
            let free = ports::free_addresses(addresses, transports[0])?;
            let sockets = free.iter().flat_map(|&address| transports.iter().map(move |&it| (address, it))).collect();
            let (acceptor, accepted) = mpsc::unbounded_channel();
            let outcome = driver::ask(&self.commands, |reply| Command::Listen { sockets, acceptor, reply }).await;
            tries_left -= 1;
            match outcome.unwrap_or_else(|| Err(Error::broken(DRIVER_STOPPED))) {
                Ok(()) => return Ok((free, accepted)),
                Err(error) if tries_left == 0 => return Err(error),
                Err(_) => {}
            }
        }
    }

    /// Where others can dial `listening`: for 0.0.0.0 and `[::]`, at each of this computer's own addresses.
    pub async fn dialable(&self, listening: &[SocketAddr]) -> Vec<SocketAddr> {
        if listening.iter().any(|address| address.ip().is_unspecified()) {
            sleep(INTERFACES_WAIT).await;
        }
        ports::dialable(listening, &driver::ask(&self.commands, Command::ListeningHosts).await.unwrap_or_default())
    }

    /// A stream to whoever holds `key` at `address`, over the transport that answers first.
    pub async fn open_watched(&self, address: &Address, key: PublicKey) -> Result<Watched> {
        if let Some(page) = address.web() {
            let pipe = web::dial(page, &self.identity, key).await?;
            return Ok(Watched::new(pipe, Way::only(address, Transport::Tcp), Duration::ZERO));
        }
        let peer = peer_of(key).ok_or_else(|| Error::WrongKey(address.to_string()))?;
        Ok(self.race(address, Some(peer)).await?.stream)
    }

    /// The same, for a stream that may be silent for any time.
    pub async fn open(&self, address: &Address, key: PublicKey) -> Result<Pipe> {
        Ok(self.open_watched(address, key).await?.unwatched())
    }

    /// A stream to whoever is at `address`, whatever its key.
    pub async fn open_unknown(&self, address: &Address) -> Result<Opened> {
        self.race(address, None).await
    }

    /// Notes that the last stream to `address` brings bytes, but that ours do not seem to arrive.
    pub(crate) fn note_one_way_stream(&self, address: &Address) {
        self.choices.update(address, |choice| choice.on_failure(choice.first(), true));
    }

    async fn race(&self, address: &Address, peer: Option<PeerId>) -> Result<Opened> {
        let unreachable = |cause: String| Error::Unreachable(address.to_string(), cause);
        let hosts =
            tokio::net::lookup_host(address.to_string()).await.map_err(|error| unreachable(error.to_string()))?;
        let hosts: Vec<_> = hosts.take(MAX_HOSTS).collect();
        let speedup = if hosts.iter().all(|host| host.ip().is_loopback()) { LOOPBACK_SPEEDUP } else { 1 };
        let dial_all = |transport| {
            hosts.iter().map(move |&host| async move { (transport, self.dial(peer, host, transport).await) })
        };
        let choice = self.choices.of(address);
        let mut dials: FuturesUnordered<_> = dial_all(choice.first()).collect();
        let mut held_back = choice.second();
        let head_start_ends = Instant::now() + choice.head_start(speedup);
        let mut cause = String::from("no answer");
        let mut tcp_dials_left = hosts.len();
        loop {
            let limit = match held_back {
                Some(_) => head_start_ends.saturating_duration_since(Instant::now()),
                None if tcp_dials_left > 0 => HANDSHAKE_LIMIT * 2,
                None => QUIC_GRACE / speedup,
            };
            let Ok(Some((transport, outcome))) = timeout(limit, dials.next()).await else {
                let Some(second) = held_back.take() else { return Err(unreachable(cause)) };
                dials.extend(dial_all(second));
                continue;
            };
            match outcome {
                Ok(won) => return Ok(self.watch(address, transport, won)),
                Err(DialFailure::WrongKey) => return Err(Error::WrongKey(address.to_string())),
                Err(DialFailure::Other(tcp_cause)) if transport == Transport::Tcp => {
                    cause = tcp_cause;
                    tcp_dials_left -= 1;
                }
                Err(DialFailure::Other(_)) => {}
            }
        }
    }

    async fn dial(
        &self,
        peer: Option<PeerId>,
        host: SocketAddr,
        transport: Transport,
    ) -> std::result::Result<Won, DialFailure> {
        let began = Instant::now();
        let (key, stream) = driver::dial(&self.commands, peer, host, transport).await?;
        Ok(Won { key, host, stream, handshake: began.elapsed() })
    }

    fn watch(&self, address: &Address, transport: Transport, won: Won) -> Opened {
        let Won { key, host, stream, handshake } = won;
        self.choices.update(address, |choice| choice.on_opened(transport, handshake));
        // A stream must not keep the driver running once the endpoint is dropped.
        let commands = self.commands.downgrade();
        let trial: Trial = Arc::new(move |other| {
            let commands = commands.upgrade();
            async move {
                let Some(commands) = commands else { return false };
                driver::dial(&commands, peer_of(key), host, other).await.is_ok()
            }
            .boxed()
        });
        let way = Way { address: address.clone(), transport, choices: self.choices.clone(), trial };
        Opened { key, host, stream: Watched::new(Box::new(stream), way, transport.round_trip(handshake)) }
    }
}
