//! Messages on a stream: each is its length as a varint, then its bytes.

use crate::{Error, Result};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use lod_core::FormatError;
use lod_core::message::{MAX_MESSAGE_BYTES, from_bytes, to_bytes};
use serde::{Serialize, de::DeserializeOwned};

pub fn framed(message: &impl Serialize) -> Vec<u8> {
    to_bytes(&to_bytes(message))
}

pub async fn send(stream: &mut (impl AsyncWrite + Unpin), message: &impl Serialize) -> Result<()> {
    stream.write_all(&framed(message)).await.map_err(Error::Broken)?;
    stream.flush().await.map_err(Error::Broken)
}

pub async fn receive<T: DeserializeOwned>(stream: &mut (impl AsyncRead + Unpin)) -> Result<T> {
    receive_within(stream, MAX_MESSAGE_BYTES).await
}

/// Memory grows with the bytes that arrive, not with the length that is claimed.
pub(crate) async fn receive_within<T: DeserializeOwned>(
    stream: &mut (impl AsyncRead + Unpin),
    limit: usize,
) -> Result<T> {
    let (mut length, mut byte) = (0, [0]);
    for shift in [0, 7, 14, 21] {
        stream.read_exact(&mut byte).await.map_err(Error::Broken)?;
        length |= usize::from(byte[0] & 0x7f) << shift;
        if byte[0] < 0x80 {
            break;
        }
    }
    if byte[0] >= 0x80 || length > limit {
        return Err(FormatError::Damaged("message").into());
    }
    let mut bytes = Vec::new();
    if stream.take(length as u64).read_to_end(&mut bytes).await.map_err(Error::Broken)? < length {
        return Err(Error::Broken(std::io::ErrorKind::UnexpectedEof.into()));
    }
    Ok(from_bytes(&bytes)?)
}
