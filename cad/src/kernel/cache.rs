//! The answers of jobs, which the store keeps from one revision to the next.
//!
//! Together they are as large as the model, so each is held deflated, in memory as on disk.

use crate::error::Error;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use lod_core::Digest;
use lod_core::wire::message::from_bytes;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{Read, Write};

const DIGEST_BYTES: usize = size_of::<Digest>();

/// What an answer is for.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stage {
    /// A new policy or placement reads no file, and the next file will still need these.
    Reading,
    Compiling,
}

#[derive(Serialize, Deserialize)]
enum Entry {
    /// Encoded, and then deflated.
    Answer(Stage, Vec<u8>),
    Failure(Error),
}

/// Entries by their keys. Only those that were asked for are saved again, so it does not grow without bound.
#[derive(Default)]
pub(super) struct Cache {
    /// Loaded, and not yet asked for.
    loaded: BTreeMap<Digest, Entry>,
    used: BTreeMap<Digest, Entry>,
    /// How many of the loaded answers for compiling have been asked for.
    pub hits: usize,
}

impl Cache {
    /// Takes what [`Self::to_bytes`] gave. Anything else counts as empty.
    pub fn load(&mut self, bytes: &[u8]) {
        // Or else both would be in memory for a while.
        self.loaded.clear();
        let whole = bytes.split_first_chunk().filter(|(digest, rest)| Digest::of(rest).0 == **digest);
        self.loaded = whole.and_then(|(_, rest)| from_bytes(rest).ok()).unwrap_or_default();
        self.hits = 0;
    }

    /// The entries that have been used, and those for reading if nothing has been read, after their hash.
    pub fn to_bytes(&self) -> Vec<u8> {
        let is_for_reading = |entry: &Entry| matches!(entry, Entry::Answer(Stage::Reading, _));
        let mut kept = BTreeMap::from_iter(&self.used);
        if !self.used.values().any(is_for_reading) {
            kept.extend(self.loaded.iter().filter(|(_, entry)| is_for_reading(entry)));
        }
        let mut bytes = postcard::to_extend(&kept, vec![0; DIGEST_BYTES]).expect("entries are plain data");
        let (digest, rest) = bytes.split_at_mut(DIGEST_BYTES);
        digest.copy_from_slice(&Digest::of(rest).0);
        bytes
    }

    fn ask_for(&mut self, key: Digest) -> Option<&Entry> {
        if let Some(entry) = self.loaded.remove(&key) {
            self.hits += usize::from(matches!(entry, Entry::Answer(Stage::Compiling, _)));
            self.used.insert(key, entry);
        }
        self.used.get(&key)
    }

    /// The encoded answer.
    pub fn get(&mut self, key: Digest) -> Option<Vec<u8>> {
        let Entry::Answer(_, deflated) = self.ask_for(key)? else { return None };
        let mut answer = Vec::new();
        DeflateDecoder::new(&deflated[..]).read_to_end(&mut answer).ok()?;
        Some(answer)
    }

    pub fn insert(&mut self, key: Digest, stage: Stage, answer: Vec<u8>) {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        let mut deflated = encoder.write_all(&answer).and_then(|()| encoder.finish()).expect("writing to memory");
        deflated.shrink_to_fit();
        self.used.insert(key, Entry::Answer(stage, deflated));
    }

    /// Why the job has failed before.
    pub fn failure(&mut self, key: Digest) -> Option<Error> {
        let Entry::Failure(error) = self.ask_for(key)? else { return None };
        Some(error.clone())
    }

    /// Keeps a failure only if it lies in the geometry, so that the same job would fail again under any limit and on
    /// any computer.
    pub fn note_failure(&mut self, key: Digest, error: &Error) {
        if matches!(error.root_cause(), Error::Brep(_) | Error::Geometry(_) | Error::NoShape(_)) {
            self.used.insert(key, Entry::Failure(error.clone()));
        }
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
        cache.insert(Digest::of(b"lid"), Stage::Compiling, vec![1]);
        cache.insert(Digest::of(b"pin"), Stage::Compiling, vec![2]);
        cache.to_bytes()
    }

    #[test]
    fn what_was_read_is_kept_until_another_file_is_read() {
        let [old, new] = [b"old", b"new"].map(|text| Digest::of(text));
        let mut cache = Cache::default();
        cache.insert(old, Stage::Reading, vec![1]);
        let mut after_a_policy = loaded(&loaded(&cache.to_bytes()).to_bytes());
        assert!(loaded(&after_a_policy.to_bytes()).get(old).is_some());
        after_a_policy.insert(new, Stage::Reading, vec![2]);
        assert_eq!(loaded(&after_a_policy.to_bytes()).get(old), None);
    }

    #[test]
    fn only_what_is_asked_for_is_saved_again_and_counted_once() {
        let mut cache = loaded(&saved());
        for _ in 0..2 {
            assert_eq!(cache.get(Digest::of(b"lid")), Some(vec![1]));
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

    #[test]
    fn an_answer_is_kept_deflated() {
        let answer = b"CASCADE Topology ".repeat(1000);
        let mut cache = Cache::default();
        cache.insert(Digest::of(b"lid"), Stage::Compiling, answer.clone());
        assert!(cache.to_bytes().len() < answer.len() / 10);
        assert_eq!(loaded(&cache.to_bytes()).get(Digest::of(b"lid")), Some(answer));
    }

    #[test]
    fn a_failure_is_kept_unless_a_limit_or_the_computer_may_be_to_blame_and_is_no_hit() {
        let errors = [
            Error::Geometry("its faces do not meet".into()),
            Error::OutOfMemory { limit_mb: 1 },
            Error::ChildCrashed { limit_mb: 1 },
            Error::TimedOut { limit: std::time::Duration::ZERO },
            Error::System("the kernel cannot start".into()),
        ];
        for (index, error) in errors.into_iter().enumerate() {
            let mut cache = Cache::default();
            cache.note_failure(Digest::of(b"lid"), &error);
            let mut next = loaded(&cache.to_bytes());
            assert_eq!(next.failure(Digest::of(b"lid")), (index == 0).then_some(error));
            assert_eq!((next.get(Digest::of(b"lid")), next.hits), (None, 0));
        }
    }
}
