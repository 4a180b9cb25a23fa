//! Those who work on a model together: editors, leaders, followers, and anyone with a question.
//!
//! `streams` gives each client a `seat`, and puts it in its model's room (`rooms`). A room holds the leader's sight,
//! which `camera` passes on in the terms of each `viewpoint`. It also has a `host`: a thread that takes `events` from
//! the streams, serves the `editors`, and alone writes to the model's log.

mod camera;
mod editors;
mod events;
mod host;
mod rooms;
mod seat;
mod streams;
mod viewpoint;

pub(super) use events::Action;
pub(super) use host::publish_unshown_logs;
pub(super) use rooms::Rooms;
pub(super) use seat::Seat;
pub(super) use streams::{edit, join};
