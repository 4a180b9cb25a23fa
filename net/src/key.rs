//! The Ed25519 keys by which servers and clients know each other.

use crate::home::{at, staged, sync_folder_of};
use crate::{Error, Result};
use libp2p::PeerId;
use libp2p::identity::{self, ed25519};
use std::io::ErrorKind;
use std::path::Path;

pub use lod_core::peers::Key as PublicKey;

/// In the home folder.
pub const SERVER_KEY_FILE: &str = "server.key";
const HEADER: &[u8] = b"switchface key 1\n";

pub(crate) fn peer_of(key: PublicKey) -> Option<PeerId> {
    Some(identity::PublicKey::from(ed25519::PublicKey::try_from_bytes(&key.0).ok()?).to_peer_id())
}

/// An Ed25519 peer's id holds its key.
pub(crate) fn key_of(peer: PeerId) -> Option<PublicKey> {
    let key = identity::PublicKey::try_decode_protobuf(peer.as_ref().digest()).ok()?;
    Some(PublicKey(key.try_into_ed25519().ok()?.to_bytes()))
}

pub fn verifies(key: PublicKey, message: &[u8], signature: &[u8]) -> bool {
    ed25519::PublicKey::try_from_bytes(&key.0).is_ok_and(|key| key.verify(message, signature))
}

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

    pub fn of_client(home: &Path) -> Result<Self> {
        Self::load_or_create(&home.join("client.key"))
    }

    fn load_or_create(path: &Path) -> Result<Self> {
        if !path.exists() {
            let staged = staged(path, &[HEADER, Self::generate().0.secret().as_ref()].concat()[..])?;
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

    pub(crate) fn noise(&self) -> libp2p::noise::Config {
        libp2p::noise::Config::new(&self.0.clone().into()).expect("an Ed25519 key can sign")
    }

    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.public().to_bytes())
    }
}
