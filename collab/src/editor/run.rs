//! Keeps a user's feature script in step with the other editors.

mod desk;
mod journal;
mod network;
mod options;
mod site;
mod state;

pub use options::{Editing, Report, Summary};

use crate::sync::Message;
use crate::{Result, refuse};
use cad::worker::Workers;
use lod_core::Digest;
use lod_core::text::plain_lines;
use net::key::Identity;
use network::{Event, Network};
use site::Site;
use state::Editor;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// How often the file is looked at. It must be the same twice, so that half a save is not taken for one.
const POLL: Duration = Duration::from_millis(25);

/// The model's tag, which the first hello tells. What came before that is returned too.
fn tag_of(path: &Path, events: &Receiver<Event>, patience: Duration) -> Result<(Digest, Vec<Event>)> {
    if let Some(tag) = std::fs::read_to_string(path).ok().and_then(|tag| Digest::from_hex(&tag)) {
        return Ok((tag, Vec::new()));
    }
    let (mut early, end, mut cause) = (Vec::new(), Instant::now() + patience, "the server does not answer".to_owned());
    loop {
        match events.recv_timeout(end.saturating_duration_since(Instant::now())) {
            Ok(event @ Event::Heard(_, Message::Hello(tag, _))) => {
                early.push(event);
                return Ok(net::home::write(path, tag.to_string().as_bytes()).map(|()| (tag, early))?);
            }
            Ok(Event::Heard(_, Message::Refused(cause))) => return refuse(plain_lines(&cause)),
            Ok(Event::ServerFailed(error @ net::Error::WrongKey(_))) => return Err(error.into()),
            Ok(Event::ServerFailed(error)) => cause = error.to_string(),
            Ok(Event::Interrupted) | Err(_) => {
                return refuse(format!("{cause}; the first `edit` of a model needs its server"));
            }
            Ok(event) => early.push(event),
        }
    }
}

impl Editing<'_> {
    /// Runs until it is in step if `once` is set, and else until it is interrupted.
    pub fn run(&self, workers: &Workers, report: &dyn Fn(Report)) -> Result<Summary> {
        let (identity, (sender, events), folder) =
            (Identity::of_client(self.home)?, channel(), self.home.join("edits").join("1"));
        let network = Network::new(&identity, self.link.clone(), sender)?;
        let patience = self.once.unwrap_or(Duration::from_secs(30));
        let (tag, early) = tag_of(&folder.join("links").join(self.link.digest().to_string()), &events, patience)?;
        let site = Site::open(&folder.join(tag.to_string()), (tag, self.link.server), identity, workers)?;
        let listening = self.listen.map(|address| network.listen(address)).transpose()?;
        let mut editor =
            Editor::new(self, report, site, network, listening.clone().map_or(Vec::new(), |(_, addresses)| addresses));
        let (mut pending, mut unsaid, mut progress, mut glanced) = (early, listening, Instant::now(), None);
        loop {
            pending.extend(events.recv_timeout(POLL).ok().into_iter().chain(events.try_iter()));
            let (interrupted, before) = (
                pending.iter().any(|event| matches!(event, Event::Interrupted)),
                editor.site.ledger.log.arrived().len(),
            );
            pending.drain(..).try_for_each(|event| editor.hear(event))?;
            let bytes = editor.desk.bytes()?;
            let is_steady = glanced.replace(bytes.clone()).is_some_and(|before| before == bytes);
            editor.exchange()?;
            if editor.is_ready() && is_steady {
                editor.work(bytes)?;
                if let Some((address, _)) = unsaid.take() {
                    // The first save then has only its own features to build.
                    _ = editor.site.kernel.build(editor.site.sequence.script(), "part")?;
                    report(Report::Listening(address));
                }
            }
            if editor.site.ledger.log.arrived().len() > before {
                progress = Instant::now();
            }
            if interrupted
                || (self.once.is_some() && ((is_steady && editor.is_in_step()?) || progress.elapsed() > patience))
            {
                return editor.finish(&events);
            }
        }
    }
}
