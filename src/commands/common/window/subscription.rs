//! A window that subscribes to a link, and so shows each new revision.
//!
//! The transfer has a thread of its own, and hands what arrives to a second one, which decodes it for the window.

use super::meeting;
use crate::commands::common::arguments::Transfer;
use crate::commands::common::connection::{Connection, runtime};
use crate::commands::common::sharing::{Offer, Sharing};
use anyhow::Result;
use client::feed::{Decoder, Request, Update};
use client::state::Setup;
use client::transfer::{Event, Progress, TransferState, Until, Wish};
use lod_core::view::Want;
use lod_core::wire::meeting::ToHost;
use net::identity::Link;
use net::peers::Share;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::{Notify, watch};
use viewer::Feed;

/// Once the window is closed, the transfer gets this many pauses, half a second in all, for its last acknowledgements.
const CLOSING_PAUSES: u32 = 50;
const CLOSING_PAUSE: Duration = Duration::from_millis(10);

/// Returns when the window is closed.
pub fn show_link(
    home: &Path,
    link: &Link,
    want: Want,
    setup: &Setup,
    options: &Transfer,
    sharing: Option<Sharing>,
) -> Result<()> {
    let (window, updates) = channel();
    let (decoder, undecoded) = channel();
    let (wishes, wish) = watch::channel(Wish { want: want.clone(), is_watched: true, ..Wish::default() });
    let (to_host, from_window) = unbounded_channel();
    let subscription = Subscription {
        home: home.into(),
        link: link.clone(),
        options: options.clone(),
        sharing,
        decoder,
        window: window.clone(),
    };
    std::thread::spawn(move || decode(undecoded, &window));
    let transfer = std::thread::spawn(move || subscription.run(wish, from_window));
    let ask = move |ask| match ask {
        Request::Features(want, first) => wishes.send_modify(|wish| (wish.want, wish.first) = (want, first)),
        Request::Ranking(ranking) => wishes.send_modify(|wish| wish.ranking = ranking),
        Request::Host(message) => _ = to_host.send(message),
        _ => {}
    };
    let shown = viewer::show(Feed { want, updates, ask: &ask }, setup);
    // This drops the sender of the wishes, which ends the transfer.
    drop(ask);
    wait_briefly_for(&transfer);
    Ok(shown?)
}

/// A dead link must not hold the program up.
fn wait_briefly_for(transfer: &JoinHandle<()>) {
    for _ in 0..CLOSING_PAUSES {
        if transfer.is_finished() {
            return;
        }
        std::thread::sleep(CLOSING_PAUSE);
    }
}

/// What the transfer's thread works with. Sending fails only once the window is closed, which is no error.
struct Subscription {
    home: PathBuf,
    link: Link,
    options: Transfer,
    sharing: Option<Sharing>,
    decoder: Sender<Event>,
    window: Sender<Update>,
}

impl Subscription {
    fn run(self, wish: watch::Receiver<Wish>, from_window: UnboundedReceiver<ToHost>) {
        if let Err(error) = runtime().and_then(|runtime| runtime.block_on(self.receive(wish, from_window))) {
            _ = self.window.send(Update::Fatal(format!("{error:#}")));
        }
    }

    async fn receive(&self, wish: watch::Receiver<Wish>, from_window: UnboundedReceiver<ToHost>) -> Result<Progress> {
        let connection = Connection::new(&self.home, &self.link, &self.options)?;
        let share = self.start_sharing(&connection).await;
        let complete = Notify::new();
        let transfer = connection.transfer(wish, Until::Dropped, share.as_deref(), |event| {
            if matches!(&event, Event::Progress(progress) if progress.state == TransferState::Complete) {
                complete.notify_one();
            }
            _ = self.decoder.send(event);
        });
        // On a slow link, the model comes before the meeting.
        let meeting = async {
            complete.notified().await;
            meeting::stay_joined(&connection, from_window, &self.window).await
        };
        tokio::select! {
            ended = transfer => ended,
            never = meeting => match never {},
        }
    }

    /// Whatever keeps this client from sharing, it can still look.
    async fn start_sharing(&self, connection: &Connection) -> Option<Arc<Share>> {
        match self.sharing.as_ref()?.start(connection, Offer::AlsoWhatIsComing).await {
            Ok(shared) => Some(shared.share),
            Err(error) => {
                _ = self.window.send(Update::Notice(error.to_string()));
                None
            }
        }
    }
}

/// Ends with the transfer or the window.
fn decode(events: Receiver<Event>, window: &Sender<Update>) {
    let mut decoder = Decoder::default();
    for event in events {
        if window.send(decoder.update(event)).is_err() {
            return;
        }
    }
}
