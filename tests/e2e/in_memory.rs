//! A stream to a server that crosses no socket.

use futures::{AsyncRead, AsyncWrite};
use net::identity::PublicKey;
use server::serve::Server;
use std::io::Result;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use tokio::io::{DuplexStream, ReadBuf};

/// The client's end of a new stream, on which it has this key.
pub fn in_memory(server: &Arc<Server>, key: PublicKey) -> Simulated {
    let (near, far) = pair();
    tokio::spawn(server.clone().answer(far, key, None));
    near
}

pub fn pair() -> (Simulated, Simulated) {
    let (near, far) = tokio::io::duplex(1 << 16);
    (Simulated { pipe: near, left: usize::MAX }, Simulated { pipe: far, left: usize::MAX })
}

/// One end of a link in memory, which breaks after it has delivered `left` bytes.
pub struct Simulated {
    pipe: DuplexStream,
    left: usize,
}

impl Simulated {
    pub fn cut_after(self, bytes: usize) -> Self {
        Self { left: bytes, ..self }
    }
}

impl AsyncRead for Simulated {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &mut [u8]) -> Poll<Result<usize>> {
        let room = bytes.len().min(self.left);
        let mut buffer = ReadBuf::new(&mut bytes[..room]);
        if room > 0 {
            ready!(tokio::io::AsyncRead::poll_read(Pin::new(&mut self.pipe), task, &mut buffer))?;
        }
        self.left -= buffer.filled().len();
        Poll::Ready(Ok(buffer.filled().len()))
    }
}

impl AsyncWrite for Simulated {
    fn poll_write(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        tokio::io::AsyncWrite::poll_write(Pin::new(&mut self.pipe), task, bytes)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Result<()>> {
        tokio::io::AsyncWrite::poll_shutdown(Pin::new(&mut self.pipe), task)
    }
}
