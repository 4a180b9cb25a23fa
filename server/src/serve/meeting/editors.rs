//! The editors that are connected to one host: who may edit, what they have sent, and whose turn it is.

use super::events::EditorEvent;
use crate::Result;
use crate::actions::co_editing::{Current, SharedModel};
use crate::store::{Access, Claim, Invitation, LinkState};
use collab::log::Log;
use collab::log::{Act, Floor, Message, Neighbour, SignedLog, StateVector};
use collab::script::Change;
use collab::turns::Turns;
use lod_core::wire::message::Refusal;
use lod_core::wire::peers::Key;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Instant;

/// Bounds what one editor adds to the list that the others are sent.
const MAX_ADDRESSES: usize = 4;
/// Above every invitation's number, so that in a rank it puts all others after those who lead.
const RANK_OF_NOT_LEADING: u64 = 1 << 62;

/// Where each editor can be dialled by the others.
type Addresses = BTreeMap<Key, Vec<SocketAddr>>;

#[derive(Default)]
pub struct Editors {
    /// By the number of the stream.
    connected: BTreeMap<u64, Editor>,
    addresses: Addresses,
    /// None until the first round has read from the log who holds it.
    token: Option<Token>,
    /// The changes of the latest save, for which operations are about to come.
    announced_changes: Option<Vec<Change>>,
}

struct Editor {
    claim: Claim,
    neighbour: Neighbour,
    /// None until it has been let in.
    leads: Option<bool>,
    /// The operations that it was last told are in a revision.
    told_shown: StateVector,
    told_addresses: Addresses,
}

/// The right to edit, where the policy has editors take turns.
struct Token {
    turns: Turns<Key>,
    /// Second 0 of `turns`.
    began: Instant,
}

/// Whether a connected editor may edit now.
enum Entitlement<'a> {
    Edits { access: Access, invitation: &'a Invitation },
    Refused(String),
}

impl Editors {
    pub fn is_empty(&self) -> bool {
        self.connected.is_empty()
    }

    pub fn take_announced_changes(&mut self) -> Option<Vec<Change>> {
        self.announced_changes.take()
    }

    /// Who may edit is settled before anything that they have sent is taken. The model's lock must be held.
    pub fn take_events(&mut self, shared: &mut SharedModel, current: &Current, events: Vec<EditorEvent>) -> Result<()> {
        for event in &events {
            if let &EditorEvent::Joined { stream, claim, ref sender } = event {
                self.connected.insert(stream, Editor::new(claim, Neighbour::new(claim.key, sender.clone())));
            }
        }
        self.admit(shared, current)?;

        let mut token = self.token.take().unwrap_or_else(|| Token::as_on(&shared.model_log.signed_log.log));
        let now_seconds = token.began.elapsed().as_secs_f64();
        for event in events {
            match event {
                EditorEvent::Joined { .. } => {}
                EditorEvent::Heard { stream, message } => {
                    self.hear(stream, message, &mut shared.model_log.signed_log, &mut token.turns, now_seconds);
                }
                EditorEvent::Left { stream } => self.disconnect(stream, &mut token.turns),
            }
        }
        let log = &shared.model_log.signed_log.log;
        let floor = match current.policy.turn_seconds {
            Some(lifetime) => Floor::Turns(token.turns.holder(now_seconds, lifetime).filter(|&key| log.is_editor(key))),
            None => Floor::Open,
        };
        self.token = Some(token);
        if log.floor(&log.vector()) != floor && log.editors().next().is_some() {
            shared.model_log.append(collab::OWNER, Act::Turn(floor), Vec::new())?;
        }
        Ok(())
    }

    fn hear(
        &mut self,
        stream: u64,
        message: Message,
        signed_log: &mut SignedLog,
        turns: &mut Turns<Key>,
        now_seconds: f64,
    ) {
        let Some(editor) = self.connected.get_mut(&stream) else { return };
        let key = editor.claim.key;
        let operations_before = signed_log.log.vector().of(key);
        match editor.neighbour.hear(message, signed_log) {
            Ok(Some(Message::Turn(true))) => turns.ask(key, editor.leads == Some(true)),
            Ok(Some(Message::Turn(false))) => turns.give_up(key),
            Ok(Some(Message::Ahead(changes))) => self.announced_changes = Some(changes),
            Ok(Some(Message::Listening(addresses))) => {
                self.addresses.insert(key, addresses.into_iter().take(MAX_ADDRESSES).collect());
            }
            Ok(_) if signed_log.log.vector().of(key) > operations_before => turns.worked(key, now_seconds),
            Ok(_) => {}
            Err(error) => {
                editor.neighbour.tell(Message::Refused(error.to_string()));
                self.disconnect(stream, turns);
            }
        }
    }

    fn disconnect(&mut self, stream: u64, turns: &mut Turns<Key>) {
        if let Some(editor) = self.connected.remove(&stream) {
            turns.leave_queue(editor.claim.key);
        }
    }

    /// Makes the log's editors those whom the invitations and the policy allow now, and turns the others away.
    fn admit(&mut self, shared: &mut SharedModel, current: &Current) -> Result<()> {
        let role_of = |invitation: &Invitation| current.policy.roles.get(&invitation.role);
        let mut entitled = shared.store.invitations()?;
        entitled.retain(|invitation| {
            invitation.model == shared.model_log.model
                && invitation.link_state() == LinkState::InUse
                && role_of(invitation).is_some_and(|role| role.edit)
        });
        let is_entitled = |key: Key| entitled.iter().any(|invitation| invitation.keys.contains(&key));
        let dismissed: Vec<_> = shared.model_log.signed_log.log.editors().filter(|&key| !is_entitled(key)).collect();
        for key in dismissed {
            shared.model_log.append(collab::OWNER, Act::Dismiss(key), Vec::new())?;
        }

        for (stream, mut editor) in std::mem::take(&mut self.connected) {
            let (access, invitation) = match entitlement(shared, editor.claim, &entitled)? {
                Entitlement::Edits { access, invitation } => (access, invitation),
                Entitlement::Refused(cause) => {
                    editor.neighbour.tell(Message::Refused(cause));
                    continue;
                }
            };
            let leads = role_of(invitation).is_some_and(|role| role.lead);
            if !shared.model_log.signed_log.log.is_editor(editor.claim.key) {
                // The lower rank goes first: those who lead, and then those who were invited first.
                let number = invitation.id as u64;
                let rank = if leads { number } else { RANK_OF_NOT_LEADING | number };
                shared.model_log.append(&invitation.user, Act::Admit(editor.claim.key, rank), Vec::new())?;
            }
            let is_new = editor.leads.is_none();
            editor.leads = Some(leads);
            if is_new {
                shared.store.note_event(access, "edit", "was sent the whole script and its log")?;
            }
            self.connected.insert(stream, editor);
        }
        Ok(())
    }

    /// Sends each editor the operations and the addresses that it lacks. All of the log must be on disk.
    pub fn send_log(&mut self, signed_log: &SignedLog) {
        for editor in self.connected.values_mut() {
            editor.neighbour.update(signed_log);
            if editor.told_addresses != self.addresses {
                editor.told_addresses = self.addresses.clone();
                editor.neighbour.tell(Message::Editors(self.addresses.clone()));
            }
        }
    }

    /// Tells each editor that has said hello that all of the log has been shown to viewers, unless that is no news.
    pub fn send_shown(&mut self, signed_log: &SignedLog, remarks: &[String]) {
        let shown = signed_log.log.vector();
        for editor in self.connected.values_mut() {
            let has_said_hello = editor.neighbour.has.is_some();
            if has_said_hello && (editor.told_shown != shown || !remarks.is_empty()) {
                editor.told_shown = shown.clone();
                editor.neighbour.tell(Message::Shown(shown.clone(), remarks.into()));
            }
        }
    }
}

impl Editor {
    fn new(claim: Claim, neighbour: Neighbour) -> Self {
        Self { claim, neighbour, leads: None, told_shown: StateVector::default(), told_addresses: Addresses::new() }
    }
}

impl Token {
    /// Whoever holds it on the log begins a whole turn now.
    fn as_on(log: &Log) -> Self {
        let holder = match log.floor(&log.vector()) {
            Floor::Turns(holder) => holder,
            Floor::Open => None,
        };
        Self { turns: Turns::new(holder, 0.0), began: Instant::now() }
    }
}

/// `entitled` are the invitations whose roles may edit this model.
fn entitlement<'a>(shared: &SharedModel, claim: Claim, entitled: &'a [Invitation]) -> Result<Entitlement<'a>> {
    let refused = |cause: &str| Ok(Entitlement::Refused(cause.into()));
    let Some(access) = shared.store.authorise(claim)?.granted() else { return refused(&Refusal::Link.to_string()) };
    let Some(invitation) = entitled.iter().find(|invitation| invitation.id == access.invitation) else {
        return refused("your role may not edit; the model's owner can allow that with edit = true");
    };
    if !shared.model_log.signed_log.log.is_script() {
        return refused("only a model that was published as a whole feature script can be edited");
    }
    Ok(Entitlement::Edits { access, invitation })
}
