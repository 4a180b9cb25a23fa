//! A peer's side of one stream: it serves its own view to that view's tickets, and forwards for any of the model's.

use super::dial::PROBE_BYTES;
use super::share::Share;
use super::tunnel;
use crate::error::{Error, Result};
use crate::identity::PublicKey;
use crate::transport::{Pipe, RateLimit, frame};
use futures::AsyncWrite;
use lod_core::wire::peers::plan::MAX_HOPS;
use lod_core::wire::peers::{Contact, FromPeer, Greeting, Key, Piece, Ticket, ToPeer};
use std::sync::atomic::Ordering;
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

/// How long an asker that has shown its ticket may say nothing.
const QUIET_LIMIT: Duration = Duration::from_secs(60);
/// How long any step may take before that.
const STRANGER_LIMIT: Duration = Duration::from_secs(10);
/// Bounds the handshakes that a stranger can ask for on one stream.
const MAX_NESTED_TUNNELS: u32 = 2;
/// How often the cache is looked at for a piece that is on its way from the server.
const AWAIT_CHECK: Duration = Duration::from_millis(20);
/// How often the asker is told so, which keeps it from taking this peer for slow.
const AWAIT_NOTICE: Duration = Duration::from_millis(250);

/// Answers with these bytes, or with word that the piece is not held.
pub async fn send_bytes(pipe: &mut (impl AsyncWrite + Unpin), bytes: Option<&[u8]>, limit: &RateLimit) -> Result<()> {
    let head = frame::framed(&bytes.map_or(FromPeer::Lacking, |bytes| FromPeer::Bytes(bytes.len() as u32)));
    limit.write(pipe, &[&head, bytes.unwrap_or_default()].concat()).await
}

/// Answers the asker with this key until it hangs up, is refused, or has been forwarded.
pub(super) async fn answer(share: &Share, mut pipe: Pipe, mut key: PublicKey) -> Result<()> {
    let went_quiet = |_| Error::broken("it went quiet");
    let mut shown: Option<Ticket> = None;
    let mut tunnels = 0;
    let mut skipped = 0;
    loop {
        let limit = if shown.is_some() { QUIET_LIMIT } else { STRANGER_LIMIT };
        let message = timeout(limit, frame::receive(&mut pipe)).await.map_err(went_quiet)??;
        // A ticket can expire or be revoked at any time, so it is checked at every request.
        let admitted = shown.as_ref().filter(|ticket| share.admits(ticket, key));
        match (message, admitted) {
            (ToPeer::Tunnel, None) if tunnels < MAX_NESTED_TUNNELS => {
                // From here on the asker is the tunnel's far end, and no longer the forwarder.
                let accepting = crate::transport::secured::accept(pipe, share.endpoint.identity());
                (key, pipe) = timeout(STRANGER_LIMIT, accepting).await.map_err(went_quiet)??;
                shown = None;
                tunnels += 1;
            }
            (ToPeer::Hello(ticket, addresses), _) if share.admits(&ticket, key) => {
                frame::send(&mut pipe, &FromPeer::Greeting(greeting(share, &ticket))).await?;
                if !addresses.is_empty() {
                    share.known().neighbours.add(Contact { key, addresses, near: false });
                }
                shown = Some(ticket);
            }
            (ToPeer::Forward(ticket, onward), _) if share.admits(&ticket, key) && onward.len() < MAX_HOPS => {
                return forward(share, pipe, &onward).await;
            }
            (ToPeer::Probe, Some(_)) => send_bytes(&mut pipe, Some(&[0; PROBE_BYTES]), &share.upload_limit).await?,
            (ToPeer::Get(piece), Some(ticket)) => {
                send_piece(share, &mut pipe, ticket, piece, std::mem::take(&mut skipped)).await?
            }
            (got @ ToPeer::Got(_), Some(_)) => skipped = got.bytes_to_skip().unwrap_or(0),
            _ => return frame::send(&mut pipe, &FromPeer::Refused).await,
        }
    }
}

/// A ticket for another view is told only of the neighbours.
fn greeting(share: &Share, ticket: &Ticket) -> Greeting {
    let mut greeting = Greeting::default();
    if let Some(view) = share.view_for(ticket) {
        let manifest = share.manifest(view);
        greeting.holdings = Some(share.holdings(view, manifest.as_deref()));
        greeting.has_manifest = manifest.is_some();
        greeting.expects = share.expects.load(Ordering::Relaxed);
    }
    greeting.neighbours = share.known().neighbours.measured();
    greeting
}

/// Waits for a piece that is not held, for as long as the server is sending to this peer.
async fn send_piece(share: &Share, pipe: &mut Pipe, ticket: &Ticket, piece: Piece, skipped: usize) -> Result<()> {
    let mut told_at: Option<Instant> = None;
    loop {
        let view = share.view_for(ticket);
        // Read before the cache, so that a piece which arrives last is not reported as missing.
        let expects = share.expects.load(Ordering::Relaxed);
        let bytes = view.and_then(|view| share.piece(view, piece));
        if bytes.is_some() || view.is_none() || !expects {
            return send_bytes(pipe, bytes.as_ref().and_then(|bytes| bytes.get(skipped..)), &share.upload_limit).await;
        }
        if told_at.is_none_or(|told_at| told_at.elapsed() > AWAIT_NOTICE) {
            frame::send(pipe, &FromPeer::Awaited).await?;
            told_at = Some(Instant::now());
        }
        sleep(AWAIT_CHECK).await;
    }
}

async fn forward(share: &Share, mut pipe: Pipe, onward: &[Key]) -> Result<()> {
    let Ok(Some(next)) = timeout(STRANGER_LIMIT, open_onward(share, onward)).await else {
        return frame::send(&mut pipe, &FromPeer::Refused).await;
    };
    frame::send(&mut pipe, &FromPeer::Joined).await?;
    let bytes = tunnel::splice(pipe, next, &share.upload_limit).await;
    tracing::info!("forwarded {bytes} bytes from {}", onward[0].name());
    Ok(())
}

/// Only to a neighbour that this peer has measured: an asker cannot make it dial anything else.
async fn open_onward(share: &Share, onward: &[Key]) -> Option<Pipe> {
    let (next, beyond) = onward.split_first()?;
    let neighbours = share.known().neighbours.measured();
    let (contact, _) = neighbours.into_iter().find(|(contact, _)| contact.key == *next)?;
    let ticket = share.own_ticket()?;
    let dialler = share.dialler(&ticket);
    // Only the asker knows whether a silence in its tunnel is a stall.
    let mut pipe: Pipe = Box::new(dialler.reach(&contact).await.ok()?.unwatched());
    if !beyond.is_empty() {
        dialler.ask_to_forward(&mut pipe, beyond).await.ok()?;
    }
    Some(pipe)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cache::{Cache, LinkCache};
    use crate::fixtures::{identity, link, pipes, temporary_cache};
    use crate::identity::ticket::issue;
    use crate::transport::Endpoint;
    use client::transfer::Download;
    use futures::AsyncWriteExt;
    use lod_core::Digest;
    use lod_core::view::Manifest;
    use lod_core::wire::peers::Pass;
    use std::sync::Arc;

    const HOLDER: u8 = 1;
    const ASKER: u8 = 2;

    fn manifest(level: &str) -> Vec<u8> {
        Manifest { levels: vec![level.into()], ..Manifest::default() }.to_bytes()
    }

    /// Its serial is its bearer's number.
    fn pass(bearer: u8, model: &str, level: &str) -> Pass {
        issue(&identity(0), model, Digest::of(&manifest(level)), identity(bearer).public(), bearer.into(), i64::MAX)
    }

    /// It holds the view "full" of "housing". Its endpoint neither listens nor dials.
    fn holder(cache: &Cache) -> Arc<Share> {
        let link = link();
        let store = LinkCache::for_views(cache, &link, 0);
        let mut download = Download::resume(&store, Digest::of(&manifest("full")), 0).unwrap();
        download.append(&store, &manifest("full")).unwrap();
        download.finish(&store).unwrap();
        let share = Share::new(cache, &link, Endpoint::new(&identity(HOLDER)).into(), Vec::new(), &[], None);
        share.set_pass(pass(HOLDER, "housing", "full"));
        share
    }

    /// The holder's answer to the last of these messages.
    async fn last_answer(share: &Share, messages: &[ToPeer]) -> FromPeer {
        let (mut asker, pipe) = pipes();
        for message in messages {
            frame::send(&mut asker, message).await.unwrap();
        }
        asker.close().await.unwrap();
        _ = answer(share, pipe, identity(ASKER).public()).await;
        for _ in 1..messages.len() {
            frame::receive::<FromPeer>(&mut asker).await.unwrap();
        }
        frame::receive(&mut asker).await.unwrap()
    }

    fn hello(pass: Pass) -> ToPeer {
        ToPeer::Hello(pass.ticket, Vec::new())
    }

    #[tokio::test]
    async fn a_piece_goes_only_to_a_ticket_for_the_same_view() {
        let (_home, cache) = temporary_cache();
        let share = holder(&cache);
        let get = || ToPeer::Get(Piece::Manifest);
        let same_view = hello(pass(ASKER, "housing", "full"));
        assert!(matches!(last_answer(&share, &[same_view, get()]).await, FromPeer::Bytes(_)));
        let another_view = hello(pass(ASKER, "housing", "outline"));
        assert_eq!(last_answer(&share, &[another_view, get()]).await, FromPeer::Lacking);
        assert_eq!(last_answer(&share, &[get()]).await, FromPeer::Refused);
    }

    #[tokio::test]
    async fn a_ticket_that_is_borrowed_revoked_or_for_another_model_is_refused() {
        let (_home, cache) = temporary_cache();
        let share = holder(&cache);
        assert_eq!(last_answer(&share, &[hello(pass(3, "housing", "full"))]).await, FromPeer::Refused);
        assert_eq!(last_answer(&share, &[hello(pass(ASKER, "pump", "full"))]).await, FromPeer::Refused);
        let own = [hello(pass(ASKER, "housing", "full"))];
        assert!(matches!(last_answer(&share, &own).await, FromPeer::Greeting(Greeting { has_manifest: true, .. })));
        share.known().revoked.insert(ASKER.into());
        assert_eq!(last_answer(&share, &own).await, FromPeer::Refused);
    }

    #[tokio::test]
    async fn nothing_is_forwarded_to_a_peer_that_has_not_been_measured() {
        let (_home, cache) = temporary_cache();
        let forward = ToPeer::Forward(pass(ASKER, "housing", "full").ticket, vec![identity(3).public()]);
        assert_eq!(last_answer(&holder(&cache), &[forward]).await, FromPeer::Refused);
    }
}
