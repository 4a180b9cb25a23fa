//! Finds each secret among the things of a new revision, in this order:
//!
//! 1. Whatever has its id or its shape is that secret. Failing the id, so is whatever has its name. None of these
//!    counts if the role has been shown something else that has it too.
//! 2. Something new or changed that lies where the secret was may be that secret.
//! 3. A secret that has vanished is accounted for if the rules hide something new that resembles it.
//! 4. Otherwise it may be any new thing that is not itself accounted for by a shown thing that has vanished.

use super::{Register, Secret, State, Thing};
use crate::secrets::footprint::Surface;
use crate::secrets::mark::{Mark, Shape};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Secrets and things go by their positions.
#[derive(Debug, Default)]
pub(in crate::secrets) struct Comparison {
    /// For each thing that is a secret, which ones.
    pub(super) known: BTreeMap<usize, Vec<usize>>,
    /// The things that only the memory hides, each with its secret.
    pub kept: BTreeMap<usize, usize>,
    /// For each secret in doubt, the things that it may be. There are none where only its faces were found.
    pub doubts: BTreeMap<usize, Vec<usize>>,
    pub(super) accounted_for: BTreeSet<usize>,
    /// Nothing has come, gone or changed.
    pub is_unchanged: bool,
}

/// What the role was shown last time.
struct LastShown<'a> {
    marks: Vec<&'a Mark>,
    by_id: HashMap<&'a str, &'a Mark>,
}

impl LastShown<'_> {
    fn with_id_of(&self, mark: &Mark) -> Option<&Mark> {
        self.by_id.get(&*mark.id).copied().filter(|shown| shown.has_id_of(mark))
    }

    fn has_shape_of(&self, mark: &Mark) -> bool {
        self.marks.iter().any(|shown| shown.has_shape_of(mark))
    }

    fn has_name_of(&self, mark: &Mark) -> bool {
        self.marks.iter().any(|shown| shown.has_name_of(mark))
    }
}

impl Register {
    /// A live change is not trusted with a secret that has lost its id: that is a doubt, even where it is found.
    pub fn compare(&self, things: &[Thing], is_live: bool) -> Comparison {
        let marks: Vec<_> = self.shown.iter().filter(|shown| !shown.is_gone).map(|shown| &shown.mark).collect();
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

        let mut found = Comparison { is_unchanged: changed.is_empty(), ..Comparison::default() };
        let mut holders = Vec::new();
        for (index, secret) in self.secrets.iter().enumerate() {
            let same = by_key.get(&secret_keys[index]).cloned().unwrap_or_default();
            found.is_unchanged &=
                secret.state != State::Doubted && (!same.is_empty() || secret.state == State::Retired);
            let among = if same.is_empty() { &suspects } else { &changed };
            holders.push(found.identify((index, secret), same, among, (things, &last), is_live));
        }

        let open: Vec<_> =
            changed.iter().copied().filter(|&at| things[at].cause.is_none() && !found.kept.contains_key(&at)).collect();
        let mut successors: Vec<_> =
            changed.iter().copied().filter(|at| things[*at].cause.is_some() && !found.known.contains_key(at)).collect();
        let strangers = std::cell::LazyCell::new(|| strangers(things, &open, &last));
        for (index, secret) in self.secrets.iter().enumerate() {
            if matches!(secret.state, State::Retired | State::Borrowed) || found.doubts.contains_key(&index) {
                continue;
            }
            let has_vanished = holders[index].is_empty();
            let mut candidates = Vec::new();
            if !holders[index].iter().any(|&at| things[at].mark.key() == secret_keys[index])
                && !holders[index].iter().any(|&at| things[at].mark.takes_place_of(&secret.mark))
            {
                candidates.extend(open.iter().filter(|&&at| displaces(&things[at].mark, secret, has_vanished, &last)));
            }
            if candidates.is_empty() && has_vanished {
                // A step of a history keeps its id when it moves, so another one is not its successor.
                let is_successor = |&at: &usize| {
                    let mark = &things[at].mark;
                    let is_of_its_sort = !secret.cause.by_name && mark.could_be(&secret.mark);
                    !secret.mark.is_designers_name && (mark.resembles(&secret.mark) || is_of_its_sort)
                };
                if let Some(position) = successors.iter().position(is_successor) {
                    successors.remove(position);
                    found.accounted_for.insert(index);
                } else if secret.cause.is_by_hide() {
                    let may_be_anything = secret.cause.by_name || is_live || secret.state == State::Doubted;
                    let may_be = |&&at: &&usize| {
                        may_be_anything || things[at].is_opaque || things[at].mark.could_be(&secret.mark)
                    };
                    candidates.extend(strangers.iter().filter(may_be));
                }
            }
            if !candidates.is_empty() {
                found.doubts.insert(index, candidates);
            }
        }
        found
    }

    /// The secrets whose faces are in the role's solid, although no feature of it is known to be one.
    pub fn exposed_by(&self, surface: &Surface) -> Vec<usize> {
        (0..self.secrets.len()).filter(|&index| surface.shows(&self.secrets[index].probes)).collect()
    }
}

impl Comparison {
    /// Step 1. `holders` begins with the things that equal the secret in every way, and ends with all that are it.
    fn identify(
        &mut self,
        (index, secret): (usize, &Secret),
        mut holders: Vec<usize>,
        among: &[usize],
        (things, last): (&[Thing], &LastShown),
        is_live: bool,
    ) -> Vec<usize> {
        let is_hidden = |at: usize| things[at].cause.is_some();
        // Ids and names such as "pocket" recur in parts that have nothing to do with each other.
        let has_its_shape = |&at: &usize| things[at].mark.has_shape_of(&secret.mark);
        let among: Vec<_> =
            among.iter().copied().filter(|at| secret.state != State::Borrowed || has_its_shape(at)).collect();
        holders.extend(among.iter().filter(|&&at| {
            things[at].mark.has_id_of(&secret.mark) && (is_hidden(at) || last.with_id_of(&secret.mark).is_none())
        }));
        let has_lost_id = holders.is_empty();
        for at in among {
            let mark = &things[at].mark;
            let by_shape = mark.has_shape_of(&secret.mark) && (is_hidden(at) || !last.has_shape_of(mark));
            let by_name = has_lost_id && mark.has_name_of(&secret.mark) && (is_hidden(at) || !last.has_name_of(mark));
            if (by_shape || by_name) && !holders.contains(&at) {
                holders.push(at);
            }
        }
        for &at in &holders {
            self.known.entry(at).or_default().push(index);
            if is_hidden(at) {
                continue;
            }
            // What is stuck in another feature has no id, and cannot be taken out alone.
            let is_stuck = things[at].mark.id.is_empty() && things[at].mark.shape == Shape::Unknown;
            if is_stuck || (is_live && has_lost_id) {
                self.doubts.entry(index).or_default().push(at);
            } else {
                self.kept.insert(at, index);
            }
        }
        holders
    }
}

/// Step 2: `mark` has come to lie where the secret was, or has grown by as much as has vanished.
fn displaces(mark: &Mark, secret: &Secret, has_vanished: bool, last: &LastShown) -> bool {
    match last.with_id_of(mark) {
        Some(before) => {
            (mark.takes_place_of(&secret.mark) && !mark.takes_place_of(before))
                || (has_vanished && mark.has_absorbed(before, &secret.mark))
        }
        None => has_vanished && mark.takes_place_of(&secret.mark) && !last.has_shape_of(mark),
    }
}

/// Those of `open` that are new to the role, and are not a shown thing that has been renamed, moved or resized.
fn strangers(things: &[Thing], open: &[usize], last: &LastShown) -> Vec<usize> {
    let keys: HashSet<_> = things.iter().map(|thing| thing.mark.key()).collect();
    let mut vanished = last.marks.clone();
    vanished.retain(|shown| {
        !keys.contains(&shown.key())
            && !things.iter().any(|thing| thing.mark.has_id_of(shown) || thing.mark.has_shape_of(shown))
    });
    let mut strangers = Vec::new();
    for &at in open {
        let Thing { mark, is_opaque, .. } = &things[at];
        if last.has_shape_of(mark) || (!is_opaque && last.with_id_of(mark).is_some()) {
            continue;
        }
        match vanished.iter().position(|shown| !is_opaque && mark.resembles(shown)) {
            Some(position) => drop(vanished.remove(position)),
            None => strangers.push(at),
        }
    }
    strangers
}
