//! Whole files to and from the server, over as many connections as it takes.

use crate::cache::Cache;
use crate::endpoint::{Endpoint, Stream};
use crate::link::Link;
use crate::{Error, Result, frame};
use futures::{AsyncReadExt, AsyncWriteExt};
use lod_core::manifest::MAX_BLOB_BYTES;
use lod_core::message::{Errand, FromClient, FromServer, PackageRequest};
use lod_core::{Digest, FormatError};
use std::cell::Cell;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// What is cut in the middle of a write is lost, so writes are short.
pub const PIECE_BYTES: usize = 980;
const SILENCE: Duration = Duration::from_secs(12);
const UNEXPECTED: FormatError = FormatError::Damaged("message");

pub struct Courier<'a> {
    pub endpoint: &'a Endpoint,
    pub cache: &'a Cache,
    pub link: &'a Link,
    /// Of the part, or of the package where the link has several.
    pub name: Option<&'a str>,
    /// How long to go on without progress.
    pub patience: Duration,
}

impl Courier<'_> {
    /// The package's file, as gzip.
    pub async fn download(&self) -> Result<Vec<u8>> {
        let shelf = self.cache.package_shelf(self.link);
        self.persist(async |advanced| {
            let begun = shelf.views().first().map(|&file| (file, self.cache.begun(file)));
            let (mut stream, digest, missing) = self.open(Errand::Download(begun)).await?;
            shelf.set_views(&[digest])?;
            let (mut partial, mut left, mut piece) =
                (self.cache.resume(digest, missing.start)?, missing.len(), vec![0; 8192]);
            while left > 0 {
                let count @ 1.. = stream.read(&mut piece[..left.min(8192)]).await.map_err(Error::Broken)? else {
                    return Err(Error::Broken(std::io::ErrorKind::UnexpectedEof.into()));
                };
                partial.add(&piece[..count])?;
                left -= count;
                advanced.set(Instant::now());
            }
            partial.finish()?.ok_or(Error::Broken(std::io::ErrorKind::InvalidData.into()))
        })
        .await
    }

    /// Returns once the server has verified and stored the file.
    pub async fn give_back(&self, file: &[u8]) -> Result<()> {
        self.send(Errand::Return(Digest::of(file), file.len() as u32), file).await
    }

    /// A file's name and its bytes as gzip, to take the place of the part that is named. Returns once that is published.
    pub async fn upload(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let file = lod_core::message::to_bytes(&(name, bytes));
        self.send(Errand::Upload(Digest::of(&file), file.len() as u32), &file).await
    }

    async fn send(&self, errand: Errand, file: &[u8]) -> Result<()> {
        if file.len() as u64 > MAX_BLOB_BYTES {
            return Err(lod_core::message::Refusal::Because(format!(
                "a file may have at most {} MB",
                MAX_BLOB_BYTES >> 20
            ))
            .into());
        }
        self.persist(async |advanced| {
            let (stream, _, missing) = self.open(errand).await?;
            let ((mut reader, mut writer), rest) =
                (stream.split(), file.get(missing.start as usize..).ok_or(UNEXPECTED)?);
            let sending = async {
                for piece in rest.chunks(PIECE_BYTES) {
                    writer.write_all(piece).await.map_err(Error::Broken)?;
                }
                writer.flush().await.map_err(Error::Broken)
            };
            let hearing = async {
                loop {
                    match frame::receive(&mut reader).await? {
                        FromServer::Idle => advanced.set(Instant::now()),
                        FromServer::Done(_) => return Ok(()),
                        FromServer::Refused(refusal) => return Err(refusal.into()),
                        _ => return Err(UNEXPECTED.into()),
                    }
                }
            };
            futures::future::try_join(sending, hearing).await.map(drop)
        })
        .await
    }

    /// With the file's digest, and which of its bytes are to pass.
    async fn open(&self, errand: Errand) -> Result<(Stream, Digest, std::ops::Range<u32>)> {
        let mut stream = self.endpoint.open(&self.link.address, self.link.server).await?;
        frame::send(
            &mut stream,
            &FromClient::Package(PackageRequest {
                secret: self.link.secret,
                name: self.name.map(String::from),
                errand,
            }),
        )
        .await?;
        match frame::receive(&mut stream).await? {
            FromServer::File { digest, bytes, offset } if offset <= bytes && u64::from(bytes) <= MAX_BLOB_BYTES => {
                Ok((stream, digest, offset..bytes))
            }
            FromServer::Refused(refusal) => Err(refusal.into()),
            _ => Err(UNEXPECTED.into()),
        }
    }

    async fn persist<T>(&self, attempt: impl AsyncFn(&Cell<Instant>) -> Result<T>) -> Result<T> {
        let advanced = Cell::new(Instant::now());
        loop {
            let began = Instant::now();
            let silent = async {
                while advanced.get().max(began).elapsed() < SILENCE.min(self.patience) {
                    sleep(Duration::from_millis(200)).await;
                }
            };
            let outcome = tokio::select! {
                outcome = attempt(&advanced) => outcome,
                () = silent => Err(Error::Broken(std::io::ErrorKind::TimedOut.into())),
            };
            match outcome {
                Err(Error::Broken(_) | Error::Unreachable(..)) if advanced.get().elapsed() < self.patience => {
                    sleep((advanced.get().elapsed() / 2).min(Duration::from_secs(3))).await
                }
                outcome => return outcome,
            }
        }
    }
}
