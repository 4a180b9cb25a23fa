//! The Ed25519 keys by which servers and clients know each other.

use crate::error::{Error, Result};
use crate::home::{at, sync_folder_of, write_beside};
use libp2p::PeerId;
use libp2p::identity::{self, ed25519};
use std::io::ErrorKind;
use std::path::Path;

pub use lod_core::wire::peers::Key as PublicKey;

/// In the home folder.
pub const SERVER_KEY_FILE: &str = "server.key";
const CLIENT_KEY_FILE: &str = "client.key";
/// A key file is this line, then the 32 bytes of the secret.
const HEADER: &[u8] = b"switchface key 1\n";

/// libp2p's name for a key. None if the bytes are no Ed25519 key.
pub(crate) fn peer_of(key: PublicKey) -> Option<PeerId> {
    Some(identity::PublicKey::from(ed25519::PublicKey::try_from_bytes(&key.0).ok()?).to_peer_id())
}

/// An Ed25519 peer's id holds its key.
pub(crate) fn key_of(peer: PeerId) -> Option<PublicKey> {
    let key = identity::PublicKey::try_decode_protobuf(peer.as_ref().digest()).ok()?;
    Some(PublicKey(key.try_into_ed25519().ok()?.to_bytes()))
}

/// Whether `signature` is that of `key` on `message`.
pub fn verifies(key: PublicKey, message: &[u8], signature: &[u8]) -> bool {
    ed25519::PublicKey::try_from_bytes(&key.0).is_ok_and(|key| key.verify(message, signature))
}

/// A key with its secret.
#[derive(Clone)]
pub struct Identity(pub(crate) ed25519::Keypair);

impl Identity {
    pub fn generate() -> Self {
        Self(ed25519::Keypair::generate())
    }

    /// Never makes a key, since a new one would end every link.
    pub fn of_server(home: &Path) -> Result<Self> {
        let path = home.join(SERVER_KEY_FILE);
        if !path.try_exists().map_err(at(&path))? {
            let lost = "the server's key is missing, and every link and log depends on it\n  copy server.key back from a backup; no new key was made";
            return Err(Error::Disk(path, std::io::Error::new(ErrorKind::NotFound, lost)));
        }
        Self::load(&path)
    }

    /// For a home in which nothing depends on the key yet. Makes one if there is none.
    pub fn of_new_server(home: &Path) -> Result<Self> {
        Self::load_or_create(&home.join(SERVER_KEY_FILE))
    }

    /// Makes one if there is none.
    pub fn of_client(home: &Path) -> Result<Self> {
        Self::load_or_create(&home.join(CLIENT_KEY_FILE))
    }

    fn load_or_create(path: &Path) -> Result<Self> {
        if !path.exists() {
            let staged = write_beside(path, &[HEADER, Self::generate().0.secret().as_ref()].concat()[..])?;
            // Where two processes race, both take the winner's key.
            match staged.persist_noclobber(path) {
                Err(failed) if failed.error.kind() != ErrorKind::AlreadyExists => return Err(at(path)(failed.error)),
                _ => sync_folder_of(path),
            }
        }
        Self::load(path)
    }

    fn load(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(at(path))?;
        let secret =
            bytes.strip_prefix(HEADER).and_then(|secret| ed25519::SecretKey::try_from_bytes(secret.to_vec()).ok());
        let damaged = || {
            Error::Disk(path.into(), std::io::Error::other("the key is damaged; restore it, since links depend on it"))
        };
        Ok(Self(secret.ok_or_else(damaged)?.into()))
    }

    pub fn sign(&self, message: &[u8]) -> Vec<u8> {
        self.0.sign(message)
    }

    /// For a Noise handshake that proves this key.
    pub(crate) fn noise(&self) -> libp2p::noise::Config {
        libp2p::noise::Config::new(&self.0.clone().into()).expect("an Ed25519 key can sign")
    }

    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.public().to_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::identity;
    use data_encoding::HEXLOWER;

    /// The first test vector of RFC 8032.
    #[test]
    fn a_key_file_is_a_line_and_an_ed25519_secret() {
        let home = tempfile::tempdir().unwrap();
        let secret = HEXLOWER.decode(b"9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60").unwrap();
        std::fs::write(home.path().join("server.key"), [&b"switchface key 1\n"[..], &secret].concat()).unwrap();
        let public = Identity::of_server(home.path()).unwrap().public();
        assert_eq!(HEXLOWER.encode(&public.0), "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a");
    }

    #[test]
    fn a_client_keeps_the_key_that_it_made() {
        let home = tempfile::tempdir().unwrap();
        let first = Identity::of_client(home.path()).unwrap();
        assert_eq!(Identity::of_client(home.path()).unwrap().public(), first.public());
    }

    #[test]
    fn a_missing_or_damaged_server_key_is_not_replaced() {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join(SERVER_KEY_FILE);
        assert!(Identity::of_server(home.path()).err().unwrap().to_string().contains("key is missing"));
        assert!(!path.exists());
        std::fs::write(&path, HEADER).unwrap();
        assert!(Identity::of_new_server(home.path()).err().unwrap().to_string().contains("key is damaged"));
        assert_eq!(std::fs::read(&path).unwrap(), HEADER);
    }

    #[test]
    fn a_signature_holds_for_one_key_and_one_message() {
        let signature = identity(1).sign(b"yes");
        assert!(verifies(identity(1).public(), b"yes", &signature));
        assert!(!verifies(identity(1).public(), b"no", &signature));
        assert!(!verifies(identity(2).public(), b"yes", &signature));
    }

    #[test]
    fn a_key_can_be_read_back_from_its_peer_id() {
        let key = identity(1).public();
        assert_eq!(peer_of(key).and_then(key_of), Some(key));
    }
}
