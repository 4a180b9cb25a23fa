//! The server: it accepts streams, hands each to its job, and watches the store for changes.

use super::context::Context;
use super::files;
use super::meeting::{self, Rooms};
use super::peers::{self, Directory, Relays};
use super::stream::Caller;
use super::views::{self, ViewCache};
use crate::Result;
use crate::store::Claim;
use cad::kernel::Limits;
use lod_core::wire::message::FromClient;
use net::identity::{Address, Identity, PublicKey};
use net::transport::{ByteStream, Endpoint, Pipe, Transport};
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use tokio::time::timeout;

/// How often the store is asked whether another process has published or revoked.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A stream that has not said what it wants by then is dropped.
const FIRST_MESSAGE_LIMIT: Duration = Duration::from_secs(15);

/// Serves all models of one home.
pub struct Server {
    context: Context,
    views: Arc<ViewCache>,
    directory: Mutex<Directory>,
    relays: Relays,
    rooms: Rooms,
    /// Each stream that is being served holds a clone.
    busy: Arc<()>,
}

impl Server {
    /// `program` does the work of the kernel, as for [`cad::kernel::Workers`].
    pub fn new(home: &Path, program: PathBuf, bytes_per_second: Option<u32>) -> Result<Arc<Self>> {
        Self::with_limits(home, program, bytes_per_second, Limits::DEFAULT)
    }

    /// `limits` are for the kernel's work on edits and uploads.
    pub fn with_limits(
        home: &Path,
        program: PathBuf,
        bytes_per_second: Option<u32>,
        limits: Limits,
    ) -> Result<Arc<Self>> {
        let mut context = Context::open(home, program, bytes_per_second)?;
        context.limits = limits;
        Ok(Arc::new(Self {
            context,
            views: Arc::default(),
            directory: Mutex::default(),
            relays: Relays::new(),
            rooms: Rooms::default(),
            busy: Arc::default(),
        }))
    }

    pub fn has_models(&self) -> Result<bool> {
        self.context.lock_store().has_models()
    }

    pub fn has_clients(&self) -> bool {
        Arc::strong_count(&self.busy) > 1
    }

    pub(super) fn identity(&self) -> &Identity {
        &self.context.identity
    }

    /// Whether the owner has given anyone a web link to this origin.
    pub(super) async fn has_links_to(&self, origin: String) -> bool {
        self.context.with_store(move |store| store.has_links_to(&origin)).await.unwrap_or(false)
    }

    /// Returns what is listened on, and the work of serving, which goes on until it is dropped. Without `only`, both
    /// transports are served.
    pub async fn listen(
        self: Arc<Self>,
        addresses: &[Address],
        only: Option<Transport>,
    ) -> Result<(Vec<SocketAddr>, impl Future<Output = ()> + use<>)> {
        let endpoint = Endpoint::restricted(&self.context.identity, only);
        let (addresses, mut accepted) = endpoint.listen(addresses).await?;
        meeting::publish_unshown_logs(&self.context)?;
        let serving = async move {
            let _keeps_listening = endpoint;
            let mut tasks = tokio::task::JoinSet::new();
            tasks.spawn(self.clone().watch_store());
            while let Some(client) = accepted.recv().await {
                tasks.spawn(self.clone().answer(client.stream, client.key, client.host));
                // A finished task holds memory until it is joined.
                while tasks.try_join_next().is_some() {}
            }
        };
        Ok((addresses, serving))
    }

    /// Serves one stream from the holder of `key` until it ends.
    pub async fn answer(self: Arc<Self>, stream: impl ByteStream + 'static, key: PublicKey, host: Option<IpAddr>) {
        let _busy = self.busy.clone();
        let mut pipe: Pipe = Box::new(stream);
        let Ok(Ok(first)) = timeout(FIRST_MESSAGE_LIMIT, net::transport::frame::receive(&mut pipe)).await else {
            return;
        };
        if let Err(error) = self.dispatch(pipe, Caller { key, host }, first).await {
            tracing::debug!("a stream ended: {error}");
        }
    }

    async fn dispatch(&self, pipe: Pipe, caller: Caller, first: FromClient) -> Result<()> {
        let Self { context, views: cache, directory, relays, rooms, .. } = self;
        let Caller { key, host } = caller;
        match first {
            FromClient::Request(request) => views::serve(context, cache, directory, pipe, caller, request).await,
            FromClient::Package(request) => files::transfer(context, rooms, pipe, caller, request).await,
            FromClient::Meet(secret) => meeting::join(context, rooms, pipe, Claim::latest(secret, key), host).await,
            FromClient::Edit(secret) => meeting::edit(context, rooms, pipe, Claim::latest(secret, key), host).await,
            FromClient::Register(first) => peers::keep_registered(context, directory, pipe, caller, first).await,
            FromClient::Relay(ticket, to) => relays.relay(context, directory, pipe, key, ticket, to).await,
            FromClient::Answer(token) => {
                relays.take_answer(pipe, key, token);
                Ok(())
            }
            FromClient::Acknowledge(_) => Ok(()),
        }
    }

    async fn watch_store(self: Arc<Self>) {
        loop {
            tokio::time::sleep(POLL_INTERVAL).await;
            self.views.forget_unused(Instant::now());
            if self.context.notice_store_change().await {
                let server = self.clone();
                _ = self.context.with_store(move |store| server.rooms.close_removed(store)).await;
            }
        }
    }
}
