//! The operations that a site has. One from elsewhere waits until its causes have arrived.

use super::operation::{Act, Floor, Operation};
use super::vector::{OperationId, StateVector};
use lod_core::wire::peers::Key;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the log calls whoever works at the store itself.
pub const OWNER: &str = "the owner";

/// Bounds the operations that are kept in memory while their causes are missing.
const MAX_WAITING: usize = 10_000;

/// A site's place in the order of priority. The lower goes first, and no two sites have the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// None for the server, which so comes before every editor.
    admitted_as: Option<u64>,
    /// Breaks a tie.
    site: Key,
}

#[derive(Debug, Clone)]
struct Admission {
    rank: u64,
    user: String,
}

#[derive(Debug, Clone)]
pub struct Log {
    /// The server's site, which has the highest priority.
    pub host: Key,
    /// Each site's operations, in the order in which it made them.
    chains: BTreeMap<Key, Vec<Arc<Operation>>>,
    /// All operations. Causes come before their effects.
    arrived: Vec<Arc<Operation>>,
    waiting: BTreeMap<OperationId, Arc<Operation>>,
    /// Each editor as it was first admitted.
    admissions: BTreeMap<Key, Admission>,
    /// The operations that say who may edit: publications, admissions, dismissals and turns.
    controls: Vec<Arc<Operation>>,
}

fn admits(act: &Act, site: Key) -> bool {
    matches!(act, Act::Admit(admitted, _) if *admitted == site)
}

impl Log {
    pub fn new(host: Key) -> Self {
        Self {
            host,
            chains: BTreeMap::new(),
            arrived: Vec::new(),
            waiting: BTreeMap::new(),
            admissions: BTreeMap::new(),
            controls: Vec::new(),
        }
    }

    /// All that has arrived.
    pub fn vector(&self) -> StateVector {
        self.chains.iter().map(|(&site, chain)| (site, chain.len() as u32)).collect()
    }

    pub fn get(&self, id: OperationId) -> Option<&Arc<Operation>> {
        self.chains.get(&id.site)?.get(id.index as usize)
    }

    pub fn arrived(&self) -> &[Arc<Operation>] {
        &self.arrived
    }

    /// Returns whether it is new here. What no honest site could have made is dropped once its causes are in.
    pub fn receive(&mut self, operation: Arc<Operation>) -> bool {
        let is_known = self.get(operation.id()).is_some() || self.waiting.contains_key(&operation.id());
        let has_no_room = self.waiting.len() >= MAX_WAITING && !self.vector().covers(&operation.seen);
        if is_known || has_no_room {
            return false;
        }
        self.waiting.insert(operation.id(), operation);
        while let Some(ready) = self.take_ready() {
            if self.is_sound(&ready) {
                self.append(ready);
            }
        }
        true
    }

    /// A waiting operation whose causes have all arrived.
    fn take_ready(&mut self) -> Option<Arc<Operation>> {
        let arrived = self.vector();
        let id = self.waiting.values().find(|operation| arrived.covers(&operation.seen))?.id();
        self.waiting.remove(&id)
    }

    /// It has seen the causes of its causes. An editor's must also have seen its site's admission, and have no act.
    fn is_sound(&self, operation: &Operation) -> bool {
        let mut causes = operation.seen.latest().filter_map(|id| self.get(id));
        if !causes.all(|cause| operation.seen.covers(&cause.seen)) {
            return false;
        }
        operation.site == self.host || (operation.act.is_none() && self.admission_of(operation).is_some())
    }

    fn append(&mut self, operation: Arc<Operation>) {
        if let Some((user, Act::Admit(site, rank))) = &operation.act {
            self.admissions.entry(*site).or_insert(Admission { rank: *rank, user: user.clone() });
        }
        if let Some((_, Act::Publish(_) | Act::Admit(..) | Act::Dismiss(_) | Act::Turn(_))) = &operation.act {
            self.controls.push(operation.clone());
        }
        self.chains.entry(operation.site).or_default().push(operation.clone());
        self.arrived.push(operation);
    }

    /// The controls among `seen`, each with its act, the latest first.
    fn controls<'a>(&'a self, seen: &'a StateVector) -> impl Iterator<Item = (&'a Operation, &'a Act)> {
        let latest_first = self.controls.iter().rev().filter(|control| seen.has(control.id()));
        latest_first.filter_map(|control| control.act.as_ref().map(|(_, act)| (&**control, act)))
    }

    /// The latest admission of its own site that an operation had seen.
    fn admission_of(&self, operation: &Operation) -> Option<OperationId> {
        let (admission, _) = self.controls(&operation.seen).find(|(_, act)| admits(act, operation.site))?;
        Some(admission.id())
    }

    /// Who may edit, for a site that has seen these operations.
    pub fn floor(&self, seen: &StateVector) -> Floor {
        for (_, act) in self.controls(seen) {
            if let Act::Turn(floor) = act {
                return *floor;
            }
        }
        Floor::Open
    }

    /// Whether the owner's last file was a script.
    pub fn is_script(&self) -> bool {
        for (_, act) in self.controls(&self.vector()) {
            if let Act::Publish(script_name) = act {
                return script_name.is_some();
            }
        }
        false
    }

    /// Admitted, and not dismissed since.
    pub fn is_editor(&self, site: Key) -> bool {
        for (_, act) in self.controls(&self.vector()) {
            if admits(act, site) {
                return true;
            }
            if *act == Act::Dismiss(site) {
                return false;
            }
        }
        false
    }

    pub fn editors(&self) -> impl Iterator<Item = Key> + '_ {
        self.admissions.keys().copied().filter(|&site| self.is_editor(site))
    }

    pub fn rank(&self, site: Key) -> Rank {
        let admission = self.admissions.get(&site).filter(|_| site != self.host);
        Rank { admitted_as: admission.map(|admission| admission.rank), site }
    }

    pub fn user(&self, site: Key) -> &str {
        self.admissions.get(&site).map_or(OWNER, |admission| &admission.user)
    }

    /// The user for whom the server acted, or else the user at the operation's site.
    pub fn author<'a>(&'a self, operation: &'a Operation) -> &'a str {
        operation.act.as_ref().map_or(self.user(operation.site), |(user, _)| user)
    }

    /// Why an editor had no right to an operation, if it had none.
    pub(crate) fn why_void(&self, operation: &Operation) -> Option<&'static str> {
        let admission = self.admission_of(operation)?;
        // A dismissal voids all that the server had not yet seen.
        let voids = |(control, act): (&Operation, &Act)| {
            *act == Act::Dismiss(operation.site) && control.id() > admission && !control.seen.has(operation.id())
        };
        if self.controls(&self.vector()).any(voids) {
            return Some("its author may no longer edit");
        }
        match self.floor(&operation.seen) {
            Floor::Turns(holder) if holder != Some(operation.site) => Some("it was not its author's turn"),
            _ => None,
        }
    }

    /// All operations, site by site from the highest priority, except that each one's causes are drawn in before it.
    /// It is the same at every site that has the same operations, however they arrived.
    pub(crate) fn by_priority(&self) -> Vec<Arc<Operation>> {
        let mut sites = Vec::from_iter(self.chains.keys().copied());
        sites.sort_by_key(|&site| self.rank(site));
        let mut order = Vec::new();
        self.list(&sites, &self.vector(), &mut StateVector::default(), &mut order);
        order
    }

    /// Adds to `order` those of `wanted` that are not yet `listed`. Each level of recursion is in another site, so it
    /// goes no deeper than there are sites.
    fn list(&self, sites: &[Key], wanted: &StateVector, listed: &mut StateVector, order: &mut Vec<Arc<Operation>>) {
        for &site in sites {
            while let Some(next) = self.get(OperationId { site, index: listed.of(site) })
                && wanted.has(next.id())
            {
                self.list(sites, &next.seen, listed, order);
                listed.add(next.id());
                order.push(next.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{ANN, BOB, log_of_two_editors, operation};
    use crate::simulation::HOST;

    fn sites(operations: &[Arc<Operation>]) -> Vec<Key> {
        operations.iter().map(|operation| operation.site).collect()
    }

    #[test]
    fn an_effect_waits_for_its_cause_and_a_copy_is_not_new() {
        let mut log = log_of_two_editors();
        let effect = operation(BOB, &[(HOST, 2), (ANN, 1)], None);
        assert!(log.receive(effect.clone()));
        assert!(!log.receive(effect.clone()));
        assert_eq!(sites(log.arrived()), [HOST, HOST]);
        log.receive(operation(ANN, &[(HOST, 2)], None));
        assert_eq!(sites(log.arrived()), [HOST, HOST, ANN, BOB]);
        assert!(!log.receive(effect));
    }

    #[test]
    fn what_no_honest_site_could_have_made_is_dropped() {
        let is_kept = |candidate: Arc<Operation>| {
            let mut log = log_of_two_editors();
            log.receive(operation(BOB, &[(HOST, 2)], None));
            log.receive(candidate.clone());
            log.get(candidate.id()).is_some()
        };
        assert!(is_kept(operation(ANN, &[(HOST, 2), (BOB, 1)], None)));
        assert!(!is_kept(operation(ANN, &[(HOST, 1), (BOB, 1)], None)), "it lacks the cause of a cause");
        assert!(!is_kept(operation(ANN, &[], None)), "it had not seen its admission");
        assert!(!is_kept(operation(ANN, &[(HOST, 2)], Some(Act::Dismiss(BOB)))), "only the server acts");
    }

    #[test]
    fn priority_gives_the_order_unless_a_cause_must_come_first() {
        let mut log = log_of_two_editors();
        log.receive(operation(BOB, &[(HOST, 2)], None));
        log.receive(operation(BOB, &[(HOST, 2), (BOB, 1)], None));
        log.receive(operation(ANN, &[(HOST, 2)], None));
        assert_eq!(sites(&log.by_priority()), [HOST, HOST, ANN, BOB, BOB]);
        log.receive(operation(ANN, &[(HOST, 2), (ANN, 1), (BOB, 1)], None));
        assert_eq!(sites(&log.by_priority()), [HOST, HOST, ANN, BOB, ANN, BOB]);
    }

    #[test]
    fn a_dismissal_voids_only_what_the_server_had_not_seen() {
        let mut log = log_of_two_editors();
        let seen = operation(ANN, &[(HOST, 2)], None);
        let unseen = operation(ANN, &[(HOST, 2), (ANN, 1)], None);
        log.receive(seen.clone());
        log.receive(operation(HOST, &[(HOST, 2), (ANN, 1)], Some(Act::Dismiss(ANN))));
        assert_eq!(log.why_void(&seen), None);
        assert_eq!(log.why_void(&unseen), Some("its author may no longer edit"));
        assert_eq!(Vec::from_iter(log.editors()), [BOB]);
    }

    #[test]
    fn a_turn_binds_only_those_who_had_seen_it() {
        let mut log = log_of_two_editors();
        log.receive(operation(HOST, &[(HOST, 2)], Some(Act::Turn(Floor::Turns(Some(BOB))))));
        assert_eq!(log.why_void(&operation(ANN, &[(HOST, 2)], None)), None);
        assert_eq!(log.why_void(&operation(BOB, &[(HOST, 3)], None)), None);
        assert_eq!(log.why_void(&operation(ANN, &[(HOST, 3)], None)), Some("it was not its author's turn"));
    }
}
