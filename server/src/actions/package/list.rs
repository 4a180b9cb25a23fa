//! The packages of all models.

use crate::actions::home::existing_store;
use crate::error::Result;
use crate::store::PackageEntry;
use std::path::Path;

pub struct ListedPackage {
    pub entry: PackageEntry,
    /// Not once it is accepted, or once its role may see less than it shows.
    pub is_downloadable: bool,
}

/// Oldest first.
pub fn list(home: &Path) -> Result<Vec<ListedPackage>> {
    let store = existing_store(home)?;
    let mut packages = Vec::new();
    for entry in store.packages()? {
        packages.push(ListedPackage { is_downloadable: store.may_download(&entry)?, entry });
    }
    Ok(packages)
}
