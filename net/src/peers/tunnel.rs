//! A stream that forwarders carry and cannot read: Noise once more, between its two ends.

use crate::chopped::Chopped;
use crate::key::{Identity, PublicKey, key_of};
use crate::{Error, Result, frame};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use libp2p::core::upgrade::{InboundConnectionUpgrade, OutboundConnectionUpgrade};
use lod_core::peers::ToPeer;
use std::sync::Mutex;
use std::time::Duration;
use tokio::time::{Instant, timeout};

/// A joined stream on which nothing comes back for this long is ended.
const IDLE_LIMIT: Duration = Duration::from_secs(60);

pub trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> Duplex for S {}

pub type Pipe = Box<dyn Duplex>;

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Broken(std::io::Error::other(error.to_string()))
}

pub(crate) async fn enter(mut pipe: Pipe, identity: &Identity, far_end: PublicKey) -> Result<Pipe> {
    frame::send(&mut pipe, &ToPeer::Tunnel).await?;
    let (peer, secured) = identity.noise().upgrade_outbound(pipe, "/noise").await.map_err(failed)?;
    if key_of(peer) == Some(far_end) {
        Ok(Box::new(Chopped::new(secured)))
    } else {
        Err(failed("another peer answered"))
    }
}

pub(crate) async fn receive(pipe: Pipe, identity: &Identity) -> Result<(PublicKey, Pipe)> {
    let (peer, secured) = identity.noise().upgrade_inbound(pipe, "/noise").await.map_err(failed)?;
    Ok((key_of(peer).ok_or_else(|| failed("an unknown kind of key"))?, Box::new(Chopped::new(secured))))
}

/// A speed that many streams share.
pub struct Pace {
    bytes_per_second: Option<f64>,
    free: Mutex<Instant>,
}

impl Pace {
    pub fn new(bytes_per_second: Option<f64>) -> Self {
        Self { bytes_per_second, free: Instant::now().into() }
    }

    pub async fn write(&self, pipe: &mut (impl AsyncWrite + Unpin), bytes: &[u8]) -> Result<()> {
        for piece in bytes.chunks(self.bytes_per_second.map_or(1 << 16, |rate| (rate / 50.0) as usize + 1)) {
            if let Some(rate) = self.bytes_per_second {
                let turn = self.free.lock().map_or(Instant::now(), |mut free| {
                    // A little credit makes up for the timer's coarse ticks.
                    *free = (Instant::now() - Duration::from_millis(5)).max(*free)
                        + Duration::from_secs_f64(piece.len() as f64 / rate);
                    *free
                });
                tokio::time::sleep_until(turn).await;
            }
            let writing = async { pipe.write_all(piece).await.and(pipe.flush().await) };
            timeout(IDLE_LIMIT, writing).await.map_err(failed)?.map_err(Error::Broken)?;
        }
        Ok(())
    }
}

/// Carries bytes both ways until one side ends. Returns how many went to the asker.
pub async fn join(
    asker: impl AsyncRead + AsyncWrite + Unpin,
    onward: impl AsyncRead + AsyncWrite + Unpin,
    pace: &Pace,
) -> u64 {
    async fn carry(mut from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin, pace: &Pace, carried: &mut u64) {
        let mut bytes = vec![0; 8192];
        while let Ok(Ok(count @ 1..)) = timeout(IDLE_LIMIT, from.read(&mut bytes)).await
            && pace.write(&mut to, &bytes[..count]).await.is_ok()
        {
            *carried += count as u64;
        }
        _ = timeout(Duration::from_secs(1), to.close()).await;
    }
    let ((from_asker, to_asker), (from_onward, to_onward), (mut down, mut up)) =
        (asker.split(), onward.split(), (0, 0));
    futures::future::join(carry(from_onward, to_asker, pace, &mut down), carry(from_asker, to_onward, pace, &mut up))
        .await;
    down
}
