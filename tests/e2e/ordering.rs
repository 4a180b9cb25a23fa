//! The order of concurrent operations, with sites joined in memory.

use crate::parts::*;
use crate::support::workers;
use collab::kernel::Kernel;
use collab::order::{Act, Floor, Judge, Log, Operation, Sequence, Verdict, draft};
use collab::script::{Change, File, Name, Script, Table};
use fastrand::Rng;
use lod_core::peers::Key;
use std::collections::BTreeMap;
use std::sync::Arc;

const HOST: Key = Key([9; 32]);

fn parsed(text: &str) -> Script {
    File::parse("", text).unwrap().script()
}

/// Stands in for the kernel where a thousand runs are needed: references must resolve, and one place is one face.
struct Quick;

impl Judge for Quick {
    fn verdict(&mut self, script: &Script) -> collab::Result<Verdict> {
        let entries = script.entries();
        let dangles = |&index: &usize| {
            entries[index].mentions().iter().any(|name| entries[..index].iter().all(|earlier| earlier.name != *name))
        };
        Ok(Verdict {
            fault: (0..entries.len())
                .find(dangles)
                .map(|index| (Some(entries[index].name.clone()), "it dangles".into())),
            doubts: Vec::new(),
        })
    }

    fn contest(&mut self, script: &Script, pair: [&Name; 2]) -> collab::Result<bool> {
        let [one, other] = pair.map(|name| script.get(name)?.value.get("cut")?.get("box")?.get("at")?.get(0));
        Ok(one.is_some() && one == other)
    }
}

struct Site<J> {
    key: Key,
    log: Log,
    sequence: Sequence,
    judge: J,
}

impl<J: Judge> Site<J> {
    fn make(&mut self, changes: Vec<Change>, act: Option<Act>) -> Arc<Operation> {
        let act = act.map(|act| {
            (if let Act::Admit(key, _) = act { format!("site {}", key.0[0]) } else { "the owner".into() }, act)
        });
        let operation = Arc::new(Operation { site: self.key, seen: self.log.vector(), at: 0, changes, act });
        self.receive(&operation);
        operation
    }

    fn receive(&mut self, operation: &Arc<Operation>) {
        self.log.receive(operation.clone());
        self.sequence.settle(&self.log, &mut self.judge).unwrap();
    }

    /// Nothing is made of a script that does not build.
    fn save(&mut self, edit: impl FnOnce(String) -> String) -> Vec<Arc<Operation>> {
        let (base, saved) = (self.sequence.script().clone(), parsed(&edit(self.sequence.script().text())));
        if self.judge.verdict(&saved).unwrap().fault.is_some() {
            return Vec::new();
        }
        draft(&base, base.changes_to(&saved), &mut self.judge)
            .unwrap()
            .ready
            .into_iter()
            .map(|changes| self.make(changes, None))
            .collect()
    }

    fn outcome(&self) -> Vec<(u8, String, Option<String>)> {
        self.sequence
            .applied()
            .iter()
            .map(|it| (it.operation.site.0[0], it.operation.summary(), it.withdrawn.clone()))
            .collect()
    }

    fn features(&self) -> String {
        Vec::from_iter(self.sequence.script().of(Table::Feature).map(|entry| entry.name.id.clone())).join(" ")
    }
}

/// The editors by priority, and then the server.
fn sites<J: Judge>(editors: u8, text: &str, judge: impl Fn() -> J) -> Vec<Site<J>> {
    let site = |key| Site { key, log: Log::new(HOST), sequence: Sequence::default(), judge: judge() };
    let mut sites: Vec<_> = (0..editors).map(|number| Key([number; 32])).chain([HOST]).map(site).collect();
    let host = &mut sites[usize::from(editors)];
    host.make(Script::default().changes_to(&parsed(text)), Some(Act::Publish(Some("part".into()))));
    (0..editors).for_each(|number| _ = host.make(Vec::new(), Some(Act::Admit(Key([number; 32]), number.into()))));
    meet(&mut sites);
    sites
}

fn meet<J: Judge>(sites: &mut [Site<J>]) {
    let all: Vec<_> = sites.iter().flat_map(|site| site.log.arrived().to_vec()).collect();
    sites.iter_mut().for_each(|site| all.iter().for_each(|operation| site.receive(operation)));
    assert!(
        sites
            .iter()
            .all(|site| site.outcome() == sites[0].outcome() && site.sequence.script() == sites[0].sequence.script())
    );
}

fn adding(id: &'static str, operation: &'static str) -> impl FnOnce(String) -> String {
    move |text| text + &script(&[(id, operation)])
}

fn deleting(id: &'static str) -> impl FnOnce(String) -> String {
    move |text| parsed(&text).with(&[Change::Delete(Name::new(Table::Feature, id))]).text()
}

/// Two sites save at once on a pump's base. Gives the features that are left, and who lost what and why.
fn at_once(high: impl FnOnce(String) -> String, low: impl FnOnce(String) -> String) -> (String, Vec<(u8, String)>) {
    let workers = workers();
    let base = script(&[
        ("base", PLATE),
        ("boss", "add.box = { at = [10, 10, 10], size = [30, 30, 8] }"),
        ("port", "hole = { at = [60, 15, 10], diameter = 6 }"),
    ]);
    let mut sites = sites(2, &base, || Kernel::new(&workers, &[]));
    assert!(!sites[0].save(high).is_empty() && !sites[1].save(low).is_empty());
    meet(&mut sites[..2]);
    (
        sites[0].features(),
        sites[0].outcome().into_iter().filter_map(|(site, _, reason)| Some((site, reason?))).collect(),
    )
}

#[track_caller]
fn assert_withdrawn((features, withdrawn): (String, Vec<(u8, String)>), left: &str, loser: u8, reason: &str) {
    assert!(
        features == left && matches!(&withdrawn[..], [(site, said)] if *site == loser && said.contains(reason)),
        "{features}: {withdrawn:?}"
    );
}

#[test]
fn a_cut_whose_face_is_gone_is_withdrawn() {
    let (milled, slot) = (
        "cut.box = { at = [10, 10, 15], size = [30, 30, 3] }",
        "on = \"boss\"\ncut.box = { at = [20, 20, DEPTH], size = [5, 5, 9] }",
    );
    let cut =
        |floor: &'static str| move |text: String| text + script(&[("slot", slot.replace("DEPTH", floor))]).as_str();
    assert_withdrawn(
        at_once(adding("milled", milled), cut("16")),
        "base boss port milled",
        1,
        "cuts only where there is none",
    );
    assert_withdrawn(at_once(adding("milled", milled), cut("12")), "base boss port milled", 1, "took the same face");
}

#[test]
fn a_pattern_of_a_deleted_feature_is_withdrawn_whatever_its_priority() {
    let pattern = || adding("ports", "linear = { of = \"port\", step = [0, 15, 0], count = 3 }");
    assert_withdrawn(at_once(pattern(), deleting("port")), "base boss", 0, "no earlier feature has the id \"port\"");
    assert_withdrawn(at_once(deleting("port"), pattern()), "base boss", 1, "no earlier feature has the id \"port\"");
    assert_eq!(
        at_once(pattern(), |text| text.replace("diameter = 6", "diameter = 8")),
        ("base boss port ports".into(), Vec::new())
    );
}

#[test]
fn between_a_deletion_and_a_modification_priority_decides() {
    let widen = |text: String| text.replace("diameter = 6", "diameter = 8");
    assert_withdrawn(at_once(widen, deleting("port")), "base boss port", 1, "site 0 changed feature \"port\"");
    assert_withdrawn(at_once(deleting("port"), widen), "base boss", 1, "site 0 changed feature \"port\"");
}

#[test]
fn between_a_fillet_and_a_chamfer_on_one_edge_priority_decides() {
    let (fillet, chamfer) =
        ("fillet = { radius = 2, edges = [[25, 10, 18]] }", "chamfer = { distance = 1, edges = [[20, 10, 18]] }");
    assert_withdrawn(
        at_once(adding("round", fillet), adding("bevel", chamfer)),
        "base boss port round",
        1,
        "no edge passes",
    );
    // Nothing says that the fillet is built on the boss, but the kernel finds it.
    assert_withdrawn(
        at_once(adding("round", fillet), |text| text.replace("30, 30, 8", "30, 30, 12")),
        "base boss port",
        0,
        "no edge passes",
    );
}

#[test]
fn priority_holds_although_the_server_saw_the_lesser_operation_first() {
    let mut sites = sites(2, &script(&[("plate", PLATE), ("a", "notes = \"old\"")]), || Quick);
    for operation in sites[1].save(|text| text.replace("old", "low") + &script(&[("second", "")])) {
        sites[2].receive(&operation);
    }
    sites[2].make(Vec::new(), Some(Act::Turn(Floor::Open)));
    sites[0].save(|text| text.replace("old", "high") + &script(&[("first", "")]));
    meet(&mut sites);
    assert!(sites[0].sequence.script().text().contains("high") && sites[0].features() == "plate a first second");
}

#[test]
fn what_a_site_had_no_right_to_is_void_at_every_site() {
    let mut sites = sites(3, &script(&[("plate", PLATE)]), || Quick);
    sites[3].make(Vec::new(), Some(Act::Turn(Floor::Turns(Some(Key([1; 32]))))));
    meet(&mut sites);
    sites[0].save(adding("out-of-turn", ""));
    sites[1].save(adding("in-turn", ""));
    meet(&mut sites);
    sites[3].make(Vec::new(), Some(Act::Dismiss(Key([1; 32]))));
    sites[1].save(adding("too-late", ""));
    let usurped = sites[2].make(Vec::new(), Some(Act::Turn(Floor::Open)));
    meet(&mut sites);
    assert!(sites[2].features() == "plate in-turn" && sites[2].log.get(usurped.id()).is_none());
}

fn random_edit(rng: &mut Rng, text: String) -> String {
    let (now, x, id) = (parsed(&text), rng.u8(..6) * 12 + 3, format!("f{}", rng.u8(..14)));
    let other = rng.choice(now.of(Table::Feature).collect::<Vec<_>>()).unwrap().name.clone();
    let cut = format!("cut.box = {{ at = [{x}, {}, \"10 - depth\"], size = [8, 8, 9] }}", rng.u8(5..9));
    let put = |id: &str, body: String| parsed(&script(&[(id, body)])).entries()[0].clone();
    let change = match rng.u8(..9) {
        0 => Change::Modify(parsed(&format!("[parameters]\ndepth = {}", rng.u8(2..8))).entries()[0].clone()),
        1 | 2 if other.id != "plate" => Change::Modify(put(&other.id, cut)),
        3 if other.id != "plate" => Change::Delete(other),
        4 => Change::Create(
            put(&id, format!("linear = {{ of = \"{}\", step = [0, {}, 0], count = 2 }}", other.id, rng.u8(12..24))),
            Some(other),
        ),
        5 => Change::Create(put(&id, format!("on = \"{}\"\n{cut}", other.id)), Some(other)),
        _ => Change::Create(put(&id, cut), now.entries().last().map(|last| last.name.clone())),
    };
    now.with(&[change]).text()
}

/// With delay, reordering, copies, partitions and restarts. Gives the sites once all has arrived.
fn schedule<J: Judge>(seed: u64, events: usize, judge: impl Fn() -> J) -> Vec<Site<J>> {
    let mut rng = Rng::with_seed(seed);
    let mut sites = sites(
        1 + (seed % 4) as u8 + u8::from(seed % 8 < 1),
        &format!("[parameters]\ndepth = 4\n{}", script(&[("plate", PLATE)])),
        &judge,
    );
    let (mut flying, mut sides) = (Vec::new(), vec![false; sites.len()]);
    for _ in 0..events {
        let (from, to) = (rng.usize(..sites.len()), rng.usize(..sites.len()));
        match rng.u8(..20) {
            0 => sides.fill_with(|| rng.bool()),
            1 => {
                let (kept, site) = (sites[from].log.arrived().to_vec(), &mut sites[from]);
                (site.log, site.sequence, site.judge) = (Log::new(HOST), Sequence::default(), judge());
                kept.into_iter().for_each(|operation| _ = site.log.receive(operation));
                site.sequence.settle(&site.log, &mut site.judge).unwrap();
            }
            2..9 if sites[from].key == HOST => _ = sites[from].make(Vec::new(), Some(Act::Turn(Floor::Open))),
            2..9 => _ = sites[from].save(|text| random_edit(&mut rng, text)),
            9..13 if sides[from] == sides[to] => {
                flying.extend(sites[from].log.arrived().iter().rev().take(6).map(|operation| (to, operation.clone())))
            }
            _ => {
                rng.shuffle(&mut flying);
                flying.drain(..flying.len().min(5)).for_each(|(to, operation)| sites[to].receive(&operation));
            }
        }
    }
    meet(&mut sites);
    sites
}

#[test]
fn two_to_five_sites_converge_over_a_thousand_schedules() {
    let mut reasons = BTreeMap::new();
    for seed in 0..1000 {
        let sites = schedule(seed, 50, || Quick);
        let (applied, log) = (sites[0].sequence.applied(), &sites[0].log);
        assert!(Quick.verdict(sites[0].sequence.script()).unwrap().fault.is_none(), "{seed}");
        for (place, it) in applied.iter().enumerate() {
            let (ours, reason) = (&it.operation, it.withdrawn.as_deref().unwrap_or("stands"));
            assert!(
                applied[place..].iter().all(|later| !ours.seen.has(later.operation.id())),
                "{seed}: an effect comes before its cause"
            );
            let concurrent = applied.iter().filter(|other| {
                other.operation.site != ours.site
                    && !ours.seen.has(other.operation.id())
                    && !other.operation.seen.has(ours.id())
            });
            let mut rivals = concurrent.filter(|other| {
                other.operation.changes.iter().any(|theirs| {
                    ours.changes.iter().any(|own| own.name() == theirs.name() && own.entry() != theirs.entry())
                })
            });
            assert!(
                !reason.contains(" changed ")
                    || rivals.any(|rival| log.rank(rival.operation.site) < log.rank(ours.site)),
                "{seed}: {reason}"
            );
            *reasons
                .entry(["stands", " changed ", "same face", "dangles"].into_iter().find(|word| reason.contains(word)))
                .or_insert(0) += 1;
        }
    }
    assert!(reasons.len() == 4 && reasons.values().all(|&count| count > 50), "{reasons:?}");
}

#[test]
fn sites_with_kernels_of_their_own_reach_the_same_solid() {
    let (workers, mut withdrawn) = (workers(), 0);
    for seed in 1000..1006 {
        let mut sites = schedule(seed, 24, || Kernel::new(&workers, &[]));
        let solid = |site: &mut Site<Kernel>| {
            crate::support::solid_of(&site.judge.build(site.sequence.script(), "part").unwrap().unwrap()).brep.clone()
        };
        let fresh =
            crate::support::solid_of(&crate::support::import_script(&sites[0].sequence.script().text()).unwrap())
                .brep
                .clone();
        assert!(sites.iter_mut().all(|site| solid(site) == fresh), "{seed}");
        withdrawn += sites[0].outcome().iter().filter(|(.., reason)| reason.is_some()).count();
    }
    assert!(withdrawn > 2);
}

#[test]
fn a_script_is_rebuilt_only_from_its_changed_feature_on() {
    let workers = workers();
    let mut kernel = Kernel::new(&workers, &[]);
    for (text, built) in [(COVER.into(), 19), (COVER.replace("radius = 2", "radius = 1.5"), 21), (COVER.into(), 21)] {
        kernel.build(&parsed(&text), "part").unwrap().unwrap();
        assert_eq!(kernel.builder.built, built);
    }
}
