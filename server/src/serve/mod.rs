//! Serving: each stream is a task of its own, so a stalled reader holds no other back.

mod reply;
mod session;

use crate::Result;
use crate::store::Store;
use lod_core::Digest;
use net::endpoint::Endpoint;
use net::key::{Identity, PublicKey};
use net::link::Address;
use reply::Served;
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::watch;

/// How often the store is asked whether another process has published or revoked.
const POLL: Duration = Duration::from_millis(200);
/// How long a view stays in memory for the next client.
const LINGER: Duration = Duration::from_secs(10);
/// Beyond this many a minute from one host, refusals are slowed down and not logged.
const REFUSALS_A_MINUTE: u32 = 20;

pub struct Server {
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
    pub fn new(home: &Path, bytes_per_second: Option<u32>) -> Result<Arc<Self>> {
        let store = Store::open(home)?;
        store.relax()?;
        let (generation, refusals) =
            (watch::Sender::new(store.generation()?), Mutex::new((Instant::now(), HashMap::new())));
        Ok(Arc::new(Self {
            store: store.into(),
            turn: Default::default(),
            views: Mutex::default(),
            refusals,
            generation,
            bytes_per_second,
        }))
    }

    /// Returns the address, and the work of serving, which goes on until it is dropped.
    pub async fn listen(
        self: Arc<Self>,
        identity: &Identity,
        address: &Address,
    ) -> Result<(SocketAddr, impl Future<Output = ()> + use<>)> {
        let endpoint = Endpoint::new(identity);
        let (address, mut accepted) = endpoint.listen(address).await?;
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
    pub async fn answer(
        self: Arc<Self>,
        stream: impl futures::AsyncRead + futures::AsyncWrite + Unpin,
        key: PublicKey,
        host: Option<IpAddr>,
    ) {
        if let Err(error) = session::hold(&self, stream, key, host).await {
            tracing::debug!("a stream ended: {error}");
        }
    }

    async fn watch_store(self: Arc<Self>) {
        loop {
            tokio::time::sleep(POLL).await;
            locked(&self.views).retain(|_, (asked, view)| Arc::strong_count(view) > 1 || asked.elapsed() < LINGER);
            if let Ok(latest) = self.with_store(|_, store| store.generation()).await {
                self.generation.send_if_modified(|known| std::mem::replace(known, latest) != latest);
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
