//! Files arrive as gzip. They are unpacked piece by piece, so that a large one is never in memory.

use crate::{Error, Result, refuse};
use exchange::file::MAX_BYTES;
use flate2::bufread::MultiGzDecoder;
use std::io::{BufRead, Read, Write};

const MAGIC: [u8; 2] = [0x1f, 0x8b];

fn damaged(error: std::io::Error) -> Error {
    Error::Refused(format!("the archive is cut short or damaged ({error})"))
}

pub(crate) fn unpack(packed: impl BufRead, mut out: impl Write) -> Result<()> {
    let mut decoder = MultiGzDecoder::new(packed);
    let mut piece = vec![0; 1 << 16];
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

/// By its checksum. A file that is not gzip has none, and passes.
pub(crate) fn verify(mut file: impl BufRead) -> Result<()> {
    if file.fill_buf().map_err(damaged)?.starts_with(&MAGIC) { unpack(file, std::io::sink()) } else { Ok(()) }
}
