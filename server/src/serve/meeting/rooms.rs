//! One room for each model on which someone has worked since the server started.

use super::events::{Action, Answer, Event, Request};
use super::host;
use super::viewpoint::LeaderSight;
use crate::Result;
use crate::access::Actor;
use crate::serve::context::{Context, locked};
use crate::store::{Incarnation, Store};
use lod_core::wire::message::Refusal;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, mpsc};
use tokio::sync::{oneshot, watch};

/// What the streams of one model share.
#[derive(Clone)]
pub struct Room {
    /// To the model's host.
    pub events: mpsc::Sender<Event>,
    /// The latest. None until someone has led.
    pub leader_sight: watch::Sender<Option<LeaderSight>>,
    /// Held while an upload is read, so that a model's uploads take turns at the kernel.
    pub reading_upload: Arc<tokio::sync::Mutex<()>>,
}

impl Room {
    fn with_new_host(context: &Context, incarnation: Incarnation) -> Self {
        let (events, queue) = mpsc::channel();
        let home = context.home.clone();
        let workers = context.workers();
        std::thread::spawn(move || host::run(&home, &incarnation, &workers, &queue));
        Self { events, leader_sight: watch::Sender::new(None), reading_upload: Arc::default() }
    }

    pub async fn ask_host(&self, actor: Actor, action: Action) -> Answer {
        let (reply, answer) = oneshot::channel();
        _ = self.events.send(Event::Request(Request { actor, action, reply }));
        // A host that fails drops the requests that it has taken.
        answer.await.unwrap_or_else(|_| Err(Refusal::Store.to_string()))
    }
}

#[derive(Default)]
pub struct Rooms {
    by_model: Mutex<HashMap<Incarnation, Room>>,
}

impl Rooms {
    /// The model's room, which is made on first use.
    pub fn open(&self, context: &Context, incarnation: &Incarnation) -> Room {
        let new_room = || Room::with_new_host(context, incarnation.clone());
        locked(&self.by_model).entry(incarnation.clone()).or_insert_with(new_room).clone()
    }

    /// Forgets the rooms of removed models. A room's host ends once nobody can send it events.
    pub fn close_removed(&self, store: &Store) -> Result<()> {
        let incarnations: Vec<_> = locked(&self.by_model).keys().cloned().collect();
        for incarnation in incarnations {
            if store.is_removed(&incarnation)? {
                locked(&self.by_model).remove(&incarnation);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::context;
    use crate::store::fixtures::{Home, MODEL};

    #[test]
    fn a_model_has_one_room_until_it_is_removed() {
        let home = Home::with_model();
        let context = context(&home);
        let rooms = Rooms::default();
        let open = || rooms.open(&context, &home.store.incarnation(MODEL).unwrap()).leader_sight.subscribe();
        let first = open();
        rooms.close_removed(&home.store).unwrap();
        assert!(open().same_channel(&first));

        home.store.remove(MODEL).unwrap();
        rooms.close_removed(&home.store).unwrap();
        assert!(first.has_changed().is_err(), "its room is still there");
    }
}
