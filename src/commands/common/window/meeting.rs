//! A window's place in its model's meeting, over as many connections as it takes.

use crate::commands::common::connection::Connection;
use lod_core::meeting::{FromHost, ToHost};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::mpsc::Sender;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use viewer::Update;

/// Between a break and the next attempt to join.
const PAUSE: Duration = Duration::from_secs(3);

/// Joins the meeting, and joins it again after each break.
pub async fn stay_joined(
    connection: &Connection,
    mut from_window: UnboundedReceiver<ToHost>,
    window: &Sender<Update>,
) -> Infallible {
    loop {
        join(connection, &mut from_window, window).await;
        _ = window.send(Update::Seat(None));
        tokio::time::sleep(PAUSE).await;
        // A placement that was asked for before the break must not happen long after it.
        while from_window.try_recv().is_ok() {}
    }
}

/// Passes messages both ways, until the connection breaks or the window is closed.
async fn join(connection: &Connection, from_window: &mut UnboundedReceiver<ToHost>, window: &Sender<Update>) {
    let (to_host, outgoing) = unbounded_channel();
    // The host answers questions in their order, and does not repeat them.
    let unanswered = RefCell::new(VecDeque::new());
    let receive = |message| match message {
        FromHost::Seat { leads } => _ = window.send(Update::Seat(Some(leads))),
        FromHost::Sight(sight) => _ = window.send(Update::Sight(sight)),
        FromHost::Answer(answer) => {
            if let Some(question) = unanswered.borrow_mut().pop_front() {
                _ = window.send(Update::Answer(question, answer));
            }
        }
    };
    let send = async {
        while let Some(message) = from_window.recv().await {
            if let ToHost::Ask(question) = &message {
                unanswered.borrow_mut().push_back(question.clone());
            }
            _ = to_host.send(message);
        }
    };
    tokio::select! {
        _ = net::meeting::attend(&connection.endpoint, &connection.link, outgoing, receive) => {}
        () = send => {}
    }
}
