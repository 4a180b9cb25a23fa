//! `switchface edit`: keeps a user's feature script in step with the other editors.
//!
//! [`Editing::run`] is one loop on one thread. Each round hears the events of the streams (`network`, `session`),
//! writes new operations to the `journal` of this `site`, and only then acknowledges them and passes them on. If the
//! log or the `working_file` has changed, it turns the user's save into operations and writes the model back
//! (`saves`). `finish` says what was left undone.

mod finish;
mod journal;
mod network;
mod options;
mod run;
mod saves;
mod session;
mod site;
mod working_file;

pub use options::{Editing, Report, Summary, Withdrawal};
