//! Encrypted streams to and from known keys, over QUIC or TCP.
//!
//! A dial is a race between both transports at each of the host's addresses. The transport that won last time gets a
//! head start, and at first that is QUIC.

use super::driver::{self, Accepted, Command, DialFailure, HANDSHAKE_LIMIT, Stream, TransportKind};
use crate::error::{Error, Result};
use crate::identity::{Address, Identity, PublicKey, peer_of};
use futures::StreamExt;
use futures::stream::FuturesUnordered;
use libp2p::PeerId;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};

/// How long the preferred transport is tried alone, so that a slow link rarely pays for two handshakes.
const HEAD_START: Duration = Duration::from_millis(600);
/// How long QUIC is waited for once TCP has failed: a closed UDP port gives no answer.
const QUIC_GRACE: Duration = Duration::from_millis(1500);
/// Both waits are this many times shorter on loopback.
const LOOPBACK_SPEEDUP: u32 = 12;
/// The most addresses of one name that are dialled.
const MAX_HOSTS: usize = 4;
/// A port that is free for TCP may be taken for UDP, so this many are tried where any will do.
const PORTS_TO_TRY: u32 = 20;
/// The system reports its interfaces one by one, and gets this long for them all.
const INTERFACES_WAIT: Duration = Duration::from_millis(200);
const DRIVER_STOPPED: &str = "the network has stopped";

/// Must be made inside a Tokio runtime. Dropping it closes its connections.
pub struct Endpoint {
    commands: mpsc::UnboundedSender<Command>,
    prefers_tcp: AtomicBool,
    identity: Identity,
}

/// A stream, with who has answered and where.
pub struct Opened {
    pub key: PublicKey,
    pub host: SocketAddr,
    pub stream: Stream,
}

impl Endpoint {
    pub fn new(identity: &Identity) -> Self {
        Self { commands: driver::spawn(identity), prefers_tcp: false.into(), identity: identity.clone() }
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Listens on one port for both transports. Port 0 picks one.
    pub async fn listen(&self, address: &Address) -> Result<(SocketAddr, mpsc::UnboundedReceiver<Accepted>)> {
        let refused = |cause: String| Error::Listen(address.to_string(), cause);
        let mut tries_left = if address.to_string().ends_with(":0") { PORTS_TO_TRY } else { 1 };
        loop {
            // libp2p would share a TCP port with another server in silence, so the port is bound here first.
            let free = std::net::TcpListener::bind(address.to_string()).and_then(|listener| listener.local_addr());
            let bound = free.map_err(|error| refused(error.to_string()))?;
            let (acceptor, accepted) = mpsc::unbounded_channel();
            let outcome = self.command(|reply| Command::Listen { address: bound, acceptor, reply }).await;
            tries_left -= 1;
            match outcome.unwrap_or(Err(DRIVER_STOPPED.into())) {
                Ok(()) => return Ok((bound, accepted)),
                Err(cause) if tries_left == 0 => return Err(refused(cause)),
                Err(_) => {}
            }
        }
    }

    /// Where others can dial `listening`: for 0.0.0.0, at each of this computer's own addresses.
    pub async fn dialable(&self, listening: SocketAddr) -> Vec<SocketAddr> {
        if !listening.ip().is_unspecified() {
            return vec![listening];
        }
        sleep(INTERFACES_WAIT).await;
        let mut hosts = self.command(Command::ListeningHosts).await.unwrap_or_default();
        hosts.sort_by_key(|host| (host.is_loopback(), *host));
        hosts.dedup();
        hosts.into_iter().map(|host| SocketAddr::new(host, listening.port())).collect()
    }

    /// A stream to whoever holds `key` at `address`, over the transport that answers first.
    pub async fn open(&self, address: &Address, key: PublicKey) -> Result<Stream> {
        let peer = peer_of(key).ok_or_else(|| Error::WrongKey(address.to_string()))?;
        Ok(self.race(address, Some(peer)).await?.stream)
    }

    /// A stream to whoever is at `address`, whatever its key.
    pub async fn open_unknown(&self, address: &Address) -> Result<Opened> {
        self.race(address, None).await
    }

    async fn race(&self, address: &Address, peer: Option<PeerId>) -> Result<Opened> {
        let unreachable = |cause: String| Error::Unreachable(address.to_string(), cause);
        let hosts =
            tokio::net::lookup_host(address.to_string()).await.map_err(|error| unreachable(error.to_string()))?;
        let hosts: Vec<_> = hosts.take(MAX_HOSTS).collect();
        let speedup = if hosts.iter().all(|host| host.ip().is_loopback()) { LOOPBACK_SPEEDUP } else { 1 };
        let mut dials = FuturesUnordered::new();
        for &host in &hosts {
            for kind in [TransportKind::Quic, TransportKind::Tcp] {
                dials.push(async move { (kind, self.dial(peer, host, kind, HEAD_START / speedup).await) });
            }
        }
        let mut cause = String::from("no answer");
        let mut tcp_dials_left = hosts.len();
        loop {
            let limit = if tcp_dials_left > 0 { HANDSHAKE_LIMIT * 2 } else { QUIC_GRACE / speedup };
            let Ok(Some((kind, outcome))) = timeout(limit, dials.next()).await else { return Err(unreachable(cause)) };
            match outcome {
                Ok(opened) => {
                    self.prefers_tcp.store(kind == TransportKind::Tcp, Ordering::Relaxed);
                    return Ok(opened);
                }
                Err(DialFailure::WrongKey) => return Err(Error::WrongKey(address.to_string())),
                Err(DialFailure::Other(tcp_cause)) if kind == TransportKind::Tcp => {
                    cause = tcp_cause;
                    tcp_dials_left -= 1;
                }
                Err(DialFailure::Other(_)) => {}
            }
        }
    }

    /// Waits for `head_start` first, unless `kind` is the preferred transport.
    async fn dial(
        &self,
        peer: Option<PeerId>,
        host: SocketAddr,
        kind: TransportKind,
        head_start: Duration,
    ) -> std::result::Result<Opened, DialFailure> {
        let preferred = if self.prefers_tcp.load(Ordering::Relaxed) { TransportKind::Tcp } else { TransportKind::Quic };
        if kind != preferred {
            sleep(head_start).await;
        }
        let dialled = self.command(|reply| Command::Dial { peer, address: host, kind, reply }).await;
        let (key, stream) = dialled.unwrap_or(Err(DialFailure::Other(DRIVER_STOPPED.into())))?;
        Ok(Opened { key, host, stream })
    }

    /// Waits for the driver's reply. None if the driver has stopped.
    async fn command<T>(&self, with_reply: impl FnOnce(oneshot::Sender<T>) -> Command) -> Option<T> {
        let (reply, answer) = oneshot::channel();
        _ = self.commands.send(with_reply(reply));
        answer.await.ok()
    }
}
