//! Opens the store for the actions that have no use for an empty one, and so should not make one.

use super::revision::Care;
use crate::error::{Result, refuse, shown};
use crate::store::Store;
use std::path::Path;

pub(super) fn existing_store(home: &Path) -> Result<Store> {
    existing_store_with(home, Care::default())
}

/// A dry run leaves a store of an earlier format as it is.
pub(super) fn existing_store_with(home: &Path, care: Care) -> Result<Store> {
    if !Store::exists(home) {
        return refuse(format!(
            "nothing is published in {}; begin with `switchface publish`, or name another --home",
            shown(home)
        ));
    }
    Store::open_for(home, care.dry_run)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_home_without_a_store_is_refused_and_left_empty() {
        let home = tempfile::tempdir().unwrap();
        let refusal = existing_store(home.path()).err().unwrap();
        assert!(refusal.to_string().starts_with("nothing is published in "));
        assert_eq!(home.path().read_dir().unwrap().count(), 0);
    }
}
