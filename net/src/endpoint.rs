//! Encrypted streams to and from known keys, over QUIC or TCP.

use crate::key::{Identity, PublicKey, key_of, peer_of};
use crate::link::Address;
use crate::streams::{Event, Streams};
use crate::{Error, Result};
use futures::StreamExt;
use futures::stream::FuturesUnordered;
use libp2p::core::{Transport, multiaddr::Protocol, muxing::StreamMuxerBox, upgrade::Version};
use libp2p::swarm::dial_opts::{DialOpts, PeerCondition};
use libp2p::swarm::{self, ConnectionId, DialError, SwarmEvent};
use libp2p::{Multiaddr, PeerId, Swarm, quic, tcp};
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};

pub type Stream = crate::fused::Fused<libp2p::Stream>;

const HANDSHAKE_LIMIT: Duration = Duration::from_secs(15);
/// How long the preferred transport is tried alone, so that a slow link rarely pays for two handshakes.
const HEAD_START: Duration = Duration::from_millis(600);
/// How long QUIC is waited for once TCP has failed: a closed UDP port gives no answer.
const QUIC_GRACE: Duration = Duration::from_millis(1500);
/// Both waits are this many times shorter on loopback.
const LOOPBACK_HASTE: u32 = 12;

pub struct Accepted {
    pub key: PublicKey,
    pub host: Option<IpAddr>,
    pub stream: Stream,
}

enum Failure {
    WrongKey,
    Other(String),
}

type Opening = oneshot::Sender<std::result::Result<(PublicKey, Stream), Failure>>;

enum Command {
    Dial(Option<PeerId>, Multiaddr, Opening),
    Addresses(oneshot::Sender<Vec<IpAddr>>),
    Listen(SocketAddr, mpsc::UnboundedSender<Accepted>, oneshot::Sender<std::result::Result<(), String>>),
}

/// Must be made inside a Tokio runtime. Dropping it closes its connections.
pub struct Endpoint {
    commands: mpsc::UnboundedSender<Command>,
    prefers_tcp: AtomicBool,
    identity: Identity,
}

fn multiaddr(address: SocketAddr, tcp: bool) -> Multiaddr {
    let host = Multiaddr::from(address.ip());
    if tcp {
        host.with(Protocol::Tcp(address.port()))
    } else {
        host.with(Protocol::Udp(address.port())).with(Protocol::QuicV1)
    }
}

/// The innermost error says the most.
fn cause(error: &dyn std::error::Error) -> String {
    let said = std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string);
    said.filter(|said| !said.is_empty()).last().unwrap_or_default()
}

impl Endpoint {
    pub fn new(identity: &Identity) -> Self {
        let key = libp2p::identity::Keypair::from(identity.0.clone());
        let mut quic = quic::Config::new(&key).disable_path_mtu_discovery();
        (quic.handshake_timeout, quic.max_idle_timeout, quic.max_concurrent_stream_limit) =
            (HANDSHAKE_LIMIT, 30_000, 8);
        (quic.max_stream_data, quic.max_connection_data) = (2 << 20, 4 << 20);
        let tcp = tcp::tokio::Transport::new(tcp::Config::default().nodelay(true))
            .upgrade(Version::V1Lazy)
            .authenticate(identity.noise());
        let tcp = tcp.multiplex(crate::chopped::Yamux::default()).timeout(HANDSHAKE_LIMIT).boxed();
        let quic = quic::tokio::Transport::new(quic).map(|(peer, muxer), _| (peer, StreamMuxerBox::new(muxer)));
        let transport = quic.or_transport(tcp).map(|either, _| either.into_inner()).boxed();
        // With one protocol there is nothing to negotiate, so the request goes out with the proposal.
        let config = swarm::Config::with_tokio_executor().with_substream_upgrade_protocol_override(Version::V1Lazy);
        let config =
            config.with_idle_connection_timeout(Duration::from_secs(10)).with_max_negotiating_inbound_streams(4);
        let (commands, orders) = mpsc::unbounded_channel();
        tokio::spawn(drive(Swarm::new(transport, Streams::default(), key.public().to_peer_id(), config), orders));
        Self { commands, prefers_tcp: false.into(), identity: identity.clone() }
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Listens on one port for both transports. Port 0 picks one.
    pub async fn listen(&self, address: &Address) -> Result<(SocketAddr, mpsc::UnboundedReceiver<Accepted>)> {
        let refused = |cause: String| Error::Listen(address.to_string(), cause);
        let mut tries = if address.to_string().ends_with(":0") { 20 } else { 1 };
        loop {
            // libp2p would share a TCP port with another server in silence.
            let free = std::net::TcpListener::bind(address.to_string()).and_then(|listener| listener.local_addr());
            let bound = free.map_err(|error| refused(error.to_string()))?;
            let ((sender, accepted), (reply, outcome)) = (mpsc::unbounded_channel(), oneshot::channel());
            _ = self.commands.send(Command::Listen(bound, sender, reply));
            tries -= 1;
            match outcome.await.unwrap_or(Err("the network has stopped".into())) {
                Ok(()) => return Ok((bound, accepted)),
                Err(cause) if tries == 0 => return Err(refused(cause)),
                Err(_) => {}
            }
        }
    }

    /// Where others can dial `listening`: for 0.0.0.0, at each of this computer's own addresses.
    pub async fn dialable(&self, listening: SocketAddr) -> Vec<SocketAddr> {
        if !listening.ip().is_unspecified() {
            return vec![listening];
        }
        // The system reports its interfaces one by one.
        tokio::time::sleep(Duration::from_millis(200)).await;
        let (reply, hosts) = oneshot::channel();
        _ = self.commands.send(Command::Addresses(reply));
        let mut hosts = hosts.await.unwrap_or_default();
        hosts.sort_by_key(|host| (host.is_loopback(), *host));
        hosts.dedup();
        hosts.into_iter().map(|host| SocketAddr::new(host, listening.port())).collect()
    }

    /// A stream to whoever holds `key` at `address`, over the transport that answers first.
    pub async fn open(&self, address: &Address, key: PublicKey) -> Result<Stream> {
        Ok(self.dial(address, Some(peer_of(key).ok_or_else(|| Error::WrongKey(address.to_string()))?)).await?.2)
    }

    /// To whoever is there.
    pub async fn open_any(&self, address: &Address) -> Result<(PublicKey, SocketAddr, Stream)> {
        self.dial(address, None).await
    }

    async fn dial(&self, address: &Address, peer: Option<PeerId>) -> Result<(PublicKey, SocketAddr, Stream)> {
        let unreachable = |cause: String| Error::Unreachable(address.to_string(), cause);
        let hosts: Vec<_> = tokio::net::lookup_host(address.to_string())
            .await
            .map_err(|error| unreachable(error.to_string()))?
            .take(4)
            .collect();
        let haste = if hosts.iter().all(|host| host.ip().is_loopback()) { LOOPBACK_HASTE } else { 1 };
        let dial = async |host: SocketAddr, tcp: bool| {
            if tcp != self.prefers_tcp.load(Ordering::Relaxed) {
                tokio::time::sleep(HEAD_START / haste).await;
            }
            let (reply, outcome) = oneshot::channel();
            _ = self.commands.send(Command::Dial(peer, multiaddr(host, tcp), reply));
            let outcome = outcome.await.unwrap_or(Err(Failure::Other("the network has stopped".into())));
            (tcp, outcome.map(|(key, stream)| (key, host, stream)))
        };
        let mut dials: FuturesUnordered<_> =
            hosts.iter().flat_map(|&host| [dial(host, false), dial(host, true)]).collect();
        let (mut cause, mut tcp_left) = (String::from("no answer"), hosts.len());
        loop {
            match tokio::time::timeout(
                if tcp_left > 0 { HANDSHAKE_LIMIT * 2 } else { QUIC_GRACE / haste },
                dials.next(),
            )
            .await
            {
                Ok(Some((tcp, Ok(stream)))) => {
                    self.prefers_tcp.store(tcp, Ordering::Relaxed);
                    return Ok(stream);
                }
                Ok(Some((_, Err(Failure::WrongKey)))) => return Err(Error::WrongKey(address.to_string())),
                Ok(Some((true, Err(Failure::Other(said))))) => (cause, tcp_left) = (said, tcp_left - 1),
                Ok(Some(_)) => {}
                Ok(None) | Err(_) => return Err(unreachable(cause)),
            }
        }
    }
}

async fn drive(mut swarm: Swarm<Streams>, mut orders: mpsc::UnboundedReceiver<Command>) {
    let (mut opening, mut acceptor): (HashMap<ConnectionId, Opening>, _) = (HashMap::new(), None);
    loop {
        let (connection, outcome) = tokio::select! {
            order = orders.recv() => match order {
                None => return,
                Some(Command::Listen(address, sender, reply)) => {
                    acceptor = Some(sender);
                    _ = reply.send([false, true].into_iter().try_for_each(|tcp| swarm.listen_on(multiaddr(address, tcp)).map(drop).map_err(|error| cause(&error))));
                    continue;
                }
                Some(Command::Addresses(reply)) => {
                    let host = |address: &Multiaddr| match address.iter().next()? {
                        Protocol::Ip4(ip) => Some(ip.into()),
                        Protocol::Ip6(ip) => Some(ip.into()),
                        _ => None,
                    };
                    _ = reply.send(swarm.listeners().filter_map(host).collect());
                    continue;
                }
                Some(Command::Dial(peer, address, reply)) => {
                    let dial = match peer {
                        Some(peer) => DialOpts::peer_id(peer).condition(PeerCondition::Always).addresses(vec![address]).allocate_new_port().build(),
                        None => DialOpts::unknown_peer_id().address(address).allocate_new_port().build(),
                    };
                    let connection = dial.connection_id();
                    opening.insert(connection, reply);
                    let Err(error) = swarm.dial(dial) else { continue };
                    (connection, Err(failure(&error)))
                }
            },
            event = swarm.select_next_some() => match event {
                SwarmEvent::Behaviour(Event::Accepted { peer, host, stream }) => {
                    if let Some((acceptor, key)) = acceptor.as_ref().zip(key_of(peer)) {
                        _ = acceptor.send(Accepted { key, host, stream: Stream::new(stream) });
                    }
                    continue;
                }
                SwarmEvent::Behaviour(Event::Opened { connection, peer, stream }) => {
                    (connection, key_of(peer).zip(stream.map(Stream::new)).ok_or(Failure::Other("it speaks another protocol".into())))
                }
                SwarmEvent::OutgoingConnectionError { connection_id, error, .. } => (connection_id, Err(failure(&error))),
                SwarmEvent::ConnectionClosed { connection_id, .. } => (connection_id, Err(Failure::Other("it hung up".into()))),
                _ => continue,
            },
        };
        if opening.remove(&connection).is_some_and(|reply| reply.send(outcome).is_err()) {
            swarm.close_connection(connection);
        }
    }
}

fn failure(error: &DialError) -> Failure {
    match error {
        DialError::WrongPeerId { .. } => Failure::WrongKey,
        DialError::Transport(errors) => {
            Failure::Other(errors.first().map_or_else(String::new, |(_, error)| cause(error)))
        }
        other => Failure::Other(cause(other)),
    }
}
