//! The host of a model: a thread that is one more site among its editors, and publishes what they do.
//!
//! It works in rounds. Each takes all the events that wait, puts the editors' operations on the log, publishes a
//! revision if the design has changed, and answers the requests. So a burst of saves costs one revision.

use super::editors::Editors;
use super::events::{Action, Event, Request};
use crate::actions::co_editing::SharedModel;
use crate::serve::context::Context;
use crate::store::{Incarnation, Store};
use crate::{Error, Result};
use cad::Warning;
use cad::kernel::Workers;
use collab::order::UNNAMED_PART;
use lod_core::wire::rationale::Rationale;
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// How often the store and the token are looked at while editors are connected.
const TICK: Duration = Duration::from_millis(200);
/// The same, while none is.
const IDLE_TICK: Duration = Duration::from_secs(3600);

/// Publishes, on a thread of its own, what a crash has left on a log and not yet in a revision.
pub fn publish_unshown_logs(context: &Context) -> Result<()> {
    let models = context.lock_store().models_with_logs()?;
    let home = context.home.clone();
    let workers = context.workers();
    std::thread::spawn(move || {
        for model in models {
            if let Err(error) = SharedModel::open(&home, &model, &workers).and_then(|mut shared| shared.publish_log()) {
                tracing::error!("{model}: {error}");
            }
        }
    });
    Ok(())
}

/// After a failure it starts again from the store, and the editors reconnect. It ends when the model is removed.
pub fn run(home: &Path, incarnation: &Incarnation, workers: &Workers, events: &Receiver<Event>) {
    while let Ok(first) = events.recv() {
        let outcome = match SharedModel::open(home, &incarnation.model, workers) {
            // Those who wait here were let in to an earlier model of this name.
            Ok(shared) if shared.model_log.incarnation != *incarnation => return,
            Ok(mut shared) => run_rounds(&mut shared, first, events),
            Err(error) => Err(error),
        };
        let Err(error) = outcome else { continue };
        if let Ok(true) = Store::open(home).and_then(|store| store.is_removed(incarnation)) {
            return;
        }
        tracing::error!("{}: {error}", incarnation.model);
    }
}

fn run_rounds(shared: &mut SharedModel, first: Event, events: &Receiver<Event>) -> Result<()> {
    let mut editors = Editors::default();
    let mut first = Some(first);
    loop {
        run_round(shared, &mut editors, first.into_iter().chain(events.try_iter()))?;
        first = match events.recv_timeout(if editors.is_empty() { IDLE_TICK } else { TICK }) {
            Ok(event) => Some(event),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
    }
}

fn run_round(shared: &mut SharedModel, editors: &mut Editors, events: impl Iterator<Item = Event>) -> Result<()> {
    let mut editor_events = Vec::new();
    let mut requests = Vec::new();
    for event in events {
        match event {
            Event::Editor(event) => editor_events.push(event),
            Event::Request(request) => requests.push(request),
        }
    }
    shared.locked(|shared, current| editors.take_events(shared, current, editor_events))?;
    // The operations are on disk now, and the other editors need not wait for the revision.
    editors.send_log(&shared.model_log.signed_log);

    let mut remarks = shared.publish_log()?;
    for request in requests {
        remarks.extend(answer(shared, request)?);
    }
    let remarks: Vec<_> = remarks.iter().map(ToString::to_string).collect();
    for remark in &remarks {
        tracing::warn!("{}: {remark}", shared.model_log.model);
    }
    editors.send_log(&shared.model_log.signed_log);
    editors.send_shown(&shared.model_log.signed_log, &remarks);

    if let Some(changes) = editors.take_announced_changes() {
        // Only the kernel's memory of this matters: the build is ready when the operations come.
        _ = shared.model_log.kernel.build(&shared.model_log.sequence.script().with(&changes), UNNAMED_PART);
    }
    Ok(())
}

/// Returns the remarks, which are for the owner and the editors, and not for whoever asked.
fn answer(shared: &mut SharedModel, request: Request) -> Result<Vec<Warning>> {
    let Request { actor, action, reply } = request;
    let outcome = match action {
        Action::Ask(question) => shared.answer(&actor, question),
        Action::CheckOwnership(part) => {
            shared.replaceable_part(&actor, &part).map(|_| (Rationale::default(), Vec::new()))
        }
        Action::ReplacePart(part) => shared.replace_part(&actor, &part).map(|remarks| (Rationale::default(), remarks)),
    };
    match outcome {
        Ok((rationale, remarks)) => {
            _ = reply.send(Ok(rationale));
            Ok(remarks)
        }
        Err(error @ (Error::Refused(_) | Error::Cad(_))) => {
            _ = reply.send(Err(error.to_string()));
            Ok(Vec::new())
        }
        Err(error) => Err(error),
    }
}
