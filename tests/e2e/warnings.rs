//! What the owner is told: warnings in a few lines, refusals that are whole, limits by their flags, and guessed names.

use crate::cubes::pump;
use crate::parts::*;
use crate::support::lab::Lab;
use crate::support::{PROGRAM, step_of};
use cad::import::incremental::{Builder, Rebuilt};
use cad::kernel::{Limits, Workers};

const HOLES_LATER: &str = "[[level]]\nname = 'outline'\n[[level]]\nname = 'holes'\nfeatures = [{ kind = 'hole' }]";

/// Extending its cones to close the bore would make it far longer, so the bore stays in the base.
fn lens(id: &str, z: i32) -> String {
    script(&[(id, format!("add.revolve = {{ profile = [[5, {}], [15, {z}], [5, {}]] }}", z - 10, z + 10))])
}

#[test]
fn many_warnings_take_a_few_lines_and_json_has_them_all() {
    let lab = Lab::new();
    lab.write("five.stp", step_of(&String::from_iter((0..5).map(|n| lens(&format!("ring-{n}"), n * 50)))));
    lab.write("p.toml", HOLES_LATER);
    let printed = lab.expect(0, "owner", "publish five.stp --name m --policy p.toml --json");
    let [summary, rest] = Vec::from_iter(printed.err.lines())[..] else { panic!("{}", printed.err) };
    assert!(summary.contains("stays in the base") && summary.ends_with("\" and 2 more"), "{summary}");
    assert_eq!(rest, "warning: 5 of 5 warnings not shown in full; --json lists them all");
    let json: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    let warnings = strings(&json["warnings"]);
    assert_eq!(warnings.len(), 5);
    assert!(warnings[4].contains("\": these stay in the base or in another feature: \"Hole Ø10\""), "{warnings:?}");
}

#[test]
fn a_files_own_warnings_are_told_as_far_as_the_lines_go() {
    let lab = Lab::new();
    let rules: String = (1..=20).map(|n| format!("[[rule]]\nname = 'r{n}'\nholds = '2 < 1'\n")).collect();
    lab.write("a.toml", script(&[("plate", PLATE)]) + &rules);
    let said = lab.expect(0, "owner", "inspect a.toml").err;
    assert!(said.starts_with("warning: the rule \"r1\" does not hold\n") && said.lines().count() == 9, "{said}");
    assert_eq!(strings(&lab.json("owner", "inspect a.toml")["warnings"]).len(), 20);
}

#[test]
fn what_stays_in_the_base_is_a_warning_only_if_the_policy_wants_it_elsewhere() {
    let lab = Lab::new();
    lab.write("lens.stp", step_of(&lens("ring", 0)));
    let inspected = lab.json("owner", "inspect lens.stp");
    assert_eq!(inspected["parts"][0]["in_the_base"][0], serde_json::json!({ "name": "Hole Ø10", "kind": "hole" }));
    assert!(strings(&inspected["warnings"]).is_empty());
    let policies = [
        ("[roles.r]\nneutral_names = true", false),
        ("[roles.r]\nhide = [{ kind = 'hole' }]\notherwise = 'withhold'", true),
        (HOLES_LATER, true),
    ];
    for (policy, is_warned_of) in policies {
        lab.write("p.toml", policy);
        let said = lab.expect(0, "owner", "publish lens.stp --name m --policy p.toml --dry-run").err;
        assert_eq!(said.contains("stay in the base or in another feature: \"Hole Ø10\""), is_warned_of, "{said}");
    }
}

#[test]
fn a_refusal_lists_every_part_of_every_role() {
    let lab = Lab::new();
    lab.write("two.stp", step_of(&(lens("one", 0) + &lens("other", 50))));
    lab.write("p.toml", "[roles.a]\nhide = [{ kind = 'hole' }]\n[roles.b]\nhide = [{ name = 'Hole*' }]");
    let said = lab.expect(1, "owner", "publish two.stp --name m --policy p.toml").err;
    for role in ["a", "b"] {
        assert_eq!(said.matches(&format!("role {role:?}: part ")).count(), 2, "{said}");
    }
    assert_eq!(said.matches("nothing was published").count(), 1, "{said}");
}

#[test]
fn a_name_that_was_hidden_in_its_garbled_form_never_shows_in_silence() {
    let lab = Lab::new();
    lab.write("a.stp", pump(&[("Lid", 2), (r"\PE\\S\:\S\^\S\`\S\_\S\c\S\a", 3)]).0.text());
    assert_eq!(lab.json("owner", "inspect a.stp")["parts"][1]["name"], "Корпус");
    for selector in ["part = 'ºÞàßãá'", "part = 'ºÞà*', optional = true"] {
        lab.write("p.toml", format!("[roles.r]\nhide = [{{ {selector} }}]"));
        let said = lab.expect(1, "owner", "publish a.stp --name m --policy p.toml").err;
        assert!(said.contains("wrong code page\n  did you mean \"Корпус\"?"), "{said}");
    }
}

#[test]
fn a_name_in_any_code_page_is_read_with_the_flag_that_the_warning_names() {
    let lab = Lab::new();
    for (encoding, name) in [("windows-1250", "Wał"), ("cp1251", "Вал"), ("big5", "上蓋"), ("euc-kr", "브래킷")]
    {
        let text = pump(&[("Lid", 2), (name, 3)]).0.text();
        lab.write("a.stp", exchange::text::encoding_named(encoding).unwrap().encode(&text).0);
        assert!(lab.expect(0, "owner", "inspect a.stp").err.contains("--encoding"), "{name}");
        assert_eq!(lab.json("owner", &format!("inspect a.stp --encoding {encoding}"))["parts"][1]["name"], name);
    }
}

#[test]
fn a_script_is_not_at_fault_when_its_kernel_has_no_memory() {
    let text = script(&[("plate", PLATE)]);
    let rebuild = |memory_mb| {
        let workers = Workers::with_limits(PROGRAM.into(), Limits { memory_mb, ..Limits::DEFAULT }, Box::new(|_| {}));
        Builder::default().rebuild("a.toml", &text, "Plate", &workers)
    };
    // The kernel starts with 128 MB.
    assert_eq!(rebuild(100).unwrap_err().root_cause(), &cad::Error::OutOfMemory { limit_mb: 100 });
    assert!(matches!(rebuild(Limits::DEFAULT.memory_mb), Ok(Rebuilt::Built(_))));
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_needs_more_memory_is_told_with_the_flag_and_not_as_damaged() {
    let lab = Lab::new();
    std::fs::File::create(lab.path("big.stl")).unwrap().set_len(300 << 20).unwrap();
    let said = lab.expect(1, "owner", "inspect big.stl --memory-limit 256").err;
    assert_eq!(said, "error: big.stl: it needs more memory than 256 MB, which is the --memory-limit\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_kernel_that_cannot_be_kept_gets_one_warning() {
    let lab = Lab::new();
    lab.write("a.toml", bracket());
    lab.write("no-folder", "");
    // The limit spares the test the minute that compiling takes.
    let mut command = lab.command("owner", "inspect a.toml --time-limit 0.001");
    let said =
        String::from_utf8(command.env("XDG_CACHE_HOME", lab.path("no-folder")).output().unwrap().stderr).unwrap();
    assert_eq!(said.matches("warning: the compiled CAD kernel cannot be kept").count(), 1, "{said}");
    assert!(said.contains("no-folder") && said.contains("--time-limit"), "{said}");
}
