//! One link's cache.
//!
//! The client core reads its cache without waiting, and IndexedDB makes one wait. So all of it is in memory, and what
//! has changed is written out a little later. An entry is written in pieces, so that one that grows is not written twice.

use crate::messages::Outputs;
use client::transfer::BlobCache;
use lod_core::wire::message::{Refusal, from_bytes, to_bytes};
use lod_core::wire::peers::Pass;
use lod_core::{Digest, FormatError};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

/// A whole blob is named by its digest, and a partial one has this after that. Any other entry is a note.
const PARTIAL: &str = ".part";
const VIEWS: &str = "views";

/// Why a stream cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("{0}")]
    Shown(String),
}

impl Error {
    /// Tells the page that the session has ended.
    pub fn report(&self, out: &mut Outputs) {
        match self {
            Self::Refused(Refusal::Link) => out.push("refused", json!({})),
            _ => out.push("failed", json!({ "cause": self.to_string() })),
        }
    }
}

/// Clones share their contents.
#[derive(Clone, Default)]
pub struct Store(Rc<RefCell<Entries>>);

#[derive(Default)]
struct Entries {
    bytes: BTreeMap<String, Vec<u8>>,
    /// The length of each entry in IndexedDB.
    saved: BTreeMap<String, usize>,
    /// The entries that have changed since, each with how many of its first bytes have not.
    changed: BTreeMap<String, usize>,
}

impl Entries {
    /// Replaces all of an entry from `offset` on.
    fn write(&mut self, name: &str, offset: usize, bytes: &[u8]) {
        let entry = self.bytes.entry(name.into()).or_default();
        entry.truncate(offset);
        let unchanged = self.changed.entry(name.into()).or_insert(usize::MAX);
        *unchanged = entry.len().min(*unchanged);
        entry.extend(bytes);
    }

    fn remove(&mut self, name: &str) {
        self.bytes.remove(name);
        self.changed.insert(name.into(), 0);
    }
}

fn partial_name(digest: Digest) -> String {
    format!("{digest}{PARTIAL}")
}

impl Store {
    /// Takes a piece from IndexedDB. They come in order, and one after a gap is of no use.
    pub fn load(&self, name: String, offset: usize, bytes: &[u8]) {
        let entries = &mut *self.0.borrow_mut();
        let entry = entries.bytes.entry(name.clone()).or_default();
        if entry.len() == offset {
            entry.extend(bytes);
        }
        entries.saved.insert(name, offset + bytes.len());
    }

    /// Puts out the changes that bring IndexedDB up to date.
    pub fn save(&self, out: &mut Outputs) {
        let entries = &mut *self.0.borrow_mut();
        for (name, unchanged) in std::mem::take(&mut entries.changed) {
            let mut offset = entries.saved.remove(&name).unwrap_or(0);
            if unchanged < offset {
                out.push("forget", json!({ "name": name }));
                offset = 0;
            }
            if let Some(bytes) = entries.bytes.get(&name) {
                if offset < bytes.len() {
                    out.push_with("keep", json!({ "name": name, "offset": offset }), bytes[offset..].into());
                }
                entries.saved.insert(name, bytes.len());
            }
        }
    }

    pub fn note<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        from_bytes(self.0.borrow().bytes.get(name)?).ok()
    }

    pub fn set_note(&self, name: &str, note: &impl Serialize) {
        let bytes = to_bytes(note);
        let mut entries = self.0.borrow_mut();
        if entries.bytes.get(name) != Some(&bytes) {
            entries.write(name, 0, &bytes);
        }
    }

    /// Drops every other blob, whole or partial.
    pub fn keep_only(&self, wanted: &HashSet<Digest>) {
        let mut entries = self.0.borrow_mut();
        let is_unwanted =
            |name: &&String| Digest::from_hex(name.trim_end_matches(PARTIAL)).is_some_and(|it| !wanted.contains(&it));
        for name in Vec::from_iter(entries.bytes.keys().filter(is_unwanted).cloned()) {
            entries.remove(&name);
        }
    }
}

impl BlobCache for Store {
    type Error = Error;
    type Partial = Digest;

    fn get(&self, digest: Digest) -> Option<Vec<u8>> {
        self.0.borrow().bytes.get(&digest.to_string()).filter(|bytes| Digest::of(bytes) == digest).cloned()
    }

    fn is_empty(&self) -> bool {
        self.0.borrow().bytes.keys().all(|name| Digest::from_hex(name).is_none())
    }

    fn partial_len(&self, digest: Digest) -> u32 {
        self.0.borrow().bytes.get(&partial_name(digest)).map_or(0, |bytes| bytes.len() as u32)
    }

    fn open_partial(&self, digest: Digest, offset: u32) -> Result<(Digest, Vec<u8>), Error> {
        let name = partial_name(digest);
        let mut entries = self.0.borrow_mut();
        entries.write(&name, offset as usize, &[]);
        Ok((digest, entries.bytes[&name].clone()))
    }

    fn append(&self, digest: &mut Digest, bytes: &[u8]) -> Result<(), Error> {
        self.0.borrow_mut().write(&partial_name(*digest), usize::MAX, bytes);
        Ok(())
    }

    fn commit(&self, digest: Digest, verified: &[u8]) -> Result<(), Error> {
        self.discard(digest);
        self.0.borrow_mut().write(&digest.to_string(), 0, verified);
        Ok(())
    }

    fn discard(&self, digest: Digest) {
        self.0.borrow_mut().remove(&partial_name(digest));
    }

    fn views(&self) -> Vec<Digest> {
        self.note(VIEWS).unwrap_or_default()
    }

    fn set_views(&self, views: &[Digest]) -> Result<(), Error> {
        self.set_note(VIEWS, &views);
        Ok(())
    }

    /// A browser has no peers.
    fn keep_pass(&self, _: &Pass) -> Result<(), Error> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use client::transfer::Download;

    /// The kind, the offset and the bytes of each change.
    fn saved(store: &Store) -> Vec<String> {
        let mut out = Outputs::default();
        store.save(&mut out);
        out.0
            .iter()
            .map(|it| format!("{} {} {}", it.json["kind"], it.json["offset"], it.bytes.escape_ascii()))
            .collect()
    }

    #[test]
    fn a_blob_that_grows_is_saved_in_pieces_and_then_whole() {
        let store = Store::default();
        let mut download = Download::resume(&store, Digest::of(b"housing"), 0).unwrap();
        download.append(&store, b"hou").unwrap();
        assert_eq!(saved(&store), ["\"keep\" 0 hou"]);
        download.append(&store, b"si").unwrap();
        assert_eq!(saved(&store), ["\"keep\" 3 si"]);
        download.append(&store, b"ng").unwrap();
        download.finish(&store).unwrap();
        assert_eq!(saved(&store), ["\"keep\" 0 housing", "\"forget\" null "]);
        store.keep_only(&HashSet::new());
        assert_eq!((saved(&store), store.is_empty()), (vec!["\"forget\" null ".into()], true));
    }

    #[test]
    fn a_blob_with_a_gap_or_a_wrong_byte_is_not_held() {
        let digest = Digest::of(b"housing");
        for (offset, rest, is_held) in [(3, b"sing", true), (4, b"sing", false), (3, b"song", false)] {
            let store = Store::default();
            store.load(digest.to_string(), 0, b"hou");
            store.load(digest.to_string(), offset, rest);
            assert_eq!(store.get(digest).is_some(), is_held);
        }
    }
}
