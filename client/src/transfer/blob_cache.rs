//! Where a client keeps what it holds, and the check on the way in.

use lod_core::wire::message::Refusal;
use lod_core::wire::peers::Pass;
use lod_core::{Digest, FormatError};

/// Storage as one link sees it: blobs under their SHA-256, which links may share, and a few notes of its own.
///
/// A *blob* is a manifest, a run or a file. A *partial* blob is one that is still arriving, and is not yet verified.
/// The store may lose anything at any time: what is gone is fetched again.
pub trait BlobCache {
    /// The error of the whole transfer, which must also be able to say that the server has sent nonsense or refused.
    type Error: From<FormatError> + From<Refusal>;
    /// A partial blob that is open for appending.
    type Partial;

    /// A whole blob. The store must check that the bytes still have this digest.
    fn get(&self, digest: Digest) -> Option<Vec<u8>>;
    /// Whether there is no whole blob, from any link.
    fn is_empty(&self) -> bool;

    /// How many bytes of a partial blob are here.
    fn partial_len(&self, digest: Digest) -> u32;
    /// Opens a partial blob, cut down to at most `offset` bytes, and returns those too.
    fn open_partial(&self, digest: Digest, offset: u32) -> Result<(Self::Partial, Vec<u8>), Self::Error>;
    /// What is appended should outlive the process.
    fn append(&self, partial: &mut Self::Partial, bytes: &[u8]) -> Result<(), Self::Error>;
    /// Makes a partial blob a whole one. `verified` is all of its bytes.
    fn commit(&self, partial: Self::Partial, verified: &[u8]) -> Result<(), Self::Error>;
    fn discard(&self, partial: Self::Partial);

    /// The views that the link has led to: the newest, whose manifest may be partial, and the one before.
    fn views(&self) -> Vec<Digest>;
    fn set_views(&self, views: &[Digest]) -> Result<(), Self::Error>;
    /// Keeps the link's pass, for dealing with peers while the server is down.
    fn keep_pass(&self, pass: &Pass) -> Result<(), Self::Error>;
}

/// A blob that is arriving. Each byte goes to the store at once, so that a cut loses none.
pub struct Download<S: BlobCache> {
    digest: Digest,
    partial: S::Partial,
    bytes: Vec<u8>,
}

impl<S: BlobCache> Download<S> {
    /// Goes on after the first `offset` bytes of what is kept under `digest`.
    pub fn resume(store: &S, digest: Digest, offset: u32) -> Result<Self, S::Error> {
        let (partial, bytes) = store.open_partial(digest, offset)?;
        Ok(Self { digest, partial, bytes })
    }

    pub fn append(&mut self, store: &S, bytes: &[u8]) -> Result<(), S::Error> {
        self.bytes.extend(bytes);
        store.append(&mut self.partial, bytes)
    }

    /// Keeps and returns the blob, if it has its digest. Otherwise nothing of it is kept.
    pub fn finish(self, store: &S) -> Result<Option<Vec<u8>>, S::Error> {
        if Digest::of(&self.bytes) != self.digest {
            store.discard(self.partial);
            return Ok(None);
        }
        store.commit(self.partial, &self.bytes)?;
        Ok(Some(self.bytes))
    }

    /// Takes the bytes out of the store, since they are not the blob itself but a delta or a body that makes it.
    pub(super) fn into_delta(self, store: &S) -> Vec<u8> {
        store.discard(self.partial);
        self.bytes
    }
}

/// Keeps a blob that is in memory, and whose digest the caller has worked out from these very bytes.
pub(super) fn put<S: BlobCache>(store: &S, digest: Digest, bytes: &[u8]) -> Result<(), S::Error> {
    let (mut partial, _) = store.open_partial(digest, 0)?;
    store.append(&mut partial, bytes)?;
    store.commit(partial, bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::fixtures::InMemoryCache;

    fn begin_and_resume(store: &InMemoryCache, beginning: &[u8]) -> Option<Vec<u8>> {
        let digest = Digest::of(b"housing");
        Download::resume(store, digest, 0).unwrap().append(store, beginning).unwrap();
        let mut download = Download::resume(store, digest, store.partial_len(digest)).unwrap();
        download.append(store, b"ing").unwrap();
        download.finish(store).unwrap()
    }

    #[test]
    fn a_download_goes_on_where_it_was_cut() {
        let store = InMemoryCache::default();
        assert_eq!(begin_and_resume(&store, b"hous").unwrap(), b"housing");
        assert_eq!(store.get(Digest::of(b"housing")).unwrap(), b"housing");
    }

    #[test]
    fn nothing_is_kept_of_a_download_with_a_wrong_byte() {
        let store = InMemoryCache::default();
        assert_eq!(begin_and_resume(&store, b"mous"), None);
        assert!(store.is_empty());
        assert_eq!(store.partial_len(Digest::of(b"housing")), 0);
    }
}
