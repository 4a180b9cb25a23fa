//! Which part of a new revision is which of the parts that are remembered.

use super::inventory::PartInventory;
use super::mark::Mark;
use super::memory::PartRecord;
use super::register::{Item, State};
use lod_core::view::Kind;

/// The share of a record's features that a part must have, to be that part under another name and shape.
const SHARED_FEATURES: f64 = 0.5;

/// The record of each of `parts`. Those that none of them claims stay in `records`.
///
/// The tests of likeness run from the surest to the weakest, and each is tried on all parts before the next. So no
/// part takes by a weak likeness a record that another has a better claim to.
pub(super) fn take_records(
    records: &mut Vec<PartRecord>,
    parts: &[PartInventory],
    is_automatic: bool,
) -> Vec<PartRecord> {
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
        record.unwrap_or_else(|| inherited(records, &part.part.mark, is_automatic))
    };
    claimed.into_iter().zip(parts).map(or_new).collect()
}

/// "bracket_v2" is mostly drawn where "bracket_v1" was, however much else has changed.
fn has_base_like(base: &Mark, record: &PartRecord) -> bool {
    record.features.last_shown().any(|old| old.kind == Kind::Base && base.takes_place_of(old) && base.could_be(old))
}

fn has_features_of(features: &[Item], record: &PartRecord) -> bool {
    let secrets = record.features.secrets.iter().map(|secret| &secret.mark).filter(|mark| !mark.id.is_empty());
    let marks: Vec<_> = record.features.last_shown().chain(secrets).collect();
    let is_there = |old: &Mark| {
        let is_same_step = |new: &Mark| new.is_designers_name && new.has_id_of(old) && new.resembles(old);
        features.iter().any(|new| new.mark.has_shape_of(old) || is_same_step(&new.mark))
    };
    marks.iter().filter(|mark| is_there(mark)).count() as f64 > marks.len() as f64 * SHARED_FEATURES
}

/// A new part may be one of those that have just left, reworked. So their secrets count as having vanished from it.
fn inherited(left: &[PartRecord], part: &Mark, is_automatic: bool) -> PartRecord {
    let mut record = PartRecord::new(part.clone());
    for other in left {
        let is_near = other.part.takes_place_of(part);
        let secrets = other.features.secrets.iter().filter(|secret| secret.state != State::Retired);
        record
            .features
            .secrets
            .extend(secrets.filter(|secret| is_automatic || is_near || secret.cause.by_name).cloned());
        if is_near {
            record.features.shown.extend(other.features.shown.iter().cloned());
        }
    }
    record
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::secrets::footprint::Measures;
    use crate::secrets::mark::KnownShape;

    fn cube(name: &str, side_mm: f64) -> Mark {
        Mark::new(name, name, KnownShape::Part(Measures::of_cube(side_mm)))
    }

    /// The name on the record that each of some new parts gets, where "A" of 10 mm and "B" of 20 mm are remembered.
    fn claimed(parts: &[Mark]) -> Vec<String> {
        let inventory = |mark: &Mark| PartInventory {
            index: 0,
            part: Item::new(mark.clone(), None),
            features: vec![Item::new(Mark::new("base", "Base", KnownShape::Unknown), None)],
            placements: Vec::new(),
            nodes: Vec::new(),
            worlds: Vec::new(),
        };
        let mut records = vec![PartRecord::new(cube("A", 10.0)), PartRecord::new(cube("B", 20.0))];
        let parts: Vec<_> = parts.iter().map(inventory).collect();
        take_records(&mut records, &parts, false).into_iter().map(|record| record.part.name).collect()
    }

    #[test]
    fn a_parts_shape_counts_for_more_than_its_name() {
        assert_eq!(claimed(&[cube("A", 20.0), cube("B", 10.0)]), ["B", "A"]);
        assert_eq!(claimed(&[cube("A", 50.0), cube("C", 70.0)]), ["A", "C"]);
    }
}
