//! What an endpoint has learnt of the transports to each address.

use crate::identity::Address;
use client::transfer::{Transport, TransportChoice};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Bounds the memory that peers can take by announcing addresses.
const MAX_ADDRESSES: usize = 1024;

/// Clones share their contents.
#[derive(Clone)]
pub(super) struct Choices(Arc<Mutex<Learnt>>);

struct Learnt {
    only: Option<Transport>,
    /// The last that was chosen for any address. A firewall is most often at this end, so a new address begins with it.
    favourite: Transport,
    by_address: BTreeMap<Address, TransportChoice>,
}

impl Learnt {
    fn of(&self, address: &Address) -> TransportChoice {
        let new = self.only.map_or(TransportChoice::preferring(self.favourite), TransportChoice::only);
        self.by_address.get(address).copied().unwrap_or(new)
    }
}

impl Choices {
    pub fn new(only: Option<Transport>) -> Self {
        Self(Arc::new(Mutex::new(Learnt { only, favourite: Transport::Quic, by_address: BTreeMap::new() })))
    }

    pub fn of(&self, address: &Address) -> TransportChoice {
        self.learnt().of(address)
    }

    pub fn update(&self, address: &Address, change: impl FnOnce(&mut TransportChoice)) {
        let mut learnt = self.learnt();
        let mut choice = learnt.of(address);
        change(&mut choice);
        learnt.favourite = choice.first();
        if learnt.by_address.len() >= MAX_ADDRESSES {
            learnt.by_address.pop_first();
        }
        learnt.by_address.insert(address.clone(), choice);
    }

    fn learnt(&self) -> MutexGuard<'_, Learnt> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn a_new_address_begins_with_the_last_choice_and_a_known_one_keeps_its_own() {
        let [server, peer] = ["127.0.0.1:1", "127.0.0.1:2"].map(|address| address.parse().unwrap());
        let choices = Choices::new(None);
        choices.update(&server, |choice| choice.on_overtaken(Transport::Quic));
        assert_eq!(choices.of(&peer).first(), Transport::Tcp);
        choices.update(&peer, |choice| choice.on_opened(Transport::Quic, Duration::ZERO));
        assert_eq!(choices.of(&server).first(), Transport::Tcp);
    }
}
