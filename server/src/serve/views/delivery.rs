//! How a session writes: glimpses, the items of its queue, and signs of life while it works.

use super::cache::LoadedView;
use super::item::Item;
use super::serving::Serving;
use super::session::Session;
use crate::Result;
use crate::serve::stream::broken;
use crate::store::{Admission, now};
use lod_core::wire::compact::Answer;
use lod_core::wire::message::FromServer;
use net::transport::frame;
use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::timeout;

/// What has been gathered for a write is sent when the next item takes this long to code.
const FLUSH_AFTER: Duration = Duration::from_millis(50);
/// And then there is a sign of life this often, before the client would take its transport for stalled.
const WORKING_SIGN: Duration = Duration::from_millis(500);

impl Session<'_> {
    /// Returns the runs that they have carried.
    pub async fn send_glimpses(&mut self, view: &Arc<LoadedView>) -> Result<BTreeSet<usize>> {
        let mut glimpsed = BTreeSet::new();
        for number in 0.. {
            let of = view.clone();
            let making = move || of.compact.glimpse(&of.packed, of.whole_manifest.len(), number);
            let Some(made) = self.work(making).await? else { break };
            glimpsed.extend(view.compact.with_equals(made.own_runs.iter().copied()));
            // A rough shape tells nearly as much as its run.
            self.record(view.compact.with_equals(made.shown_runs.iter().copied())).await?;
            self.send(Answer::Glimpse(made.glimpse.clone()), &[]).await?;
            self.hang_up_if_stale().await?;
            self.outbox.flush().await?;
        }
        Ok(glimpsed)
    }

    /// Runs what would hold other streams back, such as coding. If that takes long, the client is not left in silence.
    pub async fn work<T: Send + 'static>(&mut self, job: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let mut running = tokio::task::spawn_blocking(job);
        let mut has_waited = false;
        loop {
            if let Ok(done) = timeout(if has_waited { WORKING_SIGN } else { FLUSH_AFTER }, &mut running).await {
                return done.map_err(broken);
            }
            self.hang_up_if_stale().await?;
            if std::mem::replace(&mut has_waited, true) && self.serving.as_ref().is_some_and(|it| it.reads_version_2) {
                self.send(Answer::Working, &[]).await?;
            }
            self.outbox.flush().await?;
        }
    }

    pub async fn deliver(&mut self, item: Item) -> Result<()> {
        // A glimpse and its manifest go together, so that no other request comes between them.
        let manifest = self.queue.pop_front_if(|_| matches!(item, Item::Glimpse(_)));
        for item in [item].into_iter().chain(manifest) {
            let Some(serving) = &mut self.serving else { break };
            let view = serving.view.clone();
            let runs = item.runs(&view);
            serving.carry(&runs);
            if let Some(run) = item.uncoded_run(&view) {
                let view = view.clone();
                self.work(move || _ = view.compact.run(&view.packed, run)).await?;
            }
            let (message, bytes) = item.message_and_bytes(&view);
            if let (Some(pacing), Some(&run)) = (&mut self.pacing, runs.first()) {
                pacing.on_sent(run, bytes.len());
            }
            self.send(message, bytes).await?;
        }
        self.send_done_if_queue_is_empty().await
    }

    pub async fn send_done_if_queue_is_empty(&mut self) -> Result<()> {
        if self.queue.is_empty() { self.send(FromServer::Done(self.requests), &[]).await } else { Ok(()) }
    }

    /// Access is checked between writes, so a revocation does not wait for the end of a run.
    pub async fn send(&mut self, message: impl Into<Answer>, blob: &[u8]) -> Result<()> {
        for mut unsent in [&frame::framed_bytes(&message.into().to_bytes())[..], blob] {
            while !unsent.is_empty() {
                unsent = self.outbox.fill(unsent);
                if self.outbox.is_full() {
                    self.hang_up_if_stale().await?;
                    self.outbox.flush().await?;
                }
            }
        }
        Ok(())
    }

    /// Ends the stream if the link no longer leads to its view. No message fits in the middle of a blob, so the client
    /// learns why when it reconnects.
    pub async fn hang_up_if_stale(&mut self) -> Result<()> {
        let Some(Serving { claim, access, .. }) = self.serving else { return Ok(()) };
        let store_has_changed = self.store_changes.borrow_and_update().has_changed();
        if !store_has_changed && access.expires.is_none_or(|end| end > now()) {
            return Ok(());
        }
        match self.context.authorise(claim).await? {
            Admission::Granted(latest) if latest.view == access.view => Ok(()),
            _ => Err(broken(ErrorKind::ConnectionAborted)),
        }
    }
}
