//! Seeded mutations of valid inputs. None may panic.

use crate::formats::{referring_step, tessellated_step};
use crate::parts::*;
use crate::support::scene_of;
use exchange::write::Format;
use fastrand::Rng;
use lod_core::manifest::Manifest;
use lod_core::message::{FromClient, FromServer, from_bytes, to_bytes};
use lod_core::{codec, patch};

/// `SWITCHFACE_FUZZ=100` runs a hundred times as many.
fn mutations(original: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let (mut rng, times) = (
        Rng::with_seed(original.len() as u64),
        std::env::var("SWITCHFACE_FUZZ").map_or(1, |times| times.parse().unwrap()),
    );
    let words: [&[u8]; 10] = [
        b"-1",
        b"0",
        b"4294967296",
        b"999999999",
        b"1e308",
        b"NaN",
        b"\xff\xff\xff\xff\x0f",
        b"(((",
        "支".as_bytes(),
        b"\\X2\\",
    ];
    (0..count * times).map(move |_| {
        let mut bytes = original.to_vec();
        for _ in 0..rng.u8(1..4) {
            let at = rng.usize(..bytes.len());
            let span = at..(at + rng.usize(..12)).min(bytes.len() - 1).max(at);
            match rng.u8(..5) {
                0 => bytes[at] ^= 1 << rng.u8(..8),
                1 => bytes[at] = rng.u8(b'0'..=b'9'),
                2 => _ = bytes.drain(span),
                3 => _ = bytes.splice(at..at, bytes[span].to_vec()),
                _ => _ = bytes.splice(at..=at, words[rng.usize(..words.len())].iter().copied()),
            }
        }
        bytes
    })
}

#[test]
fn the_decoder_refuses_every_prefix_and_survives_every_mutation() {
    let hull = view_of(COVER, COVER_POLICY, "shipping");
    let packed = view_of(COVER, "", "full");
    for (bytes, run) in packed.runs.iter().zip(&packed.manifest.runs).chain(hull.runs.iter().zip(&hull.manifest.runs)) {
        let decode = |bytes: &[u8]| codec::decode(bytes, run.features.len());
        assert!(
            (0..bytes.len()).all(|length| decode(&bytes[..length]).is_err())
                && decode(&[&bytes[..], &[0]].concat()).is_err()
        );
        assert!(matches!(decode(&[&[9], &bytes[1..]].concat()), Err(lod_core::FormatError::Version { found: 9, .. })));
        // A server can hash whatever it likes, so what decodes must mesh too.
        for features in mutations(bytes, 1500).filter_map(|bytes| decode(&bytes).ok()) {
            let mut skin = lod_core::scene::Skin::new(packed.manifest.parts[0].grid);
            features.iter().for_each(|faces| skin.switch(faces, 1));
            skin.mesh();
        }
    }
    assert!(codec::decode(&to_bytes(&(1u8, vec![0u8; 4000])), usize::MAX).is_err());
}

#[test]
fn manifests_patches_and_messages_survive_every_mutation() {
    let packed = view_of(MOULD, "", "full");
    let (bytes, faces) = (&packed.manifest_bytes, codec::decode(&packed.runs[0], 1).unwrap());
    assert!(
        (0..bytes.len()).all(|length| Manifest::from_bytes(&bytes[..length]).is_err())
            && Manifest::from_bytes(&[&bytes[..], &[0]].concat()).is_err()
    );
    for manifest in mutations(bytes, 4000).filter_map(|bytes| Manifest::from_bytes(&bytes).ok()) {
        manifest.lacking(&manifest.level(2), &[], |_| false);
        lod_core::manifest::instances(&manifest.nodes);
    }
    for changed in mutations(bytes, 100) {
        assert_eq!(patch::apply_to_bytes(bytes, &patch::of_bytes(bytes, &changed)), Ok(changed));
    }
    let of_run = patch::of_run(&faces[0][2..], &faces);
    assert_eq!(patch::apply_to_run(&faces[0][2..], &of_run, faces[0].len()).as_ref(), Ok(&packed.runs[0]));
    mutations(&of_run, 3000).for_each(|bytes| _ = patch::apply_to_run(&faces[0][2..], &bytes, faces[0].len()));
    for bytes in mutations(&to_bytes(&FromServer::Glimpse(lod_core::glimpse::Glimpse::of(&packed).unwrap())), 3000) {
        _ = from_bytes::<FromClient>(&bytes);
        if let Ok(FromServer::Glimpse(glimpse)) = from_bytes(&bytes) {
            _ = glimpse.open();
        }
    }
}

#[test]
fn our_own_parsers_survive_every_mutation() {
    let tiny = script(&[
        ("block", "add.box = { size = [9, 9, 9] }"),
        ("bevel", "chamfer = { distance = 2, edges = [[0, 0, 5]] }"),
    ]);
    let (mut scene, folder) = (scene_of(&view_of(&tiny, "", "full")), tempfile::tempdir().unwrap());
    let mut written = |format: Format| format.bytes(&mut scene, |_| true);
    let model = exchange::file::Archive::new(written(Format::ThreeMf)).unwrap().read("3D/3dmodel.model").unwrap();
    let ascii = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid a\n";
    let samples = [
        ("obj", written(Format::Obj)),
        ("stl", written(Format::Stl)),
        ("stl", ascii.into()),
        ("glb", written(Format::Glb)),
        ("3mf", model),
    ];
    let brep = crate::support::solid_of(&crate::support::import_script(&tiny).unwrap()).brep.clone();
    for text in [tessellated_step(), referring_step("gone.stp"), brep] {
        cad::reference::parse(&text).unwrap();
        mutations(text.as_bytes(), 2000).for_each(|bytes| _ = cad::reference::parse(&String::from_utf8_lossy(&bytes)));
    }
    for (kind, original) in samples.into_iter().chain([("xc3d", written(Format::Xc3d)), ("toml", tiny.clone().into())])
    {
        for bytes in mutations(&original, 600) {
            let path = folder.path().join(format!("part.{kind}"));
            std::fs::write(&path, if kind == "3mf" { zipped(&[("3D/3dmodel.model", &bytes)]) } else { bytes }).unwrap();
            _ = cad::reference::import_and_build(&path);
        }
    }
    mutations(COVER_POLICY.as_bytes(), 2000)
        .for_each(|bytes| _ = server::policy::Policy::parse("p", &exchange::text::decode(&bytes, None)));
}

#[test]
fn a_mutated_script_is_refused_or_comes_through_a_write_back_whole() {
    use collab::script::File;
    let original = File::parse("", COVER).unwrap();
    for bytes in mutations(COVER.as_bytes(), 250) {
        let Ok(mutated) = File::parse("", &String::from_utf8_lossy(&bytes)) else { continue };
        for (file, target) in [(original.clone(), mutated.script()), (mutated, original.script())] {
            assert_eq!(File::parse("", &file.rewritten(&target)).unwrap().script(), target);
        }
    }
}

#[test]
fn no_mutation_of_a_signed_operation_is_taken() {
    use collab::sync::{Ledger, Signed};
    let (host, tag) = (net::key::Identity::generate(), lod_core::Digest::of(b"m"));
    let changes =
        collab::script::Script::default().changes_to(&collab::script::File::parse("", &bracket()).unwrap().script());
    let signed = Ledger::new(tag, host.public()).sign(&host, Default::default(), changes, None);
    let takes = |tag, signed| Ledger::new(tag, host.public()).take(signed).is_ok();
    assert!(takes(tag, signed.clone()) && !takes(lod_core::Digest::of(b"another model"), signed.clone()));
    let bytes = to_bytes(&signed);
    let mutated = mutations(&bytes, 2000).filter_map(|bytes| from_bytes::<Signed>(&bytes).ok());
    assert!(mutated.filter(|other| *other != signed).all(|other| !takes(tag, other)));
}
