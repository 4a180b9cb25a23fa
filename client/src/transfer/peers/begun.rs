//! The beginnings of the runs that are on their way from peers. They go to the store as they come, so that neither a
//! cut nor a kill loses them.
//!
//! A peer of version 1 sends a run from its first byte, and two routes may send the same one. So only what lies beyond the bytes that
//! are held is added. The run's hash judges them all in the end.

use crate::transfer::blob_cache::BlobCache;
use lod_core::Digest;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

pub(super) struct BegunRuns<S: BlobCache> {
    /// Saves asking the store at each poll.
    lengths: BTreeMap<Digest, u32>,
    open: BTreeMap<Digest, S::Partial>,
}

impl<S: BlobCache> BegunRuns<S> {
    pub fn new() -> Self {
        Self { lengths: BTreeMap::new(), open: BTreeMap::new() }
    }

    /// How many bytes of a run are held, from this round or from before.
    pub fn held_bytes(&mut self, store: &S, run: Digest) -> u32 {
        *self.lengths.entry(run).or_insert_with(|| store.partial_len(run))
    }

    /// What is held of a run. It stays open, so that [`Self::discard`] finds it.
    pub fn bytes(&mut self, store: &S, run: Digest) -> Vec<u8> {
        match self.held_bytes(store, run) {
            0 => Vec::new(),
            held => {
                let Ok((partial, bytes)) = store.open_partial(run, held) else { return Vec::new() };
                self.open.insert(run, partial);
                bytes
            }
        }
    }

    /// Keeps what is new of the `bytes` that belong at `position` of a run.
    pub fn keep(&mut self, store: &S, run: Digest, position: u32, bytes: &[u8]) -> Result<(), S::Error> {
        let held = self.held_bytes(store, run);
        let new = held.checked_sub(position).and_then(|known| bytes.get(known as usize..)).unwrap_or_default();
        if new.is_empty() {
            return Ok(());
        }
        let partial = match self.open.entry(run) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(closed) => closed.insert(store.open_partial(run, held)?.0),
        };
        store.append(partial, new)?;
        self.lengths.insert(run, held + new.len() as u32);
        Ok(())
    }

    /// For when a route has brought all of a run, right or wrong.
    pub fn discard(&mut self, store: &S, run: Digest) {
        if let Some(partial) = self.open.remove(&run) {
            store.discard(partial);
        }
        self.lengths.remove(&run);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::fixtures::InMemoryCache;

    #[test]
    fn only_bytes_that_join_on_to_those_held_are_added() {
        let store = InMemoryCache::default();
        let run = Digest::of(b"housing");
        BegunRuns::new().keep(&store, run, 0, b"hou").unwrap();
        let mut next_round = BegunRuns::new();
        for (position, bytes) in [(0, "ho"), (5, "ng"), (2, "usi")] {
            next_round.keep(&store, run, position, bytes.as_bytes()).unwrap();
        }
        assert_eq!(store.open_partial(run, u32::MAX).unwrap().1, b"housi");
        next_round.discard(&store, run);
        assert_eq!(next_round.held_bytes(&store, run), 0);
    }
}
