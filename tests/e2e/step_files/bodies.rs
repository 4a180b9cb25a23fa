//! Which bodies a product has, where they are, and what colours their faces have.

use super::fixtures::{case, imported, names_seen, places_seen, seen};
use crate::cubes::{RED, Step, list, pump};
use crate::parts::{compile, script};
use crate::support::lab::Lab;
use crate::support::{import, scene_of, step_of};
use brep::text::Brep;
use cad::source::{Source, SourcePart};
use lod_core::view::{Colour, instances};

/// The size of each cube, or 0 for a part that is no exact solid.
fn sizes(source: &Source) -> Vec<u32> {
    let size = |part: &SourcePart| Some(part.body.solid()?.volume_mm3?.cbrt().round() as u32);
    source.parts.iter().map(|part| size(part).unwrap_or(0)).collect()
}

#[test]
fn a_mirrored_and_scaled_subassembly_has_variants_of_its_parts() {
    let mut step = Step::new();
    let top = step.product("Top", &[]);
    let drive = step.product("Drive", &[]);
    let cube = step.cube("", 1);
    let pin = step.product("Pin", &[cube]);
    step.place(drive, pin, 10);
    step.place(top, drive, 100);
    let second = step.place(top, drive, 200);
    step.mirror_placement(second, 2);
    let source = imported(&step);
    assert_eq!(names_seen(&source, ""), ["Pin", "Pin (mirrored, scaled 2)"]);
    let packed = seen(&source, "");
    let (part, world) = instances(&packed.manifest.nodes)[1];
    let mesh = scene_of(&packed).skin(part).mesh();
    assert!((mesh.solid_volume().unwrap() - 8.0).abs() < 1e-2);
    let centre = world.transform_point3(mesh.bounds().centre());
    assert!(centre.abs_diff_eq(glam::dvec3(-41.0, 221.0, 1.0), 1e-2), "{centre}");
    assert!(seen(&source, "hide = [{ part = \"Pin\" }]").manifest.parts.is_empty());
}

#[test]
fn a_hole_that_is_hidden_by_its_id_is_hidden_in_a_mirrored_copy_from_another_file() {
    let lab = Lab::new();
    let hole = "hole = { at = [20, 20, 10], diameter = 8 }";
    lab.write("plate.stp", step_of(&script(&[("plate", crate::parts::PLATE), ("hole", hole)])));
    let mut step = Step::new();
    let top = step.product("Top", &[]);
    let plate = step.product("Plate", &[]);
    step.place(top, plate, 0);
    let second = step.place(top, plate, 100);
    step.mirror_placement(second, 1);
    let file = step.add("DOCUMENT_FILE('plate.stp','','',$,'',$)".into());
    step.add(format!("APPLIED_DOCUMENT_REFERENCE(#{file},'',(#{}))", plate.shape - 1));
    lab.write("top.stp", step.text());
    let source = import(&lab.path("top.stp")).unwrap();
    let id = seen(&source, "").manifest.parts[0].features[1].id.clone();
    let redacted = seen(&source, &format!("hide = [{{ id = {id:?} }}]")).manifest.parts;
    assert_eq!(Vec::from_iter(redacted.iter().map(|part| part.features.len())), [1, 1]);
}

#[test]
fn a_mesh_of_an_exact_body_is_left_out_whether_or_not_it_says_so() {
    let text = std::fs::read_to_string(case("exact-and-mesh-body.stp")).unwrap();
    let linked = text.replace("TESSELLATED_SOLID('',(#77),$)", "TESSELLATED_SOLID('',(#77),#64)");
    let start = text.find("COORDINATES_LIST").unwrap();
    let corners = &text[start..start + text[start..].find(';').unwrap()];
    let in_its_place = text.replace(corners, &corners.replace("25.", "10.").replace("20.", "0.").replace("5.", "10."));
    for (text, warnings) in [(linked, 0), (in_its_place, 1)] {
        let lab = Lab::new();
        lab.write("a.stp", text);
        let source = import(&lab.path("a.stp")).unwrap();
        assert_eq!((sizes(&source), source.warnings.len()), (vec![10], warnings), "{:?}", source.warnings);
        assert!(source.warnings.iter().all(|warning| warning.contains("is taken for its copy")));
    }
}

#[test]
fn a_solid_of_no_product_is_left_out_beside_one_that_has_a_product() {
    let (mut step, _) = pump(&[("", 2)]);
    let stray = step.cube("", 3);
    step.shape(&[stray]);
    let source = imported(&step);
    assert_eq!(sizes(&source), [2]);
    assert_eq!(source.warnings, ["\"top\" has solids that belong to no product, which are left out"]);
}

#[test]
fn a_hidden_copy_is_left_out_and_the_others_keep_their_numbers() {
    let mut step = Step::new();
    let cube = step.cube("", 2);
    let shape = step.shape(&[cube]);
    let copies = [10, 20, 30].map(|y| step.copy(shape, y));
    step.product("Row", &copies);
    step.hide(copies[1]);
    let source = imported(&step);
    assert_eq!(names_seen(&source, ""), ["Row #1", "Row #3"]);
    assert!(source.warnings[0].starts_with("hidden") && source.warnings[0].ends_with("\"Row #2\""));
}

#[test]
fn the_surfaces_of_several_shapes_are_one_sheet_without_the_hidden_ones() {
    let mut step = Step::new();
    let faces = Step::faces(step.cube("", 2));
    let [first, second] = [&faces[..2], &faces[2..5]].map(|faces| {
        let shell = step.add(format!("OPEN_SHELL('',({}))", list(faces)));
        step.add(format!("SHELL_BASED_SURFACE_MODEL('',(#{shell}))"))
    });
    let own = step.product("Skin", &[first]).shape;
    let further = step.shape(&[second]);
    step.relate(own, further);
    step.hide(faces[3]);
    // The cube itself would keep its face.
    step.edit(faces[5] + 2, "FACETED_BREP", "REPRESENTATION_ITEM");
    step.redden(faces[4], &[]);
    let source = imported(&step);
    let [skin] = &source.parts[..] else { panic!("{}", source.parts.len()) };
    assert_eq!(Brep::parse(&skin.body.solid().unwrap().brep).unwrap().faces.len(), 4);
    assert_eq!(skin.paint.faces(), [None, None, None, Some(Colour::opaque(RED))]);
    assert!(source.warnings[0].ends_with("surfaces of \"Skin\""), "{:?}", source.warnings);
}

#[test]
fn a_face_keeps_its_colour_in_a_void_and_in_a_moved_copy() {
    let mut step = Step::new();
    let [outer, inner] = [9, 1].map(|size| step.cube("", size));
    // The small cube is from 20 to 21 in x, and the large one from 180 to 189. Its corners are its first records.
    for corner in inner - 45..inner - 37 {
        let i = corner + 45 - inner;
        let old = format!("({}.,{}.,{}.)", 20 + i % 2, i / 2 % 2, i / 4);
        step.edit(corner, &old, &format!("({}.,{}.,{}.)", 184 + i % 2, 4 + i / 2 % 2, 4 + i / 4));
    }
    step.edit(
        inner,
        &format!("FACETED_BREP('',#{})", inner - 1),
        &format!("ORIENTED_CLOSED_SHELL('',*,#{},.F.)", inner - 1),
    );
    let with_void = format!(
        "(BREP_WITH_VOIDS((#{inner}))FACETED_BREP()GEOMETRIC_REPRESENTATION_ITEM()MANIFOLD_SOLID_BREP(#{})REPRESENTATION_ITEM('')SOLID_MODEL())",
        outer - 1
    );
    step.edit(outer, &format!("FACETED_BREP('',#{})", outer - 1), &with_void);
    step.redden(Step::faces(inner)[1], &[]);
    let shape = step.shape(&[outer]);
    let copy = step.copy(shape, 50);
    step.product("Block", &[copy]);
    let part = imported(&step).parts.remove(0);
    let brep = Brep::parse(&part.body.solid().unwrap().brep).unwrap();
    let red = Vec::from_iter(brep.faces.iter().zip(part.paint.faces()).filter(|(_, colour)| colour.is_some()));
    let [(face, _)] = red[..] else { panic!("{} of {} faces are red", red.len(), brep.faces.len()) };
    let corners = face.edges.iter().map(|&(edge, _)| brep.vertices[brep.edges[edge].ends[0]]);
    assert!(corners.into_iter().all(|corner| corner.z == 5.0 && corner.y >= 54.0));
}

#[test]
fn a_body_that_the_kernel_cannot_read_is_named_and_the_others_go_on() {
    let (mut step, cubes) = pump(&[("Housing", 2), ("Lid", 3), ("Shaft", 4)]);
    step.edit(cubes[1] - 1, &list(&Step::faces(cubes[1])), "");
    let prepared = compile(&imported(&step), "").unwrap();
    let [warning] = &prepared.warnings[..] else { panic!("{:?}", prepared.warnings) };
    assert!(warning.to_string().starts_with("part \"Lid\": it is left out, because the kernel"), "{warning}");
    assert_eq!(prepared.roles["full"].packed.manifest.parts.len(), 2);
}

#[test]
fn damaged_triangles_cost_only_their_own_body() {
    let lab = Lab::new();
    let text = std::fs::read_to_string(case("exact-and-mesh-body.stp")).unwrap();
    lab.write("a.stp", text.replace("(2,8,6)", "(2,8,60)"));
    let printed = lab.expect(0, "owner", "inspect a.stp");
    assert_eq!(printed.err, "warning: part \"Mixed #2\": it is left out, because its triangles in #77 are damaged\n");
    assert!(printed.out.starts_with("Mixed #1: 1000.0 mm³"));
}

/// A pin at 100 and a lid at 200, and the relationship that places the pin.
fn pin_and_lid() -> (Step, usize) {
    let mut step = Step::new();
    let top = step.product("Top", &[]);
    let [first, _] = [("Pin", 3, 100), ("Lid", 4, 200)].map(|(name, size, y)| {
        let cube = step.cube("", size);
        let product = step.product(name, &[cube]);
        step.place(top, product, y)
    });
    (step, first)
}

#[test]
fn a_usage_finds_a_relationship_that_nothing_ties_to_it_or_is_told_of() {
    let (mut step, relationship) = pin_and_lid();
    step.edit(relationship + 3, "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", "UNRELATED");
    let source = imported(&step);
    assert_eq!((places_seen(&source, ""), source.warnings.len()), (vec![100.0, 200.0], 0));
    step.edit(relationship, "SHAPE_REPRESENTATION_RELATIONSHIP", "UNRELATED");
    let source = imported(&step);
    assert_eq!(places_seen(&source, ""), [0.0, 200.0]);
    assert!(source.warnings[0].starts_with("part \"Pin\": a placement is missing"), "{:?}", source.warnings);
}

#[test]
fn a_file_may_use_the_standards_short_names() {
    let names = [
        ("NEXT_ASSEMBLY_USAGE_OCCURRENCE", "NAUO"),
        ("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", "CDSR"),
        ("SHAPE_REPRESENTATION", "SHPRPR"),
        ("PRODUCT_DEFINITION", "PRDDFN"),
        ("AXIS2_PLACEMENT_3D", "A2PL3D"),
        ("FACETED_BREP", "FCTBR"),
        ("CLOSED_SHELL", "CLSSHL"),
    ];
    let (step, _) = pin_and_lid();
    let lab = Lab::new();
    lab.write(
        "top.stp",
        names.iter().fold(step.text(), |text, (full, short)| text.replace(&format!("={full}("), &format!("={short}("))),
    );
    assert!(seen(&import(&lab.path("top.stp")).unwrap(), "") == seen(&imported(&step), ""));
}

#[test]
fn a_hidden_mesh_changes_nothing_in_how_nameless_pieces_come_over() {
    let [exact, mesh] = [false, true].map(|is_mesh| {
        let mut step = Step::new();
        let [top, chip] = ["ASSEMBLY", "Chip"].map(|name| step.product(name, &[]));
        for size in [3, 4] {
            let cube = step.cube("", size);
            let piece = step.product("SOLID", &[cube]);
            step.place(chip, piece, size);
        }
        let points = step.add("COORDINATES_LIST('',3,((0.,0.,0.),(9.,0.,0.),(0.,9.,0.)))".into());
        let triangle = step.add(format!("TRIANGULATED_FACE('',#{points},3,(),$,(),((1,2,3)))"));
        let body = if is_mesh { step.add(format!("TESSELLATED_SHELL('',(#{triangle}),$)")) } else { step.cube("", 9) };
        let secret = step.product("Secret", &[body]);
        step.place(top, chip, 100);
        step.place(top, secret, 200);
        seen(&imported(&step), "hide = [{ part = \"Secret\" }]")
    });
    assert!(exact == mesh);
}
