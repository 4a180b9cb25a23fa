//! A libp2p stream whose negotiation has failed panics if it is used again, so after a failure it is left alone.

use futures::{AsyncRead, AsyncWrite};
use std::io::{ErrorKind, Result};
use std::pin::Pin;
use std::task::{Context, Poll};

pub struct StopAfterFailure<S> {
    inner: S,
    /// Only a failed read sets this, since negotiation happens in reads. After a failed write, what has arrived can
    /// still be read.
    failed: Option<ErrorKind>,
}

impl<S> StopAfterFailure<S> {
    pub fn new(inner: S) -> Self {
        Self { inner, failed: None }
    }
}

impl<S: Unpin> StopAfterFailure<S> {
    fn unless_failed<T>(&mut self, poll: impl FnOnce(Pin<&mut S>) -> Poll<Result<T>>) -> Poll<Result<T>> {
        match self.failed {
            Some(kind) => Poll::Ready(Err(kind.into())),
            None => poll(Pin::new(&mut self.inner)),
        }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for StopAfterFailure<S> {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &mut [u8]) -> Poll<Result<usize>> {
        let polled = self.unless_failed(|inner| inner.poll_read(task, bytes));
        if let Poll::Ready(Err(error)) = &polled {
            self.failed = Some(error.kind());
        }
        polled
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for StopAfterFailure<S> {
    fn poll_write(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        self.unless_failed(|inner| inner.poll_write(task, bytes))
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        self.unless_failed(|inner| inner.poll_flush(task))
    }

    fn poll_close(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        self.unless_failed(|inner| inner.poll_close(task))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::pipes;
    use futures::{AsyncReadExt, AsyncWriteExt, TryStreamExt};

    #[tokio::test]
    async fn after_a_failed_read_the_stream_is_not_touched_again() {
        let reads = [Err(ErrorKind::ConnectionReset.into()), Ok(b"would be read next")];
        let mut stream = StopAfterFailure::new(futures::stream::iter(reads).into_async_read());
        for _ in 0..2 {
            assert_eq!(stream.read(&mut [0]).await.unwrap_err().kind(), ErrorKind::ConnectionReset);
        }
    }

    #[tokio::test]
    async fn after_a_failed_write_what_has_arrived_can_be_read() {
        let (near, mut far) = pipes();
        far.write_all(b"bye").await.unwrap();
        drop(far);
        let mut stream = StopAfterFailure::new(near);
        assert!(stream.write_all(b"hello").await.is_err());
        assert_eq!(stream.read(&mut [0; 8]).await.unwrap(), 3);
    }
}
