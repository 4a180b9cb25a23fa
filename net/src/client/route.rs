//! One stream from an asker to a holder, which fetches the pieces that it is handed.

use crate::peers::dial::{Dialler, probe, unhelpful};
use crate::peers::tunnel::Pipe;
use crate::{Error, Result, frame};
use futures::{AsyncReadExt, AsyncWriteExt};
use lod_core::peers::{Contact, FromPeer, Greeting, Key, Piece, ToPeer, plan};
use std::net::SocketAddr;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

pub(super) enum Start {
    /// The server's stream, which is open already.
    Open(Pipe),
    /// The first hop, those beyond it, and whether the server may relay.
    Dial(Contact, Vec<Key>, bool),
    /// A peer that is known only by its address, which has been dialled.
    Reached(Pipe),
}

pub(super) enum Order {
    /// With the most bytes that it may have.
    Get(Piece, u64),
    /// The last order.
    Got(Vec<u32>),
}

pub(super) enum News {
    Greeted(Greeting),
    /// Pieces can come now. A direct route brings the measure of its link.
    Ready(Option<plan::Link>),
    Bytes(usize),
    Awaited,
    /// The answer to the oldest order. None if the holder lacks it.
    Piece(Option<Vec<u8>>),
    Ended(String),
}

pub(super) async fn work(
    dialler: Dialler<'_>,
    own: &[SocketAddr],
    start: Start,
    orders: UnboundedReceiver<Order>,
    tell: impl Fn(News),
) {
    let opening = async {
        let (mut pipe, direct) = match start {
            Start::Open(pipe) => return Ok::<_, Error>(pipe),
            Start::Reached(pipe) => (pipe, true),
            Start::Dial(first, beyond, may_relay) => {
                (dialler.through(dialler.reach(&first, may_relay).await?, &beyond).await?, beyond.is_empty())
            }
        };
        let (greeting, seconds) = dialler.greet(&mut pipe, own).await?;
        tell(News::Greeted(greeting));
        let link = if direct { Some(probe(&mut pipe, seconds).await?) } else { None };
        tell(News::Ready(link));
        Ok(pipe)
    };
    if let Err(error) = async { fetch(opening.await?, orders, &tell).await }.await {
        tell(News::Ended(error.to_string()));
    }
}

async fn fetch(pipe: Pipe, mut orders: UnboundedReceiver<Order>, tell: &impl Fn(News)) -> Result<()> {
    let ((mut reader, mut writer), (asked, mut limits)): (_, (UnboundedSender<u64>, _)) =
        (pipe.split(), unbounded_channel());
    let asking = async move {
        loop {
            match orders.recv().await {
                Some(Order::Get(piece, most)) => {
                    frame::send(&mut writer, &ToPeer::Get(piece)).await?;
                    _ = asked.send(most);
                }
                Some(Order::Got(runs)) => frame::send(&mut writer, &ToPeer::Got(runs)).await?,
                None => return writer.close().await.map_err(Error::Broken),
            }
        }
    };
    let receiving = async move {
        loop {
            let count = match frame::receive(&mut reader).await? {
                FromPeer::Awaited => {
                    tell(News::Awaited);
                    continue;
                }
                FromPeer::Bytes(count) => Some(count as usize),
                FromPeer::Lacking => None,
                _ => return Err::<(), _>(unhelpful("it no longer accepts our ticket")),
            };
            if limits.recv().await.is_none_or(|most| count.unwrap_or(0) as u64 > most) {
                return Err(unhelpful("it sent more than was asked for"));
            }
            let (mut bytes, mut chunk) = (Vec::new(), vec![0; 8192]);
            while let left @ 1.. = count.unwrap_or(0) - bytes.len() {
                let read @ 1.. = reader.read(&mut chunk[..left.min(8192)]).await.map_err(Error::Broken)? else {
                    return Err(unhelpful("it hung up"));
                };
                bytes.extend(&chunk[..read]);
                tell(News::Bytes(read));
            }
            tell(News::Piece(count.map(|_| bytes)));
        }
    };
    futures::future::try_join(asking, receiving).await.map(drop)
}
