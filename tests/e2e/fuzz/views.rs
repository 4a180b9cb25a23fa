//! Mutated runs, manifests, deltas and glimpses, in both versions.

use super::mutation::{assert_refuses_other_lengths, check_mutations};
use crate::parts::*;
use crate::support::rough_parts;
use lod_core::view::{Manifest, Packed, Scene};
use lod_core::wire::compact::{self, Answer, GlimpseMaker, Glimpses};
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

/// Between them they have arcs, free edges, patches, facets and placements.
fn views_of_every_kind() -> Vec<Packed> {
    let of_file = |name: &str, text: &str| {
        let lab = crate::support::lab::Lab::new();
        lab.write(name, text);
        lab.run("owner", &format!("publish {name} --name m"));
        lab.full_view()
    };
    let splines = of_file("part.stp", include_str!("../../cases/traces/counterbore-of-splines.stp"));
    vec![view_of(COVER, "", "full"), view_of(MOULD, "", "full"), splines, of_file("parts.obj", &rough_parts(2, 30))]
}

fn mesh_all(packed: &Packed) {
    let Ok(mut scene) = Scene::from_packed(packed) else { return };
    scene.show(&packed.manifest.features().collect());
    for part in 0..packed.manifest.parts.len() {
        scene.skin(part).mesh();
    }
}

#[test]
fn version_2_refuses_every_prefix_and_survives_every_mutation() {
    for packed in views_of_every_kind() {
        let held = |digest| {
            packed.manifest.runs.iter().position(|run| run.digest == digest).map(|run| packed.runs[run].clone())
        };
        for index in 0..packed.runs.len() {
            let bytes = compact::encode_run(&packed, index).unwrap();
            let decode = |bytes: &[u8]| compact::decode_run(&packed.manifest, index, bytes, held);
            assert_refuses_other_lengths(&bytes, |bytes| decode(bytes).is_ok());
            check_mutations(&bytes, 300, |mutated| {
                assert!(decode(&mutated).ok().is_none_or(|(run, _)| run == packed.runs[index]))
            });
        }
        for inlined in [0, packed.runs.len()] {
            let bytes = compact::encode_manifest(&packed, &(0..inlined).collect()).unwrap();
            assert_refuses_other_lengths(&bytes, |bytes| compact::decode_manifest(bytes).is_ok());
            check_mutations(&bytes, 1000, |mutated| {
                let Ok((manifest, runs)) = compact::decode_manifest(&mutated) else { return };
                assert_eq!(Manifest::from_bytes(&manifest.to_bytes()).as_ref(), Ok(&manifest));
                if runs.len() == manifest.runs.len() {
                    mesh_all(&Packed {
                        manifest,
                        manifest_bytes: Vec::new(),
                        runs: runs.into_iter().map(|(_, run)| run).collect(),
                    });
                }
            });
        }
        let glimpse =
            Answer::Glimpse(GlimpseMaker::new(&packed, usize::MAX / 2).next(&packed).unwrap().glimpse).to_bytes();
        check_mutations(&glimpse, 1000, |mutated| {
            let Ok(Answer::Glimpse(glimpse)) = Answer::from_bytes(&mutated) else { return };
            let mut glimpses = Glimpses::default();
            if let Ok(view) = glimpses.add(&glimpse).and_then(|_| glimpses.view()) {
                mesh_all(&view);
            }
        });
    }
}
