//! A window that follows a link: the transfer and the decoding each have a thread of their own.

use crate::client;
use anyhow::Result;
use lod_core::manifest::Manifest;
use lod_core::plan::Want;
use net::client::{Event, State, Until, Wish};
use net::link::Link;
use std::path::Path;
use std::sync::Arc;
use viewer::{Ask, Feed, Setup, Status, Update};

pub fn follow(
    home: &Path,
    link: &Link,
    want: Want,
    setup: &Setup,
    options: &crate::arguments::Transfer,
    sharing: Option<crate::sharing::Sharing>,
) -> Result<()> {
    let (sender, updates) = std::sync::mpsc::channel();
    let (wishes, wish) = tokio::sync::watch::channel(Wish { want: want.clone(), first: Vec::new() });
    let (saying, said) = tokio::sync::mpsc::unbounded_channel();
    let (home, link, options) = (home.to_owned(), link.clone(), options.clone());
    let ((events, undecoded), window) = (std::sync::mpsc::channel(), sender.clone());
    std::thread::spawn(move || {
        let mut manifest = Arc::default();
        _ = undecoded.into_iter().try_for_each(|event| window.send(update(event, &mut manifest)).map_err(drop));
    });
    let transfer = std::thread::spawn(move || {
        let work = async {
            let client = client::Client::new(&home, &link, &options)?;
            // Whatever keeps this client from sharing, it can still look.
            let started =
                futures::future::OptionFuture::from(sharing.as_ref().map(|sharing| sharing.start(&client, true))).await;
            let share = started.and_then(|started| {
                started.inspect_err(|error| _ = sender.send(Update::Notice(error.to_string()))).ok()
            });
            let complete = tokio::sync::Notify::new();
            let transfer =
                client.transfer(wish, Until::Dropped, share.as_ref().map(|(_, share, _)| &**share), |event| {
                    matches!(&event, Event::Progress(progress) if progress.state == State::Complete)
                        .then(|| complete.notify_one());
                    _ = events.send(event)
                });
            // On a slow link, the model comes before the meeting.
            let meeting = async {
                complete.notified().await;
                crate::attend::attend(&client, said, &sender).await
            };
            tokio::select! { ended = transfer => ended, never = meeting => never }
        };
        if let Err(error) = client::runtime().and_then(|runtime| runtime.block_on(work)) {
            _ = sender.send(Update::Fatal(format!("{error:#}")));
        }
    });
    let ask = move |ask| match ask {
        Ask::Features(want, first) => _ = wishes.send_replace(Wish { want, first }),
        Ask::Host(message) => _ = saying.send(message),
        _ => {}
    };
    let shown = viewer::show(Feed { want, updates, ask: &ask }, setup);
    drop(ask);
    // The last acknowledgements get a moment, but a dead link does not hold the program up.
    (0..50)
        .take_while(|_| !transfer.is_finished())
        .for_each(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
    Ok(shown?)
}

/// `manifest` is that of the last view.
fn update(event: Event, manifest: &mut Arc<Manifest>) -> Update {
    match event {
        Event::Glimpse(packed) => Update::Glimpse(packed),
        Event::View(_, new) => {
            *manifest = new;
            Update::View(manifest.clone())
        }
        Event::Route(index, route) => Update::Route(index, route),
        Event::Run(index, bytes) => Update::run(manifest, index, &bytes),
        Event::Progress(progress) => Update::Status(Status {
            link: match progress.state {
                State::Connecting => viewer::Link::Connecting,
                State::Receiving => viewer::Link::Receiving,
                State::Reconnecting(cause) => viewer::Link::Reconnecting(cause),
                State::Complete => viewer::Link::Complete,
            },
            held_bytes: progress.held_bytes,
            needed_bytes: progress.needed_bytes,
            tree: progress.tree.iter().map(|hop| format!("{} to {}: {} bytes", hop.from, hop.to, hop.bytes)).collect(),
            sources: progress.sources.into_iter().collect(),
        }),
    }
}
