//! Opens a stream to the server behind a web link.
//!
//! Noise runs inside the WebSocket, so the link pins the server's key here too, and no proxy on the way can read along.

use super::messages::pipe_over;
use super::proxy;
use crate::error::{Error, Result};
use crate::identity::{Identity, PublicKey, WebAddress};
use crate::transport::driver::HANDSHAKE_LIMIT;
use crate::transport::pipe::Pipe;
use crate::transport::secured;
use client::transfer::limits::MAX_SOCKET_MESSAGE_BYTES;
use futures::future::ready;
use futures::{SinkExt, StreamExt};
use std::sync::{Arc, LazyLock};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::timeout;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::rustls::{self, ClientConfig, RootCertStore};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{self, Message};

/// Beside the page: where a program connects, and then proves its key by Noise.
pub const TUNNEL: &str = "tunnel";

/// The cryptography for TLS, at either end. It is ring's, which QUIC uses too.
pub fn tls_provider() -> Arc<rustls::crypto::CryptoProvider> {
    #[expect(deprecated, reason = "it has no post-quantum key exchange, for which a large C library would be built")]
    rustls::crypto::ring::default_provider().into()
}

/// It trusts what the system trusts, or what `SSL_CERT_FILE` names.
static TLS: LazyLock<TlsConnector> = LazyLock::new(|| {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    let builder = ClientConfig::builder_with_provider(tls_provider());
    let builder = builder.with_safe_default_protocol_versions().expect("ring has the default versions");
    Arc::new(builder.with_root_certificates(roots).with_no_client_auth()).into()
});

pub async fn dial(address: &WebAddress, identity: &Identity, server: PublicKey) -> Result<Pipe> {
    let opening = async { secured::open(open_socket(address).await?, identity).await };
    let (key, pipe) = timeout(HANDSHAKE_LIMIT * 2, opening).await.map_err(|_| unreachable(address, "no answer"))??;
    if key == server { Ok(pipe) } else { Err(Error::WrongKey(address.to_string())) }
}

fn unreachable(address: &WebAddress, cause: impl ToString) -> Error {
    Error::Unreachable(address.to_string(), cause.to_string())
}

async fn open_socket(address: &WebAddress) -> Result<Pipe> {
    let tcp = proxy::connect(address).await.map_err(|cause| unreachable(address, cause))?;
    if !address.is_https() {
        return upgrade(tcp, address).await;
    }
    let name = ServerName::try_from(address.host().to_owned()).map_err(|cause| unreachable(address, cause))?;
    let tls = TLS.connect(name, tcp).await.map_err(|cause| match cause.get_ref().and_then(|it| it.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(fault)) => Error::Certificate(address.to_string(), fault.to_string()),
        _ => unreachable(address, cause),
    })?;
    upgrade(tls, address).await
}

async fn upgrade(stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static, address: &WebAddress) -> Result<Pipe> {
    let url = format!("ws://{}{}{TUNNEL}", address.authority(), address.path());
    let limits = WebSocketConfig::default()
        .max_message_size(Some(MAX_SOCKET_MESSAGE_BYTES))
        .max_frame_size(Some(MAX_SOCKET_MESSAGE_BYTES));
    let socket = match tokio_tungstenite::client_async_with_config(url, stream, Some(limits)).await {
        Ok((socket, _)) => socket,
        Err(tungstenite::Error::Http(answer)) => {
            return Err(unreachable(address, format!("it answered \"{}\", and opened no WebSocket", answer.status())));
        }
        Err(cause) => return Err(unreachable(address, cause)),
    };
    let messages = socket
        .with(|bytes: Vec<u8>| ready(Ok::<_, tungstenite::Error>(Message::binary(bytes))))
        .take_while(|message| ready(message.is_ok()))
        .filter_map(|message| ready(message.ok().filter(Message::is_binary).map(|it| it.into_data().into())));
    let (pipe, carrying) = pipe_over(messages);
    tokio::spawn(carrying);
    Ok(pipe)
}
