//! One message of a reply, with the bytes that follow it.

use super::cache::LoadedView;
use super::compact_view::CodedManifest;
use lod_core::Digest;
use lod_core::wire::compact::{Answer, Beginning, Content};
use lod_core::wire::glimpse::Glimpse;
use lod_core::wire::message::FromServer;
use std::sync::Arc;

/// What a delta's message is reckoned to cost beyond a run's, mostly for the hash of its base.
const DELTA_MESSAGE_BYTES: usize = 40;

/// A run, made from the runs `from` of the view `base`.
pub struct RunDelta {
    pub base: Digest,
    pub from: Vec<u32>,
    pub bytes: Vec<u8>,
}

impl RunDelta {
    pub fn cost(&self) -> usize {
        self.bytes.len() + self.from.len() + DELTA_MESSAGE_BYTES
    }
}

/// `offset` counts the bytes that the client has already.
pub enum Item {
    Glimpse(Glimpse),
    Manifest {
        base: Option<Digest>,
        delta: Arc<[u8]>,
        offset: u32,
    },
    Run {
        index: usize,
        offset: u32,
    },
    Delta {
        index: usize,
        delta: RunDelta,
    },
    /// The bytes of a run from `offset` to `end`, by which the client measures its link.
    Sample {
        index: usize,
        offset: u32,
        end: u32,
    },
    CompactManifest {
        coded: Arc<CodedManifest>,
        offset: u32,
    },
    /// A run for a client of version 2, in whichever form leaves least to send. That is known only once it is coded,
    /// which waits for its turn.
    CompactRun {
        index: usize,
        /// Of the run in version 1, which peers send.
        offset: u32,
        delta: Option<RunDelta>,
        /// Coding it pays, and the client will hold the runs of its dependencies.
        may_be_coded: bool,
        begun: Option<Beginning>,
    },
}

impl Item {
    /// The runs that the client has once it has this.
    pub fn runs(&self, view: &LoadedView) -> Vec<usize> {
        match self {
            Self::Glimpse(glimpse) => Vec::from_iter(glimpse.is_first_run.then_some(0)),
            Self::Manifest { .. } | Self::Sample { .. } => Vec::new(),
            Self::Run { index, .. } | Self::Delta { index, .. } => vec![*index],
            Self::CompactManifest { coded, .. } => view.compact.with_equals(coded.inlined.iter().copied()),
            Self::CompactRun { index, .. } => view.compact.with_equals([*index]),
        }
    }

    /// The runs of which the client learns anything from this.
    pub fn shown_runs(&self, view: &LoadedView) -> Vec<usize> {
        if let Self::Sample { index, .. } = *self { vec![index] } else { self.runs(view) }
    }

    /// The run that [`Self::message_and_bytes`] would have to code first, which takes a while.
    pub fn uncoded_run(&self, view: &LoadedView) -> Option<usize> {
        match *self {
            Self::CompactRun { index, may_be_coded: true, .. } => {
                Some(index).filter(|&run| !view.compact.is_coded(run))
            }
            _ => None,
        }
    }

    pub fn message_and_bytes<'a>(&'a self, view: &'a LoadedView) -> (Answer, &'a [u8]) {
        match self {
            Self::Glimpse(glimpse) => (FromServer::Glimpse(glimpse.clone()).into(), &[]),
            &Self::Manifest { base, ref delta, offset } => {
                let message = FromServer::View { digest: view.digest, base, bytes: delta.len() as u32, offset };
                (message.into(), &delta[offset as usize..])
            }
            &Self::Run { index, offset } => released_run(view, index, offset),
            &Self::Delta { index, delta: RunDelta { base, ref from, ref bytes } } => {
                let message =
                    FromServer::Patch { index: index as u32, base, from: from.clone(), bytes: bytes.len() as u32 };
                (message.into(), bytes)
            }
            &Self::Sample { index, offset, end } => {
                body(Content::Sample(index as u32), &view.packed.runs[index][..end as usize], offset)
            }
            Self::CompactManifest { coded, offset } => body(Content::Manifest(view.digest), &coded.bytes, *offset),
            &Self::CompactRun { index, offset, ref delta, may_be_coded, begun } => {
                let resumed =
                    |content, bytes: &'a [u8]| body(content, bytes, begun.map_or(0, |begun| begun.within(bytes)));
                let compact = may_be_coded.then(|| view.compact.run(&view.packed, index)).flatten();
                let forms = [
                    compact.map(|bytes| resumed(Content::Run(index as u32), bytes)),
                    delta.as_ref().map(|RunDelta { base, from, bytes }| {
                        resumed(Content::Delta { index: index as u32, base: *base, from: from.clone() }, bytes)
                    }),
                ];
                let cost = |(message, bytes): &(Answer, &[u8])| message.to_bytes().len() + bytes.len();
                let released = released_run(view, index, offset);
                forms
                    .into_iter()
                    .flatten()
                    .fold(released, |best, form| if cost(&form) < cost(&best) { form } else { best })
            }
        }
    }
}

fn released_run(view: &LoadedView, index: usize, offset: u32) -> (Answer, &[u8]) {
    (FromServer::Run { index: index as u32, offset }.into(), &view.packed.runs[index][offset as usize..])
}

fn body(content: Content, bytes: &[u8], offset: u32) -> (Answer, &[u8]) {
    (Answer::Body { content, bytes: bytes.len() as u32, offset }, &bytes[offset as usize..])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{faces, view};

    #[test]
    fn a_run_goes_in_the_form_that_leaves_least_to_send() {
        let mut plate = view(&[("Plate", &["base"])]);
        plate.parts[0].faces[0] = vec![faces("base", 10); 20].concat();
        let view = LoadedView::new(plate.pack().unwrap());
        let compact = view.compact.run(&view.packed, 0).unwrap();
        let sent = |offset: usize, delta: Option<usize>, may_be_coded, begun: &[u8]| {
            let delta = delta.map(|length| RunDelta { base: view.digest, from: Vec::new(), bytes: vec![7; length] });
            let item = Item::CompactRun {
                index: 0,
                offset: offset as u32,
                delta,
                may_be_coded,
                begun: Some(Beginning::of(begun)),
            };
            item.message_and_bytes(&view).1.to_vec()
        };
        let released = &view.packed.runs[0];
        assert_eq!(sent(0, None, true, b"other"), compact);
        assert_eq!(sent(0, None, true, &compact[..9]), compact[9..]);
        assert_eq!(sent(0, None, false, b""), *released);
        assert_eq!(sent(released.len() - 5, None, true, b""), released[released.len() - 5..]);
        assert_eq!(sent(0, Some(8), true, &[7; 3]), [7; 5]);
        assert_eq!(sent(0, Some(compact.len()), true, b""), compact);
    }
}
