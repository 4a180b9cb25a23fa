//! A file on its way to the server. It goes to disk as it comes, and on from where it was cut.

use super::Server;
use crate::store::{Access, Claim};
use crate::{Error, Result, refuse};
use futures::AsyncReadExt;
use lod_core::Digest;
use lod_core::manifest::MAX_BLOB_BYTES;
use lod_core::message::FromServer;
use net::frame;
use net::home::at;
use net::peers::tunnel::Pipe;
use std::fs::File;
use std::io::{BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::timeout;

pub(super) const SIGN_OF_LIFE: Duration = Duration::from_secs(2);
const QUIET_LIMIT: Duration = Duration::from_secs(60);
const READ_BYTES: usize = 8192;

/// What the client says that it will send.
#[derive(Clone, Copy)]
pub(super) struct Announced {
    pub digest: Digest,
    pub bytes: u32,
}

/// A file that is whole and has its hash. It is deleted when this is dropped.
pub(super) struct Arrived {
    path: PathBuf,
    file: File,
}

impl Arrived {
    /// From its first byte.
    pub fn reader(&self) -> Result<BufReader<&File>> {
        (&self.file).rewind().map_err(at(&self.path))?;
        Ok(BufReader::new(&self.file))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Arrived {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.path);
    }
}

fn broken(kind: ErrorKind) -> Error {
    net::Error::Broken(kind.into()).into()
}

impl Server {
    /// Hangs up if the link ends meanwhile. The client learns why when it reconnects.
    pub(super) async fn receive(
        self: &Arc<Self>,
        pipe: &mut Pipe,
        claim: Claim,
        access: Access,
        Announced { digest, bytes }: Announced,
    ) -> Result<Arrived> {
        if u64::from(bytes) > MAX_BLOB_BYTES {
            return Err(broken(ErrorKind::FileTooLarge));
        }
        let mut generation = self.generation.subscribe();
        // The link may have ended between its admission and now.
        generation.mark_changed();
        let path = self.with_store(move |_, store| store.upload_path(access, digest)).await?;
        let (mut file, mut held) = resume(&path, bytes).map_err(at(&path))?;
        frame::send(pipe, &FromServer::File { digest, bytes, offset: held }).await?;
        let mut piece = vec![0; READ_BYTES];
        while held < bytes {
            if generation.borrow_and_update().has_changed()
                && self.with_store(move |_, store| store.authorise(claim)).await?.is_err()
            {
                _ = std::fs::remove_file(&path);
                return Err(broken(ErrorKind::ConnectionAborted));
            }
            let room = READ_BYTES.min((bytes - held) as usize);
            let Ok(Ok(count @ 1..)) = timeout(QUIET_LIMIT, pipe.read(&mut piece[..room])).await else {
                return Err(broken(ErrorKind::UnexpectedEof));
            };
            file.write_all(&piece[..count]).map_err(at(&path))?;
            held += count as u32;
            frame::send(pipe, &FromServer::Idle).await?;
        }
        let arrived = Arrived { path, file };
        let verifying = on_a_thread(move || {
            if net::home::digest(&arrived.path)? == digest { Ok(arrived) } else { Err(broken(ErrorKind::InvalidData)) }
        });
        with_signs_of_life(pipe, verifying).await
    }
}

/// With how many of its bytes are there.
fn resume(path: &Path, bytes: u32) -> std::io::Result<(File, u32)> {
    let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    let length = file.metadata()?.len();
    if length > u64::from(bytes) {
        file.set_len(bytes.into())?;
    }
    let held = length.min(bytes.into());
    // Writing at its own place keeps a stream that lingers from spoiling the one that has replaced it.
    file.seek(SeekFrom::Start(held))?;
    Ok((file, held as u32))
}

/// Not on one of the runtime's own threads, for which a server that is stopping would wait.
pub(super) async fn on_a_thread<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (reply, outcome) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || _ = reply.send(work()));
    outcome.await.unwrap_or_else(|_| refuse("the server could not read the file"))
}

/// Tells the client that work goes on. The work is finished even if the client has gone.
pub(super) async fn with_signs_of_life<T>(pipe: &mut Pipe, work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(work);
    let signs = async {
        loop {
            tokio::time::sleep(SIGN_OF_LIFE).await;
            if frame::send(pipe, &FromServer::Idle).await.is_err() {
                break;
            }
        }
    };
    tokio::select! {
        done = &mut work => done,
        () = signs => work.await,
    }
}
