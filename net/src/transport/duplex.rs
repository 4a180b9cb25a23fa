//! A duplex stream: either end sends a message when it likes.
//!
//! Each message is sent as an `Option`, and `None` is a sign of life.

use super::frame;
use super::pipe::{ByteStream, READ_BYTES, within};
use crate::error::{Error, Result};
pub use client::transfer::limits::MAX_DUPLEX_BYTES;
use client::transfer::limits::{DUPLEX_SILENCE_LIMIT, SIGN_OF_LIFE_AFTER};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, StreamExt, TryStreamExt};
use serde::{Serialize, de::DeserializeOwned};
use std::convert::Infallible;
use std::time::Duration;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::timeout;

/// For a message to pass once it has begun.
const STALL_LIMIT: Duration = Duration::from_secs(120);
/// For each end to close its half.
const CLOSE_LIMIT: Duration = Duration::from_secs(2);

/// Sends `outgoing` and delivers what arrives. Ends well once `outgoing` has no sender and all of it has been sent.
pub async fn exchange<Out: Serialize, In: DeserializeOwned>(
    stream: impl ByteStream,
    outgoing: UnboundedReceiver<Out>,
    deliver: impl FnMut(In),
) -> Result<()> {
    let (mut reader, mut writer) = stream.split();
    let mut receiving = std::pin::pin!(receive_all(&mut reader, deliver));
    let sent = tokio::select! {
        sent = send_all(&mut writer, outgoing) => sent,
        Err(error) = &mut receiving => return Err(error),
    };
    // The other end may have said why it hung up, and hangs up in turn once it has everything.
    _ = timeout(CLOSE_LIMIT, receiving).await;
    sent
}

async fn send_all(
    writer: &mut (impl AsyncWrite + Unpin),
    mut outgoing: UnboundedReceiver<impl Serialize>,
) -> Result<()> {
    loop {
        let message = match timeout(SIGN_OF_LIFE_AFTER, outgoing.recv()).await {
            Ok(Some(message)) => Some(message),
            Ok(None) => break,
            Err(_) => None,
        };
        let bytes = frame::framed(&message);
        let writing = async { writer.write_all(&bytes).await.and(writer.flush().await) };
        within(STALL_LIMIT, writing).await?.map_err(Error::Broken)?;
    }
    _ = timeout(CLOSE_LIMIT, writer.close()).await;
    Ok(())
}

async fn receive_all<In: DeserializeOwned>(
    reader: &mut (impl AsyncRead + Send + Unpin),
    mut deliver: impl FnMut(In),
) -> Result<Infallible> {
    let mut reader = with_silence_limit(reader);
    loop {
        let mut first = [0];
        reader.read_exact(&mut first).await.map_err(Error::Broken)?;
        let mut whole = first.chain(&mut reader);
        let message: Option<In> = within(STALL_LIMIT, frame::receive_at_most(&mut whole, MAX_DUPLEX_BYTES)).await??;
        if let Some(message) = message {
            deliver(message);
        }
    }
}

fn with_silence_limit<'a>(reader: impl AsyncRead + Send + Unpin + 'a) -> Box<dyn AsyncRead + Send + Unpin + 'a> {
    Box::new(futures::stream::try_unfold(reader, next_chunk).boxed().into_async_read())
}

/// None at the stream's end.
async fn next_chunk<R: AsyncRead + Unpin>(mut reader: R) -> std::io::Result<Option<(Vec<u8>, R)>> {
    let mut chunk = vec![0; READ_BYTES];
    let count = timeout(DUPLEX_SILENCE_LIMIT, reader.read(&mut chunk)).await??;
    chunk.truncate(count);
    Ok((count > 0).then_some((chunk, reader)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::pipes;
    use tokio::sync::mpsc::unbounded_channel;

    #[tokio::test]
    async fn an_end_that_is_done_sends_everything_and_hears_the_rest() {
        let (near, mut far) = pipes();
        let (sender, outgoing) = unbounded_channel();
        sender.send(5_u8).unwrap();
        sender.send(6).unwrap();
        drop(sender);
        let other_end = async move {
            let mut bytes = Vec::new();
            far.read_to_end(&mut bytes).await.unwrap();
            frame::send(&mut far, &Some(9_u8)).await.unwrap();
            bytes
        };
        let mut heard: Vec<u8> = Vec::new();
        let (ended, sent) = tokio::join!(exchange(near, outgoing, |message| heard.push(message)), other_end);
        ended.unwrap();
        assert_eq!(sent, [2, 1, 5, 2, 1, 6]);
        assert_eq!(heard, [9]);
    }

    #[tokio::test]
    async fn signs_of_life_are_not_delivered_and_a_hang_up_is_an_error() {
        let (near, mut far) = pipes();
        for message in [None, Some(9_u8), None] {
            frame::send(&mut far, &message).await.unwrap();
        }
        drop(far);
        let (_sender, outgoing) = unbounded_channel::<u8>();
        let mut heard: Vec<u8> = Vec::new();
        let ended = exchange(near, outgoing, |message| heard.push(message)).await;
        assert!(matches!(ended, Err(Error::Broken(_))));
        assert_eq!(heard, [9]);
    }
}
