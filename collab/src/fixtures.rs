//! What the unit tests share. Whole sites are in `simulation.rs`.

use crate::decisions::{Decisions, Noted, Visibility, VisibleFeature};
use crate::error::Result;
use crate::log::{Act, Floor, Log, OWNER, Operation, SignedLog, SignedOperation, StateVector};
use crate::order::{Contest, Judge, Problem, Verdict};
use crate::script::{Name, Script};
use crate::simulation::{HOST, Site, feature, parsed, sites};
use cad::import::script::FailedCheck;
use lod_core::Digest;
use lod_core::wire::meeting::{Proposal, Ruling, Task};
use lod_core::wire::peers::Key;
use lod_core::wire::rationale::{Rationale, State};
use net::identity::Identity;
use proptest::test_runner::{Config, RngSeed};
use std::sync::Arc;

/// Ann outranks Bob, although her key is the higher.
pub const ANN: Key = Key([2; 32]);
pub const BOB: Key = Key([1; 32]);

pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A script with an empty feature for each letter.
pub fn lettered(ids: &str) -> Script {
    parsed(&String::from_iter(ids.chars().map(|id| feature(&id.to_string(), ""))))
}

pub fn vector(counts: &[(Key, u32)]) -> StateVector {
    counts.iter().copied().collect()
}

/// An operation without changes.
pub fn operation(site: Key, seen: &[(Key, u32)], act: Option<Act>) -> Arc<Operation> {
    let act = act.map(|act| ("someone".into(), act));
    Arc::new(Operation { site, seen: vector(seen), at: 0, changes: Vec::new(), act })
}

/// The server's first operation admits Ann, and its second Bob.
pub fn log_of_two_editors() -> Log {
    let mut log = Log::new(HOST);
    log.receive(operation(HOST, &[], Some(Act::Admit(ANN, 1))));
    log.receive(operation(HOST, &[(HOST, 1)], Some(Act::Admit(BOB, 2))));
    log
}

pub fn signed_log(host: &Identity) -> SignedLog {
    SignedLog::new(Digest::of(b"a model"), host.public())
}

/// The server's next operation, which does nothing but name a user.
pub fn signed_note(log: &SignedLog, host: &Identity, user: &str) -> SignedOperation {
    log.sign(host, StateVector::default(), Vec::new(), Some((user.into(), Act::Turn(Floor::Open))))
}

/// Stands in for the kernel. A script builds if each entry refers only to earlier ones, two boxes that are cut at the
/// same x take the same face, and a feature with `notes = "loose"` fails a sanity check.
pub struct QuickJudge;

impl Judge for QuickJudge {
    fn verdict(&mut self, script: &Script) -> Result<Verdict> {
        let entries = script.entries();
        for (place, entry) in entries.iter().enumerate() {
            if entry.mentions().iter().any(|name| entries[..place].iter().all(|earlier| earlier.name != *name)) {
                let fault = Problem { feature: Some(entry.name.clone()), cause: "it dangles".into() };
                return Ok(Verdict { fault: Some(fault), failed_checks: Vec::new() });
            }
        }
        let loose = entries.iter().filter(|entry| entry.word("notes") == Some("loose") && !entry.is_confirmed());
        Ok(Verdict {
            fault: None,
            failed_checks: loose.map(|entry| (entry.name.clone(), FailedCheck::LoosePiece)).collect(),
        })
    }

    fn contest(&mut self, script: &Script, pair: [&Name; 2]) -> Result<Contest> {
        let [one, other] = pair.map(|name| script.get(name)?.value.get("cut")?.get("box")?.get("at")?.get(0));
        Ok(if one.is_some() && one == other { Contest::SameFace } else { Contest::Apart })
    }
}

const ROLLER: &str = r#"
[parameters]
width = 150
belt = 140
gap = 4
recess = "gap * 2"

[[feature]]
id = "drum"
add.cylinder = { diameter = 30, height = "width" }

[[feature]]
id = "band"
add.box = { size = [2, 40, "belt"] }

[[feature]]
id = "channel"
hole = { diameter = 2, depth = "recess" }

[[rule]]
name = "fit"
holds = "width >= belt"
"#;

/// The one user who does not see the channel.
pub const SUPPLIER: &str = "supplier";

/// A task that is named after its one subject.
pub fn task(in_charge: &str, subject: &str) -> Task {
    Task {
        name: subject.into(),
        objective: String::new(),
        in_charge: in_charge.into(),
        subjects: vec![subject.into()],
        within: None,
    }
}

/// A server with the script of a roller, on which users make decisions.
pub struct Office {
    pub server: Site<QuickJudge>,
}

impl Office {
    pub fn new() -> Self {
        Self { server: sites(0, ROLLER, || QuickJudge).remove(0) }
    }

    pub fn visibility(&self, user: &str) -> Visibility<'_> {
        let ids: &[&str] = if user == SUPPLIER { &["drum", "band"] } else { &["drum", "band", "channel"] };
        let visible = |&id: &&str| VisibleFeature {
            part: "part".into(),
            id: id.into(),
            shown_id: format!("part/{id}"),
            shown_name: format!("The {id}"),
        };
        Visibility::new(&self.server.sequence, ids.iter().map(visible).collect(), user != SUPPLIER)
    }

    fn ask<T>(&self, user: &str, question: impl FnOnce(&Decisions) -> T) -> T {
        let Site { log, sequence, .. } = &self.server;
        question(&Decisions::new(log, sequence, user, &self.visibility(user), &self.visibility(OWNER)))
    }

    pub fn why(&self, user: &str, subject: Option<&str>) -> Rationale {
        self.ask(user, |decisions| decisions.rationale(subject)).unwrap()
    }

    /// Puts a note on the log, unless it is refused.
    pub fn note(&mut self, user: &str, make: impl FnOnce(&Decisions) -> Result<Noted>) -> Result<()> {
        let (act, changes) = self.ask(user, make)?;
        let seen = self.server.log.vector();
        self.server.receive(&Arc::new(Operation { site: HOST, seen, at: 0, changes, act: Some((user.into(), act)) }));
        Ok(())
    }

    pub fn set_task(&mut self, in_charge: &str, subject: &str) {
        self.note(OWNER, |decisions| decisions.task(task(in_charge, subject), true)).unwrap();
    }

    pub fn propose(&mut self, user: &str, subject: &str, value: &str, rationale: &str) -> Result<()> {
        let proposal = Proposal {
            subject: subject.into(),
            value: value.into(),
            rationale: rationale.into(),
            criterion: None,
            alternatives: Vec::new(),
            assumptions: Vec::new(),
        };
        self.note(user, |decisions| decisions.propose(proposal))
    }

    pub fn decide(&mut self, user: &str, subject: &str, value: &str, state: State) -> Result<()> {
        let ruling = Ruling { subject: subject.into(), value: value.into(), state, rationale: Some("so".into()) };
        self.note(user, |decisions| decisions.decide(ruling))
    }
}
