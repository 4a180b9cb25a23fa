//! An insert with two secret channels, and what the role "r" gets of the model "m".

use crate::parts::*;
use crate::support::lab::{Lab, Printed};
use serde_json::Value;

pub const COOLING: &str =
    "[roles.designer]\nedit = true\n[roles.r]\npackages = true\nhide = [{ name = \"Cooling*\", optional = true }]\n";
const INLET: &str = "name = \"Cooling inlet\"\nhole = { at = [30, 0, 5], axis = [0, 1, 0], diameter = 4, depth = 40 }";
pub const RETURN: &str =
    "name = \"Cooling return\"\nhole = { at = [60, 0, 5], axis = [0, 1, 0], diameter = 5, depth = 40 }";
pub const PUMP: &str = include_str!("../../cases/secrets/pump.stp");
pub const PUMP_REORDERED: &str = include_str!("../../cases/secrets/pump-reordered.stp");

pub fn insert() -> String {
    script(&[("plate", PLATE), ("bolt", "hole = { at = [10, 50, 10], diameter = 8 }"), ("c1", INLET), ("c2", RETURN)])
}

pub fn renamed() -> String {
    insert().replace("Cooling return", "Return line")
}

/// Publishes a file with this name and text.
#[track_caller]
pub fn publish(lab: &Lab, status: i32, (name, text): (&str, &str), options: &str) -> Printed {
    lab.write(name, text);
    lab.expect(status, "owner", &format!("publish {name} --name m {options}"))
}

pub fn preview(lab: &Lab) -> Value {
    lab.json("owner", "preview m --role r --out r.obj")
}

pub fn features(lab: &Lab) -> String {
    strings(&preview(lab)["features"]).join(" ")
}

pub fn volume(lab: &Lab) -> f64 {
    preview(lab);
    obj(lab, "r.obj").solid_volume().unwrap().round()
}

pub fn revisions(lab: &Lab) -> Value {
    lab.json("owner", "check")["revisions"].clone()
}
