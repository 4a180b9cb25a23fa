//! The peers that a sharer knows of, and the links from them that it has measured.

use super::dial::MAX_ADDRESSES;
use client::transfer::peers::MAX_NEIGHBOURS;
use lod_core::wire::peers::{Contact, Key, plan};
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::time::Instant;

/// How old a measurement may get.
const MEASURE_EVERY: Duration = Duration::from_secs(600);

struct Neighbour {
    contact: Contact,
    tried_at: Option<Instant>,
    /// None unless the last try has reached it.
    link: Option<plan::Link>,
}

#[derive(Default)]
pub(super) struct Neighbours(BTreeMap<Key, Neighbour>);

impl Neighbours {
    /// Notes a peer that is new or has moved, to be measured. Those that were tried without result make room.
    pub fn add(&mut self, mut contact: Contact) {
        contact.addresses.truncate(MAX_ADDRESSES);
        if self.0.len() >= MAX_NEIGHBOURS {
            self.0.retain(|_, neighbour| neighbour.tried_at.is_none() || neighbour.link.is_some());
        }
        let is_wanted = match self.0.get(&contact.key) {
            Some(known) => known.contact.addresses != contact.addresses,
            None => self.0.len() < MAX_NEIGHBOURS,
        };
        if is_wanted {
            self.0.insert(contact.key, Neighbour { contact, tried_at: None, link: None });
        }
    }

    /// One that is due, which from now on counts as tried.
    pub fn next_to_measure(&mut self, now: Instant) -> Option<Contact> {
        let is_due = |neighbour: &Neighbour| neighbour.tried_at.is_none_or(|tried_at| now - tried_at > MEASURE_EVERY);
        let neighbour = self.0.values_mut().find(|neighbour| is_due(neighbour))?;
        neighbour.tried_at = Some(now);
        Some(neighbour.contact.clone())
    }

    pub fn set_link(&mut self, key: Key, link: Option<plan::Link>) {
        if let Some(neighbour) = self.0.get_mut(&key) {
            neighbour.link = link;
        }
    }

    /// As an asker is told of them. Being near this sharer says nothing about being near the asker.
    pub fn measured(&self) -> Vec<(Contact, plan::Link)> {
        let for_asker = |neighbour: &Neighbour| Contact { near: false, ..neighbour.contact.clone() };
        self.0.values().filter_map(|neighbour| Some((for_asker(neighbour), neighbour.link?))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINK: plan::Link = plan::Link { round_trip_seconds: 0.1, bytes_per_second: 1e4 };

    fn contact(byte: u8, port: u16) -> Contact {
        Contact { key: Key([byte; 32]), addresses: vec![([127, 0, 0, 1], port).into()], near: false }
    }

    #[test]
    fn a_neighbour_is_measured_when_it_is_new_has_moved_or_is_ten_minutes_old() {
        let mut neighbours = Neighbours::default();
        let now = Instant::now();
        for (port, is_measured) in [(1, true), (1, false), (2, true)] {
            neighbours.add(contact(1, port));
            assert_eq!(neighbours.next_to_measure(now).is_some(), is_measured);
        }
        assert!(neighbours.measured().is_empty());
        neighbours.set_link(contact(1, 2).key, Some(LINK));
        assert_eq!(neighbours.measured(), [(contact(1, 2), LINK)]);
        assert_eq!(neighbours.next_to_measure(now + Duration::from_secs(601)), Some(contact(1, 2)));
    }

    #[test]
    fn a_full_list_takes_a_newcomer_only_in_place_of_one_that_was_not_reached() {
        let mut neighbours = Neighbours::default();
        for byte in 0..=16 {
            neighbours.add(contact(byte, 1));
        }
        assert!(!neighbours.0.contains_key(&contact(16, 1).key));
        let unreached = neighbours.next_to_measure(Instant::now()).unwrap();
        neighbours.add(contact(16, 1));
        assert!(neighbours.0.contains_key(&contact(16, 1).key) && !neighbours.0.contains_key(&unreached.key));
    }
}
