//! Finds each secret among the things of a new revision, in this order:
//!
//! 1. Whatever has its id or its shape is that secret. Failing the id, so is whatever has its name. None of these
//!    counts if the role has been shown something else that has it too.
//! 2. If it has changed or vanished, it may be whatever has come to lie where it was, or has what it has lost.
//! 3. If it has vanished, it is accounted for when the rules hide something new that can be its successor.
//! 4. Otherwise it may be any stranger: a new thing that is not the successor of a shown one.

use super::{Register, Secret, State, Thing};
use crate::secrets::cause::Bearing;
use crate::secrets::footprint::Surface;
use crate::secrets::mark::{Mark, Shape};
use lod_core::manifest::Kind;
use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Secrets and things go by their positions.
#[derive(Debug, Default)]
pub(in crate::secrets) struct Comparison {
    /// For each thing that is a secret, which ones.
    pub known: BTreeMap<usize, Vec<usize>>,
    /// The things that only the memory hides, each with its secret.
    pub kept: BTreeMap<usize, usize>,
    /// For each secret in doubt, the things that it may be. There are none where only its faces were found.
    pub doubts: BTreeMap<usize, Vec<usize>>,
    /// The secrets that were there last time, and of which there is no trace and no successor.
    pub lost: BTreeSet<usize>,
    /// The things that would show for the first time.
    pub fresh: Vec<usize>,
    /// Nothing has come or changed, and no secret has gone.
    pub is_unchanged: bool,
}

/// What the role was shown last time.
struct LastShown<'a> {
    marks: Vec<&'a Mark>,
    by_id: HashMap<&'a str, &'a Mark>,
}

impl LastShown<'_> {
    /// Steps get renumbered, so an id alone does not make two of them the same.
    fn former_self(&self, mark: &Mark) -> Option<&Mark> {
        let is_same = |shown: &&Mark| !mark.is_designers_name || mark.resembles(shown) || shown.shape == Shape::Unknown;
        self.by_id.get(&*mark.id).copied().filter(|shown| shown.has_id_of(mark)).filter(is_same)
    }

    fn has_shape_of(&self, mark: &Mark) -> bool {
        self.marks.iter().any(|shown| shown.has_shape_of(mark))
    }

    fn has_name_of(&self, mark: &Mark) -> bool {
        self.marks.iter().any(|shown| shown.has_name_of(mark))
    }
}

/// The things of a revision, and what is known of them so far.
struct Search<'a> {
    secrets: &'a [Secret],
    things: &'a [Thing],
    last: LastShown<'a>,
    /// A live change is not trusted with a secret that has lost its id: that is a doubt, even where it is found.
    is_live: bool,
    found: Comparison,
}

impl Register {
    pub fn compare(&self, things: &[Thing], is_live: bool) -> Comparison {
        let marks: Vec<_> = self.last_shown().collect();
        let last = LastShown { by_id: marks.iter().map(|&mark| (&*mark.id, mark)).collect(), marks };
        let keys: Vec<_> = things.iter().map(|thing| thing.mark.key()).collect();
        let shown_keys: HashSet<_> = last.marks.iter().map(|mark| mark.key()).collect();
        let secret_keys: Vec<_> = self.secrets.iter().map(|secret| secret.mark.key()).collect();

        // Most things have not changed, and only the others are compared in pairs.
        let is_as_shown = |&at: &usize| things[at].cause.is_none() && shown_keys.contains(&keys[at]);
        let suspects: Vec<_> = (0..things.len()).filter(|at| !is_as_shown(at)).collect();
        let mut by_key: HashMap<_, Vec<_>> = HashMap::new();
        for &at in &suspects {
            by_key.entry(&keys[at]).or_default().push(at);
        }
        let all_secret_keys: HashSet<_> = secret_keys.iter().collect();
        let changed: Vec<_> = suspects.iter().copied().filter(|&at| !all_secret_keys.contains(&keys[at])).collect();

        let found = Comparison { is_unchanged: changed.is_empty(), ..Comparison::default() };
        let (mut search, mut holders) = (Search { secrets: &self.secrets, things, last, is_live, found }, Vec::new());
        for (index, secret) in self.secrets.iter().enumerate() {
            let same = by_key.get(&secret_keys[index]).cloned().unwrap_or_default();
            let is_missing = same.is_empty() && secret.state != State::Retired;
            search.found.is_unchanged &= !is_missing && secret.state != State::Doubted;
            holders.push(search.identify((index, secret), same, if is_missing { &suspects } else { &changed }));
        }
        search.suspect(&holders, &changed);
        search.found
    }

    /// The secrets whose faces are in the role's solid, although no feature of it is known to be one.
    pub fn exposed_by(&self, surface: &Surface) -> Vec<usize> {
        (0..self.secrets.len()).filter(|&index| surface.shows(&self.secrets[index].probes)).collect()
    }
}

impl Search<'_> {
    /// Step 1. `holders` begins with the things that equal the secret in every way, and ends with all that are it.
    fn identify(&mut self, (index, secret): (usize, &Secret), mut holders: Vec<usize>, among: &[usize]) -> Vec<usize> {
        let (things, last) = (self.things, &self.last);
        let is_hidden = |at: usize| things[at].cause.is_some();
        let is_shown = |mark: &Mark| last.has_shape_of(mark) && (last.has_name_of(mark) || mark.name == mark.id);
        // When steps are renumbered, a secret's id goes to a shown step or to another secret.
        let is_another_secret = |mark: &Mark| {
            let is_like = |it: &Secret| mark.has_shape_of(&it.mark) || mark.has_name_of(&it.mark);
            !is_like(secret) && self.secrets.iter().any(|other| other.state != State::Retired && is_like(other))
        };
        holders.extend(among.iter().filter(|&&at| {
            let mark = &things[at].mark;
            mark.has_id_of(&secret.mark)
                && !is_another_secret(mark)
                && (is_hidden(at) || !(last.former_self(mark).is_some() || is_shown(mark)))
        }));
        let has_lost_id = holders.is_empty();
        for &at in among {
            let mark = &things[at].mark;
            let by_shape = mark.has_shape_of(&secret.mark) && (is_hidden(at) || !last.has_shape_of(mark));
            let by_name = has_lost_id && mark.has_name_of(&secret.mark) && (is_hidden(at) || !last.has_name_of(mark));
            if (by_shape || by_name) && !holders.contains(&at) {
                holders.push(at);
            }
        }
        for &at in &holders {
            self.found.known.entry(at).or_default().push(index);
            if is_hidden(at) {
                continue;
            }
            if things[at].is_stuck || (self.is_live && has_lost_id && secret.state != State::Retired) {
                self.found.doubts.entry(index).or_default().push(at);
            } else {
                self.found.kept.insert(at, index);
            }
        }
        holders
    }

    /// Steps 2 to 4. `holders` has the things that each secret was found to be.
    fn suspect(&mut self, holders: &[Vec<usize>], changed: &[usize]) {
        let (things, last, found) = (self.things, &self.last, &mut self.found);
        let unknown = changed.iter().copied().filter(|at| !found.known.contains_key(at));
        let (mut successors, open): (Vec<_>, Vec<_>) = unknown.partition(|&at| things[at].cause.is_some());
        let is_fresh = |mark: &Mark| last.former_self(mark).is_none() && !last.has_shape_of(mark);
        found.fresh = open.iter().copied().filter(|&at| is_fresh(&things[at].mark)).collect();
        let strangers = LazyCell::new(|| strangers(things, &open, last));
        for (index, secret) in self.secrets.iter().enumerate() {
            let remains = holders[index].first().map(|&at| &things[at].mark);
            let is_intact = |&at: &usize| things[at].mark == secret.mark || things[at].mark.has_shape_of(&secret.mark);
            if secret.state == State::Retired
                || found.doubts.contains_key(&index)
                || holders[index].iter().any(is_intact)
            {
                continue;
            }
            let has_moved = remains.is_none() && successors.iter().any(|&at| things[at].mark.name == secret.mark.name);
            let mut candidates = open.clone();
            // A secret and a shown feature may simply have swapped their places.
            candidates.retain(|at| {
                displaces(&things[*at].mark, (&secret.mark, remains), last) && (!has_moved || strangers.contains(at))
            });
            if candidates.is_empty() && remains.is_none() {
                if let Some(position) = successors.iter().position(|&at| succeeds(&things[at], secret)) {
                    successors.remove(position);
                    continue;
                }
                candidates.extend(strangers.iter().filter(|&&at| may_be(&things[at], secret, self.is_live)));
            }
            if remains.is_none() {
                found.lost.insert(index);
            }
            if !candidates.is_empty() {
                found.doubts.insert(index, candidates);
            }
        }
    }
}

/// Step 2. `remains` is what the secret has become, if it is still there.
fn displaces(mark: &Mark, (secret, remains): (&Mark, Option<&Mark>), last: &LastShown) -> bool {
    match last.former_self(mark) {
        Some(before) => {
            (mark.takes_place_of(secret) && !mark.takes_place_of(before))
                || (remains.is_none() && mark.has_absorbed(before, secret))
        }
        None => {
            let is_a_piece = remains.is_some_and(|remains| secret.has_absorbed(remains, mark));
            (mark.takes_place_of(secret) || is_a_piece)
                && mark.is_blend() == secret.is_blend()
                && !last.has_shape_of(mark)
        }
    }
}

/// Step 3, for a thing that the rules hide.
fn succeeds(thing: &Thing, secret: &Secret) -> bool {
    // A step keeps its id when it moves, so a like one somewhere else is another step.
    let is_of_its_sort = !secret.mark.is_designers_name && !secret.cause.by_name && thing.mark.could_be(&secret.mark);
    thing.is_hidden_by_a_new_rule || thing.mark.resembles(&secret.mark) || is_of_its_sort
}

/// Step 4. A list shows only what the owner has named, and what was only taken along is no secret in another form.
fn may_be(stranger: &Thing, secret: &Secret, is_live: bool) -> bool {
    if !secret.cause.is_by_hide() || secret.cause.bearing == Bearing::TakenAlong {
        return false;
    }
    let may_be_anything = secret.cause.by_name || is_live || secret.state == State::Doubted;
    stranger.is_opaque || (may_be_anything && stranger.mark.kind != Kind::Base) || stranger.mark.could_be(&secret.mark)
}

/// Those of `open` that are new to the role, and are not a shown thing that has been renamed, moved or resized.
fn strangers(things: &[Thing], open: &[usize], last: &LastShown) -> Vec<usize> {
    let keys: HashSet<_> = things.iter().map(|thing| thing.mark.key()).collect();
    let mut vanished = last.marks.clone();
    vanished.retain(|&shown| {
        let continues = |thing: &Thing| last.former_self(&thing.mark) == Some(shown) || thing.mark.has_shape_of(shown);
        !keys.contains(&shown.key()) && !things.iter().any(continues)
    });
    let mut strangers = Vec::new();
    for &at in open {
        let Thing { mark, is_opaque, .. } = &things[at];
        if last.has_shape_of(mark) || (!is_opaque && last.former_self(mark).is_some()) {
            continue;
        }
        match vanished.iter().position(|shown| !is_opaque && mark.resembles(shown)) {
            Some(position) => drop(vanished.remove(position)),
            None => strangers.push(at),
        }
    }
    strangers
}
