//! Reads what a supplier has returned, and puts it into the model's source.

use crate::access::Policy;
use crate::error::{Result, about_file, refuse, shown};
use crate::store::{PackageEntry, Revision, Store, StoredPackage};
use cad::kernel::Workers;
use cad::package::{Package, accepted};
use cad::source::Source;
use lod_core::Digest;
use std::path::Path;

/// A package with the file that has come back for it.
pub struct Returned {
    pub(super) entry: PackageEntry,
    pub(super) package: Package,
    /// STEP, which may be compressed.
    pub(super) file: Vec<u8>,
    /// Of the stored file, if that is the one taken, so that it is noticed when another replaces it.
    pub(super) over_the_link: Option<Digest>,
}

impl Returned {
    /// `path` is of a file that came some other way than over the link.
    pub(super) fn open(store: &Store, name: &str, path: Option<&Path>) -> Result<Self> {
        let read = |path| exchange::file::read(path).map_err(|cause| about_file(&shown(path), cause));
        let given = path.map(read).transpose()?;
        let StoredPackage { entry, package, returned_file } = store.read_package(name)?;
        match (given, returned_file) {
            (Some(file), _) => Ok(Self { entry, package, file, over_the_link: None }),
            (None, Some(file)) => Ok(Self { entry, package, over_the_link: Some(Digest::of(&file)), file }),
            (None, None) => refuse(format!("nothing has come back for the package {name:?}")),
        }
    }

    /// The same whether or not the file is compressed.
    pub(super) fn digest(&self) -> Digest {
        Digest::of(exchange::archive::gunzip(&self.file).as_deref().unwrap_or(&self.file))
    }

    /// The source of `latest`, with the returned parts in it.
    pub(super) fn put_into(&self, store: &Store, latest: &Revision, workers: &Workers) -> Result<Source> {
        let name = &self.entry.name;
        if self.entry.accepted_as.is_some() {
            return refuse(format!("the package {name:?} has been {}", self.entry.state()));
        }
        if self.entry.reconciled.is_some_and(|seen| seen != self.digest()) {
            return refuse(format!(
                "this is not the file that was reconciled for the package {name:?}: another has come since\n  nothing was published; look at it with `switchface package reconcile`, and accept it then"
            ));
        }
        let policy = Policy::of_revision(latest)?;
        let role = policy.roles.get(&self.entry.role);
        let is_ruled =
            |source: &Source, part| role.is_some_and(|role| !role.has_no_rule_on(source, &policy.levels, part));
        Ok(accepted(&self.package, &self.file, store.source(latest.source)?, is_ruled, workers)?)
    }
}
