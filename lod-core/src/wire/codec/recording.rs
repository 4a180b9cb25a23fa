//! Notes each bit that version 2 codes on this thread, for training.

use super::context::Context;
use std::cell::RefCell;

/// The bits of one run or manifest. A raw bit has no context.
pub(super) struct Recording {
    pub slots: usize,
    pub bits: Vec<(Option<Context>, bool)>,
}

thread_local! {
    static RECORDINGS: RefCell<Option<Vec<Recording>>> = const { RefCell::new(None) };
}

/// One recording for each coder that `work` makes.
pub(super) fn record(work: impl FnOnce()) -> Vec<Recording> {
    RECORDINGS.set(Some(Vec::new()));
    work();
    RECORDINGS.take().unwrap_or_default()
}

pub(super) fn begin(slots: usize) {
    RECORDINGS.with_borrow_mut(|all| {
        if let Some(all) = all {
            all.push(Recording { slots, bits: Vec::new() });
        }
    });
}

pub(super) fn note(context: Option<Context>, bit: bool) {
    RECORDINGS.with_borrow_mut(|all| {
        if let Some(latest) = all.as_mut().and_then(|all| all.last_mut()) {
            latest.bits.push((context, bit));
        }
    });
}
