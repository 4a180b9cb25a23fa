//! The child process: every kind of job that it can be given.

use crate::compare::{CompeteJob, MatchJob, VolumeHistoryJob};
use crate::compile::PartJob;
use crate::import::incremental::ScriptJob;
use crate::import::{ImportJob, JoinJob, ReadJob};
use crate::kernel::{Handler, PrepareJob, serve_one};
use crate::package::{AssociateJob, MoveJob, RepaintJob, RestoreJob, WriteJob};

/// A new kind of job needs a line here.
const HANDLERS: &[Handler] = &[
    Handler::of::<PrepareJob>(),
    Handler::of::<ImportJob>(),
    Handler::of::<ReadJob>(),
    Handler::of::<JoinJob>(),
    Handler::of::<ScriptJob>(),
    Handler::of::<PartJob>(),
    Handler::of::<MatchJob>(),
    Handler::of::<CompeteJob>(),
    Handler::of::<VolumeHistoryJob>(),
    Handler::of::<WriteJob>(),
    Handler::of::<AssociateJob>(),
    Handler::of::<MoveJob>(),
    Handler::of::<RestoreJob>(),
    Handler::of::<RepaintJob>(),
];

/// Does one job from standard input. The program calls this when it is given [`crate::kernel::ARGUMENT`].
pub fn serve() -> std::io::Result<()> {
    serve_one(HANDLERS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_jobs_have_the_same_name() {
        let names: std::collections::BTreeSet<_> = HANDLERS.iter().map(|handler| handler.name).collect();
        assert_eq!(names.len(), HANDLERS.len());
    }
}
