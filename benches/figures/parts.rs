//! Size, accuracy and speed on real parts.

use crate::subject::{RIVALS, Subject, tool};
use crate::support::lab::Lab;
use crate::support::wire::{Shape, Wire};
use crate::support::{import, probes, scene_of, solid_of, timed};
use client::transfer::Event;
use std::path::PathBuf;

pub fn bytes(files: &[PathBuf]) {
    let mut ours = [0; 4];
    let mut theirs = [0; 3];
    let mut first = 0;
    for subject in files.iter().map(|file| Subject::new(file)) {
        for (sum, (quic, level)) in
            ours.iter_mut().zip([(false, None), (false, Some("1")), (true, None), (true, Some("1"))])
        {
            let wire = Wire::new(subject.address, Shape { no_udp: !quic, no_tcp: quic, ..Shape::default() });
            let seen = subject.fetch(&wire, level).seen;
            *sum += wire.down();
            let counts = seen.iter().map_while(|seen| match &seen.event {
                Event::Progress(progress) => Some(progress.sources.values().sum()),
                Event::View(..) | Event::Route(..) => Some(0),
                Event::Glimpse(_) | Event::Run(..) => None,
            });
            first = counts.fold(first, u64::max);
        }
        for (sum, bytes) in theirs.iter_mut().zip(subject.rivals) {
            *sum += bytes;
        }
    }
    for (name, bytes) in ["TCP", "TCP, level 1", "QUIC", "QUIC, level 1"]
        .into_iter()
        .zip(ours)
        .chain(RIVALS.into_iter().zip(theirs.map(|n| n as u64)))
    {
        println!("{name:14} {bytes:8} bytes, {:.2} of Draco", bytes as f64 / theirs[0] as f64);
    }
    println!("the first solid needs at most {first} bytes of the stream");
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
    let mut ours = 0.0;
    let mut theirs = 0.0;
    for subject in files.iter().map(|file| Subject::new(file)) {
        let best = |run: &dyn Fn() -> f64| (0..5).map(|_| run()).fold(f64::MAX, f64::min);
        ours += best(&|| timed(|| scene_of(&subject.packed).skin(0).mesh()).seconds * 1e3);
        // It prints whole milliseconds, rounded down.
        let draco = || {
            let printed = tool(&subject.lab, "draco_decoder -i m.drc -o m.ply");
            let (_, time) = printed.rsplit_once('(').unwrap();
            time.split(' ').next().unwrap().parse::<f64>().unwrap() + 0.5
        };
        theirs += best(&draco);
    }
    println!("{ours:.1} ms, against draco_decoder's {theirs:.1} ms");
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
