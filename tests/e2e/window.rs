//! The real window under Xvfb, driven by real mouse and key events. Its log says what it shows.

use crate::parts::*;
use crate::support::lab::{Lab, Running, screen};
use crate::support::wire::{Shape, Wire};
use std::process::Command;
use std::time::Duration;

/// Where a window cannot be had, a test says so and passes, unless `SWITCHFACE_REQUIRE_WINDOW` is set.
fn skip(why: &str) {
    assert!(std::env::var_os("SWITCHFACE_REQUIRE_WINDOW").is_none(), "{why}");
    _ = std::io::Write::write_all(&mut std::io::stderr(), format!("skipped a window test: {why}\n").as_bytes());
}

pub fn lacks_adapter(lab: &Lab) -> bool {
    let said = lab.command("owner", "preview m --role full --out probe.png").output().unwrap().stderr;
    let lacks_it = String::from_utf8_lossy(&said).contains("no graphics adapter");
    if lacks_it {
        skip("there is no graphics adapter");
    }
    lacks_it
}

struct Window<'a> {
    lab: &'a Lab,
    program: Running,
    display: String,
    log: String,
    /// How much of the log has been waited for.
    seen: usize,
    _screen: Running,
}

impl<'a> Window<'a> {
    fn open(lab: &'a Lab, words: &str) -> Option<Self> {
        Self::open_as(lab, "user", words)
    }

    fn open_as(lab: &'a Lab, user: &str, words: &str) -> Option<Self> {
        let screen = screen("1000x640").filter(|_| Command::new("xdotool").arg("version").output().is_ok());
        let Some((screen, display)) = screen else {
            skip("Xvfb or xdotool is not installed");
            return None;
        };
        if lacks_adapter(lab) {
            return None;
        }
        let log = format!("{user}.log");
        let mut command = lab.command(user, &format!("view {words} --size 1000x640"));
        command.env("DISPLAY", &display).env_remove("WAYLAND_DISPLAY").env("SWITCHFACE_LOG", "switchface_viewer=debug");
        let program = Running(command.stderr(std::fs::File::create(lab.path(&log)).unwrap()).spawn().unwrap());
        let window = Self { lab, program, display, log, seen: 0, _screen: screen };
        window.place(if words.is_empty() { "link" } else { "model" });
        window.input("search --name Switchface windowfocus");
        Some(window)
    }

    fn log(&self) -> String {
        String::from_utf8_lossy(&self.lab.read(&self.log)).into()
    }

    /// Waits for the next line with these words.
    #[track_caller]
    fn says(&mut self, words: &str) {
        self.seen += eventually(words, || self.log()[self.seen..].find(words)) + words.len();
    }

    fn input(&self, words: &str) {
        assert!(
            Command::new("xdotool").args(words.split(' ')).env("DISPLAY", &self.display).status().unwrap().success()
        );
        std::thread::sleep(Duration::from_millis(350));
    }

    fn place(&self, widget: &str) -> [i32; 2] {
        let line = eventually(widget, || {
            // In its first frame egui does not yet know the window's size.
            Some(self.log().rsplit_once(&format!("widget {widget} at "))?.1.lines().next()?.to_owned())
                .filter(|line| line.split(' ').all(|number| number.len() < 4))
        });
        let (x, y) = line.split_once(' ').unwrap();
        [x, y].map(|number| number.parse().unwrap())
    }

    /// Clicks some pixels to the right of a widget's middle.
    fn click(&self, widget: &str, right: i32) {
        let [x, y] = self.place(widget);
        self.input(&format!("mousemove {} {y}", x + right));
        self.input("click 1");
    }
}

impl Drop for Window<'_> {
    fn drop(&mut self) {
        println!("{}", self.log());
    }
}

#[test]
fn features_arrive_one_by_one_and_switch_without_the_network() {
    let lab = published(COVER, COVER_POLICY);
    let (server, address) = lab.serve();
    let wire = Wire::new(address, Shape { bytes_per_second: Some(2000.0), no_udp: true, ..Shape::default() });
    let Some(mut window) = Window::open(&lab, &format!("{} --lod 1", lab.invite("user", "full", wire.address))) else {
        return;
    };
    window.says("showing 1 of 19");
    eventually("the title", || window.log().contains("title: m as full - Switchface").then_some(()));
    window.click("box of Inlet port", 0);
    window.says("showing 3 of 19");
    window.input("key plus plus plus");
    window.says("showing 19 of 19");
    lab.write("part.toml", format!("{COVER}\n{}", script(&[("vent", "hole = { at = [-45, 12, 12], diameter = 2 }")])));
    lab.run("owner", "publish part.toml --name m");
    window.says("showing 20 of 20");
    window.click("changes", 0);
    window.says("72 triangles added");
    drop(server);
    window.says("link Reconnecting");
    window.click("box of Inlet pad", 0);
    window.says("showing 16 of 20");
    window.input("key q");
    assert!(window.program.0.wait().unwrap().success());
}

#[test]
fn picking_sectioning_measuring_and_exporting_give_the_known_answers() {
    let lab = published(&bracket(), "");
    let Some(mut window) = Window::open(&lab, "part.toml --camera top --orthographic") else { return };
    window.says("showing 3 of 3");
    // From the top, the plate fills 88% of the viewport's width of about 470 pixels.
    let mm = |x: f64| ((x - 40.0) * 470.0 * 0.88 / 80.0).round() as i32;
    window.click("model", mm(60.0));
    window.says("selected pocket");
    window.click("row of bore", 0);
    window.says("selected bore");
    window.input("key m");
    window.click("model", mm(25.0));
    window.says("measured diameter 10.00");
    window.click("model", mm(50.0));
    window.says("measured distance 30.00");
    window.click("Section", 0);
    window.says("section of part has area 620.0 mm²");
    window.click("axis X", 0);
    window.says("section of part has area 600.0 mm²");
    // A drag that fits into one slow frame is no drag.
    window.input("mousemove 500 300 sleep 0.4 mousedown 1");
    eventually("a drag", || {
        window.input("mousemove_relative 4 4");
        window.log().contains("camera moved").then_some(())
    });
    window.input("mouseup 1");
    window.click("box of pocket", 0);
    window.says("showing 2 of 3");
    for (key, file) in [("e", "part.glb"), ("p", "part.png")] {
        window.input(&format!("key {key}"));
        window.input("key Return");
        window.says(file);
    }
    let exported = lab.json("owner", "inspect part.glb")["parts"][0]["volume_mm3"].as_f64().unwrap();
    assert!((exported - BRACKET_MM3 - 1600.0).abs() < 10.0);
    assert!(image::load_from_memory(&lab.read("part.png")).unwrap().width() < 600);
}

#[test]
fn the_start_screen_says_what_is_wrong_with_a_link_and_opens_a_good_one() {
    let lab = published(&bracket(), "");
    let (_server, _, page) = lab.serve_the_web();
    let link = lab.run("owner", &format!("invite m --role full --user user --web http://{page}"));
    let Some(mut window) = Window::open(&lab, "") else { return };
    for (typed, outcome) in
        [(&link[..40], "not opened: this is not a whole Switchface link"), (link.trim(), "showing 3 of 3")]
    {
        window.input(&format!("type {typed}"));
        window.input("key Return");
        window.says(outcome);
    }
    // That is a process of its own, which ends once its link does.
    lab.run("owner", "revoke user");
    window.says("not opened: the server does not accept this link");
}

#[test]
fn the_owner_hides_a_feature_by_clicking_and_the_comments_stay() {
    let policy = "# Ours.\n[roles.supplier] # theirs\nhide = [{ kind = \"fillet\" }] # later\n";
    let lab = published(&bracket(), policy);
    let Some(mut window) = Window::open(&lab, "part.toml --policy policy.toml") else { return };
    for widget in ["row of pocket", "hide from supplier", "Save"] {
        window.click(widget, 0);
    }
    let saved = eventually("the policy", || {
        String::from_utf8(lab.read("policy.toml")).ok().filter(|text| text.contains("pocket"))
    });
    assert_eq!(
        saved,
        "# Ours.\n[roles.supplier] # theirs\nhide = [{ kind = \"fillet\" },\n  { id = \"pocket\" }, # pocket\n] # later\n\n"
    );
    window.click("role supplier", 0);
    window.says("showing 2 of 2");
}

#[test]
fn a_screenshot_needs_no_display_and_a_far_part_looks_like_a_near_one() {
    let lab = published(&bracket(), "");
    if lacks_adapter(&lab) {
        return;
    }
    lab.write("far.toml", bracket() + "[[place]]\npart = \"far\"\nat = [4e6, -7e6, 1e6]");
    let [near, far, base] = ["part.toml", "far.toml", "part.toml --lod 1"].map(|words| {
        assert!(
            lab.command("user", &format!("view {words} --screenshot s.png --size 400x300"))
                .env_remove("DISPLAY")
                .output()
                .unwrap()
                .status
                .success()
        );
        image::load_from_memory(&lab.read("s.png")).unwrap().into_rgb8()
    });
    let differing = |other: &image::RgbImage| {
        near.pixels().zip(other.pixels()).filter(|(a, b)| a.0[0].abs_diff(b.0[0]) > 8).count()
    };
    assert!(differing(&far) < 20 && differing(&base) > 1000);
}

#[test]
fn without_an_adapter_the_message_says_what_to_install() {
    let output = published(&bracket(), "")
        .command("user", "view part.toml --screenshot s.png")
        .env("WGPU_BACKEND", "none")
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && said.contains("mesa-vulkan-drivers") && said.contains("fetch"),
        "{said}"
    );
}

#[test]
fn a_leader_mates_two_faces_by_clicking_and_reads_why() {
    let parts = [("Post", "at = [0, 0, 0], size = [30, 30, 30]"), ("Slab", "at = [50, 0, 0], size = [30, 30, 10]")];
    let parts = parts.map(|(name, block)| {
        format!(
            "[[part]]\nname = \"{name}\"\n[[feature]]\nid = \"block\"\npart = \"{name}\"\nadd.box = {{ {block} }}\n"
        )
    });
    let lab = published(&parts.concat(), "[roles.leader]\nlead = true");
    lab.run("owner", "propose m post/block taller --because reach");
    let (_server, address) = lab.serve();
    let Some(mut window) =
        Window::open(&lab, &format!("{} --camera top --orthographic", lab.invite("user", "leader", address)))
    else {
        return;
    };
    window.says("showing 2 of 2");
    window.click("model", -130);
    window.says("why: post/block = taller, from the owner");
    window.click("place", 0);
    window.click("model", 130);
    window.says("picked a face of Slab");
    window.click("model", -130);
    window.says("showing 2 of 2");
    // The slab lies face down at the height of the post's top.
    lab.run("owner", "preview m --role full --out placed.obj");
    assert!((obj(&lab, "placed.obj").bounds().max.z - 40.0).abs() < 0.01);

    let Some(mut follower) =
        Window::open_as(&lab, "follower", &format!("{} --follow", lab.invite("follower", "full", address)))
    else {
        return;
    };
    window.click("lead", 0);
    window.input("key 4");
    follower.says("selected Slab");
    follower.says("following the leader to 90°");
    // The strip along the right edge of the cube's face.
    window.click("view cube", 23);
    follower.says("following the leader to 135°");
}
