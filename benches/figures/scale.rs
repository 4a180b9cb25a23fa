//! Many holes, many placements and many clients.

use crate::subject::Subject;
use crate::support::lab::Lab;
use crate::support::{PROGRAM, Timed, step_of, timed};
use client::transfer::{TransferState, Until};
use net::fetch::Transfer;
use std::path::PathBuf;
use std::time::Duration;

/// What it takes to publish a file.
pub struct Cost {
    pub seconds: f64,
    /// The most in any one process.
    pub megabytes: f64,
    /// Of the view.
    pub bytes: u64,
}

fn measure(name: &str, text: &str) -> Cost {
    let lab = Lab::new();
    lab.write(name, text);
    let (cost, said) = publish(&lab, name);
    assert_eq!(said["warnings"], serde_json::json!([]), "{said}");
    cost
}

/// Publishes one of the lab's files as the model "m". Also returns what the command said.
pub fn publish(lab: &Lab, name: &str) -> (Cost, serde_json::Value) {
    let words = ["-f", "%M", "-o", "memory", PROGRAM, "publish", name, "--name", "m", "--home", "owner", "--json"];
    let Timed { value: output, seconds } = timed(|| {
        std::process::Command::new("time").args(words).current_dir(lab.path("")).output().expect("install time")
    });
    let said: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success(), "{said}");
    let kilobytes: f64 = String::from_utf8(lab.read("memory")).unwrap().trim().parse().unwrap();
    (Cost { seconds, megabytes: kilobytes / 1e3, bytes: said["roles"]["full"]["bytes"].as_u64().unwrap() }, said)
}

/// As STEP, so that each hole is a feature of its own.
pub fn drilled_plate(columns: usize, rows: usize) -> String {
    let features = [
        format!("add.box = {{ size = [{}, {}, 5] }}", columns * 10, rows * 10),
        "hole = { at = [5, 5, 5], diameter = 4 }".into(),
        format!("linear = {{ of = \"1\", step = [10, 0, 0], count = {columns} }}"),
        format!("linear = {{ of = \"1\", step = [0, 10, 0], count = {rows} }}"),
        format!("linear = {{ of = \"2\", step = [0, 10, 0], count = {rows} }}"),
    ];
    let table = |(id, operation)| format!("[[feature]]\nid = \"{id}\"\n{operation}\n");
    step_of(&features.iter().enumerate().map(table).collect::<String>())
}

pub fn holes(_: &[PathBuf]) {
    let [few, many] = [(10, 10), (40, 25)].map(|(columns, rows)| {
        let Cost { seconds, megabytes, bytes } = measure("plate.stp", &drilled_plate(columns, rows));
        println!("{:5} holes: {seconds:.2} s, {megabytes:.0} MB, {bytes} bytes", columns * rows);
        Cost { seconds, megabytes, bytes }
    });
    println!(
        "ten times the holes: {:.1} times the time, {:.1} times the memory",
        many.seconds / few.seconds,
        many.megabytes / few.megabytes
    );
}

pub fn many_parts() -> String {
    let part = |i| {
        format!(
            "[[part]]\nname = \"p{i}\"\n[[feature]]\nid = \"a\"\npart = \"p{i}\"\nadd.box = {{ size = [{}, 20, 10] }}\n\
             [[feature]]\nid = \"b\"\npart = \"p{i}\"\nhole = {{ at = [10, 10, 10], diameter = 6 }}\n",
            20 + i
        )
    };
    (0..200).map(part).collect()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Square to the axes, on a grid of 0.1 mm.
    Square,
    Scattered,
}

/// 10,000 placements of [`many_parts`], with each part at least once.
pub fn placements(layout: Layout, rng: &mut fastrand::Rng) -> String {
    let square = layout == Layout::Square;
    let place = |i| {
        let [x, y, z] = [(); 3].map(|()| if square { f64::from(rng.u16(..20_000)) / 10.0 } else { rng.f64() * 2000.0 });
        let (axis, angle) = if square {
            ([0.0, 0.0, 1.0], f64::from(rng.u8(..4)) * 90.0)
        } else {
            ([(); 3].map(|()| rng.f64() - 0.5), rng.f64() * 360.0)
        };
        format!(
            "[[place]]\npart = \"p{}\"\nat = [{x:?}, {y:?}, {z:?}]\naxis = {axis:?}\nangle = {angle:?}\n",
            if i < 200 { i } else { rng.usize(..200) }
        )
    };
    (0..10_000).map(place).collect()
}

pub fn assembly(_: &[PathBuf]) {
    let parts = many_parts();
    let mut rng = fastrand::Rng::with_seed(1);
    let bare = measure("once.toml", &parts).bytes;
    for (name, layout) in
        [("square to the axes, on a 0.1 mm grid", Layout::Square), ("at any angle and position", Layout::Scattered)]
    {
        let Cost { seconds, megabytes, bytes } = measure("many.toml", &(parts.clone() + &placements(layout, &mut rng)));
        println!("{name}: {seconds:.1} s, {megabytes:.0} MB, {:.1} bytes a placement", (bytes - bare) as f64 / 9800.0);
    }
}

/// Every client stays connected until the last has finished, beside one that asks for much and reads nothing.
pub fn crowd(files: &[PathBuf]) {
    let subject = Subject::new(files.iter().max_by_key(|file| file.metadata().unwrap().len()).unwrap());
    let store = server::store::Store::open(&subject.lab.path("owner")).unwrap();
    let lab = &subject.lab;
    let template: net::identity::Link = lab.invite("user", "full", subject.address).parse().unwrap();
    for clients in [1, 1000] {
        let links: Vec<_> = (0..clients)
            .map(|_| net::identity::Link {
                secret: store.invite("m", "full", "user", Default::default()).unwrap(),
                ..template.clone()
            })
            .collect();
        let done = std::cell::Cell::new(0);
        // Every client ends when this is dropped.
        let all_done = std::cell::RefCell::new(Some(tokio::sync::watch::Sender::new(Default::default())));
        let client = async |(index, link): (usize, &net::identity::Link)| {
            let cache = net::cache::Cache::open(&lab.path(&format!("{clients}-{index}"))).unwrap();
            let endpoint = net::transport::Endpoint::new(&net::identity::Identity::generate());
            let wish = all_done.borrow().as_ref().unwrap().subscribe();
            let mut complete = false;
            let note = |event| {
                if matches!(event, client::transfer::Event::Progress(progress) if progress.state == TransferState::Complete)
                    && !std::mem::replace(&mut complete, true)
                {
                    done.set(done.get() + 1);
                    all_done.borrow_mut().take_if(|_| done.get() == clients);
                }
            };
            let transfer = Transfer { wish, ..net::fetch::Transfer::new(&cache, link, Until::Dropped) };
            transfer.run(|| endpoint.open(&link.address, link.server), note).await.unwrap();
        };
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let everyone = futures::future::join_all(links.iter().enumerate().map(client));
        let _stalled = runtime.block_on(stalled(&store, &template));
        let seconds = timed(|| {
            runtime.block_on(async { tokio::time::timeout(Duration::from_secs(300), everyone).await.unwrap() })
        })
        .seconds;
        let status = std::fs::read_to_string(format!("/proc/{}/status", subject.server.0.id())).unwrap();
        let kilobytes: f64 = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap();
        println!(
            "{} of {clients} clients got {} in {seconds:.2} s; the server's peak is {:.0} MB",
            done.get(),
            subject.name,
            kilobytes / 1e3
        );
    }
}

async fn stalled(
    store: &server::store::Store,
    template: &net::identity::Link,
) -> (net::transport::Endpoint, net::transport::Pipe) {
    use lod_core::wire::message::{FromClient, Request};
    let endpoint = net::transport::Endpoint::new(&net::identity::Identity::generate());
    let mut stream = endpoint.open(&template.address, template.server).await.unwrap();
    // Each change of link makes the server send the whole view again, until the stream's window is full.
    let secrets = [(); 2].map(|()| store.invite("m", "full", "stalled", Default::default()).unwrap());
    for secret in secrets.into_iter().cycle().take(400) {
        let request = Request {
            secret,
            back: 0,
            want: Default::default(),
            first: Vec::new(),
            held: Vec::new(),
            unfinished: None,
            cold: true,
            peers: false,
        };
        net::transport::frame::send(&mut stream, &FromClient::Request(request)).await.unwrap();
        tokio::time::sleep(Duration::from_millis(2)).await;
    }
    (endpoint, stream)
}
