//! Zip and gzip in memory, within [`MAX_BYTES`].

use crate::error::{Error, Result};
use crate::limits::{MAX_BYTES, past_the_limit};
use crate::text::nfc;
use lod_core::text::plain;
use std::io::{Cursor, ErrorKind, Read, Write};
use zip::result::ZipError;

/// Compresses as far as gzip can.
pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory")
}

/// Unpacks one gzip stream, or several in a row.
pub fn gunzip(bytes: &[u8]) -> Result<Vec<u8>> {
    unpack(flate2::read::MultiGzDecoder::new(bytes), MAX_BYTES)
}

/// A zip file in memory. Nothing of it is ever written to disk.
pub struct Archive {
    zip: zip::ZipArchive<Cursor<Vec<u8>>>,
    names: Vec<String>,
}

impl Archive {
    /// Reads the list of entries.
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let zip = zip::ZipArchive::new(Cursor::new(bytes)).map_err(zip_error)?;
        if zip.decompressed_size().is_some_and(|size| size > u128::from(MAX_BYTES)) {
            return Err(Error::too_large(past_the_limit("it unpacks to")));
        }
        let names = zip.file_names().map(|name| name.map(String::from).map_err(zip_error)).collect::<Result<_>>()?;
        Ok(Self { zip, names })
    }

    /// The path of each entry.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// An entry's position in [`Self::names`]. Letter case matters only where it tells two entries apart.
    pub fn find(&self, name: &str) -> Option<usize> {
        let name = name.trim_start_matches('/');
        let composed = nfc(name);
        let is_meant = |known: &String| nfc(known).eq_ignore_ascii_case(&composed);
        self.zip.index_for_name(name).or_else(|| self.names.iter().position(is_meant))
    }

    /// Unpacks the entry that [`Self::find`] finds.
    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let index = self.find(name).ok_or_else(|| Error::not_in_archive(format!("the archive has no {name:?}")))?;
        let entry = self.zip.by_index(index).map_err(zip_error)?;
        let stated = entry.size();
        unpack(entry, stated.min(MAX_BYTES))
    }
}

/// Unpacks at most `allowed` bytes, which is the limit or else the size that the archive states.
fn unpack(packed: impl Read, allowed: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    packed.take(allowed + 1).read_to_end(&mut bytes).map_err(|error| match error.kind() {
        ErrorKind::OutOfMemory => Error::out_of_memory(cannot_unpack(&error)),
        _ => Error::damaged(cannot_unpack(&error)),
    })?;
    if bytes.len() as u64 <= allowed {
        return Ok(bytes);
    }
    let message = past_the_limit("it unpacks to");
    Err(if allowed < MAX_BYTES { Error::damaged(message) } else { Error::too_large(message) })
}

fn zip_error(error: ZipError) -> Error {
    let message = cannot_unpack(&error);
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) | ZipError::InvalidPassword => {
            Error::unsupported(message)
        }
        ZipError::DecompressedSizeLimitExceeded { .. } => Error::too_large(message),
        ZipError::Io(error) if error.kind() == ErrorKind::OutOfMemory => Error::out_of_memory(message),
        _ => Error::damaged(message),
    }
}

fn cannot_unpack(cause: &impl ToString) -> String {
    format!("the archive is cut short or damaged ({})", plain(&cause.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, zipped};
    use proptest::prelude::*;

    fn is_damaged(error: Error) -> bool {
        error == Error::damaged(error.to_string())
            && error.to_string().starts_with("the archive is cut short or damaged (")
    }

    #[test]
    fn an_entry_is_found_whatever_its_case_unless_that_tells_two_apart() {
        let mut archive =
            Archive::new(zipped(&[("a.txt", "small"), ("A.txt", "big"), ("3D/Gru\u{308}n", "green")])).unwrap();
        assert_eq!(archive.read("A.txt").unwrap(), b"big");
        assert_eq!(archive.read("/3d/gr\u{fc}n").unwrap(), b"green");
        assert_eq!(archive.read("b.txt"), Err(Error::not_in_archive("the archive has no \"b.txt\"")));
    }

    #[test]
    fn a_zip_that_is_cut_short_is_damaged() {
        let bytes = zipped(&[("a", "text")]);
        assert!(Archive::new(bytes[..bytes.len() / 2].into()).err().is_some_and(is_damaged));
    }

    /// A zip of one entry, with the bytes at `offset` in its central directory's record overwritten.
    fn with_record(offset: usize, new: &[u8]) -> Vec<u8> {
        let mut bytes = zipped(&[("a", "text")]);
        let at = bytes.windows(4).position(|magic| magic == b"PK\x01\x02").unwrap() + offset;
        bytes[at..at + new.len()].copy_from_slice(new);
        bytes
    }

    #[test]
    fn a_zip_that_states_too_many_bytes_is_too_large() {
        let refusal = Archive::new(with_record(24, &(2_u32 << 30).to_le_bytes())).err();
        assert_eq!(refusal, Some(Error::too_large("it unpacks to more than the limit of 1024 MB")));
    }

    #[test]
    fn an_encrypted_entry_is_unsupported() {
        let error = Archive::new(with_record(8, &[1])).unwrap().read("a").unwrap_err();
        assert_eq!(error, Error::unsupported(error.to_string()));
    }

    #[test]
    fn unpacking_stops_past_the_stated_size() {
        assert_eq!(unpack(&b"four"[..], 4).unwrap(), b"four");
        assert_eq!(unpack(std::io::repeat(0), 4), Err(Error::damaged("it unpacks to more than the limit of 1024 MB")));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn gzip_comes_back_but_not_from_a_prefix(bytes: Vec<u8>, cut: prop::sample::Index) {
            let packed = gzip(&bytes);
            prop_assert_eq!(gunzip(&packed), Ok(bytes));
            prop_assert!(gunzip(&packed[..cut.index(packed.len())]).is_err_and(is_damaged));
        }
    }
}
