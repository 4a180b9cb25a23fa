//! Gathers a stream's bytes into writes of a bounded size, at a bounded rate.

use crate::Result;
use crate::serve::stream::broken;
use futures::{AsyncWrite, AsyncWriteExt};
use std::time::Duration;
use tokio::time::{Instant, sleep_until, timeout};

/// A reader that takes nothing for this long is dropped. It resumes where it was.
const STALL_LIMIT: Duration = Duration::from_secs(120);
/// Bounds what is sent between two checks of the client's access. Over TCP each write is a Yamux frame, which is of no
/// use until all of it is in, so this is also the most that a cut wastes. With its header it fills one Noise frame.
const WRITE_BYTES: usize = 988;
/// Under a limit on the rate, each second's bytes are spread over this many writes.
const WRITES_A_SECOND: usize = 20;

pub struct Outbox<W> {
    writer: W,
    unwritten: Vec<u8>,
    bytes_per_second: Option<u32>,
}

impl<W: AsyncWrite + Unpin> Outbox<W> {
    pub fn new(writer: W, bytes_per_second: Option<u32>) -> Self {
        Self { writer, unwritten: Vec::new(), bytes_per_second }
    }

    fn capacity(&self) -> usize {
        self.bytes_per_second.map_or(WRITE_BYTES, |rate| rate as usize / WRITES_A_SECOND + 1)
    }

    /// Takes as many of `bytes` as fit in the next write, and returns the rest.
    pub fn fill<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let room = self.capacity() - self.unwritten.len();
        let (taken, rest) = bytes.split_at(bytes.len().min(room));
        self.unwritten.extend(taken);
        rest
    }

    pub fn is_full(&self) -> bool {
        self.unwritten.len() == self.capacity()
    }

    /// Flushes with `bytes` at the end, however many they are.
    pub async fn flush_with(&mut self, bytes: &[u8]) -> Result<()> {
        self.unwritten.extend(bytes);
        self.flush().await
    }

    pub async fn flush(&mut self) -> Result<()> {
        let bytes = std::mem::take(&mut self.unwritten);
        let began = Instant::now();
        let writing = async { self.writer.write_all(&bytes).await.and(self.writer.flush().await) };
        timeout(STALL_LIMIT, writing).await.map_err(broken)?.map_err(broken)?;
        if let Some(rate) = self.bytes_per_second {
            sleep_until(began + Duration::from_secs_f64(bytes.len() as f64 / f64::from(rate))).await;
        }
        Ok(())
    }

    /// What has not been flushed is lost.
    pub fn into_writer(self) -> W {
        self.writer
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn bytes_are_gathered_until_a_write_is_full() {
        let mut outbox = Outbox::new(Vec::new(), None);
        assert!(outbox.fill(&[1; 900]).is_empty() && !outbox.is_full());
        assert_eq!(outbox.fill(&[2; 100]), [2; 12]);
        assert!(outbox.is_full() && outbox.writer.is_empty());
        outbox.flush().await.unwrap();
        assert!(!outbox.is_full());
        assert_eq!(outbox.into_writer(), [&[1; 900][..], &[2; 88]].concat());
    }

    #[test]
    fn a_slow_link_has_small_writes() {
        assert_eq!(Outbox::new(Vec::new(), Some(1000)).fill(&[0; 100]).len(), 49);
    }
}
