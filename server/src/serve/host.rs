//! A thread for each model that people work on: one more site among its editors, which also holds the token.

use crate::store::{Claim, Life, Store};
use crate::studio::upload::NewPart;
use crate::studio::{Actor, Current, Studio};
use crate::{Error, Result};
use cad::worker::Workers;
use collab::order::{Act, Floor, Vector};
use collab::script::Change;
use collab::sync::{Message, Neighbour};
use collab::turns::Turns;
use lod_core::meeting::Question;
use lod_core::message::Refusal;
use lod_core::peers::Key;
use lod_core::story::Story;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use tokio::sync::{mpsc, oneshot};

/// How often the store and the token are looked at while editors are connected.
const TICK: Duration = Duration::from_millis(200);

pub(super) enum Errand {
    Ask(Question),
    /// Whether a part may be uploaded.
    Owns(String),
    Replace(Box<NewPart>),
}

pub(super) enum Event {
    Joined(u64, Claim, mpsc::UnboundedSender<Message>),
    Heard(u64, Message),
    Left(u64),
    Errand(Actor, Errand, oneshot::Sender<std::result::Result<Story, String>>),
}

struct Editor {
    claim: Claim,
    neighbour: Neighbour,
    /// None until it has been let in.
    leads: Option<bool>,
    /// What it was last told has been shown, and of the other editors.
    told: (Vector, BTreeMap<Key, Vec<SocketAddr>>),
}

#[derive(Default)]
struct Host {
    editors: BTreeMap<u64, Editor>,
    addresses: BTreeMap<Key, Vec<SocketAddr>>,
    turns: Option<(Turns<Key>, Instant)>,
    /// The changes of the latest save, for which operations are about to come.
    ahead: Option<Vec<Change>>,
}

/// After a failure it starts again from the store, and the editors reconnect. It ends when the model is removed.
pub(super) fn run(home: &Path, life: &Life, workers: &Workers, events: &Receiver<Event>) {
    while let Ok(first) = events.recv() {
        let outcome = match Studio::open(home, &life.model, workers) {
            // Those who wait here were let in to an earlier model of this name.
            Ok(studio) if studio.book.life != *life => return,
            Ok(mut studio) => Host::default().run(&mut studio, first, events),
            Err(error) => Err(error),
        };
        let Err(error) = outcome else { continue };
        if let Ok(true) = Store::open(home).and_then(|store| store.is_removed(life)) {
            return;
        }
        tracing::error!("{}: {error}", life.model);
    }
}

impl Host {
    fn run(&mut self, studio: &mut Studio, first: Event, events: &Receiver<Event>) -> Result<()> {
        let mut next = Some(first);
        loop {
            let (errands, others): (Vec<_>, Vec<_>) =
                next.into_iter().chain(events.try_iter()).partition(|event| matches!(event, Event::Errand(..)));
            studio.locked(|studio, current| self.convene(studio, current, others))?;
            self.tell(studio, None);
            let mut remarks = studio.show()?;
            for errand in errands {
                remarks.extend(run_errand(studio, errand)?);
            }
            remarks.iter().for_each(|remark| tracing::warn!("{}: {remark}", studio.book.model));
            self.tell(studio, Some(&remarks));
            if let Some(changes) = self.ahead.take() {
                _ = studio.book.kernel.build(&studio.book.sequence.script().with(&changes), "part");
            }
            next = match events.recv_timeout(if self.editors.is_empty() { Duration::from_secs(3600) } else { TICK }) {
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                event => event.ok(),
            };
        }
    }

    /// Who may edit is settled before anything that they have sent is taken.
    fn convene(&mut self, studio: &mut Studio, current: &Current, mut events: Vec<Event>) -> Result<()> {
        for joined in events.extract_if(.., |event| matches!(event, Event::Joined(..))) {
            let Event::Joined(number, claim, sender) = joined else { continue };
            self.editors.insert(
                number,
                Editor { claim, neighbour: Neighbour::new(claim.key, sender), leads: None, told: Default::default() },
            );
        }
        self.admit(studio, current)?;
        let holder = if let Floor::Turns(holder) = studio.book.ledger.log.floor(&studio.book.ledger.log.vector()) {
            holder
        } else {
            None
        };
        let (turns, began) = self.turns.get_or_insert_with(|| (Turns::new(holder, 0.0), Instant::now()));
        let now = began.elapsed().as_secs_f64();
        for event in events {
            let (Event::Heard(number, _) | Event::Left(number)) = event else { continue };
            let Some(editor) = self.editors.get_mut(&number) else { continue };
            let (key, made) = (editor.claim.key, studio.book.ledger.log.vector().of(editor.claim.key));
            match if let Event::Heard(_, message) = event {
                Some(editor.neighbour.hear(message, &mut studio.book.ledger))
            } else {
                None
            } {
                Some(Ok(Some(Message::Turn(true)))) => turns.ask(key, editor.leads == Some(true)),
                Some(Ok(Some(Message::Ahead(changes)))) => self.ahead = Some(changes),
                Some(Ok(Some(Message::Turn(false)))) => turns.give_up(key),
                Some(Ok(Some(Message::Listening(addresses)))) => {
                    _ = self.addresses.insert(key, addresses.into_iter().take(4).collect())
                }
                Some(Ok(_)) if studio.book.ledger.log.vector().of(key) > made => turns.worked(key, now),
                Some(Ok(_)) => {}
                ended => {
                    ended
                        .and_then(|ended| ended.err())
                        .inspect(|error| editor.neighbour.tell(Message::Refused(error.to_string())));
                    turns.leave_queue(key);
                    self.editors.remove(&number);
                }
            }
        }
        let log = &studio.book.ledger.log;
        let floor = current.policy.turn_seconds.map_or(Floor::Open, |lifetime| {
            Floor::Turns(turns.holder(now, lifetime).filter(|&holder| log.is_editor(holder)))
        });
        if log.floor(&log.vector()) != floor && log.editors().next().is_some() {
            studio.book.note(collab::OWNER, Act::Turn(floor), Vec::new())?;
        }
        Ok(())
    }

    fn admit(&mut self, studio: &mut Studio, current: &Current) -> Result<()> {
        let role = |name: &str| current.policy.roles.get(name).filter(|role| role.edit);
        let mut entitled = studio.store.invitations()?;
        entitled.retain(|it| it.model == studio.book.model && it.state() == "in use" && role(&it.role).is_some());
        for dismissed in Vec::from_iter(
            studio.book.ledger.log.editors().filter(|&key| entitled.iter().all(|it| it.key != Some(key))),
        ) {
            studio.book.note(collab::OWNER, Act::Dismiss(dismissed), Vec::new())?;
        }
        for (number, mut editor) in std::mem::take(&mut self.editors) {
            let access = studio.store.authorise(editor.claim)?.ok();
            let refusal = match access.map(|access| (access, entitled.iter().find(|it| it.id == access.invitation))) {
                None => Refusal::Link.to_string(),
                Some((_, None)) => "your role may not edit; the model's owner can allow that with edit = true".into(),
                Some(_) if !studio.book.ledger.log.is_script() => {
                    "only a model that was published as a whole feature script can be edited".into()
                }
                Some((access, Some(invitation))) => {
                    let leads = role(&invitation.role).is_some_and(|role| role.lead);
                    if !studio.book.ledger.log.is_editor(editor.claim.key) {
                        // Leads go first, and then those who were invited first.
                        studio.book.note(
                            &invitation.user,
                            Act::Admit(editor.claim.key, u64::from(!leads) << 62 | invitation.id as u64),
                            Vec::new(),
                        )?;
                    }
                    if editor.leads.replace(leads).is_none() {
                        studio.store.note_event(access, "edit", "was sent the whole script and its log")?;
                    }
                    self.editors.insert(number, editor);
                    continue;
                }
            };
            editor.neighbour.tell(Message::Refused(refusal));
        }
        Ok(())
    }

    /// All of the log is on disk by now. With `remarks`, it has been shown too.
    fn tell(&mut self, studio: &Studio, remarks: Option<&[String]>) {
        let (ledger, vector) = (&studio.book.ledger, studio.book.ledger.log.vector());
        for Editor { neighbour, told, .. } in self.editors.values_mut() {
            neighbour.update(ledger);
            if told.1 != self.addresses {
                told.1 = self.addresses.clone();
                neighbour.tell(Message::Editors(told.1.clone()));
            }
            if let Some(remarks) =
                remarks.filter(|remarks| neighbour.has.is_some() && (told.0 != vector || !remarks.is_empty()))
            {
                told.0 = vector.clone();
                neighbour.tell(Message::Shown(vector.clone(), remarks.into()));
            }
        }
    }
}

/// Returns the remarks, which are not for whoever asked.
fn run_errand(studio: &mut Studio, event: Event) -> Result<Vec<String>> {
    let Event::Errand(actor, errand, reply) = event else { return Ok(Vec::new()) };
    let outcome = match errand {
        Errand::Ask(question) => studio.answer(&actor, question),
        Errand::Owns(part) => studio.owned(&actor, &part).map(|_| Default::default()),
        Errand::Replace(part) => studio.replace_part(&actor, &part).map(|remarks| (Story::default(), remarks)),
    };
    let (answer, remarks) = match outcome {
        Ok((story, remarks)) => (Ok(story), remarks),
        Err(error @ (Error::Refused(_) | Error::Cad(_))) => (Err(error.to_string()), Vec::new()),
        Err(error) => return Err(error),
    };
    _ = reply.send(answer);
    Ok(remarks)
}
