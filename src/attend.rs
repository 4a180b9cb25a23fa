//! A window's place in its model's meeting, over as many connections as it takes.

use crate::client::Client;
use lod_core::meeting::{FromHost, ToHost};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::mpsc::Sender;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use viewer::Update;

/// Never ends.
pub async fn attend<T>(client: &Client, mut said: UnboundedReceiver<ToHost>, window: &Sender<Update>) -> T {
    loop {
        let ((sender, outgoing), asked) = (unbounded_channel(), RefCell::new(VecDeque::new()));
        let hear = |message| match message {
            FromHost::Seat { leads } => _ = window.send(Update::Seat(Some(leads))),
            FromHost::Sight(sight) => _ = window.send(Update::Sight(sight)),
            FromHost::Answer(answer) => {
                if let Some(question) = asked.borrow_mut().pop_front() {
                    _ = window.send(Update::Answer(question, answer));
                }
            }
        };
        let speak = async {
            while let Some(message) = said.recv().await {
                if let ToHost::Ask(question) = &message {
                    asked.borrow_mut().push_back(question.clone());
                }
                _ = sender.send(message);
            }
        };
        tokio::select! {
            _ = net::meeting::attend(&client.endpoint, &client.link, outgoing, hear) => {}
            () = speak => {}
        }
        _ = window.send(Update::Seat(None));
        tokio::time::sleep(Duration::from_secs(3)).await;
        // A placement that was asked for before the break must not happen long after it.
        while said.try_recv().is_ok() {}
    }
}
