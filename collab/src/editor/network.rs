//! An editor's streams: one to the server, and one to each other editor that can be dialled.
//!
//! They run on a thread of their own, and all that happens on them comes to the editor as an [`Event`].

use super::options::Editing;
use crate::log::Message;
use lod_core::wire::message::FromClient;
use lod_core::wire::peers::Key;
use net::identity::{Address, Identity, Link};
use net::transport::{ByteStream, Endpoint};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::AbortHandle;

/// Between two attempts to reach the server.
const SERVER_RETRY: Duration = Duration::from_millis(700);
/// Between two attempts to reach another editor.
const EDITOR_RETRY: Duration = Duration::from_millis(2100);

/// Drawn at random for each stream. There may be several to one site.
pub(super) type StreamId = u64;

pub(super) enum Event {
    Opened {
        stream: StreamId,
        key: Key,
        sender: UnboundedSender<Message>,
    },
    Heard(StreamId, Message),
    Closed(StreamId),
    ServerFailed(net::Error),
    /// The user has pressed Ctrl-C.
    Interrupted,
}

pub(super) struct Listening {
    pub bound: Vec<SocketAddr>,
    /// Where others can reach those.
    pub dialable: Vec<SocketAddr>,
}

struct Dialler {
    /// None if any key will do.
    expected_key: Option<Key>,
    task: AbortHandle,
}

pub(super) struct Network {
    endpoint: Arc<Endpoint>,
    events: Sender<Event>,
    diallers: BTreeMap<Address, Dialler>,
    runtime: tokio::runtime::Runtime,
}

/// Turns a stream into events until it ends. Sending one fails only when the editor has finished.
async fn carry(duplex: impl ByteStream, key: Key, events: Sender<Event>) -> net::Result<()> {
    let stream = u64::from_le_bytes(net::random());
    let (sender, outgoing) = unbounded_channel();
    _ = events.send(Event::Opened { stream, key, sender });
    let outcome =
        net::transport::duplex::exchange(duplex, outgoing, |message| _ = events.send(Event::Heard(stream, message)))
            .await;
    _ = events.send(Event::Closed(stream));
    outcome
}

async fn connect_to_server(
    endpoint: &Endpoint,
    link: &Link,
    patience: Duration,
    events: Sender<Event>,
) -> net::Result<()> {
    let mut stream = endpoint.open_watched(&link.address, link.server).await?.with_patience(patience);
    net::transport::frame::send(&mut stream, &FromClient::Edit(link.secret)).await?;
    carry(stream, link.server, events).await
}

async fn keep_dialling_server(endpoint: Arc<Endpoint>, link: Link, patience: Duration, events: Sender<Event>) {
    loop {
        match connect_to_server(&endpoint, &link, patience, events.clone()).await {
            // The server is not lost, since the other transport has just reached it.
            Err(error) if error.is_stall() => continue,
            Err(error) => _ = events.send(Event::ServerFailed(error)),
            Ok(()) => {}
        }
        tokio::time::sleep(SERVER_RETRY).await;
    }
}

async fn keep_dialling_editor(endpoint: Arc<Endpoint>, address: Address, expected: Option<Key>, events: Sender<Event>) {
    loop {
        if let Ok(net::transport::Opened { key, stream, .. }) = endpoint.open_unknown(&address).await
            && expected.is_none_or(|expected| expected == key)
        {
            // In a task of its own, a stream that is in use outlives the dialling.
            _ = tokio::spawn(carry(stream, key, events.clone())).await;
        }
        tokio::time::sleep(EDITOR_RETRY).await;
    }
}

async fn report_interrupts(events: Sender<Event>) {
    while tokio::signal::ctrl_c().await.is_ok() && events.send(Event::Interrupted).is_ok() {}
}

impl Network {
    /// Keeps a stream to the server open.
    pub fn new(identity: &Identity, options: &Editing, events: Sender<Event>) -> net::Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .map_err(net::Error::Broken)?;
        let endpoint = Arc::new(runtime.block_on(async { Endpoint::restricted(identity, options.transport) }));
        let patience = options.once.unwrap_or(Duration::MAX);
        runtime.spawn(keep_dialling_server(endpoint.clone(), options.link.clone(), patience, events.clone()));
        runtime.spawn(report_interrupts(events.clone()));
        Ok(Self { endpoint, events, diallers: BTreeMap::new(), runtime })
    }

    /// Accepts streams from other editors.
    pub fn listen(&self, addresses: &[Address]) -> net::Result<Listening> {
        self.runtime.block_on(async {
            let (bound, mut accepted) = self.endpoint.listen(addresses).await?;
            let events = self.events.clone();
            tokio::spawn(async move {
                while let Some(editor) = accepted.recv().await {
                    tokio::spawn(carry(editor.stream, editor.key, events.clone()));
                }
            });
            Ok(Listening { dialable: self.endpoint.dialable(&bound).await, bound })
        })
    }

    /// Keeps a stream open to each of these, and dials no other. Where a key is given, only that key will do.
    pub fn dial(&mut self, editors: BTreeMap<Address, Option<Key>>) {
        let unwanted = self.diallers.extract_if(.., |address, it| editors.get(address) != Some(&it.expected_key));
        for (_, dialler) in unwanted {
            dialler.task.abort();
        }
        for (address, expected_key) in editors {
            self.diallers.entry(address).or_insert_with_key(|address| {
                let dialling =
                    keep_dialling_editor(self.endpoint.clone(), address.clone(), expected_key, self.events.clone());
                Dialler { expected_key, task: self.runtime.spawn(dialling).abort_handle() }
            });
        }
    }
}
