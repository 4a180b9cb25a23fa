//! Accepts the web's connections, within the same limits as any others.

use super::options::{TlsFiles, WebOptions};
use super::page::Files;
use super::routes::{Connection, Site, router};
use crate::Result;
use crate::error::refuse;
use crate::serve::context::locked;
use crate::serve::server::Server;
use crate::serve::stream::broken;
use axum::{Extension, Router};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use net::identity::{Address, WebAddress};
use net::transport::{CONNECTIONS, CONNECTIONS_FROM_ONE_HOST, counted_host};
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

/// For a TLS handshake, and for the head of each request.
const REQUEST_LIMIT: Duration = Duration::from_secs(15);
/// For a connection that does not become a WebSocket. The page takes less on the slowest link that is of any use.
const CONNECTION_LIMIT: Duration = Duration::from_secs(600);
/// Accepting fails while the process has too many files open.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(100);

/// Returns where the page is, and the work of serving, which goes on until it is dropped.
pub async fn listen(server: Arc<Server>, options: WebOptions) -> Result<(Vec<WebAddress>, impl Future<Output = ()>)> {
    let WebOptions { addresses, page, tls, allows_plain_http, trusted_proxies } = options;
    let tls = tls.as_ref().map(TlsFiles::acceptor).transpose()?;
    let mut listeners = Vec::new();
    let mut pages = Vec::new();
    for address in &addresses {
        let (listener, bound) = bind(address).await?;
        if tls.is_none() && !allows_plain_http && !bound.ip().is_loopback() {
            return refuse(format!(
                "{address} is open to other computers, and without TLS they could read links and models on the way\n  \
                 give --tls-cert and --tls-key; or --insecure-http, if a reverse proxy adds TLS or the network is your own"
            ));
        }
        pages.push(format!("{}://{bound}", if tls.is_some() { "https" } else { "http" }).parse()?);
        listeners.push(listener);
    }
    let limits = Arc::new(Limits { trusted_proxies: trusted_proxies.clone(), by_host: Mutex::default() });
    let router = router(Site { server, files: Files::new(page).map_err(broken)?, allows_plain_http, trusted_proxies });
    let accepting = listeners.into_iter().map(|listener| accept(listener, tls.clone(), router.clone(), limits.clone()));
    let accepting = futures::future::join_all(accepting);
    Ok((pages, async move { _ = accepting.await }))
}

async fn bind(address: &Address) -> net::Result<(TcpListener, SocketAddr)> {
    let bound =
        TcpListener::bind(address.to_string()).await.and_then(|listener| Ok((listener.local_addr()?, listener)));
    let (bound, listener) = bound.map_err(|cause| net::Error::Listen(address.to_string(), cause.to_string()))?;
    Ok((listener, bound))
}

async fn accept(listener: TcpListener, tls: Option<TlsAcceptor>, router: Router, limits: Arc<Limits>) {
    let mut tasks = tokio::task::JoinSet::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            sleep(PAUSE_AFTER_FAILURE).await;
            continue;
        };
        if let Some(permit) = limits.admit(peer.ip()) {
            let router = router.clone().layer(Extension(Connection { peer: peer.ip(), permit: Arc::new(permit) }));
            tasks.spawn(timeout(CONNECTION_LIMIT, serve(stream, tls.clone(), router)));
        }
        // A finished task holds memory until it is joined.
        while tasks.try_join_next().is_some() {}
    }
}

async fn serve(stream: TcpStream, tls: Option<TlsAcceptor>, router: Router) {
    _ = stream.set_nodelay(true);
    let Some(tls) = tls else { return answer_requests(stream, router).await };
    if let Ok(Ok(stream)) = timeout(REQUEST_LIMIT, tls.accept(stream)).await {
        answer_requests(stream, router).await;
    }
}

async fn answer_requests(stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static, router: Router) {
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(REQUEST_LIMIT);
    _ = http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router)).with_upgrades().await;
}

struct Limits {
    /// All clients come through these, so only the limit for all applies.
    trusted_proxies: Vec<IpAddr>,
    by_host: Mutex<HashMap<IpAddr, usize>>,
}

/// One connection's place within the limits.
struct Permit {
    limits: Arc<Limits>,
    host: IpAddr,
}

impl Limits {
    fn admit(self: &Arc<Self>, peer: IpAddr) -> Option<Permit> {
        let host = counted_host(peer);
        let mut by_host = locked(&self.by_host);
        let is_full = by_host.get(&host).is_some_and(|&count| count >= CONNECTIONS_FROM_ONE_HOST);
        if (is_full && !self.trusted_proxies.contains(&peer.to_canonical()))
            || by_host.values().sum::<usize>() >= CONNECTIONS
        {
            return None;
        }
        *by_host.entry(host).or_default() += 1;
        Some(Permit { limits: self.clone(), host })
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut by_host = locked(&self.limits.by_host);
        if let Some(count @ 2..) = by_host.remove(&self.host) {
            by_host.insert(self.host, count - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_has_its_own_limit_and_a_trusted_proxy_only_that_for_all() {
        let [host, proxy]: [IpAddr; 2] = ["203.0.113.9", "10.0.0.1"].map(|address| address.parse().unwrap());
        let limits = Arc::new(Limits { trusted_proxies: vec![proxy], by_host: Mutex::default() });
        let fill = |peer| Vec::from_iter(std::iter::from_fn(|| limits.admit(peer)));
        let [of_host, of_proxy] = [host, proxy].map(fill);
        assert_eq!([of_host.len(), of_host.len() + of_proxy.len()], [CONNECTIONS_FROM_ONE_HOST, CONNECTIONS]);
        drop((of_host, of_proxy));
        assert!(locked(&limits.by_host).is_empty());
    }
}
