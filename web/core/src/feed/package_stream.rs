//! One work package on its way out to the supplier or back, over as many connections as it takes.

use super::line::{Line, Turn};
use crate::messages::{Channel, Outputs};
use crate::store::{Error, Store};
use client::transfer::{BlobCache, Download};
use lod_core::view::MAX_BLOB_BYTES;
use lod_core::wire::message::{
    FileAction, FromClient, FromServer, MAX_MESSAGE_BYTES, PackageRequest, Secret, from_bytes,
};
use lod_core::{Digest, FormatError};
use serde_json::json;
use std::time::Duration;

/// The note that names the file whose download was begun last.
pub(super) const BEGUN_PACKAGE: &str = "package";
/// How long to go on without progress.
const PATIENCE: Duration = Duration::from_secs(30);
const PAUSE: Duration = Duration::from_secs(1);
const UNEXPECTED: FormatError = FormatError::Damaged("message");

/// What has come of the last package, or is coming.
pub struct PackageStatus<'a> {
    pub notice: &'a str,
    pub is_busy: bool,
}

pub struct PackageStream {
    pub line: Line,
    store: Store,
    secret: Secret,
    name: String,
    /// The changed file as gzip. None for a download.
    returned: Option<Vec<u8>>,
    /// With how many bytes are still to come.
    download: Option<(Download<Store>, usize)>,
    advanced_at: Duration,
}

impl PackageStream {
    pub fn new(store: Store, secret: Secret, name: String, returned: Option<Vec<u8>>, now: Duration) -> Self {
        Self { line: Line::new(Channel::Package), store, secret, name, returned, download: None, advanced_at: now }
    }

    /// Once it has ended, well or not, returns what to tell the user.
    pub fn advance(&mut self, now: Duration, out: &mut Outputs) -> Option<String> {
        match self.line.turn(now, out) {
            Turn::Wait => return None,
            Turn::Begin => self.line.send(&self.request(), out),
            Turn::Converse => {}
        }
        let outcome = match self.read(now, out) {
            Ok(None) if !self.line.is_broken(now) => return None,
            Ok(None) if now < self.advanced_at + PATIENCE => None,
            Ok(None) => Some("The server does not answer. Try again later: it goes on from where it stopped.".into()),
            Ok(ended) => ended,
            Err(error) => Some(format!("That has not worked: {error}.")),
        };
        self.download = None;
        self.line.hang_up(now + PAUSE, out);
        outcome
    }

    fn request(&self) -> FromClient {
        let errand = match &self.returned {
            Some(file) => FileAction::Return(Digest::of(file), file.len() as u32),
            None => {
                FileAction::Download(self.store.note(BEGUN_PACKAGE).map(|file| (file, self.store.partial_len(file))))
            }
        };
        FromClient::Package(PackageRequest { secret: self.secret, name: Some(self.name.clone()), errand })
    }

    /// Takes all that has come.
    fn read(&mut self, now: Duration, out: &mut Outputs) -> Result<Option<String>, Error> {
        while self.download.is_none() {
            let Some(message) = self.line.message(MAX_MESSAGE_BYTES)? else { return Ok(None) };
            match (from_bytes(&message)?, &self.returned) {
                (FromServer::File { offset, .. }, Some(file)) => {
                    self.line.send_bytes(file.get(offset as usize..).ok_or(UNEXPECTED)?, out);
                }
                (FromServer::File { digest, bytes, offset }, None)
                    if offset <= bytes && u64::from(bytes) <= MAX_BLOB_BYTES =>
                {
                    self.store.set_note(BEGUN_PACKAGE, &digest);
                    self.download = Some((Download::resume(&self.store, digest, offset)?, (bytes - offset) as usize));
                }
                // Only the server knows what has arrived, so its signs of life count as progress.
                (FromServer::Idle, _) => self.advanced_at = now,
                (FromServer::Done(_), Some(_)) => {
                    return Ok(Some(format!("The server has your file for {}, for the owner to accept.", self.name)));
                }
                (FromServer::Refused(refusal), _) => return Err(refusal.into()),
                _ => return Err(UNEXPECTED.into()),
            }
        }
        if let Some((download, left)) = &mut self.download {
            let bytes = self.line.bytes(*left);
            if !bytes.is_empty() {
                download.append(&self.store, &bytes)?;
                *left -= bytes.len();
                self.advanced_at = now;
            }
        }
        let Some((download, _)) = self.download.take_if(|(_, left)| *left == 0) else { return Ok(None) };
        let gzip = download.finish(&self.store)?.ok_or(FormatError::Damaged("package"))?;
        let name = format!("{}.stp", lod_core::text::slug(&self.name));
        out.push_with("package", json!({ "name": name }), gzip);
        Ok(Some(format!("Downloaded {name}.")))
    }
}
