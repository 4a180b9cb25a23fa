//! Finds each secret among the items of a new revision, in this order:
//!
//! 1. Whatever has its id or its shape is that secret. Failing the id, so is whatever has its name. None of these
//!    counts if the role has been shown something else that has it too.
//! 2. If it has changed or vanished, it may be whatever has come to lie where it was, or has what it has lost.
//! 3. If it has vanished, it is accounted for when the rules hide something new that can be its successor.
//! 4. Otherwise it may be any stranger: a new item that is not the successor of a shown one.

use super::entries::{Item, Register, Secret, State};
use crate::secrets::cause::Bearing;
use crate::secrets::mark::{KnownShape, Mark};
use crate::secrets::surface::Surface;
use lod_core::view::Kind;
use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Secrets and items go by their positions.
#[derive(Debug, Default)]
pub(crate) struct Comparison {
    /// For each item that is a secret, which ones.
    pub known: BTreeMap<usize, Vec<usize>>,
    /// The items that only the memory hides, each with its secret.
    pub kept: BTreeMap<usize, usize>,
    /// For each secret that is uncertain, the items that it may be. There are none where only its faces were found.
    pub uncertain: BTreeMap<usize, Vec<usize>>,
    /// The secrets that were there last time, and of which there is no trace and no successor.
    pub lost: BTreeSet<usize>,
    /// The items that would show for the first time.
    pub fresh: Vec<usize>,
    /// Nothing has come or changed, and no secret has gone.
    pub is_unchanged: bool,
}

impl Comparison {
    /// Whether the rules or the memory hide an item, which is at this position.
    pub fn hides(&self, at: usize, item: &Item) -> bool {
        item.cause.is_some() || self.kept.contains_key(&at)
    }
}

/// What the role was shown last time.
struct LastShown<'a> {
    marks: Vec<&'a Mark>,
    by_id: HashMap<&'a str, &'a Mark>,
}

impl LastShown<'_> {
    /// What `mark` was when it was last shown. Steps get renumbered, so an id alone does not make two of them the same.
    fn former_self(&self, mark: &Mark) -> Option<&Mark> {
        let is_same =
            |shown: &&Mark| !mark.is_designers_name || mark.resembles(shown) || shown.shape == KnownShape::Unknown;
        self.by_id.get(&*mark.id).copied().filter(|shown| shown.has_id_of(mark)).filter(is_same)
    }

    fn has_shape_of(&self, mark: &Mark) -> bool {
        self.marks.iter().any(|shown| shown.has_shape_of(mark))
    }

    fn has_name_of(&self, mark: &Mark) -> bool {
        self.marks.iter().any(|shown| shown.has_name_of(mark))
    }
}

/// The items of a revision, and what is known of them so far.
struct Search<'a> {
    secrets: &'a [Secret],
    items: &'a [Item],
    last: LastShown<'a>,
    /// In an automatic revision, a secret that has lost its id is uncertain, even where it is found.
    is_automatic: bool,
    found: Comparison,
}

impl Register {
    pub fn compare(&self, items: &[Item], is_automatic: bool) -> Comparison {
        let marks: Vec<_> = self.last_shown().collect();
        let last = LastShown { by_id: marks.iter().map(|&mark| (&*mark.id, mark)).collect(), marks };
        let keys: Vec<_> = items.iter().map(|item| item.mark.key()).collect();
        let shown_keys: HashSet<_> = last.marks.iter().map(|mark| mark.key()).collect();
        let secret_keys: Vec<_> = self.secrets.iter().map(|secret| secret.mark.key()).collect();

        // Most items have not changed, and only the others are compared in pairs.
        let is_as_shown = |&at: &usize| items[at].cause.is_none() && shown_keys.contains(&keys[at]);
        let suspects: Vec<_> = (0..items.len()).filter(|at| !is_as_shown(at)).collect();
        let mut by_key: HashMap<_, Vec<_>> = HashMap::new();
        for &at in &suspects {
            by_key.entry(&keys[at]).or_default().push(at);
        }
        let all_secret_keys: HashSet<_> = secret_keys.iter().collect();
        let changed: Vec<_> = suspects.iter().copied().filter(|&at| !all_secret_keys.contains(&keys[at])).collect();

        let found = Comparison { is_unchanged: changed.is_empty(), ..Comparison::default() };
        let mut search = Search { secrets: &self.secrets, items, last, is_automatic, found };
        let mut holders = Vec::new();
        for (index, secret) in self.secrets.iter().enumerate() {
            let same = by_key.get(&secret_keys[index]).cloned().unwrap_or_default();
            let is_missing = same.is_empty() && secret.state != State::Retired;
            search.found.is_unchanged &= !is_missing && secret.state != State::Uncertain;
            holders.push(search.identify(index, same, if is_missing { &suspects } else { &changed }));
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
    /// Step 1. `holders` begins with the items that equal the secret in every way, and ends with all that are it.
    fn identify(&mut self, index: usize, mut holders: Vec<usize>, among: &[usize]) -> Vec<usize> {
        let secret = &self.secrets[index];
        let items = self.items;
        let last = &self.last;
        let is_hidden = |at: usize| items[at].cause.is_some();
        let is_shown = |mark: &Mark| last.has_shape_of(mark) && (last.has_name_of(mark) || mark.name == mark.id);
        // When steps are renumbered, a secret's id goes to a shown step or to another secret.
        let is_another_secret = |mark: &Mark| {
            let is_like = |it: &Secret| mark.has_shape_of(&it.mark) || mark.has_name_of(&it.mark);
            !is_like(secret) && self.secrets.iter().any(|other| other.state != State::Retired && is_like(other))
        };
        for &at in among {
            let mark = &items[at].mark;
            let was_shown = || last.former_self(mark).is_some() || is_shown(mark);
            if mark.has_id_of(&secret.mark) && !is_another_secret(mark) && (is_hidden(at) || !was_shown()) {
                holders.push(at);
            }
        }
        let has_lost_id = holders.is_empty();
        for &at in among {
            let mark = &items[at].mark;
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
            if items[at].is_stuck || (self.is_automatic && has_lost_id && secret.state != State::Retired) {
                self.found.uncertain.entry(index).or_default().push(at);
            } else {
                self.found.kept.insert(at, index);
            }
        }
        holders
    }

    /// Steps 2 to 4. `holders` has the items that each secret was found to be.
    fn suspect(&mut self, holders: &[Vec<usize>], changed: &[usize]) {
        let items = self.items;
        let last = &self.last;
        let found = &mut self.found;
        let unknown = changed.iter().copied().filter(|at| !found.known.contains_key(at));
        // Of the items that are no known secret, the rules hide the successors, and would show the open ones.
        let (mut successors, open): (Vec<_>, Vec<_>) = unknown.partition(|&at| items[at].cause.is_some());
        let is_fresh = |mark: &Mark| last.former_self(mark).is_none() && !last.has_shape_of(mark);
        found.fresh = open.iter().copied().filter(|&at| is_fresh(&items[at].mark)).collect();
        let strangers = LazyCell::new(|| strangers(items, &open, last));
        for (index, secret) in self.secrets.iter().enumerate() {
            let remains = holders[index].first().map(|&at| &items[at].mark);
            let is_intact = |&at: &usize| items[at].mark == secret.mark || items[at].mark.has_shape_of(&secret.mark);
            if secret.state == State::Retired
                || found.uncertain.contains_key(&index)
                || holders[index].iter().any(is_intact)
            {
                continue;
            }
            let has_moved = remains.is_none() && successors.iter().any(|&at| items[at].mark.name == secret.mark.name);
            let mut candidates = open.clone();
            // A secret and a shown feature may simply have swapped their places.
            candidates.retain(|at| {
                displaces(&items[*at].mark, &secret.mark, remains, last) && (!has_moved || strangers.contains(at))
            });
            if candidates.is_empty() && remains.is_none() {
                if let Some(position) = successors.iter().position(|&at| succeeds(&items[at], secret)) {
                    successors.remove(position);
                    continue;
                }
                candidates.extend(strangers.iter().filter(|&&at| may_be(&items[at], secret, self.is_automatic)));
            }
            if remains.is_none() {
                found.lost.insert(index);
            }
            if !candidates.is_empty() {
                found.uncertain.insert(index, candidates);
            }
        }
    }
}

/// Step 2: whether `mark` has come to lie where the secret was, or holds what that has lost. `remains` is what the
/// secret has become, if it is still there.
fn displaces(mark: &Mark, secret: &Mark, remains: Option<&Mark>, last: &LastShown) -> bool {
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

/// Step 3: whether an item that the rules hide accounts for a secret that has vanished.
fn succeeds(item: &Item, secret: &Secret) -> bool {
    // A step keeps its id when it moves, so a like one somewhere else is another step.
    let is_of_its_sort = !secret.mark.is_designers_name && !secret.cause.by_name && item.mark.could_be(&secret.mark);
    item.is_hidden_by_a_new_rule || item.mark.resembles(&secret.mark) || is_of_its_sort
}

/// Step 4: whether a stranger may be a secret that has vanished. That needs a secret which `hide` picked: a list shows
/// only what the owner has named, and what was only taken along is no secret in another form.
fn may_be(stranger: &Item, secret: &Secret, is_automatic: bool) -> bool {
    if !secret.cause.is_by_hide() || secret.cause.bearing == Bearing::TakenAlong {
        return false;
    }
    let may_be_anything = secret.cause.by_name || is_automatic || secret.state == State::Uncertain;
    stranger.is_opaque || (may_be_anything && stranger.mark.kind != Kind::Base) || stranger.mark.could_be(&secret.mark)
}

/// Those of `open` that are new to the role, and are not a shown item that has been renamed, moved or resized.
fn strangers(items: &[Item], open: &[usize], last: &LastShown) -> Vec<usize> {
    let keys: HashSet<_> = items.iter().map(|item| item.mark.key()).collect();
    let mut vanished = last.marks.clone();
    vanished.retain(|&shown| {
        let continues = |item: &Item| last.former_self(&item.mark) == Some(shown) || item.mark.has_shape_of(shown);
        !keys.contains(&shown.key()) && !items.iter().any(continues)
    });
    let mut strangers = Vec::new();
    for &at in open {
        let Item { mark, is_opaque, .. } = &items[at];
        if last.has_shape_of(mark) || (!is_opaque && last.former_self(mark).is_some()) {
            continue;
        }
        match vanished.iter().position(|shown| !is_opaque && mark.resembles(shown)) {
            Some(position) => {
                vanished.remove(position);
            }
            None => strangers.push(at),
        }
    }
    strangers
}
