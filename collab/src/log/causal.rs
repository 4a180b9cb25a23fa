//! The operations that a site has. One from elsewhere waits until its causes have arrived.

use super::operation::{Act, Floor, Id, Operation, Vector};
use lod_core::peers::Key;
use std::collections::BTreeMap;
use std::sync::Arc;

const MAX_WAITING: usize = 10_000;

#[derive(Debug, Clone)]
pub struct Log {
    /// The server's site, which has the highest priority.
    pub host: Key,
    chains: BTreeMap<Key, Vec<Arc<Operation>>>,
    /// Causes come before their effects.
    arrived: Vec<Arc<Operation>>,
    waiting: BTreeMap<Id, Arc<Operation>>,
    /// Each editor's rank and user, as first admitted.
    editors: BTreeMap<Key, (u64, String)>,
    /// The publications, admissions, dismissals and turns.
    orders: Vec<Arc<Operation>>,
}

impl Log {
    pub fn new(host: Key) -> Self {
        let (chains, arrived, waiting, editors, orders) = Default::default();
        Self { host, chains, arrived, waiting, editors, orders }
    }

    pub fn vector(&self) -> Vector {
        Vector(self.chains.iter().map(|(&site, chain)| (site, chain.len() as u32)).collect())
    }

    pub fn get(&self, (site, number): Id) -> Option<&Arc<Operation>> {
        self.chains.get(&site)?.get(number as usize)
    }

    pub fn arrived(&self) -> &[Arc<Operation>] {
        &self.arrived
    }

    /// Returns whether it is new here. What no honest site could have made is dropped once its causes are in.
    pub fn receive(&mut self, operation: Arc<Operation>) -> bool {
        if self.get(operation.id()).is_some()
            || self.waiting.contains_key(&operation.id())
            || (self.waiting.len() >= MAX_WAITING && !self.vector().covers(&operation.seen))
        {
            return false;
        }
        self.waiting.insert(operation.id(), operation);
        while let vector = self.vector()
            && let Some(ready) = self.waiting.values().find(|it| vector.covers(&it.seen)).cloned()
        {
            self.waiting.remove(&ready.id());
            if self.is_sound(&ready) {
                self.append(ready);
            }
        }
        true
    }

    fn is_sound(&self, operation: &Operation) -> bool {
        let mut causes = operation.seen.0.iter().filter_map(|(&site, count)| self.get((site, count.checked_sub(1)?)));
        let admitted =
            || self.acts(&operation.seen).any(|(_, act)| matches!(act, Act::Admit(site, _) if *site == operation.site));
        causes.all(|cause| operation.seen.covers(&cause.seen))
            && (operation.site == self.host || (operation.act.is_none() && admitted()))
    }

    fn append(&mut self, operation: Arc<Operation>) {
        if let Some((user, act @ (Act::Publish(_) | Act::Admit(..) | Act::Dismiss(_) | Act::Turn(_)))) = &operation.act
        {
            if let Act::Admit(site, rank) = act {
                self.editors.entry(*site).or_insert((*rank, user.clone()));
            }
            self.orders.push(operation.clone());
        }
        self.chains.entry(operation.site).or_default().push(operation.clone());
        self.arrived.push(operation);
    }

    /// The orders among `seen`, the latest first.
    fn acts<'a>(&'a self, seen: &'a Vector) -> impl Iterator<Item = (&'a Operation, &'a Act)> {
        self.orders.iter().rev().filter(|it| seen.has(it.id())).filter_map(|it| Some((&**it, &it.act.as_ref()?.1)))
    }

    pub fn floor(&self, seen: &Vector) -> Floor {
        self.acts(seen)
            .find_map(|(_, act)| if let Act::Turn(floor) = act { Some(*floor) } else { None })
            .unwrap_or_default()
    }

    /// Whether the owner's last file was a script.
    pub fn is_script(&self) -> bool {
        self.acts(&self.vector())
            .find_map(|(_, act)| if let Act::Publish(name) = act { Some(name.is_some()) } else { None })
            == Some(true)
    }

    /// Admitted, and not dismissed since.
    pub fn is_editor(&self, site: Key) -> bool {
        let about_it = |(_, act): (_, &Act)| match *act {
            Act::Admit(other, _) | Act::Dismiss(other) if other == site => Some(matches!(act, Act::Admit(..))),
            _ => None,
        };
        self.acts(&self.vector()).find_map(about_it) == Some(true)
    }

    pub fn editors(&self) -> impl Iterator<Item = Key> + '_ {
        self.editors.keys().copied().filter(|&site| self.is_editor(site))
    }

    /// Lower goes first.
    pub fn rank(&self, site: Key) -> (Option<u64>, Key) {
        (self.editors.get(&site).map(|(rank, _)| *rank).filter(|_| site != self.host), site)
    }

    pub fn user(&self, site: Key) -> &str {
        self.editors.get(&site).map_or(crate::OWNER, |(_, user)| user)
    }

    pub fn author<'a>(&'a self, operation: &'a Operation) -> &'a str {
        operation.act.as_ref().map_or(self.user(operation.site), |(user, _)| user)
    }

    /// Why an editor had no right to an operation, if it had none.
    pub(super) fn bar(&self, operation: &Operation) -> Option<&'static str> {
        let (site, all) = (operation.site, self.vector());
        let admitted =
            self.acts(&operation.seen).find(|(_, act)| matches!(act, Act::Admit(other, _) if *other == site))?.0;
        let voids = |(order, act): (&Operation, &Act)| {
            *act == Act::Dismiss(site) && order.id() > admitted.id() && !order.seen.has(operation.id())
        };
        match self.floor(&operation.seen) {
            _ if self.acts(&all).any(voids) => Some("its author may no longer edit"),
            Floor::Turns(holder) if holder != Some(site) => Some("it was not its author's turn"),
            _ => None,
        }
    }

    /// The same at every site that has the same operations: by priority, each after its causes.
    pub(super) fn order(&self) -> Vec<Arc<Operation>> {
        let (mut sites, mut order) = (Vec::from_iter(self.chains.keys().copied()), Vec::new());
        sites.sort_by_key(|&site| self.rank(site));
        self.emit(&sites, &self.vector(), &mut Vector::default(), &mut order);
        order
    }

    /// Each level of recursion is in another site.
    fn emit(&self, sites: &[Key], up_to: &Vector, done: &mut Vector, order: &mut Vec<Arc<Operation>>) {
        for &site in sites {
            while let Some(next) = self.get((site, done.of(site))).filter(|next| up_to.has(next.id())) {
                self.emit(sites, &next.seen, done, order);
                done.add(next.id());
                order.push(next.clone());
            }
        }
    }
}
