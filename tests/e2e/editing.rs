//! `edit` between real processes.

use crate::cubes::pump;
use crate::parts::*;
use crate::support::lab::{Lab, Running};
use crate::support::property::Property;
use std::net::SocketAddr;
use std::time::Duration;

const ROLES: &str = "[roles.designer]\nedit = true\n[roles.lead]\nedit = true\nlead = true\n[roles.guest]\nhide = [{ name = \"pocket\" }]";

struct Team {
    lab: Lab,
    server: Option<Running>,
    address: SocketAddr,
}

fn dimple(id: &str, x: u32) -> String {
    script(&[(id, format!("cut.box = {{ at = [{x}, 2, 8], size = [2, 5, 2] }}"))])
}

impl Team {
    /// Each has its file. The first has the highest priority, unless another is named "lead".
    fn new(settings: &str, users: &[&str]) -> Self {
        let lab = published(&bracket(), &format!("{settings}\n{ROLES}"));
        let (server, address) = lab.serve();
        let team = Self { lab, server: Some(server), address };
        for user in users.iter().chain(&["guest"]) {
            team.lab.write(
                &format!("{user}.link"),
                team.lab.invite(user, if ["lead", "guest"].contains(user) { user } else { "designer" }, address),
            );
        }
        for user in users {
            team.sync(user, 0, "");
        }
        team
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.lab.read(name)).unwrap()
    }

    fn edit(&self, user: &str) -> String {
        format!("edit {} {user}.toml", self.text(&format!("{user}.link")))
    }

    /// Gives what it said on standard error.
    #[track_caller]
    fn sync(&self, user: &str, status: i32, options: &str) -> String {
        self.lab.expect(status, user, &format!("{} --once {options}", self.edit(user))).err
    }

    fn watch(&self, user: &str) -> Running {
        let (editor, _) = self.lab.listen(user, &self.edit(user));
        editor
    }

    fn file(&self, user: &str) -> String {
        self.text(&format!("{user}.toml"))
    }

    fn save(&self, user: &str, edit: impl FnOnce(String) -> String) {
        self.lab.write(&format!("{user}.toml"), edit(self.file(user)));
    }

    #[track_caller]
    fn sees(&self, user: &str, words: &str) {
        eventually(&format!("{words} in {user}'s file"), || self.file(user).contains(words).then_some(()));
    }

    fn restart(&mut self) {
        self.server = None;
        self.server = Some(self.lab.listen("owner", &format!("serve --listen {}", self.address)).0);
    }

    fn guest(&self) -> String {
        strings(&self.lab.json("guest", &format!("fetch {} --out got.obj", self.text("guest.link")))["features"])
            .join(" ")
    }
}

#[test]
fn a_withdrawn_operation_is_shown_with_its_reason_and_can_be_applied_again() {
    let team = Team::new("", &["ann", "bob"]);
    team.save("ann", |text| text.replace("diameter = 10", "diameter = 12"));
    team.save("bob", |text| {
        text.replace("diameter = 10 }", "diameter = 8 } # for the pin").replace('\n', "\r\n")
            + "# Last.\r\n"
            + &dimple("mark", 5)
    });
    team.sync("bob", 0, "");
    team.sync("ann", 0, "");
    let said = team.sync("bob", 0, "");
    assert!(
        said.contains("operation 1 (modify feature \"bore\") is withdrawn: ann changed")
            && said.contains("diameter = 8"),
        "{said}"
    );
    assert!(
        team.file("bob").contains("diameter = 12 } # for the pin\r\n")
            && team.file("ann").contains("# Last.\n[[feature]]\nid = \"mark\"")
    );
    assert_eq!(team.sync("bob", 0, ""), "");
    team.sync("bob", 0, "--again 1");
    team.sync("ann", 0, "");
    assert!(team.file("ann").contains("diameter = 8") && team.guest() == "plate bore mark");
    assert_solid(&obj(&team.lab, "got.obj"), 48_000.0 - 160.0 * std::f64::consts::PI - 20.0, 1e-4);
    assert!(team.sync("guest", 1, "").contains("may not edit") && !team.lab.path("guest.toml").exists());
    assert!(team.lab.expect(1, "owner", "publish part.toml --name m").err.contains("changed by ann, bob"));
    team.lab.run("owner", "publish part.toml --name m --replace");
    team.sync("ann", 0, "");
    assert!(!team.file("ann").contains("mark") && team.guest() == "plate bore");
}

#[test]
fn editors_go_on_without_the_server_and_a_stale_buffer_undoes_nothing() {
    let mut team = Team::new("", &["ann", "bob"]);
    let _watching = ["ann", "bob"].map(|user| team.watch(user));
    let buffer = team.file("bob");
    team.save("ann", |text| text + &dimple("first", 5));
    team.sees("bob", "first");
    team.server = None;
    team.save("bob", |_| buffer + &dimple("second", 10));
    team.sees("ann", "second");
    team.sees("bob", "first");
    assert!(team.file("ann").find("first").unwrap() < team.file("ann").find("second").unwrap());
    team.restart();
    eventually("the server catches up", || (team.guest() == "plate bore first second").then_some(()));
    assert!(team.sync("ann", 1, "").contains("another `switchface edit`"));
}

#[test]
fn what_fails_a_sanity_check_or_is_broken_stays_in_the_file_and_is_not_sent() {
    let team = Team::new("", &["ann", "bob"]);
    team.save("bob", |text| text + &dimple("theirs", 5));
    team.sync("bob", 0, "");
    let suspect = [
        ("loose", "add.box = { at = [0, 0, 30], size = [5, 5, 5] }"),
        ("inside", "add.box = { at = [1, 50, 1], size = [2, 2, 2] }"),
        ("outside", "cut.box = { at = [0, 0, 50], size = [2, 2, 2] }"),
    ];
    team.save("ann", |text| text + &script(&suspect) + &dimple("fine", 10));
    let said = team.sync("ann", 3, "");
    assert!(
        ["leaves a loose piece", "adds only where there is material", "cuts only where there is none"]
            .iter()
            .all(|words| said.contains(words)),
        "{said}"
    );
    assert!(
        team.guest() == "plate bore fine theirs"
            && ["theirs", "loose", "inside", "outside"].iter().all(|id| team.file("ann").contains(id))
    );
    team.save("ann", |text| text.replace("id = \"loose\"", "id = \"loose\"\nconfirmed = true"));
    team.sync("ann", 3, "");
    assert!(team.guest().contains("loose"));
    for (broken, cause) in [
        ("[[feature]\n", "ann.toml:"),
        ("[[feature]]\nid = \"x\"\nhole = { at = [1, 1, 1], diametre = 2 }\n", "did you mean \"diameter\""),
    ] {
        let kept = team.file("ann");
        team.lab.write("ann.toml", format!("{kept}{broken}"));
        assert!(team.sync("ann", 1, "").contains(cause) && team.file("ann").ends_with(broken));
        team.lab.write("ann.toml", kept);
    }
    team.lab.write("bob.toml", script(&[("other", PLATE)]));
    std::fs::remove_dir_all(team.lab.path("bob/edits")).unwrap();
    assert!(team.sync("bob", 1, "").contains("no feature in common"));
}

#[test]
fn a_draft_is_applied_when_the_token_comes_and_a_vanished_holder_loses_it() {
    let team = Team::new("turns = true\nturn_lifetime = \"5s\"", &["ann", "bob", "lead"]);
    let [holder, _bob, _lead] = ["ann", "bob", "lead"].map(|user| team.watch(user));
    team.save("ann", |text| text + &dimple("held", 5));
    team.sees("bob", "held");
    team.sees("lead", "held");
    drop(holder);
    team.save("bob", |text| text + &dimple("early", 10));
    std::thread::sleep(Duration::from_millis(500));
    team.save("lead", |text| text + &dimple("leading", 15));
    let first = eventually("a draft", || Some(team.guest()).filter(|features| features != "plate bore held"));
    assert_eq!(first, "plate bore held leading");
    team.sees("bob", "leading");
    team.save("ann", |text| text + &dimple("late", 20));
    assert!(team.sync("ann", 3, "--timeout 0.5").contains("draft is kept") && team.file("ann").contains("late"));
    eventually("the other draft", || team.guest().contains("early").then_some(()));
}

#[test]
fn no_acknowledged_operation_is_lost_when_any_process_is_killed() {
    Property::costly(1).check(proptest::collection::vec(7..=100u64, 64), |delays| edit_and_kill(&delays));
}

/// In each round the editor is killed after one of the delays, which are percentages of about the time that it needs.
fn edit_and_kill(delays: &[u64]) {
    let mut team = Team::new("", &["ann", "bob"]);
    let mut ids = Vec::new();
    let mut kills = 0;
    let mut longest_ms = 700;
    while ids.len() < 8 || kills < 4 {
        let round = ids.len();
        ids.push(format!("d{round}"));
        team.save("ann", |text| text + &dimple(&ids[round], 2 + round as u32 * 3));
        let mut command = team.lab.command("ann", &format!("{} --once", team.edit("ann")));
        let editor =
            Running(command.stdout(std::process::Stdio::null()).stderr(std::process::Stdio::null()).spawn().unwrap());
        std::thread::sleep(Duration::from_millis(longest_ms * delays[round % delays.len()] / 100));
        // Both die at the same moment in every other round, and else the editor dies alone.
        let server = team.server.take_if(|_| round % 2 == 0).map(Running::kill);
        if editor.kill() {
            kills += 1;
        } else {
            // It had finished, so the next kill comes sooner.
            longest_ms /= 2;
        }
        if let Some(has_landed) = server {
            assert!(has_landed);
            team.restart();
        }
        team.sync("ann", 0, "");
        team.restart();
    }
    // The server alone must have them.
    std::fs::remove_dir_all(team.lab.path("ann")).unwrap();
    team.sync("bob", 0, "");
    assert_eq!(team.file("bob").matches("id = \"d").count(), ids.len());
    assert_eq!(team.guest(), format!("plate bore {}", ids.join(" ")));
    team.lab.run("owner", "check");
}

#[test]
fn an_edit_never_brings_a_secret_out_and_a_revoked_editor_is_not_heard() {
    let team = Team::new("", &["ann", "bob"]);
    let view = || team.lab.json("guest", &format!("fetch {}", team.text("guest.link")))["view"].clone();
    let before = view();
    team.save("ann", |text| {
        text.replace("id = \"pocket\"", "id = \"pocket\"\nname = \"Recess\"").replace("20, 20, 4", "15, 15, 4")
    });
    team.sync("ann", 0, "");
    assert_eq!(view(), before);
    team.save("ann", |text| text.replace("id = \"pocket\"", "id = \"recess\""));
    assert!(team.sync("ann", 0, "").contains("may now go by another name") && team.guest().is_empty());
    team.lab.write("policy.toml", ROLES.replace("pocket", "Recess"));
    team.lab.run("owner", "policy m policy.toml");
    assert_eq!(view(), before);

    team.lab.run("owner", "revoke bob");
    team.save("bob", |text| text + &dimple("unwanted", 5));
    assert!(team.sync("bob", 1, "").contains("does not accept this link") && view() == before);
}

#[test]
fn a_role_that_owns_a_body_by_its_number_uploads_that_body_and_no_other() {
    let lab = Lab::new();
    lab.write("pump.stp", pump(&[("Housing", 2), ("Impeller", 3)]).0.text());
    lab.write("new.stp", pump(&[("Impeller", 4)]).0.text());
    lab.write("policy.toml", "[roles.maker]\nowns = [\"Pump #2\"]");
    lab.run("owner", "publish pump.stp --name m --policy policy.toml");
    let (_server, address) = lab.serve();
    let link = lab.invite("ann", "maker", address);
    assert!(lab.expect(1, "ann", &format!("upload {link} Housing new.stp")).err.contains("does not own"));
    lab.run("ann", &format!("upload {link} Impeller new.stp"));
    lab.run("ann", &format!("fetch {link} --out got.obj"));
    assert_solid(&obj(&lab, "got.obj"), 8.0 + 64.0, 1e-2);
}
