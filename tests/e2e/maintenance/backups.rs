//! Backups and restores.

use super::fixtures::{POLICY, events, files, furnished};
use crate::parts::*;
use crate::support::lab::Printed;

#[test]
fn a_backup_from_beside_a_server_brings_back_links_logs_parts_and_packages() {
    let (lab, server, address) = furnished();
    let [kept, before, since] = ["kept", "before", "since"].map(|user| lab.invite(user, "full", address));
    lab.run("kept", &format!("fetch {kept} --out then.obj"));
    lab.run("owner", "revoke before");
    lab.run("owner", "backup saved");
    lab.run("owner", "revoke since");
    let saved = files(&lab.path("saved"));
    assert!(lab.expect(1, "owner", "backup saved").err.contains("saved exists"));
    assert!(lab.expect(1, "owner", "backup part.toml").err.contains("part.toml exists"));
    assert!(lab.expect(1, "owner", "backup no/where").err.contains("does not exist"));
    #[cfg(unix)]
    for path in saved.keys().flat_map(|file| [file, file.parent().unwrap()]) {
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o077, 0, "{path:?}");
    }

    drop(server);
    std::fs::remove_dir_all(lab.path("owner")).unwrap();
    assert!(lab.expect(0, "owner", "restore saved").err.contains("revoked since the backup are open again"));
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
    assert!(lab.expect(1, "owner", "restore saved --replace").err.contains("in use by a server"));
    drop(server);
    assert!(lab.expect(1, "owner", "restore saved").err.contains("--replace"));
    assert_eq!(lab.json("owner", "check")["revisions"], 2);

    let Printed { out, err: said } = lab.expect(0, "owner", "restore saved --replace --json");
    assert!(said.contains("\"bob\" to \"m\" was revoked, and is open again") && !said.contains("ann"), "{said}");
    assert_eq!(lab.json("owner", "check")["revisions"], 1);
    let restored: serde_json::Value = serde_json::from_str(&out).unwrap();
    assert_eq!(lab.json(restored["set_aside"].as_str().unwrap(), "check")["revisions"], 2);

    // A key alone is in the way only if it is another one.
    lab.write("same/server.key", lab.read("owner/server.key"));
    lab.run("same", "restore saved");
    lab.write("other/server.key", "another key");
    assert!(lab.expect(1, "other", "restore saved").err.contains("its own server.key"));
    let aside = lab.json("other", "restore saved --replace")["set_aside"].as_str().unwrap().to_owned();
    assert_eq!(lab.read(&format!("{aside}/server.key")), b"another key");
}

#[test]
fn a_damaged_backup_is_refused_before_it_takes_effect() {
    let lab = published(&bracket(), "");
    lab.run("owner", "backup saved");
    let home = files(&lab.path("owner"));
    let refusal = || {
        let said = lab.expect(1, "owner", "restore saved --replace").err;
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
    assert!(lab.expect(3, "owner", "backup of-damage").err.contains("the store is damaged"));
}

#[test]
fn a_released_store_is_backed_up_and_restored_whole() {
    let lab = unzipped(include_bytes!("../../frozen/homes-1.zip"));
    lab.run("owner", "backup saved");
    lab.run("copy", "restore saved");
    assert_eq!(lab.json("copy", "check")["revisions"], 4);
    assert_eq!(lab.run("copy", "list"), lab.run("owner", "list"));
    assert_eq!(lab.run("copy", "history e"), lab.run("owner", "history e"));
    assert!(events(&lab, "").contains(&"invite".into()));
}
