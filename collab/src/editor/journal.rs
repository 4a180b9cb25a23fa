//! An editor's log on disk. A record is safe before anyone is told of it, and one that a crash cut short is dropped.
//!
//! After the header come the records. Each is its length, a checksum of the length and a checksum of the record, in
//! four bytes each, and then a signed operation. The length has a checksum of its own, since damage to it would
//! otherwise pass for a record that was cut short.

use crate::error::{Result, refuse};
use crate::log::SignedOperation;
use lod_core::Digest;
use lod_core::wire::message::{from_bytes, to_bytes};
use net::home::at;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

const HEADER: &[u8] = b"switchface log 1\n";
/// The length and the two checksums.
const FRAME_BYTES: usize = 12;

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    /// How many it holds.
    pub records: usize,
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let Digest([a, b, c, d, ..]) = Digest::of(bytes);
    [a, b, c, d]
}

fn framed(record: &SignedOperation) -> Vec<u8> {
    let bytes = to_bytes(record);
    let length = (bytes.len() as u32).to_le_bytes();
    [&length[..], &checksum(&length), &checksum(&bytes), &bytes].concat()
}

enum Next<'a> {
    /// With the bytes after it.
    Record(SignedOperation, &'a [u8]),
    /// Nothing is left but what a crash can leave: zeros, or a last record that is not whole.
    End,
    Damaged,
}

fn next_record(bytes: &[u8]) -> Next<'_> {
    let Some((frame, after_frame)) = bytes.split_first_chunk::<FRAME_BYTES>() else { return Next::End };
    if bytes.iter().all(|&byte| byte == 0) {
        return Next::End;
    }
    let length_bytes = [frame[0], frame[1], frame[2], frame[3]];
    if checksum(&length_bytes) != frame[4..8] {
        return Next::Damaged;
    }
    let Some((record, rest)) = after_frame.split_at_checked(u32::from_le_bytes(length_bytes) as usize) else {
        return Next::End;
    };
    if checksum(record) == frame[8..]
        && let Ok(record) = from_bytes(record)
    {
        return Next::Record(record, rest);
    }
    if rest.is_empty() { Next::End } else { Next::Damaged }
}

impl Journal {
    /// It stays locked, since two processes must not make operations for one site.
    pub fn open(path: &Path) -> Result<(Self, Vec<SignedOperation>)> {
        let mut file = File::options().read(true).append(true).create(true).open(path).map_err(at(path))?;
        if file.try_lock().is_err() {
            return refuse("another `switchface edit` of this model runs in this home");
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(at(path))?;
        // The file is new, or a crash came in the middle of its header.
        if HEADER.starts_with(&bytes) {
            file.write_all(&HEADER[bytes.len()..]).map_err(at(path))?;
            bytes = HEADER.into();
        }
        let Some(mut rest) = bytes.strip_prefix(HEADER) else {
            return refuse(format!("{} is damaged, or of a version that this Switchface cannot read", path.display()));
        };
        let mut records = Vec::new();
        loop {
            match next_record(rest) {
                Next::Record(record, after) => {
                    records.push(record);
                    rest = after;
                }
                Next::End => break,
                Next::Damaged => {
                    return refuse(format!("{} is damaged\n  remove it, and it is fetched again", path.display()));
                }
            }
        }
        file.set_len((bytes.len() - rest.len()) as u64).map_err(at(path))?;
        Ok((Self { path: path.into(), file, records: records.len() }, records))
    }

    /// They are on the disk when this returns.
    pub fn append<'a>(&mut self, records: impl Iterator<Item = &'a SignedOperation>) -> Result<()> {
        let frames: Vec<_> = records.map(framed).collect();
        if frames.is_empty() {
            return Ok(());
        }
        self.file.write_all(&frames.concat()).map_err(at(&self.path))?;
        self.file.sync_data().map_err(at(&self.path))?;
        self.records += frames.len();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{signed_log, signed_note};
    use tempfile::TempDir;

    /// A journal of two equal records, in a folder that lasts as long as the first value.
    fn two_records() -> (TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        let host = net::identity::Identity::generate();
        let record = signed_note(&signed_log(&host), &host, "ann");
        let (mut journal, _) = Journal::open(&path).unwrap();
        journal.append([&record, &record].into_iter()).unwrap();
        (folder, path)
    }

    fn records_in(path: &Path, bytes: &[u8]) -> Result<usize> {
        std::fs::write(path, bytes).unwrap();
        Journal::open(path).map(|(_, records)| records.len())
    }

    #[test]
    fn a_cut_at_any_byte_keeps_the_whole_records_and_damage_is_refused() {
        let (_folder, path) = two_records();
        let whole = std::fs::read(&path).unwrap();
        let size = (whole.len() - HEADER.len()) / 2;
        for cut in 0..=whole.len() {
            assert_eq!(records_in(&path, &whole[..cut]).unwrap(), cut.saturating_sub(HEADER.len()) / size);
            assert_eq!((std::fs::read(&path).unwrap().len() - HEADER.len()) % size, 0);
        }
        for flipped in 0..HEADER.len() + size {
            let mut bytes = whole.clone();
            bytes[flipped] ^= 64;
            assert!(records_in(&path, &bytes).is_err());
        }
    }

    #[test]
    fn zeros_at_the_end_and_a_last_record_that_is_not_whole_are_dropped() {
        let (_folder, path) = two_records();
        let mut bytes = std::fs::read(&path).unwrap();
        assert_eq!(records_in(&path, &[&bytes[..], &[0; 100]].concat()).unwrap(), 2);
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
        *bytes.last_mut().unwrap() ^= 1;
        assert_eq!(records_in(&path, &bytes).unwrap(), 1);
    }

    #[test]
    fn only_one_can_have_it_open() {
        let (_folder, path) = two_records();
        let first = Journal::open(&path).unwrap();
        assert!(Journal::open(&path).is_err());
        drop(first);
        assert!(Journal::open(&path).is_ok());
    }
}
