//! A libp2p behaviour that hands over raw streams, and bounds what a stranger can hold.
//!
//! libp2p-stream drops streams that arrive in a burst, and bounds nothing.

use libp2p::core::{Endpoint, multiaddr::Protocol, transport::PortUse, upgrade::ReadyUpgrade};
use libp2p::swarm::handler::ConnectionEvent;
use libp2p::swarm::{
    ConnectionDenied, ConnectionHandler, ConnectionHandlerEvent, ConnectionId, FromSwarm, NetworkBehaviour, Stream,
    SubstreamProtocol, ToSwarm,
};
use libp2p::{Multiaddr, PeerId, StreamProtocol};
use std::collections::{HashMap, VecDeque};
use std::convert::Infallible;
use std::net::IpAddr;
use std::task::{Context, Poll};

const PROTOCOL: StreamProtocol = StreamProtocol::new("/switchface/1");
const HANDSHAKES_FROM_ONE_HOST: usize = 256;
const CONNECTIONS_FROM_ONE_HOST: usize = 2048;
const CONNECTIONS: usize = 8192;

#[derive(Debug)]
pub enum Event {
    Accepted {
        peer: PeerId,
        host: Option<IpAddr>,
        stream: Stream,
    },
    /// None if the other side does not speak the protocol.
    Opened {
        connection: ConnectionId,
        peer: PeerId,
        stream: Option<Stream>,
    },
}

/// Each connection carries one stream, which its dialler opens.
#[derive(Default)]
pub struct Streams {
    /// Each inbound connection's host, and whether its handshake is done.
    inbound: HashMap<ConnectionId, (Option<IpAddr>, bool)>,
    events: VecDeque<Event>,
}

impl NetworkBehaviour for Streams {
    type ConnectionHandler = Handler;
    type ToSwarm = Event;

    fn handle_pending_inbound_connection(
        &mut self,
        id: ConnectionId,
        _: &Multiaddr,
        remote: &Multiaddr,
    ) -> Result<(), ConnectionDenied> {
        let host = remote.iter().find_map(|protocol| match protocol {
            Protocol::Ip4(ip) => Some(IpAddr::from(ip)),
            // One customer gets a whole /64.
            Protocol::Ip6(ip) => {
                Some(ip.to_ipv4_mapped().map_or(IpAddr::from((ip.to_bits() >> 64 << 64).to_be_bytes()), IpAddr::from))
            }
            _ => None,
        });
        let same = || self.inbound.values().filter(|(known, _)| *known == host);
        let handshakes = same().filter(|(_, done)| !done).count();
        if handshakes >= HANDSHAKES_FROM_ONE_HOST
            || same().count() >= CONNECTIONS_FROM_ONE_HOST
            || self.inbound.len() >= CONNECTIONS
        {
            return Err(ConnectionDenied::new("too many connections"));
        }
        self.inbound.insert(id, (host, false));
        Ok(())
    }

    fn handle_established_inbound_connection(
        &mut self,
        id: ConnectionId,
        _: PeerId,
        _: &Multiaddr,
        _: &Multiaddr,
    ) -> Result<Handler, ConnectionDenied> {
        self.inbound.entry(id).or_default().1 = true;
        Ok(Handler { must_open: false, may_accept: true, ready: None })
    }

    fn handle_established_outbound_connection(
        &mut self,
        _: ConnectionId,
        _: PeerId,
        _: &Multiaddr,
        _: Endpoint,
        _: PortUse,
    ) -> Result<Handler, ConnectionDenied> {
        Ok(Handler { must_open: true, may_accept: false, ready: None })
    }

    fn on_swarm_event(&mut self, event: FromSwarm) {
        match event {
            FromSwarm::ConnectionClosed(closed) => self.inbound.remove(&closed.connection_id),
            FromSwarm::ListenFailure(failed) => self.inbound.remove(&failed.connection_id),
            _ => None,
        };
    }

    fn on_connection_handler_event(&mut self, peer: PeerId, connection: ConnectionId, stream: Option<Stream>) {
        self.events.push_back(match (self.inbound.get(&connection), stream) {
            (Some(&(host, _)), Some(stream)) => Event::Accepted { peer, host, stream },
            (_, stream) => Event::Opened { connection, peer, stream },
        });
    }

    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ToSwarm<Event, Infallible>> {
        self.events.pop_front().map_or(Poll::Pending, |event| Poll::Ready(ToSwarm::GenerateEvent(event)))
    }
}

pub struct Handler {
    must_open: bool,
    may_accept: bool,
    ready: Option<Option<Stream>>,
}

type Upgrade = ReadyUpgrade<StreamProtocol>;

impl ConnectionHandler for Handler {
    type FromBehaviour = Infallible;
    type ToBehaviour = Option<Stream>;
    type InboundProtocol = Upgrade;
    type OutboundProtocol = Upgrade;
    type InboundOpenInfo = ();
    type OutboundOpenInfo = ();

    fn listen_protocol(&self) -> SubstreamProtocol<Upgrade> {
        SubstreamProtocol::new(Upgrade::new(PROTOCOL), ())
    }

    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ConnectionHandlerEvent<Upgrade, (), Option<Stream>>> {
        if std::mem::take(&mut self.must_open) {
            return Poll::Ready(ConnectionHandlerEvent::OutboundSubstreamRequest { protocol: self.listen_protocol() });
        }
        self.ready.take().map_or(Poll::Pending, |stream| Poll::Ready(ConnectionHandlerEvent::NotifyBehaviour(stream)))
    }

    fn on_behaviour_event(&mut self, never: Infallible) {
        match never {}
    }

    fn on_connection_event(&mut self, event: ConnectionEvent<Upgrade, Upgrade>) {
        match event {
            ConnectionEvent::FullyNegotiatedInbound(inbound) if self.may_accept => {
                (self.may_accept, self.ready) = (false, Some(Some(inbound.protocol)))
            }
            ConnectionEvent::FullyNegotiatedOutbound(outbound) => self.ready = Some(Some(outbound.protocol)),
            ConnectionEvent::DialUpgradeError(_) => self.ready = Some(None),
            _ => {}
        }
    }
}
