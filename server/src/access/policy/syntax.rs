//! A policy's TOML, as it is written. A `Spanned` value remembers its place, so that an error can give the line.
//!
//! Serde's messages name the keys in the order of the fields, and name these types.

use cad::grant::Otherwise;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Written {
    pub version: Option<Spanned<u32>>,
    pub peers: bool,
    pub ticket_lifetime: Option<Spanned<String>>,
    pub turns: bool,
    pub turn_lifetime: Option<Spanned<String>>,
    pub level: Vec<WrittenLevel>,
    pub roles: BTreeMap<Spanned<String>, WrittenRole>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WrittenLevel {
    pub name: Spanned<String>,
    #[serde(default)]
    pub features: Vec<Spanned<WrittenSelector>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct WrittenRole {
    pub hide: Vec<Spanned<WrittenSelector>>,
    pub show: Option<Vec<Spanned<WrittenSelector>>>,
    pub envelope: bool,
    pub max_level: Option<Spanned<LevelName>>,
    pub attributes: Option<Spanned<Vec<String>>>,
    pub neutral_names: bool,
    pub otherwise: Otherwise,
    pub edit: bool,
    pub packages: bool,
    pub lead: bool,
    pub owns: Vec<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a level's name or number")]
pub(super) enum LevelName {
    Number(usize),
    Name(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WrittenSelector {
    pub name: Option<String>,
    pub id: Option<String>,
    pub kind: Option<String>,
    pub part: Option<String>,
    pub above_mm: Option<f64>,
    pub below_mm: Option<f64>,
    /// It need not match anything.
    #[serde(default)]
    pub optional: bool,
}
