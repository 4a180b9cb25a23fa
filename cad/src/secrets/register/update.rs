//! What a register learns from a revision.

use super::compare::Comparison;
use super::{Register, Secret, Shown, State, Thing};
use crate::secrets::cause::Bearing;
use crate::secrets::footprint::Surface;
use crate::secrets::mark::{Mark, Shape};
use std::collections::{BTreeSet, HashMap};

/// What has become of the part that a register is about.
#[derive(Clone, Copy)]
pub(in crate::secrets) struct Outcome<'a> {
    pub revision: u32,
    pub is_live: bool,
    /// Whether the role gets the thing at a position, unless it is a secret.
    pub gets: &'a dyn Fn(usize) -> bool,
    /// The role's solid, if it has changed.
    pub surface: Option<&'a Surface>,
}

impl Register {
    /// The register after the revision, and the last revision that showed something which is now kept from the role.
    pub fn updated(&self, things: &[Thing], found: &Comparison, outcome: Outcome) -> (Self, u32) {
        let mut next = Self::default();
        let suspected: BTreeSet<_> = found.doubts.values().flatten().collect();
        let mut innocent = Vec::new();
        for (at, thing) in things.iter().enumerate() {
            if thing.cause.is_some() || found.kept.contains_key(&at) {
                let earlier = found.known.get(&at).into_iter().flatten().map(|&index| &self.secrets[index]);
                next.secrets.push(Secret::of(thing, &earlier.collect::<Vec<_>>(), outcome.surface));
            } else if !suspected.contains(&at) {
                innocent.push(at);
            }
        }
        let hidden_now = next.secrets.len();

        let mut holders: HashMap<usize, Vec<&Mark>> = HashMap::new();
        for (&at, secrets) in &found.known {
            for &index in secrets {
                holders.entry(index).or_default().push(&things[at].mark);
            }
        }
        for (index, secret) in self.secrets.iter().enumerate() {
            let is_placement = matches!(secret.mark.shape, Shape::Placement(_));
            let has_shape = secret.mark.shape != Shape::Unknown && !is_placement;
            let (state, mark) = match holders.get(&index) {
                _ if found.doubts.contains_key(&index) => (State::Doubted, secret.mark.clone()),
                None if found.lost.contains(&index) && outcome.is_live => (State::Missing, secret.mark.clone()),
                None if found.lost.contains(&index) || secret.state == State::Retired => {
                    (State::Retired, secret.mark.clone())
                }
                Some(marks) if marks.iter().any(|mark| mark.has_shape_of(&secret.mark)) => continue,
                _ if has_shape => (State::Retired, secret.mark.shape_alone()),
                _ => continue,
            };
            next.secrets.push(Secret { state, mark, ..secret.clone() });
        }
        // Nothing is learnt from a revision in doubt, so the same doubt comes up until it is settled.
        let is_settled = found.doubts.is_empty();
        let last_showing = self.carry_shown(&mut next, hidden_now, (things, &innocent), outcome, is_settled);
        (next, last_showing)
    }

    /// Fills in what `next` has shown. Its first `hidden_now` secrets are those that the revision has.
    fn carry_shown(
        &self,
        next: &mut Self,
        hidden_now: usize,
        (things, innocent): (&[Thing], &[usize]),
        outcome: Outcome,
        is_settled: bool,
    ) -> u32 {
        let identity = |mark: &Mark| if mark.id.is_empty() { mark.key() } else { mark.id.clone().into_bytes() };
        let by_identity: HashMap<_, _> = innocent.iter().map(|&at| (identity(&things[at].mark), at)).collect();
        let (mut last_showing, mut revisions) = (0, HashMap::new());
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
                let (now, then) = (&secret.mark, &shown.mark);
                now.has_id_of(then) || now.has_shape_of(then) || (now.takes_place_of(then) && now.could_be(then))
            };
            let is_renamed = || innocent.iter().any(|&at| things[at].mark.has_shape_of(&shown.mark));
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
                next.shown.push(Shown { mark: things[at].mark.clone(), revision, is_gone: false });
            }
        }
        last_showing
    }
}

impl Secret {
    /// `earlier` holds the secrets that `thing` was found to be.
    fn of(thing: &Thing, earlier: &[&Self], surface: Option<&Surface>) -> Self {
        let mut cause = thing.cause.clone().unwrap_or_default();
        let is_picked = thing.cause.as_ref().is_some_and(|cause| cause.bearing == Bearing::Picked);
        for secret in earlier {
            cause.add(&secret.cause);
        }
        let picked_as = match earlier.first() {
            // Format version 1 kept only the id, which is no use to the owner as a name.
            Some(secret) if !is_picked && secret.mark.shape != Shape::Unknown => secret.picked_as.clone(),
            _ => Mark { shape: Shape::Unknown, ..thing.mark.clone() },
        };
        let probes = match (surface, earlier.iter().find(|secret| secret.mark == thing.mark)) {
            (Some(surface), _) if surface.shows(&thing.probes) => Vec::new(),
            (None, Some(same)) => same.probes.clone(),
            _ => thing.probes.clone(),
        };
        let state = if thing.cause.is_some() { State::Ruled } else { State::Escaped };
        Self { mark: thing.mark.clone(), picked_as, probes, cause, state }
    }
}
