//! From the addresses that a user names to those that are listened on, and on to those that others can dial.

use crate::error::{Error, Result};
use crate::identity::Address;
use client::transfer::Transport;
use std::io::ErrorKind;
use std::net::{IpAddr, SocketAddr, TcpListener, ToSocketAddrs, UdpSocket};

/// Each address of each name, once, and with a port that is free for `transport` at this moment.
///
/// Where any port will do, the hosts get the same one, so that one link can lead to them all.
pub(super) fn free_addresses(addresses: &[Address], transport: Transport) -> Result<Vec<SocketAddr>> {
    let mut free: Vec<SocketAddr> = Vec::new();
    let mut picked_port = None;
    for address in addresses {
        let refused = |error: std::io::Error| Error::Listen(address.to_string(), error.to_string());
        let mut outcome = Err(ErrorKind::AddrNotAvailable.into());
        for host in address.to_string().to_socket_addrs().map_err(refused)? {
            let with_picked_port = picked_port.filter(|_| host.port() == 0).map(|port| with_port(host, port));
            let shared = with_picked_port.filter(|it| !free.contains(it) && try_bind(*it, transport).is_ok());
            match shared.map_or_else(|| try_bind(host, transport), Ok) {
                Ok(bound) => {
                    if host.port() == 0 {
                        picked_port.get_or_insert(bound.port());
                    }
                    if !free.contains(&bound) {
                        free.push(bound);
                    }
                    outcome = Ok(());
                }
                Err(error) if error.kind() == ErrorKind::AddrInUse => return Err(refused(error)),
                // A name may have an IPv6 address on a computer that has no IPv6.
                Err(error) => outcome = outcome.or(Err(error)),
            }
        }
        outcome.map_err(refused)?;
    }
    Ok(free)
}

fn with_port(mut host: SocketAddr, port: u16) -> SocketAddr {
    host.set_port(port);
    host
}

/// libp2p would share a TCP port with another server in silence, so the port is bound here first, and let go.
fn try_bind(address: SocketAddr, transport: Transport) -> std::io::Result<SocketAddr> {
    match transport {
        Transport::Tcp => TcpListener::bind(address)?.local_addr(),
        Transport::Quic => UdpSocket::bind(address)?.local_addr(),
    }
}

/// Where others can dial `listening`. 0.0.0.0 and `[::]` stand for those of `interfaces` that are of their family.
///
/// Only the first few are passed on to peers. So each address in `listening` gets its turn, and loopback comes last.
pub(super) fn dialable(listening: &[SocketAddr], interfaces: &[IpAddr]) -> Vec<SocketAddr> {
    // A link-local address means nothing without its interface, which another computer cannot be told.
    let is_usable = |ip: &&IpAddr| !matches!(ip, IpAddr::V6(ip) if ip.is_unicast_link_local());
    let mut ranked = Vec::new();
    for &address in listening {
        let mut hosts = vec![address];
        if address.ip().is_unspecified() {
            let of_family = interfaces.iter().filter(is_usable).filter(|ip| ip.is_ipv4() == address.is_ipv4());
            hosts = of_family.map(|&ip| SocketAddr::new(ip, address.port())).collect();
        }
        hosts.sort_by_key(|host| (host.ip().is_loopback(), *host));
        hosts.dedup();
        ranked.extend(hosts.into_iter().enumerate());
    }
    ranked.sort_by_key(|&(rank, host)| (host.ip().is_loopback(), rank));
    ranked.into_iter().map(|(_, host)| host).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(words: &str) -> Vec<T> {
        words.split(' ').map(|word| word.parse().unwrap()).collect()
    }

    #[test]
    fn both_families_are_among_the_first_addresses_and_loopback_is_last() {
        let interfaces = parsed("127.0.0.1 192.0.2.2 192.0.2.1 192.0.2.1 ::1 fe80::1 2001:db8::1");
        let expected: Vec<SocketAddr> = parsed("192.0.2.1:1 [2001:db8::1]:2 192.0.2.2:1 [::1]:2 127.0.0.1:1");
        assert_eq!(dialable(&parsed("0.0.0.0:1 [::]:2"), &interfaces), expected);
        assert_eq!(dialable(&expected[..1], &interfaces), expected[..1]);
    }

    #[test]
    fn a_port_that_is_taken_is_refused_by_its_name() {
        let taken = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = taken.local_addr().unwrap();
        let error = free_addresses(&parsed(&format!("127.0.0.1:0 {address}")), Transport::Tcp).unwrap_err();
        assert!(error.to_string().starts_with(&format!("cannot listen on {address}:")), "{error}");
    }
}
