//! A stream that forwarders carry and cannot read: Noise once more, between its two ends.

use crate::error::{Error, Result};
use crate::identity::{Identity, PublicKey};
use crate::transport::{Pipe, READ_BYTES, RateLimit, frame, secured};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use lod_core::wire::peers::ToPeer;
use std::time::Duration;
use tokio::time::timeout;

/// A direction of a spliced stream in which nothing comes for this long is ended.
const IDLE_LIMIT: Duration = Duration::from_secs(60);
/// How long its end gets to be passed on.
const CLOSE_LIMIT: Duration = Duration::from_secs(1);

/// The asker's end. Fails unless `far_end` answers.
pub(super) async fn open(mut pipe: Pipe, identity: &Identity, far_end: PublicKey) -> Result<Pipe> {
    frame::send(&mut pipe, &ToPeer::Tunnel).await?;
    let (key, pipe) = secured::open(pipe, identity).await?;
    if key == far_end { Ok(pipe) } else { Err(Error::broken("another peer answered")) }
}

/// A forwarder's part: carries bytes both ways until both directions have ended. Returns how many went to the asker.
pub async fn splice(
    asker: impl AsyncRead + AsyncWrite + Unpin,
    onward: impl AsyncRead + AsyncWrite + Unpin,
    limit: &RateLimit,
) -> u64 {
    let (from_asker, to_asker) = asker.split();
    let (from_onward, to_onward) = onward.split();
    let (bytes_to_asker, _) =
        futures::future::join(carry(from_onward, to_asker, limit), carry(from_asker, to_onward, limit)).await;
    bytes_to_asker
}

/// Returns how many bytes were carried.
async fn carry(mut from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin, limit: &RateLimit) -> u64 {
    let mut buffer = vec![0; READ_BYTES];
    let mut carried = 0;
    while let Ok(Ok(count @ 1..)) = timeout(IDLE_LIMIT, from.read(&mut buffer)).await
        && limit.write(&mut to, &buffer[..count]).await.is_ok()
    {
        carried += count as u64;
    }
    _ = timeout(CLOSE_LIMIT, to.close()).await;
    carried
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{identity, pipes};

    /// The asker `identity(1)` wants a tunnel to `wanted`, and `identity(2)` answers. Returns what the asker hears.
    async fn hear_through_a_tunnel(wanted: PublicKey) -> Result<String> {
        let (near, mut far) = pipes();
        let holder = async move {
            assert_eq!(frame::receive::<ToPeer>(&mut far).await?, ToPeer::Tunnel);
            let (asker, mut pipe) = secured::accept(far, &identity(2)).await?;
            assert_eq!(asker, identity(1).public());
            frame::send(&mut pipe, &"hello").await
        };
        let asker = async move { frame::receive(&mut open(near, &identity(1), wanted).await?).await };
        let (heard, _) = tokio::join!(asker, holder);
        heard
    }

    #[tokio::test]
    async fn a_tunnel_opens_only_to_the_peer_that_was_wanted() {
        assert_eq!(hear_through_a_tunnel(identity(2).public()).await.unwrap(), "hello");
        let error = hear_through_a_tunnel(identity(3).public()).await.unwrap_err();
        assert!(error.to_string().ends_with("another peer answered"));
    }

    #[tokio::test]
    async fn a_splice_carries_both_ways_and_counts_what_goes_to_the_asker() {
        let (mut asker, from_asker) = pipes();
        let (mut holder, from_holder) = pipes();
        for (end, text) in [(&mut asker, "get"), (&mut holder, "a piece")] {
            end.write_all(text.as_bytes()).await.unwrap();
            end.close().await.unwrap();
        }
        assert_eq!(splice(from_asker, from_holder, &RateLimit::new(None)).await, 7);
        for (mut end, text) in [(asker, "a piece"), (holder, "get")] {
            let mut heard = String::new();
            end.read_to_string(&mut heard).await.unwrap();
            assert_eq!(heard, text);
        }
    }
}
