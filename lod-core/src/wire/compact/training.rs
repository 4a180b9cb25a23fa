//! Makes `priors.bin` from the packs of a store. To change it is to make a new version of the wire.
//!
//! ```sh
//! SWITCHFACE_PACKS=HOME/store/packs cargo test --release -p switchface-lod-core -- --ignored make_priors
//! ```
//!
//! docs/protocol.md says which files the priors in use were made from.

use super::{encode_manifest, encode_run};
use crate::view::{Manifest, Packed};
use crate::wire::codec::train;
use std::collections::{BTreeSet, HashSet};
use std::path::Path;

/// As a server has it.
const INLINED_BELOW: usize = 400;

/// A pack is a line, the manifest's length and bytes, and each run.
fn read_pack(path: &Path) -> Packed {
    let bytes = std::fs::read(path).unwrap();
    let (length, mut rest) = bytes.strip_prefix(b"switchface pack 1\n").unwrap().split_first_chunk().unwrap();
    let mut take = |length: u32| rest.split_off(..length as usize).unwrap().to_vec();
    let manifest_bytes = take(u32::from_le_bytes(*length));
    let manifest = Manifest::from_bytes(&manifest_bytes).unwrap();
    Packed { runs: manifest.runs.iter().map(|run| take(run.bytes)).collect(), manifest, manifest_bytes }
}

fn send(packed: &Packed) {
    let mut seen = HashSet::new();
    let distinct = (0..packed.runs.len()).filter(|&run| seen.insert(&packed.runs[run]));
    let (inlined, alone): (BTreeSet<_>, BTreeSet<_>) =
        distinct.partition(|&run| packed.runs[run].len() < INLINED_BELOW);
    assert!(alone.into_iter().all(|run| encode_run(packed, run).is_some()));
    assert!(encode_manifest(packed, &inlined).is_some());
}

#[test]
#[ignore = "it makes a new priors.bin"]
fn make_priors() {
    let folder = std::fs::read_dir(std::env::var("SWITCHFACE_PACKS").unwrap()).unwrap();
    let paths: BTreeSet<_> = folder.map(|entry| entry.unwrap().path()).collect();
    let priors = train(paths.iter().map(|path| || send(&read_pack(path))));
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/wire/codec/priors.bin"), priors).unwrap();
}
