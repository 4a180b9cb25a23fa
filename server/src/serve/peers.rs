//! The server among peers: it issues passes, keeps sharers registered, relays, and is one more source.

use super::Server;
use super::directory::{Asker, Entry};
use super::reply::Served;
use crate::store::{Access, Claim, now};
use crate::{Result, serve::locked};
use futures::{AsyncReadExt, StreamExt};
use lod_core::message::{FromClient, FromServer, Holdings, Refusal, Registration};
use lod_core::peers::{FromPeer, Key, Pass, Piece, Ticket, ToPeer};
use net::frame;
use net::peers::tunnel::{Pace, Pipe, join};
use net::peers::{send_bytes, ticket};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};

const SIGN_OF_LIFE: Duration = Duration::from_secs(4);
const QUIET_LIMIT: Duration = Duration::from_secs(60);
const ANSWER_LIMIT: Duration = Duration::from_secs(10);
/// The most streams that the server relays at once.
pub(super) const MAX_RELAYS: usize = 256;

impl Server {
    /// None where the policy allows no peers. Also says whether the client is to get `needed` from its peers.
    pub(super) async fn pass(
        self: &Arc<Self>,
        key: Key,
        host: Option<IpAddr>,
        access: Access,
        needed: &[usize],
    ) -> Result<Option<(Pass, bool)>> {
        let Some(lifetime) = access.ticket_seconds else { return Ok(None) };
        let expires = now().saturating_add(lifetime).min(access.expires.unwrap_or(i64::MAX));
        let (life, serial) = self.with_store(move |_, store| store.record_ticket(access, expires)).await?;
        let pass = ticket::issue(&self.identity, &life.tag_name(), access.view, key, serial, expires);
        let (contacts, refer) = locked(&self.directory)
            .direct(Asker { key, host, model: pass.ticket.terms.model, view: access.view }, needed);
        Ok(Some((Pass { contacts, ..pass }, refer)))
    }

    /// A peer is listed for as long as this stream lasts.
    pub(super) async fn keep_registered(
        self: &Arc<Self>,
        pipe: Pipe,
        key: Key,
        host: Option<IpAddr>,
        first: Registration,
    ) -> Result<()> {
        let number = u64::from_le_bytes(net::random());
        let outcome = self.registered(pipe, (key, host, number), first).await;
        locked(&self.directory).0.remove(&number);
        outcome
    }

    async fn registered(
        self: &Arc<Self>,
        pipe: Pipe,
        (key, host, number): (Key, Option<IpAddr>, u64),
        first: Registration,
    ) -> Result<()> {
        let (claim, (reader, mut writer)) = (Claim { secret: first.secret, key, back: 0 }, pipe.split());
        let next = async |mut reader| Some((frame::receive::<FromClient>(&mut reader).await.ok()?, reader));
        let (mut messages, mut generation) =
            (std::pin::pin!(futures::stream::unfold(reader, next)), self.generation.subscribe());
        let ((calls, mut called), mut fresh) = (mpsc::channel(16), Some(first));
        let (mut issued, mut revoked): (Option<(Pass, i64)>, _) = (None, None);
        loop {
            let access = match self.with_store(move |_, store| store.authorise(claim)).await? {
                Ok(access) if access.ticket_seconds.is_some() => access,
                Ok(_) => return Ok(frame::send(&mut writer, &FromServer::Refused(Refusal::NoPeers)).await?),
                Err(denial) => {
                    return Ok(frame::send(&mut writer, &FromServer::Refused(self.deny(denial, host).await)).await?);
                }
            };
            let serials = Some(self.with_store(move |_, store| store.revoked_serials(access)).await?);
            let mut replies = Vec::from_iter(serials.clone().filter(|_| serials != revoked).map(FromServer::Revoked));
            revoked = serials;
            if issued.as_ref().is_none_or(|(pass, renewal)| pass.view != access.view || *renewal <= now()) {
                issued = self
                    .pass(key, host, access, &[])
                    .await?
                    .map(|(pass, _)| (pass.clone(), now().midpoint(pass.ticket.terms.expires).max(now() + 1)));
                replies.extend(issued.clone().map(|(pass, _)| FromServer::Pass(pass.into(), false)));
            }
            if let (Some(Registration { mut addresses, holdings, .. }), Some((pass, _))) = (fresh.take(), &issued) {
                let holdings = holdings.filter(|holdings| holdings.view == access.view);
                replies.extend(holdings.as_ref().map(|_| FromServer::Done(0)));
                let mut holdings =
                    holdings.unwrap_or(Holdings { view: access.view, runs: Vec::new(), begun: Vec::new() });
                let directory = &mut locked(&self.directory).0;
                // What the server has promised it still counts.
                if let Some(known) = directory.get(&number).filter(|known| known.holdings.view == access.view) {
                    (0..known.holdings.runs.len() * 8)
                        .filter(|&run| known.holdings.holds(run))
                        .for_each(|run| holdings.hold(run));
                }
                addresses.truncate(4);
                directory.retain(|_, entry| (entry.key, entry.model) != (key, pass.ticket.terms.model));
                directory.insert(
                    number,
                    Entry { key, host, addresses, model: pass.ticket.terms.model, holdings, calls: calls.clone() },
                );
            }
            for reply in &replies {
                frame::send(&mut writer, reply).await?;
            }
            let reply = tokio::select! {
                message = messages.next() => {
                    let Some(FromClient::Register(again)) = message else { return Ok(()) };
                    fresh = Some(again);
                    continue;
                }
                _ = generation.changed() => continue,
                Some(token) = called.recv() => FromServer::Call(token),
                () = sleep(SIGN_OF_LIFE) => FromServer::Idle,
            };
            timeout(QUIET_LIMIT, frame::send(&mut writer, &reply))
                .await
                .map_err(|error| net::Error::Broken(error.into()))??;
        }
    }

    /// Has a registered peer dial in, and joins the two streams. They encrypt from end to end.
    pub(super) async fn relay(self: &Arc<Self>, mut pipe: Pipe, key: Key, shown: Ticket, to: Key) -> Result<()> {
        let (token, (sender, answered), serial) =
            (u64::from_le_bytes(net::random()), oneshot::channel(), shown.terms.serial);
        let allowed = ticket::is_valid(&shown, self.identity.public(), key)
            && self.with_store(move |_, store| store.is_serial_live(serial)).await?;
        let calls = locked(&self.directory)
            .0
            .values()
            .find(|entry| entry.key == to && entry.model == shown.terms.model)
            .map(|entry| entry.calls.clone());
        if let (true, Some(calls), Ok(_slot)) = (allowed, calls, self.relays.try_acquire()) {
            locked(&self.calls).insert(token, (to, sender));
            let onward = if calls.try_send(token).is_ok() {
                timeout(ANSWER_LIMIT, answered).await.ok().and_then(|answered| answered.ok())
            } else {
                None
            };
            locked(&self.calls).remove(&token);
            if let Some(onward) = onward {
                frame::send(&mut pipe, &FromPeer::Joined).await?;
                let bytes = join(pipe, onward, &Pace::new(None)).await;
                tracing::info!("relayed {bytes} bytes from {}", to.name());
                return Ok(());
            }
        }
        Ok(frame::send(&mut pipe, &FromPeer::Refused).await?)
    }

    pub(super) fn take_answer(&self, pipe: Pipe, key: Key, token: u64) {
        if let Some((_, waiting)) = locked(&self.calls).remove(&token).filter(|(called, _)| *called == key) {
            _ = waiting.send(pipe);
        }
    }

    /// Serves single pieces, as a peer would, to a client that has been referred to its peers.
    pub(super) async fn be_a_source(self: &Arc<Self>, mut pipe: Pipe, claim: Claim, view: Arc<Served>) -> Result<()> {
        while let Ok(Ok(message)) = timeout(QUIET_LIMIT, frame::receive(&mut pipe)).await {
            let (piece, got) = match message {
                ToPeer::Get(piece) => (Some(piece), Vec::new()),
                ToPeer::Got(runs) => (None, runs),
                _ => break,
            };
            let in_view = |&run: &usize| run < view.packed.runs.len();
            let got: Vec<_> = got.into_iter().map(|run| run as usize).filter(in_view).collect();
            let asked = if let Some(Piece::Run(index)) = piece { Some(index as usize).filter(in_view) } else { None };
            let (digest, sent) = (view.digest, Vec::from_iter(got.iter().copied().chain(asked)));
            let noted = self.with_store(move |_, store| match store.authorise(claim)? {
                Ok(access) if access.view == digest => store.record(access, &sent, &got).map(|()| true),
                _ => Ok(false),
            });
            if !noted.await? {
                break;
            }
            let bytes = asked
                .map(|run| &view.packed.runs[run][..])
                .or((piece == Some(Piece::Manifest)).then_some(&view.manifest));
            if piece.is_some() {
                send_bytes(&mut pipe, bytes, &Pace::new(None)).await?;
            }
        }
        Ok(())
    }
}
