//! Files arrive as gzip. They are unpacked piece by piece, so that a large one is never in memory.

use crate::error::refuse;
use crate::{Error, Result};
use exchange::MAX_BYTES;
use flate2::bufread::MultiGzDecoder;
use std::io::{BufRead, Read, Write};

const MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Bounds the memory that unpacking takes.
const PIECE_BYTES: usize = 1 << 16;

fn damaged(error: std::io::Error) -> Error {
    Error::Refused(format!("the archive is cut short or damaged ({error})"))
}

/// Refuses an archive that unpacks to more than any file may have.
pub(crate) fn unpack(packed: impl BufRead, mut out: impl Write) -> Result<()> {
    let mut decoder = MultiGzDecoder::new(packed);
    let mut piece = vec![0; PIECE_BYTES];
    let mut total = 0;
    loop {
        let count = decoder.read(&mut piece).map_err(damaged)?;
        if count == 0 {
            return Ok(());
        }
        total += count as u64;
        if total > MAX_BYTES {
            return refuse(format!("it unpacks to more than the limit of {} MB", MAX_BYTES >> 20));
        }
        if let Err(error) = out.write_all(&piece[..count]) {
            return refuse(format!("no scratch file can be written: {error}"));
        }
    }
}

/// Verifies an archive by its checksum. A file that is not gzip has none, and passes.
pub(crate) fn verify(mut file: impl BufRead) -> Result<()> {
    let is_gzip = file.fill_buf().map_err(damaged)?.starts_with(&MAGIC);
    if is_gzip { unpack(file, std::io::sink()) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::assert_refused;
    use exchange::archive::gzip;

    #[test]
    fn an_archive_of_several_pieces_unpacks_whole() {
        let plain = b"0123456789".repeat(PIECE_BYTES / 4);
        let mut out = Vec::new();
        unpack(&gzip(&plain)[..], &mut out).unwrap();
        assert!(out == plain);
    }

    #[test]
    fn an_archive_that_is_cut_or_has_a_wrong_checksum_is_refused_and_a_plain_file_passes() {
        let mut archive = gzip(b"ISO-10303-21;");
        assert!(verify(&archive[..]).is_ok() && verify(&b"ISO-10303-21;"[..]).is_ok());
        for length in MAGIC.len()..archive.len() {
            assert_refused(verify(&archive[..length]), "cut short or damaged");
        }
        let checksum = archive.len() - 8;
        archive[checksum] ^= 1;
        assert_refused(verify(&archive[..]), "cut short or damaged");
    }
}
