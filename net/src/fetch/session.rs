//! What the parts of one fetch share.

use crate::cache::LinkCache;
use crate::identity::{Address, Link, PublicKey};
use client::transfer::Receiver;
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::time::Instant;

pub(super) struct Session<'a, Sink> {
    pub link: &'a Link,
    pub receiver: Receiver<LinkCache<'a>, Sink>,
    pub clock: Clock,
    /// Who has answered at the addresses that the user has named.
    pub met: BTreeMap<Address, PublicKey>,
}

/// Gives the time as the client core takes it: since the fetch began.
#[derive(Clone, Copy)]
pub(super) struct Clock(Instant);

impl Clock {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    pub fn now(self) -> Duration {
        self.0.elapsed()
    }
}
