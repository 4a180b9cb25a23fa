//! Finds modules that import each other.
//!
//! The modules of one folder are compared with each other, each together with all that is below it. The folder's own
//! file (`mod.rs`, `lib.rs` or `main.rs`) counts as one more of them. So two folders cannot import each other even
//! through different files, and a file cannot import from a `mod.rs` that imports or re-exports it.

use crate::paths::{self, Path};
use std::collections::{BTreeMap, VecDeque};

/// The text of each module of one crate. The root's path is empty.
pub type Sources = BTreeMap<Path, String>;

/// For each module, those that it imports, each with one import that shows it.
type Imports = BTreeMap<Path, BTreeMap<Path, String>>;

/// Each circle as the imports that make it.
pub fn find(sources: &Sources) -> Vec<Vec<String>> {
    let mut by_folder: BTreeMap<Path, Imports> = BTreeMap::new();
    for (module, source) in sources {
        for path in paths::named_in(source) {
            let Some(target) = resolve(sources, module, &path).filter(|target| target != module) else { continue };
            let depth = module.iter().zip(&target).take_while(|(one, other)| one == other).count();
            let member = |path: &Path| path.iter().take(depth + 1).cloned().collect::<Path>();
            let imports = by_folder.entry(module[..depth].to_vec()).or_default().entry(member(module)).or_default();
            let importer = if module.is_empty() { "the root".into() } else { module.join("::") };
            imports.entry(member(&target)).or_insert(format!("{importer} uses {}", path.join("::")));
        }
    }
    let mut circles = Vec::new();
    for mut imports in by_folder.into_values() {
        while let Some(start) = imports.keys().next().cloned() {
            circles.extend(shortest_circle(&imports, &start));
            imports.remove(&start);
        }
    }
    circles
}

/// The innermost module on a path, or None if the path does not begin in this crate.
fn resolve(sources: &Sources, from: &Path, path: &Path) -> Option<Path> {
    let mut module = from.clone();
    for (position, name) in path.iter().enumerate() {
        match name.as_str() {
            "crate" => module.clear(),
            "self" => {}
            "super" => {
                module.pop();
            }
            _ => {
                module.push(name.clone());
                if !sources.contains_key(&module) {
                    module.pop();
                    return (position > 0).then_some(module);
                }
            }
        }
    }
    Some(module)
}

fn shortest_circle(imports: &Imports, start: &Path) -> Option<Vec<String>> {
    let mut reached = vec![start];
    let mut queue = VecDeque::from([(start, Vec::new())]);
    while let Some((module, way)) = queue.pop_front() {
        for (next, import) in imports.get(module).into_iter().flatten() {
            let way = [&way[..], std::slice::from_ref(import)].concat();
            if next == start {
                return Some(way);
            }
            if !reached.contains(&next) {
                reached.push(next);
                queue.push_back((next, way));
            }
        }
    }
    None
}

fn circles_in(modules: &[(&str, &str)]) -> Vec<Vec<String>> {
    let path = |name: &str| name.split_terminator("::").map(String::from).collect();
    find(&modules.iter().map(|&(name, source)| (path(name), source.into())).collect())
}

#[test]
fn imports_that_point_down_are_no_circle() {
    let modules = [("", "pub use a::A;"), ("a", "use crate::{b::B, c::C};"), ("b", "use super::c::C;"), ("c", "")];
    assert!(circles_in(&modules).is_empty());
}

#[test]
fn a_circle_of_three_files_is_named() {
    let modules = [("", ""), ("a", "use crate::b::B;"), ("b", "fn f() { super::c::g() }"), ("c", "use crate::a;")];
    assert_eq!(circles_in(&modules), [["a uses crate::b::B", "b uses super::c::g", "c uses crate::a"]]);
}

#[test]
fn a_file_and_its_folder_can_be_a_circle() {
    let modules = [("", ""), ("a", "pub use b::B;"), ("a::b", "use super::Thing;")];
    assert_eq!(circles_in(&modules), [["a uses b::B", "a::b uses super::Thing"]]);
}

#[test]
fn two_folders_are_a_circle_through_different_files() {
    let modules = [
        ("a", ""),
        ("a::x", "use crate::b::x::X;"),
        ("a::y", ""),
        ("b", ""),
        ("b::x", ""),
        ("b::y", "use crate::a::y::Y;"),
    ];
    assert_eq!(circles_in(&modules), [["a::x uses crate::b::x::X", "b::y uses crate::a::y::Y"]]);
}
