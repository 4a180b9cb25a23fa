//! Tickets: the server's word that a key may have a view, which peers can check while the server is down.

use super::key::{Identity, PublicKey, verifies};
use lod_core::Digest;
use lod_core::wire::peers::{Pass, Terms, Ticket};

/// Seconds since 1970.
pub fn now() -> i64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64)
}

/// Ed25519 signs the same bytes the same way, so a signature's hash is a name that only the server can make.
pub fn model_tag(server: &Identity, model: &str) -> Digest {
    Digest::of(&server.sign(format!("switchface model 1 {model}").as_bytes()))
}

/// A pass for `bearer` to `view`, as yet without contacts. `expires` is in seconds since 1970.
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

/// Whether the server has signed the pass's view.
pub fn is_sealed(pass: &Pass, server: PublicKey) -> bool {
    verifies(server, &Pass::sealed_bytes(pass.view), &pass.seal)
}

/// Whether `ticket` is the server's, unexpired, and shown by its bearer.
pub fn is_valid(ticket: &Ticket, server: PublicKey, shown_by: PublicKey) -> bool {
    ticket.terms.bearer == shown_by
        && ticket.terms.expires > now()
        && verifies(server, &ticket.terms.signed_bytes(), &ticket.signature)
}

/// Whether another peer's ticket is for the same view as our own pass.
pub fn is_for_view(ticket: &Ticket, pass: &Pass) -> bool {
    ticket.terms.view == Terms::view_of(&pass.seal, ticket.terms.bearer, ticket.terms.expires)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::identity;

    /// From the server `identity(0)`.
    fn pass(bearer: u8, view: &[u8], expires: i64) -> Pass {
        issue(&identity(0), "housing", Digest::of(view), identity(bearer).public(), 1, expires)
    }

    #[test]
    fn a_ticket_is_valid_only_unaltered_unexpired_from_its_server_and_for_its_bearer() {
        let [server, bearer, stranger] = [0, 1, 2].map(|number| identity(number).public());
        let mut ticket = pass(1, b"view", i64::MAX).ticket;
        assert!(is_valid(&ticket, server, bearer));
        assert!(!is_valid(&ticket, server, stranger));
        assert!(!is_valid(&ticket, stranger, bearer));
        assert!(!is_valid(&pass(1, b"view", 0).ticket, server, bearer));
        ticket.terms.serial += 1;
        assert!(!is_valid(&ticket, server, bearer));
    }

    #[test]
    fn a_seal_holds_for_one_view() {
        let mut pass = pass(1, b"view", 0);
        assert!(is_sealed(&pass, identity(0).public()));
        pass.view = Digest::of(b"another");
        assert!(!is_sealed(&pass, identity(0).public()));
    }

    #[test]
    fn only_a_peer_with_the_same_view_can_tell_which_view_a_ticket_is_for() {
        let ticket = pass(1, b"view", 0).ticket;
        let colleague = pass(2, b"view", 0);
        assert!(is_for_view(&ticket, &colleague));
        assert!(!is_for_view(&ticket, &pass(2, b"another", 0)));
        assert_ne!(ticket.terms.view, colleague.ticket.terms.view);
    }
}
