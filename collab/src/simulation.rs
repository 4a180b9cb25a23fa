//! Sites that are joined in memory, and random schedules for them.
//!
//! The unit tests run this with a stand-in for the kernel. `tests/e2e/ordering.rs` includes the same file, and runs it
//! with the real one.

use collab::log::{Act, Floor, Log, OWNER, Operation};
use collab::order::{Judge, Sequence, draft};
use collab::script::{Change, File, Name, Script, Table};
use lod_core::wire::peers::Key;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::sync::Arc;

/// An editor's key is its number, repeated.
pub const HOST: Key = Key([9; 32]);

pub fn parsed(text: &str) -> Script {
    File::parse("", text).unwrap().script()
}

pub fn feature(id: &str, body: &str) -> String {
    format!("[[feature]]\nid = \"{id}\"\n{body}\n\n")
}

pub fn adding(id: &str, body: &str) -> impl FnOnce(String) -> String + use<> {
    let added = feature(id, body);
    move |text| text + &added
}

pub fn deleting(id: &str) -> impl FnOnce(String) -> String + use<> {
    let deletion = Change::Delete(Name::new(Table::Feature, id));
    move |text| parsed(&text).with([&deletion]).text()
}

pub struct Site<J> {
    pub key: Key,
    pub log: Log,
    pub sequence: Sequence,
    pub judge: J,
}

impl<J: Judge> Site<J> {
    fn new(key: Key, judge: J) -> Self {
        Self { key, log: Log::new(HOST), sequence: Sequence::default(), judge }
    }

    pub fn make(&mut self, changes: Vec<Change>, act: Option<Act>) -> Arc<Operation> {
        let act = act.map(|act| match act {
            Act::Admit(key, _) => (format!("site {}", key.0[0]), act),
            _ => (OWNER.into(), act),
        });
        let operation = Arc::new(Operation { site: self.key, seen: self.log.vector(), at: 0, changes, act });
        self.receive(&operation);
        operation
    }

    pub fn receive(&mut self, operation: &Arc<Operation>) {
        self.log.receive(operation.clone());
        self.sequence.settle(&self.log, &mut self.judge).unwrap();
    }

    /// Nothing is made of a script that does not build.
    pub fn save(&mut self, edit: impl FnOnce(String) -> String) -> Vec<Arc<Operation>> {
        let base = self.sequence.script().clone();
        let saved = parsed(&edit(base.text()));
        if self.judge.verdict(&saved).unwrap().fault.is_some() {
            return Vec::new();
        }
        let draft = draft(&base, base.changes_to(&saved), &mut self.judge).unwrap();
        draft.ready.into_iter().map(|changes| self.make(changes, None)).collect()
    }

    /// It keeps only the operations that had arrived.
    fn restart(&mut self, judge: J) {
        let before = std::mem::replace(self, Self::new(self.key, judge));
        for operation in before.log.arrived() {
            self.log.receive(operation.clone());
        }
        self.sequence.settle(&self.log, &mut self.judge).unwrap();
    }

    /// The ids in its script, with spaces between them.
    pub fn features(&self) -> String {
        Vec::from_iter(self.sequence.script().of(Table::Feature).map(|entry| entry.name.id.as_str())).join(" ")
    }

    /// For each withdrawn operation, the number of its site and the reason.
    pub fn withdrawn(&self) -> Vec<(u8, String)> {
        self.sequence.applied().iter().filter_map(|it| Some((it.operation.site.0[0], it.withdrawn.clone()?))).collect()
    }
}

/// The editors by priority, and then the server, which has published `text`.
pub fn sites<J: Judge>(editors: u8, text: &str, judge: impl Fn() -> J) -> Vec<Site<J>> {
    let mut sites: Vec<_> = (0..editors).map(|number| Site::new(Key([number; 32]), judge())).collect();
    let mut host = Site::new(HOST, judge());
    host.make(Script::default().changes_to(&parsed(text)), Some(Act::Publish(Some("part".into()))));
    for (editor, rank) in sites.iter().zip(0..) {
        host.make(Vec::new(), Some(Act::Admit(editor.key, rank)));
    }
    sites.push(host);
    meet(&mut sites);
    sites
}

/// Gives every site all that any has, and asserts that they then agree.
pub fn meet<J: Judge>(sites: &mut [Site<J>]) {
    let all: Vec<_> = sites.iter().flat_map(|site| site.log.arrived().to_vec()).collect();
    for site in sites.iter_mut() {
        for operation in &all {
            site.receive(operation);
        }
    }
    let order = |site: &Site<J>| {
        Vec::from_iter(site.sequence.applied().iter().map(|it| (it.operation.id(), it.withdrawn.clone())))
    };
    for site in &sites[1..] {
        assert_eq!(order(site), order(&sites[0]));
        assert_eq!(site.sequence.script(), sites[0].sequence.script());
    }
}

#[derive(Debug, Clone, Copy)]
enum EditKind {
    AppendCut,
    SetDepth(u8),
    Recut,
    Delete,
    Pattern { step: u8 },
    CutOnIt,
}

/// A save by one user. There are few ids and few places, so that edits conflict often.
#[derive(Debug, Clone)]
struct Edit {
    kind: EditKind,
    /// The feature that is changed or built on.
    target: Index,
    new_id: u8,
    /// Where a cut goes.
    column: u8,
    y: u8,
}

impl Edit {
    fn applied_to(&self, text: &str) -> String {
        let script = parsed(text);
        let target = self.target.get(&Vec::from_iter(script.of(Table::Feature))).name.clone();
        let id = format!("f{}", self.new_id);
        let cut =
            format!("cut.box = {{ at = [{}, {}, \"10 - depth\"], size = [8, 8, 9] }}", self.column * 12 + 3, self.y);
        let entry = |text: String| parsed(&text).entries()[0].clone();
        let change = match self.kind {
            EditKind::SetDepth(depth) => Change::Modify(entry(format!("[parameters]\ndepth = {depth}"))),
            EditKind::Recut if target.id != "plate" => Change::Modify(entry(feature(&target.id, &cut))),
            EditKind::Delete if target.id != "plate" => Change::Delete(target),
            EditKind::Pattern { step } => {
                let pattern = format!("linear = {{ of = \"{}\", step = [0, {step}, 0], count = 2 }}", target.id);
                Change::Create(entry(feature(&id, &pattern)), Some(target))
            }
            EditKind::CutOnIt => {
                Change::Create(entry(feature(&id, &format!("on = \"{}\"\n{cut}", target.id))), Some(target))
            }
            _ => Change::Create(entry(feature(&id, &cut)), script.entries().last().map(|last| last.name.clone())),
        };
        script.with([&change]).text()
    }
}

fn edits() -> impl Strategy<Value = Edit> {
    let kinds = prop_oneof![
        3 => Just(EditKind::AppendCut),
        1 => (2..8u8).prop_map(EditKind::SetDepth),
        2 => Just(EditKind::Recut),
        1 => Just(EditKind::Delete),
        1 => (12..24u8).prop_map(|step| EditKind::Pattern { step }),
        1 => Just(EditKind::CutOnIt),
    ];
    (kinds, any::<Index>(), 0..14u8, 0..6u8, 5..9u8).prop_map(|(kind, target, new_id, column, y)| Edit {
        kind,
        target,
        new_id,
        column,
        y,
    })
}

#[derive(Debug, Clone)]
enum Event {
    /// The server has no file to save, and makes an operation without changes instead.
    Save(Index, Edit),
    /// A site puts its last operations on their way to another, unless a partition lies between them.
    Send {
        from: Index,
        to: Index,
    },
    /// These arrive, of the operations that are on their way.
    Deliver([Index; 5]),
    Restart(Index),
    /// The side that each site is on from now.
    Partition([bool; 5]),
}

/// What happens to two to five sites, with delay, reordering, copies, partitions and restarts.
#[derive(Debug, Clone)]
pub struct Schedule {
    editors: u8,
    events: Vec<Event>,
}

/// Each has `length` events, and shrinks to fewer.
pub fn schedules(length: usize) -> impl Strategy<Value = Schedule> {
    let events = prop_oneof![
        7 => (any::<Index>(), edits()).prop_map(|(site, edit)| Event::Save(site, edit)),
        4 => any::<[Index; 2]>().prop_map(|[from, to]| Event::Send { from, to }),
        7 => any::<[Index; 5]>().prop_map(Event::Deliver),
        1 => any::<Index>().prop_map(Event::Restart),
        1 => any::<[bool; 5]>().prop_map(Event::Partition),
    ];
    // These begin as true, and shrinking turns them to false.
    let kept = vec(proptest::bool::weighted(1.0), length);
    (kept, select(vec![1, 2, 2, 2, 3, 3, 4, 4]), vec(events, length)).prop_map(|(kept, editors, events)| {
        let events = events.into_iter().zip(kept).filter(|(_, is_kept)| *is_kept).map(|(event, _)| event).collect();
        Schedule { editors, events }
    })
}

/// Gives the sites once all has arrived, and they agree.
pub fn play<J: Judge>(schedule: &Schedule, judge: impl Fn() -> J) -> Vec<Site<J>> {
    let plate = feature("plate", "add.box = { size = [80, 60, 10] }");
    let mut sites = sites(schedule.editors, &format!("[parameters]\ndepth = 4\n{plate}"), &judge);
    let mut on_their_way = Vec::new();
    let mut sides = [false; 5];
    for event in &schedule.events {
        match event {
            Event::Save(site, edit) => {
                let site = site.get_mut(&mut sites);
                if site.key == HOST {
                    site.make(Vec::new(), Some(Act::Turn(Floor::Open)));
                } else {
                    site.save(|text| edit.applied_to(&text));
                }
            }
            Event::Send { from, to } => {
                let [from, to] = [from, to].map(|site| site.index(sites.len()));
                if sides[from] == sides[to] {
                    let latest = sites[from].log.arrived().iter().rev().take(6);
                    on_their_way.extend(latest.map(|operation| (to, operation.clone())));
                }
            }
            Event::Deliver(picks) => {
                for pick in picks.iter().take(on_their_way.len()) {
                    let (to, operation) = on_their_way.swap_remove(pick.index(on_their_way.len()));
                    sites[to].receive(&operation);
                }
            }
            Event::Restart(site) => site.get_mut(&mut sites).restart(judge()),
            Event::Partition(new_sides) => sides = *new_sides,
        }
    }
    meet(&mut sites);
    sites
}
