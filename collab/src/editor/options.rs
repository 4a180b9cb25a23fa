//! What an editor is asked to do, and what it reports.

use net::identity::{Address, Link};
use net::transport::Transport;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

pub struct Editing<'a> {
    pub home: &'a Path,
    pub link: &'a Link,
    pub file: &'a Path,
    /// Sync and return, giving up after this long without progress.
    pub once: Option<Duration>,
    /// Where other editors can dial this one.
    pub listen: &'a [Address],
    /// None allows both.
    pub transport: Option<Transport>,
    /// More editors to dial.
    pub peers: &'a [Address],
    /// The numbers of withdrawn operations to apply again.
    pub again: &'a [u32],
}

pub enum Report {
    Listening(SocketAddr),
    /// Something has been done.
    Done(String),
    Warning(String),
}

/// An operation of the user's that does not stand.
#[derive(Debug)]
pub struct Withdrawal {
    /// As `--again` takes it.
    pub number: u32,
    pub changes: String,
    pub reason: String,
}

#[derive(Debug, Default)]
pub struct Summary {
    /// A line for each operation that was made.
    pub sent: Vec<String>,
    /// Why some changes are not sent.
    pub held: Vec<String>,
    /// All of this site's, from earlier runs too.
    pub withdrawn: Vec<Withdrawal>,
    /// The names of the features, in order.
    pub features: Vec<String>,
}
