//! The figures of docs/performance.md, each beside its baseline: `cargo bench -- NAME [STEP files]`.

mod frames;
mod link;
mod parts;
mod peers;
mod plot;
mod scale;
mod subject;
mod support;
mod together;

use std::path::PathBuf;

type Figure = fn(&[PathBuf]);

const FIGURES: [(&str, Figure); 15] = [
    ("bytes", parts::bytes),
    ("tolerance", parts::tolerance),
    ("decode", parts::decode),
    ("publish", parts::publish),
    ("link", link::slow),
    ("drops", link::dropping),
    ("holes", scale::holes),
    ("assembly", scale::assembly),
    ("crowd", scale::crowd),
    ("frames", frames::frames),
    ("plans", peers::simulated),
    ("peers", peers::real),
    ("revisions", together::revisions),
    ("save", together::save),
    ("turns", together::turns),
];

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
    for (name, figure) in
        FIGURES.iter().filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        println!("\n== {name}");
        figure(&files);
    }
}
