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
/// The most inbound connections of one host that may be in their handshake at once.
const HANDSHAKES_FROM_ONE_HOST: usize = 256;
/// The most inbound connections of one host, which may be a whole site behind one address.
pub const CONNECTIONS_FROM_ONE_HOST: usize = 2048;
/// The most inbound connections in all.
pub const CONNECTIONS: usize = 8192;

#[derive(Debug)]
pub enum Event {
    Accepted { peer: PeerId, host: Option<IpAddr>, stream: Stream },
    Opened { connection: ConnectionId, peer: PeerId, outcome: Negotiation },
}

/// How the opening of a connection's stream has ended.
#[derive(Debug)]
pub enum Negotiation {
    Agreed(Stream),
    /// The other side does not speak the protocol.
    Failed,
}

#[derive(Default)]
struct Inbound {
    host: Option<IpAddr>,
    is_established: bool,
}

/// Each connection carries one stream, which its dialler opens.
#[derive(Default)]
pub struct Streams {
    inbound: HashMap<ConnectionId, Inbound>,
    events: VecDeque<Event>,
}

impl Streams {
    fn has_room_for(&self, host: Option<IpAddr>) -> bool {
        let of_host = || self.inbound.values().filter(|inbound| inbound.host == host);
        of_host().filter(|inbound| !inbound.is_established).count() < HANDSHAKES_FROM_ONE_HOST
            && of_host().count() < CONNECTIONS_FROM_ONE_HOST
            && self.inbound.len() < CONNECTIONS
    }
}

/// The host that a connection counts against. One customer gets a whole IPv6 /64, so that is one host.
pub fn counted_host(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => (address.to_bits() >> 64 << 64).to_be_bytes().into(),
        version_4 => version_4,
    }
}

fn host_of(remote: &Multiaddr) -> Option<IpAddr> {
    remote.iter().find_map(|protocol| match protocol {
        Protocol::Ip4(ip) => Some(counted_host(ip.into())),
        Protocol::Ip6(ip) => Some(counted_host(ip.into())),
        _ => None,
    })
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
        let host = host_of(remote);
        if !self.has_room_for(host) {
            return Err(ConnectionDenied::new("too many connections"));
        }
        self.inbound.insert(id, Inbound { host, is_established: false });
        Ok(())
    }

    fn handle_established_inbound_connection(
        &mut self,
        id: ConnectionId,
        _: PeerId,
        _: &Multiaddr,
        _: &Multiaddr,
    ) -> Result<Handler, ConnectionDenied> {
        self.inbound.entry(id).or_default().is_established = true;
        Ok(Handler { must_open: false, may_accept: true, outcome: None })
    }

    fn handle_established_outbound_connection(
        &mut self,
        _: ConnectionId,
        _: PeerId,
        _: &Multiaddr,
        _: Endpoint,
        _: PortUse,
    ) -> Result<Handler, ConnectionDenied> {
        Ok(Handler { must_open: true, may_accept: false, outcome: None })
    }

    fn on_swarm_event(&mut self, event: FromSwarm) {
        let ended = match event {
            FromSwarm::ConnectionClosed(closed) => closed.connection_id,
            FromSwarm::ListenFailure(failed) => failed.connection_id,
            _ => return,
        };
        self.inbound.remove(&ended);
    }

    fn on_connection_handler_event(&mut self, peer: PeerId, connection: ConnectionId, outcome: Negotiation) {
        self.events.push_back(match (self.inbound.get(&connection), outcome) {
            (Some(inbound), Negotiation::Agreed(stream)) => Event::Accepted { peer, host: inbound.host, stream },
            (_, outcome) => Event::Opened { connection, peer, outcome },
        });
    }

    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ToSwarm<Event, Infallible>> {
        self.events.pop_front().map_or(Poll::Pending, |event| Poll::Ready(ToSwarm::GenerateEvent(event)))
    }
}

/// Opens or accepts the one stream of a connection.
pub struct Handler {
    must_open: bool,
    may_accept: bool,
    /// Waits to be told to the behaviour.
    outcome: Option<Negotiation>,
}

type Upgrade = ReadyUpgrade<StreamProtocol>;

impl ConnectionHandler for Handler {
    type FromBehaviour = Infallible;
    type ToBehaviour = Negotiation;
    type InboundProtocol = Upgrade;
    type OutboundProtocol = Upgrade;
    type InboundOpenInfo = ();
    type OutboundOpenInfo = ();

    fn listen_protocol(&self) -> SubstreamProtocol<Upgrade> {
        SubstreamProtocol::new(Upgrade::new(PROTOCOL), ())
    }

    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ConnectionHandlerEvent<Upgrade, (), Negotiation>> {
        if std::mem::take(&mut self.must_open) {
            return Poll::Ready(ConnectionHandlerEvent::OutboundSubstreamRequest { protocol: self.listen_protocol() });
        }
        match self.outcome.take() {
            Some(outcome) => Poll::Ready(ConnectionHandlerEvent::NotifyBehaviour(outcome)),
            None => Poll::Pending,
        }
    }

    fn on_behaviour_event(&mut self, never: Infallible) {
        match never {}
    }

    fn on_connection_event(&mut self, event: ConnectionEvent<Upgrade, Upgrade>) {
        match event {
            ConnectionEvent::FullyNegotiatedInbound(inbound) if self.may_accept => {
                self.may_accept = false;
                self.outcome = Some(Negotiation::Agreed(inbound.protocol));
            }
            ConnectionEvent::FullyNegotiatedOutbound(outbound) => {
                self.outcome = Some(Negotiation::Agreed(outbound.protocol))
            }
            ConnectionEvent::DialUpgradeError(_) => self.outcome = Some(Negotiation::Failed),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(text: &str) -> Multiaddr {
        text.parse().unwrap()
    }

    #[test]
    fn a_host_is_an_ipv4_address_or_an_ipv6_network() {
        for (remote, host) in [
            ("/ip4/192.0.2.1/tcp/1", "192.0.2.1"),
            ("/ip6/::ffff:192.0.2.1/tcp/1", "192.0.2.1"),
            ("/ip6/2001:db8:1:2:3:4:5:6/tcp/1", "2001:db8:1:2::"),
        ] {
            assert_eq!(host_of(&address(remote)), host.parse().ok());
        }
    }

    #[test]
    fn a_host_with_too_many_handshakes_is_refused_and_others_are_not() {
        let mut streams = Streams::default();
        let mut admits = |number, remote: &str| {
            let id = ConnectionId::new_unchecked(number);
            streams.handle_pending_inbound_connection(id, &Multiaddr::empty(), &address(remote)).is_ok()
        };
        assert!((0..256).all(|number| admits(number, "/ip4/192.0.2.1")));
        assert!(!admits(256, "/ip4/192.0.2.1"));
        assert!(admits(257, "/ip4/192.0.2.2"));
    }
}
