//! The answers of jobs, which the store keeps from one revision to the next.

use lod_core::Digest;
use lod_core::wire::message::{from_bytes, to_bytes};
use std::collections::BTreeMap;

/// Encoded answers by their keys. Only those that were asked for are saved again, so it does not grow without bound.
#[derive(Default)]
pub(super) struct Cache {
    /// Loaded, and not yet asked for.
    loaded: BTreeMap<Digest, Vec<u8>>,
    used: BTreeMap<Digest, Vec<u8>>,
    /// How many of the loaded answers have been asked for.
    pub hits: usize,
}

impl Cache {
    /// Takes what [`Self::to_bytes`] gave. Anything else counts as empty.
    pub fn load(&mut self, bytes: &[u8]) {
        let whole = bytes.split_first_chunk().filter(|(digest, rest)| Digest::of(rest).0 == **digest);
        self.loaded = whole.and_then(|(_, rest)| from_bytes(rest).ok()).unwrap_or_default();
        self.hits = 0;
    }

    /// The answers that have been used, after their hash.
    pub fn to_bytes(&self) -> Vec<u8> {
        let bytes = to_bytes(&self.used);
        [&Digest::of(&bytes).0[..], &bytes].concat()
    }

    pub fn get(&mut self, key: Digest) -> Option<&[u8]> {
        if let Some(answer) = self.loaded.remove(&key) {
            self.used.insert(key, answer);
            self.hits += 1;
        }
        self.used.get(&key).map(Vec::as_slice)
    }

    pub fn insert(&mut self, key: Digest, answer: Vec<u8>) {
        self.used.insert(key, answer);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn loaded(bytes: &[u8]) -> Cache {
        let mut cache = Cache::default();
        cache.load(bytes);
        cache
    }

    fn saved() -> Vec<u8> {
        let mut cache = Cache::default();
        cache.insert(Digest::of(b"lid"), vec![1]);
        cache.insert(Digest::of(b"pin"), vec![2]);
        cache.to_bytes()
    }

    #[test]
    fn only_what_is_asked_for_is_saved_again_and_counted_once() {
        let mut cache = loaded(&saved());
        for _ in 0..2 {
            assert_eq!(cache.get(Digest::of(b"lid")), Some(&[1][..]));
        }
        assert_eq!(cache.hits, 1);
        let mut next = loaded(&cache.to_bytes());
        assert!(next.get(Digest::of(b"lid")).is_some());
        assert_eq!(next.get(Digest::of(b"pin")), None);
    }

    #[test]
    fn a_damaged_cache_is_empty() {
        for position in 0..saved().len() {
            let mut bytes = saved();
            bytes[position] ^= 1;
            assert_eq!(loaded(&bytes).get(Digest::of(b"lid")), None);
        }
    }
}
