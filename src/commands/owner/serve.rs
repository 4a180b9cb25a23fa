//! `serve`.

use crate::commands::common::arguments::Transports;
use crate::commands::common::listening;
use crate::commands::common::owner::kernel::Limit;
use crate::commands::common::owner::page::PAGE;
use crate::output::{self, Context, Outcome};
use anyhow::{Result, bail};
use clap::Args;
use net::identity::Address;
use server::serve::Server;
use server::serve::web::{self, TlsFiles, WebOptions};
use server::store::Store;
use std::net::IpAddr;
use std::path::PathBuf;

/// Serve the store until stopped
#[derive(Args)]
pub struct Serve {
    /// For TCP and QUIC; 0.0.0.0:7340 is open to other computers, and port 0 picks one. Repeat it with `[::]:7340` for IPv6
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7340")]
    listen: Vec<Address>,
    #[command(flatten)]
    transports: Transports,
    #[command(flatten)]
    limit: Limit,
    #[command(flatten, next_help_heading = "For browsers")]
    web: Web,
}

#[derive(Args)]
struct Web {
    /// Also serve the page that opens links in a browser, such as 127.0.0.1:8080 behind a reverse proxy
    #[arg(long, value_name = "HOST:PORT", value_parser = web_address)]
    web: Vec<Address>,
    /// Serve it with TLS, from this PEM file of the certificate and its issuers
    #[arg(long, value_name = "FILE", requires_all = ["web", "tls_key"])]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Serve it to other computers without TLS, such as to a reverse proxy that adds it
    #[arg(long, requires = "web", conflicts_with = "tls_cert")]
    insecure_http: bool,
    /// Believe the X-Forwarded-For of the reverse proxy at this address, for the audit log and the limits
    #[arg(long, value_name = "IP", requires = "web")]
    trust_proxy: Vec<IpAddr>,
}

fn web_address(text: &str) -> Result<Address, &'static str> {
    text.parse().map_err(|_| "write where to listen like 127.0.0.1:8080, without http://")
}

impl Web {
    fn options(self) -> Option<WebOptions> {
        (!self.web.is_empty()).then(|| WebOptions {
            addresses: self.web,
            page: PAGE,
            tls: self.tls_cert.zip(self.tls_key).map(|(certificates, key)| TlsFiles { certificates, key }),
            allows_plain_http: self.insecure_http,
            trusted_proxies: self.trust_proxy,
        })
    }
}

impl Serve {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        #[cfg(unix)]
        allow_many_connections();
        let had_store = Store::exists(&context.home);
        let server = Server::with_limits(&context.home, std::env::current_exe()?, None, self.limit.limits())?;
        if !server.has_models()? {
            let home = output::shown(&context.home);
            let lack = if had_store {
                format!("nothing is published in the store in {home}")
            } else {
                format!("there was no store in {home}, so nothing is published and no link works")
            };
            output::warn(format_args!("{lack}\n  publish a model, restore a backup, or name another --home"));
        }
        tokio::runtime::Runtime::new()?.block_on(async {
            let (pages, serving_the_web) = match self.web.options() {
                Some(options) => Some(web::listen(server.clone(), options).await?).unzip(),
                None => (None, None),
            };
            let (addresses, serving) = server.listen(&self.listen, self.transports.only()).await?;
            let mut json = listening::as_json(&addresses);
            let mut text = listening::as_text(&addresses);
            if let Some(pages) = pages {
                json["web"] = pages[0].origin().into();
                text.extend(pages.iter().map(|page| format!("web on {}\n", page.origin())));
            }
            context.result(json, text)?;
            serving_the_web.map(tokio::spawn);
            tokio::select! {
                () = serving => bail!("the network has stopped"),
                stopped = tokio::signal::ctrl_c() => stopped?,
            }
            Ok(Outcome::Done)
        })
    }
}

/// Each TCP client is an open file, and the usual limit of those is 1,024.
#[cfg(unix)]
fn allow_many_connections() {
    /// The limit is raised to this, as far as the system allows, and is never lowered.
    const OPEN_FILES: libc::rlim_t = 10_000;
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the calls touch only the limits that they are given.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
            limit.rlim_cur = limit.rlim_cur.max(limit.rlim_max.min(OPEN_FILES));
            libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
        }
    }
}
