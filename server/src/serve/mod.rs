//! Serving: each stream is a task of its own, so a stalled reader holds no other back.

mod arrival;
mod directory;
mod files;
mod host;
mod meeting;
mod peers;
mod reply;
mod session;

use crate::Result;
use crate::store::{Claim, Denial, Life, Store};
use lod_core::Digest;
use lod_core::message::{FromClient, Refusal};
use net::endpoint::Endpoint;
use net::key::{Identity, PublicKey};
use net::link::Address;
use net::peers::tunnel::{Duplex, Pipe};
use reply::Served;
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::watch;

/// How often the store is asked whether another process has published or revoked.
const POLL: Duration = Duration::from_millis(50);
const FIRST_MESSAGE_LIMIT: Duration = Duration::from_secs(15);
/// How long a view stays in memory for the next client.
const LINGER: Duration = Duration::from_secs(10);
/// Beyond this many a minute from one host, refusals are slowed down and not logged.
const REFUSALS_A_MINUTE: u32 = 20;

pub struct Server {
    identity: Identity,
    home: PathBuf,
    program: PathBuf,
    rooms: Mutex<HashMap<Life, meeting::Room>>,
    directory: Mutex<directory::Directory>,
    /// The relays that wait for a peer to dial in, by token.
    calls: Mutex<HashMap<u64, (PublicKey, tokio::sync::oneshot::Sender<Pipe>)>>,
    relays: tokio::sync::Semaphore,
    store: Mutex<Store>,
    turn: tokio::sync::Mutex<()>,
    /// The views in memory, and when each was last asked for.
    views: Mutex<HashMap<Digest, (Instant, Arc<Served>)>>,
    /// Since when, and how many by host.
    refusals: Mutex<(Instant, HashMap<Option<IpAddr>, u32>)>,
    generation: watch::Sender<i64>,
    /// For each stream. The demo uses it to be a slow link.
    bytes_per_second: Option<u32>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    /// `program` does the work of the kernel, as for [`cad::worker::Workers`].
    pub fn new(home: &Path, program: PathBuf, bytes_per_second: Option<u32>) -> Result<Arc<Self>> {
        let store = Store::open(home)?;
        store.relax()?;
        let (generation, refusals) =
            (watch::Sender::new(store.generation()?), Mutex::new((Instant::now(), HashMap::new())));
        Ok(Arc::new(Self {
            identity: store.identity()?,
            home: home.into(),
            program,
            rooms: Mutex::default(),
            directory: Mutex::default(),
            calls: Mutex::default(),
            relays: tokio::sync::Semaphore::new(peers::MAX_RELAYS),
            store: store.into(),
            turn: Default::default(),
            views: Mutex::default(),
            refusals,
            generation,
            bytes_per_second,
        }))
    }

    pub fn has_models(&self) -> Result<bool> {
        locked(&self.store).has_models()
    }

    /// Returns the address, and the work of serving, which goes on until it is dropped.
    pub async fn listen(self: Arc<Self>, address: &Address) -> Result<(SocketAddr, impl Future<Output = ()> + use<>)> {
        let endpoint = Endpoint::new(&self.identity);
        let (address, mut accepted) = endpoint.listen(address).await?;
        self.catch_up()?;
        let serving = async move {
            let (_endpoint, mut tasks) = (endpoint, tokio::task::JoinSet::new());
            tasks.spawn(self.clone().watch_store());
            while let Some(client) = accepted.recv().await {
                tasks.spawn(self.clone().answer(client.stream, client.key, client.host));
                while tasks.try_join_next().is_some() {}
            }
        };
        Ok((address, serving))
    }

    /// Serves one stream from the holder of `key` until it ends.
    pub async fn answer(self: Arc<Self>, stream: impl Duplex + 'static, key: PublicKey, host: Option<IpAddr>) {
        let mut pipe: Pipe = Box::new(stream);
        let outcome = match tokio::time::timeout(FIRST_MESSAGE_LIMIT, net::frame::receive(&mut pipe)).await {
            Ok(Ok(FromClient::Request(request))) => session::hold(&self, pipe, key, host, request).await,
            Ok(Ok(FromClient::Register(registration))) => self.keep_registered(pipe, key, host, registration).await,
            Ok(Ok(FromClient::Relay(ticket, to))) => self.relay(pipe, key, ticket, to).await,
            Ok(Ok(FromClient::Package(request))) => self.run_errand(pipe, key, host, request).await,
            Ok(Ok(FromClient::Meet(secret))) => self.meet(pipe, Claim { secret, key, back: 0 }, host).await,
            Ok(Ok(FromClient::Edit(secret))) => self.edit(pipe, Claim { secret, key, back: 0 }, host).await,
            Ok(Ok(FromClient::Answer(token))) => return self.take_answer(pipe, key, token),
            _ => return,
        };
        if let Err(error) = outcome {
            tracing::debug!("a stream ended: {error}");
        }
    }

    async fn watch_store(self: Arc<Self>) {
        loop {
            tokio::time::sleep(POLL).await;
            locked(&self.views).retain(|_, (asked, view)| Arc::strong_count(view) > 1 || asked.elapsed() < LINGER);
            let Ok(latest) = self.with_store(|_, store| store.generation()).await else { continue };
            if self.generation.send_if_modified(|known| std::mem::replace(known, latest) != latest) {
                _ = self.with_store(Self::close_rooms_of_removed_models).await;
            }
        }
    }

    /// Waiting clients queue for the store without each holding a thread.
    async fn with_store<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self, &Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (server, _turn) = (self.clone(), self.turn.lock().await);
        let done = tokio::task::spawn_blocking(move || work(&server, &locked(&server.store))).await;
        done.unwrap_or_else(|_| crate::refuse("the server is stopping"))
    }

    fn view(&self, store: &Store, digest: Digest) -> Result<Arc<Served>> {
        let known = locked(&self.views).get(&digest).map(|(_, view)| view.clone());
        let view = known.map_or_else(|| store.pack(digest).map(|packed| Served::new(packed).into()), Ok)?;
        locked(&self.views).insert(digest, (Instant::now(), view.clone()));
        Ok(view)
    }

    /// Logs a refusal, and returns what the client is told.
    async fn deny(self: &Arc<Self>, denial: Denial, host: Option<IpAddr>) -> Refusal {
        let (from, told) = (host.map_or("an unknown host".into(), |host| host.to_string()), denial.told.clone());
        if self.tolerates(host) {
            _ = self
                .with_store(move |_, store| store.record_refusal(&denial, &from))
                .await
                .inspect_err(|error| tracing::error!("{error}"));
        } else {
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
        told
    }

    /// Counts a refusal, and says whether the host is still within its allowance.
    fn tolerates(&self, host: Option<IpAddr>) -> bool {
        let mut refusals = locked(&self.refusals);
        if refusals.0.elapsed() > Duration::from_secs(60) {
            *refusals = (Instant::now(), HashMap::new());
        }
        refusals.1.len() < 1000
            && *refusals.1.entry(host).and_modify(|count| *count += 1).or_insert(1) <= REFUSALS_A_MINUTE
    }
}
