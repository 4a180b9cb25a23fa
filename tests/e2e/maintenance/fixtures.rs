//! A store with something of everything, and ways to look into one.

use crate::parts::*;
use crate::support::lab::{Lab, Running};
use crate::support::step_of;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

pub const POLICY: &str =
    "[roles.r]\nhide = [{ name = \"pocket\" }]\n[roles.maker]\npackages = true\n[roles.designer]\nedit = true";

/// Every file below a folder, with its bytes. Locks and SQLite's side files come and go, and hold nothing.
pub fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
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

pub fn events(lab: &Lab, options: &str) -> Vec<String> {
    let audit = lab.json("owner", &format!("audit {options}"));
    audit["entries"].as_array().unwrap().iter().map(|entry| entry["event"].as_str().unwrap().to_owned()).collect()
}

/// The model "m" with all that a store can hold: a log, an uploaded part, and a package that has come back.
pub fn furnished() -> (Lab, Running, SocketAddr) {
    let lab = published(&bracket(), POLICY);
    let (server, address) = lab.serve();
    lab.write("back.stp", step_of(&script(&[("plate", PLATE)])));
    lab.run("owner", "package checkout m --role maker --part part --name job --out job.stp");
    lab.run("maker", &format!("package return {} back.stp", lab.invite("maker", "maker", address)));
    lab.run("owner", "upload m part back.stp");
    (lab, server, address)
}
