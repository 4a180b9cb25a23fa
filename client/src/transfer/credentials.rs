//! The end of every link: `KEY/SECRET` in base32, in which the secret begins with a checksum.

use data_encoding::BASE32_NOPAD;
use lod_core::Digest;
use lod_core::wire::message::Secret;
use lod_core::wire::peers::Key;
use std::fmt;

/// The first bytes of the digest, by which a typo is told from a link that the server does not know.
const CHECKSUM_BYTES: usize = 4;

/// All of a link but its address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Credentials {
    pub server: Key,
    pub secret: Secret,
}

impl Credentials {
    /// Names the link without giving it away.
    pub fn digest(&self) -> Digest {
        Digest::of(&[&self.server.0[..], &self.secret.0].concat())
    }

    /// None unless each piece is well formed and the checksum holds.
    pub fn from_pieces(key: &str, secret: &str) -> Option<Self> {
        let secret = from_base32(secret)?;
        let (checksum, secret) = secret.split_at_checked(CHECKSUM_BYTES)?;
        let read = Self { server: Key(from_base32(key)?.try_into().ok()?), secret: Secret(secret.try_into().ok()?) };
        (read.digest().0[..CHECKSUM_BYTES] == *checksum).then_some(read)
    }
}

impl fmt::Display for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let secret = [&self.digest().0[..CHECKSUM_BYTES], &self.secret.0].concat();
        write!(f, "{}/{}", to_base32(&self.server.0), to_base32(&secret))
    }
}

fn to_base32(bytes: &[u8]) -> String {
    BASE32_NOPAD.encode(bytes).to_ascii_lowercase()
}

fn from_base32(text: &str) -> Option<Vec<u8>> {
    BASE32_NOPAD.decode(text.to_ascii_uppercase().as_bytes()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_read_back_only_with_their_own_key() {
        let [ours, other] = [1, 2].map(|byte| Credentials { server: Key([byte; 32]), secret: Secret([7; 16]) });
        let [text, other_text] = [ours, other].map(|credentials| credentials.to_string());
        let (key, secret) = text.split_once('/').unwrap();
        assert_eq!(Credentials::from_pieces(key, secret), Some(ours));
        assert_eq!(Credentials::from_pieces(&other_text[..key.len()], secret), None);
    }
}
