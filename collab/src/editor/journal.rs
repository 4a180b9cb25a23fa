//! An editor's log on disk. A record is safe before anyone is told of it, and one that a crash cut short is dropped.

use crate::sync::Signed;
use crate::{Result, refuse};
use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

const HEADER: &[u8] = b"switchface log 1\n";

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    pub records: usize,
}

fn check(bytes: &[u8]) -> [u8; 4] {
    let Digest([a, b, c, d, ..]) = Digest::of(bytes);
    [a, b, c, d]
}

impl Journal {
    /// It stays locked, since two processes must not make operations for one site.
    pub fn open(path: &Path) -> Result<(Self, Vec<Signed>)> {
        let (disk, mut bytes) = (|error| net::Error::Disk(path.into(), error), Vec::new());
        let mut file = File::options().read(true).append(true).create(true).open(path).map_err(disk)?;
        if file.try_lock().is_err() {
            return refuse("another `switchface edit` of this model runs in this home");
        }
        file.read_to_end(&mut bytes).map_err(disk)?;
        if HEADER.starts_with(&bytes) {
            file.write_all(&HEADER[bytes.len()..]).map_err(disk)?;
            bytes = HEADER.into();
        }
        let Some(mut rest) = bytes.strip_prefix(HEADER) else {
            return refuse(format!("{} is damaged, or of a version that this Switchface cannot read", path.display()));
        };
        let mut records = Vec::new();
        // The length has a check of its own, or damage to it would pass for a record that was cut short.
        while let Some((head, after)) = rest.split_first_chunk::<12>().filter(|_| rest.iter().any(|&byte| byte != 0)) {
            let length = u32::from_le_bytes([head[0], head[1], head[2], head[3]]) as usize;
            let is_sound = check(&head[..4]) == head[4..8];
            let record = after
                .get(..length)
                .filter(|record| is_sound && check(record) == head[8..])
                .and_then(|record| from_bytes(record).ok());
            match record {
                Some(record) => records.push(record),
                None if is_sound && length >= after.len() => break,
                None => return refuse(format!("{} is damaged\n  remove it, and it is fetched again", path.display())),
            }
            rest = &after[length..];
        }
        file.set_len((bytes.len() - rest.len()) as u64).map_err(disk)?;
        Ok((Self { path: path.into(), file, records: records.len() }, records))
    }

    pub fn append<'a>(&mut self, records: impl Iterator<Item = &'a Signed>) -> Result<()> {
        let framed = |record: Vec<u8>| {
            let length = (record.len() as u32).to_le_bytes();
            [&length[..], &check(&length), &check(&record), &record].concat()
        };
        let records: Vec<_> = records.map(to_bytes).map(framed).collect();
        if !records.is_empty() {
            self.file
                .write_all(&records.concat())
                .and_then(|()| self.file.sync_data())
                .map_err(|error| net::Error::Disk(self.path.clone(), error))?;
            self.records += records.len();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_at_any_byte_keeps_the_whole_records_and_damage_is_refused() {
        let (folder, site) = (tempfile::tempdir().unwrap(), net::key::Identity::generate());
        let record =
            crate::sync::Ledger::new(Digest::of(b""), site.public()).sign(&site, Default::default(), Vec::new(), None);
        let path = folder.path().join("log");
        Journal::open(&path).unwrap().0.append([&record, &record].into_iter()).unwrap();
        let whole = std::fs::read(&path).unwrap();
        let size = (whole.len() - HEADER.len()) / 2;
        for cut in 0..=whole.len() {
            std::fs::write(&path, &whole[..cut]).unwrap();
            assert_eq!(Journal::open(&path).unwrap().1.len(), cut.saturating_sub(HEADER.len()) / size);
            assert_eq!((std::fs::read(&path).unwrap().len() - HEADER.len()) % size, 0);
        }
        for flipped in 0..HEADER.len() + size {
            let mut bytes = whole.clone();
            bytes[flipped] ^= 64;
            std::fs::write(&path, bytes).unwrap();
            assert!(Journal::open(&path).is_err());
        }
    }
}
