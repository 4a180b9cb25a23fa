//! What the released client and server said to each other, played to today's server and client.
//!
//! `conversations-1.zip` has a store, a link and a client's key, and `conversations.txt`, which was recorded between
//! two programs of the released commit. A line is a conversation's title, or in hexadecimal what the client (`>`) or the server (`<`) sent.

use crate::in_memory::{in_memory, pair};
use crate::parts::unzipped;
use crate::support::PROGRAM;
use crate::support::lab::Lab;
use client::transfer::{Event, TransferState, Until};
use futures::{AsyncReadExt, AsyncWriteExt};
use net::identity::{Identity, Link};
use std::time::Duration;

enum Turn {
    Client(Vec<u8>),
    Server(Vec<u8>),
}

fn recorded() -> Lab {
    unzipped(include_bytes!("../frozen/conversations-1.zip"))
}

fn conversations(lab: &Lab) -> Vec<(String, Vec<Turn>)> {
    let bytes =
        |hex: &str| (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect();
    let mut all: Vec<(_, Vec<_>)> = Vec::new();
    for line in String::from_utf8(lab.read("conversations.txt")).unwrap().lines() {
        match line.split_at(2) {
            ("> ", hex) => all.last_mut().unwrap().1.push(Turn::Client(bytes(hex))),
            ("< ", hex) => all.last_mut().unwrap().1.push(Turn::Server(bytes(hex))),
            _ => all.push((line.into(), Vec::new())),
        }
    }
    all
}

#[test]
fn the_released_client_gets_the_very_bytes_that_the_released_server_sent() {
    let lab = recorded();
    let server = server::serve::Server::new(&lab.path("owner"), PROGRAM.into(), None).unwrap();
    let key = Identity::of_client(&lab.path("user")).unwrap().public();
    assert_eq!(conversations(&lab).len(), 7);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        for (title, turns) in conversations(&lab) {
            let mut stream = in_memory(&server, key);
            for turn in turns {
                match turn {
                    Turn::Client(bytes) => stream.write_all(&bytes).await.unwrap(),
                    Turn::Server(expected) => {
                        let mut heard = vec![0; expected.len()];
                        let hearing = tokio::time::timeout(Duration::from_secs(60), stream.read_exact(&mut heard));
                        hearing.await.expect(&title).expect(&title);
                        assert_eq!(heard, expected, "{title}");
                    }
                }
            }
        }
    });
}

#[test]
fn todays_client_makes_the_model_from_what_the_released_server_sent() {
    let lab = recorded();
    let link: Link = String::from_utf8(lab.read("link")).unwrap().trim().parse().unwrap();
    let cache = net::cache::Cache::open(&lab.path("new")).unwrap();
    let (_, turns) = conversations(&lab).remove(0);
    let connect = async || {
        let (near, mut far) = pair();
        for turn in &turns {
            if let Turn::Server(bytes) = turn {
                far.write_all(bytes).await.unwrap();
            }
        }
        tokio::spawn(async move { far.read_to_end(&mut Vec::new()).await });
        Ok(near)
    };
    let mut runs = Vec::new();
    let sink = |event| {
        if let Event::Run(_, run) = event {
            runs.push(run.bytes);
        }
    };
    let transfer = net::fetch::Transfer::new(&cache, &link, Until::CompleteOr(Duration::from_secs(60)));
    let ended = tokio::runtime::Runtime::new().unwrap().block_on(transfer.run(connect, sink)).unwrap();
    let store = server::store::Store::open(&lab.path("owner")).unwrap();
    let latest = store.revisions(None).unwrap().pop().unwrap().views["full"];
    assert_eq!((ended.state, runs), (TransferState::Complete, store.pack(latest).unwrap().runs));
}
