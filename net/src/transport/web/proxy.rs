//! A TCP connection to a web server: directly, or through the proxy that the environment names.

use crate::identity::WebAddress;
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use std::io::{Error, Result};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

/// Bounds a proxy's answer.
const MAX_ANSWER_BYTES: usize = 16 << 10;

pub(super) async fn connect(address: &WebAddress) -> Result<TcpStream> {
    let stream = match proxy_for(&Matcher::from_env(), address) {
        None => TcpStream::connect(address.host_and_port()).await?,
        Some(proxy) => through(&proxy, address)
            .await
            .map_err(|cause| Error::other(format!("the proxy {}: {cause}", proxy.uri().host().unwrap_or_default())))?,
    };
    stream.set_nodelay(true)?;
    Ok(stream)
}

/// As in browsers, a WebSocket without TLS takes the proxy for HTTPS if there is none for HTTP.
fn proxy_for(matcher: &Matcher, address: &WebAddress) -> Option<Intercept> {
    let schemes = if address.is_https() { &["https"][..] } else { &["http", "https"] };
    schemes
        .iter()
        .find_map(|scheme| matcher.intercept(&format!("{scheme}://{}", address.host_and_port()).parse().ok()?))
}

async fn through(proxy: &Intercept, address: &WebAddress) -> Result<TcpStream> {
    let uri = proxy.uri();
    let (Some("http"), Some(host)) = (uri.scheme_str(), uri.host()) else {
        return Err(Error::other("only a proxy whose address begins with http:// can be used"));
    };
    let mut stream = TcpStream::connect(format!("{host}:{}", uri.port_u16().unwrap_or(80))).await?;
    let target = address.host_and_port();
    let mut request = format!("CONNECT {target} HTTP/1.1\r\nHost: {target}\r\n");
    if let Some(credentials) = proxy.basic_auth().and_then(|value| value.to_str().ok()) {
        request += &format!("Proxy-Authorization: {credentials}\r\n");
    }
    stream.write_all(format!("{request}\r\n").as_bytes()).await?;

    // A byte at a time, since what follows belongs to the server.
    let mut answer = Vec::new();
    while !answer.ends_with(b"\r\n\r\n") && answer.len() < MAX_ANSWER_BYTES {
        answer.push(stream.read_u8().await?);
    }
    match String::from_utf8_lossy(&answer).split(' ').nth(1).and_then(|status| status.get(..3)?.parse().ok()) {
        Some(200..300) => Ok(stream),
        Some(407) => {
            Err(Error::other("it wants a name and a password, as in HTTPS_PROXY=http://NAME:PASSWORD@HOST:PORT"))
        }
        Some(status) => Err(Error::other(format!("it refused with status {status}"))),
        None => Err(Error::other("it does not speak HTTP")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_proxy_for_https_serves_both_schemes_unless_the_host_is_exempt() {
        let matcher = Matcher::builder().https("http://proxy.example:3128").no("near.example").build();
        let is_proxied = |address: &str| proxy_for(&matcher, &address.parse().unwrap()).is_some();
        assert_eq!(
            ["https://far.example", "http://far.example", "https://near.example"].map(is_proxied),
            [true, true, false]
        );
    }
}
