//! How the web is served.

use super::page::Page;
use crate::Result;
use crate::error::refuse;
use net::identity::Address;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

pub struct WebOptions {
    pub addresses: Vec<Address>,
    pub page: Page,
    pub tls: Option<TlsFiles>,
    /// HTTP without TLS may be served to other computers.
    pub allows_plain_http: bool,
    /// Reverse proxies whose `X-Forwarded-For` is believed.
    pub trusted_proxies: Vec<IpAddr>,
}

/// Both are PEM.
pub struct TlsFiles {
    /// The server's own first, and then those of its issuers.
    pub certificates: PathBuf,
    pub key: PathBuf,
}

impl TlsFiles {
    pub(super) fn acceptor(&self) -> Result<TlsAcceptor> {
        let chain = read(&self.certificates, "certificate", |text| {
            CertificateDer::pem_slice_iter(text)
                .collect::<std::result::Result<Vec<_>, _>>()
                .ok()
                .filter(|it| !it.is_empty())
        })?;
        let key = read(&self.key, "private key without a password", |text| PrivateKeyDer::from_pem_slice(text).ok())?;
        let config = ServerConfig::builder_with_provider(net::transport::web::tls_provider())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
        match config {
            Ok(config) => Ok(Arc::new(config).into()),
            Err(cause) => {
                refuse(format!("{} cannot be used with {}: {cause}", self.key.display(), self.certificates.display()))
            }
        }
    }
}

/// A file that was saved on Windows may begin with a byte-order mark, which would hide its first item.
fn read<T>(path: &Path, what: &str, parse: impl FnOnce(&[u8]) -> Option<T>) -> Result<T> {
    let bytes = exchange::file::read(path).or_else(|cause| refuse(format!("{}: {cause}", path.display())))?;
    match parse(exchange::text::decode(&bytes, None).as_bytes()) {
        Some(parsed) => Ok(parsed),
        None => refuse(format!("{}: it holds no {what} in PEM form", path.display())),
    }
}
