//! Noise on a stream that others carry, such as peers or a web proxy. It proves the keys of both ends.

use super::pipe::Pipe;
use super::yamux::ShortFrames;
use crate::error::{Error, Result};
use crate::identity::{Identity, PublicKey, key_of};
use libp2p::core::upgrade::{InboundConnectionUpgrade, OutboundConnectionUpgrade};
use libp2p::{PeerId, noise};

const NOISE: &str = "/noise";

/// The end that has dialled. Also returns the other end's key, which the caller must check.
pub(crate) async fn open(pipe: Pipe, identity: &Identity) -> Result<(PublicKey, Pipe)> {
    with_key(identity.noise().upgrade_outbound(pipe, NOISE).await.map_err(Error::broken)?)
}

/// The end that was dialled. Also returns the other end's key.
pub async fn accept(pipe: Pipe, identity: &Identity) -> Result<(PublicKey, Pipe)> {
    with_key(identity.noise().upgrade_inbound(pipe, NOISE).await.map_err(Error::broken)?)
}

fn with_key((peer, secured): (PeerId, noise::Output<Pipe>)) -> Result<(PublicKey, Pipe)> {
    let key = key_of(peer).ok_or_else(|| Error::broken("an unknown kind of key"))?;
    Ok((key, Box::new(ShortFrames::new(secured))))
}
