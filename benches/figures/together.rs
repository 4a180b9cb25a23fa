//! What a change costs: a new revision in bytes, a save in seconds, and the token in minutes of waiting.

use crate::subject::Subject;
use crate::support::lab::Lab;
use crate::support::wire::{Shape, Wire};
use crate::support::{Timed, timed};
use client::transfer::{Event, TransferState, Until};
use collab::turns::Turns;
use fastrand::Rng;
use net::fetch::Transfer;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The files come in pairs of old and new.
pub fn revisions(files: &[PathBuf]) {
    for [old, new] in files.as_chunks().0 {
        let Subject { name, lab, address, server: _server, .. } = Subject::new(old);
        let fetch = |user: &str, link: &str, wire: &Wire| {
            let before = wire.down();
            lab.run(user, &format!("fetch {link}"));
            wire.down() - before
        };
        let wire = Wire::new(address, Shape { no_udp: true, ..Shape::default() });
        let [warm, cold] = ["warm", "cold"].map(|user| lab.invite(user, "full", wire.address));
        fetch("warm", &warm, &wire);
        lab.write("new.stp", std::fs::read(new).unwrap());
        lab.run("owner", "publish new.stp --name m");
        let update = fetch("warm", &warm, &wire);
        let whole = fetch("cold", &cold, &wire);
        let Timed { value: diff, seconds } = timed(|| lab.json("owner", "diff part.stp new.stp"));
        let share = |wanted: &dyn Fn(&serde_json::Value) -> bool| {
            diff["groups"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| wanted(it))
                .fold(0.0, |sum, it| sum + it["area_mm2"].as_f64().unwrap())
        };
        let [same, modified] = ["same", "modified"]
            .map(|change| share(&|it| it["change"] == change && it["ambiguous"] == false) / share(&|_| true) * 100.0);
        println!(
            "{name}: {same:.0}% same, {modified:.0}% modified, in {seconds:.1} s; update {update} bytes, cold {whole}: {:.2}",
            update as f64 / whole as f64
        );
    }
}

/// From the write of a file to another client's having all of the new view.
pub fn save(_: &[PathBuf]) {
    let lab = Lab::new();
    lab.write("part.toml", include_str!("../../samples/gear-pump-cover.toml"));
    lab.write("policy.toml", "[roles.designer]\nedit = true");
    let whole = timed(|| lab.run("owner", "publish part.toml --name m --policy policy.toml")).seconds;
    let (_server, address) = lab.serve();
    let _editor = lab.listen("ann", &format!("edit {} ann.toml", lab.invite("ann", "designer", address)));
    let link: net::identity::Link = lab.invite("bob", "full", address).parse().unwrap();
    let home = lab.path("bob");
    let (sender, completed) = std::sync::mpsc::channel();
    let (_wishes, wish) = tokio::sync::watch::channel(Default::default());
    let subscribe = async move || {
        let cache = net::cache::Cache::open(&home).unwrap();
        let endpoint = net::transport::Endpoint::new(&net::identity::Identity::generate());
        let mut fresh = false;
        let sink = |event| match event {
            Event::View(..) => fresh = true,
            Event::Progress(progress) if progress.state == TransferState::Complete && std::mem::take(&mut fresh) => {
                _ = sender.send(Instant::now())
            }
            _ => {}
        };
        _ = Transfer { wish, ..Transfer::new(&cache, &link, Until::Dropped) }
            .run(|| endpoint.open(&link.address, link.server), sink)
            .await;
    };
    std::thread::spawn(move || {
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(subscribe())
    });
    completed.recv().unwrap();
    println!("publishing the whole script: {whole:.2} s");
    for (feature, key, first) in [
        (19, "distance = ", 1.0),
        (17, "height = ", 1.5),
        (15, "diameter = ", 4.0),
        (10, "diameter = ", 7.0),
        (3, "diameter = ", 26.0),
        (1, "rim = ", 38.0),
    ] {
        let mut seconds = [0, 1, 2, 3, 4].map(|round| {
            std::thread::sleep(Duration::from_millis(500));
            let [old, new] = [round, round + 1].map(|round| format!("{key}{}", first + f64::from(round) / 128.0));
            let text = String::from_utf8(lab.read("ann.toml")).unwrap();
            let began = Instant::now();
            lab.write("ann.toml", text.replacen(&old, &new, 1));
            (completed.recv_timeout(Duration::from_secs(60)).unwrap() - began).as_secs_f64()
        });
        seconds.sort_by(f64::total_cmp);

        println!("feature {feature:2} of 19: median {:.2} s, longest {:.2} s", seconds[2], seconds[4]);
    }
}

/// One person in Kim's table 5. Times are in minutes.
struct Habits {
    /// Exponentially distributed.
    mean_time_to_ask: f64,
    /// Normally distributed.
    mean_work: f64,
    work_deviation: f64,
    /// What can be drafted while waiting is uniform from this to two minutes more.
    least_drafting: f64,
}

/// The lead, and then the two reviewers.
const PEOPLE: [Habits; 3] = [
    Habits { mean_time_to_ask: 5.0, mean_work: 10.0, work_deviation: 4.0, least_drafting: 2.0 },
    Habits { mean_time_to_ask: 3.0, mean_work: 12.0, work_deviation: 3.0, least_drafting: 5.0 },
    Habits { mean_time_to_ask: 4.0, mean_work: 8.0, work_deviation: 2.0, least_drafting: 4.0 },
];
const LEAD: usize = 0;

/// What one person does in one run.
struct Job {
    asks_at: f64,
    work: f64,
    drafting: f64,
}

impl Habits {
    fn draw(&self, rng: &mut Rng) -> Job {
        // By the Box-Muller transform.
        let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos();
        Job {
            asks_at: -self.mean_time_to_ask * (1.0 - rng.f64()).ln(),
            work: (self.mean_work + self.work_deviation * normal).max(0.0),
            drafting: self.least_drafting + 2.0 * rng.f64(),
        }
    }
}

/// Kim's table 5: a lead and two reviewers each ask once.
pub fn turns(_: &[PathBuf]) {
    const RUNS: u32 = 100_000;
    for drafts in [false, true] {
        let mut rng = Rng::with_seed(1);
        let [mut waiting, mut each, mut all] = [0.0; 3];
        for _ in 0..RUNS {
            let jobs = PEOPLE.map(|person| person.draw(&mut rng));
            let mut turns = Turns::new(None, 0.0);
            let mut now = 0.0;
            let mut left: Vec<usize> = vec![0, 1, 2];
            left.sort_by(|&a, &b| jobs[a].asks_at.total_cmp(&jobs[b].asks_at));
            while let Some(&earliest) = left.first() {
                now = jobs[earliest].asks_at.max(now);
                for &who in left.iter().filter(|&&who| jobs[who].asks_at <= now) {
                    turns.ask(who, who == LEAD);
                }
                let who = turns.holder(now, f64::MAX).unwrap();
                let Job { asks_at, work, drafting } = jobs[who];
                waiting += now - asks_at;
                now += work - if drafts { drafting.min(now - asks_at).min(work) } else { 0.0 };
                each += now - asks_at;
                turns.give_up(who);
                left.retain(|&other| other != who);
            }
            all += now * 3.0;
        }
        let [waiting, each, all] = [waiting, each, all].map(|sum| sum / f64::from(RUNS * 3));
        println!(
            "{:16} each waits {waiting:.1} and is done after {each:.1}; all are done at {all:.1}",
            if drafts { "with drafting:" } else { "without:" }
        );
    }
}
