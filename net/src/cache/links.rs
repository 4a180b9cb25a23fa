//! What the cache notes about a link for dealing with peers: its pass, and the tickets that have been revoked.

use super::blobs::Cache;
use crate::error::Result;
use crate::home;
use crate::identity::{Link, ticket};
use lod_core::wire::message::{from_bytes, to_bytes};
use lod_core::wire::peers::Pass;
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

const PASS_FILE: &str = "pass";
const REVOKED_FILE: &str = "revoked";

impl Cache {
    pub(super) fn link_folder(&self, link: &Link) -> PathBuf {
        self.links.join(link.digest().to_string())
    }

    /// The last one that the server gave, if its seal holds.
    pub fn pass(&self, link: &Link) -> Option<Pass> {
        let bytes = fs::read(self.link_folder(link).join(PASS_FILE)).ok()?;
        from_bytes(&bytes).ok().filter(|pass| ticket::is_sealed(pass, link.server))
    }

    pub(crate) fn keep_pass(&self, link: &Link, pass: &Pass) -> Result<()> {
        home::write(&self.link_folder(link).join(PASS_FILE), &to_bytes(pass))
    }

    pub(crate) fn drop_pass(&self, link: &Link) {
        _ = fs::remove_file(self.link_folder(link).join(PASS_FILE));
    }

    /// The serials of revoked tickets, as the server last listed them.
    pub(crate) fn revoked(&self, link: &Link) -> BTreeSet<u64> {
        let bytes = fs::read(self.link_folder(link).join(REVOKED_FILE)).ok();
        bytes.and_then(|bytes| from_bytes(&bytes).ok()).unwrap_or_default()
    }

    pub(crate) fn keep_revoked(&self, link: &Link, serials: &BTreeSet<u64>) -> Result<()> {
        if self.revoked(link) == *serials {
            return Ok(());
        }
        home::write(&self.link_folder(link).join(REVOKED_FILE), &to_bytes(serials))
    }

    /// Forgets where a link led, so that it no longer opens from the cache.
    pub(crate) fn forget(&self, link: &Link) {
        _ = fs::remove_dir_all(self.link_folder(link));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{identity, link, temporary_cache};
    use lod_core::Digest;

    fn pass_from(server: u8) -> Pass {
        ticket::issue(&identity(server), "housing", Digest::of(b"view"), identity(1).public(), 1, 0)
    }

    #[test]
    fn a_pass_is_read_back_only_if_it_is_whole_and_from_the_links_server() {
        let (_home, cache) = temporary_cache();
        cache.keep_pass(&link(), &pass_from(0)).unwrap();
        assert_eq!(cache.pass(&link()), Some(pass_from(0)));
        fs::write(cache.link_folder(&link()).join("pass"), &to_bytes(&pass_from(0))[..50]).unwrap();
        assert_eq!(cache.pass(&link()), None);
        cache.keep_pass(&link(), &pass_from(2)).unwrap();
        assert_eq!(cache.pass(&link()), None);
    }

    #[test]
    fn revocations_are_kept_until_the_link_is_forgotten() {
        let (_home, cache) = temporary_cache();
        cache.keep_revoked(&link(), &[3, 5].into()).unwrap();
        assert_eq!(cache.revoked(&link()), [3, 5].into());
        cache.forget(&link());
        assert!(cache.revoked(&link()).is_empty());
    }
}
