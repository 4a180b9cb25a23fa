//! The time that a frame of the real window takes while a model streams in, and an idle window's processor time.

use crate::scale::{Layout, drilled_plate, many_parts, placements};
use crate::support::lab::{Lab, Running, screen};
use crate::support::scene_of;
use crate::support::wire::{Shape, Wire};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

/// The link is slowed so that each model takes about this long.
const STREAMING_SECONDS: f64 = 30.0;
/// Any slower, and the client takes the gap between two packets for a dead link.
const SLOWEST_BYTES_PER_SECOND: f64 = 500.0;
const ROUNDS: usize = 5;
const IDLE: Duration = Duration::from_secs(20);

pub fn frames(_: &[PathBuf]) {
    let plate = drilled_plate(28, 25);
    measure("one part, 700 holes", "plate.stp", &plate, "");
    measure("the same, finely meshed", "plate.stp", &plate, "--tolerance 0.00009");
    let assembly = many_parts() + &placements(Layout::Scattered, &mut fastrand::Rng::with_seed(1));
    measure("10,000 placements of 200 parts", "many.toml", &assembly, "");
}

fn measure(title: &str, file: &str, text: &str, options: &str) {
    let mut lab = Lab::new();
    lab.be_alone();
    lab.write(file, text);
    lab.run("owner", &format!("publish {file} --name m {options}"));
    let packed = lab.full_view();
    let mut scene = scene_of(&packed);
    let of_part: Vec<_> =
        (0..packed.manifest.parts.len()).map(|part| scene.skin(part).mesh().triangles.len()).collect();
    let triangles: usize = packed.manifest.nodes.iter().filter_map(|node| Some(of_part[node.part? as usize])).sum();

    let (_server, address) = lab.serve();
    let (_screen, display) = screen("1280x800").expect("install xvfb");
    let bytes_per_second = Some((packed.wire_bytes() as f64 / STREAMING_SECONDS).max(SLOWEST_BYTES_PER_SECOND));
    let wire = Wire::new(address, Shape { bytes_per_second, no_udp: true, ..Shape::default() });
    let mut command = lab.command("user", &format!("view {}", lab.invite("user", "full", wire.address)));
    command
        .env("DISPLAY", &display)
        .env_remove("WAYLAND_DISPLAY")
        .env("SWITCHFACE_LOG", "switchface_viewer::app=trace,switchface_viewer=info");
    let mut window = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    let mut log = BufReader::new(window.0.stderr.take().unwrap()).lines().map(Result::unwrap);

    let features = packed.manifest.features().count();
    let [base, all] = [of_part.len(), features].map(|shown| format!("showing {shown} of {features} features"));
    let mut lines: Vec<_> = log.by_ref().take_while(|line| !line.contains(&all)).collect();
    // The frames before the manifest have next to nothing to draw.
    lines.drain(..lines.iter().position(|line| line.contains(&format!(" of {features} features"))).unwrap_or(0));
    // Drawing in software leaves few frames in the stream, so the features also go and come again.
    for (key, shown) in [("minus", &base), ("plus", &all)].repeat(ROUNDS) {
        let mut press = Command::new("xdotool");
        press.args(["search", "--name", "Switchface", "windowfocus", "key", key]).env("DISPLAY", &display);
        assert!(press.status().expect("install xdotool").success());
        lines.extend(log.by_ref().take_while(|line| !line.contains(shown)));
    }
    lines.extend(log.by_ref().filter(|line| line.contains("frame: ")).take(3));
    let frames: Vec<_> = lines.iter().filter_map(|line| line.split_once("frame: ")).map(|(_, times)| times).collect();
    let [ours, whole] = [0, 1].map(|column| {
        let numbers =
            frames.iter().map(|times| times.split(' ').filter_map(|word| word.parse::<f64>().ok()).nth(column));
        let mut times: Vec<_> = numbers.map(|micros| micros.unwrap() / 1e3).collect();
        times.sort_by(f64::total_cmp);
        [0.5, 0.95, 1.0].map(|share| format!("{:.1}", times[((times.len() - 1) as f64 * share) as usize])).join(" / ")
    });
    std::thread::sleep(Duration::from_secs(5));
    let before = processor_seconds(&window);
    std::thread::sleep(IDLE);
    let idle = (processor_seconds(&window) - before) / IDLE.as_secs_f64() * 100.0;
    println!("{title}: {triangles} triangles, {} frames", frames.len());
    println!("  median / 95th / worst: ours {ours} ms, with drawing {whole} ms; idle {idle:.1}% of a core");
}

fn processor_seconds(process: &Running) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", process.0.id())).unwrap();
    let ticks = stat.rsplit_once(')').unwrap().1.split_whitespace().skip(11).take(2);
    ticks.map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
}
