//! Backups, restores, removing a model, the key, and what `check` finds.

use crate::parts::*;
use crate::support::lab::{Lab, Running};
use crate::support::step_of;
use lod_core::Digest;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Stdio;

const POLICY: &str =
    "[roles.r]\nhide = [{ name = \"pocket\" }]\n[roles.maker]\npackages = true\n[roles.designer]\nedit = true";

/// Every file below a folder, with its bytes. Locks and SQLite's side files come and go, and hold nothing.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in folder.read_dir().into_iter().flatten() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path));
        } else if ![".lock", "-shm", "-wal"].iter().any(|end| path.to_str().unwrap().ends_with(end)) {
            found.insert(path.clone(), std::fs::read(path).unwrap());
        }
    }
    found
}

fn events(lab: &Lab, options: &str) -> Vec<String> {
    let audit = lab.json("owner", &format!("audit {options}"));
    audit["entries"].as_array().unwrap().iter().map(|entry| entry["event"].as_str().unwrap().to_owned()).collect()
}

/// The model "m" with all that a store can hold: a log, an uploaded part, and a package that has come back.
fn furnished() -> (Lab, Running, SocketAddr) {
    let lab = published(&bracket(), POLICY);
    let (server, address) = lab.serve();
    lab.write("back.stp", step_of(&script(&[("plate", PLATE)])));
    lab.run("owner", "package checkout m --role maker --part part --name job --out job.stp");
    lab.run("maker", &format!("package return {} back.stp", lab.invite("maker", "maker", address)));
    lab.run("owner", "upload m part back.stp");
    (lab, server, address)
}

#[test]
fn a_backup_from_beside_a_server_brings_back_links_logs_parts_and_packages() {
    let (lab, server, address) = furnished();
    let [kept, before, since] = ["kept", "before", "since"].map(|user| lab.invite(user, "full", address));
    lab.run("kept", &format!("fetch {kept} --out then.obj"));
    lab.run("owner", "revoke before");
    lab.run("owner", "backup saved");
    lab.run("owner", "revoke since");
    let saved = files(&lab.path("saved"));
    assert!(lab.expect(1, "owner", "backup saved").1.contains("saved exists"));
    assert!(lab.expect(1, "owner", "backup part.toml").1.contains("part.toml exists"));
    assert!(lab.expect(1, "owner", "backup no/where").1.contains("does not exist"));
    #[cfg(unix)]
    for path in saved.keys().flat_map(|file| [file, file.parent().unwrap()]) {
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o077, 0, "{path:?}");
    }

    drop(server);
    std::fs::remove_dir_all(lab.path("owner")).unwrap();
    assert!(lab.expect(0, "owner", "restore saved").1.contains("revoked since the backup are open again"));
    assert_eq!(lab.json("owner", "check")["revisions"], 2);
    assert!(files(&lab.path("saved")) == saved, "the backup has changed");
    let _server = lab.listen("owner", &format!("serve --listen {address}"));
    std::fs::remove_dir_all(lab.path("kept/cache")).unwrap();
    lab.run("kept", &format!("fetch {kept} --out now.obj"));
    assert_eq!(lab.read("now.obj"), lab.read("then.obj"));
    lab.run("since", &format!("fetch {since}"));
    lab.expect(1, "before", &format!("fetch {before}"));
    lab.run("owner", "package reconcile job");
    // This builds the model again, from the log and the uploaded part.
    lab.run("owner", "place m part --move 0,0,5");
    assert!(events(&lab, "--model m").contains(&"restore".into()));
}

#[test]
fn backups_that_are_made_during_publishing_and_pruning_are_whole() {
    let lab = published(&bracket(), "");
    let mut count = 0;
    std::thread::scope(|threads| {
        let churning = threads.spawn(|| {
            for width in 81..87 {
                lab.write("part.toml", bracket().replace("80", &width.to_string()));
                lab.run("owner", "publish part.toml --name m");
                lab.run("owner", "prune --keep 1");
            }
        });
        while count == 0 || !churning.is_finished() {
            count += 1;
            lab.run("owner", &format!("backup saved-{count}"));
            lab.run(&format!("home-{count}"), &format!("restore saved-{count}"));
        }
    });
    lab.run(&format!("home-{count}"), "check");
}

#[test]
fn a_restore_destroys_nothing_and_names_the_links_that_it_opens_again() {
    let lab = published(&bracket(), POLICY);
    let (server, address) = lab.serve();
    lab.invite("ann", "r", address);
    lab.invite("bob", "r", address);
    lab.run("owner", "backup saved");
    lab.run("owner", "revoke bob");
    lab.run("owner", "publish part.toml --name later");
    assert!(lab.expect(1, "owner", "restore saved --replace").1.contains("in use by a server"));
    drop(server);
    assert!(lab.expect(1, "owner", "restore saved").1.contains("--replace"));
    assert_eq!(lab.json("owner", "check")["revisions"], 2);

    let (out, said) = lab.expect(0, "owner", "restore saved --replace --json");
    assert!(said.contains("\"bob\" to \"m\" was revoked, and is open again") && !said.contains("ann"), "{said}");
    assert_eq!(lab.json("owner", "check")["revisions"], 1);
    let restored: serde_json::Value = serde_json::from_str(&out).unwrap();
    assert_eq!(lab.json(restored["set_aside"].as_str().unwrap(), "check")["revisions"], 2);

    // A key alone is in the way only if it is another one.
    lab.write("same/server.key", lab.read("owner/server.key"));
    lab.run("same", "restore saved");
    lab.write("other/server.key", "another key");
    assert!(lab.expect(1, "other", "restore saved").1.contains("its own server.key"));
    let aside = lab.json("other", "restore saved --replace")["set_aside"].as_str().unwrap().to_owned();
    assert_eq!(lab.read(&format!("{aside}/server.key")), b"another key");
}

#[test]
fn a_damaged_backup_is_refused_before_it_takes_effect() {
    let lab = published(&bracket(), "");
    lab.run("owner", "backup saved");
    let home = files(&lab.path("owner"));
    let refusal = || {
        let said = lab.expect(1, "owner", "restore saved --replace").1;
        assert!(files(&lab.path("owner")) == home, "the home has changed");
        said
    };
    let saved = files(&lab.path("saved"));
    assert_eq!(saved.len(), 5, "the list, the key, the database, a pack and a source");
    for (path, bytes) in &saved {
        let mut flipped = bytes.clone();
        flipped[bytes.len() / 2] ^= 0x40;
        std::fs::write(path, flipped).unwrap();
        assert!(refusal().contains("damaged"), "{path:?}");
        std::fs::remove_file(path).unwrap();
        assert!(refusal().contains(path.file_name().unwrap().to_str().unwrap()), "{path:?}");
        std::fs::write(path, bytes).unwrap();
    }
    let contents = String::from_utf8(lab.read("saved/contents")).unwrap();
    lab.write("saved/contents", contents.replace("backup 1", "backup 99"));
    assert!(refusal().contains("format version 99"));
    lab.write(
        "saved/contents",
        contents.split_inclusive('\n').filter(|line| !line.contains("packs")).collect::<String>(),
    );
    assert!(refusal().contains("the view of role \"full\" is damaged or missing"));

    std::fs::remove_dir_all(lab.path("owner/store/packs")).unwrap();
    assert!(lab.expect(3, "owner", "backup of-damage").1.contains("the store is damaged"));
}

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
        assert!(lab.expect(1, "owner", words).1.contains("server.key: the server's key is missing"), "{words}");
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
    let gzip = |name| exchange::file::gzip(&lab.read(name));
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
        assert_eq!(lab.expect(1, "copy", "check").0, format!("the package \"job\" of \"m\": {fault}\n"));
    }
    lab.write("copy/store/store.sqlite", database);
    lab.run("copy", "check");
}

#[test]
fn a_removed_model_leaves_only_its_audit_log_and_what_another_model_needs() {
    let (lab, _server, address) = furnished();
    lab.run("ann", &format!("fetch {}", lab.invite("ann", "full", address)));
    lab.write("owner/store/uploads/1/begun", "half a file");
    lab.run("owner", "publish part.toml --name twin");
    lab.run("owner", "upload twin part back.stp");
    assert!(lab.expect(1, "owner", "remove twim").1.contains("did you mean \"twin\""));

    let removed = lab.json("owner", "remove m");
    assert_eq!([&removed["revisions_removed"], &removed["packages_removed"], &removed["revoked"]], [2, 1, 2]);
    assert_eq!(lab.json("owner", "check")["revisions"], 2);
    assert_eq!(lab.json("owner", "list")["models"].as_array().unwrap().len(), 1);
    assert_eq!(lab.run("owner", "package list"), "there is no package\n");

    lab.run("owner", "remove twin");
    for folder in ["packs", "sources", "parts", "uploads", "compiled", "verdicts"] {
        assert_eq!(Vec::from_iter(files(&lab.path("owner/store").join(folder)).into_keys()), [] as [PathBuf; 0]);
    }
    assert_eq!(lab.json("owner", "check")["revisions"], 0);
    assert_eq!(events(&lab, "--model m").last().unwrap(), "remove");
    assert!(lab.run("owner", "audit --model m").contains("returned: job"));
    assert!(lab.run("owner", "audit --user ann --csv").contains(",base,"));
}

#[test]
fn removing_ends_open_links_and_a_new_model_of_the_name_begins_afresh() {
    let lab = published(&bracket(), &format!("peers = true\n{POLICY}"));
    let (_server, address) = lab.serve();
    let (editors, sharers) = (lab.invite("ann", "designer", address), lab.invite("bob", "r", address));
    lab.run("ann", &format!("edit {editors} old.toml --once"));
    lab.write("old.toml", String::from_utf8(lab.read("old.toml")).unwrap().replace("diameter = 10", "diameter = 12"));
    lab.run("ann", &format!("edit {editors} old.toml --once"));
    let (mut editor, _) = lab.listen("ann", &format!("edit {editors} old.toml"));
    let (mut sharer, _) = lab.listen("bob", &format!("seed {sharers}"));

    lab.run("owner", "remove m");
    for process in [&mut editor, &mut sharer] {
        assert_eq!(eventually("the end of an open link", || process.0.try_wait().unwrap()).code(), Some(1));
    }
    // Neither the old policy nor what the role was kept from binds the new model.
    lab.write("policy.toml", "[roles.r]\n[roles.designer]\nedit = true");
    assert_eq!(lab.json("owner", "publish part.toml --name m --policy policy.toml")["revision"], 1);
    assert!(lab.expect(1, "bob", &format!("fetch {sharers}")).1.contains("does not accept this link"));
    assert!(lab.expect(1, "ann", &format!("edit {editors} old.toml --once")).1.contains("does not accept this link"));

    let again = lab.invite("ann", "designer", address);
    lab.run("ann", &format!("why {again}"));
    lab.run("ann", &format!("edit {again} new.toml --once"));
    assert!(String::from_utf8(lab.read("new.toml")).unwrap().contains("diameter = 10"));
    let fetched = lab.json("bob", &format!("fetch {}", lab.invite("bob", "r", address)));
    assert_eq!(strings(&fetched["features"]), ["plate", "bore", "pocket"]);
    assert_eq!(lab.json("owner", "check")["revisions"], 1);
}

#[test]
fn a_released_store_is_backed_up_and_restored_whole() {
    let lab = unzipped(include_bytes!("../frozen/homes-1.zip"));
    lab.run("owner", "backup saved");
    lab.run("copy", "restore saved");
    assert_eq!(lab.json("copy", "check")["revisions"], 4);
    assert_eq!(lab.run("copy", "list"), lab.run("owner", "list"));
    assert_eq!(lab.run("copy", "history e"), lab.run("owner", "history e"));
    assert!(events(&lab, "").contains(&"invite".into()));
}

#[test]
fn edit_once_is_incomplete_when_the_server_is_too_busy_to_take_the_save() {
    let lab = published(&bracket(), POLICY);
    let (_server, address) = lab.serve();
    let edit = format!("edit {} ann.toml --once", lab.invite("ann", "designer", address));
    lab.run("ann", &edit);
    lab.write("ann.toml", String::from_utf8(lab.read("ann.toml")).unwrap().replace("diameter = 10", "diameter = 12"));
    // A long publish holds this lock. The server then lets the editor in, and says nothing.
    let busy = std::fs::File::open(lab.path(&format!("owner/store/locks/{}", Digest::of(b"m")))).unwrap();
    busy.lock().unwrap();
    assert!(lab.expect(3, "ann", &format!("{edit} --timeout 2")).1.contains("the next `edit` sends"));
    busy.unlock().unwrap();
    lab.run("ann", &edit);
    assert!(lab.run("owner", "why m bore.diameter").contains("bore.diameter is 12"));
}

/// A server whose kernel can be held up: while the file "hold" exists, the next job takes it and waits as "held".
#[cfg(unix)]
fn serve_with_a_gate(lab: &Lab) -> (tokio::runtime::Runtime, SocketAddr) {
    let gate = format!(
        "#!/bin/sh\nif mv '{hold}' '{held}' 2>/dev/null; then while [ -e '{held}' ]; do sleep 0.1; done; fi\nexec '{program}' \"$@\"\n",
        hold = lab.path("hold").display(),
        held = lab.path("held").display(),
        program = crate::support::PROGRAM
    );
    lab.write("gate", gate);
    std::fs::set_permissions(lab.path("gate"), std::os::unix::fs::PermissionsExt::from_mode(0o700)).unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let server = server::serve::Server::new(&lab.path("owner"), lab.path("gate"), None).unwrap();
    let (address, serving) = runtime.block_on(server.listen(&"127.0.0.1:0".parse().unwrap())).unwrap();
    runtime.spawn(serving);
    (runtime, address)
}

#[cfg(unix)]
#[test]
fn editing_goes_on_while_an_upload_is_read_and_a_link_that_ends_meanwhile_uploads_nothing() {
    let lab = Lab::new();
    let (_server, address) = serve_with_a_gate(&lab);
    lab.write("part.toml", bracket());
    lab.write("policy.toml", "[roles.designer]\nedit = true\n[roles.maker]\nowns = [\"part\"]");
    lab.run("owner", "publish part.toml --name m --policy policy.toml");
    lab.write("new.stp", step_of(&script(&[("plate", PLATE)])));
    let edit = format!("edit {} ann.toml --once", lab.invite("ann", "designer", address));
    lab.run("ann", &edit);
    let begin_upload = |user: &str| {
        let mut command = lab.command(user, &format!("upload {} part new.stp", lab.invite(user, "maker", address)));
        lab.write("hold", "");
        let uploading = Running(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        eventually("the reading of the upload", || lab.path("held").exists().then_some(()));
        uploading
    };
    let finish_upload = |mut uploading: Running| {
        std::fs::remove_file(lab.path("held")).unwrap();
        uploading.0.wait().unwrap().code()
    };
    let features = || lab.full_view().manifest.features().count();

    let uploading = begin_upload("bob");
    lab.run("owner", "revoke bob");
    assert_eq!((finish_upload(uploading), features()), (Some(1), 3));

    let uploading = begin_upload("cat");
    let dimple = script(&[("dimple", "cut.box = { at = [5, 2, 8], size = [2, 5, 2] }")]);
    lab.write("ann.toml", [lab.read("ann.toml"), dimple.into()].concat());
    lab.run("ann", &edit);
    assert_eq!(features(), 4);
    assert_eq!((finish_upload(uploading), features()), (Some(0), 1));
    assert!(files(&lab.path("owner/store/uploads")).is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_large_file_is_resumed_and_unpacked_on_disk_and_a_damaged_one_is_refused() {
    use lod_core::message::{Errand, FromClient, FromServer, PackageRequest};
    const MB: u32 = 1 << 20;
    let lab = published(&bracket(), "[roles.maker]\npackages = true\nowns = [\"part\"]");
    lab.run("owner", "package checkout m --role maker --part part --name job");
    let (server, address) = lab.serve();
    let link: net::link::Link = lab.invite("ann", "maker", address).parse().unwrap();
    let peak_mb = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", server.0.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<u64>().unwrap() >> 10
    };
    let large = exchange::file::gzip(&vec![b'x'; MB as usize]).repeat(200);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = net::endpoint::Endpoint::new(&net::key::Identity::generate());
        let cache = net::cache::Cache::open(&lab.path("ann")).unwrap();
        let patience = std::time::Duration::from_secs(300);
        let courier = |name| net::errand::Courier { endpoint: &endpoint, cache: &cache, link: &link, name, patience };
        let cut_short = &large[..100];
        assert!(courier(None).give_back(cut_short).await.unwrap_err().to_string().contains("cut short or damaged"));
        let refusal = courier(Some("part")).upload("cut.stp", cut_short).await.unwrap_err();
        assert!(refusal.to_string().contains("cut short or damaged"));

        let before_mb = peak_mb();
        courier(None).give_back(&large).await.unwrap();
        let refusal = courier(Some("part")).upload("large.xyz", &large).await.unwrap_err();
        assert!(refusal.to_string().starts_with("large.xyz: "), "{refusal}");
        let digest = Digest::of(b"a file of which 200 MB came before a cut");
        let begun = std::fs::File::create(lab.path(&format!("owner/store/uploads/1/{digest}"))).unwrap();
        begun.set_len(u64::from(200 * MB)).unwrap();
        for (name, errand) in [("job", Errand::Return(digest, 250 * MB)), ("part", Errand::Upload(digest, 250 * MB))] {
            let mut stream = endpoint.open(&link.address, link.server).await.unwrap();
            let request = PackageRequest { secret: link.secret, name: Some(name.into()), errand };
            net::frame::send(&mut stream, &FromClient::Package(request)).await.unwrap();
            let answer: FromServer = net::frame::receive(&mut stream).await.unwrap();
            assert_eq!(answer, FromServer::File { digest, bytes: 250 * MB, offset: 200 * MB });
        }
        assert!(peak_mb() < before_mb + 100, "from {before_mb} MB to {} MB", peak_mb());
    });
}
