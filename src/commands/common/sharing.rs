//! Serving peers, for `seed` and for `view --share`.

use super::arguments::positive;
use super::connection::Connection;
use crate::output;
use anyhow::Result;
use clap::Args;
use net::identity::Address;
use net::peers::Share;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use tokio::task::JoinHandle;

#[derive(Args)]
pub struct Sharing {
    /// 0.0.0.0:0 is open to other computers; without that, only the server's relay leads here. Can be repeated
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
    listen: Vec<Address>,
    /// The address that peers should dial, if it is not the one listened on. Can be repeated
    #[arg(long, value_name = "IP:PORT")]
    announce: Vec<SocketAddr>,
    /// The most to send to peers, in kilobytes a second
    #[arg(long, value_name = "KB/S", value_parser = positive)]
    upload_limit: Option<f64>,
}

/// What peers can get here.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Offer {
    WhatIsHeld,
    /// This client is fetching too.
    AlsoWhatIsComing,
}

pub struct Shared {
    /// Those that are listened on.
    pub addresses: Vec<SocketAddr>,
    pub share: Arc<Share>,
    /// It ends with the reason why sharing has stopped.
    pub task: JoinHandle<net::Error>,
}

impl Sharing {
    /// Returns once the server knows of it, or has turned out to be away.
    pub async fn start(&self, connection: &Connection, offer: Offer) -> Result<Shared> {
        let Connection { cache, link, endpoint, options } = connection;
        let (addresses, accepted) = endpoint.listen(&self.listen).await?;
        let announced =
            if self.announce.is_empty() { endpoint.dialable(&addresses).await } else { self.announce.clone() };
        let bytes_per_second = self.upload_limit.map(|kilobytes| kilobytes * 1e3);
        let share = Share::new(cache, link, endpoint.clone(), announced, &options.peer, bytes_per_second);
        share.expects.store(offer == Offer::AlsoWhatIsComing, Ordering::Relaxed);
        let mut task = tokio::spawn(share.clone().run(accepted));
        let trouble = tokio::select! {
            refusal = &mut task => return Err(refusal?.into()),
            trouble = share.ready() => trouble?,
        };
        if let Some(cause) = trouble {
            output::warn(format_args!("{cause}; sharing with the peers that know of this one"));
        }
        Ok(Shared { addresses, share, task })
    }
}
