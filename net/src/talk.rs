//! A stream on which either end speaks when it likes. An empty message is a sign of life.

use crate::{Error, Result, frame};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use serde::{Serialize, de::DeserializeOwned};
use std::io::ErrorKind;
use std::time::Duration;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::timeout;

/// The most bytes in one message, which may hold a whole script.
pub const MAX_BYTES: usize = 8 << 20;
const SIGN_OF_LIFE: Duration = Duration::from_secs(4);
const SILENCE: Duration = Duration::from_secs(15);
/// For a message to pass once it has begun.
const STALL_LIMIT: Duration = Duration::from_secs(120);
const FAREWELL: Duration = Duration::from_secs(2);

fn silent(_: tokio::time::error::Elapsed) -> Error {
    Error::Broken(ErrorKind::TimedOut.into())
}

/// Ends well once `outgoing` has no sender and all of it has been sent.
pub async fn talk<Out: Serialize, In: DeserializeOwned>(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    mut outgoing: UnboundedReceiver<Out>,
    mut deliver: impl FnMut(In),
) -> Result<()> {
    let (mut reader, mut writer) = stream.split();
    let speaking = async {
        while let Some(message) =
            timeout(SIGN_OF_LIFE, outgoing.recv()).await.map_or(Some(None), |message| message.map(Some))
        {
            let bytes = frame::framed(&message);
            timeout(STALL_LIMIT, async { writer.write_all(&bytes).await.and(writer.flush().await) })
                .await
                .map_err(silent)?
                .map_err(Error::Broken)?;
        }
        _ = timeout(FAREWELL, writer.close()).await;
        Ok(())
    };
    let mut hearing = std::pin::pin!(async {
        loop {
            let mut first = [0];
            timeout(SILENCE, reader.read_exact(&mut first)).await.map_err(silent)?.map_err(Error::Broken)?;
            let message: Option<In> =
                timeout(STALL_LIMIT, frame::receive_within(&mut first.chain(&mut reader), MAX_BYTES))
                    .await
                    .map_err(silent)??;
            message.map(&mut deliver);
        }
    });
    let spoken: Result<()> = tokio::select! {
        spoken = speaking => spoken,
        heard = &mut hearing => return heard,
    };
    // The other end may have said why it hung up, and hangs up in turn once it has everything.
    _ = timeout(FAREWELL, hearing).await;
    spoken
}
