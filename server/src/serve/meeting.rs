//! The streams of those who work on a model together: editors, leaders, followers, and anyone with a question.

use super::host::{self, Errand, Event};
use super::{Server, locked};
use crate::Result;
use crate::prepared::{FeatureKey, Legend};
use crate::store::{Access, Claim, Life, Store};
use crate::studio::{Actor, Studio};
use cad::worker::Workers;
use collab::sync::Message;
use lod_core::manifest::Manifest;
use lod_core::meeting::{FromHost, Sight, ToHost};
use lod_core::message::Refusal;
use lod_core::story::Story;
use net::peers::tunnel::Pipe;
use net::talk::talk;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{mpsc, oneshot, watch};

const KERNEL_LIMIT: Duration = Duration::from_secs(300);

/// A leader's sight, with its selection as the source names it.
type Led = (Sight, Option<(String, Option<FeatureKey>)>);

#[derive(Clone)]
pub(super) struct Room {
    events: std::sync::mpsc::Sender<Event>,
    led: watch::Sender<Option<Led>>,
    /// Held while an upload is read, so that a model's uploads take turns at the kernel.
    pub reading: Arc<tokio::sync::Mutex<()>>,
}

/// What a link leads to at the moment.
pub(super) struct Seat {
    pub access: Access,
    pub life: Life,
    pub actor: Actor,
    leads: bool,
    sees_everything: bool,
    legend: Legend,
    manifest: Manifest,
}

impl Seat {
    fn led(&self, sight: Sight) -> Option<Led> {
        let selected = sight.selected.and_then(|(node, feature)| {
            let (part, ids) = self
                .manifest
                .nodes
                .get(node as usize)?
                .part
                .and_then(|part| self.legend.parts.get(part as usize))
                .cloned()
                .unwrap_or_default();
            Some((
                self.legend.nodes.get(node as usize)?.clone(),
                feature.and_then(|feature| Some((part, ids.get(feature as usize)?.clone()))),
            ))
        });
        (self.leads && sight.view == self.access.view).then_some((sight, selected))
    }

    /// What the role cannot see is not selected, and where the leader looks is kept from it.
    fn sight(&self, (sight, selected): &Led) -> Sight {
        let selected = selected.as_ref().and_then(|(label, feature)| {
            let place = |(part, id): &FeatureKey| {
                self.legend.parts.iter().find(|(name, _)| name == part)?.1.iter().position(|known| known == id)
            };
            let node = self.legend.nodes.iter().position(|known| known == label)? as u32;
            Some((node, feature.as_ref().map_or(Some(None), |feature| place(feature).map(|index| Some(index as u32)))?))
        });
        let focus = sight.focus.filter(|_| self.sees_everything || sight.view == self.access.view);
        Sight { view: self.access.view, angles: sight.angles, focus, selected }
    }
}

impl Server {
    pub(super) fn workers(&self) -> Workers {
        Workers::new(self.program.clone(), KERNEL_LIMIT, Box::new(|_| {}))
    }

    pub(super) fn room(&self, life: &Life) -> Room {
        let open = || {
            let (events, queue) = std::sync::mpsc::channel();
            let (home, life, workers) = (self.home.clone(), life.clone(), self.workers());
            std::thread::spawn(move || host::run(&home, &life, &workers, &queue));
            Room { events, led: watch::Sender::new(None), reading: Arc::default() }
        };
        locked(&self.rooms).entry(life.clone()).or_insert_with(open).clone()
    }

    /// A room's host ends once nobody can send it events.
    pub(super) fn close_rooms_of_removed_models(&self, store: &Store) -> Result<()> {
        let lives: Vec<_> = locked(&self.rooms).keys().cloned().collect();
        for life in lives {
            if store.is_removed(&life)? {
                locked(&self.rooms).remove(&life);
            }
        }
        Ok(())
    }

    /// Publishes what a crash left on a log and not yet in a revision.
    pub(super) fn catch_up(&self) -> Result<()> {
        let (models, home, workers) = (locked(&self.store).models_with_logs()?, self.home.clone(), self.workers());
        let show = move |model: String| {
            _ = Studio::open(&home, &model, &workers)
                .and_then(|mut studio| studio.show())
                .inspect_err(|error| tracing::error!("{model}: {error}"));
        };
        std::thread::spawn(move || models.into_iter().for_each(show));
        Ok(())
    }

    pub(super) async fn seat(
        self: &Arc<Self>,
        claim: Claim,
        host: Option<IpAddr>,
    ) -> Result<std::result::Result<Seat, Refusal>> {
        let found = self.with_store(move |_, store| {
            let access = match store.authorise(claim)? {
                Ok(access) => access,
                Err(denial) => return Ok(Err(denial)),
            };
            let crate::store::Invitation { model, role, user, .. } = store.invitation(access)?;
            let revision = store.revision(&model, access.revision)?;
            let (rules, legend) =
                (revision.policy()?.roles.remove(&role).unwrap_or_default(), store.legend(&revision, &role)?);
            let (leads, sees_everything, manifest) =
                (rules.lead, rules.grant.sees_everything(), store.manifest(access.view)?);
            let life = store.life(&model)?;
            Ok(Ok(Seat { access, life, actor: Actor { user, role }, leads, sees_everything, legend, manifest }))
        });
        Ok(match found.await? {
            Ok(seat) => Ok(seat),
            Err(denial) => Err(self.deny(denial, host).await),
        })
    }

    pub(super) async fn ask_host(&self, seat: &Seat, errand: Errand) -> std::result::Result<Story, String> {
        let (reply, answer) = oneshot::channel();
        _ = self.room(&seat.life).events.send(Event::Errand(seat.actor.clone(), errand, reply));
        answer.await.unwrap_or_else(|_| Err(Refusal::Store.to_string()))
    }

    pub(super) async fn edit(self: &Arc<Self>, pipe: Pipe, claim: Claim, host: Option<IpAddr>) -> Result<()> {
        let (number, (sender, outgoing)) = (u64::from_le_bytes(net::random()), mpsc::unbounded_channel());
        let events = match self.seat(claim, host).await? {
            Ok(seat) => Some(self.room(&seat.life).events)
                .inspect(|events| _ = events.send(Event::Joined(number, claim, sender))),
            Err(refusal) => {
                _ = { sender }.send(Message::Refused(refusal.to_string()));
                None
            }
        };
        let tell = |event| events.iter().zip([event]).for_each(|(events, event)| _ = events.send(event));
        let outcome = talk(pipe, outgoing, |message| tell(Event::Heard(number, message))).await;
        tell(Event::Left(number));
        Ok(outcome?)
    }

    pub(super) async fn meet(self: &Arc<Self>, pipe: Pipe, claim: Claim, host: Option<IpAddr>) -> Result<()> {
        let ((sender, outgoing), (heard, incoming)) = (mpsc::unbounded_channel(), mpsc::channel(32));
        // What comes faster than it is dealt with is dropped.
        let talking = talk(pipe, outgoing, move |message| _ = heard.try_send(message));
        let (talked, attended) = futures::future::join(talking, self.attend(claim, host, incoming, sender)).await;
        attended.and(talked.map_err(Into::into))
    }

    async fn attend(
        self: &Arc<Self>,
        claim: Claim,
        host: Option<IpAddr>,
        mut incoming: mpsc::Receiver<ToHost>,
        sender: mpsc::UnboundedSender<FromHost>,
    ) -> Result<()> {
        let (mut generation, mut told, mut message) = (self.generation.subscribe(), [None, None], None);
        loop {
            let seat = match self.seat(claim, host).await? {
                Ok(seat) => seat,
                Err(refusal) => return Ok(_ = sender.send(FromHost::Answer(Err(refusal.to_string())))),
            };
            let room = self.room(&seat.life);
            let mut led = room.led.subscribe();
            let lead = |sight| seat.led(sight).into_iter().for_each(|led| _ = room.led.send_replace(Some(led)));
            match message.take() {
                Some(ToHost::Ask(question)) => {
                    _ = sender.send(FromHost::Answer(self.ask_host(&seat, Errand::Ask(question)).await));
                    continue;
                }
                Some(ToHost::Show(sight)) => lead(sight),
                None => {}
            }
            loop {
                // Saying nothing twice also keeps a role from learning that the leader has selected something hidden.
                let news = [
                    Some(FromHost::Seat { leads: seat.leads }),
                    led.borrow_and_update().as_ref().map(|led| FromHost::Sight(seat.sight(led))),
                ];
                news.iter()
                    .zip(&told)
                    .filter(|(new, old)| new != old)
                    .flat_map(|(new, _)| new.clone())
                    .for_each(|new| _ = sender.send(new));
                told = news;
                tokio::select! {
                    heard = incoming.recv() => match heard {
                        Some(ToHost::Show(sight)) if !seat.leads || sight.view == seat.access.view => lead(sight),
                        // A leader can have a new view before this stream has heard of it, so the seat is read again.
                        Some(other) => break message = Some(other),
                        None => return Ok(()),
                    },
                    _ = led.changed() => tokio::time::sleep(Duration::from_millis(40)).await,
                    _ = generation.changed() => break,
                }
                if seat.access.expires.is_some_and(|end| end <= crate::store::now()) {
                    break;
                }
            }
        }
    }
}
