//! Imports point down only: no module of any crate imports itself by way of others.

mod circles;
mod paths;

use circles::Sources;
use std::fs;
use std::path::{Path, PathBuf};

/// Every folder that is the root of a crate. Cargo runs tests in the workspace's folder.
fn crate_roots() -> Vec<PathBuf> {
    let mut roots = vec![PathBuf::from("src")];
    for (folder, below) in [(".", "src"), ("web", "src"), ("tests", ""), ("benches", "")] {
        roots.extend(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path().join(below)));
    }
    roots.retain(|root| root.join("lib.rs").exists() || root.join("main.rs").exists());
    roots.sort();
    roots
}

fn read_modules(folder: &Path, module: &[String], sources: &mut Sources) {
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_string_lossy().into_owned();
        let is_own_file = ["mod", "lib", "main"].contains(&name.as_str());
        let path = if is_own_file { module.to_vec() } else { [module, &[name]].concat() };
        if file.is_dir() {
            read_modules(&file, &path, sources);
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(path, fs::read_to_string(&file).unwrap());
        }
    }
}

#[test]
fn no_modules_import_each_other() {
    let roots = crate_roots();
    assert!(roots.iter().any(|root| root.ends_with("lod-core/src")), "the crates were not found: {roots:?}");
    let mut report = String::new();
    for root in roots {
        let mut sources = Sources::new();
        read_modules(&root, &[], &mut sources);
        for circle in circles::find(&sources) {
            report += &format!("{}: {}\n", root.display(), circle.join(", and "));
        }
    }
    assert!(
        report.is_empty(),
        "these modules import each other; move what they share into a file below both\n{report}"
    );
}
