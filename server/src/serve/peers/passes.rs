//! Issuing a pass: a ticket for the client's view, with the peers to show it to.

use super::directory::{Asker, Directions, Directory, Supplier};
use crate::Result;
use crate::serve::context::{Context, locked};
use crate::serve::stream::Caller;
use crate::store::{Access, Time, now};
use lod_core::wire::peers::Pass;
use net::identity::ticket;
use std::sync::Mutex;

pub struct IssuedPass {
    pub pass: Pass,
    /// Of the runs that were needed.
    pub supplier: Supplier,
}

/// None where the policy allows no peers. A ticket never outlasts its link.
pub async fn issue_pass(
    context: &Context,
    directory: &Mutex<Directory>,
    caller: Caller,
    access: Access,
    needed: &[usize],
) -> Result<Option<IssuedPass>> {
    let Some(lifetime) = access.ticket_seconds else { return Ok(None) };
    let expires = now().saturating_add(lifetime).min(access.expires.unwrap_or(Time::MAX));
    let recorded = context.with_store(move |store| store.record_ticket(access, expires)).await?;
    let model = recorded.model.tag_name();
    let pass = ticket::issue(&context.identity, &model, access.view, caller.key, recorded.serial, expires);
    let asker = Asker { key: caller.key, host: caller.host, model: pass.ticket.terms.model, view: access.view };
    let Directions { contacts, supplier } = locked(directory).direct(asker, needed);
    Ok(Some(IssuedPass { pass: Pass { contacts, ..pass }, supplier }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::context;
    use crate::store::fixtures::Home;

    #[tokio::test]
    async fn a_pass_is_issued_only_where_peers_are_allowed_and_ends_with_its_link() {
        let home = Home::with_model();
        let context = context(&home);
        let claim = home.invite("ann");
        let caller = Caller { key: claim.key, host: None };
        let issue = async |access| issue_pass(&context, &Mutex::default(), caller, access, &[]).await.unwrap();
        assert!(issue(home.access(claim)).await.is_none());

        let end = now() + 3600;
        let access = Access { ticket_seconds: Some(i64::MAX), expires: Some(end), ..home.access(claim) };
        let pass = issue(access).await.unwrap().pass;
        assert_eq!((pass.view, pass.ticket.terms.expires), (access.view, end));
        assert!(ticket::is_valid(&pass.ticket, context.identity.public(), claim.key));
    }
}
