//! Tasks, proposals and negotiations between real processes, and what a role is told of them.

use crate::parts::*;
use crate::support::lab::{Lab, Printed, Running};
use serde_json::Value;

const FEEDER: &str = r#"
[parameters]
roller_width = 150 # not yet settled
belt_width = 149
gap = 4
recess = "gap * 2"

[[rule]]
name = "the belt runs on the roller"
holds = "roller_width >= belt_width"

[[rule]]
name = "the channel stays inside"
holds = "recess < roller_width / 10"

[[part]]
name = "Roller"

[[part]]
name = "Belt"

[[feature]]
id = "drum"
part = "Roller"
add.cylinder = { diameter = 30, height = "roller_width" }

[[feature]]
id = "bore"
part = "Roller"
hole = { at = [0, 0, 0], axis = [0, 0, 1], diameter = 8 }

[[feature]]
id = "band"
part = "Belt"
add.box = { at = [15, 0, 0], size = [2, 40, "belt_width"] }
"#;
const CHANNEL: &str = "[[feature]]\nid = \"channel\"\npart = \"Roller\"\nhole = { at = [9, 0, 0], axis = [0, 0, 1], diameter = 2, depth = \"recess\" }\n";
const POLICY: &str = "[roles.engineer]\n[roles.supplier]\nhide = [{ name = \"channel\", optional = true }]";

struct Office {
    lab: Lab,
    links: Vec<(&'static str, String)>,
    _server: Running,
}

impl Office {
    fn new(script: &str) -> Self {
        let lab = published(script, POLICY);
        let (_server, address) = lab.serve();
        let links =
            [("taroh", "engineer"), ("hanako", "supplier")].map(|(user, role)| (user, lab.invite(user, role, address)));
        Self { links: [&links[..], &[("owner", "m".into())]].concat(), lab, _server }
    }

    /// The user's link goes in after the first word. Gives all that it printed.
    #[track_caller]
    fn say(&self, status: i32, user: &str, words: &str) -> String {
        let (_, link) = self.links.iter().find(|(known, _)| *known == user).unwrap();
        let (command, rest) = words.split_once(' ').unwrap_or((words, ""));
        let Printed { out, err } = self.lab.expect(status, user, &format!("{command} {link} {rest}"));
        out + &err
    }

    /// The conflicts of the negotiations that are open.
    fn open(&self) -> Vec<String> {
        let rationale: Value = serde_json::from_str(&self.say(0, "owner", "why --json")).unwrap();
        let open = rationale["negotiations"].as_array().unwrap().iter().filter(|it| it["outcome"].is_null());
        open.map(|it| format!("{} {}", it["conflict"].as_str().unwrap(), strings(&it["among"]).join("+"))).collect()
    }
}

#[test]
fn the_rollers_width_is_negotiated_committed_streamed_and_explained() {
    let office = Office::new(FEEDER);
    office.say(0, "owner", "task feeder --objective isolate-one-sheet");
    office.say(0, "owner", "task pinch --objective grip --in-charge taroh --decides roller_width,bore --within feeder");
    office.say(0, "taroh", "propose roller_width 200 --because catalogue --or 240:experience --criterion cost");
    assert!(office.open().is_empty());
    office.say(0, "hanako", "propose roller_width 160.0 --because margin");
    assert_eq!(office.open(), ["two_values hanako+taroh"]);
    for user in ["hanako", "owner"] {
        assert!(
            office
                .say(1, user, "decide roller_width 160")
                .contains("only the person in charge of roller_width decides on it, who is taroh")
        );
    }
    assert!(office.say(1, "taroh", "decide roller_width 180").contains("--because"));
    office.say(0, "taroh", "decide roller_width 180 --because trade-off");
    assert!(office.open().is_empty());

    office.say(0, "hanako", "fetch --out got.obj");
    assert!((obj(&office.lab, "got.obj").bounds().max.z - 180.0).abs() < 0.01);
    for user in ["owner", "hanako"] {
        let why = office.say(0, user, "why drum");
        let told = [
            "roller_width is 180",
            ": catalogue\n  or 240: experience\n  criterion: cost\n  rejected",
            "= 160, from hanako",
            ": margin",
            ": trade-off\n  committed by taroh",
        ];
        assert!(
            told.iter()
                .chain(&["= 200, from taroh", "ended: taroh has committed roller_width = 180"])
                .all(|words| why.contains(words)),
            "{why}"
        );
    }
    assert!(
        office.say(0, "owner", "why").contains("subtasks: pinch") && !office.say(0, "hanako", "why").contains("feeder")
    );
    assert!(office.say(0, "taroh", "decide bore.diameter 10 --because shaft").contains("bore.diameter is 10"));
    assert!(office.say(0, "owner", "history --part Roller").contains("modify feature \"Roller/bore\""));
}

#[test]
fn waiting_and_a_broken_rule_each_open_a_negotiation_that_an_assignment_ends() {
    let office = Office::new(FEEDER);
    office.say(0, "owner", "task belting --objective carry --in-charge hanako --decides belt_width");
    office.say(0, "taroh", "propose roller_width belt_width+11 --because margin");
    assert_eq!(office.open(), ["waiting hanako+taroh+the owner"]);
    assert!(office.say(1, "owner", "decide roller_width belt_width+11").contains("waits for belt_width"));
    office.say(1, "hanako", "decide roller_width belt_width+11 --as retracted");
    office.say(0, "taroh", "decide roller_width belt_width+11 --as retracted");
    office.say(0, "hanako", "propose belt_width 170 --because wider-paper");
    assert_eq!(office.open(), ["broken_rule hanako+the owner"]);
    assert!(
        office.say(1, "hanako", "decide belt_width 170").contains("would break the rule roller_width >= belt_width")
    );
    office.say(0, "taroh", "propose roller_width belt_width+11 --because margin --assuming belt_width=170");
    assert!(office.say(0, "owner", "decide roller_width belt_width+11 --as optimal").contains("optimal by the owner"));
    office.say(0, "owner", "decide roller_width belt_width+11");
    office.say(0, "hanako", "decide belt_width 170");
    assert!(
        office.open().is_empty()
            && office.say(0, "taroh", "why roller_width").contains("roller_width is 181: belt_width+11")
    );
    assert!(office.say(1, "owner", "decide bore.diameter 0 --because none").contains("cannot be built"));
}

#[test]
fn twins_tell_a_supplier_the_same_rationale_and_refuse_it_in_the_same_words() {
    let told = [true, false].map(|has_secret| {
        let plain = FEEDER.replace("gap = 4\nrecess = \"gap * 2\"", "").replace("recess < roller_width / 10", "1 < 2");
        let office = Office::new(&if has_secret { format!("{FEEDER}{CHANNEL}") } else { plain });
        let secrets = [
            "task cooling --objective quiet --in-charge taroh --decides channel,gap",
            "propose gap 5 --because flow",
            "propose roller_width 190 --because room-for-the-channels",
            "propose roller_width recess*20 --because ratio",
            "propose belt_width 140 --because thrift --assuming gap=5",
            "decide recess 9 --because trial",
        ];
        if has_secret {
            for words in secrets {
                office.say(0, "owner", words);
            }
        }
        assert_eq!(office.say(0, "taroh", "why").contains("channel"), has_secret);
        office.say(0, "taroh", "propose roller_width 200 --because catalogue");
        let asked = [
            (0, "propose roller_width 60 --because the-channel-gap"),
            (0, "why --json"),
            (0, "why drum"),
            (1, "why channel"),
            (1, "why gap"),
            (1, "why channel.depth"),
            (1, "propose belt_width recess --because x"),
        ];
        asked.map(|(status, words)| office.say(status, "hanako", words))
    });
    assert_eq!(told[0], told[1]);
    assert!(told[0][2].contains("cannot be both 200 and 60"));
}

#[test]
fn a_hidden_features_parameter_stays_hidden_when_a_seen_feature_takes_it_up() {
    let office = Office::new(&format!("{FEEDER}{CHANNEL}"));
    assert!(office.say(0, "owner", "propose bore.diameter 7 --because fit").contains("can read this: supplier"));
    assert!(!office.say(0, "owner", "decide bore.diameter recess+1 --because fit").contains("can read this"));
    let told = office.say(0, "hanako", "why bore.diameter");
    assert!(told.contains("bore.diameter is 9\n") && !told.contains("recess"), "{told}");
}
