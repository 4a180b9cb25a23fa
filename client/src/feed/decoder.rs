//! Makes updates of what a transfer reports.

use super::status::{ConnectionState, Status};
use super::update::Update;
use crate::transfer::{Event, Progress, TransferState};
use lod_core::view::Manifest;
use std::sync::Arc;

/// Remembers which view the arriving runs belong to. Decoding is slow, so keep this off the thread that draws.
#[derive(Default)]
pub struct Decoder {
    manifest: Arc<Manifest>,
}

impl Decoder {
    /// A run that is not of the last view gives [`Update::Fatal`].
    pub fn update(&mut self, event: Event) -> Update {
        match event {
            Event::Glimpse(packed) => Update::Glimpse(packed),
            Event::View(_, manifest) => {
                self.manifest = manifest.clone();
                Update::View(manifest)
            }
            Event::Route(index, route) => Update::Route(index, route),
            Event::Run(index, run) => match run.decoded(&self.manifest, index) {
                Ok(decoded) => Update::Run(index, decoded),
                Err(error) => Update::Fatal(error.to_string()),
            },
            Event::About(about) => Update::About(about),
            Event::Progress(progress) => Update::Status(status(progress)),
        }
    }
}

fn status(progress: Progress) -> Status {
    Status {
        link: match progress.state {
            TransferState::Connecting => ConnectionState::Connecting,
            TransferState::Receiving => ConnectionState::Receiving,
            TransferState::Reconnecting(cause) => ConnectionState::Reconnecting(cause),
            TransferState::Complete => ConnectionState::Complete,
        },
        held_bytes: progress.held_bytes,
        needed_bytes: progress.needed_bytes,
        sources: progress.sources.into_iter().collect(),
        tree: progress.tree.iter().map(|hop| Status::hop_line(&hop.from, &hop.to, hop.bytes)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::plates;
    use crate::transfer::Hop;

    #[test]
    fn runs_are_decoded_against_the_last_view() {
        let packed = plates();
        let hole = || Event::Run(1, packed.runs[1].clone().into());
        let mut decoder = Decoder::default();
        assert!(matches!(decoder.update(hole()), Update::Fatal(_)));

        decoder.update(Event::View(packed.digest(), packed.manifest.clone().into()));
        let Update::Run(1, features) = decoder.update(hole()) else { panic!("the run was refused") };
        assert_eq!(features[0].len(), 3, "the hole has a wall and two switch faces");

        decoder.update(Event::View(packed.digest(), Arc::default()));
        assert!(matches!(decoder.update(hole()), Update::Fatal(_)));
    }

    #[test]
    fn progress_becomes_a_status_with_a_line_for_each_hop() {
        let hop = Hop { from: "server".into(), to: "ann".into(), link: None, bytes: 12 };
        let status =
            status(Progress { state: TransferState::Complete, held_bytes: 7, tree: vec![hop], ..Progress::default() });
        assert_eq!((status.link, status.held_bytes), (ConnectionState::Complete, 7));
        assert_eq!(status.tree, ["server to ann: 12 bytes"]);
    }
}
