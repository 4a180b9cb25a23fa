//! What each request is answered with.

use super::page::Files;
use super::proof;
use crate::serve::server::Server;
use axum::extract::State;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::http::header::{self, HeaderMap, HeaderValue};
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Router, routing};
use futures::future::ready;
use futures::{SinkExt, StreamExt};
use net::identity::WebAddress;
use net::transport::web::{MAX_SOCKET_MESSAGE_BYTES, TUNNEL, pipe_over};
use net::transport::{counted_host, secured};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

/// Beside the page: where a browser connects.
const SOCKET: &str = "socket";
/// A WebSocket whose other end has not proved a key by then is dropped.
const PROOF_LIMIT: Duration = Duration::from_secs(15);
/// Most of what is read is acknowledgements of a few bytes.
const READ_BUFFER_BYTES: usize = 2048;

/// The page runs its own files, talks to its own server, turns no text into markup, and cannot be framed.
const POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; worker-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types own-scripts";
const ON_EVERY_ANSWER: [(&str, &str); 5] = [
    ("content-security-policy", POLICY),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "no-referrer"),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-robots-tag", "noindex"),
];

pub(super) struct Site {
    pub server: Arc<Server>,
    pub files: Files,
    pub allows_plain_http: bool,
    pub trusted_proxies: Vec<IpAddr>,
}

/// Comes with each request.
#[derive(Clone)]
pub(super) struct Connection {
    pub peer: IpAddr,
    /// The connection counts against the limits for as long as this is held.
    pub permit: Arc<dyn Send + Sync>,
}

#[derive(Clone, Copy, PartialEq)]
enum Opener {
    Browser,
    Program,
}

pub(super) fn router(site: Site) -> Router {
    Router::new().fallback_service(routing::get(answer).with_state(Arc::new(site)))
}

async fn answer(
    State(site): State<Arc<Site>>,
    Extension(connection): Extension<Connection>,
    uri: Uri,
    headers: HeaderMap,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Response {
    let opener = match uri.path().rsplit('/').next().unwrap_or_default() {
        SOCKET => Opener::Browser,
        TUNNEL => Opener::Program,
        name => {
            let mut response = site.files.answer(name, &headers);
            for (name, value) in ON_EVERY_ANSWER {
                response.headers_mut().insert(name, HeaderValue::from_static(value));
            }
            return response;
        }
    };
    let Ok(upgrade) = upgrade else {
        let hint = "This is for WebSockets. A reverse proxy must pass on the headers Upgrade and Connection.\n";
        return (StatusCode::UPGRADE_REQUIRED, hint).into_response();
    };
    if !site.accepts_origin(opener, &headers).await {
        return (StatusCode::FORBIDDEN, "Only this server's own page may connect.\n").into_response();
    }
    let host = counted_host(client_address(connection.peer, &site.trusted_proxies, &headers));
    let upgrade = upgrade.max_message_size(MAX_SOCKET_MESSAGE_BYTES).max_frame_size(MAX_SOCKET_MESSAGE_BYTES);
    upgrade.read_buffer_size(READ_BUFFER_BYTES).on_upgrade(async move |socket| {
        site.serve(socket, opener, host).await;
        drop(connection.permit);
    })
}

impl Site {
    /// A browser always names the page that asks, and a program names none.
    async fn accepts_origin(&self, opener: Opener, headers: &HeaderMap) -> bool {
        let Some(origin) = headers.get(header::ORIGIN) else { return opener == Opener::Program };
        let Some(origin) = origin.to_str().ok().and_then(|origin| origin.parse::<WebAddress>().ok()) else {
            return false;
        };
        // Behind a reverse proxy, the request may name another host than the browser has used.
        let is_own_host = headers.get(header::HOST).is_some_and(|host| *host == origin.authority());
        opener == Opener::Browser && (is_own_host || self.server.has_links_to(origin.origin()).await)
    }

    async fn serve(&self, socket: WebSocket, opener: Opener, host: IpAddr) {
        let bytes = |message| if let Ok(Message::Binary(bytes)) = message { Some(bytes.into()) } else { None };
        let messages = socket
            .with(|bytes: Vec<u8>| ready(Ok::<_, axum::Error>(Message::binary(bytes))))
            .take_while(|message| ready(message.is_ok()))
            .filter_map(move |message| ready(bytes(message)));
        let (mut pipe, carrying) = pipe_over(messages);
        let identity = self.server.identity();
        let proving = async move {
            match opener {
                Opener::Browser => {
                    Some((proof::challenge(&mut pipe, identity.public(), self.allows_plain_http).await?, pipe))
                }
                Opener::Program => secured::accept(pipe, identity).await.ok(),
            }
        };
        let answering = async {
            if let Ok(Some((key, pipe))) = tokio::time::timeout(PROOF_LIMIT, proving).await {
                self.server.clone().answer(pipe, key, Some(host)).await;
            }
        };
        futures::future::join(carrying, answering).await;
    }
}

/// Each proxy adds to the end of the list who has come to it. What comes before the trusted ones may be made up.
fn client_address(peer: IpAddr, trusted: &[IpAddr], headers: &HeaderMap) -> IpAddr {
    let lists = headers.get_all("x-forwarded-for").iter().rev().map(|list| list.to_str().unwrap_or_default());
    let mut earlier = lists.flat_map(|list| list.rsplit(',')).map_while(|entry| entry.trim().parse::<IpAddr>().ok());
    let mut client = peer;
    while trusted.contains(&client.to_canonical())
        && let Some(before) = earlier.next()
    {
        client = before;
    }
    client
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_trusted_proxy_can_say_who_the_client_is() {
        let [proxy, client]: [IpAddr; 2] = ["10.0.0.1", "203.0.113.9"].map(|address| address.parse().unwrap());
        let mut headers = HeaderMap::new();
        assert_eq!(client_address(proxy, &[proxy], &headers), proxy);
        headers.insert("x-forwarded-for", HeaderValue::from_static("198.51.100.1, 203.0.113.9"));
        assert_eq!(client_address(proxy, &[proxy], &headers), client);
        assert_eq!(client_address(proxy, &[], &headers), proxy);
    }
}
