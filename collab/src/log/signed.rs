//! Operations with their signatures, so that any site can pass on those of any other.

use super::causal::Log;
use super::operation::{Act, Operation};
use super::vector::{OperationId, StateVector};
use crate::error::{Result, refuse};
use crate::script::Change;
use lod_core::wire::message::{from_bytes, to_bytes};
use lod_core::wire::peers::Key;
use lod_core::{Digest, FormatError};
use net::identity::{Identity, verifies};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const VERSION: u8 = 1;

/// An operation as it is stored and sent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SignedOperation {
    version: u8,
    bytes: Vec<u8>,
    signature: Vec<u8>,
}

/// A log, with each operation's signature.
pub struct SignedLog {
    /// Stands for the model. Signatures cover it, so that an operation is good for no other model.
    pub tag: Digest,
    pub log: Log,
    signed: BTreeMap<OperationId, SignedOperation>,
}

impl SignedLog {
    pub fn new(tag: Digest, host: Key) -> Self {
        Self { tag, log: Log::new(host), signed: BTreeMap::new() }
    }

    /// What the signature of an operation's bytes covers.
    fn message_for(&self, bytes: &[u8]) -> Vec<u8> {
        to_bytes(&("switchface operation 1", self.tag, bytes))
    }

    /// The next operation of `identity`'s site, which has seen `seen` and all of its own. It is not yet in the log.
    pub fn sign(
        &self,
        identity: &Identity,
        mut seen: StateVector,
        changes: Vec<Change>,
        act: Option<(String, Act)>,
    ) -> SignedOperation {
        let site = identity.public();
        if let Some(index) = self.log.vector().of(site).checked_sub(1)
            && let Some(last) = self.log.get(OperationId { site, index })
        {
            seen.merge(&last.past());
        }
        let bytes = to_bytes(&Operation { site, seen, at: net::identity::ticket::now(), changes, act });
        SignedOperation { version: VERSION, signature: identity.sign(&self.message_for(&bytes)), bytes }
    }

    /// Checks the signature, and gives the operation to the log. A copy of a known one changes nothing.
    pub fn take(&mut self, signed: SignedOperation) -> Result<OperationId> {
        if signed.version != VERSION {
            return Err(FormatError::Version { what: "operation", found: signed.version }.into());
        }
        let operation = match from_bytes::<Operation>(&signed.bytes) {
            Ok(operation) if verifies(operation.site, &self.message_for(&signed.bytes), &signed.signature) => operation,
            _ => return Err(FormatError::Damaged("operation").into()),
        };
        let id = operation.id();
        if self.log.get(id).is_some() {
            self.check_for_a_fork(id, Digest::of(&signed.bytes))?;
        } else if self.log.receive(operation.into()) {
            self.signed.insert(id, signed);
        }
        Ok(id)
    }

    /// The hash of an operation that has arrived.
    pub(super) fn digest_of(&self, id: OperationId) -> Digest {
        Digest::of(&self.signed[&id].bytes)
    }

    /// Refuses if this log has another operation under that id than the one with that hash.
    pub(super) fn check_for_a_fork(&self, id: OperationId, digest: Digest) -> Result<()> {
        if self.log.get(id).is_none() || self.digest_of(id) == digest {
            return Ok(());
        }
        refuse(format!(
            "two different logs claim to be that of {}, as when a home is copied or restored\n  that user can remove the folder \"edits\" from the home, and edit the same file again",
            self.log.user(id.site)
        ))
    }

    /// In the order of their arrival, without the first `count`.
    pub fn since(&self, count: usize) -> impl Iterator<Item = (OperationId, &SignedOperation)> {
        self.log.arrived()[count..].iter().map(|operation| (operation.id(), &self.signed[&operation.id()]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{signed_log, signed_note};

    #[test]
    fn each_operation_of_a_site_comes_after_its_last_and_a_copy_changes_nothing() {
        let host = Identity::generate();
        let mut log = signed_log(&host);
        for index in 0..2 {
            let signed = signed_note(&log, &host, "ann");
            assert_eq!(log.take(signed.clone()).unwrap(), OperationId { site: host.public(), index });
            log.take(signed).unwrap();
        }
        assert_eq!(log.since(0).count(), 2);
    }

    #[test]
    fn another_model_another_signer_a_changed_byte_and_a_later_version_are_refused() {
        let host = Identity::generate();
        let signed = signed_note(&signed_log(&host), &host, "ann");
        let is_taken = |signed| signed_log(&host).take(signed).is_ok();
        assert!(is_taken(signed.clone()));

        assert!(SignedLog::new(Digest::of(b"another model"), host.public()).take(signed.clone()).is_err());
        let signature = Identity::generate().sign(&signed_log(&host).message_for(&signed.bytes));
        assert!(!is_taken(SignedOperation { signature, ..signed.clone() }));
        let mut changed = signed.clone();
        let last_letter_of_the_user = changed.bytes.len() - 3;
        changed.bytes[last_letter_of_the_user] = b'a';
        assert!(from_bytes::<Operation>(&changed.bytes).is_ok());
        assert!(!is_taken(changed));
        assert!(!is_taken(SignedOperation { version: 2, ..signed }));
    }

    #[test]
    fn two_operations_under_one_id_are_a_fork() {
        let host = Identity::generate();
        let mut log = signed_log(&host);
        let [one, other] = ["ann", "bob"].map(|user| signed_note(&log, &host, user));
        log.take(one).unwrap();
        assert!(log.take(other).unwrap_err().to_string().starts_with("two different logs"));
    }
}
