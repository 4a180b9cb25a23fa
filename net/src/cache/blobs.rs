//! The cache's folders, and the whole blobs in them.

use crate::error::Result;
use crate::home::create_folder;
use lod_core::Digest;
use std::fs::{self, DirEntry, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(Debug, Clone)]
pub struct Cache {
    blobs: PathBuf,
    pub(super) links: PathBuf,
}

/// These sort with the one that was used longest ago first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BlobFile {
    used: SystemTime,
    bytes: u64,
    path: PathBuf,
}

impl BlobFile {
    fn of(entry: DirEntry) -> Option<Self> {
        let metadata = entry.metadata().ok()?;
        Some(Self { used: metadata.modified().ok()?, bytes: metadata.len(), path: entry.path() })
    }

    /// Of a whole or a partial blob. None for any other file.
    fn digest(&self) -> Option<Digest> {
        Digest::from_hex(self.path.file_stem()?.to_str()?)
    }
}

impl Cache {
    pub fn open(home: &Path) -> Result<Self> {
        let root = home.join("cache").join("1");
        let cache = Self { blobs: root.join("blobs"), links: root.join("links") };
        create_folder(&cache.blobs)?;
        create_folder(&cache.links)?;
        Ok(cache)
    }

    pub(super) fn blob_path(&self, digest: Digest) -> PathBuf {
        self.blobs.join(digest.to_string())
    }

    /// A damaged blob is dropped, and so is fetched again.
    pub fn get(&self, digest: Digest) -> Option<Vec<u8>> {
        let path = self.blob_path(digest);
        let bytes = fs::read(&path).ok()?;
        if Digest::of(&bytes) != digest {
            _ = fs::remove_file(path);
            return None;
        }
        // Trimming takes the time of modification for the time of last use.
        if let Ok(file) = File::options().write(true).open(path) {
            _ = file.set_modified(SystemTime::now());
        }
        Some(bytes)
    }

    /// Without verifying it.
    pub(crate) fn has(&self, digest: Digest) -> bool {
        self.blob_path(digest).exists()
    }

    /// Partial blobs do not count.
    pub(super) fn is_empty(&self) -> bool {
        fs::read_dir(&self.blobs).is_ok_and(|entries| entries.flatten().all(|entry| entry.path().extension().is_some()))
    }

    /// Removes what was used longest ago until `limit` bytes are left, but nothing for which `keep` holds.
    pub fn trim(&self, limit: u64, keep: impl Fn(Digest) -> bool) {
        let Ok(entries) = fs::read_dir(&self.blobs) else { return };
        let mut files: Vec<_> = entries.flatten().filter_map(BlobFile::of).collect();
        let mut total: u64 = files.iter().map(|file| file.bytes).sum();
        files.sort();
        for file in files {
            if total > limit && file.digest().is_some_and(|digest| !keep(digest)) && fs::remove_file(file.path).is_ok()
            {
                total -= file.bytes;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::temporary_cache;
    use std::time::Duration;

    /// Writes a blob that was last used so many days after 1970.
    fn plant(cache: &Cache, bytes: &[u8], day: u64) -> Digest {
        let path = cache.blob_path(Digest::of(bytes));
        fs::write(&path, bytes).unwrap();
        let used = SystemTime::UNIX_EPOCH + Duration::from_secs(day * 86_400);
        File::options().write(true).open(path).unwrap().set_modified(used).unwrap();
        Digest::of(bytes)
    }

    #[test]
    fn a_damaged_blob_is_dropped_when_it_is_read() {
        let (_home, cache) = temporary_cache();
        let digest = plant(&cache, b"housing", 1);
        assert_eq!(cache.get(digest).unwrap(), b"housing");
        fs::write(cache.blob_path(digest), b"mousing").unwrap();
        assert_eq!(cache.get(digest), None);
        assert!(cache.is_empty());
    }

    #[test]
    fn trimming_removes_what_was_used_longest_ago_and_is_not_in_use() {
        let (_home, cache) = temporary_cache();
        let in_use = plant(&cache, b"aaaa", 1);
        let read_today = plant(&cache, b"bbbb", 2);
        let old = plant(&cache, b"cccc", 3);
        let new = plant(&cache, b"dddd", 4);
        cache.get(read_today).unwrap();
        cache.trim(12, |digest| digest == in_use);
        assert_eq!([in_use, read_today, old, new].map(|digest| cache.has(digest)), [true, true, false, true]);
    }
}
