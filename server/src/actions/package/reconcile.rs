//! What a returned file changes, and which faces of the assembly must change with it.

use super::associations::{Association, associations};
use super::workbook::workbook;
use crate::actions::home::existing_store;
use crate::actions::returned::Returned;
use crate::error::Result;
use cad::compare::{PartDiff, Picture};
use cad::kernel::Workers;
use cad::package::Matrix;
use std::path::Path;

pub struct Reconciliation {
    pub parts: Vec<PartDiff>,
    pub associations: Vec<Association>,
    /// Ma, by the faces given and their partners; Mc, by the faces returned and given; and Mr = Mc × Ma.
    pub matrices: [Matrix; 3],
    /// The faces, coloured by how they have changed or must change.
    pub picture: Picture,
}

impl Reconciliation {
    /// The associations and the matrices as an xlsx file.
    pub fn workbook(&self) -> Result<Vec<u8>> {
        workbook(&self.associations, &self.matrices)
    }
}

/// `file` is one that came some other way than over the link. From now on, no other file is accepted for the package
/// until that has been reconciled in its turn.
pub fn reconcile(home: &Path, package: &str, file: Option<&Path>, workers: &Workers) -> Result<Reconciliation> {
    let store = existing_store(home)?;
    let returned = Returned::open(&store, package, file)?;
    let reconciled = cad::package::reconcile(&returned.package, &returned.file, workers)?;
    store.note_reconciled(returned.entry.id, returned.digest())?;
    Ok(Reconciliation {
        picture: reconciled.picture(&returned.package),
        associations: associations(&returned.package, &reconciled.verdicts),
        parts: reconciled.diffs,
        matrices: reconciled.matrices,
    })
}
