//! Whole files to and from the server, over as many connections as it takes.
//!
//! Each connection begins with a request, which the server answers with the file's digest, its length and the offset
//! from which to go on. The rest of the file then passes unframed. Whoever receives keeps what has arrived.

use crate::cache::{Cache, LinkCache};
use crate::error::{Error, Result};
use crate::identity::Link;
use crate::transport::{ByteStream, Endpoint, READ_BYTES, Watched, frame};
use client::transfer::{BlobCache, Download, LONGEST_PAUSE, SILENCE_LIMIT};
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use lod_core::view::MAX_BLOB_BYTES;
use lod_core::wire::message::{FileAction, FromClient, FromServer, PackageRequest, Refusal, to_bytes};
use lod_core::{Digest, FormatError};
use std::cell::Cell;
use std::io::ErrorKind;
use std::ops::Range;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// What is cut in the middle of a write is lost, so writes are short.
pub const WRITE_BYTES: usize = 980;
/// How often that is looked for.
const SILENCE_CHECK: Duration = Duration::from_millis(200);
const UNEXPECTED: FormatError = FormatError::Damaged("message");

pub struct FileTransfer<'a> {
    pub endpoint: &'a Endpoint,
    pub cache: &'a Cache,
    pub link: &'a Link,
    /// Of the part, or of the package where the link has several.
    pub name: Option<&'a str>,
    /// How long to go on without progress.
    pub patience: Duration,
}

/// The server's answer to a request.
struct Agreed {
    digest: Digest,
    /// The positions of the bytes that are to pass.
    rest: Range<u32>,
}

impl FileTransfer<'_> {
    /// The package's file, as gzip.
    pub async fn download(&self) -> Result<Vec<u8>> {
        let store = LinkCache::for_package(self.cache, self.link);
        with_retries(self.patience, async |advanced_at| {
            let request = self.request(FileAction::Download(partial_package(&store)));
            let stream = self.connect().await?;
            download_over(stream, request, &store, advanced_at).await
        })
        .await
    }

    /// Sends a package's changed file back. Returns once the server has verified and stored it.
    pub async fn return_package(&self, file: &[u8]) -> Result<()> {
        self.send(FileAction::Return(Digest::of(file), file.len() as u32), file).await
    }

    /// Sends a file's name and its bytes as gzip, to replace the part that is named. Returns once that is published.
    pub async fn upload(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let file = to_bytes(&(name, bytes));
        self.send(FileAction::Upload(Digest::of(&file), file.len() as u32), &file).await
    }

    async fn send(&self, action: FileAction, file: &[u8]) -> Result<()> {
        if file.len() as u64 > MAX_BLOB_BYTES {
            return Err(Refusal::Because(format!("a file may have at most {} MB", MAX_BLOB_BYTES >> 20)).into());
        }
        with_retries(self.patience, async |advanced_at| {
            let stream = self.connect().await?;
            send_over(stream, self.request(action), file, advanced_at).await
        })
        .await
    }

    async fn connect(&self) -> Result<Watched> {
        Ok(self.endpoint.open_watched(&self.link.address, self.link.server).await?.with_patience(self.patience))
    }

    fn request(&self, action: FileAction) -> PackageRequest {
        PackageRequest { secret: self.link.secret, name: self.name.map(String::from), errand: action }
    }
}

/// The file that was last being downloaded, and how many of its bytes are here.
fn partial_package(store: &LinkCache) -> Option<(Digest, u32)> {
    store.views().first().map(|&file| (file, store.partial_len(file)))
}

async fn agree(stream: &mut impl ByteStream, request: PackageRequest) -> Result<Agreed> {
    frame::send(stream, &FromClient::Package(request)).await?;
    match frame::receive(stream).await? {
        FromServer::File { digest, bytes, offset } if offset <= bytes && u64::from(bytes) <= MAX_BLOB_BYTES => {
            Ok(Agreed { digest, rest: offset..bytes })
        }
        FromServer::Refused(refusal) => Err(refusal.into()),
        _ => Err(UNEXPECTED.into()),
    }
}

async fn download_over(
    mut stream: impl ByteStream,
    request: PackageRequest,
    store: &LinkCache<'_>,
    advanced_at: &Cell<Instant>,
) -> Result<Vec<u8>> {
    let Agreed { digest, rest } = agree(&mut stream, request).await?;
    store.set_views(&[digest])?;
    let mut download = Download::resume(store, digest, rest.start)?;
    let mut left = rest.len();
    let mut buffer = vec![0; READ_BYTES];
    while left > 0 {
        let count = stream.read(&mut buffer[..left.min(READ_BYTES)]).await.map_err(Error::Broken)?;
        if count == 0 {
            return Err(Error::ended_early());
        }
        download.append(store, &buffer[..count])?;
        left -= count;
        advanced_at.set(Instant::now());
    }
    // A damaged file counts as a broken connection, so that it is fetched again.
    download.finish(store)?.ok_or(Error::Broken(ErrorKind::InvalidData.into()))
}

async fn send_over(
    mut stream: impl ByteStream,
    request: PackageRequest,
    file: &[u8],
    advanced_at: &Cell<Instant>,
) -> Result<()> {
    let agreed = agree(&mut stream, request).await?;
    let rest = file.get(agreed.rest.start as usize..).ok_or(UNEXPECTED)?;
    let (mut reader, mut writer) = stream.split();
    futures::future::try_join(write_file(&mut writer, rest), await_receipt(&mut reader, advanced_at)).await?;
    Ok(())
}

async fn write_file(writer: &mut (impl AsyncWrite + Unpin), bytes: &[u8]) -> Result<()> {
    for chunk in bytes.chunks(WRITE_BYTES) {
        writer.write_all(chunk).await.map_err(Error::Broken)?;
    }
    writer.flush().await.map_err(Error::Broken)
}

/// Only the server knows what has arrived, so its signs of life count as progress.
async fn await_receipt(reader: &mut (impl AsyncRead + Unpin), advanced_at: &Cell<Instant>) -> Result<()> {
    loop {
        match frame::receive(reader).await? {
            FromServer::Idle => advanced_at.set(Instant::now()),
            FromServer::Done(_) => return Ok(()),
            FromServer::Refused(refusal) => return Err(refusal.into()),
            _ => return Err(UNEXPECTED.into()),
        }
    }
}

/// Repeats `attempt` while its connections fail, until it has made no progress for `patience`.
/// An attempt notes each bit of progress in the cell that it is given.
async fn with_retries<T>(patience: Duration, attempt: impl AsyncFn(&Cell<Instant>) -> Result<T>) -> Result<T> {
    let advanced_at = Cell::new(Instant::now());
    loop {
        let began = Instant::now();
        let silence = async {
            while advanced_at.get().max(began).elapsed() < SILENCE_LIMIT.min(patience) {
                sleep(SILENCE_CHECK).await;
            }
        };
        let outcome = tokio::select! {
            outcome = attempt(&advanced_at) => outcome,
            () = silence => Err(Error::timed_out()),
        };
        let idle = advanced_at.get().elapsed();
        match outcome {
            Err(error) if error.is_stall() && idle < patience => {}
            Err(Error::Broken(_) | Error::Unreachable(..)) if idle < patience => {
                sleep((idle / 2).min(LONGEST_PAUSE)).await;
            }
            outcome => return outcome,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{link, pipes, temporary_cache};
    use crate::transport::Pipe;

    const FILE: &[u8] = b"ISO-10303-21";

    fn request(action: FileAction) -> PackageRequest {
        PackageRequest { secret: link().secret, name: None, errand: action }
    }

    /// The client's end and the server's, on which the server has agreed to `offset`, sent `then` and closed its half.
    async fn answered(offset: u32, then: &[u8]) -> (Pipe, Pipe) {
        let (client, mut server) = pipes();
        let agreed = FromServer::File { digest: Digest::of(FILE), bytes: FILE.len() as u32, offset };
        frame::send(&mut server, &agreed).await.unwrap();
        server.write_all(then).await.unwrap();
        server.close().await.unwrap();
        (client, server)
    }

    async fn download(store: &LinkCache<'_>, offset: u32, bytes: &[u8]) -> Result<Vec<u8>> {
        let (client, _server) = answered(offset, bytes).await;
        download_over(client, request(FileAction::Download(None)), store, &Cell::new(Instant::now())).await
    }

    /// Returns the bytes that the server gets after the request.
    async fn send(offset: u32, receipt: FromServer) -> Result<Vec<u8>> {
        let (client, mut server) = answered(offset, &frame::framed(&receipt)).await;
        let request = request(FileAction::Return(Digest::of(FILE), FILE.len() as u32));
        send_over(client, request.clone(), FILE, &Cell::new(Instant::now())).await?;
        assert_eq!(frame::receive::<FromClient>(&mut server).await?, FromClient::Package(request));
        let mut bytes = Vec::new();
        server.read_to_end(&mut bytes).await.unwrap();
        Ok(bytes)
    }

    #[tokio::test]
    async fn a_download_goes_on_after_a_cut_at_any_byte() {
        let (_home, cache) = temporary_cache();
        let link = link();
        let store = LinkCache::for_package(&cache, &link);
        for cut in 0..FILE.len() {
            assert!(matches!(download(&store, 0, &FILE[..cut]).await, Err(Error::Broken(_))));
            assert_eq!(partial_package(&store), Some((Digest::of(FILE), cut as u32)));
            assert_eq!(download(&store, cut as u32, &FILE[cut..]).await.unwrap(), FILE);
        }
    }

    #[tokio::test]
    async fn a_damaged_download_begins_again() {
        let (_home, cache) = temporary_cache();
        let link = link();
        let store = LinkCache::for_package(&cache, &link);
        assert!(matches!(download(&store, 0, b"ISO-10303-22").await, Err(Error::Broken(_))));
        assert_eq!(partial_package(&store), Some((Digest::of(FILE), 0)));
    }

    #[tokio::test]
    async fn only_what_the_server_does_not_have_is_sent() {
        assert_eq!(send(4, FromServer::Done(1)).await.unwrap(), b"10303-21");
        assert!(matches!(send(13, FromServer::Done(1)).await, Err(Error::Format(_))));
    }

    #[tokio::test]
    async fn a_file_counts_as_sent_only_with_a_receipt() {
        assert!(matches!(send(0, FromServer::Idle).await, Err(Error::Broken(_))));
        assert!(matches!(send(0, FromServer::Refused(Refusal::Store)).await, Err(Error::Refused(Refusal::Store))));
    }

    #[tokio::test]
    async fn a_broken_connection_is_tried_again_and_a_refusal_is_not() {
        let attempts = Cell::new(0);
        let attempt = async |advanced_at: &Cell<Instant>| -> Result<()> {
            advanced_at.set(Instant::now());
            attempts.set(attempts.get() + 1);
            Err(if attempts.get() == 1 { Error::ended_early() } else { Refusal::Link.into() })
        };
        assert!(matches!(with_retries(Duration::MAX, attempt).await, Err(Error::Refused(Refusal::Link))));
        assert_eq!(attempts.get(), 2);
    }
}
