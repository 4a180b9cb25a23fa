//! The cache as the client core's [`BlobCache`], for one link.

use super::blobs::Cache;
use crate::error::{Error, Result};
use crate::home::{at, create_folder};
use crate::identity::Link;
use client::transfer::BlobCache;
use lod_core::Digest;
use lod_core::wire::peers::Pass;
use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::PathBuf;

pub(crate) struct LinkCache<'a> {
    cache: &'a Cache,
    link: &'a Link,
    /// Lists what the link has led to, one digest a line.
    views_file: PathBuf,
}

pub(crate) struct PartialFile {
    path: PathBuf,
    file: File,
}

impl<'a> LinkCache<'a> {
    /// `back` counts the role's views before the latest.
    pub fn for_views(cache: &'a Cache, link: &'a Link, back: u32) -> Self {
        Self { cache, link, views_file: cache.link_folder(link).join(format!("views-{back}")) }
    }

    /// Its one "view" is the package's file.
    pub fn for_package(cache: &'a Cache, link: &'a Link) -> Self {
        Self { cache, link, views_file: cache.link_folder(link).join("package") }
    }

    fn partial_path(&self, digest: Digest) -> PathBuf {
        self.cache.blob_path(digest).with_extension("part")
    }
}

impl BlobCache for LinkCache<'_> {
    type Error = Error;
    type Partial = PartialFile;

    fn get(&self, digest: Digest) -> Option<Vec<u8>> {
        self.cache.get(digest)
    }

    fn is_empty(&self) -> bool {
        self.cache.is_empty()
    }

    fn partial_len(&self, digest: Digest) -> u32 {
        fs::metadata(self.partial_path(digest)).map_or(0, |metadata| metadata.len().try_into().unwrap_or(0))
    }

    fn open_partial(&self, digest: Digest, offset: u32) -> Result<(PartialFile, Vec<u8>)> {
        let path = self.partial_path(digest);
        let mut bytes = if offset > 0 { fs::read(&path).unwrap_or_default() } else { Vec::new() };
        bytes.truncate(offset as usize);
        let mut file = File::options().write(true).create(true).truncate(false).open(&path).map_err(at(&path))?;
        file.set_len(bytes.len() as u64).map_err(at(&path))?;
        file.seek(SeekFrom::End(0)).map_err(at(&path))?;
        Ok((PartialFile { path, file }, bytes))
    }

    fn append(&self, partial: &mut PartialFile, bytes: &[u8]) -> Result<()> {
        partial.file.write_all(bytes).map_err(at(&partial.path))
    }

    fn commit(&self, partial: PartialFile, verified: &[u8]) -> Result<()> {
        drop(partial.file);
        let whole = partial.path.with_extension("");
        // Another process may have finished the same blob, and so have moved the partial file away.
        fs::rename(&partial.path, &whole).or_else(|_| fs::write(&whole, verified)).map_err(at(&whole))
    }

    fn discard(&self, partial: PartialFile) {
        drop(partial.file);
        _ = fs::remove_file(&partial.path);
    }

    fn views(&self) -> Vec<Digest> {
        fs::read_to_string(&self.views_file).unwrap_or_default().lines().filter_map(Digest::from_hex).collect()
    }

    fn set_views(&self, views: &[Digest]) -> Result<()> {
        if self.views() == views {
            return Ok(());
        }
        let lines: String = views.iter().map(|view| format!("{view}\n")).collect();
        create_folder(&self.cache.link_folder(self.link))?;
        // Losing this in a crash costs one manifest at most, which is not worth waiting for the disk.
        fs::write(&self.views_file, lines).map_err(at(&self.views_file))
    }

    fn keep_pass(&self, pass: &Pass) -> Result<()> {
        self.cache.keep_pass(self.link, pass)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{link, temporary_cache};
    use client::transfer::Download;

    #[test]
    fn a_partial_blob_is_on_disk_at_once_and_is_cut_back_to_where_the_server_goes_on() {
        let (home, cache) = temporary_cache();
        let link = link();
        let store = LinkCache::for_views(&cache, &link, 0);
        let digest = Digest::of(b"housing");
        let on_disk = |extension| fs::read(home.path().join(format!("cache/1/blobs/{digest}{extension}"))).ok();
        Download::resume(&store, digest, 0).unwrap().append(&store, b"housed").unwrap();
        assert_eq!(on_disk(".part").unwrap(), b"housed");
        assert_eq!(store.partial_len(digest), 6);
        assert!(store.is_empty());

        let mut download = Download::resume(&store, digest, 4).unwrap();
        download.append(&store, b"ing").unwrap();
        download.finish(&store).unwrap();
        assert_eq!(on_disk("").unwrap(), b"housing");
        assert_eq!(on_disk(".part"), None);
    }

    #[test]
    fn two_processes_can_finish_the_same_blob() {
        let (_home, cache) = temporary_cache();
        let link = link();
        let store = LinkCache::for_views(&cache, &link, 0);
        let digest = Digest::of(b"housing");
        for mut download in [0, 0].map(|offset| Download::resume(&store, digest, offset).unwrap()) {
            download.append(&store, b"housing").unwrap();
            assert!(download.finish(&store).unwrap().is_some());
        }
        assert_eq!(cache.get(digest).unwrap(), b"housing");
    }

    #[test]
    fn each_revision_back_has_its_own_list_of_views_whose_damaged_lines_are_skipped() {
        let (_home, cache) = temporary_cache();
        let link = link();
        let store = LinkCache::for_views(&cache, &link, 0);
        let views = [Digest::of(b"new"), Digest::of(b"old")];
        store.set_views(&views).unwrap();
        assert_eq!(store.views(), views);
        assert!(LinkCache::for_views(&cache, &link, 1).views().is_empty());
        fs::write(cache.link_folder(&link).join("views-0"), format!("junk\n{}\n", views[1])).unwrap();
        assert_eq!(store.views(), views[1..]);
    }
}
