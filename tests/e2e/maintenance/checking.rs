//! A lost key, an empty store, and what `check` finds.

use super::fixtures::furnished;
use crate::parts::*;
use crate::support::lab::Lab;

#[test]
fn a_lost_key_is_an_error_and_no_new_one_is_made() {
    let lab = published(&bracket(), "");
    lab.run("owner", "backup saved");
    std::fs::remove_file(lab.path("owner/server.key")).unwrap();
    for words in [
        "check",
        "serve --listen 127.0.0.1:0",
        "invite m --role full --user ann --address 127.0.0.1:1",
        "publish part.toml --name m",
        "publish part.toml --name other",
        "policy m policy.toml",
        "place m part --move 0,0,1",
        "backup keyless",
    ] {
        assert!(lab.expect(1, "owner", words).err.contains("server.key: the server's key is missing"), "{words}");
        assert!(!lab.path("owner/server.key").exists(), "{words}");
    }
    lab.write("owner/server.key", lab.read("saved/server.key"));
    assert_eq!(lab.json("owner", "check")["revisions"], 1);
}

#[test]
fn serving_warns_until_something_is_published_and_an_empty_store_may_lack_its_key() {
    let lab = Lab::new();
    let warnings = || {
        drop(lab.serve_with_log("server.log", "switchface=warn"));
        String::from_utf8(lab.read("server.log")).unwrap()
    };
    assert!(warnings().starts_with("warning: there was no store in "));
    std::fs::remove_file(lab.path("owner/server.key")).unwrap();
    assert!(warnings().starts_with("warning: nothing is published"));
    lab.write("part.toml", bracket());
    lab.run("owner", "publish part.toml --name m");
    assert_eq!(warnings(), "");
}

#[test]
fn check_finds_a_flipped_bit_in_a_packages_record_its_file_and_what_came_back() {
    let (lab, server, _) = furnished();
    drop(server);
    // A backup's database has everything in its one file, and each value once.
    lab.run("owner", "backup saved");
    let database = lab.read("saved/store/store.sqlite");
    lab.run("copy", "restore saved");
    let gzip = |name| exchange::archive::gzip(&lab.read(name));
    for (stored, fault) in [
        (lab.read("job.stp"), "its STEP file is damaged"),
        (gzip("job.stp"), "its STEP file is damaged"),
        (gzip("back.stp"), "the file that came back is damaged"),
    ] {
        // A long value lies on several pages, so only a piece of it can be looked for.
        let place_of = |piece: &[u8]| database.windows(piece.len()).position(|window| window == piece);
        let at = stored[stored.len() / 2..].chunks_exact(200).find_map(place_of).unwrap();
        let mut flipped = database.clone();
        flipped[at + 100] ^= 1;
        lab.write("copy/store/store.sqlite", flipped);
        assert_eq!(lab.expect(1, "copy", "check").out, format!("the package \"job\" of \"m\": {fault}\n"));
    }
    lab.write("copy/store/store.sqlite", database);
    lab.run("copy", "check");
}
