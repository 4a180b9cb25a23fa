//! Manifests and runs, sent as what has changed since a view that the client holds.
//!
//! The client makes the very bytes from a patch, so their SHA-256 verifies them as if they had been sent.

use super::codec;
use crate::error::FormatError;
use crate::shape::{Face, Host};
use crate::view::MAX_BLOB_BYTES;
use flate2::{Compression, bufread::DeflateDecoder, write::DeflateEncoder};
use serde::{Serialize, de::DeserializeOwned};
use std::collections::{BTreeMap, HashMap};
use std::io::{Read, Write};

const DAMAGED: FormatError = FormatError::Damaged("patch");
/// A shorter match costs more than its bytes.
const SHORTEST_COPY: usize = 12;

/// New bytes, then the start and length of some old ones.
type Splice = (Vec<u8>, u32, u32);
/// A face's host, and how far it lies from the face after the last old one. None for a new face.
type Slot = (Option<Host>, Option<i32>);

fn pack(value: &impl Serialize) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(&crate::encoding::to_bytes(value)).and_then(|()| encoder.finish()).expect("writing to memory")
}

fn unpack<T: DeserializeOwned>(mut packed: &[u8]) -> Result<T, FormatError> {
    let (mut plain, most) = (Vec::new(), MAX_BLOB_BYTES.min(packed.len() as u64 * 1100));
    DeflateDecoder::new(&mut packed).take(most).read_to_end(&mut plain).map_err(|_| DAMAGED)?;
    if packed.is_empty() { crate::encoding::from_bytes(&plain).map_err(|_| DAMAGED) } else { Err(DAMAGED) }
}

/// With an empty `old`, this only compresses.
pub fn of_bytes(old: &[u8], new: &[u8]) -> Vec<u8> {
    let starts: HashMap<_, _> = old.windows(SHORTEST_COPY).enumerate().rev().map(|(at, window)| (window, at)).collect();
    let (mut splices, mut done, mut at, mut expected) = (Vec::<Splice>::new(), 0, 0, 0);
    while at + SHORTEST_COPY <= new.len() {
        let length = |&from: &usize| {
            old.get(from..).unwrap_or_default().iter().zip(&new[at..]).take_while(|(a, b)| a == b).count()
        };
        let guesses = starts.get(&new[at..at + SHORTEST_COPY]).copied().into_iter().chain([expected + at - done]);
        match guesses.map(|from| (length(&from), from)).max().filter(|(length, _)| *length >= SHORTEST_COPY) {
            Some((length, from)) => {
                splices.push((new[done..at].into(), from as u32, length as u32));
                (at, done, expected) = (at + length, at + length, from + length);
            }
            None => at += 1,
        }
    }
    splices.push((new[done..].into(), 0, 0));
    pack(&splices)
}

pub fn apply_to_bytes(old: &[u8], patch: &[u8]) -> Result<Vec<u8>, FormatError> {
    let mut new = Vec::new();
    for (bytes, from, length) in unpack::<Vec<Splice>>(patch)? {
        new.extend(bytes);
        new.extend(old.get(from as usize..).and_then(|rest| rest.get(..length as usize)).ok_or(DAMAGED)?);
        if new.len() as u64 > MAX_BLOB_BYTES {
            return Err(DAMAGED);
        }
    }
    Ok(new)
}

/// A run's features, in which only the faces that are not among `old` are coded.
pub fn of_run(old: &[Face], features: &[Vec<Face>]) -> Vec<u8> {
    let known: BTreeMap<_, _> =
        old.iter().zip(0..).map(|(face, index)| ((&face.surface, &face.loops), index)).collect();
    let (mut slots, mut fresh, mut next) = (Vec::<Vec<Slot>>::new(), Vec::new(), 0);
    for faces in features {
        let found = |face: &Face| known.get(&(&face.surface, &face.loops)).copied();
        let slot = |face: &Face| {
            found(face)
                .map_or((None, None), |index: i32| (face.host, Some(index - std::mem::replace(&mut next, index + 1))))
        };
        slots.push(faces.iter().map(slot).collect());
        fresh.push(faces.iter().filter(|face| found(face).is_none()).cloned().collect::<Vec<_>>());
    }
    pack(&(slots, codec::encode(&fresh.iter().map(Vec::as_slice).collect::<Vec<_>>())))
}

/// The bytes of the run, which must have this many packets.
pub fn apply_to_run(old: &[Face], patch: &[u8], packets: usize) -> Result<Vec<u8>, FormatError> {
    let (slots, fresh): (Vec<Vec<Slot>>, Vec<u8>) = unpack(patch)?;
    if slots.iter().map(Vec::len).sum::<usize>() != packets {
        return Err(DAMAGED);
    }
    let (mut features, mut next) = (Vec::new(), 0_i64);
    for (slots, fresh) in slots.iter().zip(codec::decode(&fresh, slots.len())?) {
        let mut fresh = fresh.into_iter();
        let face = |&(host, step): &Slot| {
            let Some(step) = step else { return fresh.next() };
            next += i64::from(step) + 1;
            Some(Face { host, ..old.get(usize::try_from(next - 1).ok()?)?.clone() })
        };
        features.push(slots.iter().map(face).collect::<Option<Vec<_>>>().ok_or(DAMAGED)?);
    }
    Ok(codec::encode(&features.iter().map(Vec::as_slice).collect::<Vec<_>>()))
}
