//! An editor's streams: one to the server, and one to each other editor that can be dialled.

use crate::sync::Message;
use lod_core::message::FromClient;
use lod_core::peers::Key;
use net::endpoint::{Endpoint, Stream};
use net::key::Identity;
use net::link::{Address, Link};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::AbortHandle;

const PAUSE: Duration = Duration::from_millis(700);

pub(super) enum Event {
    /// The stream's number, who is there, and the way to them.
    Opened(u64, Key, UnboundedSender<Message>),
    Heard(u64, Message),
    Closed(u64),
    ServerFailed(net::Error),
    Interrupted,
}

pub(super) struct Network {
    endpoint: Arc<Endpoint>,
    events: Sender<Event>,
    dialling: BTreeMap<Address, (Option<Key>, AbortHandle)>,
    runtime: tokio::runtime::Runtime,
}

async fn carry(stream: Stream, key: Key, events: Sender<Event>) -> net::Result<()> {
    let (number, (sender, outgoing)) = (u64::from_le_bytes(net::random()), unbounded_channel());
    _ = events.send(Event::Opened(number, key, sender));
    let outcome = net::talk::talk(stream, outgoing, |message| _ = events.send(Event::Heard(number, message))).await;
    _ = events.send(Event::Closed(number));
    outcome
}

impl Network {
    /// Keeps a stream to the server open.
    pub fn new(identity: &Identity, link: Link, events: Sender<Event>) -> net::Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .map_err(net::Error::Broken)?;
        let endpoint = Arc::new(runtime.block_on(async { Endpoint::new(identity) }));
        let (dialler, told, stopped) = (endpoint.clone(), events.clone(), events.clone());
        runtime.spawn(async move {
            loop {
                let attempt = async {
                    let mut stream = dialler.open(&link.address, link.server).await?;
                    net::frame::send(&mut stream, &FromClient::Edit(link.secret)).await?;
                    carry(stream, link.server, told.clone()).await
                };
                _ = attempt.await.map_err(|error| told.send(Event::ServerFailed(error)));
                tokio::time::sleep(PAUSE).await;
            }
        });
        runtime.spawn(async move {
            while tokio::signal::ctrl_c().await.is_ok() && stopped.send(Event::Interrupted).is_ok() {}
        });
        Ok(Self { endpoint, events, dialling: BTreeMap::new(), runtime })
    }

    /// Returns where it listens, and where others can dial it.
    pub fn listen(&self, address: &Address) -> net::Result<(SocketAddr, Vec<SocketAddr>)> {
        self.runtime.block_on(async {
            let ((bound, mut accepted), events) = (self.endpoint.listen(address).await?, self.events.clone());
            tokio::spawn(async move {
                while let Some(editor) = accepted.recv().await {
                    tokio::spawn(carry(editor.stream, editor.key, events.clone()));
                }
            });
            Ok((bound, self.endpoint.dialable(bound).await))
        })
    }

    /// Keeps a stream open to each of these, and dials no other.
    pub fn dial(&mut self, editors: BTreeMap<Address, Option<Key>>) {
        self.dialling
            .extract_if(.., |address, (key, _)| editors.get(address) != Some(key))
            .for_each(|(_, (_, task))| task.abort());
        for (address, key) in editors {
            let (endpoint, events, to) = (self.endpoint.clone(), self.events.clone(), address.clone());
            let dialling = async move {
                loop {
                    if let Ok((found, _, stream)) = endpoint.open_any(&to).await
                        && key.is_none_or(|key| key == found)
                    {
                        // A stream that is in use outlives the dialling.
                        _ = tokio::spawn(carry(stream, found, events.clone())).await;
                    }
                    tokio::time::sleep(PAUSE * 3).await;
                }
            };
            self.dialling.entry(address).or_insert_with(|| (key, self.runtime.spawn(dialling).abort_handle()));
        }
    }
}
