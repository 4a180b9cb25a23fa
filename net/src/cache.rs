//! The client's holdings on disk: manifests and runs under their SHA-256.
//!
//! Whatever is read is verified, so nothing here needs to reach the disk in order.

use crate::Result;
use crate::home::{at, create_folder};
use crate::link::Link;
use crate::peers::ticket::is_sealed;
use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use lod_core::peers::Pass;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(Debug, Clone)]
pub struct Cache {
    blobs: PathBuf,
    links: PathBuf,
}

/// A blob that is arriving. What has been added to it outlives the process.
pub(crate) struct Partial {
    digest: Digest,
    path: PathBuf,
    file: File,
    bytes: Vec<u8>,
}

impl Cache {
    pub fn open(home: &Path) -> Result<Self> {
        let root = home.join("cache").join("1");
        let cache = Self { blobs: root.join("blobs"), links: root.join("links") };
        [&cache.blobs, &cache.links].into_iter().try_for_each(|folder| create_folder(folder))?;
        Ok(cache)
    }

    fn path(&self, digest: Digest) -> PathBuf {
        self.blobs.join(digest.to_string())
    }

    /// A damaged blob is dropped, and so is fetched again.
    pub fn get(&self, digest: Digest) -> Option<Vec<u8>> {
        let path = self.path(digest);
        let bytes = fs::read(&path).ok()?;
        if Digest::of(&bytes) != digest {
            _ = fs::remove_file(path);
            return None;
        }
        _ = File::options().write(true).open(path).and_then(|file| file.set_modified(SystemTime::now()));
        Some(bytes)
    }

    pub(crate) fn has(&self, digest: Digest) -> bool {
        self.path(digest).exists()
    }

    pub(crate) fn is_empty(&self) -> bool {
        fs::read_dir(&self.blobs).is_ok_and(|entries| entries.flatten().all(|entry| entry.path().extension().is_some()))
    }

    /// How many bytes of an unfinished blob are here.
    pub(crate) fn begun(&self, digest: Digest) -> u32 {
        fs::metadata(self.path(digest).with_extension("part")).map_or(0, |about| about.len().try_into().unwrap_or(0))
    }

    pub(crate) fn resume(&self, digest: Digest, offset: u32) -> Result<Partial> {
        let path = self.path(digest).with_extension("part");
        let mut bytes = if offset > 0 { fs::read(&path).unwrap_or_default() } else { Vec::new() };
        bytes.truncate(offset as usize);
        let mut file = File::options().write(true).create(true).truncate(false).open(&path).map_err(at(&path))?;
        file.set_len(bytes.len() as u64).and_then(|()| file.seek(SeekFrom::End(0))).map_err(at(&path))?;
        Ok(Partial { digest, path, file, bytes })
    }

    pub(crate) fn put(&self, bytes: &[u8]) -> Result<()> {
        let mut partial = self.resume(Digest::of(bytes), 0)?;
        partial.add(bytes)?;
        partial.finish().map(drop)
    }

    /// `back` counts the role's views before the latest.
    pub(crate) fn shelf(&self, link: &Link, back: u32) -> Shelf {
        Shelf(self.of_link(link, &format!("views-{back}")))
    }

    pub(crate) fn package_shelf(&self, link: &Link) -> Shelf {
        Shelf(self.of_link(link, "package"))
    }

    fn of_link(&self, link: &Link, name: &str) -> PathBuf {
        self.links.join(link.digest().to_string()).join(name)
    }

    /// The last one that the server gave, if its seal holds.
    pub fn pass(&self, link: &Link) -> Option<Pass> {
        from_bytes(&fs::read(self.of_link(link, "pass")).ok()?).ok().filter(|pass| is_sealed(pass, link.server))
    }

    pub(crate) fn keep_pass(&self, link: &Link, pass: &Pass) -> Result<()> {
        crate::home::write(&self.of_link(link, "pass"), &to_bytes(pass))
    }

    pub(crate) fn drop_pass(&self, link: &Link) {
        _ = fs::remove_file(self.of_link(link, "pass"));
    }

    pub(crate) fn revoked(&self, link: &Link) -> BTreeSet<u64> {
        fs::read(self.of_link(link, "revoked")).ok().and_then(|bytes| from_bytes(&bytes).ok()).unwrap_or_default()
    }

    pub(crate) fn keep_revoked(&self, link: &Link, serials: &BTreeSet<u64>) -> Result<()> {
        if self.revoked(link) == *serials {
            Ok(())
        } else {
            crate::home::write(&self.of_link(link, "revoked"), &to_bytes(serials))
        }
    }

    /// Forgets where a link led, so that it no longer opens from the cache.
    pub(crate) fn forget(&self, link: &Link) {
        _ = fs::remove_dir_all(self.links.join(link.digest().to_string()));
    }

    /// Removes what was used longest ago until `limit` bytes are left, but nothing for which `keep` holds.
    pub fn trim(&self, limit: u64, keep: impl Fn(Digest) -> bool) {
        let about = |entry: fs::DirEntry| {
            entry.metadata().and_then(|about| Ok((about.modified()?, about.len(), entry.path()))).ok()
        };
        let mut blobs: Vec<_> = fs::read_dir(&self.blobs).into_iter().flatten().flatten().filter_map(about).collect();
        let mut total: u64 = blobs.iter().map(|blob| blob.1).sum();
        blobs.sort();
        for (_, bytes, path) in blobs {
            let digest = path.file_stem().and_then(|name| Digest::from_hex(name.to_str()?));
            if total > limit && digest.is_some_and(|digest| !keep(digest)) && fs::remove_file(path).is_ok() {
                total -= bytes;
            }
        }
    }
}

/// The views that a link has led to: the newest, whose manifest may be unfinished, and the one before.
pub(crate) struct Shelf(PathBuf);

impl Shelf {
    pub fn views(&self) -> Vec<Digest> {
        fs::read_to_string(&self.0).unwrap_or_default().lines().filter_map(Digest::from_hex).collect()
    }

    pub fn set_views(&self, views: &[Digest]) -> Result<()> {
        let lines: String = views.iter().map(|view| format!("{view}\n")).collect();
        if self.views() == views {
            return Ok(());
        }
        // Losing this in a crash costs one manifest at most, which is not worth waiting for the disk.
        create_folder(self.0.parent().unwrap_or(&self.0))?;
        fs::write(&self.0, lines).map_err(at(&self.0))
    }
}

impl Partial {
    /// The bytes, which were not the blob itself but a way to make it.
    pub fn consume(self) -> Vec<u8> {
        drop(self.file);
        _ = fs::remove_file(&self.path);
        self.bytes
    }

    pub fn add(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes.extend(bytes);
        self.file.write_all(bytes).map_err(at(&self.path))
    }

    /// The blob, if it is what it should be. Otherwise nothing of it is kept.
    pub fn finish(self) -> Result<Option<Vec<u8>>> {
        drop(self.file);
        if Digest::of(&self.bytes) != self.digest {
            _ = fs::remove_file(&self.path);
            return Ok(None);
        }
        // Another process may have finished the same blob.
        let whole = self.path.with_extension("");
        fs::rename(&self.path, &whole).or_else(|_| fs::write(&whole, &self.bytes)).map_err(at(&whole))?;
        Ok(Some(self.bytes))
    }
}
