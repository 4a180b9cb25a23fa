//! The two kinds of stream in a meeting: an editor's, and that of a client which leads, follows or asks.

use super::camera::{self, CameraSync, Next};
use super::events::{Action, EditorEvent, Event};
use super::rooms::{Room, Rooms};
use super::seat::Seat;
use super::viewpoint::Viewpoint;
use crate::Result;
use crate::serve::context::Context;
use crate::store::{Admission, Claim, now};
use collab::log::Message;
use lod_core::wire::meeting::{FromHost, Question, ToHost};
use net::transport::Pipe;
use std::net::IpAddr;
use tokio::sync::{mpsc, watch};

/// Bounds the messages of one client that wait to be dealt with. Further ones are dropped.
const MAX_WAITING_MESSAGES: usize = 32;

/// Carries an editor's messages to and from its model's host, which decides whether it may edit.
pub async fn edit(context: &Context, rooms: &Rooms, pipe: Pipe, claim: Claim, host: Option<IpAddr>) -> Result<()> {
    let stream = u64::from_le_bytes(net::random());
    let (sender, outgoing) = mpsc::unbounded_channel();
    let events = match Seat::admit(context, claim, host).await? {
        Admission::Granted(seat) => {
            let events = rooms.open(context, &seat.incarnation).events;
            _ = events.send(Event::Editor(EditorEvent::Joined { stream, claim, sender }));
            Some(events)
        }
        Admission::Denied(denial) => {
            _ = sender.send(Message::Refused(denial.told.to_string()));
            // Without a sender, the stream ends once the refusal has been sent.
            drop(sender);
            None
        }
    };
    let tell_host = |event| {
        if let Some(events) = &events {
            _ = events.send(Event::Editor(event));
        }
    };
    let outcome =
        net::transport::duplex::exchange(pipe, outgoing, |message| tell_host(EditorEvent::Heard { stream, message }))
            .await;
    tell_host(EditorEvent::Left { stream });
    Ok(outcome?)
}

/// Serves a client that leads, follows or asks, until it hangs up or its link ends.
pub async fn join(context: &Context, rooms: &Rooms, pipe: Pipe, claim: Claim, host: Option<IpAddr>) -> Result<()> {
    let (sender, outgoing) = mpsc::unbounded_channel();
    let (heard, incoming) = mpsc::channel(MAX_WAITING_MESSAGES);
    let carrying = net::transport::duplex::exchange(pipe, outgoing, move |message| {
        _ = heard.try_send(message);
    });
    let participant =
        Participant { incoming, sender, store_changes: context.store_changes(), camera: CameraSync::default() };
    let (carried, served) = futures::future::join(carrying, participant.serve(context, rooms, claim, host)).await;
    served?;
    Ok(carried?)
}

/// The driver of a [`CameraSync`], which also passes questions to the host.
struct Participant {
    incoming: mpsc::Receiver<ToHost>,
    sender: mpsc::UnboundedSender<FromHost>,
    store_changes: watch::Receiver<i64>,
    camera: CameraSync,
}

/// Why a viewpoint is given up.
enum Interruption {
    /// It may be out of date.
    Stale,
    /// A question is answered under the link's present rights.
    Asked(Question),
    HungUp,
}

impl Participant {
    async fn serve(mut self, context: &Context, rooms: &Rooms, claim: Claim, host: Option<IpAddr>) -> Result<()> {
        let mut question = None;
        loop {
            let seat = match Seat::admit(context, claim, host).await? {
                Admission::Granted(seat) => seat,
                Admission::Denied(denial) => {
                    self.tell(FromHost::Answer(Err(denial.told.to_string())));
                    return Ok(());
                }
            };
            let room = rooms.open(context, &seat.incarnation);
            if let Some(question) = question.take() {
                let answer = room.ask_host(seat.actor, Action::Ask(question)).await;
                self.tell(FromHost::Answer(answer));
                continue;
            }
            match self.sync_camera(&room, seat.viewpoint).await {
                Interruption::Stale => {}
                Interruption::Asked(asked) => question = Some(asked),
                Interruption::HungUp => return Ok(()),
            }
        }
    }

    async fn sync_camera(&mut self, room: &Room, viewpoint: Viewpoint) -> Interruption {
        let mut leader_sight = room.leader_sight.subscribe();
        let mut event = camera::Event::StoreRead(viewpoint);
        loop {
            let step = self.camera.handle(event, now());
            if let Some(lead) = step.lead {
                room.leader_sight.send_replace(Some(lead));
            }
            event = match step.next {
                Next::ReadStore => return Interruption::Stale,
                Next::Pause(time) => {
                    tokio::time::sleep(time).await;
                    camera::Event::PauseEnded
                }
                Next::Listen => {
                    let news = self.camera.news(leader_sight.borrow_and_update().as_ref());
                    for message in news {
                        self.tell(message);
                    }
                    tokio::select! {
                        heard = self.incoming.recv() => match heard {
                            Some(ToHost::Show(sight)) => camera::Event::Shown(sight),
                            Some(ToHost::Ask(question)) => return Interruption::Asked(question),
                            None => return Interruption::HungUp,
                        },
                        _ = leader_sight.changed() => camera::Event::LeaderMoved,
                        _ = self.store_changes.changed() => camera::Event::StoreChanged,
                    }
                }
            };
        }
    }

    fn tell(&self, message: FromHost) {
        _ = self.sender.send(message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{End, call, server};
    use crate::store::fixtures::{Draft, Home};
    use futures::AsyncWriteExt;
    use lod_core::wire::meeting::Sight;
    use lod_core::wire::message::{FromClient, Refusal};
    use net::transport::frame;

    /// Skips the signs of life that a slow computer brings. None if there is nothing else for half a minute.
    async fn next(client: &mut End) -> Option<FromHost> {
        for _ in 0..8 {
            if let Some(message) = frame::receive(client).await.unwrap() {
                return Some(message);
            }
            frame::send(client, &None::<ToHost>).await.unwrap();
        }
        None
    }

    #[tokio::test]
    async fn a_sight_of_a_view_that_the_server_has_not_noticed_is_kept_for_the_next_to_join() {
        let home = Home::empty();
        let policy = "[roles.supplier]\nlead = true";
        Draft { policy, ..Draft::of(&["base"]) }.publish(&home);
        let server = server(&home);
        let ann = home.invite("ann");
        let mut leader = call(&server, ann, FromClient::Meet(ann.secret)).await;
        assert_eq!(next(&mut leader).await, Some(FromHost::Seat { leads: true }));

        Draft { policy, ..Draft::of(&["base", "hole"]) }.publish(&home);
        let sight =
            Sight { view: home.access(ann).view, angles: [1.0, 2.0], focus: None, selected: Some((0, Some(1))) };
        frame::send(&mut leader, &Some(ToHost::Show(sight.clone()))).await.unwrap();
        assert_eq!(next(&mut leader).await, Some(FromHost::Sight(sight.clone())));
        leader.close().await.unwrap();

        let bob = home.invite("bob");
        let mut latecomer = call(&server, bob, FromClient::Meet(bob.secret)).await;
        next(&mut latecomer).await;
        assert_eq!(next(&mut latecomer).await, Some(FromHost::Sight(sight)));
    }

    #[tokio::test]
    async fn a_question_under_a_link_that_has_just_been_revoked_is_refused() {
        let home = Home::with_model();
        let ann = home.invite("ann");
        let mut client = call(&server(&home), ann, FromClient::Meet(ann.secret)).await;
        assert_eq!(next(&mut client).await, Some(FromHost::Seat { leads: false }));
        home.store.revoke("ann", None).unwrap();
        frame::send(&mut client, &Some(ToHost::Ask(Question::Why(None)))).await.unwrap();
        assert_eq!(next(&mut client).await, Some(FromHost::Answer(Err(Refusal::Link.to_string()))));
    }
}
