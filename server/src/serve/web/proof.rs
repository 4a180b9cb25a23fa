//! How a browser proves its key: the server sends a challenge, and the browser signs it.
//!
//! The key is ECDSA on P-256, which every browser can keep so that no script can read it. A page that came without TLS
//! has no such keys, and shows a random token in place of one.

use futures::{AsyncReadExt, AsyncWriteExt};
use lod_core::Digest;
use net::identity::PublicKey;
use net::transport::Pipe;
use ring::signature::{ECDSA_P256_SHA256_FIXED, UnparsedPublicKey};

/// Comes before the challenge in what is signed, and before the key in what is hashed.
const PURPOSE: &[u8] = b"switchface web 2";
/// The first byte of an answer.
const TOKEN: u8 = 0;
const SIGNATURE: u8 = 1;

/// Returns the name by which the store knows the browser. None if it has given no proof.
pub async fn challenge(pipe: &mut Pipe, server: PublicKey, accepts_tokens: bool) -> Option<PublicKey> {
    // By the key, a page knows a server with another store, whose refusal must not make it delete its model.
    let challenge = [server.0, net::random()].concat();
    pipe.write_all(&challenge).await.and(pipe.flush().await).ok()?;
    let [kind] = read(pipe).await?;
    let own = match kind {
        SIGNATURE => {
            let key = read::<65>(pipe).await?;
            let signature = read::<64>(pipe).await?;
            UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, key)
                .verify(&[PURPOSE, &challenge].concat(), &signature)
                .ok()?;
            key.to_vec()
        }
        TOKEN if accepts_tokens => read::<32>(pipe).await?.to_vec(),
        _ => return None,
    };
    Some(PublicKey(Digest::of(&[PURPOSE, &[kind], &own].concat()).0))
}

async fn read<const BYTES: usize>(pipe: &mut Pipe) -> Option<[u8; BYTES]> {
    let mut bytes = [0; BYTES];
    pipe.read_exact(&mut bytes).await.ok()?;
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::stream;
    use ring::rand::SystemRandom;
    use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair};

    async fn known_as(accepts_tokens: bool, answer: impl FnOnce([u8; 64]) -> Vec<u8>) -> Option<PublicKey> {
        let (server, browser) = stream();
        let [mut server, mut browser]: [Pipe; 2] = [Box::new(server), Box::new(browser)];
        let answering = async {
            let answer = answer(read(&mut browser).await.unwrap());
            browser.write_all(&answer).await.unwrap();
        };
        futures::future::join(challenge(&mut server, PublicKey([1; 32]), accepts_tokens), answering).await.0
    }

    #[tokio::test]
    async fn a_signature_counts_only_for_its_own_challenge() {
        let (algorithm, random) = (&ECDSA_P256_SHA256_FIXED_SIGNING, SystemRandom::new());
        let stored = EcdsaKeyPair::generate_pkcs8(algorithm, &random).unwrap();
        let key = EcdsaKeyPair::from_pkcs8(algorithm, stored.as_ref(), &random).unwrap();
        let sign = |challenge: [u8; 64]| {
            let signature = key.sign(&random, &[PURPOSE, &challenge].concat()).unwrap();
            [&[SIGNATURE], key.public_key().as_ref(), signature.as_ref()].concat()
        };
        let first = known_as(false, sign).await.unwrap();
        assert_eq!(known_as(false, sign).await, Some(first));
        assert_eq!(known_as(false, |_| sign([0; 64])).await, None);
    }

    #[tokio::test]
    async fn a_token_counts_only_where_plain_http_is_allowed() {
        assert_eq!(known_as(false, |_| vec![TOKEN; 33]).await, None);
        assert!(known_as(true, |_| vec![TOKEN; 33]).await.is_some());
    }
}
