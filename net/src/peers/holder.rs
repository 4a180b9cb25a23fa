//! A peer's side of one stream: it serves its own view to that view's tickets, and forwards for any of the model's.

use super::dial::{PROBE_BYTES, joined, unhelpful};
use super::share::Share;
use super::ticket::{is_for_view, is_valid};
use super::tunnel::{self, Pace, Pipe};
use crate::key::PublicKey;
use crate::{Result, frame};
use futures::AsyncWrite;
use lod_core::peers::plan::MAX_HOPS;
use lod_core::peers::{Contact, FromPeer, Greeting, Key, Piece, Ticket, ToPeer};
use std::sync::atomic::Ordering;
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

const QUIET_LIMIT: Duration = Duration::from_secs(60);
const STRANGER_LIMIT: Duration = Duration::from_secs(10);

pub async fn send_bytes(pipe: &mut (impl AsyncWrite + Unpin), bytes: Option<&[u8]>, pace: &Pace) -> Result<()> {
    let head = frame::framed(&bytes.map_or(FromPeer::Lacking, |bytes| FromPeer::Bytes(bytes.len() as u32)));
    pace.write(pipe, &[&head, bytes.unwrap_or_default()].concat()).await
}

impl Share {
    fn admits(&self, ticket: &Ticket, shown_by: PublicKey) -> bool {
        let known = self.known();
        known.pass.as_ref().is_some_and(|pass| pass.ticket.terms.model == ticket.terms.model)
            && !known.revoked.contains(&ticket.terms.serial)
            && is_valid(ticket, self.link.server, shown_by)
    }

    /// The view that a ticket may have from this peer.
    fn view_for(&self, ticket: &Ticket) -> Option<lod_core::Digest> {
        self.known().pass.as_ref().filter(|pass| is_for_view(ticket, pass)).map(|pass| pass.view)
    }

    pub(super) async fn answer(&self, mut pipe: Pipe, mut key: PublicKey) -> Result<()> {
        let (mut shown, mut tunnels): (Option<Ticket>, _) = (None, 0);
        loop {
            let limit = if shown.is_some() { QUIET_LIMIT } else { STRANGER_LIMIT };
            let message = timeout(limit, frame::receive(&mut pipe)).await.map_err(|_| unhelpful("it went quiet"))??;
            // A ticket can expire or be revoked at any time, so it is checked at every request.
            match (message, shown.as_ref().filter(|ticket| self.admits(ticket, key))) {
                (ToPeer::Tunnel, None) if tunnels < 2 => {
                    (key, pipe) = timeout(STRANGER_LIMIT, tunnel::receive(pipe, self.endpoint.identity()))
                        .await
                        .map_err(|_| unhelpful("it went quiet"))??;
                    (shown, tunnels) = (None, tunnels + 1);
                }
                (ToPeer::Hello(ticket, addresses), _) if self.admits(&ticket, key) => {
                    let (holdings, has_manifest) = self.view_for(&ticket).map(|view| self.holdings(view)).unzip();
                    let expects = holdings.is_some() && self.expects.load(Ordering::Relaxed);
                    let greeting = Greeting {
                        holdings,
                        has_manifest: has_manifest == Some(true),
                        expects,
                        neighbours: self.neighbours(),
                    };
                    frame::send(&mut pipe, &FromPeer::Greeting(greeting)).await?;
                    self.meet((!addresses.is_empty()).then_some(Contact { key, addresses, near: false }));
                    shown = Some(ticket);
                }
                (ToPeer::Forward(ticket, onward), _) if self.admits(&ticket, key) && onward.len() < MAX_HOPS => {
                    return self.forward(pipe, &onward).await;
                }
                (ToPeer::Probe, Some(_)) => send_bytes(&mut pipe, Some(&[0; PROBE_BYTES]), &self.pace).await?,
                (ToPeer::Get(piece), Some(ticket)) => self.send(&mut pipe, ticket, piece).await?,
                (ToPeer::Got(_), Some(_)) => {}
                _ => return frame::send(&mut pipe, &FromPeer::Refused).await,
            }
        }
    }

    async fn send(&self, pipe: &mut Pipe, ticket: &Ticket, piece: Piece) -> Result<()> {
        let mut told: Option<Instant> = None;
        loop {
            let (view, expects) = (self.view_for(ticket), self.expects.load(Ordering::Relaxed));
            let bytes = view.and_then(|view| self.piece(view, piece));
            if bytes.is_some() || view.is_none() || !expects {
                return send_bytes(pipe, bytes.as_deref(), &self.pace).await;
            }
            if told.is_none_or(|told| told.elapsed() > Duration::from_millis(250)) {
                frame::send(pipe, &FromPeer::Awaited).await?;
                told = Some(Instant::now());
            }
            sleep(Duration::from_millis(20)).await;
        }
    }

    /// Only to a neighbour that this peer has measured: an asker cannot make it dial anything else.
    async fn forward(&self, mut pipe: Pipe, onward: &[Key]) -> Result<()> {
        let open = async || {
            let (next, beyond) = onward.split_first()?;
            let contact = self.neighbours().into_iter().find(|(contact, _)| contact.key == *next)?.0;
            let ticket = self.known().pass.as_ref()?.ticket.clone();
            let mut next = self.dialler(&ticket).reach(&contact, false).await.ok()?;
            if !beyond.is_empty() {
                frame::send(&mut next, &ToPeer::Forward(ticket, beyond.into())).await.ok()?;
                joined(&mut next).await.ok()?;
            }
            Some(next)
        };
        let Ok(Some(next)) = timeout(STRANGER_LIMIT, open()).await else {
            return frame::send(&mut pipe, &FromPeer::Refused).await;
        };
        frame::send(&mut pipe, &FromPeer::Joined).await?;
        let bytes = tunnel::join(pipe, next, &self.pace).await;
        tracing::info!("forwarded {bytes} bytes from {}", onward[0].name());
        Ok(())
    }
}
