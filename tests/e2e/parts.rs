//! Parts of our own making, and the checks that every test applies to them.

use crate::support::lab::Lab;
use crate::support::{import_script, workers};
use cad::source::Source;
use client::transfer::{Event, Until, Wish};
use fastrand::Rng;
use lod_core::shape::Mesh;
use lod_core::view::Packed;
use proptest::prelude::*;
use server::access::Prepared;
use server::access::{Policy, prepare_unpublished};
use std::time::{Duration, Instant};

pub const COVER: &str = include_str!("../../samples/gear-pump-cover.toml");
pub const COVER_POLICY: &str = include_str!("../../configs/gear-pump-cover.toml");
pub const MOULD: &str = include_str!("../../samples/mould.toml");
pub const MOULD_POLICY: &str = include_str!("../../configs/mould.toml");
pub const PLATE: &str = "add.box = { size = [80, 60, 10] }";

/// A script from each feature's id and operation.
pub fn script(features: &[(impl AsRef<str>, impl AsRef<str>)]) -> String {
    features
        .iter()
        .map(|(id, operation)| format!("[[feature]]\nid = \"{}\"\n{}\n\n", id.as_ref(), operation.as_ref()))
        .collect()
}

/// 80 × 60 × 10, with a hole of Ø10 at (20, 30) and a pocket of 20 × 20 × 4 at (50, 20).
pub fn bracket() -> String {
    script(&[
        ("plate", PLATE),
        ("bore", "hole = { at = [20, 30, 10], diameter = 10 }"),
        ("pocket", "cut.box = { at = [50, 20, 6], size = [20, 20, 4] }"),
    ])
}

pub const BRACKET_MM3: f64 = 48_000.0 - 250.0 * std::f64::consts::PI - 1600.0;

/// A plate with holes of many sizes, whose view takes several kilobytes.
pub fn sieve(holes: usize) -> String {
    let mut rng = Rng::with_seed(5);
    let hole = |i: usize| {
        let [x, y, diameter] =
            [(i % 10 * 7 + 6) as f64, (i / 10 * 7 + 6) as f64, 2.0].map(|base| base + f64::from(rng.u8(..200)) / 100.0);
        (
            format!("hole-{i}"),
            format!("hole = {{ at = [{x}, {y}, 10], diameter = {diameter}, depth = {} }}", rng.u8(2..9)),
        )
    };
    script(&Vec::from_iter([("plate".into(), PLATE.into())].into_iter().chain((0..holes).map(hole))))
}

/// Placements of the part "part" that hardly compress, to make a manifest long.
pub fn scattered_places(count: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let place = |_| format!("[[place]]\npart = \"part\"\nat = [{}, {}, 0]\n", rng.f64() * 1e4, rng.f64() * 1e4);
    (0..count).map(place).collect()
}

/// Operations on the plate. They cross each other often, and whole numbers make their faces coincide.
pub fn operations() -> impl Strategy<Value = String> {
    let multiples = |step: i32, count: std::ops::Range<i32>| count.prop_map(move |count| count * step);
    let place = || (multiples(5, 1..15), multiples(5, 1..11));
    let sides = || (multiples(5, 1..5), multiples(5, 1..5));
    let depth = || multiples(2, 1..5);
    // Never tangent to a whole number, where the kernel's own results are not solids.
    let diameter = || (3..10).prop_map(|whole| f64::from(whole) + 0.3);
    prop_oneof![
        2 => (place(), sides(), depth()).prop_map(|((x, y), (wide, long), deep)| {
            format!("cut.box = {{ at = [{x}, {y}, {}], size = [{wide}, {long}, 30] }}", 10 - deep)
        }),
        1 => (place(), sides(), depth()).prop_map(|((x, y), (wide, long), deep)| {
            format!("add.box = {{ at = [{x}, {y}, 0], size = [{wide}, {long}, {}] }}", 10 + deep)
        }),
        1 => (place(), diameter(), depth()).prop_map(|((x, y), diameter, deep)| {
            format!("add.cylinder = {{ at = [{x}, {y}, 0], diameter = {}, height = {} }}", diameter + 4.1, 11 + deep)
        }),
        1 => (place(), diameter()).prop_map(|((x, y), diameter)| {
            format!("cut.cylinder = {{ at = [{x}, {y}, -1], diameter = {diameter}, height = 40 }}")
        }),
        1 => place().prop_map(|(x, y)| {
            let y = f64::from(y) + 0.2;
            format!("cut.cylinder = {{ at = [-1, {y}, 5], axis = [1, 0, 0], diameter = 3.1, height = {} }}", x + 2)
        }),
        1 => (place(), diameter()).prop_map(|((x, y), radius)| {
            format!("cut.revolve = {{ at = [{x}, {y}, 3], profile = [[0, 0], [2.2, 0], [{radius}, 30], [0, 30]] }}")
        }),
        1 => place().prop_map(|(x, y)| {
            let profile = "[[0, 0], [9, 1], { through = [10.5, 4], to = [8, 7] }, [1, 6]]";
            format!("cut.extrude = {{ at = [{x}, {y}, 5], height = 30, profile = {profile} }}")
        }),
    ]
}

/// The plate and then these operations, each with an id.
pub fn on_the_plate(operations: impl IntoIterator<Item = String>) -> Vec<(String, String)> {
    let mut features = vec![("plate".into(), PLATE.into())];
    features.extend(operations.into_iter().enumerate().map(|(index, operation)| (format!("f{index}"), operation)));
    features
}

pub fn compile(source: &Source, policy: &str) -> server::Result<Prepared> {
    prepare_unpublished("m", source, &Policy::parse("policy.toml", policy)?, None, &workers())
}

pub fn view_of(script: &str, policy: &str, role: &str) -> Packed {
    compile(&import_script(script).unwrap(), policy).unwrap().roles.remove(role).unwrap().packed
}

/// A lab in which a script is published as "m".
pub fn published(script: &str, policy: &str) -> Lab {
    let lab = Lab::new();
    lab.write("part.toml", script);
    lab.write("policy.toml", format!("{policy}\n"));
    lab.run("owner", "publish part.toml --name m --policy policy.toml");
    lab
}

/// Closed, facing outward, and within `share` of a volume.
#[track_caller]
pub fn assert_solid(mesh: &Mesh, volume_mm3: f64, share: f64) {
    let found = mesh.solid_volume().unwrap();
    assert!((found / volume_mm3 - 1.0).abs() <= share, "{found} mm³ where {volume_mm3} were expected");
}

/// All that an OBJ file in the lab holds.
pub fn obj(lab: &Lab, name: &str) -> Mesh {
    let mut mesh = Mesh::default();
    for (_, placed) in exchange::read::obj(&lab.read(name), name, 1.0).unwrap().placed() {
        mesh.append(&placed);
    }
    mesh
}

pub fn strings(list: &serde_json::Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

/// One key of each feature of an inspected file's first part.
pub fn each<'a>(inspected: &'a serde_json::Value, key: &str) -> Vec<&'a str> {
    inspected["parts"][0]["features"].as_array().unwrap().iter().map(|feature| feature[key].as_str().unwrap()).collect()
}

pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut zip, bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A lab that holds the archive's files.
pub fn unzipped(bytes: &[u8]) -> Lab {
    let lab = Lab::new();
    let mut archive = exchange::archive::Archive::new(bytes.into()).unwrap();
    for name in archive.names().to_vec().iter().filter(|name| !name.ends_with('/')) {
        lab.write(name, archive.read(name).unwrap());
    }
    lab
}

/// The limit is only there to end a test that has failed.
#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < Duration::from_secs(45), "never: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub struct ColdTransfer {
    /// Those that bring some of the model, each with the bytes that had come by then.
    pub events: Vec<(Event, u64)>,
    pub bytes: u64,
}

/// Of the full view, into an empty cache.
pub fn cold_transfer(lab: &Lab, wish: Wish) -> ColdTransfer {
    let (_server, address) = lab.serve();
    let link: net::identity::Link = lab.invite("cold", "full", address).parse().unwrap();
    let home = tempfile::tempdir().unwrap();
    let cache = net::cache::Cache::open(home.path()).unwrap();
    let mut got = ColdTransfer { events: Vec::new(), bytes: 0 };
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = net::transport::Endpoint::new(&net::identity::Identity::generate());
        let until = Until::CompleteOr(std::time::Duration::from_secs(60));
        let (_, wish) = tokio::sync::watch::channel(wish);
        let transfer = net::fetch::Transfer { wish, ..net::fetch::Transfer::new(&cache, &link, until) };
        let sink = |event| match event {
            Event::Progress(progress) => got.bytes = progress.sources.values().sum(),
            Event::About(_) => {}
            event => got.events.push((event, got.bytes)),
        };
        transfer.run(|| endpoint.open(&link.address, link.server), sink).await.unwrap();
    });
    got
}
