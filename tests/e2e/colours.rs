//! The colours of faces and placements, from a source to a role's view, its exports and its picture.

use crate::freecad::{archive, link, shape};
use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{import, import_script, scene_of, solid_of, step_of};
use brep::exact::Arena;
use brep::text::Brep;
use cad::source::{Body, Lent, Source};
use lod_core::shape::Bounds;
use lod_core::view::{Appearance, Colour, Packed, PlacementColour};
use std::collections::BTreeMap;

const RED: Option<Colour> = Some(Colour::opaque([255, 0, 0]));
const GREEN: Option<Colour> = Some(Colour::opaque([0, 255, 0]));
const BLUE: Option<Colour> = Some(Colour::opaque([0, 0, 255]));
const GLASS: Option<Colour> = Some(Colour::new([0, 0, 255], 102));
const HIDES_POCKETS: &str = "[roles.r]\nhide = [{ kind = \"pocket\", optional = true }]";

/// A script's part with its history, and without. Each face has a colour by the box around it.
fn painted(script: &str, ground: Option<Colour>, colour: impl Fn(Bounds) -> Option<Colour>) -> [Source; 2] {
    let mut history = import_script(script).unwrap();
    let brep = Brep::parse(&solid_of(&history).brep).unwrap();
    let mut arena = Arena::for_brep(&brep);
    let faces = arena.load(&brep).faces.iter().map(|(_, chain)| colour(arena.bounds(chain))).collect();
    history.parts[0].set_colours(ground, faces);
    let mut solid = history.clone();
    solid.parts[0].body = Body::Solid(solid_of(&history).clone());
    [history, solid]
}

fn seen(source: &Source, policy: &str, role: &str) -> Packed {
    compile(source, policy).unwrap().roles.remove(role).unwrap().packed
}

/// Each colour that the first part shows at a level, with its area in mm². The part must be a solid there.
fn areas(packed: &Packed, level: usize) -> String {
    let mut scene = scene_of(packed);
    scene.show(&packed.manifest.level(level));
    let ground = scene.appearance().part(0).ground();
    let skin = scene.skin(0);
    skin.mesh().solid_volume().unwrap();
    let mut areas: BTreeMap<String, f64> = BTreeMap::new();
    for (_, own, mesh) in skin.coloured_sheets() {
        let colour = own.or(ground).map_or("none".into(), Colour::to_hex);
        *areas.entry(colour).or_default() += mesh.area() * packed.manifest.parts[0].grid.step_mm.powi(2);
    }
    Vec::from_iter(areas.iter().map(|(colour, area)| format!("{colour} {area:.0}"))).join(", ")
}

fn finished_areas(packed: &Packed) -> String {
    areas(packed, packed.manifest.levels.len())
}

fn is_top(face: Bounds) -> bool {
    face.min.z > 9.9
}

/// The plate with a slot across its top, which is red to the left of that and glass to the right.
fn slotted() -> [Source; 2] {
    let slotted = script(&[("plate", PLATE), ("slot", "cut.box = { at = [50, 0, 6], size = [10, 60, 4] }")]);
    painted(&slotted, GREEN, |face| if face.min.x < 1.0 { RED } else { GLASS }.filter(|_| is_top(face)))
}

#[test]
fn each_face_has_its_colour_at_every_level_and_the_features_stay_as_they_were() {
    for mut source in slotted() {
        let view = seen(&source, "", "full");
        assert_eq!(finished_areas(&view), "#0000FF66 1200, #00FF00 8600, #FF0000 3000");
        assert_eq!(areas(&view, 1), "#0000FF66 1200, #00FF00 7600, #FF0000 3600");
        assert_eq!(view.manifest.parts[0].colour, GREEN.map(Colour::rgb));

        source.parts[0].set_colours(GREEN, Vec::new());
        let plain = seen(&source, "", "full").manifest;
        let ids = |features: &[lod_core::view::Feature]| Vec::from_iter(features.iter().map(|it| it.id.clone()));
        assert_eq!(ids(&view.manifest.parts[0].features), ids(&plain.parts[0].features));
        assert!(plain.parts[0].attributes.is_empty());
    }
}

#[test]
fn a_policys_attributes_do_not_touch_colours_and_an_envelope_has_the_ground_colour() {
    let [source, _] = slotted();
    let all = finished_areas(&seen(&source, "", "full"));
    assert_eq!(finished_areas(&seen(&source, "[roles.r]\nattributes = []", "r")), all);
    assert!(finished_areas(&seen(&source, "[roles.r]\nenvelope = true", "r")).starts_with("#00FF00 1"));
}

#[test]
fn neither_the_colour_of_a_hidden_feature_nor_the_area_that_it_takes_shows() {
    // The top is red, and the bottom blue and a little smaller. The larger pocket would tip the balance.
    let twin = |pocket: Option<(&str, Option<Colour>)>| {
        let mut features =
            vec![("plate", PLATE), ("sink", "hole = { at = [3, 3, 0], axis = [0, 0, 1], diameter = 2, depth = 2 }")];
        features.extend(pocket.map(|(operation, _)| ("secret", operation)));
        painted(&script(&features), None, |face| match face {
            _ if is_top(face) => RED,
            _ if face.max.z < 0.1 => BLUE,
            _ if face.min.z > 5.0 => pocket.and_then(|(_, colour)| colour),
            _ => GREEN,
        })
    };
    let small = "cut.box = { at = [10, 10, 8], size = [1, 1, 2] }";
    let large = "cut.box = { at = [10, 10, 6], size = [60, 40, 4] }";
    let twins = [None, Some((small, GLASS)), Some((large, BLUE)), Some((large, None))].map(twin);
    assert_eq!(seen(&twins[2][0], "", "full").manifest.parts[0].colour, BLUE.map(Colour::rgb));
    for kind in 0..2 {
        let views = twins.each_ref().map(|twin| seen(&twin[kind], HIDES_POCKETS, "r"));
        assert!(views.iter().all(|view| *view == views[0]), "{kind}");
        assert_eq!(views[0].manifest.parts[0].colour, RED.map(Colour::rgb));
    }
}

#[test]
fn a_hidden_slot_between_two_colours_does_not_show_where_it_was() {
    let policy = "[roles.r]\nhide = [{ kind = \"slot\" }]";
    let twins = [10, 60].map(|x| {
        let slot = format!("cut.box = {{ at = [{x}, 0, 6], size = [10, 60, 4] }}");
        let colour = |face: Bounds| if face.min.x < 1.0 { RED } else { BLUE }.filter(|_| is_top(face));
        painted(&script(&[("plate", PLATE), ("slot", &slot)]), GREEN, colour)
    });
    for (left, right) in twins[0].iter().zip(&twins[1]) {
        assert!(seen(left, policy, "r") == seen(right, policy, "r"));
    }
}

#[test]
fn a_hidden_step_that_is_flush_with_a_face_does_not_colour_it() {
    let policy = "[roles.r]\nhide = [{ name = \"secret*\", optional = true }]";
    // The second step has a face of its own in the plane of the top.
    let lug = [
        ("secret", "add.box = { at = [80, 0, 0], size = [5, 60, 3] }"),
        ("secret-end", "add.box = { at = [85, 0, 0], size = [9, 60, 10] }"),
    ];
    let twin = |features: &[(&str, &str)]| {
        let colour = |face: Bounds| if face.min.x > 81.0 { BLUE } else { RED.filter(|_| is_top(face)) };
        seen(&painted(&script(&[&[("plate", PLATE)], features].concat()), GREEN, colour)[0], policy, "r")
    };
    assert!(twin(&lug) == twin(&[]));
}

/// The slotted plate in these groups, each with the colour of its placement.
fn placed(places: &[(&str, Option<PlacementColour>)]) -> Source {
    let text = places.iter().map(|(group, _)| format!("[[place]]\npart = \"part\"\ngroup = \"{group}\"\n"));
    let nodes = import_script(&(script(&[("plate", PLATE)]) + &String::from_iter(text))).unwrap().nodes;
    let [source, _] = slotted();
    let placing = (0..).zip(&nodes).filter(|(_, node)| node.part.is_some()).map(|(index, _)| index);
    let lent = placing.zip(places).map(|(node, &(_, colour))| (node, Lent { colour, ..Lent::default() })).collect();
    Source { nodes, lent, ..source }
}

#[test]
fn a_hidden_placement_and_its_colour_leave_no_trace() {
    let policy = "[roles.r]\nhide = [{ part = \"Secret\", optional = true }]";
    let (ground, whole) = (BLUE.map(PlacementColour::Ground), GLASS.map(PlacementColour::Whole));
    for shown in [&[("A", None), ("B", ground)][..], &[("A", ground)], &[("A", whole)]] {
        let alone = seen(&placed(shown), policy, "r");
        for secret in [None, RED.map(PlacementColour::Ground), RED.map(PlacementColour::Whole)] {
            assert!(seen(&placed(&[&[("Secret", secret)], shown].concat()), policy, "r") == alone);
        }
    }
}

#[test]
fn xc3d_gives_back_the_very_same_view_and_mesh_files_the_same_colours() {
    let source =
        placed(&[("A", None), ("B", BLUE.map(PlacementColour::Ground)), ("C", GLASS.map(PlacementColour::Whole))]);
    let packed = seen(&source, "", "full");
    let lab = Lab::new();
    lab.write("m.xc3d", exchange::xc3d::write(&scene_of(&packed).to_view()));
    lab.run("owner", "publish m.xc3d --name m");
    assert!(lab.full_view() == packed);
    assert!(!lab.run("owner", "inspect m.xc3d --json").contains("colours"));

    for file in ["m.glb", "m.3mf"] {
        lab.run("owner", &format!("preview m --role full --out {file}"));
        let again = seen(&import(&lab.path(file)).unwrap(), "", "full");
        assert_eq!(finished_areas(&again), finished_areas(&packed), "{file}");
        let appearance = Appearance::of(&again.manifest);
        assert_eq!([0, 1, 2].map(|part| appearance.part(part).ground()), [GREEN, BLUE, GLASS], "{file}");
    }
}

/// The plate as a FreeCAD box whose last face has this colour, and a link to it that is all blue.
fn freecad(last_face: u32) -> Vec<u8> {
    let objects = [("Part::Box", "Box", shape("Shape", "0.brp")), ("App::Link", "Link", link("LinkedObject", "Box"))];
    let mut plain = exchange::archive::Archive::new(archive(&bracket(), &objects)).unwrap();
    let [document, solid] = ["Document.xml", "0.brp"].map(|name| plain.read(name).unwrap());
    let looks = r#"<Document><ViewProviderData><ViewProvider name="Box"><Properties>
        <Property name="ShapeColor"><PropertyColor value="16711680"/></Property>
        <Property name="DiffuseColor"><ColorList file="list"/></Property>
        </Properties></ViewProvider><ViewProvider name="Link"><Properties>
        <Property name="OverrideMaterial"><Bool value="true"/></Property>
        <Property name="ShapeMaterial"><PropertyMaterial diffuseColor="65280" transparency="0.6"/></Property>
        </Properties></ViewProvider></ViewProviderData></Document>"#;
    let list = [[6].as_slice(), &[0x00ff_0000; 5], &[last_face]].concat();
    let list = Vec::from_iter(list.into_iter().flat_map(u32::to_le_bytes));
    zipped(&[("Document.xml", &document), ("0.brp", &solid), ("GuiDocument.xml", looks.as_bytes()), ("list", &list)])
}

#[test]
fn freecads_faces_and_links_have_their_colours_and_a_new_colour_alone_reaches_a_client() {
    let lab = Lab::new();
    lab.write("m.FCStd", freecad(0xff00_0000));
    lab.run("owner", "publish m.FCStd --name m");
    let first = lab.full_view();
    assert_eq!(finished_areas(&first), "#00FF00 7600, #FF0000 4800");
    assert_eq!(
        [0, 1].map(|node| Appearance::of(&first.manifest).placement(node)),
        [None, GLASS.map(PlacementColour::Whole)]
    );

    let (_server, address) = lab.serve();
    let fetch = format!("fetch {} --out got.xc3d", lab.invite("ann", "full", address));
    let has_yellow = || {
        lab.run("ann", &fetch);
        String::from_utf8(lab.read("got.xc3d")).unwrap().contains("#FFFF00")
    };
    assert!(!has_yellow());
    lab.write("m.FCStd", freecad(0xffff_0000));
    lab.run("owner", "publish m.FCStd --name m");
    assert!(has_yellow() && lab.full_view().runs == first.runs);
}

#[test]
fn a_package_goes_out_in_its_colour_and_its_faces_keep_theirs_when_it_is_back() {
    let lab = Lab::new();
    lab.write("m.FCStd", freecad(0xff00_0000));
    lab.write("policy.toml", "[roles.full]\npackages = true\n");
    lab.run("owner", "publish m.FCStd --name m --policy policy.toml");
    lab.run("owner", "package checkout m --role full --part Box --name job --out job.stp");
    assert_eq!(import(&lab.path("job.stp")).unwrap().parts[0].paint.ground(), GREEN);

    let pocket = "cut.box = { at = [50, 20, 6], size = [20, 20, 4] }";
    lab.write("back.stp", step_of(&script(&[("plate", PLATE), ("pocket", pocket)])));
    let said = lab.expect(0, "owner", "package accept job --file back.stp").err;
    assert!(said.contains("faces that are new or have moved have no colour of their own"), "{said}");
    assert_eq!(finished_areas(&lab.full_view()), "#00FF00 8320, #FF0000 4400");
}

#[test]
fn what_is_behind_glass_shows_through_it_in_whichever_order_the_parts_come() {
    let lab = published(&script(&[("plate", PLATE)]), "");
    if crate::window::lacks_adapter(&lab) {
        return;
    }
    // From above: the middle of some plates that lie one over another, each at its height.
    let middle = |plates: &[(&str, u32)]| {
        let mut text = String::new();
        for (_, z) in plates {
            text += &format!("[[part]]\nname = \"{z}\"\n[[feature]]\nid = \"a\"\npart = \"{z}\"\n{PLATE}\n");
            text += &format!("[[place]]\npart = \"{z}\"\nat = [0, 0, {z}]\n");
        }
        let mut source = import_script(&text).unwrap();
        for (part, (colour, _)) in source.parts.iter_mut().zip(plates) {
            part.set_colours(Colour::from_hex(colour), Vec::new());
        }
        lab.write("m.xc3d", exchange::xc3d::write(&scene_of(&seen(&source, "", "full")).to_view()));
        lab.run("user", "view m.xc3d --screenshot s.png --size 200x150 --camera top --orthographic");
        image::load_from_memory(&lab.read("s.png")).unwrap().into_rgb8().get_pixel(100, 75).0
    };
    let plates = [("#00FF0060", 40), ("#0000FF60", 20), ("#FF0000", 0)];
    let [red, green, blue] = middle(&plates);
    assert!(red > 50 && green > blue && blue > 50, "{red} {green} {blue}");
    assert_eq!(middle(&[plates[2], plates[1], plates[0]]), [red, green, blue]);
}
