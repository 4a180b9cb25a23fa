//! Manifests and runs, sent as what has changed since a view that the client holds.
//!
//! The client makes the very bytes from a delta, so their SHA-256 verifies them as if they had been sent. A manifest's
//! delta copies stretches of the old bytes. That would not work for a run, in which one changed number changes all the
//! bytes after it, so a run's delta names old faces, and the client codes the run again. Both kinds are deflated.

use super::codec;
use crate::encoding::{from_bytes, to_bytes};
use crate::error::FormatError;
use crate::shape::{Face, Host};
use crate::view::MAX_BLOB_BYTES;
use flate2::{Compression, bufread::DeflateDecoder, write::DeflateEncoder};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::collections::{BTreeMap, HashMap};
use std::io::{Read, Write};

const DAMAGED: FormatError = FormatError::Damaged("patch");
/// A shorter match costs more than its bytes.
const SHORTEST_COPY: usize = 12;
/// Bounds what one deflated byte may unpack to. Deflate itself cannot do better than 1,032.
const MAX_INFLATION: u64 = 1100;

/// Some new bytes, and then a stretch of the old ones.
#[derive(Serialize, Deserialize)]
struct Splice {
    inserted: Vec<u8>,
    from: u32,
    length: u32,
}

/// Where one face of a run comes from.
#[derive(Serialize, Deserialize)]
struct Slot {
    /// The host that an old face has now. A new face brings its own.
    host: Option<Host>,
    /// How far the old face lies from the one after the last that was taken. None for the next new face.
    skip: Option<i32>,
}

#[derive(Serialize, Deserialize)]
struct RunDelta {
    /// For each feature.
    slots: Vec<Vec<Slot>>,
    /// Each feature's new faces, coded as a run.
    new_faces: Vec<u8>,
}

fn deflate(value: &impl Serialize) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(&to_bytes(value)).and_then(|()| encoder.finish()).expect("writing to memory")
}

fn inflate<T: DeserializeOwned>(mut deflated: &[u8]) -> Result<T, FormatError> {
    let most = MAX_BLOB_BYTES.min(deflated.len() as u64 * MAX_INFLATION);
    let mut plain = Vec::new();
    DeflateDecoder::new(&mut deflated).take(most).read_to_end(&mut plain).map_err(|_| DAMAGED)?;
    if deflated.is_empty() { from_bytes(&plain).map_err(|_| DAMAGED) } else { Err(DAMAGED) }
}

/// The delta that makes `new` from `old`. With an empty `old`, this only compresses.
///
/// At each place in `new`, two places in `old` are tried: the first at which the next few bytes occur, and the one that
/// is in step with the last copy. The longer match is copied, and in a tie the later.
pub fn of_bytes(old: &[u8], new: &[u8]) -> Vec<u8> {
    let first_at: HashMap<_, _> =
        old.windows(SHORTEST_COPY).enumerate().rev().map(|(at, window)| (window, at)).collect();
    let mut splices = Vec::new();
    // Where the last copy ended.
    let mut end_in_new = 0;
    let mut end_in_old = 0;
    let mut at = 0;
    while at + SHORTEST_COPY <= new.len() {
        let in_step = end_in_old + at - end_in_new;
        let guesses = first_at.get(&new[at..at + SHORTEST_COPY]).copied().into_iter().chain([in_step]);
        let matches = guesses.map(|from| (common_prefix(old.get(from..).unwrap_or_default(), &new[at..]), from));
        match matches.max() {
            Some((length, from)) if length >= SHORTEST_COPY => {
                splices.push(Splice { inserted: new[end_in_new..at].into(), from: from as u32, length: length as u32 });
                at += length;
                end_in_new = at;
                end_in_old = from + length;
            }
            _ => at += 1,
        }
    }
    splices.push(Splice { inserted: new[end_in_new..].into(), from: 0, length: 0 });
    deflate(&splices)
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// The inverse of [`of_bytes`]. Safe on any delta.
pub fn apply_to_bytes(old: &[u8], delta: &[u8]) -> Result<Vec<u8>, FormatError> {
    let mut new = Vec::new();
    for Splice { inserted, from, length } in inflate::<Vec<Splice>>(delta)? {
        new.extend(inserted);
        new.extend(old.get(from as usize..).and_then(|rest| rest.get(..length as usize)).ok_or(DAMAGED)?);
        if new.len() as u64 > MAX_BLOB_BYTES {
            return Err(DAMAGED);
        }
    }
    Ok(new)
}

/// The delta of a run's features, in which only the faces that are not among `old` are coded.
pub fn of_run(old: &[Face], features: &[Vec<Face>]) -> Vec<u8> {
    let known: BTreeMap<_, i32> =
        old.iter().zip(0..).map(|(face, index)| ((&face.surface, &face.loops), index)).collect();
    let mut slots = Vec::new();
    let mut new_faces = Vec::new();
    let mut next = 0;
    for faces in features {
        let mut own_slots = Vec::new();
        let mut own_new_faces = Vec::new();
        for face in faces {
            if let Some(&index) = known.get(&(&face.surface, &face.loops)) {
                own_slots.push(Slot { host: face.host, skip: Some(index - next) });
                next = index + 1;
            } else {
                own_slots.push(Slot { host: None, skip: None });
                own_new_faces.push(face.clone());
            }
        }
        slots.push(own_slots);
        new_faces.push(own_new_faces);
    }
    deflate(&RunDelta { slots, new_faces: encode(&new_faces) })
}

/// The bytes of the run that a delta from [`of_run`] stands for, which must have this many packets. Safe on any delta.
pub fn apply_to_run(old: &[Face], delta: &[u8], packets: usize) -> Result<Vec<u8>, FormatError> {
    let RunDelta { slots, new_faces } = inflate(delta)?;
    if slots.iter().map(Vec::len).sum::<usize>() != packets {
        return Err(DAMAGED);
    }
    let mut features = Vec::new();
    let mut next = 0_i64;
    for (slots, new_faces) in slots.iter().zip(codec::decode(&new_faces, slots.len())?) {
        let mut new_faces = new_faces.into_iter();
        let mut faces = Vec::new();
        for &Slot { host, skip } in slots {
            let Some(skip) = skip else {
                faces.push(new_faces.next().ok_or(DAMAGED)?);
                continue;
            };
            let index = next + i64::from(skip);
            let face = usize::try_from(index).ok().and_then(|index| old.get(index)).ok_or(DAMAGED)?;
            faces.push(Face { host, ..face.clone() });
            next = index + 1;
        }
        features.push(faces);
    }
    Ok(encode(&features))
}

fn encode(features: &[Vec<Face>]) -> Vec<u8> {
    codec::encode(&features.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::digest::Digest;
    use crate::fixtures::{config, plate};
    use proptest::collection::vec;
    use proptest::prelude::*;

    #[test]
    fn a_small_change_to_incompressible_bytes_is_a_small_delta_that_needs_them() {
        let old: Vec<u8> = (0..32).flat_map(|i| Digest::of(&[i]).0).collect();
        let new = [&old[..500], b"changed", &old[510..]].concat();
        let delta = of_bytes(&old, &new);
        assert!(delta.len() < 40 && of_bytes(&[], &new).len() > 1000);
        assert_eq!(apply_to_bytes(&old, &delta), Ok(new));
        assert_eq!(apply_to_bytes(&old[..1000], &delta), Err(DAMAGED));
    }

    #[test]
    fn a_run_is_made_again_from_old_faces_and_new_ones() {
        let features = plate().parts.remove(0).faces;
        let packets = features.concat().len();
        let mut old = features[..3].concat();
        old.reverse();
        let delta = of_run(&old, &features);
        assert_eq!(apply_to_run(&old, &delta, packets), Ok(encode(&features)));
        assert!(delta.len() < of_run(&[], &features).len());
        assert_eq!(apply_to_run(&old, &delta, packets + 1), Err(DAMAGED));
        assert_eq!(apply_to_run(&old[1..], &delta, packets), Err(DAMAGED));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_edit_comes_through_but_not_when_it_is_cut_short_or_drawn_out(
            old in vec(0..4_u8, 0..200),
            inserted in vec(any::<u8>(), 0..20),
            place: prop::sample::Index,
        ) {
            let (before, after) = old.split_at(place.index(old.len() + 1));
            let new = [after, &inserted, before].concat();
            let delta = of_bytes(&old, &new);
            prop_assert_eq!(apply_to_bytes(&old, &delta), Ok(new));
            prop_assert_eq!(apply_to_bytes(&old, &delta[..place.index(delta.len() - 1)]), Err(DAMAGED));
            prop_assert_eq!(apply_to_bytes(&old, &[&delta[..], &[0]].concat()), Err(DAMAGED));
        }
    }
}
