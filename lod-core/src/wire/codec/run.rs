//! The frame around a run: its version and its length.

use super::faces::FaceCoder;
use super::range::{Coded, Coder, DAMAGED};
use crate::error::FormatError;
use crate::shape::Face;

const VERSION: u8 = 1;

/// Codes the faces of some features, which must be normalised and whose loops must be simple cycles.
pub fn encode(features: &[&[Face]]) -> Vec<u8> {
    let mut coder = FaceCoder::new(Coder::encoder());
    for faces in features {
        // Only decoding can fail.
        _ = coder.feature(Some(faces));
    }
    // Without its length, a prefix of one run could happen to be another.
    crate::encoding::to_bytes(&(VERSION, coder.finish()))
}

/// The faces of each of a run's `features`.
pub fn decode(bytes: &[u8], features: usize) -> Coded<Vec<Vec<Face>>> {
    let (&version, body) = bytes.split_first().ok_or(DAMAGED)?;
    if version != VERSION {
        return Err(FormatError::Version { what: "run", found: version });
    }
    let Ok((body, [])) = postcard::take_from_bytes::<&[u8]>(body) else { return Err(DAMAGED) };
    let mut coder = FaceCoder::new(Coder::decoder(body));
    let faces = (0..features).map(|_| coder.feature(None)).collect::<Coded<_>>()?;
    if coder.used_all_input() { Ok(faces) } else { Err(DAMAGED) }
}
