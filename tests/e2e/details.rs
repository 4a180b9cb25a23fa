//! Parts are meshed as finely as the screen needs, and exports as finely as their tolerance.

use crate::parts::*;
use crate::window::lacks_adapter;

#[test]
fn small_parts_are_drawn_coarsely_and_always_alike_and_are_exported_whole() {
    let place = |x: i32| format!("[[place]]\npart = \"part\"\nat = [{x}, 0, 0]\n");
    let lab = published(&format!("{}{}{}", bracket(), place(0), place(3000)), "");
    if lacks_adapter(&lab) {
        return;
    }
    let [first, second] = [(); 2].map(|()| {
        let mut command = lab.command("user", "view part.toml --screenshot s.png --size 400x300");
        let log = command.env("SWITCHFACE_LOG", "switchface_viewer=info").output().unwrap().stderr;
        let log = String::from_utf8(log).unwrap();
        let (_, count) = log.split_once("drawing ").expect(&log);
        (count.split(' ').next().unwrap().parse::<usize>().unwrap(), lab.read("s.png"))
    });
    assert!(first == second);
    lab.run("owner", "preview m --role full --out m.obj");
    let exported = obj(&lab, "m.obj");
    assert!((exported.volume() - 2.0 * BRACKET_MM3).abs() < 20.0);
    assert!(first.0 * 2 < exported.triangles.len(), "{} of {}", first.0, exported.triangles.len());
}
