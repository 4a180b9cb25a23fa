//! The views that are in memory, so that many clients cost one reading of a pack.

use super::compact_view::CompactView;
use crate::Result;
use crate::serve::context::locked;
use crate::store::Store;
use lod_core::Digest;
use lod_core::view::Packed;
use lod_core::wire::glimpse::{GLIMPSE_BYTES, Glimpse};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long after it was last asked for a view stays in memory for the next client.
const LINGER: Duration = Duration::from_secs(10);
/// A large one stays longer, since it would have to be coded again: a second for each so many bytes, up to a limit.
const BYTES_FOR_A_SECOND: usize = 10_000;
const LONGEST_LINGER: Duration = Duration::from_secs(600);

/// A view in memory, with what every new client is sent of it.
pub struct LoadedView {
    pub digest: Digest,
    pub packed: Packed,
    /// The manifest as a delta against nothing, which only compresses it.
    pub whole_manifest: Arc<[u8]>,
    /// None where the manifest and the first run come as quickly as a glimpse would.
    pub glimpse: Option<Glimpse>,
    pub compact: CompactView,
}

impl LoadedView {
    pub fn new(packed: Packed) -> Self {
        let whole_manifest = lod_core::wire::delta::of_bytes(&[], &packed.manifest_bytes);
        let bytes_to_first_picture = whole_manifest.len() + packed.runs.first().map_or(0, Vec::len);
        let glimpse = if bytes_to_first_picture > GLIMPSE_BYTES { Glimpse::of(&packed) } else { None };
        Self {
            digest: packed.digest(),
            compact: CompactView::new(&packed),
            packed,
            whole_manifest: whole_manifest.into(),
            glimpse,
        }
    }
}

#[derive(Default)]
pub struct ViewCache {
    views: Mutex<HashMap<Digest, Cached>>,
}

struct Cached {
    view: Arc<LoadedView>,
    last_asked: Instant,
}

impl Cached {
    fn is_in_use(&self, now: Instant) -> bool {
        let bytes: usize = self.view.packed.runs.iter().map(Vec::len).sum();
        let linger = Duration::from_secs((bytes / BYTES_FOR_A_SECOND) as u64).clamp(LINGER, LONGEST_LINGER);
        Arc::strong_count(&self.view) > 1 || now - self.last_asked < linger
    }
}

impl ViewCache {
    pub fn get(&self, store: &Store, digest: Digest) -> Result<Arc<LoadedView>> {
        let known = locked(&self.views).get(&digest).map(|cached| cached.view.clone());
        let view = match known {
            Some(view) => view,
            None => Arc::new(LoadedView::new(store.pack(digest)?)),
        };
        locked(&self.views).insert(digest, Cached { view: view.clone(), last_asked: Instant::now() });
        Ok(view)
    }

    /// Drops the views that no stream holds and that nobody has asked for lately.
    pub fn forget_unused(&self, now: Instant) {
        locked(&self.views).retain(|_, cached| cached.is_in_use(now));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, MODEL, ROLE};

    #[test]
    fn a_view_stays_while_it_is_held_or_was_lately_asked_for() {
        let home = Home::with_model();
        let digest = home.store.latest(MODEL).unwrap().views[ROLE];
        let cache = ViewCache::default();
        let start = Instant::now();
        let held = cache.get(&home.store, digest).unwrap();
        // From here on, only the cache has it.
        std::fs::remove_dir_all(home.path().join("store/packs")).unwrap();

        cache.forget_unused(Instant::now() + LINGER);
        drop(held);
        cache.forget_unused(start);
        assert!(cache.get(&home.store, digest).is_ok());
        cache.forget_unused(Instant::now() + LINGER);
        assert!(cache.get(&home.store, digest).is_err());
    }
}
