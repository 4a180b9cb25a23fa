//! Decodes a view from its bytes, and prints the FaceID tree of each of its parts.
//!
//! ```text
//! cargo run -p switchface-lod-core --example face_tree [BLOBS VIEW]
//! ```
//!
//! A client keeps each manifest and run in a file that is named by its SHA-256. `BLOBS` is that folder, `cache/1/blobs`
//! in the client's home. `VIEW` is the name of a manifest: the first line of a `cache/1/links/*/views-0` file. The
//! whole view must have been fetched. With no arguments this reads `sample/`, which is such a folder with one view in
//! it.

use lod_core::Digest;
use lod_core::shape::Face;
use lod_core::view::{FaceId, FeatureRef, Manifest, NodeKind, Part, Scene, Tree};
use std::error::Error;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use switchface_lod_core as lod_core;

const SAMPLE_BLOBS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/face_tree/sample");
const SAMPLE_VIEW: &str = "52899f621649297a0254fce1f905f0ab468e8ad0e9bc037681bb4db669511da6";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments, &mut std::io::stdout()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[String], out: &mut impl Write) -> Result<()> {
    let scene = match arguments {
        [] => load(Path::new(SAMPLE_BLOBS), SAMPLE_VIEW)?,
        [blobs, view] => load(Path::new(blobs), view)?,
        _ => return Err("give a folder of blobs and the name of a view, or nothing".into()),
    };
    for (number, part) in (0..).zip(&scene.manifest().parts) {
        let faces_of = |index| scene.faces(FeatureRef { part: number, index }).unwrap_or_default().to_vec();
        let faces: Vec<Vec<Face>> = (0..part.features.len() as u32).map(faces_of).collect();
        writeln!(out, "{}: (depth, index, kind)", part.name)?;
        print_tree(&Tree::new(part, &faces)?, part, out)?;
    }
    Ok(())
}

/// Reads the manifest, and then each run that it names.
fn load(blobs: &Path, view: &str) -> Result<Scene> {
    let read = |digest: Digest| {
        let path = blobs.join(digest.to_string());
        std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))
    };
    let view = Digest::from_hex(view).ok_or("a view's name is 64 hexadecimal digits")?;
    let bytes = read(view)?;
    if Digest::of(&bytes) != view {
        return Err("the manifest is not the one that its name stands for".into());
    }
    let mut scene = Scene::new(Manifest::from_bytes(&bytes)?);
    for run in 0..scene.manifest().runs.len() {
        // This verifies the run against the manifest before it decodes it.
        scene.receive(run, &read(scene.manifest().runs[run].digest)?)?;
    }
    Ok(scene)
}

/// Walks the tree depth first. A node knows only its parent, so the children are collected first.
fn print_tree(tree: &Tree, part: &Part, out: &mut impl Write) -> Result<()> {
    let mut children = vec![Vec::new(); tree.nodes.len()];
    // The stack is taken from its end, so all lists are made backwards.
    let mut stack = Vec::new();
    for (position, node) in tree.nodes.iter().enumerate().rev() {
        match node.parent {
            Some(parent) => children[parent].push(position),
            None => stack.push(position),
        }
    }
    while let Some(position) = stack.pop() {
        let node = &tree.nodes[position];
        let FaceId { depth, index, kind } = node.id;
        let name = |feature: usize| &part.features[feature].name;
        let mut what = match (node.switched_by, node.parent) {
            (Some(feature), _) => format!("switch face, taken away by {:?}", name(feature)),
            (None, Some(_)) => "the piece that stays".into(),
            (None, None) => format!("face of {:?}", name(node.maker)),
        };
        if kind == NodeKind::Transient {
            what += ", split";
        }
        writeln!(out, "{}({depth}, {index}, {}) {what}", "  ".repeat(depth as usize), kind as u8)?;
        stack.extend(&children[position]);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn output(arguments: &[&str]) -> Result<String> {
        let mut out = Vec::new();
        run(&arguments.iter().map(|&argument| argument.into()).collect::<Vec<_>>(), &mut out)?;
        Ok(String::from_utf8(out)?)
    }

    /// The sample's manifest gives its base 4 faces, and a bore and a fillet 3 each: one of their own and two switch
    /// faces. The bore goes in and out through one face, and the fillet trims two.
    #[test]
    fn the_sample_is_printed_as_a_tree() {
        let expected = r#"part: (depth, index, kind)
  (1, 1, 1) face of "dome"
  (1, 2, 3) face of "dome", split
    (2, 3, 1) the piece that stays
    (2, 4, 4) switch face, taken away by "round"
  (1, 3, 3) face of "dome", split
    (2, 5, 1) the piece that stays
    (2, 6, 4) switch face, taken away by "round"
  (1, 4, 3) face of "dome", split
    (2, 1, 3) the piece that stays, split
      (3, 1, 1) the piece that stays
      (3, 2, 4) switch face, taken away by "bore"
    (2, 2, 4) switch face, taken away by "bore"
  (1, 5, 2) face of "bore"
  (1, 6, 2) face of "round"
"#;
        assert_eq!(output(&[]).unwrap(), expected);
        assert_eq!(output(&[SAMPLE_BLOBS, SAMPLE_VIEW]).unwrap(), expected);
    }

    #[test]
    fn what_is_not_a_view_is_refused() {
        let a_run = "97727c5f76f62704ef47f06e4e9f68fd8dee40c72a96f80ff0ff126736c17a8c";
        assert_eq!(output(&[SAMPLE_BLOBS, a_run]).unwrap_err().to_string(), "the manifest is damaged");
        assert!(output(&[SAMPLE_BLOBS, "latest"]).is_err());
    }
}
