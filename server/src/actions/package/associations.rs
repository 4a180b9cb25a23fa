//! A package's associations, by the names of their faces.

use cad::package::{Package, Verdict};

/// A face that the supplier is given, and a face of the rest of the assembly that goes with it.
#[derive(Debug, Clone)]
pub struct Association {
    /// Like `Slide/3`.
    pub face: String,
    /// Like `Table/7`.
    pub partner: String,
    pub partner_shape: String,
    /// None until a file has been reconciled.
    pub verdict: Option<Verdict>,
}

/// `verdicts` has one for each association, or is empty.
pub(super) fn associations(package: &Package, verdicts: &[Verdict]) -> Vec<Association> {
    let mut named = Vec::new();
    for (index, association) in package.associations.iter().enumerate() {
        let partner = &package.partners[association.partner];
        named.push(Association {
            face: format!("{}/{}", association.part, association.face),
            partner: partner.label(),
            partner_shape: partner.description.clone(),
            verdict: verdicts.get(index).copied(),
        });
    }
    named
}
