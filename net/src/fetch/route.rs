//! One stream from an asker to a holder, which fetches the pieces that it is told to.

use crate::error::{Error, Result};
use crate::peers::{Dialler, probe};
use crate::transport::{Pipe, READ_BYTES, frame};
use client::transfer::peers::{Dial, News};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use lod_core::wire::peers::{FromPeer, Piece, ToPeer};
use std::convert::Infallible;
use std::net::SocketAddr;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

/// Where a route's stream comes from.
pub(super) enum Start {
    /// The server's, which needs no greeting.
    Server(Pipe),
    Dial(Dial),
    /// To a peer that was known only by its address, and has been dialled.
    Reached(Pipe),
}

pub(super) enum Order {
    Get {
        piece: Piece,
        max_bytes: u64,
        begun: Vec<u8>,
    },
    /// Tells the server which runs were kept. It is the last order.
    Got(Vec<u32>),
}

/// Runs until the stream ends, which is the last news.
pub(super) async fn work(
    dialler: Dialler<'_>,
    own_addresses: &[SocketAddr],
    start: Start,
    orders: UnboundedReceiver<Order>,
    report: impl Fn(News),
) {
    let ended = match open(dialler, own_addresses, start, &report).await {
        Ok(pipe) => fetch(pipe, orders, &report).await,
        Err(error) => Err(error),
    };
    if let Err(error) = ended {
        report(if error.is_stall() { News::Stalled } else { News::Ended(error.to_string()) });
    }
}

async fn open(
    dialler: Dialler<'_>,
    own_addresses: &[SocketAddr],
    start: Start,
    report: &impl Fn(News),
) -> Result<Pipe> {
    let (mut pipe, is_direct) = match start {
        Start::Server(pipe) => return Ok(pipe),
        Start::Reached(pipe) => (pipe, true),
        Start::Dial(Dial { first, beyond, may_relay }) => {
            let pipe =
                if may_relay { dialler.reach_or_relay(&first).await? } else { Box::new(dialler.reach(&first).await?) };
            (dialler.through(pipe, &beyond).await?, beyond.is_empty())
        }
    };
    let (greeting, greeting_seconds) = dialler.greet(&mut pipe, own_addresses).await?;
    report(News::Greeted(greeting));
    let link = if is_direct { Some(probe(&mut pipe, greeting_seconds).await?) } else { None };
    report(News::Ready(link));
    Ok(pipe)
}

/// Orders go out without waiting for answers, which come in the same order.
async fn fetch(pipe: Pipe, orders: UnboundedReceiver<Order>, report: &impl Fn(News)) -> Result<()> {
    let (reader, writer) = pipe.split();
    let (limit_sender, limits) = unbounded_channel();
    futures::future::try_join(send_orders(writer, orders, limit_sender), read_answers(reader, limits, report)).await?;
    Ok(())
}

/// Passes on to `limits` the most bytes that each answer may have, and those that are held of it.
async fn send_orders(
    mut writer: impl AsyncWrite + Unpin,
    mut orders: UnboundedReceiver<Order>,
    limits: UnboundedSender<(u64, Vec<u8>)>,
) -> Result<()> {
    while let Some(order) = orders.recv().await {
        match order {
            Order::Get { piece, max_bytes, begun } => {
                if !begun.is_empty() {
                    frame::send(&mut writer, &ToPeer::skip(begun.len() as u32)).await?;
                }
                frame::send(&mut writer, &ToPeer::Get(piece)).await?;
                _ = limits.send((max_bytes, begun));
            }
            Order::Got(runs) => frame::send(&mut writer, &ToPeer::Got(runs)).await?,
        }
    }
    writer.close().await.map_err(Error::Broken)
}

async fn read_answers(
    mut reader: impl AsyncRead + Unpin,
    mut limits: UnboundedReceiver<(u64, Vec<u8>)>,
    report: &impl Fn(News),
) -> Result<Infallible> {
    loop {
        // A read that waits while nothing is owed would look like a stall. After the last order, it waits for the end.
        let (max_bytes, begun) = limits.recv().await.unzip();
        let length = loop {
            match frame::receive(&mut reader).await? {
                FromPeer::Awaited => report(News::Awaited),
                FromPeer::Bytes(length) => break Some(length),
                FromPeer::Lacking => break None,
                _ => return Err(Error::broken("it no longer accepts our ticket")),
            }
        };
        if max_bytes.is_none_or(|max_bytes| u64::from(length.unwrap_or(0)) > max_bytes) {
            return Err(Error::broken("it sent more than was asked for"));
        }
        let news = match length {
            Some(length) => {
                let is_rest =
                    |begun: &Vec<u8>| !begun.is_empty() && Some(begun.len() as u64 + u64::from(length)) == max_bytes;
                let mut bytes =
                    begun.filter(is_rest).inspect(|begun| report(News::Skipped(begun.len()))).unwrap_or_default();
                bytes.extend(read_piece(&mut reader, length as usize, report).await?);
                News::Piece(bytes)
            }
            None => News::NotHeld,
        };
        report(news);
    }
}

async fn read_piece(reader: &mut (impl AsyncRead + Unpin), length: usize, report: &impl Fn(News)) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut buffer = vec![0; READ_BYTES];
    while bytes.len() < length {
        let left = length - bytes.len();
        let count = reader.read(&mut buffer[..left.min(READ_BYTES)]).await.map_err(Error::Broken)?;
        if count == 0 {
            return Err(Error::broken("it hung up"));
        }
        bytes.extend(&buffer[..count]);
        report(News::Bytes(buffer[..count].into()));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::RefCell;

    /// The news and the error that come of one order for at most three bytes, if the holder sends this and hangs up.
    async fn answered_with(message: FromPeer, body: &[u8]) -> (Vec<News>, String) {
        answered_after(b"", message, body).await
    }

    async fn answered_after(begun: &[u8], message: FromPeer, body: &[u8]) -> (Vec<News>, String) {
        let (limit_sender, limits) = unbounded_channel();
        limit_sender.send((3, begun.into())).unwrap();
        drop(limit_sender);
        let stream = [&frame::framed(&message), body].concat();
        let all_news = RefCell::new(Vec::new());
        let Err(error) = read_answers(&stream[..], limits, &|news| all_news.borrow_mut().push(news)).await;
        (all_news.into_inner(), error.to_string())
    }

    #[tokio::test]
    async fn a_piece_is_counted_as_it_arrives_and_is_then_handed_over() {
        let (news, _) = answered_with(FromPeer::Bytes(3), b"run").await;
        assert!(matches!(&news[..], [News::Bytes(first), News::Piece(all)] if first == b"run" && all == first));
        let (news, _) = answered_with(FromPeer::Lacking, b"").await;
        assert!(matches!(news[..], [News::NotHeld]));
    }

    #[tokio::test]
    async fn a_begun_piece_is_whole_whether_the_holder_skips_its_beginning_or_is_of_version_1() {
        let (news, _) = answered_after(b"r", FromPeer::Bytes(2), b"un").await;
        assert!(matches!(&news[..], [News::Skipped(1), News::Bytes(_), News::Piece(all)] if all == b"run"));
        let (news, _) = answered_after(b"r", FromPeer::Bytes(3), b"run").await;
        assert!(matches!(&news[..], [News::Bytes(_), News::Piece(all)] if all == b"run"));
    }

    #[tokio::test]
    async fn a_piece_that_is_too_long_or_cut_short_ends_the_route() {
        let (news, error) = answered_with(FromPeer::Bytes(4), b"runs").await;
        assert!(news.is_empty() && error.ends_with("it sent more than was asked for"));
        let (news, error) = answered_with(FromPeer::Bytes(3), b"ru").await;
        assert!(matches!(&news[..], [News::Bytes(bytes)] if bytes == b"ru") && error.ends_with("it hung up"));
    }
}
