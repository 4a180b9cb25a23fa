//! A stream of bytes over a socket that carries whole messages.
//!
//! A WebSocket cannot close one direction alone, so an empty message stands for the end of a direction.

use crate::transport::pipe::Pipe;
use client::transfer::limits::MAX_SOCKET_MESSAGE_BYTES;
use futures::channel::mpsc::{Receiver, Sender, channel};
use futures::stream::IntoAsyncRead;
use futures::{AsyncRead, AsyncWrite, Sink, SinkExt, Stream, StreamExt, TryStreamExt, ready};
use std::io::{ErrorKind, Result};
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::time::timeout;

/// A socket that takes nothing for this long is dropped.
const STALL_LIMIT: Duration = Duration::from_secs(120);
/// Once our direction has ended, the other gets this long. A socket that is dropped with unread bytes is reset, which
/// can destroy the last that it has sent.
const LINGER: Duration = Duration::from_secs(10);

/// Also returns the work of carrying it, which the caller runs until it ends.
pub fn pipe_over(socket: impl Stream<Item = Vec<u8>> + Sink<Vec<u8>> + Send) -> (Pipe, impl Future<Output = ()>) {
    let (writer, outgoing) = channel(1);
    let (incoming, reader) = channel(1);
    let carrying = async move {
        let (sink, stream) = socket.split();
        let mut receiving = pin!(receive(stream, incoming));
        let mut sending = pin!(send(sink, outgoing));
        tokio::select! {
            () = &mut sending => drop(timeout(LINGER, receiving).await),
            () = &mut receiving => {}
        }
    };
    (Box::new(Ends { reader: reader.into_async_read(), writer }), carrying)
}

/// Returns when the socket has ended.
async fn receive(mut stream: impl Stream<Item = Vec<u8>> + Unpin, mut incoming: Sender<Result<Vec<u8>>>) {
    while let Some(message) = stream.next().await {
        if message.is_empty() {
            incoming.close_channel();
        }
        _ = incoming.send(Ok(message)).await;
    }
}

async fn send(mut sink: impl Sink<Vec<u8>> + Unpin, outgoing: Receiver<Vec<u8>>) {
    let mut with_the_end = outgoing.chain(futures::stream::iter([Vec::new()]));
    while let Some(message) = with_the_end.next().await {
        if !timeout(STALL_LIMIT, sink.send(message)).await.is_ok_and(|sent| sent.is_ok()) {
            return;
        }
    }
}

struct Ends {
    reader: IntoAsyncRead<Receiver<Result<Vec<u8>>>>,
    writer: Sender<Vec<u8>>,
}

impl AsyncRead for Ends {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &mut [u8]) -> Poll<Result<usize>> {
        Pin::new(&mut self.reader).poll_read(task, bytes)
    }
}

impl AsyncWrite for Ends {
    fn poll_write(mut self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        let message = &bytes[..bytes.len().min(MAX_SOCKET_MESSAGE_BYTES)];
        if !message.is_empty() {
            let sent = ready!(self.writer.poll_ready(task)).and_then(|()| self.writer.start_send(message.into()));
            sent.map_err(|_| ErrorKind::BrokenPipe)?;
        }
        Poll::Ready(Ok(message.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<()>> {
        self.writer.close_channel();
        Poll::Ready(Ok(()))
    }
}
