//! Sends and receives single messages, in the framing of [`client::transfer::framing`].

use crate::error::{Error, Result};
use client::transfer::framing::LengthPrefix;
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use lod_core::wire::compact::Answer;
use lod_core::wire::message::{MAX_MESSAGE_BYTES, from_bytes};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use client::transfer::framing::{framed, framed_bytes};

pub async fn send(stream: &mut (impl AsyncWrite + Unpin), message: &impl Serialize) -> Result<()> {
    stream.write_all(&framed(message)).await.map_err(Error::Broken)?;
    stream.flush().await.map_err(Error::Broken)
}

/// Reads no byte beyond the message.
pub async fn receive<T: DeserializeOwned>(stream: &mut (impl AsyncRead + Unpin)) -> Result<T> {
    receive_at_most(stream, MAX_MESSAGE_BYTES).await
}

/// The same for a message of either version, from the server to a client that has offered version 2.
pub async fn receive_answer(stream: &mut (impl AsyncRead + Unpin)) -> Result<Answer> {
    Ok(Answer::from_bytes(&receive_bytes(stream, MAX_MESSAGE_BYTES).await?)?)
}

pub(super) async fn receive_at_most<T: DeserializeOwned>(
    stream: &mut (impl AsyncRead + Unpin),
    max_bytes: usize,
) -> Result<T> {
    Ok(from_bytes(&receive_bytes(stream, max_bytes).await?)?)
}

/// Memory grows with the bytes that arrive, not with the length that is claimed.
async fn receive_bytes(stream: &mut (impl AsyncRead + Unpin), max_bytes: usize) -> Result<Vec<u8>> {
    let mut prefix = LengthPrefix::new(max_bytes);
    let length = loop {
        let mut byte = [0];
        stream.read_exact(&mut byte).await.map_err(Error::Broken)?;
        if let Some(length) = prefix.push(byte[0])? {
            break length;
        }
    };
    let mut bytes = Vec::new();
    if stream.take(length as u64).read_to_end(&mut bytes).await.map_err(Error::Broken)? < length {
        return Err(Error::ended_early());
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_message_comes_back_and_leaves_what_is_after_it() {
        let mut bytes = Vec::new();
        send(&mut bytes, &"x".repeat(300)).await.unwrap();
        bytes.extend(b"body");
        let mut stream = &bytes[..];
        assert_eq!(receive::<String>(&mut stream).await.unwrap(), "x".repeat(300));
        assert_eq!(stream, b"body");
    }

    #[tokio::test]
    async fn a_cut_at_any_byte_is_a_broken_connection_and_no_damage() {
        let bytes = framed(&"x".repeat(300));
        for cut in 0..bytes.len() {
            assert!(matches!(receive::<String>(&mut &bytes[..cut]).await, Err(Error::Broken(_))), "cut at {cut}");
        }
    }

    #[tokio::test]
    async fn a_message_that_is_too_long_or_has_bytes_to_spare_is_damaged() {
        let one_megabyte = [0x80, 0x80, 0x40];
        assert!(matches!(receive::<u8>(&mut &one_megabyte[..]).await, Err(Error::Format(_))));
        assert!(matches!(receive::<u8>(&mut &[2, 7, 7][..]).await, Err(Error::Format(_))));
    }
}
