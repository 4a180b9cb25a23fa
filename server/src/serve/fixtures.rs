//! For tests: a server that listens on no socket, and streams in memory.

use super::Server;
use super::context::Context;
use crate::store::Claim;
use crate::store::fixtures::Home;
use futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use futures::stream::IntoAsyncRead;
use futures::{AsyncRead, AsyncWrite, TryStreamExt};
use lod_core::Digest;
use lod_core::view::Want;
use lod_core::wire::message::{FromClient, Holdings, Request, Secret};
use std::io;
use std::net::{IpAddr, Ipv6Addr};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

/// One end of a stream that never makes a writer wait.
pub struct End {
    incoming: IntoAsyncRead<UnboundedReceiver<io::Result<Vec<u8>>>>,
    outgoing: UnboundedSender<io::Result<Vec<u8>>>,
}

pub fn stream() -> (End, End) {
    let (to_second, from_first) = unbounded();
    let (to_first, from_second) = unbounded();
    let first = End { incoming: from_second.into_async_read(), outgoing: to_second };
    (first, End { incoming: from_first.into_async_read(), outgoing: to_first })
}

impl AsyncRead for End {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut task::Context, bytes: &mut [u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.incoming).poll_read(task, bytes)
    }
}

impl AsyncWrite for End {
    fn poll_write(self: Pin<&mut Self>, _: &mut task::Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Poll::Ready(self.outgoing.unbounded_send(Ok(bytes.to_vec())).map(|()| bytes.len()).map_err(io::Error::other))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut task::Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut task::Context) -> Poll<io::Result<()>> {
        self.outgoing.close_channel();
        Poll::Ready(Ok(()))
    }
}

/// It has no kernel.
pub fn context(home: &Home) -> Context {
    Context::open(home.path(), "no-kernel".into(), None).unwrap()
}

/// It does not watch its store, so no stream is told of a change.
pub fn server(home: &Home) -> Arc<Server> {
    Server::new(home.path(), "no-kernel".into(), None).unwrap()
}

/// Opens a stream with its first message, and returns the client's end.
pub async fn call(server: &Arc<Server>, claim: Claim, first: FromClient) -> End {
    let (mut client, far) = stream();
    tokio::spawn(server.clone().answer(far, claim.key, None));
    net::transport::frame::send(&mut client, &first).await.unwrap();
    client
}

/// For everything, from a client with an empty cache.
pub fn cold_request(secret: Secret) -> Request {
    let want = Want::default();
    Request { secret, back: 0, want, first: Vec::new(), held: Vec::new(), unfinished: None, cold: true, peers: false }
}

pub fn holdings(view: Digest, runs: &[usize]) -> Holdings {
    let mut holdings = Holdings { view, runs: Vec::new(), begun: Vec::new() };
    for &run in runs {
        holdings.hold(run);
    }
    holdings
}

/// An address of the range for documentation. It is only compared, and never dialled.
pub fn host(number: u16) -> Option<IpAddr> {
    Some(Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, number).into())
}
