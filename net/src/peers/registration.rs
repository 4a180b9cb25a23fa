//! A sharer's stream to the server. It says what the sharer holds, and brings passes, revocations and calls.

use super::share::{RegistrationState, Share};
use crate::error::{Error, Result};
use crate::transport::{frame, within};
use futures::{AsyncRead, AsyncReadExt, StreamExt};
use lod_core::wire::message::{FromClient, FromServer, Refusal, Registration};
use std::convert::Infallible;
use std::time::Duration;
use tokio::sync::mpsc::UnboundedSender;
use tokio::time::{sleep, timeout};

/// The server gives a sign of life every few seconds, so a stream that is silent for this long is dead.
const SILENCE_LIMIT: Duration = Duration::from_secs(15);
/// The cache is looked at for new holdings at least this often.
const HOLDINGS_CHECK: Duration = Duration::from_secs(1);
/// The pause after a failure doubles from the first of these to the second.
const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

/// Ends only when the server refuses the link, or the policy allows no peers.
/// `calls` gets a token for each peer that wants to be relayed here.
pub(super) async fn stay_registered(share: &Share, calls: UnboundedSender<u64>) -> Error {
    let mut pause = FIRST_PAUSE;
    loop {
        let Err(error) = register(share, &calls).await;
        if let Error::Refused(Refusal::Link | Refusal::NoPeers) = error {
            share.cache.drop_pass(&share.link);
            return error;
        }
        if error.is_stall() {
            continue;
        }
        share.registration.send_replace(RegistrationState::Failed(error.to_string()));
        sleep(pause).await;
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
}

/// Over one connection. The registration is sent again whenever the holdings change.
async fn register(share: &Share, calls: &UnboundedSender<u64>) -> Result<Infallible> {
    let (reader, mut writer) = share.endpoint.open_watched(&share.link.address, share.link.server).await?.split();
    // As a stream, a message that is half read survives the timeout below.
    let mut messages = std::pin::pin!(futures::stream::unfold(reader, next_message));
    let mut last_sent = None;
    loop {
        let registration = current_registration(share);
        if last_sent.as_ref() != Some(&registration) {
            frame::send(&mut writer, &FromClient::Register(registration.clone())).await?;
            last_sent = Some(registration);
            continue;
        }
        match timeout(HOLDINGS_CHECK, messages.next()).await {
            Ok(Some(Ok(message))) => on_message(share, message, calls)?,
            Ok(Some(Err(error))) if error.is_stall() => return Err(error),
            Ok(_) => return Err(Error::broken("the server hung up")),
            Err(_) => {}
        }
    }
}

async fn next_message<R: AsyncRead + Unpin>(mut reader: R) -> Option<(Result<FromServer>, R)> {
    let message = within(SILENCE_LIMIT, frame::receive(&mut reader)).await.flatten();
    Some((message, reader))
}

fn current_registration(share: &Share) -> Registration {
    let holdings = share.own_view().map(|view| share.holdings(view, share.manifest(view).as_deref()));
    Registration { secret: share.link.secret, addresses: share.addresses().into(), holdings }
}

fn on_message(share: &Share, message: FromServer, calls: &UnboundedSender<u64>) -> Result<()> {
    match message {
        FromServer::Pass(pass, _) => {
            share.cache.keep_pass(&share.link, &pass)?;
            share.set_pass(*pass);
        }
        // The server has noted the holdings of the view that the pass is for.
        FromServer::Done(_) => _ = share.registration.send_replace(RegistrationState::Registered),
        FromServer::Revoked(serials) => {
            share.cache.keep_revoked(&share.link, &serials)?;
            share.known().revoked = serials;
        }
        FromServer::Call(token) => _ = calls.send(token),
        FromServer::Refused(refusal) => return Err(refusal.into()),
        _ => {}
    }
    Ok(())
}
