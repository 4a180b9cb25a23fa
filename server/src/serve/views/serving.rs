//! What a stream's latest request has led to, and what the stream has carried of that view. This does no I/O.

use super::cache::LoadedView;
use crate::store::{Access, Claim};
use lod_core::wire::message::Request;
use std::collections::BTreeSet;
use std::sync::Arc;

pub struct Serving {
    pub claim: Claim,
    pub access: Access,
    pub view: Arc<LoadedView>,
    /// The runs that this stream has carried. None until it has carried the manifest.
    pub carried: Option<BTreeSet<usize>>,
    /// Those that the request needs. Others may be equal to one of these, but are not logged as sent.
    pub wanted: BTreeSet<usize>,
    pub reads_version_2: bool,
    /// Those in its glimpses, which count as carried once the manifest is.
    pub glimpsed: BTreeSet<usize>,
    /// Those that the client has, and that are not yet in the audit log as received.
    pub acknowledged: BTreeSet<usize>,
}

impl Serving {
    /// What the stream has carried still counts if the request leads to the same view under the same link.
    pub fn after(before: Option<Self>, claim: Claim, access: Access, view: Arc<LoadedView>, request: &Request) -> Self {
        let is_same =
            |before: &Self| before.access.view == access.view && before.access.invitation == access.invitation;
        let carried = before.filter(is_same).and_then(|before| before.carried);
        // The holdings make up for acknowledgements that were lost with an earlier stream.
        let acknowledged = match request.held.iter().find(|holdings| holdings.view == access.view) {
            Some(holdings) if carried.is_none() => {
                (0..view.packed.runs.len()).filter(|&run| holdings.holds(run)).collect()
            }
            _ => BTreeSet::new(),
        };
        Self {
            claim,
            access,
            view,
            carried,
            wanted: BTreeSet::new(),
            reads_version_2: false,
            glimpsed: BTreeSet::new(),
            acknowledged,
        }
    }

    /// Notes an item with these runs. The first is the manifest, or comes with it.
    pub fn carry(&mut self, runs: &[usize]) {
        self.carried.get_or_insert_default().extend(runs.iter().copied().chain(std::mem::take(&mut self.glimpsed)));
    }

    /// Only a run that this stream has carried counts.
    pub fn acknowledge(&mut self, run: usize) {
        if self.carried.as_ref().is_some_and(|carried| carried.contains(&run)) {
            self.acknowledged.insert(run);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{cold_request, holdings};
    use crate::store::fixtures::plate;
    use lod_core::wire::message::Secret;
    use net::identity::PublicKey;

    /// After a request under that invitation, from a client that says that it holds the runs 0 and 9.
    fn after(before: Option<Serving>, invitation: i64, features: &[&str]) -> Serving {
        let view = Arc::new(LoadedView::new(plate(features)));
        let claim = Claim::latest(Secret([0; 16]), PublicKey([0; 32]));
        let access = Access { invitation, expires: None, revision: 1, view: view.digest, ticket_seconds: None };
        let request = Request { held: vec![holdings(view.digest, &[0, 9])], ..cold_request(claim.secret) };
        Serving::after(before, claim, access, view, &request)
    }

    fn having_carried_run_1() -> Serving {
        Serving { carried: Some([1].into()), ..after(None, 1, &["base", "hole"]) }
    }

    #[test]
    fn a_new_stream_takes_the_holdings_as_acknowledged_and_later_only_what_it_has_carried() {
        let mut serving = having_carried_run_1();
        assert_eq!(serving.acknowledged, [0].into());
        serving.acknowledge(1);
        serving.acknowledge(2);
        assert_eq!(serving.acknowledged, [0, 1].into());
    }

    #[test]
    fn what_was_carried_is_forgotten_with_another_view_or_another_link() {
        assert_eq!(after(Some(having_carried_run_1()), 1, &["base", "hole"]).carried, Some([1].into()));
        assert_eq!(after(Some(having_carried_run_1()), 1, &["base", "slot"]).carried, None);
        assert_eq!(after(Some(having_carried_run_1()), 2, &["base", "hole"]).carried, None);
    }
}
