//! Cuts, kills, flipped bits and full disks end in the same mesh or in a clear error.

use crate::in_memory::in_memory;
use crate::parts::*;
use crate::support::lab::{Lab, Running};
use crate::support::property::{Property, lists_of};
use crate::support::wire::{Shape, Wire};
use client::transfer::{Event, TransferState, Until, Wish};
use net::cache::Cache;
use net::fetch::Transfer;
use proptest::prelude::*;
use std::cell::Cell;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

/// One bit of one file in a folder. `file` and `byte` wrap around.
#[derive(Debug, Clone, Copy)]
struct Flip {
    file: usize,
    byte: usize,
    bit: u8,
}

impl Flip {
    /// Returns whether there was a file to damage.
    fn damage(self, folder: &Path) -> bool {
        let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut files: Vec<_> = paths.filter(|path| path.metadata().unwrap().len() > 0).collect();
        if files.is_empty() {
            return false;
        }
        files.sort();
        let path = &files[self.file % files.len()];
        let mut bytes = std::fs::read(path).unwrap();
        let at = self.byte % bytes.len();
        bytes[at] ^= 1 << self.bit;
        std::fs::write(path, bytes).is_ok()
    }
}

/// The end of one run of the client.
#[derive(Debug, Clone, Copy)]
struct Kill {
    /// How many reports of progress the client lives through while it is receiving.
    after_reports: u32,
    /// Damage to its cache before the next run.
    flip: Option<Flip>,
}

/// Once a list is used up, there is no more trouble of its kind. They are long enough to outlast a transfer.
#[derive(Debug)]
struct Schedule {
    /// For each connection, the bytes that it delivers.
    cuts: Vec<usize>,
    kills: Vec<Kill>,
    /// Then each run comes by itself, and none inside the manifest.
    is_watched: bool,
}

fn schedules(model_bytes: usize) -> impl Strategy<Value = Schedule> {
    // As if one report in 16 were fatal.
    let reports = (0.0..1.0f64).prop_map(|chance| (1.0 - chance).log(15.0 / 16.0) as u32);
    let flips = (0..1000usize, 0..100_000usize, 0..8u8).prop_map(|(file, byte, bit)| Flip { file, byte, bit });
    let kills = (reports, proptest::option::of(flips)).prop_map(|(after_reports, flip)| Kill { after_reports, flip });
    (lists_of(256, 30..model_bytes + 30), lists_of(64, kills), proptest::bool::ANY)
        .prop_map(|(cuts, kills, is_watched)| Schedule { cuts, kills, is_watched })
}

#[test]
fn thousands_of_schedules_of_cuts_kills_and_flipped_bits_end_in_the_same_runs() {
    let lab = published(&sieve(30), "");
    let packed = lab.full_view();
    let link: net::identity::Link = lab.invite("user", "full", "127.0.0.1:1".parse().unwrap()).parse().unwrap();
    let server = server::serve::Server::new(&lab.path("owner"), crate::support::PROGRAM.into(), None).unwrap();
    let key = net::identity::Identity::generate().public();
    let all_cuts = Cell::new(0);
    let once = [false, true].map(|is_watched| cold_transfer(&lab, Wish { is_watched, ..Wish::default() }).bytes);
    Property::costly(2000).check_concurrently(40, schedules(once[0] as usize), async |schedule: Schedule| {
        let home = tempfile::tempdir().unwrap();
        let cache = Cache::open(home.path()).unwrap();
        let connections = Cell::new(0);
        let connect = async || {
            let cut = schedule.cuts.get(connections.replace(connections.get() + 1));
            all_cuts.set(all_cuts.get() + usize::from(cut.is_some()));
            Ok(in_memory(&server, key).cut_after(cut.copied().unwrap_or(usize::MAX)))
        };
        let received = Cell::new(0);
        let mut is_damaged = false;
        let spared = Kill { after_reports: u32::MAX, flip: None };
        for kill in schedule.kills.iter().copied().chain([spared]) {
            let dying = tokio::sync::Notify::new();
            let mut runs = vec![Vec::new(); packed.runs.len()];
            let mut reports = 0;
            let before = received.get();
            let sink = |event| match event {
                Event::Run(index, run) => runs[index] = run.bytes,
                Event::Progress(progress) => {
                    reports += u32::from(progress.state == TransferState::Receiving);
                    if reports > kill.after_reports {
                        dying.notify_one();
                    }
                    received.set(before + progress.sources.values().sum::<u64>());
                }
                _ => {}
            };
            let (_, wish) = tokio::sync::watch::channel(Wish { is_watched: schedule.is_watched, ..Wish::default() });
            let transfer =
                Transfer { wish, ..Transfer::new(&cache, &link, Until::CompleteOr(Duration::from_secs(600))) };
            let ended = tokio::select! {
                biased;
                () = dying.notified() => None,
                ended = transfer.run(&connect, sink) => Some(ended.unwrap()),
            };
            if let Some(ended) = ended {
                assert_eq!(ended.state, TransferState::Complete);
                assert!(runs == packed.runs, "the runs differ");
                assert!(
                    is_damaged || received.get() <= once[usize::from(schedule.is_watched)],
                    "something was sent twice"
                );
                return;
            }
            if let Some(flip) = kill.flip {
                is_damaged |= flip.damage(&home.path().join("cache/1/blobs"));
            }
        }
        unreachable!("the last run is not killed");
    });
    assert!(all_cuts.get() > 4000);
}

#[test]
fn a_killed_client_and_a_killed_server_resume() {
    let lab = Lab::new();
    lab.write("parts.obj", crate::support::rough_parts(2, 500));
    lab.run("owner", "publish parts.obj --name m");
    lab.run("owner", "preview m --role full --out calm.obj");
    let (server, address) = lab.serve();
    let wire = Wire::new(address, Shape { bytes_per_second: Some(1500.0), no_udp: true, ..Shape::default() });
    let fetch = format!("fetch {} --out rough.obj --timeout 60", lab.invite("user", "full", wire.address));
    let start = || Running(lab.command("user", &fetch).stdout(Stdio::null()).spawn().unwrap());
    let client = start();
    eventually("the first bytes", || (wire.down() > 1400).then_some(()));
    assert!(client.kill());
    let mut client = start();
    let before = wire.down();
    eventually("more bytes", || (wire.down() > before + 600).then_some(()));
    assert!(server.kill());
    let _server = lab.listen("owner", &format!("serve --listen {address}"));
    assert!(client.0.wait().unwrap().success());
    assert_eq!(lab.read("rough.obj"), lab.read("calm.obj"));
}

#[test]
fn a_killed_publish_leaves_every_earlier_revision() {
    let lab = published(&bracket(), "");
    let began = std::time::Instant::now();
    lab.write("part.toml", sieve(3));
    lab.run("owner", "publish part.toml --name m");
    let mut takes = began.elapsed();
    let mut revisions = 2;
    let start = || Running(lab.command("owner", "publish part.toml --name m").stdout(Stdio::null()).spawn().unwrap());
    let mut kills = 0;
    while kills < 16 {
        lab.write("part.toml", sieve(3).replace("80", &(81 + revisions + u64::from(kills)).to_string()));
        let publishing = start();
        std::thread::sleep(takes * (kills + 6) / 20);
        let has_landed = publishing.kill();
        let found = lab.json("owner", "check")["revisions"].as_u64().unwrap();
        if has_landed {
            assert!((revisions..=revisions + 1).contains(&found));
            kills += 1;
        } else {
            // It had finished, so the next kill comes a little sooner.
            assert_eq!(found, revisions + 1);
            takes = takes * 4 / 5;
        }
        revisions = found;
    }
    assert_eq!(lab.json("owner", "prune m --keep 1")["revisions_removed"], revisions - 1);
    assert_eq!(
        (lab.json("owner", "check")["revisions"].as_u64(), lab.path("owner/store/packs").read_dir().unwrap().count()),
        (Some(1), 1)
    );
}

/// Runs a command for which no file may grow past some blocks of 512 bytes, as on a full disk.
#[cfg(unix)]
fn cramped(lab: &Lab, who: &str, blocks: u32, words: &str) -> std::process::Output {
    let line = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {words} --home {who}");
    std::process::Command::new("sh")
        .args(["-c", &line, crate::support::PROGRAM])
        .current_dir(lab.path(""))
        .output()
        .unwrap()
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_a_clear_error_and_loses_nothing() {
    let lab = published(&sieve(70), "");
    lab.run("owner", "preview m --role full --out big.obj");
    let (_server, address) = lab.serve();
    let fetch = format!("fetch {} --out got.obj", lab.invite("user", "full", address));
    lab.write("got.obj", "kept");
    for (who, blocks, words) in
        [("user", 1, &fetch[..]), ("user", 40, &fetch), ("owner", 100, "publish big.obj --name m")]
    {
        let output = cramped(&lab, who, blocks, words);
        assert!(
            output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("File too large"),
            "{output:?}"
        );
        assert_eq!(lab.read("got.obj"), b"kept");
    }
    let output = cramped(&lab, "owner", 80, "backup saved");
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("no backup was made"),
        "{output:?}"
    );
    assert!(!lab.path("saved").exists());
    assert_eq!(lab.json("owner", "check")["revisions"], 1);
    lab.run("user", &fetch);
    assert_eq!(lab.read("got.obj"), lab.read("big.obj"));
}

#[test]
fn a_flipped_bit_in_a_pack_is_found_never_served_and_mended_by_publishing() {
    let lab = published(&bracket(), "");
    assert!(Flip { file: 0, byte: 300, bit: 3 }.damage(&lab.path("owner/store/packs")));
    assert!(lab.expect(1, "owner", "check").out.contains("revision 1: the view of role \"full\" is damaged"));
    let (_server, address) = lab.serve();
    let fetch = format!("fetch {} --out got.obj", lab.invite("user", "full", address));
    assert!(lab.expect(1, "user", &fetch).err.contains("tell its owner"));
    lab.run("owner", "publish part.toml --name m");
    lab.run("owner", "check");
    lab.run("user", &fetch);
    assert_solid(&obj(&lab, "got.obj"), BRACKET_MM3, 2e-4);
}
