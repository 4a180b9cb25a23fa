//! The start of an editor, and its loop.

use super::network::{Event, Network};
use super::options::{Editing, Report, Summary};
use super::session::Session;
use super::site::Site;
use crate::error::{Result, refuse};
use crate::log::{Message, SignedLog};
use crate::order::UNNAMED_PART;
use cad::kernel::Workers;
use lod_core::Digest;
use lod_core::text::plain_lines;
use net::identity::Identity;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// How often the file is read.
const POLL: Duration = Duration::from_millis(25);
/// Bounds the wait for the server on the first `edit` of a model, unless `--once` gives a time.
const FIRST_CONTACT: Duration = Duration::from_secs(30);

/// The model's tag, which is kept at `path` once the first hello has told it. The events up to that go to `pending`.
fn model_tag(path: &Path, events: &Receiver<Event>, pending: &mut Vec<Event>, patience: Duration) -> Result<Digest> {
    if let Some(tag) = std::fs::read_to_string(path).ok().and_then(|tag| Digest::from_hex(&tag)) {
        return Ok(tag);
    }
    let deadline = Instant::now() + patience;
    let mut cause = "the server does not answer".to_owned();
    loop {
        match events.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Ok(event @ Event::Heard(_, Message::Hello(tag, _))) => {
                pending.push(event);
                net::home::write(path, tag.to_string().as_bytes())?;
                return Ok(tag);
            }
            Ok(Event::Heard(_, Message::Refused(cause))) => return refuse(plain_lines(&cause)),
            Ok(Event::ServerFailed(error @ net::Error::WrongKey(_))) => return Err(error.into()),
            Ok(Event::ServerFailed(error)) => cause = error.to_string(),
            Ok(Event::Interrupted) | Err(_) => {
                return refuse(format!("{cause}; the first `edit` of a model needs its server"));
            }
            Ok(event) => pending.push(event),
        }
    }
}

/// What was read of the file in the round before.
enum LastRead {
    Never,
    Read(Option<Vec<u8>>),
}

impl LastRead {
    /// Notes what is read now, and says whether it is the same. So half a save is not taken for a whole one.
    fn is_steady(&mut self, now: &Option<Vec<u8>>) -> bool {
        if matches!(self, Self::Read(before) if before == now) {
            return true;
        }
        *self = Self::Read(now.clone());
        false
    }
}

impl Editing<'_> {
    /// Runs until it is in step if `once` is set, and else until it is interrupted.
    pub fn run(&self, workers: &Workers, report: &dyn Fn(Report)) -> Result<Summary> {
        let identity = Identity::of_client(self.home)?;
        let (sender, events) = channel();
        let network = Network::new(&identity, self, sender)?;

        let folder = self.home.join("edits").join("1");
        let tag_path = folder.join("links").join(self.link.digest().to_string());
        let mut pending = Vec::new();
        let tag = model_tag(&tag_path, &events, &mut pending, self.once.unwrap_or(FIRST_CONTACT))?;
        let site = Site::open(&folder.join(tag.to_string()), SignedLog::new(tag, self.link.server), identity, workers)?;

        let listening = network.listen(self.listen)?;
        // The user is told where it listens only when it is ready for a save.
        let mut unreported_addresses = listening.bound;
        let mut session = Session::new(self, report, site, network, listening.dialable);

        let mut last_arrival = Instant::now();
        let mut last_read = LastRead::Never;
        loop {
            pending.extend(events.recv_timeout(POLL));
            pending.extend(events.try_iter());
            let is_interrupted = pending.iter().any(|event| matches!(event, Event::Interrupted));
            let arrived_before = session.site.log().arrived().len();
            for event in pending.drain(..) {
                session.hear(event)?;
            }
            let bytes = session.file.bytes()?;
            let is_steady = last_read.is_steady(&bytes);
            session.exchange()?;
            if session.is_ready() && is_steady {
                session.handle_changes(bytes)?;
                if !unreported_addresses.is_empty() {
                    // The first save then has only its own features to build.
                    session.site.kernel.build(session.site.sequence.script(), UNNAMED_PART)?;
                    for address in unreported_addresses.drain(..) {
                        report(Report::Listening(address));
                    }
                }
            }
            if session.site.log().arrived().len() > arrived_before {
                last_arrival = Instant::now();
            }
            if is_interrupted {
                return session.finish(&events);
            }
            if let Some(patience) = self.once
                && ((is_steady && session.is_in_step()?) || last_arrival.elapsed() > patience)
            {
                return session.finish(&events);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tag_after(path: &Path, heard: Vec<Message>) -> Result<Digest> {
        let (sender, events) = channel();
        for message in heard {
            sender.send(Event::Heard(1, message)).unwrap();
        }
        drop(sender);
        model_tag(path, &events, &mut Vec::new(), FIRST_CONTACT)
    }

    #[test]
    fn only_the_first_edit_of_a_model_needs_its_server() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("tag");
        let tag = Digest::of(b"model");
        assert!(tag_after(&path, Vec::new()).unwrap_err().to_string().ends_with("needs its server"));
        assert_eq!(tag_after(&path, vec![Message::Refused("no".into())]).unwrap_err().to_string(), "no");
        assert_eq!(tag_after(&path, vec![Message::Hello(tag, Default::default())]).unwrap(), tag);
        assert_eq!(tag_after(&path, Vec::new()).unwrap(), tag);
    }

    #[test]
    fn a_file_is_steady_once_it_is_the_same_twice() {
        let mut last_read = LastRead::Never;
        let reads = [None, None, Some(vec![1]), Some(vec![1, 2]), Some(vec![1, 2])];
        assert_eq!(reads.map(|now| last_read.is_steady(&now)), [false, true, false, false, true]);
    }
}
