//! Random lives of a model, played in two worlds that differ only in their secrets. After each step, all that the
//! supplier can get must be the same in both, or the step must have been refused.
//!
//! `SWITCHFACE_FUZZ=10` plays ten times as many, and `SWITCHFACE_TESTED=PATH` plays them with another build.

use crate::support::lab::{Lab, Running};
use crate::support::property::{Property, thinning};
use crate::support::{PROGRAM, step_of};
use lod_core::Digest;
use proptest::prelude::*;
use proptest::sample::Index;
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

const LIVES: u32 = 4;
const POLICY: &str = "[roles.designer]\nedit = true\n[roles.supplier]\npackages = true\n\
    hide = [{ name = \"Cooling*\", optional = true }, { part = \"Core*\", optional = true }]\n";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    /// A public hole comes or goes.
    Publish,
    Rename,
    RenamePart,
    Move,
    Reorder,
    /// An editor renames or moves a secret.
    Edit,
    Upload,
    Checkout,
    Accept,
    /// A change that has nothing to do with the secrets.
    Policy,
    /// A secret is revealed and hidden again, which leaves it in an earlier revision.
    Leak,
}

const STEPS: [Step; 11] = {
    use Step::*;
    [Publish, Rename, RenamePart, Move, Reorder, Edit, Upload, Checkout, Accept, Policy, Leak]
};

/// How a step renames or moves a secret, if it is one that does.
#[derive(Debug, Clone, Copy)]
struct Details {
    renamed_channel: usize,
    gets_a_new_id: bool,
    moved_channel: usize,
    /// One of the lanes that are free.
    new_lane: Index,
    /// An editor moves a channel as well as renaming one.
    editor_also_moves: bool,
}

/// Each has every step once, in any order.
fn lives() -> impl Strategy<Value = Vec<(Step, Details)>> {
    let details = (0..2usize, proptest::bool::weighted(1.0 / 3.0), 0..2usize, any::<Index>(), any::<bool>()).prop_map(
        |(renamed_channel, gets_a_new_id, moved_channel, new_lane, editor_also_moves)| Details {
            renamed_channel,
            gets_a_new_id,
            moved_channel,
            new_lane,
            editor_also_moves,
        },
    );
    let in_order = STEPS.map(|step| (Just(step), details.clone()));
    thinning(STEPS.len(), Vec::from(in_order).prop_shuffle())
}

#[derive(Clone)]
struct Channel {
    id: String,
    name: String,
    lane: u32,
}

/// What both worlds have in common. The sizes of the channels and of the core are each world's own.
#[derive(Clone)]
struct Design {
    bolts: Vec<u32>,
    channels: Vec<Channel>,
    core: String,
    core_comes_first: bool,
}

impl Design {
    fn insert(&self, world: u32) -> String {
        let feature = |id: &str, rest: String| format!("[[feature]]\npart = \"Insert\"\nid = \"{id}\"\n{rest}\n\n");
        let mut text = feature("block", "add.box = { size = [100, 70, 20] }".into());
        for x in &self.bolts {
            text += &feature(&format!("bolt-{x}"), format!("hole = {{ at = [{x}, 62, 20], diameter = 8 }}"));
        }
        for Channel { id, name, lane } in &self.channels {
            let x = 10 + lane * 16 + world;
            let diameter = 4 + world;
            let depth = 30 + lane + 7 * world;
            let hole = format!("at = [{x}, 0, 10], axis = [0, 1, 0], diameter = {diameter}, depth = {depth}");
            text += &feature(id, format!("name = \"{name}\"\nhole = {{ {hole} }}"));
        }
        text
    }

    fn script(&self, world: u32) -> String {
        let core = &self.core;
        let height = 12 + 9 * world;
        let pin = format!("add.cylinder = {{ at = [50, 30, 20], diameter = 14, height = {height} }}");
        let mut parts = [
            ("Insert", self.insert(world)),
            (core, format!("[[feature]]\npart = \"{core}\"\nid = \"pin\"\n{pin}\n\n")),
        ];
        if self.core_comes_first {
            parts.reverse();
        }
        let names: String = parts.iter().map(|(name, _)| format!("[[part]]\nname = \"{name}\"\n\n")).collect();
        names + &parts[0].1 + &parts[1].1
    }

    fn rename(&mut self, details: Details, serial: usize) {
        let channel = &mut self.channels[details.renamed_channel];
        channel.name = format!("Line {serial}");
        if details.gets_a_new_id {
            channel.id = format!("line-{serial}");
        }
    }

    fn shift(&mut self, details: Details) {
        let free: Vec<_> = (0..5).filter(|&lane| self.channels.iter().all(|it| it.lane != lane)).collect();
        self.channels[details.moved_channel].lane = *details.new_lane.get(&free);
    }
}

struct World {
    number: u32,
    lab: Lab,
    server: Option<Running>,
    /// By role.
    links: BTreeMap<&'static str, String>,
}

impl World {
    fn new(number: u32, design: &Design) -> Self {
        let mut world = Self { number, lab: Lab::new(), server: None, links: BTreeMap::new() };
        world.lab.write("policy.toml", POLICY);
        assert!(world.publish(design, "--policy policy.toml"));
        let mut server = world.command("owner", "serve --listen 127.0.0.1:0");
        let server = world.server.insert(Running(server.stdout(Stdio::piped()).spawn().unwrap()));
        let said = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let address = said.strip_prefix("listening on ").unwrap();
        for role in ["designer", "supplier"] {
            let link = world.run("owner", &format!("invite m --role {role} --user {role} --address {address}"));
            world.links.insert(role, link.unwrap().trim().into());
        }
        world
    }

    fn command(&self, who: &str, words: &str) -> Command {
        let mut command = Command::new(std::env::var_os("SWITCHFACE_TESTED").unwrap_or(PROGRAM.into()));
        command.args(words.split(' ').filter(|word| !word.is_empty())).current_dir(self.lab.path("."));
        command.env("SWITCHFACE_HOME", self.lab.path(who)).stderr(Stdio::null());
        command
    }

    /// What it printed, unless it was refused.
    fn run(&self, who: &str, words: &str) -> Option<String> {
        let output = self.command(who, words).output().unwrap();
        assert!(matches!(output.status.code(), Some(0..=3)), "{words} ended with {}", output.status);
        output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
    }

    fn publish(&self, design: &Design, options: &str) -> bool {
        self.lab.write("part.toml", design.script(self.number));
        self.run("owner", &format!("publish part.toml --name m --replace {options}")).is_some()
    }

    fn checkout(&self, serial: usize) -> bool {
        self.run("owner", &format!("package checkout m --role supplier --part Insert --name job-{serial}")).is_some()
    }

    /// Returns whether it was done.
    fn take(&self, step: Step, design: &Design, serial: usize) -> bool {
        match step {
            Step::Publish | Step::Rename | Step::RenamePart | Step::Move | Step::Reorder => self.publish(design, ""),
            Step::Edit => {
                let edit = format!("edit {} mine.toml --once", self.links["designer"]);
                self.run("designer", &edit);
                self.lab.write("mine.toml", design.script(self.number));
                self.run("designer", &edit).is_some()
            }
            Step::Upload => {
                let script = format!("[[part]]\nname = \"Insert\"\n{}", design.insert(self.number));
                self.lab.write("insert.stp", step_of(&script));
                self.run("owner", "upload m Insert insert.stp").is_some()
            }
            Step::Checkout => self.checkout(serial),
            Step::Accept => {
                let link = &self.links["supplier"];
                let name = format!("job-{serial}");
                self.checkout(serial)
                    && self
                        .run("supplier", &format!("package download {link} --name {name} --out {name}.stp"))
                        .is_some()
                    && self.run("supplier", &format!("package return {link} --name {name} {name}.stp")).is_some()
                    && self.run("owner", &format!("package accept {name}")).is_some()
            }
            Step::Policy => {
                let rule = format!("hide = [{{ name = \"Logo {serial}\", optional = true }}, ");
                self.lab.write("policy.toml", POLICY.replace("hide = [", &rule) + "[roles.guest]\nenvelope = true\n");
                self.run("owner", "policy m policy.toml").is_some()
            }
            Step::Leak => {
                let mut careless = design.clone();
                careless.channels[0].name = "Duct".into();
                // A build that has no such flag needs none.
                let has_leaked = self.publish(&careless, "--reveal") || self.publish(&careless, "");
                has_leaked && self.publish(design, "")
            }
        }
    }

    /// All that the supplier can get, by how it is asked for. None stands for a refusal.
    fn outputs(&self, packages: &[usize]) -> BTreeMap<String, Option<String>> {
        let link = &self.links["supplier"];
        let mut outputs = BTreeMap::new();
        let hash = |name: &str| Digest::of(&self.lab.read(name)).to_string();
        for back in 0..3 {
            let got = self.run("supplier", &format!("fetch {link} --earlier {back} --out got.glb --json"));
            let got = got.map(|text| serde_json::from_str::<serde_json::Value>(&text).unwrap());
            let got = got.map(|it| format!("{} {} {}", it["features"], it["view"], hash("got.glb")));
            outputs.insert(format!("fetch --earlier {back}"), got);
        }
        let previewed = self.run("owner", "preview m --role supplier --out preview.xc3d");
        outputs.insert("preview".into(), previewed.map(|_| hash("preview.xc3d")));
        outputs.insert("why".into(), self.run("supplier", &format!("why {link} --json")));
        for serial in packages {
            let got = self.run("supplier", &format!("package download {link} --name job-{serial} --out job.stp"));
            outputs.insert(format!("package {serial}"), got.map(|_| hash("job.stp")));
            _ = std::fs::remove_file(self.lab.path("job.stp"));
        }
        outputs
    }
}

fn in_both<T: Send>(worlds: &[World; 2], work: impl Fn(&World) -> T + Sync) -> [T; 2] {
    std::thread::scope(|threads| worlds.each_ref().map(|it| threads.spawn(|| work(it))).map(|it| it.join().unwrap()))
}

/// The design that a step asks for.
fn changed(design: &Design, step: Step, details: Details, serial: usize) -> Design {
    let mut next = design.clone();
    match step {
        Step::Publish if next.bolts.len() > 2 => next.bolts.truncate(1),
        Step::Publish => next.bolts.push(next.bolts[next.bolts.len() - 1] + 20),
        Step::Rename => next.rename(details, serial),
        Step::RenamePart => next.core = format!("Pin{serial}"),
        Step::Move => next.shift(details),
        Step::Reorder => {
            next.channels.reverse();
            next.core_comes_first ^= true;
        }
        Step::Edit => {
            next.rename(details, serial);
            if details.editor_also_moves {
                next.shift(details);
            }
        }
        // The owner mends a leak by giving every secret a name that the policy hides.
        Step::Leak => {
            next.core = "Core".into();
            for (index, channel) in next.channels.iter_mut().enumerate() {
                channel.name = format!("Cooling {index}");
            }
        }
        Step::Upload | Step::Checkout | Step::Accept | Step::Policy => {}
    }
    next
}

/// Returns the steps that were done in both worlds and left the supplier with the insert.
fn play(life: Vec<(Step, Details)>) -> Vec<Step> {
    let channel = |lane: u32| Channel { id: format!("c{lane}"), name: format!("Cooling {lane}"), lane };
    let mut design = Design {
        bolts: vec![10],
        channels: vec![channel(0), channel(3)],
        core: "Core".into(),
        core_comes_first: false,
    };
    let worlds = [0, 1].map(|number| World::new(number, &design));
    let mut packages = Vec::new();
    let mut done = Vec::new();
    for (serial, (step, details)) in life.into_iter().enumerate() {
        let next = changed(&design, step, details, serial);
        let taken = in_both(&worlds, |world| world.take(step, &next, serial));
        // Once one owner has been refused and the other has not, the worlds differ in more than their secrets.
        if taken[0] != taken[1] {
            break;
        }
        if taken[0] {
            design = next;
            if step == Step::Checkout {
                packages.push(serial);
            }
        }
        let [first, second] = in_both(&worlds, |world| world.outputs(&packages));
        for (what, got) in &first {
            assert_eq!(*got, second[what], "{what} differs after step {serial}, {step:?}");
        }
        let latest = first["fetch --earlier 0"].as_ref().expect("the supplier's link works");
        if taken[0] && !latest.starts_with("[]") {
            done.push(step);
        }
    }
    done
}

#[test]
fn a_supplier_cannot_tell_twin_worlds_apart_at_any_step_of_their_lives() {
    let mut done = Vec::new();
    Property::costly(LIVES).check(lives(), |life| done.extend(play(life)));
    // Refusing or withholding everything would pass the comparison too. An upload is withheld, as it must be.
    for step in STEPS.into_iter().filter(|&step| step != Step::Upload) {
        assert!(done.contains(&step), "no {step:?} was ever done");
    }
}
