//! The peers that are registered, and whom the server need not feed because they can be fed by those.

use lod_core::Digest;
use lod_core::message::Holdings;
use lod_core::peers::{Contact, Key};
use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use tokio::sync::mpsc;

/// Of the same view, and of other views, which can only forward. The list crosses the slow link, so it is short.
const HOLDERS_LISTED: usize = 6;
const FORWARDERS_LISTED: usize = 3;

pub(super) struct Entry {
    pub key: Key,
    pub host: Option<IpAddr>,
    pub addresses: Vec<SocketAddr>,
    pub model: Digest,
    /// What it holds, or is being sent.
    pub holdings: Holdings,
    pub calls: mpsc::Sender<u64>,
}

/// By the number of the stream that keeps each one registered.
#[derive(Default)]
pub(super) struct Directory(pub BTreeMap<u64, Entry>);

/// Who asks.
#[derive(Clone, Copy)]
pub(super) struct Asker {
    pub key: Key,
    pub host: Option<IpAddr>,
    pub model: Digest,
    pub view: Digest,
}

impl Directory {
    /// The near and the well stocked come first, and among equals the lot decides, which spreads the load.
    fn listed(&self, asker: Asker) -> Vec<&Entry> {
        let mut others: Vec<_> =
            self.0.values().filter(|entry| entry.model == asker.model && entry.key != asker.key).collect();
        let stock = |entry: &Entry| {
            if entry.holdings.view == asker.view {
                entry.holdings.runs.iter().map(|byte| byte.count_ones()).sum()
            } else {
                0
            }
        };
        others.sort_by_cached_key(|entry| {
            (entry.host != asker.host, std::cmp::Reverse(stock(entry)), net::random::<2>())
        });
        let (holders, forwarders): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|entry| entry.holdings.view == asker.view);
        holders.into_iter().take(HOLDERS_LISTED).chain(forwarders.into_iter().take(FORWARDERS_LISTED)).collect()
    }

    /// The contacts for a pass, and whether the asker is to get `needed` from them.
    ///
    /// A sharer is fed by the server unless its peers have it all. From then on it counts as having it,
    /// so of many who come at once, only the first is fed.
    pub fn direct(&mut self, asker: Asker, needed: &[usize]) -> (Vec<Contact>, bool) {
        let listed = self.listed(asker);
        let offered =
            |&run: &usize| listed.iter().any(|entry| entry.holdings.view == asker.view && entry.holdings.holds(run));
        let is_own = |entry: &Entry| entry.key == asker.key && entry.holdings.view == asker.view;
        let refer = if self.0.values().any(is_own) {
            !needed.is_empty() && needed.iter().all(offered)
        } else {
            needed.iter().any(offered)
        };
        let contacts = listed
            .iter()
            .map(|entry| Contact { key: entry.key, addresses: entry.addresses.clone(), near: entry.host == asker.host })
            .collect();
        for entry in self.0.values_mut().filter(|entry| is_own(entry) && !refer) {
            needed.iter().for_each(|&run| entry.holdings.hold(run));
        }
        (contacts, refer)
    }
}
