//! What a client is told by whatever supplies its model.

use super::status::{ConnectionState, OwnerStatus, Standing, Status};
use lod_core::view::{Decoded, Manifest, Packed};
use lod_core::wire::compact::About;
use lod_core::wire::meeting::{Question, Sight};
use lod_core::wire::rationale::Rationale;
use std::sync::Arc;

pub enum Update {
    /// A rough model to show until the view is in.
    Glimpse(Arc<Packed>),
    /// The runs that come after this belong to this view.
    View(Arc<Manifest>),
    /// A run's number in the manifest, and its faces.
    Run(usize, Decoded),
    /// The way by which a run has come, from its holder on.
    Route(usize, Vec<String>),
    Status(Status),
    About(About),
    Owner(OwnerStatus),
    Seat(Standing),
    /// The leader's camera and selection.
    Sight(Sight),
    /// The host's answer, or why it has refused.
    Answer(Question, Result<Rationale, String>),
    /// For the status line.
    Notice(String),
    /// The client ends with this error.
    Fatal(String),
}

impl Update {
    /// Verifies and decodes a run. That is too slow for the thread that draws.
    pub fn run(manifest: &Manifest, index: usize, bytes: &[u8]) -> Self {
        match lod_core::wire::decode_run(manifest, index, bytes) {
            Ok(decoded) => Self::Run(index, decoded),
            Err(error) => Self::Fatal(error.to_string()),
        }
    }

    /// All that a client needs to show a view that is at hand.
    pub fn whole_view(packed: &Packed) -> impl Iterator<Item = Self> {
        let runs = packed.runs.iter().enumerate().map(|(index, run)| Self::run(&packed.manifest, index, run));
        [Self::View(packed.manifest.clone().into())].into_iter().chain(runs).chain([Self::complete(packed)])
    }

    /// The status of a client that holds all of a view.
    pub fn complete(packed: &Packed) -> Self {
        let bytes = packed.runs.iter().map(|run| run.len() as u64).sum();
        Self::Status(Status {
            link: ConnectionState::Complete,
            held_bytes: bytes,
            needed_bytes: bytes,
            ..Status::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::plates;

    #[test]
    fn a_damaged_run_is_fatal() {
        let packed = plates();
        let mut bytes = packed.runs[0].clone();
        assert!(matches!(Update::run(&packed.manifest, 0, &bytes), Update::Run(0, _)));
        bytes[0] ^= 1;
        assert!(matches!(Update::run(&packed.manifest, 0, &bytes), Update::Fatal(_)));
    }

    #[test]
    fn a_whole_view_is_its_manifest_then_its_runs_then_a_status() {
        let packed = plates();
        let updates: Vec<_> = Update::whole_view(&packed).collect();
        let [Update::View(_), Update::Run(0, _), Update::Run(1, _), Update::Status(status)] = &updates[..] else {
            panic!("the updates are out of order");
        };
        let bytes = (packed.runs[0].len() + packed.runs[1].len()) as u64;
        assert_eq!((&status.link, status.held_bytes, status.needed_bytes), (&ConnectionState::Complete, bytes, bytes));
    }
}
