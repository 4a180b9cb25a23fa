//! The figures of docs/performance.md, each beside its baseline: `cargo bench -- NAME [STEP files]`.

mod frames;
mod large;
mod link;
mod page;
mod parts;
mod peers;
mod picture;
mod plot;
mod scale;
mod subject;
mod support;
mod together;

use std::path::PathBuf;

type Figure = fn(&[PathBuf]);

const FIGURES: [(&str, Figure); 20] = [
    ("bytes", parts::bytes),
    ("tolerance", parts::tolerance),
    ("decode", parts::decode),
    ("publish", parts::publish),
    ("large", large::large),
    ("growth", large::growth),
    ("link", link::slow),
    ("picture", link::picture),
    ("drops", link::dropping),
    ("holes", scale::holes),
    ("assembly", scale::assembly),
    ("crowd", scale::crowd),
    ("frames", frames::frames),
    ("page", page::page),
    ("page-memory", page::memory),
    ("plans", peers::simulated),
    ("peers", peers::real),
    ("revisions", together::revisions),
    ("save", together::save),
    ("turns", together::turns),
];

/// It takes so long that it runs only when it is named.
const SLOWEST: &str = "growth";

fn main() {
    tracing_subscriber::fmt()
        .with_env_filter(tracing_subscriber::EnvFilter::from_env("SWITCHFACE_LOG"))
        .without_time()
        .with_target(false)
        .with_ansi(false)
        .init();
    let arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let (names, files): (Vec<_>, Vec<_>) =
        arguments.partition(|argument| FIGURES.iter().any(|(name, _)| name == argument));
    let mut files: Vec<_> = files.iter().map(|file| std::fs::canonicalize(file).expect(file)).collect();
    let folder = tempfile::tempdir().unwrap();
    if files.is_empty() {
        files.push(folder.path().join("gear-pump-cover.stp"));
        std::fs::write(&files[0], support::step_of(include_str!("../../samples/gear-pump-cover.toml"))).unwrap();
    }
    let is_wanted = |name: &str| if names.is_empty() { name != SLOWEST } else { names.iter().any(|it| it == name) };
    for (name, figure) in FIGURES.iter().filter(|(name, _)| is_wanted(name)) {
        println!("\n== {name}");
        figure(&files);
    }
}
