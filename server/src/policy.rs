//! Policies: levels, and what each role may see. docs/policies.md defines them.

use crate::{Error, Result, refuse};
use cad::compile::{Compiled, Options};
use cad::grant::{Grant, Level, Otherwise, Selector};
use cad::secrets::Wording;
use cad::settings::{parse, suggestion};
use lod_core::manifest::Kind;
use lod_core::text::plain;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use toml::Spanned;

/// The role that always exists and sees everything.
pub const FULL: &str = "full";
const DEFAULT_TICKET_SECONDS: i64 = 24 * 3600;
const DEFAULT_TURN_SECONDS: i64 = 120;
const MAX_LEVELS: usize = 200;
const ATTRIBUTES: [&str; 4] = ["sizes", "material", "notes", "author"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSelector {
    name: Option<String>,
    id: Option<String>,
    kind: Option<String>,
    part: Option<String>,
    above_mm: Option<f64>,
    below_mm: Option<f64>,
    #[serde(default)]
    optional: bool,
}

type Selectors = Vec<Spanned<WrittenSelector>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenLevel {
    name: Spanned<String>,
    #[serde(default)]
    features: Selectors,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a level's name or number")]
enum LevelName {
    Number(usize),
    Name(String),
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct WrittenRole {
    hide: Selectors,
    show: Option<Selectors>,
    envelope: bool,
    max_level: Option<Spanned<LevelName>>,
    attributes: Option<Spanned<Vec<String>>>,
    neutral_names: bool,
    otherwise: Otherwise,
    edit: bool,
    packages: bool,
    lead: bool,
    owns: Vec<Spanned<String>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Written {
    version: Option<Spanned<u32>>,
    peers: bool,
    ticket_lifetime: Option<Spanned<String>>,
    turns: bool,
    turn_lifetime: Option<Spanned<String>>,
    level: Vec<WrittenLevel>,
    roles: BTreeMap<Spanned<String>, WrittenRole>,
}

#[derive(Debug, Clone, Default)]
pub struct Role {
    /// Its rules, which are not all that it is kept from. See [`crate::grants`].
    pub(crate) grant: Grant,
    pub(crate) wording: Wording,
    pub edit: bool,
    /// It may be given exact shapes.
    pub packages: bool,
    /// It places parts, leads the camera, and goes first among editors.
    pub lead: bool,
    /// The parts that it may upload.
    pub owns: Vec<String>,
}

/// What a policy names, and a new revision may call something else.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Word {
    Id(String),
    Part(String),
}

impl Word {
    pub fn text(&self) -> &str {
        let (Self::Id(text) | Self::Part(text)) = self;
        text
    }

    /// Under which it is stored. No id has a line break.
    pub fn key(&self) -> String {
        match self {
            Self::Id(id) => id.clone(),
            Self::Part(name) => format!("part\n{name}"),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Policy {
    /// For messages.
    pub file: String,
    pub text: String,
    /// How long a ticket for peers lasts. None where peers are not allowed.
    pub ticket_seconds: Option<i64>,
    /// How long the token lasts after its holder's last operation. None where all edit at once.
    pub turn_seconds: Option<f64>,
    /// From level 1. Empty when they are chosen automatically.
    pub levels: Vec<Level>,
    /// With [`FULL`].
    pub roles: BTreeMap<String, Role>,
    /// About its file.
    pub(crate) warnings: Vec<String>,
    /// Each selector that has to match something, with its place in the text.
    required: Vec<(Selector, Range<usize>)>,
}

impl Default for Policy {
    fn default() -> Self {
        let roles = [(FULL.into(), Role::default())].into();
        Self {
            file: String::new(),
            text: String::new(),
            ticket_seconds: None,
            turn_seconds: None,
            levels: Vec::new(),
            roles,
            warnings: Vec::new(),
            required: Vec::new(),
        }
    }
}

impl Policy {
    pub fn read(path: &Path) -> Result<Self> {
        let file = plain(&path.to_string_lossy());
        let bytes = exchange::file::read(path).map_err(|error| Error::Refused(format!("{file}: {error}")))?;
        let mut policy = Self::parse(&file, &exchange::text::decode(&bytes, None))?;
        let guessed = exchange::text::code_page_warning(&bytes);
        policy.warnings.extend(guessed.map(|warning| format!("{file}: {warning}\n  save it as UTF-8")));
        Ok(policy)
    }

    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let written: Written = parse(file, text)?;
        let mut policy = Self { file: file.into(), text: text.into(), ..Self::default() };
        if let Some(version) = written.version.filter(|version| *version.get_ref() != 1) {
            return refuse(policy.at(version.span(), "this Switchface reads policies of version 1: upgrade it"));
        }
        let lifetime = |written: Spanned<String>| match humantime::parse_duration(written.get_ref()) {
            Ok(span) => Ok(span.as_secs().min(1 << 40) as i64),
            Err(_) => refuse(policy.at(written.span(), "write the lifetime like \"90s\", \"12h\" or \"3d\"")),
        };
        let seconds = written.ticket_lifetime.map_or(Ok(DEFAULT_TICKET_SECONDS), lifetime)?;
        let turn = written.turn_lifetime.map_or(Ok(DEFAULT_TURN_SECONDS), lifetime)?;
        (policy.ticket_seconds, policy.turn_seconds) =
            (written.peers.then_some(seconds), written.turns.then_some(turn.max(1) as f64));
        policy.add_levels(written.level)?;
        for (name, role) in written.roles {
            let grant = policy.grant(&role)?;
            if plain(name.get_ref()) != *name.get_ref() || name.get_ref().is_empty() {
                return refuse(policy.at(name.span(), "a role needs a plain name"));
            }
            if !grant.sees_everything() && (name.get_ref() == FULL || role.edit) {
                let who = if role.edit { "a role that may edit" } else { "the role \"full\"" };
                return refuse(policy.at(name.span(), &format!("{who} sees everything, so it can have no rule")));
            }
            if role.packages && role.envelope {
                return refuse(policy.at(name.span(), "a role that sees only envelopes can have no packages"));
            }
            policy.required.extend(
                role.owns
                    .iter()
                    .map(|part| (Selector { part: Some(part.get_ref().clone()), ..Selector::default() }, part.span())),
            );
            let owns = role.owns.into_iter().map(Spanned::into_inner).collect();
            let wording = Wording::of(&grant, &policy.levels);
            policy.roles.insert(
                name.into_inner(),
                Role { grant, wording, edit: role.edit, packages: role.packages, lead: role.lead, owns },
            );
        }
        Ok(policy)
    }

    fn each_selector(&mut self) -> impl Iterator<Item = &mut Selector> {
        let of_roles = self
            .roles
            .values_mut()
            .flat_map(|Role { grant, .. }| grant.hide.iter_mut().chain(grant.show.iter_mut().flatten()));
        let of_levels = self.levels.iter_mut().flat_map(|level| &mut level.features);
        of_roles.chain(of_levels).chain(self.required.iter_mut().map(|(selector, _)| selector))
    }

    pub(crate) fn words(&self) -> BTreeSet<Word> {
        let mut words = BTreeSet::new();
        for selector in self.clone().each_selector() {
            words.extend(selector.id.clone().map(Word::Id));
            words.extend(selector.part.clone().map(Word::Part));
        }
        words
    }

    /// With what its words stand for now.
    pub(crate) fn following(mut self, followed: &BTreeMap<String, String>) -> Self {
        let follow = |text: &mut String, word: fn(String) -> Word| {
            if let Some(now) = followed.get(&word(text.clone()).key()) {
                text.clone_from(now);
            }
        };
        for selector in self.each_selector() {
            if let Some(id) = &mut selector.id {
                follow(id, Word::Id);
            }
            if let Some(part) = &mut selector.part {
                follow(part, Word::Part);
            }
        }
        for part in self.roles.values_mut().flat_map(|role| &mut role.owns) {
            follow(part, Word::Part);
        }
        self
    }

    pub(crate) fn options(&self, tolerance_mm: Option<f64>) -> Options {
        Options { tolerance_mm, levels: self.levels.clone() }
    }

    fn at(&self, span: Range<usize>, cause: &str) -> String {
        format!("{}:{}: {cause}", self.file, exchange::text::line_of(&self.text, span.start))
    }

    /// A first level without features names the base, and a last one names the rest.
    fn add_levels(&mut self, written: Vec<WrittenLevel>) -> Result<()> {
        let implied = |name: &str| Level { name: name.into(), features: Vec::new() };
        let base = |level: &WrittenLevel| {
            level.features.iter().all(|selector| selector.get_ref().kind.as_deref() == Some("base"))
        };
        self.levels.extend(written.first().filter(|first| !base(first)).map(|_| implied("base")));
        for (index, level) in written.iter().enumerate() {
            let name = plain(level.name.get_ref());
            if name.is_empty() || name.parse::<usize>().is_ok() || self.levels.iter().any(|known| known.name == name) {
                return refuse(self.at(
                    level.name.span(),
                    &format!("{name:?} cannot name this level: it is empty, a number or taken"),
                ));
            }
            if index >= MAX_LEVELS || (level.features.is_empty() && index > 0 && index + 1 < written.len()) {
                return refuse(self.at(
                    level.name.span(),
                    &format!("each of at most {MAX_LEVELS} levels needs features, but for the first and the last"),
                ));
            }
            let features = self.selectors(&level.features)?;
            self.levels.push(Level { name, features });
        }
        if written.last().is_some_and(|last| !last.features.is_empty() || self.levels.len() == 1) {
            let taken = self.levels.iter().any(|level| level.name == "complete");
            self.levels.push(implied(if taken { "everything else" } else { "complete" }));
        }
        Ok(())
    }

    fn selectors(&mut self, written: &Selectors) -> Result<Vec<Selector>> {
        let mut selectors = Vec::new();
        for (span, it) in written.iter().map(|written| (written.span(), written.get_ref())) {
            let kind = it.kind.as_deref().map(|word| {
                let kinds = Kind::ALL.map(Kind::name);
                let advice = Some(suggestion(word, kinds))
                    .filter(|advice| !advice.is_empty())
                    .unwrap_or(format!("\n  use one of {}", kinds.join(", ")));
                Kind::from_name(word).ok_or_else(|| {
                    Error::Refused(self.at(span.clone(), &format!("{word:?} is no kind of feature{advice}")))
                })
            });
            let (name, id, part, above_mm, below_mm) =
                (it.name.clone(), it.id.clone(), it.part.clone(), it.above_mm, it.below_mm);
            let selector = Selector { name, id, kind: kind.transpose()?, part, above_mm, below_mm };
            if selector == Selector::default() {
                return refuse(self.at(span, "a selector needs a name, id, kind, part or size"));
            }
            if above_mm.unwrap_or(0.0).partial_cmp(&below_mm.unwrap_or(f64::MAX)) != Some(std::cmp::Ordering::Less) {
                return refuse(self.at(span, "no size lies between this above_mm and below_mm"));
            }
            self.required.extend((!it.optional).then(|| (selector.clone(), span)));
            selectors.push(selector);
        }
        Ok(selectors)
    }

    fn grant(&mut self, role: &WrittenRole) -> Result<Grant> {
        let names = || self.levels.iter().map(|level| level.name.as_str());
        let max_level = role.max_level.as_ref().map(|level| match level.get_ref() {
            LevelName::Number(number) if (1..=self.levels.len().max(1)).contains(number) => Ok(*number),
            LevelName::Name(name) if self.levels.is_empty() && name == "base" => Ok(1),
            // Which features an automatic level holds depends on the hidden ones, and moves with each revision.
            _ if self.levels.is_empty() => {
                refuse(self.at(level.span(), "a max_level above 1 needs named levels: add [[level]] tables"))
            }
            LevelName::Number(number) => refuse(self.at(level.span(), &format!("there is no level {number}"))),
            LevelName::Name(name) => {
                (names().position(|known| known == name).map(|index| index + 1)).ok_or_else(|| {
                    Error::Refused(
                        self.at(level.span(), &format!("no level is named {name:?}{}", suggestion(name, names()))),
                    )
                })
            }
        });
        let max_level = max_level.transpose()?;
        if let Some(list) = &role.attributes
            && let Some(name) =
                list.get_ref().iter().find(|name| !name.contains('*') && !ATTRIBUTES.contains(&name.as_str()))
        {
            return refuse(self.at(list.span(), &format!("{name:?} is no attribute{}", suggestion(name, ATTRIBUTES))));
        }
        let (hide, show) =
            (self.selectors(&role.hide)?, role.show.as_ref().map(|show| self.selectors(show)).transpose()?);
        let attributes = role.attributes.clone().map(Spanned::into_inner);
        Ok(Grant {
            hide,
            show,
            envelope: role.envelope,
            max_level,
            attributes,
            neutral_names: role.neutral_names,
            otherwise: role.otherwise,
        })
    }

    /// A typo must never publish a secret, so a name that matches nothing is an error. Returns the warnings.
    pub(crate) fn check(&self, model: &str, compiled: &Compiled) -> Result<Vec<String>> {
        let full = compiled.full()?;
        let features = || full.view.parts.iter().flat_map(|part| &part.about.features);
        let mut warnings = Vec::new();
        for (selector, span) in self.required.iter().filter(|(selector, _)| !compiled.is_matched(selector)) {
            let (none, parts) = (Selector::default(), Selector { part: selector.part.clone(), ..Selector::default() });
            let cause = match selector {
                Selector { part: Some(part), .. } if !compiled.is_matched(&parts) => {
                    format!("no part of {model:?} is named {part:?}{}", suggestion(part, compiled.part_names()))
                }
                Selector { name: Some(name), .. }
                    if !compiled.is_matched(&Selector { name: Some(name.clone()), ..none.clone() }) =>
                {
                    format!(
                        "no feature of {model:?} is named {name:?}{}",
                        suggestion(name, features().map(|feature| feature.name.as_str()))
                    )
                }
                Selector { id: Some(id), .. } if !compiled.is_matched(&Selector { id: Some(id.clone()), ..none }) => {
                    format!(
                        "no feature of {model:?} has the id {id:?}{}",
                        suggestion(id, features().map(|feature| feature.id.as_str()))
                    )
                }
                Selector { name: None, id: None, .. } => {
                    warnings.push(self.at(span.clone(), &format!("nothing in {model:?} is of this kind and size")));
                    continue;
                }
                _ => format!("no feature of {model:?} matches all the keys of this selector"),
            };
            let advice = if cause.contains('\n') { " " } else { "\n  " };
            return refuse(self.at(span.clone(), &format!("{cause}{advice}`switchface inspect FILE` lists them")));
        }
        Ok(warnings)
    }
}
