//! The plan, beside the paper's, direct transfers alone, and the bound that the links set.

use crate::support::lab::Lab;
use crate::support::wire::{Shape, Wire};
use crate::support::{Timed, timed};
use client::transfer::peers::Strategy;
use client::transfer::{Event, Until};
use fastrand::Rng;
use lod_core::wire::peers::plan::{ASKER, Link, Network, Wanted, hops};
use net::fetch::{Peers, Transfer};
use net::identity::Identity;
use std::path::PathBuf;
use std::time::Duration;

/// The least time in which the links can carry all pieces, if pieces could be divided at will.
///
/// It is set by the worst cut: some nodes apart from the asker, the pieces that only they hold, and the links out of
/// them.
fn bound(network: &Network, pieces: &[Wanted], nodes: usize) -> f64 {
    let seconds = |cut: usize| {
        let inside = |node: usize| cut >> node & 1 == 1;
        let bytes: f64 = pieces
            .iter()
            .filter(|piece| piece.holders.iter().all(|&holder| inside(holder)))
            .map(|piece| piece.bytes)
            .sum();
        let links_out = network.links.iter().filter(|((to, from), _)| inside(*from) && !inside(*to));
        bytes / links_out.map(|(_, link)| link.bytes_per_second).sum::<f64>()
    };
    (2..1 << nodes).step_by(2).map(seconds).fold(0.0, f64::max)
}

/// Links of 10 to 1,000 kB/s and 5 to 100 ms, and pieces of 5 to 100 kB with one to three holders.
fn random_network(rng: &mut Rng, nodes: usize, pieces: usize) -> (Network, Vec<Wanted>) {
    let mut network = Network::default();
    for hop in (0..nodes).flat_map(|to| (1..nodes).map(move |from| (to, from))).filter(|(to, from)| to != from) {
        if hop.0 == ASKER || rng.usize(..nodes) < 16 {
            network.links.insert(
                hop,
                Link { round_trip_seconds: 0.005 + rng.f64() * 0.095, bytes_per_second: 1e4 * 100f64.powf(rng.f64()) },
            );
        }
    }
    let piece = |_| Wanted {
        bytes: 5e3 + rng.f64() * 95e3,
        holders: (0..rng.usize(1..=3)).map(|_| rng.usize(1..nodes)).collect(),
    };
    (network, (0..pieces).map(piece).collect())
}

fn all_at_once(mut network: Network, pieces: &[Wanted]) -> f64 {
    network.plan(pieces).iter().flatten().filter_map(|route| network.seconds(route, 0.0)).fold(0.0, f64::max)
}

pub fn simulated(_: &[PathBuf]) {
    let mut ratios = [const { Vec::new() }; 3];
    for seed in 0..100 {
        let (network, pieces) = random_network(&mut Rng::with_seed(seed), 5, 200);
        let direct = Network {
            links: network.links.clone().into_iter().filter(|(hop, _)| hop.0 == ASKER).collect(),
            ..Network::default()
        };
        let tree = network.tree(50e3);
        let open = Network { open: tree.values().cloned().collect(), ..network.clone() };
        let alone = |piece: &Wanted| {
            piece.holders.iter().filter_map(|holder| open.seconds(&tree[holder], piece.bytes)).fold(f64::MAX, f64::min)
        };
        let times =
            [all_at_once(network.clone(), &pieces), pieces.iter().map(alone).sum(), all_at_once(direct, &pieces)];
        for (ratios, seconds) in ratios.iter_mut().zip(times) {
            ratios.push(seconds / bound(&network, &pieces, 5));
        }
    }
    for (name, mut ratios) in ["all branches", "one at a time", "direct only"].into_iter().zip(ratios) {
        ratios.sort_by(f64::total_cmp);
        println!(
            "{name:14} times the bound: median {:.2}, 90th percentile {:.2}, worst {:.2}",
            ratios[50], ratios[90], ratios[99]
        );
    }
    let (mut network, pieces) = random_network(&mut Rng::with_seed(1), 201, 1000);
    let Timed { value: routes, seconds } = timed(|| network.plan(&pieces));
    println!(
        "200 peers, 1000 pieces: planned in {:.0} ms, over {} hops",
        seconds * 1e3,
        routes.iter().flatten().flat_map(|route| hops(route)).count()
    );
}

/// In kB/s, by the node that receives and the one that sends. Every link has a round trip of 20 ms.
const SPEEDS: [[f64; 4]; 5] = [
    [60.0, 120.0, 40.0, 10.0],
    [0.0, 30.0, 30.0, 30.0],
    [30.0, 0.0, 30.0, 200.0],
    [30.0, 30.0, 0.0, 30.0],
    [30.0, 200.0, 30.0, 0.0],
];
const PARTS: usize = 60;

/// Four seeds, and this process as the asker, with the server stopped. Then the server alone, at 60 kB/s.
pub fn real(_: &[PathBuf]) {
    let lab = Lab::new();
    let link = |speed: f64| Shape {
        bytes_per_second: Some(speed * 1e3),
        round_trip: Duration::from_millis(20),
        no_udp: true,
        ..Shape::default()
    };
    lab.write("parts.obj", crate::support::rough_parts(PARTS, 4000));
    lab.write("policy.toml", "peers = true");
    lab.run("owner", "publish parts.obj --name m --policy policy.toml");
    let (server, address) = lab.serve();
    // The last peer holds half of the parts alone, and its own link to the asker is the slowest.
    let holders = |part: usize| if part.is_multiple_of(2) { vec![4] } else { vec![1 + part % 3, 1 + (part / 2) % 3] };
    let links = [1, 2, 3, 4].map(|peer| {
        let link = lab.invite("peer", "full", address);
        let held = (0..PARTS).filter(|&part| holders(part).contains(&peer));
        lab.run(
            &format!("{peer}"),
            &format!(
                "fetch {link} --features {}",
                held.map(|part| format!("p{part}/base")).collect::<Vec<_>>().join(",")
            ),
        );
        link
    });
    let askers = ["a", "b", "c", "d"].map(|user| (user, lab.invite(user, "full", address)));
    for (user, link) in &askers {
        lab.run(user, &format!("fetch {link} --features p1/base"));
    }
    let names = [1, 2, 3, 4].map(|peer| Identity::of_client(&lab.path(&format!("{peer}"))).unwrap().public().name());
    let ports =
        [(); 4].map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap()).map(|free| free.local_addr().unwrap());
    let wires =
        SPEEDS.map(|speeds| std::array::from_fn::<_, 4, _>(|from| Wire::new(ports[from], link(speeds[from].max(1.0)))));
    let hints =
        |to: usize| (0..4).map(|from| format!("{}={}", names[from], wires[to][from].address)).collect::<Vec<_>>();
    let _seeds = [0, 1, 2, 3].map(|i| {
        lab.listen(
            &format!("{}", i + 1),
            &format!("seed {} --listen {} --peer {}", links[i], ports[i], hints(i + 1).join(" --peer ")),
        )
    });
    for (user, link) in &askers {
        lab.run(user, &format!("fetch {link} --features p1/base"));
    }
    std::thread::sleep(Duration::from_secs(4));

    let manifest = lab.full_view().manifest;
    let pieces: Vec<_> = manifest
        .runs
        .iter()
        .filter(|run| run.part != 1)
        .map(|run| Wanted { bytes: run.bytes.into(), holders: holders(run.part as usize) })
        .collect();
    let speeds = (0..5).flat_map(|to| {
        (0..4).map(move |from| {
            ((to, from + 1), Link { round_trip_seconds: 0.02, bytes_per_second: SPEEDS[to][from] * 1e3 })
        })
    });
    let least = bound(&Network { links: speeds.collect(), ..Network::default() }, &pieces, 5);
    println!(
        "{:.0} kB in {} pieces; the bound is {least:.1} s",
        pieces.iter().map(|piece| piece.bytes).sum::<f64>() / 1e3,
        pieces.len()
    );

    let hints: Vec<_> = hints(0).iter().map(|hint| hint.parse().unwrap()).collect();
    let fetch = |(user, link): &(&str, String), via: std::net::SocketAddr, strategy: Option<Strategy>| {
        let cache = net::cache::Cache::open(&lab.path(user)).unwrap();
        let link = net::identity::Link { address: via.into(), ..link.parse().unwrap() };
        let mut runs = 0;
        let work = async {
            let endpoint = net::transport::Endpoint::new(&Identity::of_client(&lab.path(user)).unwrap());
            let peers = strategy.map(|strategy| Peers { endpoint: &endpoint, hints: &hints, share: None, strategy });
            let transfer =
                Transfer { peers, ..Transfer::new(&cache, &link, Until::CompleteOr(Duration::from_secs(30))) };
            transfer
                .run(
                    || endpoint.open(&link.address, link.server),
                    |event| runs += usize::from(matches!(event, Event::Run(..))),
                )
                .await
                .unwrap()
        };
        let seconds = timed(|| tokio::runtime::Runtime::new().unwrap().block_on(work)).seconds;
        assert_eq!(runs, PARTS);
        seconds
    };
    let front = Wire::new(address, link(60.0));
    println!("server alone   {:.1} s", fetch(&askers[3], front.address, None));
    drop(server);
    for (asker, (name, strategy)) in askers.iter().zip([
        ("all branches", Strategy::AllBranches),
        ("one at a time", Strategy::OneAtATime),
        ("direct only", Strategy::DirectOnly),
    ]) {
        let seconds = fetch(asker, address, Some(strategy));
        println!("{name:14} {seconds:.1} s, {:.2} times the bound", seconds / least);
    }
}
