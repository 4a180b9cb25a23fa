//! Yamux, set up so that a cut wastes little.
//!
//! A Noise frame is of no use until all of it is in, so frames are kept short. And libp2p throws away what
//! a stream has not yet read when its connection ends, so the end is held back for a moment.

use super::stop_after_failure::StopAfterFailure;
use futures::{AsyncRead, AsyncWrite, ready};
use libp2p::core::upgrade::{InboundConnectionUpgrade, OutboundConnectionUpgrade, UpgradeInfo};
use libp2p::yamux::Config;
use std::io::Result;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::time::{Sleep, sleep};

/// The most bytes in one Noise frame, and so the most that a cut can waste.
const FRAME_BYTES: usize = 1000;
/// How long the end of a connection is held back.
const LINGER: Duration = Duration::from_millis(40);

/// libp2p's Yamux, over [`ShortFrames`].
#[derive(Clone, Default)]
pub struct Yamux(Config);

/// Wraps a Noise stream. It flushes often, since each flush ends a frame, and reports the end late.
pub struct ShortFrames<S> {
    inner: StopAfterFailure<S>,
    unflushed: usize,
    /// Runs from the moment at which `inner` ended or failed.
    ending: Option<Pin<Box<Sleep>>>,
}

impl<S> ShortFrames<S> {
    pub fn new(inner: S) -> Self {
        Self { inner: StopAfterFailure::new(inner), unflushed: 0, ending: None }
    }
}

impl UpgradeInfo for Yamux {
    type Info = <Config as UpgradeInfo>::Info;
    type InfoIter = <Config as UpgradeInfo>::InfoIter;

    fn protocol_info(&self) -> Self::InfoIter {
        self.0.protocol_info()
    }
}

macro_rules! delegate {
    ($upgrade:ident, $method:ident) => {
        impl<S: AsyncRead + AsyncWrite + Send + Unpin + 'static> $upgrade<S> for Yamux {
            type Output = <Config as $upgrade<ShortFrames<S>>>::Output;
            type Error = <Config as $upgrade<ShortFrames<S>>>::Error;
            type Future = <Config as $upgrade<ShortFrames<S>>>::Future;

            fn $method(self, inner: S, info: Self::Info) -> Self::Future {
                self.0.$method(ShortFrames::new(inner), info)
            }
        }
    };
}

delegate!(InboundConnectionUpgrade, upgrade_inbound);
delegate!(OutboundConnectionUpgrade, upgrade_outbound);

impl<S: AsyncRead + Unpin> AsyncRead for ShortFrames<S> {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &mut [u8]) -> Poll<Result<usize>> {
        if self.ending.is_none()
            && let Ok(count @ 1..) = ready!(Pin::new(&mut self.inner).poll_read(task, bytes))
        {
            return Poll::Ready(Ok(count));
        }
        self.ending.get_or_insert_with(|| Box::pin(sleep(LINGER))).as_mut().poll(task).map(|()| Ok(0))
    }
}

/// A failed write is ignored: reading will come to the same end, after what has arrived.
impl<S: AsyncWrite + Unpin> AsyncWrite for ShortFrames<S> {
    fn poll_write(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        if self.unflushed >= FRAME_BYTES {
            ready!(self.as_mut().poll_flush(task))?;
        }
        let room = bytes.len().min(FRAME_BYTES - self.unflushed);
        let written = ready!(Pin::new(&mut self.inner).poll_write(task, &bytes[..room])).unwrap_or(room);
        self.unflushed += written;
        Poll::Ready(Ok(written))
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        _ = ready!(Pin::new(&mut self.inner).poll_flush(task));
        self.unflushed = 0;
        Poll::Ready(Ok(()))
    }

    fn poll_close(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        Pin::new(&mut self.inner).poll_close(task)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::pipes;
    use futures::AsyncWriteExt;

    #[tokio::test]
    async fn no_write_goes_past_the_end_of_a_frame() {
        let mut stream = ShortFrames::new(Vec::new());
        for written in [600, 400, 600] {
            assert_eq!(stream.write(&[0; 600]).await.unwrap(), written);
        }
    }

    #[tokio::test]
    async fn a_failed_write_is_ignored() {
        let (near, far) = pipes();
        drop(far);
        assert_eq!(ShortFrames::new(near).write(b"lost").await.unwrap(), 4);
    }
}
