//! The owner's side of a work package: checking it out, reconciling what comes back, and taking that in.

use crate::grants::with_grant;
use crate::store::{PackageEntry, Revision, Store};
use crate::{Error, Result, refuse};
use cad::compile::sees_whole;
use cad::package::{Package, Reconciled, accepted, checkout, reconcile};
use cad::source::Source;
use cad::worker::Workers;
use lod_core::Digest;

pub struct Checkout<'a> {
    pub name: &'a str,
    pub model: &'a str,
    pub role: &'a str,
    /// None for anyone who has the role.
    pub user: Option<&'a str>,
    pub parts: &'a [String],
    /// Associations to add and to strike, each written like `Slide/3=Table/7`.
    pub associate: &'a [String],
    pub strike: &'a [String],
}

pub struct CheckedOut {
    pub package: Package,
    pub warnings: Vec<String>,
}

impl Checkout<'_> {
    pub fn run(&self, store: &Store, workers: &Workers) -> Result<CheckedOut> {
        let latest = store.latest(self.model)?;
        latest.view(self.role)?;
        if !latest.policy()?.roles.get(self.role).is_some_and(|role| role.packages) {
            return refuse(format!(
                "the role {:?} may not have exact shapes; give it packages = true in the policy",
                self.role
            ));
        }
        let source = store.source(latest.source)?;
        let mut package = with_grant(store, (&latest, &source), self.role, workers, |compiled, grant| {
            Ok(checkout(compiled, grant, self.parts, workers)?)
        })?;
        // The owner should know this before the supplier does the work.
        let rehearsal = accepted(&package, package.step.as_bytes(), source, |_, _| false, workers).err();
        let warning = rehearsal
            .map(|cause| format!("this package could not be accepted even if it came back unchanged\n  {cause}"));
        for pair in self.associate {
            package.associate(pair, true)?;
        }
        for pair in self.strike {
            package.associate(pair, false)?;
        }
        store.add_package(self.name, &latest, (self.role, self.user), &package)?;
        Ok(CheckedOut { package, warnings: warning.into_iter().collect() })
    }
}

/// A package with the file that has come back for it.
pub struct Returned {
    pub entry: PackageEntry,
    pub package: Package,
    file: Vec<u8>,
    /// Of the stored file, if that is the one taken, so that it is noticed when another replaces it.
    pub(crate) over_the_link: Option<Digest>,
}

impl Returned {
    /// `file` is one that came some other way than over the link.
    pub fn open(store: &Store, name: &str, file: Option<Vec<u8>>) -> Result<Self> {
        let (entry, package, stored) = store.package(name)?;
        let over_the_link = stored.as_deref().filter(|_| file.is_none()).map(Digest::of);
        let file = file.or(stored);
        let file = file.ok_or_else(|| Error::Refused(format!("nothing has come back for the package {name:?}")))?;
        Ok(Self { entry, package, file, over_the_link })
    }

    /// The same whether or not the file is compressed.
    fn digest(&self) -> Digest {
        Digest::of(exchange::file::gunzip(&self.file).as_deref().unwrap_or(&self.file))
    }

    /// From now on, no other file is accepted until that has been reconciled in its turn.
    pub fn reconcile(&self, store: &Store, workers: &Workers) -> Result<Reconciled> {
        let reconciled = reconcile(&self.package, &self.file, workers)?;
        store.note_reconciled(self.entry.id, self.digest())?;
        Ok(reconciled)
    }

    /// The source of `latest`, with the returned parts in it.
    pub(crate) fn put_into(&self, store: &Store, latest: &Revision, workers: &Workers) -> Result<Source> {
        let name = &self.entry.name;
        if self.entry.accepted_as.is_some() {
            return refuse(format!("the package {name:?} has been {}", self.entry.state()));
        }
        if self.entry.reconciled.is_some_and(|seen| seen != self.digest()) {
            return refuse(format!(
                "this is not the file that was reconciled for the package {name:?}: another has come since\n  nothing was published; look at it with `switchface package reconcile`, and accept it then"
            ));
        }
        let policy = latest.policy()?;
        let is_ruled = |source: &Source, part| {
            policy
                .roles
                .get(&self.entry.role)
                .is_some_and(|role| !sees_whole(source, &role.grant, &policy.levels, part))
        };
        Ok(accepted(&self.package, &self.file, store.source(latest.source)?, is_ruled, workers)?)
    }
}
