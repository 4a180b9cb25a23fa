//! The peers that share, and the choice of who supplies an asker: they or the server. This does no I/O.
//!
//! The aim is that a run crosses the server's link once. An asker that does not share is referred to its peers if they
//! have anything that it needs. One that shares is referred only if they have it all. Otherwise the server supplies it,
//! and from that moment counts it as holding those runs. So of many sharers that come at once, only the first is
//! supplied by the server, and the others get the runs from that one.

use lod_core::Digest;
use lod_core::wire::message::Holdings;
use lod_core::wire::peers::{Contact, Key};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use tokio::sync::mpsc;

/// The most contacts that have the asker's view. The list crosses the slow link, so it is short.
const HOLDERS_LISTED: usize = 6;
/// The most contacts that have another view of the model, and so can only forward.
const FORWARDERS_LISTED: usize = 3;

/// A peer that is registered.
pub struct Sharer {
    pub key: Key,
    pub host: Option<IpAddr>,
    pub addresses: Vec<SocketAddr>,
    /// The model's tag.
    pub model: Digest,
    /// What it holds, or is being sent.
    pub holdings: Holdings,
    /// Takes the token of a relay for which it is to dial in.
    pub calls: mpsc::Sender<u64>,
}

/// A client that asks for a pass.
#[derive(Clone, Copy)]
pub struct Asker {
    pub key: Key,
    pub host: Option<IpAddr>,
    /// The model's tag.
    pub model: Digest,
    pub view: Digest,
}

/// From whom an asker is to get what it needs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Supplier {
    Server,
    Peers,
}

pub struct Directions {
    pub contacts: Vec<Contact>,
    pub supplier: Supplier,
}

#[derive(Default)]
pub struct Directory {
    /// By the number of the stream that keeps each one registered.
    sharers: BTreeMap<u64, Sharer>,
}

impl Directory {
    /// Takes the place of the same key's earlier registration for the model, on whichever stream.
    pub fn register(&mut self, stream: u64, mut sharer: Sharer) {
        // Runs that are still on their way from the server go on counting.
        if let Some(known) = self.sharers.get(&stream).filter(|known| known.holdings.view == sharer.holdings.view) {
            let known_runs = 0..known.holdings.runs.len() * u8::BITS as usize;
            for run in known_runs.filter(|&run| known.holdings.holds(run)) {
                sharer.holdings.hold(run);
            }
        }
        self.sharers.retain(|_, other| (other.key, other.model) != (sharer.key, sharer.model));
        self.sharers.insert(stream, sharer);
    }

    pub fn unregister(&mut self, stream: u64) {
        self.sharers.remove(&stream);
    }

    pub fn find(&self, key: Key, model: Digest) -> Option<&Sharer> {
        self.sharers.values().find(|sharer| sharer.key == key && sharer.model == model)
    }

    /// The contacts for a pass, and from whom the asker is to get the runs `needed`.
    pub fn direct(&mut self, asker: Asker, needed: &[usize]) -> Directions {
        let listed = self.listed(asker);
        let is_offered =
            |&run: &usize| listed.iter().any(|sharer| sharer.has_view_of(asker) && sharer.holdings.holds(run));
        let is_asker = |sharer: &Sharer| sharer.key == asker.key && sharer.has_view_of(asker);
        let peers_suffice = if self.sharers.values().any(is_asker) {
            !needed.is_empty() && needed.iter().all(is_offered)
        } else {
            needed.iter().any(is_offered)
        };
        let contacts = listed.iter().map(|sharer| sharer.contact_for(asker)).collect();
        if peers_suffice {
            return Directions { contacts, supplier: Supplier::Peers };
        }
        for sharer in self.sharers.values_mut().filter(|sharer| is_asker(sharer)) {
            for &run in needed {
                sharer.holdings.hold(run);
            }
        }
        Directions { contacts, supplier: Supplier::Server }
    }

    /// Holders, and then forwarders. Of each, the near come first, and then those with the most runs. Among equals
    /// chance decides, which spreads the load.
    fn listed(&self, asker: Asker) -> Vec<&Sharer> {
        let mut others: Vec<_> =
            self.sharers.values().filter(|sharer| sharer.model == asker.model && sharer.key != asker.key).collect();
        others
            .sort_by_cached_key(|sharer| (!sharer.is_near(asker), Reverse(sharer.runs_for(asker)), net::random::<2>()));
        let (holders, forwarders): (Vec<_>, Vec<_>) = others.into_iter().partition(|sharer| sharer.has_view_of(asker));
        holders.into_iter().take(HOLDERS_LISTED).chain(forwarders.into_iter().take(FORWARDERS_LISTED)).collect()
    }
}

impl Sharer {
    fn has_view_of(&self, asker: Asker) -> bool {
        self.holdings.view == asker.view
    }

    fn is_near(&self, asker: Asker) -> bool {
        self.host == asker.host
    }

    /// How many runs of the asker's view it holds.
    fn runs_for(&self, asker: Asker) -> u32 {
        if self.has_view_of(asker) { self.holdings.runs.iter().map(|byte| byte.count_ones()).sum() } else { 0 }
    }

    fn contact_for(&self, asker: Asker) -> Contact {
        Contact { key: self.key, addresses: self.addresses.clone(), near: self.is_near(asker) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{holdings, host};

    const MODEL: Digest = Digest([1; 32]);
    const VIEW: Digest = Digest([2; 32]);
    const OTHER: Digest = Digest([3; 32]);

    /// Its key, its host and its stream all have this number.
    fn sharer(number: u8, view: Digest, runs: &[usize]) -> Sharer {
        let Asker { key, host, model, .. } = asker(number);
        Sharer { key, host, addresses: Vec::new(), model, holdings: holdings(view, runs), calls: mpsc::channel(1).0 }
    }

    fn asker(number: u8) -> Asker {
        Asker { key: Key([number; 32]), host: host(number.into()), model: MODEL, view: VIEW }
    }

    fn directory(sharers: impl IntoIterator<Item = Sharer>) -> Directory {
        let mut directory = Directory::default();
        for sharer in sharers {
            directory.register(sharer.key.0[0].into(), sharer);
        }
        directory
    }

    fn listed(directory: &mut Directory, number: u8) -> Vec<u8> {
        directory.direct(asker(number), &[]).contacts.iter().map(|contact| contact.key.0[0]).collect()
    }

    #[test]
    fn holders_are_listed_by_nearness_and_runs_then_forwarders_and_never_the_asker_or_another_model() {
        let mut directory = directory([
            sharer(1, OTHER, &[0, 1, 2, 3]),
            sharer(2, VIEW, &[0]),
            sharer(3, VIEW, &[0, 1, 9]),
            Sharer { host: host(9), ..sharer(4, VIEW, &[]) },
            Sharer { model: OTHER, ..sharer(5, VIEW, &[0]) },
            sharer(9, VIEW, &[0]),
        ]);
        assert_eq!(listed(&mut directory, 9), [4, 3, 2, 1]);
        let near: Vec<_> = directory.direct(asker(9), &[]).contacts.iter().map(|contact| contact.near).collect();
        assert_eq!(near, [true, false, false, false]);
    }

    #[test]
    fn six_holders_and_three_forwarders_are_listed_at_most() {
        let mut directory =
            directory((0..20).map(|number| sharer(number, if number < 10 { VIEW } else { OTHER }, &[])));
        let (holders, forwarders): (Vec<u8>, Vec<u8>) = listed(&mut directory, 99).iter().partition(|&&it| it < 10);
        assert_eq!((holders.len(), forwarders.len()), (6, 3));
    }

    #[test]
    fn a_client_that_does_not_share_is_referred_if_a_holder_has_anything_that_it_needs() {
        let mut directory = directory([sharer(1, VIEW, &[0]), sharer(2, OTHER, &[1])]);
        assert_eq!(directory.direct(asker(9), &[0, 1]).supplier, Supplier::Peers);
        assert_eq!(directory.direct(asker(9), &[1]).supplier, Supplier::Server);
        assert_eq!(directory.direct(asker(9), &[]).supplier, Supplier::Server);
    }

    #[test]
    fn of_sharers_that_come_at_once_the_server_supplies_only_the_first() {
        let mut directory = directory([sharer(1, VIEW, &[]), sharer(2, VIEW, &[]), sharer(3, VIEW, &[0])]);
        assert_eq!(directory.direct(asker(1), &[0, 1]).supplier, Supplier::Server);
        assert_eq!(directory.direct(asker(2), &[0, 1]).supplier, Supplier::Peers);
        // The second was promised nothing.
        directory.unregister(1);
        assert_eq!(directory.direct(asker(3), &[1]).supplier, Supplier::Server);
    }

    #[test]
    fn promised_runs_outlast_a_new_registration_but_not_a_new_view() {
        let mut directory = directory([sharer(1, VIEW, &[])]);
        let held = |directory: &Directory| directory.find(Key([1; 32]), MODEL).unwrap().holdings.clone();
        directory.direct(asker(1), &[9]);
        directory.register(1, sharer(1, VIEW, &[0]));
        assert_eq!(held(&directory), holdings(VIEW, &[0, 9]));
        directory.register(1, sharer(1, OTHER, &[]));
        assert_eq!(held(&directory), holdings(OTHER, &[]));
    }

    #[test]
    fn a_sharer_that_reconnects_is_listed_once_and_outlasts_its_old_stream() {
        let mut directory = directory([sharer(1, VIEW, &[0])]);
        directory.register(77, sharer(1, VIEW, &[0]));
        assert_eq!(listed(&mut directory, 9), [1]);
        directory.unregister(1);
        assert_eq!(listed(&mut directory, 9), [1]);
        directory.unregister(77);
        assert!(listed(&mut directory, 9).is_empty());
    }
}
