//! The stream that keeps a sharer in the directory. On it the sharer gets fresh passes, the revoked serials, and calls
//! to dial in for a relay.

use super::directory::{Directory, Sharer};
use super::passes::issue_pass;
use crate::Result;
use crate::serve::context::{Context, locked};
use crate::serve::stream::{Caller, SIGN_OF_LIFE, broken, client_messages};
use crate::store::{Access, Admission, Claim, Time, now};
use futures::{AsyncReadExt, StreamExt};
use lod_core::wire::message::{FromClient, FromServer, Holdings, Refusal, Registration};
use lod_core::wire::peers::Pass;
use net::transport::{Pipe, frame};
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

/// A sharer that takes no call or sign of life for this long is dropped.
const STALL_LIMIT: Duration = Duration::from_secs(60);
/// Bounds the calls that wait for one sharer. A relay beyond that is refused.
const MAX_WAITING_CALLS: usize = 16;
/// Bounds what one sharer adds to the passes of others.
const MAX_ADDRESSES: usize = 4;

struct SharerStream<'a> {
    context: &'a Context,
    directory: &'a Mutex<Directory>,
    caller: Caller,
    /// Its name in the directory.
    number: u64,
    /// The last one that the sharer was sent.
    pass: Option<SentPass>,
    /// What the sharer was last told.
    revoked_serials: Option<BTreeSet<u64>>,
}

struct SentPass {
    pass: Pass,
    renewal: Time,
}

/// A peer is listed for as long as this stream lasts.
pub async fn keep_registered(
    context: &Context,
    directory: &Mutex<Directory>,
    pipe: Pipe,
    caller: Caller,
    first: Registration,
) -> Result<()> {
    let number = u64::from_le_bytes(net::random());
    let mut stream = SharerStream { context, directory, caller, number, pass: None, revoked_serials: None };
    let outcome = stream.serve(pipe, first).await;
    locked(directory).unregister(number);
    outcome
}

impl SharerStream<'_> {
    /// The link is checked again after each event.
    async fn serve(&mut self, pipe: Pipe, first: Registration) -> Result<()> {
        let claim = Claim::latest(first.secret, self.caller.key);
        let (reader, mut writer) = pipe.split();
        let mut messages = std::pin::pin!(client_messages(reader));
        let mut store_changes = self.context.store_changes();
        let (calls, mut called) = mpsc::channel(MAX_WAITING_CALLS);
        let mut unlisted = Some(first);
        loop {
            let access = match self.context.admit(self.caller.host, move |store| store.authorise(claim)).await? {
                Admission::Granted(access) if access.ticket_seconds.is_some() => access,
                Admission::Granted(_) => {
                    return Ok(frame::send(&mut writer, &FromServer::Refused(Refusal::NoPeers)).await?);
                }
                Admission::Denied(denial) => {
                    return Ok(frame::send(&mut writer, &FromServer::Refused(denial.told)).await?);
                }
            };
            let mut news = Vec::new();
            news.extend(self.new_revocations(access).await?);
            news.extend(self.new_pass(access).await?);
            if let Some(registration) = unlisted.take() {
                news.extend(self.list(registration, access, calls.clone()));
            }
            for message in &news {
                frame::send(&mut writer, message).await?;
            }

            let message = tokio::select! {
                message = messages.next() => {
                    let Some(FromClient::Register(again)) = message else { return Ok(()) };
                    unlisted = Some(again);
                    continue;
                }
                _ = store_changes.changed() => continue,
                Some(token) = called.recv() => FromServer::Call(token),
                () = sleep(SIGN_OF_LIFE) => FromServer::Idle,
            };
            timeout(STALL_LIMIT, frame::send(&mut writer, &message)).await.map_err(broken)??;
        }
    }

    /// The revoked serials, unless the sharer has been told these very ones.
    async fn new_revocations(&mut self, access: Access) -> Result<Option<FromServer>> {
        let serials = self.context.with_store(move |store| store.revoked_serials(access)).await?;
        if self.revoked_serials.as_ref() == Some(&serials) {
            return Ok(None);
        }
        self.revoked_serials = Some(serials.clone());
        Ok(Some(FromServer::Revoked(serials)))
    }

    /// A pass for a new view, or in place of one that has used up half its time.
    async fn new_pass(&mut self, access: Access) -> Result<Option<FromServer>> {
        if self.pass.as_ref().is_some_and(|sent| sent.pass.view == access.view && sent.renewal > now()) {
            return Ok(None);
        }
        self.pass = None;
        let Some(issued) = issue_pass(self.context, self.directory, self.caller, access, &[]).await? else {
            return Ok(None);
        };
        let renewal = now().midpoint(issued.pass.ticket.terms.expires).max(now() + 1);
        self.pass = Some(SentPass { pass: issued.pass.clone(), renewal });
        let is_referred = false;
        Ok(Some(FromServer::Pass(issued.pass.into(), is_referred)))
    }

    /// Puts the sharer in the directory. Returns a confirmation if it has named holdings of its present view.
    fn list(&self, registration: Registration, access: Access, calls: mpsc::Sender<u64>) -> Option<FromServer> {
        let model = self.pass.as_ref()?.pass.ticket.terms.model;
        let Registration { mut addresses, holdings, .. } = registration;
        addresses.truncate(MAX_ADDRESSES);
        let holdings = holdings.filter(|holdings| holdings.view == access.view);
        let confirmation = holdings.is_some().then_some(FromServer::Done(0));
        let holdings = holdings.unwrap_or(Holdings { view: access.view, runs: Vec::new(), begun: Vec::new() });
        let Caller { key, host } = self.caller;
        locked(self.directory).register(self.number, Sharer { key, host, addresses, model, holdings, calls });
        confirmation
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{call, cold_request, holdings, server};
    use crate::store::fixtures::{Draft, Home};
    use lod_core::wire::message::Request;

    fn registration(claim: Claim, holdings: Option<Holdings>) -> FromClient {
        FromClient::Register(Registration { secret: claim.secret, addresses: Vec::new(), holdings })
    }

    #[tokio::test]
    async fn a_sharer_gets_a_pass_and_the_next_client_is_referred_to_it() {
        let home = Home::empty();
        Draft { ticket_seconds: Some(3600), ..Draft::of(&["base"]) }.publish(&home);
        let server = server(&home);
        let ann = home.invite("ann");
        let mut sharer = call(&server, ann, registration(ann, Some(holdings(home.access(ann).view, &[0])))).await;
        let mut next = async || frame::receive::<FromServer>(&mut sharer).await.unwrap();
        assert_eq!(next().await, FromServer::Revoked(BTreeSet::new()));
        assert!(matches!(next().await, FromServer::Pass(_, false)));
        assert_eq!(next().await, FromServer::Done(0));

        let bob = home.invite("bob");
        let mut asker =
            call(&server, bob, FromClient::Request(Request { peers: true, ..cold_request(bob.secret) })).await;
        let FromServer::Pass(pass, true) = frame::receive(&mut asker).await.unwrap() else { panic!("not referred") };
        assert_eq!(Vec::from_iter(pass.contacts.iter().map(|contact| contact.key)), [ann.key]);
    }

    #[tokio::test]
    async fn a_sharer_is_refused_where_the_policy_allows_no_peers() {
        let home = Home::with_model();
        let ann = home.invite("ann");
        let mut sharer = call(&server(&home), ann, registration(ann, None)).await;
        assert_eq!(frame::receive::<FromServer>(&mut sharer).await.unwrap(), FromServer::Refused(Refusal::NoPeers));
    }
}
