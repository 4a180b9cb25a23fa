//! The task that runs libp2p for one endpoint, and takes commands from it.

use super::stop_after_failure::StopAfterFailure;
use super::streams::{Event, Negotiation, Streams};
use super::yamux::Yamux;
use crate::error::Error;
use crate::identity::{Identity, PublicKey, key_of};
use client::transfer::Transport;
use futures::StreamExt;
use libp2p::core::{Transport as _, multiaddr::Protocol, muxing::StreamMuxerBox, upgrade::Version};
use libp2p::swarm::dial_opts::{DialOpts, PeerCondition};
use libp2p::swarm::{self, ConnectionId, DialError, SwarmEvent};
use libp2p::{Multiaddr, PeerId, Swarm, quic, tcp};
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};

/// How long a connection may take to open, on either transport.
pub(super) const HANDSHAKE_LIMIT: Duration = Duration::from_secs(15);
/// A QUIC connection on which no packet comes for this long is dead.
const QUIC_IDLE_LIMIT_MS: u32 = 30_000;
/// The most streams that the other end may open on one QUIC connection. Only one is used.
const QUIC_STREAMS: u32 = 8;
/// These bound the bytes that the other end may send ahead of what has been read.
const QUIC_STREAM_WINDOW_BYTES: u32 = 2 << 20;
const QUIC_CONNECTION_WINDOW_BYTES: u32 = 4 << 20;
/// A connection without a stream is closed after this long.
const UNUSED_CONNECTION_LIMIT: Duration = Duration::from_secs(10);
/// The most streams that the other end may be negotiating on one connection.
const NEGOTIATING_STREAMS: usize = 4;
pub(super) const DRIVER_STOPPED: &str = "the network has stopped";

/// The one stream of a connection.
pub type Stream = StopAfterFailure<libp2p::Stream>;

/// A stream that another computer has opened.
pub struct Accepted {
    pub key: PublicKey,
    /// For IPv6, only its /64 network.
    pub host: Option<IpAddr>,
    pub stream: Stream,
}

pub(super) enum DialFailure {
    WrongKey,
    Other(String),
}

pub(super) type Dialled = Result<(PublicKey, Stream), DialFailure>;

pub(super) enum Command {
    /// Without a peer, whoever is at the address will do.
    Dial { peer: Option<PeerId>, address: SocketAddr, kind: Transport, reply: oneshot::Sender<Dialled> },
    /// On all of these, or on none.
    Listen {
        sockets: Vec<(SocketAddr, Transport)>,
        acceptor: mpsc::UnboundedSender<Accepted>,
        reply: oneshot::Sender<Result<(), Error>>,
    },
    /// Asks for the addresses of this computer that are listened on.
    ListeningHosts(oneshot::Sender<Vec<IpAddr>>),
}

pub(super) type Commands = mpsc::UnboundedSender<Command>;

/// Starts the task. It ends, and closes its connections, when the returned sender is dropped.
pub(super) fn spawn(identity: &Identity) -> Commands {
    let (sender, commands) = mpsc::unbounded_channel();
    tokio::spawn(Driver { swarm: build_swarm(identity), dialling: HashMap::new(), acceptor: None }.run(commands));
    sender
}

/// Waits for the task's reply. None if the task has stopped.
pub(super) async fn ask<T>(commands: &Commands, with_reply: impl FnOnce(oneshot::Sender<T>) -> Command) -> Option<T> {
    let (reply, answer) = oneshot::channel();
    _ = commands.send(with_reply(reply));
    answer.await.ok()
}

pub(super) async fn dial(commands: &Commands, peer: Option<PeerId>, address: SocketAddr, kind: Transport) -> Dialled {
    let dialled = ask(commands, |reply| Command::Dial { peer, address, kind, reply }).await;
    dialled.unwrap_or(Err(DialFailure::Other(DRIVER_STOPPED.into())))
}

fn build_swarm(identity: &Identity) -> Swarm<Streams> {
    let key = libp2p::identity::Keypair::from(identity.0.clone());
    let mut quic = quic::Config::new(&key).disable_path_mtu_discovery();
    quic.handshake_timeout = HANDSHAKE_LIMIT;
    quic.max_idle_timeout = QUIC_IDLE_LIMIT_MS;
    quic.max_concurrent_stream_limit = QUIC_STREAMS;
    quic.max_stream_data = QUIC_STREAM_WINDOW_BYTES;
    quic.max_connection_data = QUIC_CONNECTION_WINDOW_BYTES;
    let tcp = tcp::tokio::Transport::new(tcp::Config::default().nodelay(true))
        .upgrade(Version::V1Lazy)
        .authenticate(identity.noise())
        .multiplex(Yamux::default())
        .timeout(HANDSHAKE_LIMIT)
        .boxed();
    let quic = quic::tokio::Transport::new(quic).map(|(peer, muxer), _| (peer, StreamMuxerBox::new(muxer)));
    let transport = quic.or_transport(tcp).map(|either, _| either.into_inner()).boxed();
    let config = swarm::Config::with_tokio_executor()
        // With one protocol there is nothing to negotiate, so the request goes out with the proposal.
        .with_substream_upgrade_protocol_override(Version::V1Lazy)
        .with_idle_connection_timeout(UNUSED_CONNECTION_LIMIT)
        .with_max_negotiating_inbound_streams(NEGOTIATING_STREAMS);
    Swarm::new(transport, Streams::default(), key.public().to_peer_id(), config)
}

struct Driver {
    swarm: Swarm<Streams>,
    /// Who waits for each connection that is being opened.
    dialling: HashMap<ConnectionId, oneshot::Sender<Dialled>>,
    acceptor: Option<mpsc::UnboundedSender<Accepted>>,
}

impl Driver {
    async fn run(mut self, mut commands: mpsc::UnboundedReceiver<Command>) {
        loop {
            tokio::select! {
                command = commands.recv() => match command {
                    Some(command) => self.on_command(command),
                    None => return,
                },
                event = self.swarm.select_next_some() => self.on_event(event),
            }
        }
    }

    fn on_command(&mut self, command: Command) {
        match command {
            Command::Dial { peer, address, kind, reply } => {
                let options = dial_options(peer, multiaddr(address, kind));
                let connection = options.connection_id();
                self.dialling.insert(connection, reply);
                if let Err(error) = self.swarm.dial(options) {
                    self.finish_dial(connection, Err(dial_failure(&error)));
                }
            }
            Command::Listen { sockets, acceptor, reply } => {
                self.acceptor = Some(acceptor);
                _ = reply.send(self.listen(&sockets));
            }
            Command::ListeningHosts(reply) => _ = reply.send(self.swarm.listeners().filter_map(ip_of).collect()),
        }
    }

    fn listen(&mut self, sockets: &[(SocketAddr, Transport)]) -> Result<(), Error> {
        let mut listeners = Vec::new();
        for &(address, kind) in sockets {
            match self.swarm.listen_on(multiaddr(address, kind)) {
                Ok(listener) => listeners.push(listener),
                Err(error) => {
                    for listener in listeners {
                        self.swarm.remove_listener(listener);
                    }
                    return Err(Error::Listen(address.to_string(), innermost_cause(&error)));
                }
            }
        }
        Ok(())
    }

    fn on_event(&mut self, event: SwarmEvent<Event>) {
        match event {
            SwarmEvent::Behaviour(Event::Accepted { peer, host, stream }) => {
                if let Some(acceptor) = &self.acceptor
                    && let Some(key) = key_of(peer)
                {
                    _ = acceptor.send(Accepted { key, host, stream: Stream::new(stream) });
                }
            }
            SwarmEvent::Behaviour(Event::Opened { connection, peer, outcome }) => {
                let dialled = match (key_of(peer), outcome) {
                    (Some(key), Negotiation::Agreed(stream)) => Ok((key, Stream::new(stream))),
                    _ => Err(DialFailure::Other("it speaks another protocol".into())),
                };
                self.finish_dial(connection, dialled);
            }
            SwarmEvent::OutgoingConnectionError { connection_id, error, .. } => {
                self.finish_dial(connection_id, Err(dial_failure(&error)));
            }
            SwarmEvent::ConnectionClosed { connection_id, .. } => {
                self.finish_dial(connection_id, Err(DialFailure::Other("it hung up".into())));
            }
            _ => {}
        }
    }

    /// A connection that nobody waits for any more is closed, as when the other transport was quicker.
    fn finish_dial(&mut self, connection: ConnectionId, dialled: Dialled) {
        if let Some(reply) = self.dialling.remove(&connection)
            && reply.send(dialled).is_err()
        {
            self.swarm.close_connection(connection);
        }
    }
}

/// Always for a new connection from a new port, since each carries only one stream.
fn dial_options(peer: Option<PeerId>, address: Multiaddr) -> DialOpts {
    match peer {
        Some(peer) => DialOpts::peer_id(peer)
            .condition(PeerCondition::Always)
            .addresses(vec![address])
            .allocate_new_port()
            .build(),
        None => DialOpts::unknown_peer_id().address(address).allocate_new_port().build(),
    }
}

fn multiaddr(address: SocketAddr, kind: Transport) -> Multiaddr {
    let host = Multiaddr::from(address.ip());
    match kind {
        Transport::Quic => host.with(Protocol::Udp(address.port())).with(Protocol::QuicV1),
        Transport::Tcp => host.with(Protocol::Tcp(address.port())),
    }
}

fn ip_of(address: &Multiaddr) -> Option<IpAddr> {
    match address.iter().next()? {
        Protocol::Ip4(ip) => Some(ip.into()),
        Protocol::Ip6(ip) => Some(ip.into()),
        _ => None,
    }
}

fn dial_failure(error: &DialError) -> DialFailure {
    match error {
        DialError::WrongPeerId { .. } => DialFailure::WrongKey,
        DialError::Transport(errors) => {
            DialFailure::Other(errors.first().map_or_else(String::new, |(_, error)| innermost_cause(error)))
        }
        other => DialFailure::Other(innermost_cause(other)),
    }
}

/// libp2p wraps errors in many layers, of which the innermost says the most.
fn innermost_cause(error: &dyn std::error::Error) -> String {
    let messages = std::iter::successors(Some(error), |error| error.source()).map(ToString::to_string);
    messages.filter(|message| !message.is_empty()).last().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_transports_use_one_port() {
        let address = "127.0.0.1:7340".parse().unwrap();
        assert_eq!(multiaddr(address, Transport::Quic).to_string(), "/ip4/127.0.0.1/udp/7340/quic-v1");
        assert_eq!(multiaddr(address, Transport::Tcp).to_string(), "/ip4/127.0.0.1/tcp/7340");
    }
}
