//! Size, accuracy and speed on real parts.

use crate::subject::{RIVALS, Subject, Watching, tool};
use crate::support::lab::Lab;
use crate::support::wire::{Shape, Wire};
use crate::support::{import, probes, scene_of, solid_of, timed};
use client::transfer::Event;
use lod_core::shape::Mesh;
use lod_core::view::Scene;
use lod_core::wire::compact;
use std::collections::HashMap;
use std::path::PathBuf;

/// Whether it goes over QUIC, the level, and for whom.
const FETCHES: [(&str, bool, Option<&str>, Watching); 5] = [
    ("TCP", false, None, Watching::Nobody),
    ("TCP, level 1", false, Some("1"), Watching::Nobody),
    ("QUIC", true, None, Watching::Nobody),
    ("QUIC, level 1", true, Some("1"), Watching::Nobody),
    ("TCP, a window", false, None, Watching::Somebody),
];

pub fn bytes(files: &[PathBuf]) {
    let mut ours = [0; FETCHES.len()];
    let mut theirs = [0; 3];
    for subject in files.iter().map(|file| Subject::new(file)) {
        let wires = FETCHES.map(|(_, quic, level, watching)| {
            let wire = Wire::new(subject.address, Shape { no_udp: !quic, no_tcp: quic, ..Shape::default() });
            let fetch = subject.fetch(&wire, level, watching);
            (wire.down(), fetch)
        });
        let [(file, _), .., (window, watched)] = &wires;
        let before_a_solid = watched.seen.iter().map_while(|seen| match &seen.event {
            Event::Progress(progress) => Some(progress.sources.values().sum()),
            Event::View(..) | Event::Route(..) | Event::About(_) => Some(0),
            Event::Glimpse(_) | Event::Run(..) => None,
        });
        let first = before_a_solid.fold(0, u64::max);
        println!(
            "{:24} {file} bytes, or {window} for a window, whose first solid needs {first} after a handshake of {}; Draco {}, gltfpack {}",
            subject.name, watched.handshake_bytes, subject.rivals[0], subject.rivals[1]
        );
        for (sum, (bytes, _)) in ours.iter_mut().zip(wires) {
            *sum += bytes;
        }
        for (sum, bytes) in theirs.iter_mut().zip(subject.rivals) {
            *sum += bytes as u64;
        }
    }
    for (name, bytes) in FETCHES.map(|(name, ..)| name).into_iter().zip(ours).chain(RIVALS.into_iter().zip(theirs)) {
        println!("{name:14} {bytes:8} bytes, {:.2} of Draco", bytes as f64 / theirs[0] as f64);
    }
}

pub fn tolerance(files: &[PathBuf]) {
    let mut ours = 0;
    let mut kernels = 0;
    for file in files {
        let subject = Subject::new(file);
        let source = import(file).unwrap();
        let mesh = scene_of(&subject.packed).skin(0).mesh();
        let tolerance_mm = subject.packed.manifest.parts[0].grid.tolerance_mm;
        let shares: Vec<_> = cad::reference::distances(solid_of(&source), &probes(&mesh, 600))
            .unwrap()
            .iter()
            .map(|mm| mm / tolerance_mm)
            .collect();
        let beyond = shares.iter().filter(|&&share| share > 1.0).count();
        println!(
            "{:24} farthest {:.2} of the tolerance; {beyond} of {} points beyond it",
            subject.name,
            shares.iter().fold(0.0, |a: f64, b| a.max(*b)),
            shares.len()
        );
        ours += mesh.triangles.len();
        kernels += cad::reference::read_and_mesh(&exchange::text::decode(&subject.lab.read("part.stp"), None)).unwrap();
    }
    println!("{ours} triangles, against the kernel's {kernels}");
}

/// Both go from bytes to triangles with normals. Each is the best of 5, and Draco's is by its own clock.
pub fn decode(files: &[PathBuf]) {
    let mut from_cache = 0.0;
    let mut from_server = 0.0;
    let mut theirs = 0.0;
    for subject in files.iter().map(|file| Subject::new(file)) {
        let best = |run: &dyn Fn() -> f64| (0..5).map(|_| run()).fold(f64::MAX, f64::min);
        let packed = &subject.packed;
        from_cache += best(&|| timed(|| scene_of(packed).skin(0).mesh()).seconds * 1e3);
        let manifest = compact::encode_manifest(packed, &[].into()).unwrap();
        let runs: Vec<_> = (0..packed.runs.len()).map(|run| compact::encode_run(packed, run).unwrap()).collect();
        from_server += best(&|| timed(|| mesh_of_version_2(&manifest, &runs)).seconds * 1e3);
        // It prints whole milliseconds, rounded down.
        let draco = || {
            let printed = tool(&subject.lab, "draco_decoder -i m.drc -o m.ply");
            let (_, time) = printed.rsplit_once('(').unwrap();
            time.split(' ').next().unwrap().parse::<f64>().unwrap() + 0.5
        };
        theirs += best(&draco);
    }
    println!(
        "{from_server:.1} ms from the server and {from_cache:.1} ms from the cache, against draco_decoder's {theirs:.1} ms"
    );
}

/// This also makes and verifies the bytes that the cache keeps.
fn mesh_of_version_2(manifest: &[u8], runs: &[Vec<u8>]) -> Mesh {
    let (manifest, _) = compact::decode_manifest(manifest).unwrap();
    let mut held = HashMap::new();
    let mut scene = Scene::new(manifest.clone());
    for (index, run) in runs.iter().enumerate() {
        let (bytes, faces) = compact::decode_run(&manifest, index, run, |lender| held.get(&lender).cloned()).unwrap();
        held.insert(manifest.runs[index].digest, bytes);
        scene.hold(index, faces);
    }
    scene.show(&manifest.features().collect());
    scene.skin(0).mesh()
}

pub fn publish(files: &[PathBuf]) {
    let lab = Lab::new();
    let mut ours = 0.0;
    let mut kernels = 0.0;
    for file in files {
        lab.write("part.stp", std::fs::read(file).unwrap());
        ours += timed(|| lab.run("owner", "publish part.stp --name m")).seconds;
        kernels +=
            timed(|| cad::reference::read_and_mesh(&exchange::text::decode(&lab.read("part.stp"), None)).unwrap())
                .seconds;
    }
    println!("{ours:.1} s, against {kernels:.1} s for the kernel to read and mesh: {:.1} times", ours / kernels);
}
