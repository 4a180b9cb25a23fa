//! What a client needs to reach a link's server: its key, its cache and a runtime.

use super::arguments::Transfer;
use anyhow::Result;
use client::transfer::peers::Strategy;
use client::transfer::{Event, Progress, Until, Wish};
use net::cache::Cache;
use net::fetch::Peers;
use net::file_transfer::FileTransfer;
use net::identity::{Identity, Link};
use net::peers::Share;
use net::transport::Endpoint;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

const BYTES_IN_A_MEGABYTE: u64 = 1 << 20;

/// It works on the thread that calls it.
pub fn runtime() -> Result<tokio::runtime::Runtime> {
    Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?)
}

/// Does one piece of work, and waits for it.
pub fn with_connection<T>(
    home: &Path,
    link: &Link,
    options: &Transfer,
    work: impl AsyncFnOnce(&Connection) -> Result<T>,
) -> Result<T> {
    runtime()?.block_on(async {
        let connection = Connection::new(home, link, options)?;
        work(&connection).await
    })
}

/// The server is dialled when it is needed, and again after each break.
pub struct Connection {
    pub cache: Cache,
    pub link: Link,
    pub endpoint: Arc<Endpoint>,
    pub options: Transfer,
}

impl Connection {
    /// Must be called inside a runtime.
    pub fn new(home: &Path, link: &Link, options: &Transfer) -> Result<Self> {
        Ok(Self {
            cache: Cache::open(home)?,
            link: link.clone(),
            endpoint: Endpoint::restricted(&Identity::of_client(home)?, options.transports.only()).into(),
            options: options.clone(),
        })
    }

    /// Gets what is wished for of the link's view, from the cache, the server and peers.
    pub async fn transfer(
        &self,
        wish: watch::Receiver<Wish>,
        until: Until,
        share: Option<&Share>,
        sink: impl FnMut(Event),
    ) -> Result<Progress> {
        let Self { cache, link, endpoint, options } = self;
        let transfer = net::fetch::Transfer {
            cache,
            link,
            back: options.earlier,
            wish,
            until,
            cache_limit_bytes: u64::from(options.cache_limit) * BYTES_IN_A_MEGABYTE,
            peers: Some(Peers { endpoint, hints: &options.peer, share, strategy: Strategy::default() }),
            endpoint: Some(endpoint),
        };
        let patience = match until {
            Until::CompleteOr(patience) => patience,
            Until::Dropped => Duration::MAX,
        };
        let connect = async || Ok(endpoint.open_watched(&link.address, link.server).await?.with_patience(patience));
        Ok(transfer.run(connect, sink).await?)
    }

    /// For the whole file of the package or the part with this name.
    pub fn file_transfer<'a>(&'a self, name: Option<&'a str>) -> FileTransfer<'a> {
        let patience = Duration::from_secs_f64(self.options.timeout);
        FileTransfer { endpoint: &self.endpoint, cache: &self.cache, link: &self.link, name, patience }
    }
}
