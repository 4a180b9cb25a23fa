//! Exact shapes for a role: whether it may have any, and the package that its effective grant allows.

use super::review::{Memories, compile_for, review};
use crate::access::policy::Policy;
use crate::error::{Result, refuse};
use crate::store::{Revision, Scratch, Store};
use cad::kernel::Workers;
use cad::package::{Package, checkout};
use cad::secrets::Occasion;
use cad::source::Source;

/// Some parts of `latest` as exact STEP, under the very grant that the role's view was made from. Also returns the
/// revision's whole source, which is for the owner alone.
pub(crate) fn check_out(
    store: &Store,
    latest: &Revision,
    role: &str,
    parts: &[String],
    workers: &Workers,
) -> Result<(Package, Source)> {
    // This names the roles that there are, if the one asked for is not among them.
    latest.view(role)?;
    let policy = Policy::of_revision(latest)?;
    check_may_have_packages(&policy, role)?;
    let source = store.source(latest.source)?;
    workers.load_cache(&store.scratch(Scratch::Compiled, &latest.model));
    let memories = Memories::of(store, latest, workers)?;
    let options = policy.options(latest.origin.tolerance_mm);
    let mut compiled = compile_for(&source, &options, &policy, workers)?;
    let reviewed = review(&mut compiled, &policy, role, &memories, Occasion::Automatic, latest.number, workers);
    let package = checkout(&compiled, &reviewed.grant, parts, workers)?;
    Ok((package, source))
}

fn check_may_have_packages(policy: &Policy, role: &str) -> Result<()> {
    if !policy.roles.get(role).is_some_and(|role| role.packages) {
        return refuse(format!("the role {role:?} may not have exact shapes; give it packages = true in the policy"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_role_that_is_given_packages_may_check_out_however_much_it_sees_or_owns() {
        let text = "
            [roles.supplier]
            packages = true
            hide = [{ kind = 'hole' }]
            [roles.partner]
            edit = true
            lead = true
            owns = ['*']";
        let policy = Policy::parse("p.toml", text).unwrap();
        assert!(check_may_have_packages(&policy, "supplier").is_ok());
        for role in ["partner", "full", "Supplier", "nobody"] {
            assert_eq!(
                check_may_have_packages(&policy, role).unwrap_err().to_string(),
                format!("the role {role:?} may not have exact shapes; give it packages = true in the policy")
            );
        }
    }
}
