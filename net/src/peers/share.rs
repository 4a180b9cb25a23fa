//! A client that serves what it holds: what it knows, and what it can give.

use super::dial::Dialler;
use super::hint::Hint;
use super::neighbours::Neighbours;
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::identity::{Link, PublicKey, ticket};
use crate::transport::{Endpoint, RateLimit};
use lod_core::Digest;
use lod_core::view::Manifest;
use lod_core::wire::delta;
use lod_core::wire::message::Holdings;
use lod_core::wire::peers::{Pass, Piece, Ticket};
use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use tokio::sync::watch;

pub struct Share {
    /// Set while the server is sending to this client, so that peers may wait for what it is missing.
    pub expects: AtomicBool,
    pub(super) cache: Cache,
    pub(super) link: Link,
    pub(super) endpoint: Arc<Endpoint>,
    pub(super) upload_limit: RateLimit,
    pub(super) registration: watch::Sender<RegistrationState>,
    addresses: Vec<SocketAddr>,
    hints: Vec<Hint>,
    known: Mutex<Known>,
}

#[derive(Clone, PartialEq)]
pub(super) enum RegistrationState {
    NotYetTried,
    Registered,
    /// With the reason.
    Failed(String),
}

#[derive(Default)]
pub(super) struct Known {
    pass: Option<Pass>,
    /// The serials of revoked tickets.
    pub revoked: BTreeSet<u64>,
    pub neighbours: Neighbours,
    /// Of the view that was last asked about.
    manifest: Option<(Digest, Arc<Manifest>)>,
    /// As it is sent. Compressing it again for each of a crowd would make this peer look dead.
    compressed_manifest: Option<(Digest, Vec<u8>)>,
}

impl Share {
    /// `addresses` are those at which others can dial `endpoint`.
    pub fn new(
        cache: &Cache,
        link: &Link,
        endpoint: Arc<Endpoint>,
        addresses: Vec<SocketAddr>,
        hints: &[Hint],
        upload_bytes_per_second: Option<f64>,
    ) -> Arc<Self> {
        let share = Self {
            expects: false.into(),
            cache: cache.clone(),
            link: link.clone(),
            endpoint,
            upload_limit: RateLimit::new(upload_bytes_per_second),
            registration: watch::Sender::new(RegistrationState::NotYetTried),
            addresses,
            hints: hints.into(),
            known: Mutex::default(),
        };
        if let Some(pass) = cache.pass(link) {
            share.set_pass(pass);
        }
        share.known().revoked = cache.revoked(link);
        share.into()
    }

    /// Waits for the first try at registering. Without the server, a cached pass will do, and the result is then the
    /// reason, for a warning.
    pub async fn ready(&self) -> Result<Option<String>> {
        let mut states = self.registration.subscribe();
        let tried = states.wait_for(|state| *state != RegistrationState::NotYetTried).await;
        match tried.map(|state| state.clone()) {
            Ok(RegistrationState::Failed(cause)) if self.known().pass.is_none() => Err(Error::NoPass(cause)),
            Ok(RegistrationState::Failed(cause)) => Ok(Some(cause)),
            _ => Ok(None),
        }
    }

    pub(crate) fn addresses(&self) -> &[SocketAddr] {
        &self.addresses
    }

    pub(super) fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn dialler<'a>(&'a self, ticket: &'a Ticket) -> Dialler<'a> {
        Dialler { endpoint: &self.endpoint, link: &self.link, hints: &self.hints, ticket }
    }

    pub(super) fn set_pass(&self, pass: Pass) {
        let mut known = self.known();
        for contact in &pass.contacts {
            known.neighbours.add(contact.clone());
        }
        known.pass = Some(pass);
    }

    pub(super) fn own_ticket(&self) -> Option<Ticket> {
        self.known().pass.as_ref().map(|pass| pass.ticket.clone())
    }

    pub(super) fn own_view(&self) -> Option<Digest> {
        self.known().pass.as_ref().map(|pass| pass.view)
    }

    /// Whether a ticket is good for this model, in any role.
    pub(super) fn admits(&self, shown: &Ticket, shown_by: PublicKey) -> bool {
        let known = self.known();
        known.pass.as_ref().is_some_and(|pass| pass.ticket.terms.model == shown.terms.model)
            && !known.revoked.contains(&shown.terms.serial)
            && ticket::is_valid(shown, self.link.server, shown_by)
    }

    /// The view that an admitted ticket may have from this peer: its own, or none.
    pub(super) fn view_for(&self, shown: &Ticket) -> Option<Digest> {
        self.known().pass.as_ref().filter(|pass| ticket::is_for_view(shown, pass)).map(|pass| pass.view)
    }

    pub(super) fn manifest(&self, view: Digest) -> Option<Arc<Manifest>> {
        let manifest = &mut self.known().manifest;
        if manifest.as_ref().is_none_or(|(known, _)| *known != view) {
            *manifest = Some((view, Manifest::from_bytes(&self.cache.get(view)?).ok()?.into()));
        }
        manifest.as_ref().map(|(_, manifest)| manifest.clone())
    }

    /// Without its manifest, no run of a view counts as held.
    pub(super) fn holdings(&self, view: Digest, manifest: Option<&Manifest>) -> Holdings {
        let mut holdings = Holdings { view, runs: Vec::new(), begun: Vec::new() };
        for (index, run) in manifest.iter().flat_map(|manifest| manifest.runs.iter().enumerate()) {
            if self.cache.has(run.digest) {
                holdings.hold(index);
            }
        }
        holdings
    }

    /// A piece is named by its place in the view, so nothing else in the cache can be asked for.
    pub(super) fn piece(&self, view: Digest, piece: Piece) -> Option<Vec<u8>> {
        match piece {
            Piece::Manifest => {
                let compressed = &mut self.known().compressed_manifest;
                if compressed.as_ref().is_none_or(|(known, _)| *known != view) {
                    *compressed = Some((view, delta::of_bytes(&[], &self.cache.get(view)?)));
                }
                compressed.as_ref().map(|(_, bytes)| bytes.clone())
            }
            Piece::Run(index) => self.cache.get(self.manifest(view)?.runs.get(index as usize)?.digest),
        }
    }
}
