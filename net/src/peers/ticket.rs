//! Tickets: the server's word that a key may have a view, which peers can check while the server is down.

use crate::key::{Identity, PublicKey, verifies};
use lod_core::Digest;
use lod_core::peers::{Pass, Terms, Ticket};

/// Seconds since 1970.
pub fn now() -> i64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64)
}

/// Ed25519 signs the same bytes the same way, so a signature's hash is a name that only the server can make.
pub fn model_tag(server: &Identity, model: &str) -> Digest {
    Digest::of(&server.sign(format!("switchface model 1 {model}").as_bytes()))
}

/// Without contacts.
pub fn issue(server: &Identity, model: &str, view: Digest, bearer: PublicKey, serial: u64, expires: i64) -> Pass {
    let seal = server.sign(&Pass::sealed_bytes(view));
    let terms = Terms {
        bearer,
        model: model_tag(server, model),
        view: Terms::view_of(&seal, bearer, expires),
        serial,
        expires,
    };
    Pass { view, seal, ticket: Ticket { signature: server.sign(&terms.signed_bytes()), terms }, contacts: Vec::new() }
}

pub fn is_sealed(pass: &Pass, server: PublicKey) -> bool {
    verifies(server, &Pass::sealed_bytes(pass.view), &pass.seal)
}

/// Whether `ticket` is the server's, unexpired, and shown by its bearer.
pub fn is_valid(ticket: &Ticket, server: PublicKey, shown_by: PublicKey) -> bool {
    ticket.terms.bearer == shown_by
        && ticket.terms.expires > now()
        && verifies(server, &ticket.terms.signed_bytes(), &ticket.signature)
}

pub fn is_for_view(ticket: &Ticket, pass: &Pass) -> bool {
    ticket.terms.view == Terms::view_of(&pass.seal, ticket.terms.bearer, ticket.terms.expires)
}
