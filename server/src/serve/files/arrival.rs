//! A file on its way to the server. It goes to disk as it comes, and on from where it was cut.

use super::waiting::{on_a_thread, with_signs_of_life};
use crate::Result;
use crate::serve::context::Context;
use crate::serve::stream::broken;
use crate::store::{Access, Claim};
use futures::AsyncReadExt;
use lod_core::Digest;
use lod_core::view::MAX_BLOB_BYTES;
use lod_core::wire::message::FromServer;
use net::home::at;
use net::transport::{Pipe, frame};
use std::fs::File;
use std::io::{BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use tokio::time::timeout;

/// A client that sends nothing for this long is dropped. What it has sent stays.
const QUIET_LIMIT: Duration = Duration::from_secs(60);
/// Bounds how much of the file is in memory.
const READ_BYTES: usize = 8192;

/// What the client says that it will send.
#[derive(Clone, Copy)]
pub struct Announced {
    pub digest: Digest,
    pub bytes: u32,
}

/// A file that is whole and has its hash. It is deleted when this is dropped.
pub struct Arrived {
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

    fn verified(self, digest: Digest) -> Result<Self> {
        if net::home::digest(&self.path)? == digest { Ok(self) } else { Err(broken(ErrorKind::InvalidData)) }
    }
}

impl Drop for Arrived {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.path);
    }
}

/// Tells the client how much is here already, and takes the rest.
///
/// Hangs up if the link ends meanwhile. The client learns why when it reconnects.
pub async fn receive(
    context: &Context,
    pipe: &mut Pipe,
    claim: Claim,
    access: Access,
    announced: Announced,
) -> Result<Arrived> {
    let Announced { digest, bytes } = announced;
    if u64::from(bytes) > MAX_BLOB_BYTES {
        return Err(broken(ErrorKind::FileTooLarge));
    }
    let mut store_changes = context.store_changes();
    // The link may have ended between its admission and now.
    store_changes.mark_changed();
    let path = context.with_store(move |store| store.upload_path(access.invitation, digest)).await?;
    let (mut file, mut held) = resume(&path, bytes).map_err(at(&path))?;
    frame::send(pipe, &FromServer::File { digest, bytes, offset: held }).await?;

    let mut piece = vec![0; READ_BYTES];
    while held < bytes {
        let store_has_changed = store_changes.borrow_and_update().has_changed();
        if store_has_changed && context.authorise(claim).await?.granted().is_none() {
            _ = std::fs::remove_file(&path);
            return Err(broken(ErrorKind::ConnectionAborted));
        }
        let room = READ_BYTES.min((bytes - held) as usize);
        let Ok(Ok(count @ 1..)) = timeout(QUIET_LIMIT, pipe.read(&mut piece[..room])).await else {
            return Err(broken(ErrorKind::UnexpectedEof));
        };
        file.write_all(&piece[..count]).map_err(at(&path))?;
        held += count as u32;
        // The client takes this as a sign of progress.
        frame::send(pipe, &FromServer::Idle).await?;
    }
    let arrived = Arrived { path, file };
    with_signs_of_life(pipe, on_a_thread(move || arrived.verified(digest))).await
}

/// Opens a file that is to have `bytes`, at the end of what is there. Also returns how much that is.
fn resume(path: &Path, bytes: u32) -> std::io::Result<(File, u32)> {
    let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    let length = file.metadata()?.len();
    if length > u64::from(bytes) {
        file.set_len(bytes.into())?;
    }
    let held = length.min(bytes.into());
    // Not in append mode: a cut stream may still be writing, and must put the same bytes in the same places.
    file.seek(SeekFrom::Start(held))?;
    Ok((file, held as u32))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{context, stream};
    use crate::store::fixtures::{Home, assert_refused};
    use futures::AsyncWriteExt;

    const FILE: &[u8] = b"ISO-10303-21; and so forth";

    struct Sender {
        home: Home,
        context: Context,
        claim: Claim,
        access: Access,
    }

    impl Sender {
        fn new() -> Self {
            let home = Home::with_model();
            let claim = home.invite("ann");
            Self { context: context(&home), claim, access: home.access(claim), home }
        }

        /// Announces [`FILE`], sends `bytes` and hangs up. Returns the offset that the server asked for, and its
        /// outcome.
        async fn send(&self, bytes: &[u8]) -> (u32, Result<Arrived>) {
            let (mut client, far) = stream();
            client.write_all(bytes).await.unwrap();
            client.close().await.unwrap();
            let announced = Announced { digest: Digest::of(FILE), bytes: FILE.len() as u32 };
            let mut pipe: Pipe = Box::new(far);
            let outcome = receive(&self.context, &mut pipe, self.claim, self.access, announced).await;
            let FromServer::File { offset, .. } = frame::receive(&mut client).await.unwrap() else {
                panic!("no offset")
            };
            (offset, outcome)
        }

        fn files_on_disk(&self) -> usize {
            self.home.files_in("store/uploads/1")
        }
    }

    #[tokio::test]
    async fn a_file_that_is_cut_at_any_byte_goes_on_from_there() {
        let sender = Sender::new();
        for cut in 0..FILE.len() {
            let (offset, outcome) = sender.send(&FILE[..cut]).await;
            assert!(offset == 0 && outcome.is_err());
            let (offset, outcome) = sender.send(&FILE[cut..]).await;
            assert_eq!(offset as usize, cut);
            assert_eq!(std::io::read_to_string(outcome.unwrap().reader().unwrap()).unwrap().as_bytes(), FILE);
            assert_eq!(sender.files_on_disk(), 0);
        }
    }

    #[tokio::test]
    async fn a_file_with_the_wrong_hash_is_deleted_so_that_the_next_try_starts_afresh() {
        let sender = Sender::new();
        assert_refused(sender.send(&FILE.to_ascii_uppercase()).await.1, "invalid data");
        let (offset, outcome) = sender.send(FILE).await;
        assert!(offset == 0 && outcome.is_ok());
    }

    #[tokio::test]
    async fn a_revoked_link_sends_no_more_and_leaves_nothing_behind() {
        let sender = Sender::new();
        assert!(sender.send(&FILE[..5]).await.1.is_err());
        assert_eq!(sender.files_on_disk(), 1);
        sender.home.store.revoke("ann", None).unwrap();
        assert_refused(sender.send(&FILE[5..]).await.1, "connection aborted");
        assert_eq!(sender.files_on_disk(), 0);
    }

    #[tokio::test]
    async fn a_file_beyond_the_limit_is_not_begun() {
        let sender = Sender::new();
        let announced = Announced { digest: Digest::of(FILE), bytes: MAX_BLOB_BYTES as u32 + 1 };
        let mut pipe: Pipe = Box::new(stream().0);
        assert_refused(receive(&sender.context, &mut pipe, sender.claim, sender.access, announced).await, "too large");
        assert_eq!(sender.files_on_disk(), 0);
    }

    #[test]
    fn a_cut_stream_that_writes_on_does_not_spoil_its_successor() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        let (mut old, _) = resume(&path, 6).unwrap();
        old.write_all(b"ab").unwrap();
        let (mut new, held) = resume(&path, 6).unwrap();
        new.write_all(b"cdef").unwrap();
        old.write_all(b"cd").unwrap();
        assert_eq!((held, std::fs::read(&path).unwrap()), (2, b"abcdef".to_vec()));
        assert_eq!((resume(&path, 4).unwrap().1, std::fs::read(&path).unwrap()), (4, b"abcd".to_vec()));
    }
}
