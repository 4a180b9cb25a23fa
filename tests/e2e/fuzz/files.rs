//! Mutated files, for the parsers that are our own.

use super::mutation::check_mutations;
use crate::formats::{referring_step, tessellated_step};
use crate::parts::*;
use crate::support::scene_of;
use exchange::write::Format;

#[test]
fn our_own_parsers_survive_every_mutation() {
    let tiny = script(&[
        ("block", "add.box = { size = [9, 9, 9] }"),
        ("bevel", "chamfer = { distance = 2, edges = [[0, 0, 5]] }"),
    ]);
    let mut scene = scene_of(&view_of(&tiny, "", "full"));
    let folder = tempfile::tempdir().unwrap();
    let mut written = |format: Format| format.bytes(&mut scene, |_| true);
    let model = exchange::archive::Archive::new(written(Format::ThreeMf)).unwrap().read("3D/3dmodel.model").unwrap();
    let ascii = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid a\n";
    let samples = [
        ("obj", written(Format::Obj)),
        ("stl", written(Format::Stl)),
        ("stl", ascii.into()),
        ("glb", written(Format::Glb)),
        ("3mf", model),
    ];
    let brep = crate::support::solid_of(&crate::support::import_script(&tiny).unwrap()).brep.clone();
    for text in [tessellated_step(), referring_step("gone.stp"), brep] {
        cad::reference::parse(&text).unwrap();
        check_mutations(text.as_bytes(), 2000, |bytes| _ = cad::reference::parse(&String::from_utf8_lossy(&bytes)));
    }
    for (kind, original) in samples.into_iter().chain([("xc3d", written(Format::Xc3d)), ("toml", tiny.clone().into())])
    {
        check_mutations(&original, 600, |bytes| {
            let path = folder.path().join(format!("part.{kind}"));
            std::fs::write(&path, if kind == "3mf" { zipped(&[("3D/3dmodel.model", &bytes)]) } else { bytes }).unwrap();
            _ = cad::reference::import_and_build(&path);
        });
    }
    check_mutations(COVER_POLICY.as_bytes(), 2000, |bytes| {
        _ = server::access::Policy::parse("p", &exchange::text::decode(&bytes, None));
    });
}

#[test]
fn a_mutated_script_is_refused_or_comes_through_a_write_back_whole() {
    use collab::script::File;
    let original = File::parse("", COVER).unwrap();
    check_mutations(COVER.as_bytes(), 250, |bytes| {
        let Ok(mutated) = File::parse("", &String::from_utf8_lossy(&bytes)) else { return };
        for (file, target) in [(original.clone(), mutated.script()), (mutated, original.script())] {
            assert_eq!(File::parse("", &file.rewritten(&target)).unwrap().script(), target);
        }
    });
}
