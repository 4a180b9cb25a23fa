//! A libp2p stream whose negotiation has failed panics if it is used again, so after a failure it is left alone.

use futures::{AsyncRead, AsyncWrite};
use std::io::{ErrorKind, Result};
use std::pin::Pin;
use std::task::{Context, Poll};

pub struct Fused<S> {
    inner: S,
    /// It is a read that negotiates. After a failed write, what has arrived can still be read.
    failed: Option<ErrorKind>,
}

impl<S> Fused<S> {
    pub fn new(inner: S) -> Self {
        Self { inner, failed: None }
    }
}

impl<S: Unpin> Fused<S> {
    fn unless_failed<T>(&mut self, poll: impl FnOnce(Pin<&mut S>) -> Poll<Result<T>>) -> Poll<Result<T>> {
        self.failed.map_or_else(|| poll(Pin::new(&mut self.inner)), |kind| Poll::Ready(Err(kind.into())))
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Fused<S> {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &mut [u8]) -> Poll<Result<usize>> {
        let polled = self.unless_failed(|inner| inner.poll_read(task, bytes));
        if let Poll::Ready(Err(error)) = &polled {
            self.failed = Some(error.kind());
        }
        polled
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Fused<S> {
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
