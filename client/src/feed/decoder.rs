//! Makes updates of the manifests and runs that a transfer receives.

use super::update::Update;
use lod_core::manifest::Manifest;
use std::sync::Arc;

/// Remembers which view the arriving runs belong to. Decoding is slow, so keep this off the thread that draws.
#[derive(Default)]
pub struct Decoder {
    manifest: Arc<Manifest>,
}

impl Decoder {
    pub fn view(&mut self, manifest: Arc<Manifest>) -> Update {
        self.manifest = manifest.clone();
        Update::View(manifest)
    }

    /// [`Update::Fatal`] unless the bytes are that run of the last view.
    pub fn run(&self, index: usize, bytes: &[u8]) -> Update {
        Update::run(&self.manifest, index, bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::plates;

    #[test]
    fn runs_are_decoded_against_the_last_view() {
        let packed = plates();
        let mut decoder = Decoder::default();
        assert!(matches!(decoder.run(1, &packed.runs[1]), Update::Fatal(_)));

        decoder.view(packed.manifest.clone().into());
        let Update::Run(1, features) = decoder.run(1, &packed.runs[1]) else { panic!("the run was refused") };
        assert_eq!(features[0].len(), 3, "the hole has a wall and two switch faces");

        decoder.view(Arc::default());
        assert!(matches!(decoder.run(1, &packed.runs[1]), Update::Fatal(_)));
    }
}
