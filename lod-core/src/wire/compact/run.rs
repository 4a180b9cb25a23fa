//! One run in version 2.
//!
//! A switch face lies on the surface of an earlier face, and a patch is too long to send again. So a run begins with the
//! patches that it *borrows*, each as the run that lends it and its position among that run's patches.

use crate::digest::Digest;
use crate::error::FormatError;
use crate::shape::{Face, Patch, Shape};
use crate::view::{Decoded, Manifest, Packed};
use crate::wire::codec::{self, Coded, Coder, Context, DAMAGED, FaceCoder};
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

/// The most runs that one borrows from, which bounds the work to decode it.
const MAX_LENDERS: usize = 8;

/// Codes a run of a view, for a client that holds the runs of its dependencies. None if it is damaged.
pub fn encode_run(packed: &Packed, index: usize) -> Option<Vec<u8>> {
    let features = faces_of(packed, index)?;
    let mut faces = FaceCoder::new(Coder::compact_encoder(packed.runs[index].len()).ok()?);
    let loans = loans(packed, index, &features);
    let context = const { Context::named("loan") };
    faces.coder.count(context, Some(loans.len())).ok()?;
    for (lender, borrowed) in &loans {
        faces.coder.count(context.with(1), Some(*lender)).ok()?;
        faces.coder.count(context.with(2), Some(borrowed.len() - 1)).ok()?;
        for (position, patch) in borrowed {
            faces.coder.count(context.with(3), Some(*position)).ok()?;
            faces.lend(patch.clone());
        }
    }
    for feature in &features {
        faces.feature(Some(feature)).ok()?;
    }
    Some(faces.coder.finish())
}

/// The verified bytes of a run in version 1, and its faces. `held` gives the bytes of a lender. Safe on any bytes.
pub fn decode_run(
    manifest: &Manifest,
    index: usize,
    bytes: &[u8],
    held: impl Fn(Digest) -> Option<Vec<u8>>,
) -> Result<(Vec<u8>, Decoded), FormatError> {
    let run = manifest.runs.get(index).ok_or(DAMAGED)?;
    let mut faces = FaceCoder::new(Coder::compact_decoder(bytes)?);
    let context = const { Context::named("loan") };
    for _ in 0..Some(faces.coder.count(context, None)?).filter(|&count| count <= MAX_LENDERS).ok_or(DAMAGED)? {
        let lender = manifest.runs.get(faces.coder.count(context.with(1), None)?).ok_or(DAMAGED)?;
        let theirs = patches_of(&codec::decode(&held(lender.digest).ok_or(DAMAGED)?, lender.features.len())?);
        for _ in 0..=faces.coder.count(context.with(2), None)? {
            let position = faces.coder.count(context.with(3), None)?;
            faces.lend(theirs.get(position).ok_or(DAMAGED)?.clone());
        }
    }
    let features = run.features.iter().map(|_| faces.feature(None)).collect::<Coded<Vec<_>>>()?;
    let released = released_bytes(&features);
    if faces.coder.used_all_input() && Digest::of(&released) == run.digest {
        Ok((released, features.into_iter().map(Arc::from).collect()))
    } else {
        Err(DAMAGED)
    }
}

pub(super) fn faces_of(packed: &Packed, index: usize) -> Option<Vec<Vec<Face>>> {
    codec::decode(packed.runs.get(index)?, packed.manifest.runs.get(index)?.features.len()).ok()
}

pub(super) fn released_bytes(features: &[Vec<Face>]) -> Vec<u8> {
    codec::encode(&Vec::from_iter(features.iter().map(Vec::as_slice)))
}

/// Each once, in the order of the faces.
fn patches_of(features: &[Vec<Face>]) -> Vec<Arc<Patch>> {
    let patch_of = |face: &Face| if let Shape::Patch(patch) = &face.surface.shape { Some(patch.clone()) } else { None };
    let mut seen = HashSet::new();
    features.iter().flatten().filter_map(patch_of).filter(|patch| seen.insert(patch.clone())).collect()
}

/// A lender, and the patches that are borrowed from it with their positions there.
type Loan = (usize, Vec<(usize, Arc<Patch>)>);

/// The lenders are the runs of the hosts of the switch faces that lie on patches.
fn loans(packed: &Packed, index: usize, features: &[Vec<Face>]) -> Vec<Loan> {
    let Manifest { parts, runs, .. } = &packed.manifest;
    let run = &runs[index];
    let mut makers = BTreeSet::new();
    for (&feature, faces) in run.features.iter().zip(features) {
        let hosts =
            faces.iter().filter(|face| matches!(face.surface.shape, Shape::Patch(_))).filter_map(|face| face.host);
        makers.extend(hosts.filter_map(|host| parts[run.part as usize].maker_of(feature as usize, host)));
    }
    if makers.is_empty() {
        return Vec::new();
    }
    let mut wanted = HashSet::<_>::from_iter(patches_of(features));
    let has_a_maker = |&other: &usize| {
        runs[other].part == run.part && runs[other].features.iter().any(|&feature| makers.contains(&(feature as usize)))
    };
    let loan = |lender: usize| {
        let theirs = patches_of(&faces_of(packed, lender)?).into_iter().enumerate();
        let borrowed: Vec<_> = theirs.filter(|(_, patch)| wanted.remove(patch)).collect();
        (!borrowed.is_empty()).then_some((lender, borrowed))
    };
    (0..index).filter(has_a_maker).filter_map(loan).take(MAX_LENDERS).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{circle, plate, quarter_pipe};
    use crate::shape::{Direction, Host};

    /// The base has a patch, and the bore, which is run 2, has a switch face on it.
    fn with_a_patch() -> Packed {
        let mut view = plate();
        let lid = vec![circle([7000, 7000, 1700], Direction([0, 0, Direction::ONE]), 300)];
        view.parts[0].faces[0].push(quarter_pipe());
        view.parts[0].faces[3].push(Face { host: Some(Host { maker: 1, face: 6 }), loops: lid, ..quarter_pipe() });
        view.pack().unwrap()
    }

    #[test]
    fn every_run_gives_its_bytes_of_version_1_and_only_in_its_own_place() {
        let packed = with_a_patch();
        for (index, run) in packed.runs.iter().enumerate() {
            let coded = encode_run(&packed, index).unwrap();
            let decoded =
                |index, bytes: &[u8]| decode_run(&packed.manifest, index, bytes, |_| Some(packed.runs[0].clone()));
            assert_eq!(
                decoded(index, &coded),
                Ok((run.clone(), crate::wire::decode_run(&packed.manifest, index, run).unwrap()))
            );
            assert_eq!(decoded(index + 1, &coded), Err(DAMAGED));
            assert!((0..coded.len()).all(|length| decoded(index, &coded[..length]) == Err(DAMAGED)));
        }
    }

    #[test]
    fn a_patch_that_the_host_has_is_borrowed_and_not_sent_again() {
        let packed = with_a_patch();
        let coded = encode_run(&packed, 2).unwrap();
        assert!(coded.len() < 50 && packed.runs[2].len() > 200, "{}", coded.len());
        assert_eq!(decode_run(&packed.manifest, 2, &coded, |_| None), Err(DAMAGED));
    }
}
