//! What a register learns from a revision.

use super::compare::Comparison;
use super::entries::{Item, Register, Secret, Shown, State};
use crate::secrets::cause::Bearing;
use crate::secrets::mark::{KnownShape, Mark};
use std::collections::{BTreeSet, HashMap};

/// What has become of the part that a register is about.
#[derive(Clone, Copy)]
pub(crate) struct Outcome<'a> {
    pub revision: u32,
    pub is_automatic: bool,
    /// Whether the role gets the item at a position, unless it is a secret.
    pub gets: &'a dyn Fn(usize) -> bool,
    /// The hidden items whose faces the role's solid has all the same. None if that has not changed.
    pub in_the_solid: Option<&'a BTreeSet<usize>>,
}

/// A revision's items, once the secrets have been told from the rest.
struct Sorted<'a> {
    items: &'a [Item],
    /// The positions of those that are neither a secret nor suspected of being one.
    innocent: &'a [usize],
    /// How many secrets the revision has. They come first in the next register.
    hidden_now: usize,
    /// Nothing is uncertain.
    is_settled: bool,
}

impl Register {
    /// The register after the revision, and the last revision that showed something which is now kept from the role.
    pub fn updated(&self, items: &[Item], found: &Comparison, outcome: Outcome) -> (Self, u32) {
        let mut next = Self::default();
        let suspected: BTreeSet<_> = found.uncertain.values().flatten().collect();
        let mut innocent = Vec::new();
        for (at, item) in items.iter().enumerate() {
            if found.hides(at, item) {
                let earlier = found.known.get(&at).into_iter().flatten().map(|&index| &self.secrets[index]);
                let is_in_the_solid = outcome.in_the_solid.map(|items| items.contains(&at));
                next.secrets.push(Secret::of(item, &earlier.collect::<Vec<_>>(), is_in_the_solid));
            } else if !suspected.contains(&at) {
                innocent.push(at);
            }
        }
        let hidden_now = next.secrets.len();

        let mut holders: HashMap<usize, Vec<&Mark>> = HashMap::new();
        for (&at, secrets) in &found.known {
            for &index in secrets {
                holders.entry(index).or_default().push(&items[at].mark);
            }
        }
        // An old secret is carried over unless one of the new ones has its very shape.
        for (index, secret) in self.secrets.iter().enumerate() {
            let is_placement = matches!(secret.mark.shape, KnownShape::Placement(_));
            let has_shape = secret.mark.shape != KnownShape::Unknown && !is_placement;
            let (state, mark) = match holders.get(&index) {
                _ if found.uncertain.contains_key(&index) => (State::Uncertain, secret.mark.clone()),
                None if found.lost.contains(&index) && outcome.is_automatic => (State::Missing, secret.mark.clone()),
                None if found.lost.contains(&index) || secret.state == State::Retired => {
                    (State::Retired, secret.mark.clone())
                }
                Some(marks) if marks.iter().any(|mark| mark.has_shape_of(&secret.mark)) => continue,
                _ if has_shape => (State::Retired, secret.mark.shape_alone()),
                _ => continue,
            };
            next.secrets.push(Secret { state, mark, ..secret.clone() });
        }
        // Nothing is learnt from an uncertain revision, so the same question comes up until it is settled.
        let sorted = Sorted { items, innocent: &innocent, hidden_now, is_settled: found.uncertain.is_empty() };
        let last_showing = self.carry_shown(&mut next, sorted, outcome);
        (next, last_showing)
    }

    /// Fills in what `next` has shown. Returns the last revision that showed something which the role no longer gets.
    fn carry_shown(&self, next: &mut Self, sorted: Sorted, outcome: Outcome) -> u32 {
        let Sorted { items, innocent, hidden_now, is_settled } = sorted;
        let identity = |mark: &Mark| if mark.id.is_empty() { mark.key() } else { mark.id.clone().into_bytes() };
        let by_identity: HashMap<_, _> = innocent.iter().map(|&at| (identity(&items[at].mark), at)).collect();
        let mut last_showing = 0;
        let mut revisions = HashMap::new();
        for shown in &self.shown {
            if let Some(&at) = by_identity.get(&identity(&shown.mark)) {
                revisions.insert(at, shown.revision);
                if !(outcome.gets)(at) {
                    last_showing = last_showing.max(shown.revision);
                }
                if !is_settled {
                    let revision = if (outcome.gets)(at) { outcome.revision } else { shown.revision };
                    next.shown.push(Shown { revision, ..shown.clone() });
                }
                continue;
            }
            let has_become = |secret: &Secret| {
                let now = &secret.mark;
                let then = &shown.mark;
                now.has_id_of(then) || now.has_shape_of(then) || (now.takes_place_of(then) && now.could_be(then))
            };
            let is_renamed = || innocent.iter().any(|&at| items[at].mark.has_shape_of(&shown.mark));
            if next.secrets[..hidden_now].iter().any(has_become) && !is_renamed() {
                last_showing = last_showing.max(shown.revision);
            } else if !is_settled {
                next.shown.push(shown.clone());
            } else if !shown.mark.id.is_empty() && shown.revision > 0 {
                next.shown.push(Shown { is_gone: true, ..shown.clone() });
            }
        }
        for &at in innocent {
            let before = revisions.get(&at).copied();
            let gets = (outcome.gets)(at);
            if is_settled || (gets && before.is_none()) {
                let revision = if gets { outcome.revision } else { before.unwrap_or(0) };
                next.shown.push(Shown { mark: items[at].mark.clone(), revision, is_gone: false });
            }
        }
        last_showing
    }
}

impl Secret {
    /// `earlier` holds the secrets that `item` was found to be.
    fn of(item: &Item, earlier: &[&Self], is_in_the_solid: Option<bool>) -> Self {
        let mut cause = item.cause.clone().unwrap_or_default();
        let is_picked = item.cause.as_ref().is_some_and(|cause| cause.bearing == Bearing::Picked);
        for secret in earlier {
            cause.add(&secret.cause);
        }
        let picked_as = match earlier.first() {
            // Format version 1 kept only the id, which is no use to the owner as a name.
            Some(secret) if !is_picked && secret.mark.shape != KnownShape::Unknown => secret.picked_as.clone(),
            _ => Mark { shape: KnownShape::Unknown, ..item.mark.clone() },
        };
        let probes = match (is_in_the_solid, earlier.iter().find(|secret| secret.mark == item.mark)) {
            (Some(true), _) => Vec::new(),
            (None, Some(same)) => same.probes.clone(),
            _ => item.probes.clone(),
        };
        let state = if item.cause.is_some() { State::Ruled } else { State::Escaped };
        Self { mark: item.mark.clone(), picked_as, probes, cause, state }
    }
}
