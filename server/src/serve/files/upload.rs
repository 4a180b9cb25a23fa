//! Taking a file that replaces one part of a model.
//!
//! Reading the file may take minutes. The model's host is asked only before and after that, so that it goes on serving
//! the editors.

use super::arrival::{Announced, Arrived, receive};
use super::waiting::{for_the_client, on_a_thread, with_signs_of_life};
use crate::Result;
use crate::actions::co_editing::{NewPart, UploadFolder, scratch_error};
use crate::serve::context::Context;
use crate::serve::meeting::{Action, Rooms, Seat};
use crate::serve::stream::refused;
use crate::store::{Admission, Claim, Store, gzip};
use lod_core::FormatError;
use lod_core::wire::message::Refusal;
use net::home::at;
use net::transport::Pipe;
use std::io::{BufRead, Read};
use std::net::IpAddr;

struct Upload<'a> {
    context: &'a Context,
    rooms: &'a Rooms,
    claim: Claim,
    host: Option<IpAddr>,
    /// As the uploader's view names it.
    part: String,
}

pub async fn take_part(
    context: &Context,
    rooms: &Rooms,
    pipe: &mut Pipe,
    claim: Claim,
    host: Option<IpAddr>,
    part: String,
    announced: Announced,
) -> Result<()> {
    let upload = Upload { context, rooms, claim, host, part };
    let seat = upload.seat().await?;
    upload.ask_host(&seat, Action::CheckOwnership(upload.part.clone())).await?;
    let arrived = receive(context, pipe, claim, seat.access, announced).await?;
    let taking = async {
        let new_part = upload.read(seat, arrived).await?;
        upload.replace_part(new_part).await
    };
    with_signs_of_life(pipe, taking).await
}

impl Upload<'_> {
    async fn read(&self, seat: Seat, arrived: Arrived) -> Result<NewPart> {
        let only_reader = self.rooms.open(self.context, &seat.incarnation).reading_upload.lock_owned().await;
        let home = self.context.home.clone();
        let workers = self.context.workers();
        let part = self.part.clone();
        let reading = on_a_thread(move || {
            let _only_reader = only_reader;
            unpack(&arrived)?.read(&Store::open(&home)?, &seat.incarnation.model, &seat.actor.role, &part, &workers)
        });
        reading.await.map_err(for_the_client)
    }

    async fn replace_part(&self, new_part: NewPart) -> Result<()> {
        // The link may have ended while the file was read.
        let seat = self.seat().await?;
        self.ask_host(&seat, Action::ReplacePart(new_part.into())).await?;
        let part = self.part.clone();
        self.context.with_store(move |store| store.note_event(seat.access, "upload", &part)).await
    }

    async fn seat(&self) -> Result<Seat> {
        match Seat::admit(self.context, self.claim, self.host).await? {
            Admission::Granted(seat) => Ok(seat),
            Admission::Denied(denial) => Err(refused(denial.told)),
        }
    }

    async fn ask_host(&self, seat: &Seat, action: Action) -> Result<()> {
        match self.rooms.open(self.context, &seat.incarnation).ask_host(seat.actor.clone(), action).await {
            Ok(_) => Ok(()),
            Err(cause) => Err(refused(Refusal::Because(cause))),
        }
    }
}

/// An upload is the file's name and then its bytes as gzip, each after its length.
fn unpack(arrived: &Arrived) -> Result<UploadFolder> {
    let mut reader = arrived.reader()?;
    let head = reader.fill_buf().map_err(at(arrived.path()))?;
    let Ok(((file_name, length), rest)) = postcard::take_from_bytes::<(String, u32)>(head) else {
        return Err(FormatError::Damaged("upload").into());
    };
    let head_bytes = head.len() - rest.len();
    reader.consume(head_bytes);
    // Beside the store, because the system's folder for scratch files may be in memory.
    let folder = arrived.path().parent().unwrap_or(arrived.path());
    // A model's uploads are read one at a time, so any folder here was left by a server that was stopped.
    for entry in folder.read_dir().into_iter().flatten().flatten().filter(|entry| entry.path().is_dir()) {
        _ = std::fs::remove_dir_all(entry.path());
    }
    let unpacked = UploadFolder::new(folder, &file_name)?;
    gzip::unpack(reader.take(length.into()), std::fs::File::create(unpacked.path()).map_err(scratch_error)?)?;
    Ok(unpacked)
}
