//! A window's place in its model's meeting, over as many connections as it takes.

use crate::commands::common::connection::Connection;
use client::feed::{HostConversation, Update};
use lod_core::wire::meeting::ToHost;
use std::cell::RefCell;
use std::convert::Infallible;
use std::sync::mpsc::Sender;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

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
        tokio::time::sleep(PAUSE).await;
        // A placement that was asked for before the break must not happen long after it.
        while from_window.try_recv().is_ok() {}
    }
}

/// Passes messages both ways, until the connection breaks or the window is closed.
async fn join(connection: &Connection, from_window: &mut UnboundedReceiver<ToHost>, window: &Sender<Update>) {
    let (to_host, outgoing) = unbounded_channel();
    let conversation = RefCell::new(HostConversation::default());
    let receive = |message| {
        if let Some(update) = conversation.borrow_mut().received(message) {
            _ = window.send(update);
        }
    };
    let send = async {
        while let Some(message) = from_window.recv().await {
            conversation.borrow_mut().sending(&message);
            _ = to_host.send(message);
        }
    };
    tokio::select! {
        _ = net::meeting::join(&connection.endpoint, &connection.link, outgoing, receive) => {}
        () = send => {}
    }
    _ = window.send(conversation.take().ended());
}
