//! A stream of any kind: from libp2p, through a tunnel, or in memory.

use crate::error::{Error, Result};
use futures::{AsyncRead, AsyncWrite};
use std::time::Duration;

/// The size of the buffer for one read.
pub(crate) const READ_BYTES: usize = 8192;

/// Carries bytes both ways.
pub trait ByteStream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> ByteStream for S {}

pub type Pipe = Box<dyn ByteStream>;

/// Treats a stream as broken if `work` on it takes longer than `limit`.
pub(crate) async fn within<T>(limit: Duration, work: impl Future<Output = T>) -> Result<T> {
    tokio::time::timeout(limit, work).await.map_err(|_| Error::timed_out())
}
