//! Takes parts out for a role, as exact STEP that its users can download.

use super::associations::{Association, associations};
use crate::access::{Name, check_out};
use crate::actions::home::existing_store;
use crate::error::Result;
use crate::store::NewPackage;
use cad::kernel::Workers;
use cad::package::accepted;
use std::path::Path;

pub struct CheckoutRequest<'a> {
    pub name: &'a Name,
    pub model: &'a str,
    pub role: &'a str,
    /// None for anyone who has the role.
    pub user: Option<&'a str>,
    pub parts: &'a [String],
    /// Associations to add, each written like `Slide/3=Table/7`.
    pub associate: &'a [String],
    /// Associations to strike, written the same way.
    pub strike: &'a [String],
}

pub struct CheckedOut {
    /// The file that the role's users get.
    pub step: String,
    pub associations: Vec<Association>,
    pub warnings: Vec<String>,
}

pub fn checkout(home: &Path, request: &CheckoutRequest, workers: &Workers) -> Result<CheckedOut> {
    let store = existing_store(home)?;
    let latest = store.latest(request.model)?;
    let (mut package, source) = check_out(&store, &latest, request.role, request.parts, workers)?;
    let mut warnings = Vec::new();
    // The owner should know this before the supplier does the work.
    if let Err(cause) = accepted(&package, package.step.as_bytes(), source, |_, _| false, workers) {
        warnings.push(format!("this package could not be accepted even if it came back unchanged\n  {cause}"));
    }
    for pair in request.associate {
        package.add_association(pair)?;
    }
    for pair in request.strike {
        package.strike_association(pair)?;
    }
    let name = request.name.as_str();
    store.put_package(&NewPackage {
        name,
        from: &latest,
        role: request.role,
        user: request.user,
        package: &package,
    })?;
    Ok(CheckedOut { associations: associations(&package, &[]), step: package.step, warnings })
}
