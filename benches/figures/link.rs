//! Times over an emulated link of 256 kbit/s with a round trip of 200 ms.

use crate::subject::{Fetch, RIVALS, Seen, Subject, Watching, solids};
use crate::support::timed;
use crate::support::wire::{Cut, Shape, Wire};
use crate::{picture, plot};
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::time::Duration;

pub const SLOW: Shape = Shape {
    bytes_per_second: Some(32_000.0),
    round_trip: Duration::from_millis(200),
    lifetime: None,
    cut: None,
    no_tcp: false,
    no_udp: false,
    datagrams_down: None,
    datagrams_up: None,
};

/// The web server's side of one connection. A byte each way stands for TLS, and the request is the number of bytes.
fn serve(mut client: TcpStream) -> std::io::Result<()> {
    client.read_exact(&mut [0])?;
    client.write_all(&[0])?;
    let mut wanted = [0; 8];
    client.read_exact(&mut wanted)?;
    client.write_all(&vec![0; usize::from_le_bytes(wanted)])
}

/// The client's side. What came before a cut stays in `got`.
fn request(mut server: TcpStream, bytes: usize, got: &mut Vec<u8>) -> std::io::Result<usize> {
    server.write_all(&[0])?;
    server.read_exact(&mut [0])?;
    server.write_all(&bytes.to_le_bytes())?;
    server.take(bytes as u64).read_to_end(got)
}

/// The seconds that a file takes from a web server that resumes: TCP, one round trip for TLS 1.3, then the request.
/// The certificate is taken to cost nothing.
pub fn download(bytes: usize, shape: Shape) -> f64 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let wire = Wire::new(listener.local_addr().unwrap(), shape);
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            _ = serve(client);
        }
    });
    let mut got = Vec::new();
    let until_whole = || {
        while got.len() < bytes {
            _ = request(TcpStream::connect(wire.address).unwrap(), bytes - got.len(), &mut got);
        }
    };
    timed(until_whole).seconds
}

/// One part over the first of the shapes.
struct Run {
    subject: Subject,
    seen: Vec<Seen>,
    /// For each of [`RIVALS`].
    rivals_seconds: [f64; 3],
}

/// Prints the means over the parts.
fn compare(files: &[PathBuf], shapes: &[(&str, Shape)]) -> Vec<Run> {
    let mut ours = vec![[0.0; 2]; shapes.len()];
    let mut runs = Vec::new();
    let (_, first_shape) = shapes[0];
    for subject in files.iter().map(|file| Subject::new(file)) {
        let mut all: Vec<_> = shapes
            .iter()
            .map(|(_, shape)| subject.fetch(&Wire::new(subject.address, *shape), None, Watching::Somebody).seen)
            .collect();
        for ([first, last], seen) in ours.iter_mut().zip(&all) {
            *first += solids(seen).next().unwrap().seconds / files.len() as f64;
            *last += solids(seen).next_back().unwrap().seconds / files.len() as f64;
        }
        let rivals_seconds = std::thread::scope(|threads| {
            let downloads = subject.rivals.map(|bytes| threads.spawn(move || download(bytes, first_shape)));
            downloads.map(|thread| thread.join().unwrap())
        });
        runs.push(Run { subject, seen: all.remove(0), rivals_seconds });
    }
    for ((name, _), [first, last]) in shapes.iter().zip(ours) {
        println!("{name:14} first solid {first:.2} s, last face {last:.2} s");
    }
    for (index, name) in RIVALS.iter().enumerate() {
        let mean = runs.iter().map(|run| run.rivals_seconds[index]).sum::<f64>() / files.len() as f64;
        println!("{name:14} all at once {mean:.2} s");
    }
    runs
}

pub fn slow(files: &[PathBuf]) {
    let runs = compare(files, &[("QUIC", SLOW), ("UDP blocked", Shape { no_udp: true, ..SLOW })]);
    let Run { subject, seen, rivals_seconds } = runs.iter().max_by_key(|run| run.subject.rivals[0]).unwrap();
    // With a long round trip and no limit on the speed, time is all round trips.
    let far =
        Wire::new(subject.address, Shape { round_trip: Duration::from_millis(1000), no_tcp: true, ..Shape::default() });
    let Fetch { seen: events, handshake_bytes } = subject.fetch(&far, None, Watching::Somebody);
    let first = solids(&events).next().unwrap();
    println!(
        "QUIC: {:.0} round trips to the first solid; the server's half of the handshake is {handshake_bytes} bytes",
        first.seconds
    );
    println!("{}: {} bytes on the wire", subject.name, seen.last().unwrap().wire_bytes);
    std::fs::write(
        concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/error.svg"),
        plot::error_against_time(subject, seen, *rivals_seconds),
    )
    .unwrap();
}

/// For each file, what a window has when. A rival shows nothing until it is all in.
pub fn picture(files: &[PathBuf]) {
    for subject in files.iter().map(|file| Subject::new(file)) {
        let wire = Wire::new(subject.address, Shape { no_udp: true, ..SLOW });
        let seen = subject.fetch(&wire, None, Watching::Somebody).seen;
        let [draco, gltfpack] = std::thread::scope(|threads| {
            [0, 1]
                .map(|rival| subject.rivals[rival])
                .map(|bytes| threads.spawn(move || download(bytes, SLOW)))
                .map(|it| it.join().unwrap())
        });
        println!(
            "{:20} first solid {:.2} s, 90% right {:.2} s, all {:.2} s; Draco {draco:.2} s, gltfpack {gltfpack:.2} s",
            subject.name,
            solids(&seen).next().unwrap().seconds,
            picture::seconds_until_right(&subject.packed, &seen, 0.9),
            solids(&seen).next_back().unwrap().seconds,
        );
    }
}

/// Each connection lasts 2 s, which a small transfer would outrun. So the first one of each is also cut halfway through
/// that transfer's own bytes.
pub fn dropping(files: &[PathBuf]) {
    let tcp = Shape { no_udp: true, ..SLOW };
    let dropping = |bytes: u64| Shape {
        lifetime: Some(Duration::from_secs(2)),
        cut: Some(Cut { after_bytes: bytes / 2, connections: 1 }),
        ..tcp
    };
    let parts = files.len() as f64;
    let mut our_seconds = 0.0;
    let mut our_cuts = 0;
    let mut rivals_seconds = [0.0; RIVALS.len()];
    for subject in files.iter().map(|file| Subject::new(file)) {
        let calm = Wire::new(subject.address, tcp);
        subject.fetch(&calm, None, Watching::Somebody);
        let wire = Wire::new(subject.address, dropping(calm.down()));
        our_seconds += solids(&subject.fetch(&wire, None, Watching::Somebody).seen).next_back().unwrap().seconds;
        assert!(wire.connections() > 1, "{} was not cut", subject.name);
        our_cuts += wire.connections() - 1;
        for (seconds, bytes) in rivals_seconds.iter_mut().zip(subject.rivals) {
            *seconds += download(bytes, dropping(bytes as u64));
        }
    }
    println!("{:14} last face {:.2} s, with {:.1} cuts", "TCP", our_seconds / parts, our_cuts as f64 / parts);
    for (name, seconds) in RIVALS.iter().zip(rivals_seconds) {
        println!("{name:14} all at once {:.2} s", seconds / parts);
    }
}
