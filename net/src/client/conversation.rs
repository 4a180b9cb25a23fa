//! The client's side of one stream to the server.

use super::receiver::Receiver;
use super::{Event, State, Until, Wish};
use crate::cache::Partial;
use crate::peers::tunnel::Pipe;
use crate::{Error, Result, frame};
use futures::io::BufReader;
use futures::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use lod_core::manifest::MAX_BLOB_BYTES;
use lod_core::message::{FromClient, FromServer};
use lod_core::peers::Pass;
use lod_core::{Digest, FormatError, patch};
use std::io::ErrorKind;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{Instant, timeout};

/// The server gives a sign of life every few seconds, so a link that is silent for this long is dead.
const SILENCE: Duration = Duration::from_secs(12);
/// How long the last acknowledgements get to arrive.
const FAREWELL: Duration = Duration::from_secs(2);

fn silent(_: tokio::time::error::Elapsed) -> Error {
    Error::Broken(ErrorKind::TimedOut.into())
}

/// What is left of a conversation in which the client was referred to its peers.
pub(super) struct Referral(pub Pass, pub Pipe, pub Duration);

pub(super) async fn hold(
    stream: Pipe,
    receiver: &mut Receiver<'_, impl FnMut(Event)>,
    wish: &mut watch::Receiver<Wish>,
    until: Until,
    expects: impl Fn(bool),
) -> Result<Option<Referral>> {
    let (patience, follows) =
        if let Until::CompleteOr(patience) = until { (patience.min(SILENCE), false) } else { (SILENCE, true) };
    let (mut stream, mut requests, mut ask) = (BufReader::new(stream), 0, true);
    let (mut fruitless, mut glimpsed, mut asked) = (0, false, Instant::now());
    loop {
        if std::mem::take(&mut ask) {
            frame::send(&mut stream, &FromClient::Request(receiver.request())).await?;
            (requests, asked) = (requests + 1, Instant::now());
            expects(true);
        }
        tokio::select! {
            biased;
            changed = wish.changed(), if follows => {
                if changed.is_err() {
                    break;
                }
                receiver.set_wish(wish.borrow_and_update().clone());
                ask = true;
                continue;
            }
            ready = timeout(patience, stream.fill_buf()) => ready.map_err(silent)?.map(drop).map_err(Error::Broken)?,
        }
        match timeout(patience, frame::receive(&mut stream)).await.map_err(silent)?? {
            FromServer::Glimpse(glimpse) => glimpsed = receiver.take_glimpse(glimpse)?,
            FromServer::View { digest, base, bytes, offset } => {
                receiver.expect(digest)?;
                if bytes > 0 {
                    let patch = read(&mut stream, receiver, digest, offset..bytes, patience).await?.consume();
                    let base = base.and_then(|base| receiver.cache.get(base)).unwrap_or_default();
                    let manifest = keep(receiver, digest, patch::apply_to_bytes(&base, &patch)?)?;
                    receiver.take_manifest(digest, &manifest)?;
                } else if !receiver.is_holding(digest) {
                    let manifest = receiver.cache.get(digest).ok_or(FormatError::Damaged("manifest"))?;
                    receiver.take_manifest(digest, &manifest)?;
                }
                acknowledge(&mut stream, std::mem::take(&mut glimpsed).then_some(0)).await;
            }
            FromServer::Run { index, offset } => {
                let run = receiver.run(index)?;
                let bytes = read(&mut stream, receiver, run.digest, offset..run.bytes, patience).await?.finish()?;
                receiver.take_run(index as usize, bytes.ok_or(FormatError::Damaged("run"))?);
                acknowledge(&mut stream, Some(index)).await;
            }
            FromServer::Patch { index, base, from, bytes } => {
                let run = receiver.run(index)?;
                let patch = read(&mut stream, receiver, Digest::of(&run.digest.0), 0..bytes, patience).await?.consume();
                let made = receiver.earlier_faces(base, &from).and_then(|old| {
                    keep(receiver, run.digest, patch::apply_to_run(&old, &patch, run.packets as usize)?)
                });
                // Without its base, the run comes whole the next time.
                let bytes = made.inspect_err(|_| receiver.earlier = None)?;
                receiver.take_run(index as usize, bytes);
                acknowledge(&mut stream, Some(index)).await;
            }
            FromServer::Done(answered) if answered == requests && receiver.is_complete() => {
                receiver.set_state(State::Complete);
                expects(false);
                fruitless = 0;
                if !follows {
                    break;
                }
            }
            FromServer::Done(answered) if answered == requests && fruitless < 3 => {
                (ask, fruitless) = (true, fruitless + 1)
            }
            FromServer::Done(answered) if answered >= requests => return Err(FormatError::Damaged("answer").into()),
            FromServer::Changed => ask = follows,
            FromServer::Idle if !follows && receiver.advanced.elapsed() > SILENCE * 5 => {
                return Err(Error::Broken(ErrorKind::TimedOut.into()));
            }
            FromServer::Pass(pass, referred) => {
                let round_trip = asked.elapsed();
                receiver.cache.keep_pass(receiver.link, &pass)?;
                if referred {
                    receiver.expect(pass.view)?;
                    return Ok(Some(Referral(*pass, Box::new(stream), round_trip)));
                }
            }
            FromServer::Done(_) | FromServer::Idle | FromServer::Revoked(_) | FromServer::Call(_) => {}
            FromServer::File { .. } => return Err(FormatError::Damaged("answer").into()),
            FromServer::Refused(refusal) => return Err(refusal.into()),
        }
    }
    _ = timeout(FAREWELL, async { stream.close().await.and(stream.read(&mut [0]).await) }).await;
    Ok(None)
}

/// What is still in the buffer is good even if the link has just broken, so a failure here is none.
async fn acknowledge(stream: &mut (impl AsyncWrite + Unpin), run: Option<u32>) {
    if let Some(run) = run {
        _ = frame::send(stream, &FromClient::Acknowledge(run)).await;
    }
}

/// Verifies and caches what a patch has made.
fn keep(receiver: &Receiver<'_, impl FnMut(Event)>, digest: Digest, bytes: Vec<u8>) -> Result<Vec<u8>> {
    if Digest::of(&bytes) == digest {
        receiver.cache.put(&bytes).map(|()| bytes)
    } else {
        Err(FormatError::Damaged("patch").into())
    }
}

/// Receives the `missing` bytes of what is kept under `digest`.
async fn read(
    stream: &mut (impl AsyncBufRead + Unpin),
    receiver: &mut Receiver<'_, impl FnMut(Event)>,
    digest: Digest,
    missing: std::ops::Range<u32>,
    patience: Duration,
) -> Result<Partial> {
    if missing.start > missing.end || u64::from(missing.end) > MAX_BLOB_BYTES {
        return Err(FormatError::Damaged("message").into());
    }
    let (mut partial, mut left) = (receiver.cache.resume(digest, missing.start)?, missing.len());
    while left > 0 {
        let arrived = timeout(patience, stream.fill_buf()).await.map_err(silent)?.map_err(Error::Broken)?;
        let count = arrived.len().min(left);
        if count == 0 {
            return Err(Error::Broken(ErrorKind::UnexpectedEof.into()));
        }
        partial.add(&arrived[..count])?;
        stream.consume_unpin(count);
        left -= count;
        receiver.count("server", count, u64::from(missing.end) - left as u64);
    }
    Ok(partial)
}
