//! What all streams share: the store, word of its changes, the server's key, and the logging of refusals.

use super::refusals::{RefusalCounts, Treatment};
use crate::Result;
use crate::error::refuse;
use crate::store::{Admission, Claim, Denial, Store};
use cad::kernel::{Limits, Progress, Workers};
use net::identity::Identity;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::watch;

/// How long a refusal is held back once its host has had too many.
const REFUSAL_DELAY: Duration = Duration::from_secs(1);

pub(super) struct Context {
    pub identity: Identity,
    pub home: PathBuf,
    /// The limit for each stream of a view. The demo uses it to be a slow link.
    pub bytes_per_second: Option<u32>,
    /// For the work of the kernel.
    pub limits: Limits,
    /// Does the work of the kernel.
    program: PathBuf,
    store: Arc<Mutex<Store>>,
    /// Tasks wait here for the store, so that they do not each hold a thread.
    store_queue: tokio::sync::Mutex<()>,
    /// The store's generation when it was last asked.
    generation: watch::Sender<i64>,
    refusals: Mutex<RefusalCounts>,
}

/// Goes on after a panic elsewhere, so that one stream's failure does not stop the others.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Context {
    pub fn open(home: &Path, program: PathBuf, bytes_per_second: Option<u32>) -> Result<Self> {
        let store = Store::open(home)?;
        store.sync_less_often()?;
        let generation = watch::Sender::new(store.generation()?);
        Ok(Self {
            identity: store.identity()?,
            home: home.into(),
            bytes_per_second,
            limits: Limits::DEFAULT,
            program,
            store: Arc::new(Mutex::new(store)),
            store_queue: tokio::sync::Mutex::new(()),
            generation,
            refusals: Mutex::new(RefusalCounts::new(Instant::now())),
        })
    }

    pub fn workers(&self) -> Workers {
        let log_warnings = |progress: Progress| {
            if let Progress::KernelNotKept(warning) = progress {
                tracing::warn!("{warning}");
            }
        };
        Workers::with_limits(self.program.clone(), self.limits, Box::new(log_warnings))
    }

    /// Blocks the thread, so it is for use before serving begins.
    pub fn lock_store(&self) -> MutexGuard<'_, Store> {
        locked(&self.store)
    }

    /// Does `work` on a thread that may block.
    pub async fn with_store<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let store = self.store.clone();
        let _first_in_the_queue = self.store_queue.lock().await;
        let done = tokio::task::spawn_blocking(move || work(&locked(&store))).await;
        done.unwrap_or_else(|_| refuse("the server is stopping"))
    }

    /// Changes a little after another connection has written to the store, as in a publish or a revocation.
    pub fn store_changes(&self) -> watch::Receiver<i64> {
        self.generation.subscribe()
    }

    /// Tells the receivers of [`Self::store_changes`] if the store has changed, and returns whether it has.
    pub async fn notice_store_change(&self) -> bool {
        let Ok(latest) = self.with_store(Store::generation).await else { return false };
        self.generation.send_if_modified(|known| std::mem::replace(known, latest) != latest)
    }

    /// A denial is not logged.
    pub async fn authorise(&self, claim: Claim) -> Result<Admission> {
        self.with_store(move |store| store.authorise(claim)).await
    }

    /// Lets `decide` admit or deny a client, and logs a denial.
    pub async fn admit<T: Send + 'static>(
        &self,
        host: Option<IpAddr>,
        decide: impl FnOnce(&Store) -> Result<Admission<T>> + Send + 'static,
    ) -> Result<Admission<T>> {
        let admission = self.with_store(decide).await?;
        if let Admission::Denied(denial) = &admission {
            self.log_denial(denial.clone(), host).await;
        }
        Ok(admission)
    }

    /// A host that has had too many is kept waiting instead.
    pub async fn log_denial(&self, denial: Denial, host: Option<IpAddr>) {
        let treatment = locked(&self.refusals).count(host, Instant::now());
        match treatment {
            Treatment::Log => {
                let from = host.map_or("an unknown host".into(), |host| host.to_string());
                if let Err(error) = self.with_store(move |store| store.record_refusal(&denial, &from)).await {
                    tracing::error!("{error}");
                }
            }
            Treatment::SlowDown => tokio::time::sleep(REFUSAL_DELAY).await,
        }
    }
}
