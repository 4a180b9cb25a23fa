//! Which part of a new revision is which of the parts that are remembered.

use super::mark::Mark;
use super::memory::PartRecord;
use super::register::{State, Thing};
use super::review::PartInventory;
use lod_core::manifest::Kind;

/// The share of a record's features that a part must have, to be that part under another name and shape.
const SHARED_FEATURES: f64 = 0.5;

/// The record of each of `parts`. Those that none of them claims stay in `records`.
pub(super) fn take_records(records: &mut Vec<PartRecord>, parts: &[PartInventory], is_live: bool) -> Vec<PartRecord> {
    let likenesses: [fn(&PartRecord, &PartInventory) -> bool; 7] = [
        |old, new| old.part == new.part.mark,
        |old, new| old.part.shape == new.part.mark.shape,
        |old, new| old.part.has_id_of(&new.part.mark) && old.part.takes_place_of(&new.part.mark),
        |old, new| old.part.has_shape_of(&new.part.mark),
        |old, new| old.part.has_id_of(&new.part.mark) || old.part.name == new.part.mark.name,
        |old, new| has_features_of(&new.features, old),
        |old, new| !old.has_left && has_base_like(&new.features[0].mark, old),
    ];
    let mut claimed: Vec<Option<PartRecord>> = vec![None; parts.len()];
    for is_alike in likenesses {
        // Records are in the order of the last revision's parts, so from the back the next is mostly the last.
        for (record, part) in claimed.iter_mut().zip(parts).rev().filter(|(record, _)| record.is_none()) {
            *record = records.iter().rposition(|it| is_alike(it, part)).map(|at| records.remove(at));
        }
    }
    let or_new = |(record, part): (Option<PartRecord>, &PartInventory)| {
        record.unwrap_or_else(|| inherited(records, &part.part.mark, is_live))
    };
    claimed.into_iter().zip(parts).map(or_new).collect()
}

/// "bracket_v2" is mostly drawn where "bracket_v1" was, however much else has changed.
fn has_base_like(base: &Mark, record: &PartRecord) -> bool {
    record.features.last_shown().any(|old| old.kind == Kind::Base && base.takes_place_of(old) && base.could_be(old))
}

fn has_features_of(features: &[Thing], record: &PartRecord) -> bool {
    let secrets = record.features.secrets.iter().map(|secret| &secret.mark).filter(|mark| !mark.id.is_empty());
    let marks: Vec<_> = record.features.last_shown().chain(secrets).collect();
    let is_there = |old: &Mark| {
        let is_same_step = |new: &Mark| new.is_designers_name && new.has_id_of(old) && new.resembles(old);
        features.iter().any(|new| new.mark.has_shape_of(old) || is_same_step(&new.mark))
    };
    marks.iter().filter(|mark| is_there(mark)).count() as f64 > marks.len() as f64 * SHARED_FEATURES
}

/// A new part may be one of those that have just left, reworked. So their secrets count as having vanished from it.
fn inherited(left: &[PartRecord], part: &Mark, is_live: bool) -> PartRecord {
    let mut record = PartRecord::new(part.clone());
    for other in left {
        let is_near = other.part.takes_place_of(part);
        let secrets = other.features.secrets.iter().filter(|secret| secret.state != State::Retired);
        record.features.secrets.extend(secrets.filter(|secret| is_live || is_near || secret.cause.by_name).cloned());
        if is_near {
            record.features.shown.extend(other.features.shown.iter().cloned());
        }
    }
    record
}
