//! Times over an emulated link of 256 kbit/s with a round trip of 200 ms.

use crate::subject::{RIVALS, Subject, solids};
use crate::support::wire::{Shape, Wire};
use crate::{plot, timed};
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::time::Duration;

const SLOW: Shape = Shape {
    bytes_per_second: Some(32_000.0),
    round_trip: Duration::from_millis(200),
    lifetime: None,
    no_tcp: false,
    no_udp: false,
};

/// The seconds that a file takes from a web server that resumes: TCP, one round trip for TLS 1.3, then the request.
/// The certificate is taken to cost nothing.
fn download(bytes: usize, shape: Shape) -> f64 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let wire = Wire::new(listener.local_addr().unwrap(), shape);
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let mut wanted = [0; 8];
            _ = client
                .read_exact(&mut [0])
                .and_then(|()| client.write_all(&[0]))
                .and_then(|()| client.read_exact(&mut wanted));
            _ = client.write_all(&vec![0; usize::from_le_bytes(wanted)]);
        }
    });
    let attempt = |left: usize| {
        let (mut server, mut got) = (TcpStream::connect(wire.address).unwrap(), Vec::new());
        _ = server
            .write_all(&[0])
            .and_then(|()| server.read_exact(&mut [0]))
            .and_then(|()| server.write_all(&left.to_le_bytes()));
        _ = server.take(left as u64).read_to_end(&mut got);
        Some(left - got.len()).filter(|&left| left > 0)
    };
    timed(|| std::iter::successors(Some(bytes), |&left| attempt(left)).count()).1
}

/// The means over the parts. Returns each part with what its client saw over the first shape, and its rivals' times.
fn compare(files: &[PathBuf], shapes: &[(&str, Shape)]) -> Vec<(Subject, Vec<crate::subject::Seen>, [f64; 3])> {
    let (mut ours, mut runs) = (vec![[0.0; 2]; shapes.len()], Vec::new());
    for subject in files.iter().map(|file| Subject::new(file)) {
        let mut all: Vec<_> =
            shapes.iter().map(|(_, shape)| subject.fetch(&Wire::new(subject.address, *shape), None).0).collect();
        for (sums, seen) in ours.iter_mut().zip(&all) {
            sums[0] += solids(seen).next().unwrap().seconds / files.len() as f64;
            sums[1] += solids(seen).next_back().unwrap().seconds / files.len() as f64;
        }
        let theirs = std::thread::scope(|threads| {
            subject
                .rivals
                .map(|bytes| threads.spawn(move || download(bytes, shapes[0].1)))
                .map(|thread| thread.join().unwrap())
        });
        runs.push((subject, all.remove(0), theirs));
    }
    shapes
        .iter()
        .zip(ours)
        .for_each(|((name, _), [first, last])| println!("{name:14} first solid {first:.2} s, last face {last:.2} s"));
    for (index, name) in RIVALS.iter().enumerate() {
        println!(
            "{name:14} all at once {:.2} s",
            runs.iter().map(|run| run.2[index]).sum::<f64>() / files.len() as f64
        );
    }
    runs
}

pub fn slow(files: &[PathBuf]) {
    let runs = compare(files, &[("QUIC", SLOW), ("UDP blocked", Shape { no_udp: true, ..SLOW })]);
    let (subject, seen, theirs) = runs.iter().max_by_key(|run| run.0.rivals[0]).unwrap();
    // With a long round trip and no limit on the speed, time is all round trips.
    let far =
        Wire::new(subject.address, Shape { round_trip: Duration::from_millis(1000), no_tcp: true, ..Shape::default() });
    let (events, handshake) = subject.fetch(&far, None);
    let first = solids(&events).next().unwrap();
    println!(
        "QUIC: {:.0} round trips to the first solid; the server's half of the handshake is {handshake} bytes",
        first.seconds
    );
    println!("{}: {} bytes on the wire", subject.name, seen.last().unwrap().wire_bytes);
    std::fs::write(
        concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/error.svg"),
        plot::error_against_time(subject, seen, *theirs),
    )
    .unwrap();
}

pub fn dropping(files: &[PathBuf]) {
    compare(files, &[("TCP", Shape { lifetime: Some(Duration::from_secs(2)), no_udp: true, ..SLOW })]);
}
