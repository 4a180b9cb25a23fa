//! Mutated runs, manifests, deltas and glimpses.

use super::mutation::{assert_refuses_other_lengths, check_mutations};
use crate::parts::*;
use lod_core::view::Manifest;
use lod_core::wire::message::{FromClient, FromServer, from_bytes, to_bytes};
use lod_core::wire::{codec, delta};

#[test]
fn the_decoder_refuses_every_prefix_and_survives_every_mutation() {
    let hull = view_of(COVER, COVER_POLICY, "shipping");
    let packed = view_of(COVER, "", "full");
    for (bytes, run) in packed.runs.iter().zip(&packed.manifest.runs).chain(hull.runs.iter().zip(&hull.manifest.runs)) {
        let decode = |bytes: &[u8]| codec::decode(bytes, run.features.len());
        assert_refuses_other_lengths(bytes, |bytes| decode(bytes).is_ok());
        assert!(matches!(decode(&[&[9], &bytes[1..]].concat()), Err(lod_core::FormatError::Version { found: 9, .. })));
        // A server can hash whatever it likes, so what decodes must mesh too.
        check_mutations(bytes, 1500, |mutated| {
            let Ok(features) = decode(&mutated) else { return };
            let mut skin = lod_core::view::Skin::new(packed.manifest.parts[0].grid);
            for faces in &features {
                skin.switch(faces, 1);
            }
            skin.mesh();
        });
    }
    assert!(codec::decode(&to_bytes(&(1u8, vec![0u8; 4000])), usize::MAX).is_err());
}

#[test]
fn manifests_deltas_and_glimpses_survive_every_mutation() {
    let packed = view_of(MOULD, "", "full");
    let bytes = &packed.manifest_bytes;
    assert_refuses_other_lengths(bytes, |bytes| Manifest::from_bytes(bytes).is_ok());
    check_mutations(bytes, 4000, |mutated| {
        let Ok(manifest) = Manifest::from_bytes(&mutated) else { return };
        manifest.lacking(&manifest.level(2), &[], |_| false);
        lod_core::view::instances(&manifest.nodes);
    });
    check_mutations(bytes, 100, |mutated| {
        assert_eq!(delta::apply_to_bytes(bytes, &delta::of_bytes(bytes, &mutated)), Ok(mutated));
    });

    let faces = codec::decode(&packed.runs[0], 1).unwrap();
    let held = &faces[0][2..];
    let delta = delta::of_run(held, &faces);
    assert_eq!(delta::apply_to_run(held, &delta, faces[0].len()).as_ref(), Ok(&packed.runs[0]));
    check_mutations(&delta, 3000, |mutated| _ = delta::apply_to_run(held, &mutated, faces[0].len()));

    let glimpse = FromServer::Glimpse(lod_core::wire::glimpse::Glimpse::of(&packed).unwrap());
    check_mutations(&to_bytes(&glimpse), 3000, |mutated| {
        _ = from_bytes::<FromClient>(&mutated);
        if let Ok(FromServer::Glimpse(glimpse)) = from_bytes(&mutated) {
            _ = glimpse.open();
        }
    });
}
