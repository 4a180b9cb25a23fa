//! What this crate's tests share: streams in memory, a link, and a cache in a temporary folder.

use crate::cache::Cache;
use crate::identity::{Identity, Link};
use crate::transport::Pipe;
use futures::{AsyncRead, AsyncWrite};
use libp2p::identity::ed25519::SecretKey;
use lod_core::wire::message::Secret;
use std::io::Result;
use std::pin::Pin;
use std::task::{Context, Poll};
use tokio::io::{AsyncRead as _, AsyncWrite as _, DuplexStream, ReadBuf};

/// The same key for the same number.
pub fn identity(number: u8) -> Identity {
    Identity(SecretKey::try_from_bytes([number; 32]).unwrap().into())
}

/// To the server whose key is `identity(0)`. It is never dialled.
pub fn link() -> Link {
    Link { address: "127.0.0.1:7340".parse().unwrap(), server: identity(0).public(), secret: Secret([7; 16]) }
}

/// The cache lasts as long as the folder.
pub fn temporary_cache() -> (tempfile::TempDir, Cache) {
    let home = tempfile::tempdir().unwrap();
    let cache = Cache::open(home.path()).unwrap();
    (home, cache)
}

/// The two ends of a stream in memory. Dropping one ends the other.
pub fn pipes() -> (Pipe, Pipe) {
    let (one, other) = tokio::io::duplex(1 << 16);
    (Box::new(MemoryStream(one)), Box::new(MemoryStream(other)))
}

/// Gives Tokio's stream the traits that libp2p's streams have.
struct MemoryStream(DuplexStream);

impl AsyncRead for MemoryStream {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &mut [u8]) -> Poll<Result<usize>> {
        let mut buffer = ReadBuf::new(bytes);
        Pin::new(&mut self.0).poll_read(task, &mut buffer).map_ok(|()| buffer.filled().len())
    }
}

impl AsyncWrite for MemoryStream {
    fn poll_write(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        Pin::new(&mut self.0).poll_write(task, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        Pin::new(&mut self.0).poll_flush(task)
    }

    fn poll_close(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(task)
    }
}
