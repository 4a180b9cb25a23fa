//! Large STEP files: beside the kernel, revised, and ten times as large.

use crate::scale::{Cost, publish};
use crate::support::lab::Lab;
use crate::support::timed;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

const CYLINDER: &str = "CYLINDRICAL_SURFACE";
/// A radius that is changed by this share makes its solid another, and leaves it as closed as it was.
const SLIGHTLY: f64 = 1e-8;
/// The smaller of the two sizes of `growth`, unless `SWITCHFACE_MB` gives another.
const SMALLER_MB: usize = 50;

/// The file may be gzipped.
fn text_of(file: &Path) -> String {
    let bytes = std::fs::read(file).unwrap();
    exchange::text::decode(&exchange::archive::gunzip(&bytes).unwrap_or(bytes), None).to_string()
}

/// STEP text in which the first `count` cylinders are wider by a share.
fn with_wider_cylinders(step: &str, count: usize, share: f64) -> String {
    let mut pieces = step.splitn(count.saturating_add(1), CYLINDER);
    let mut changed = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (entity, rest) = piece.split_once(';').unwrap();
        let (before, radius) = entity.rsplit_once(',').unwrap();
        let radius: f64 = radius.replace([')', ' ', '\r', '\n'], "").parse().unwrap();
        changed += &format!("{CYLINDER}{before},{:.15});{rest}", radius * (1.0 + share));
    }
    changed
}

pub fn large(files: &[PathBuf]) {
    for file in files {
        let step = text_of(file);
        assert!(step.contains(CYLINDER), "{} has no cylinder to change", file.display());
        let lab = Lab::new();
        lab.write("first.stp", &step);
        lab.write("second.stp", with_wider_cylinders(&step, 1, SLIGHTLY));
        let (first, _) = publish(&lab, "first.stp");
        let (second, said) = publish(&lab, "second.stp");
        let kernel = timed(|| cad::reference::read_and_mesh(&step).unwrap()).seconds;
        println!("{}, {} MB", file.file_name().unwrap().display(), step.len() / 1_000_000);
        println!(
            "  publish:  {:.1} s and {:.0} MB, against {kernel:.1} s for the kernel to read and mesh: {:.2} times",
            first.seconds,
            first.megabytes,
            first.seconds / kernel
        );
        println!(
            "  revision: {:.1} s, with {} of {} parts reused: {:.2} of the first",
            second.seconds,
            said["parts_reused"],
            lab.full_view().manifest.parts.len(),
            second.seconds / first.seconds
        );
    }
}

/// STEP text in which each entity's number is higher by `offset`, and the highest number that it had.
fn renumbered(data: &str, offset: u64) -> (String, u64) {
    let mut pieces = data.split('#');
    let mut changed = pieces.next().unwrap().to_owned();
    let mut highest = 0;
    for piece in pieces {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        changed.push('#');
        if let Ok(number) = piece[..piece.len() - rest.len()].parse::<u64>() {
            changed += &(number + offset).to_string();
            highest = highest.max(number);
        }
        changed += rest;
    }
    (changed, highest)
}

/// Writes the data of a STEP file over and over. Each copy has other radii, so that it is not just taken from the cache.
fn write_repeated(step: &str, megabytes: usize, to: &Path) {
    let (head, rest) = step.split_once("DATA;").unwrap();
    let (data, tail) = rest.rsplit_once("ENDSEC;").unwrap();
    let mut file = BufWriter::new(std::fs::File::create(to).unwrap());
    write!(file, "{head}DATA;").unwrap();
    let mut written = 0;
    let mut offset = 0;
    let mut share = 0.0;
    while written < megabytes * 1_000_000 {
        let (copy, highest) = renumbered(&with_wider_cylinders(data, usize::MAX, share), offset);
        file.write_all(copy.as_bytes()).unwrap();
        written += copy.len();
        offset += highest;
        share += SLIGHTLY;
    }
    write!(file, "ENDSEC;{tail}").and_then(|()| file.flush()).unwrap();
}

/// Of the first file, repeated.
pub fn growth(files: &[PathBuf]) {
    let step = text_of(&files[0]);
    let smaller = std::env::var("SWITCHFACE_MB").map_or(SMALLER_MB, |megabytes| megabytes.parse().unwrap());
    let [small, large] = [smaller, smaller * 10].map(|size| {
        let lab = Lab::new();
        write_repeated(&step, size, &lab.path("copies.stp"));
        let (Cost { seconds, megabytes, .. }, _) = publish(&lab, "copies.stp");
        println!("{size:4} MB, {} parts: {seconds:.1} s, {megabytes:.0} MB", lab.full_view().manifest.parts.len());
        seconds
    });
    println!("ten times the size: {:.1} times the time", large / small);
}
