//! From a policy's text to a [`Policy`], with every mistake that can be found without the model.

use super::definition::{Located, Policy};
use super::syntax::{LevelName, Written, WrittenLevel, WrittenRole, WrittenSelector};
use crate::access::role::Role;
use crate::error::{Result, about_file, shown};
use crate::store::{FULL, Revision};
use cad::grant::{Grant, Level, Selector};
use cad::secrets::Wording;
use cad::settings::suggestion;
use lod_core::text::plain;
use lod_core::view::Kind;
use std::cmp::Ordering;
use std::ops::Range;
use std::path::Path;
use toml::Spanned;

const DEFAULT_TICKET_SECONDS: i64 = 24 * 3600;
const DEFAULT_TURN_SECONDS: i64 = 120;
/// A longer lifetime is cut to this, so that adding it to a time cannot overflow.
const MAX_LIFETIME_SECONDS: u64 = 1 << 40;
/// Of the levels that are written. A level's number has to fit a byte.
const MAX_LEVELS: usize = 200;
/// What a role's `attributes` may name, beside patterns.
const ATTRIBUTES: [&str; 5] = ["sizes", "material", "notes", "author", lod_core::view::PART_NUMBER];

impl Policy {
    pub fn read(path: &Path) -> Result<Self> {
        let file = shown(path);
        let bytes = exchange::file::read(path).map_err(|cause| about_file(&file, cause))?;
        let mut policy = Self::parse(&file, &exchange::text::decode(&bytes, None))?;
        if let Some(warning) = exchange::text::code_page_warning(&bytes) {
            policy.warnings.push(format!("{file}: {warning}\n  save it as UTF-8"));
        }
        Ok(policy)
    }

    /// The one that a revision's views were made with: its stored text, retargeted as it was then.
    pub(crate) fn of_revision(revision: &Revision) -> Result<Self> {
        Ok(Self::parse("the model's policy", &revision.origin.policy)?.retargeted(&revision.origin.retargeted))
    }

    /// `file` is only for messages.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let written: Written = cad::settings::parse(file, text)?;
        let mut policy = Self { file: file.into(), text: text.into(), ..Self::default() };
        if let Some(version) = written.version.filter(|version| *version.get_ref() != 1) {
            return Err(policy.error_at(version.span(), "this Switchface reads policies of version 1: upgrade it"));
        }
        let ticket_seconds = policy.parse_lifetime(written.ticket_lifetime, DEFAULT_TICKET_SECONDS)?;
        let turn_seconds = policy.parse_lifetime(written.turn_lifetime, DEFAULT_TURN_SECONDS)?;
        policy.ticket_seconds = written.peers.then_some(ticket_seconds);
        policy.turn_seconds = written.turns.then_some(turn_seconds.max(1) as f64);
        policy.add_levels(&written.level)?;
        for (name, role) in written.roles {
            policy.add_role(name, role)?;
        }
        Ok(policy)
    }

    /// In whole seconds.
    fn parse_lifetime(&self, written: Option<Spanned<String>>, default_seconds: i64) -> Result<i64> {
        let Some(written) = written else { return Ok(default_seconds) };
        match humantime::parse_duration(written.get_ref()) {
            Ok(lifetime) => Ok(lifetime.as_secs().min(MAX_LIFETIME_SECONDS) as i64),
            Err(_) => Err(self.error_at(written.span(), "write the lifetime like \"90s\", \"12h\" or \"3d\"")),
        }
    }

    /// The first level is the base, and the last takes all that is left. Each is added unless it is written: a first
    /// level that picks nothing but the base names the one, and a last level without features names the other.
    fn add_levels(&mut self, written: &[WrittenLevel]) -> Result<()> {
        let (Some(first), Some(last)) = (written.first(), written.last()) else { return Ok(()) };
        if first.features.iter().any(|selector| selector.get_ref().kind.as_deref() != Some("base")) {
            self.levels.push(Level { name: "base".into(), features: Vec::new() });
        }
        for (index, level) in written.iter().enumerate() {
            let name = plain(level.name.get_ref());
            if name.is_empty() || name.parse::<usize>().is_ok() || self.has_level(&name) {
                let cause = format!("{name:?} cannot name this level: it is empty, a number or taken");
                return Err(self.error_at(level.name.span(), &cause));
            }
            let is_inner = index > 0 && index + 1 < written.len();
            if index >= MAX_LEVELS || (is_inner && level.features.is_empty()) {
                let cause =
                    format!("each of at most {MAX_LEVELS} levels needs features, but for the first and the last");
                return Err(self.error_at(level.name.span(), &cause));
            }
            let features = self.parse_selectors(&level.features)?;
            self.levels.push(Level { name, features });
        }
        if !last.features.is_empty() || self.levels.len() == 1 {
            let name = if self.has_level("complete") { "everything else" } else { "complete" };
            self.levels.push(Level { name: name.into(), features: Vec::new() });
        }
        Ok(())
    }

    fn has_level(&self, name: &str) -> bool {
        self.levels.iter().any(|level| level.name == name)
    }

    fn add_role(&mut self, name: Spanned<String>, written: WrittenRole) -> Result<()> {
        let grant = self.parse_rules(&written)?;
        let span = name.span();
        let name = name.into_inner();
        if plain(&name) != name || name.is_empty() {
            return Err(self.error_at(span, "a role needs a plain name"));
        }
        if !grant.sees_everything() && (name == FULL || written.edit) {
            let who = if written.edit { "a role that may edit" } else { "the role \"full\"" };
            return Err(self.error_at(span, &format!("{who} sees everything, so it can have no rule")));
        }
        if written.packages && written.envelope {
            return Err(self.error_at(span, "a role that sees only envelopes can have no packages"));
        }
        for part in &written.owns {
            let selector = Selector { part: Some(part.get_ref().clone()), ..Selector::default() };
            self.required.push(Located { selector, span: part.span() });
        }
        let role = Role {
            wording: Wording::of(&grant, &self.levels),
            grant,
            edit: written.edit,
            packages: written.packages,
            lead: written.lead,
            owns: written.owns.into_iter().map(Spanned::into_inner).collect(),
        };
        self.roles.insert(name, role);
        Ok(())
    }

    fn parse_rules(&mut self, role: &WrittenRole) -> Result<Grant> {
        let max_level = role.max_level.as_ref().map(|level| self.parse_max_level(level)).transpose()?;
        let attributes = role.attributes.as_ref().map(|names| self.parse_attributes(names)).transpose()?;
        let hide = self.parse_selectors(&role.hide)?;
        let show = role.show.as_ref().map(|show| self.parse_selectors(show)).transpose()?;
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

    /// The level's number, from 1.
    fn parse_max_level(&self, level: &Spanned<LevelName>) -> Result<usize> {
        let names = || self.levels.iter().map(|level| level.name.as_str());
        let cause = match level.get_ref() {
            LevelName::Number(number) if (1..=self.levels.len().max(1)).contains(number) => return Ok(*number),
            LevelName::Name(name) if self.levels.is_empty() && name == "base" => return Ok(1),
            // Which features an automatic level holds depends on the hidden ones, and moves with each revision.
            _ if self.levels.is_empty() => "a max_level above 1 needs named levels: add [[level]] tables".into(),
            LevelName::Number(number) => format!("there is no level {number}"),
            LevelName::Name(name) => match names().position(|known| known == name) {
                Some(index) => return Ok(index + 1),
                None => format!("no level is named {name:?}{}", suggestion(name, names())),
            },
        };
        Err(self.error_at(level.span(), &cause))
    }

    fn parse_attributes(&self, names: &Spanned<Vec<String>>) -> Result<Vec<String>> {
        for name in names.get_ref() {
            if !name.contains('*') && !ATTRIBUTES.contains(&name.as_str()) {
                let cause = format!("{name:?} is no attribute{}", suggestion(name, ATTRIBUTES));
                return Err(self.error_at(names.span(), &cause));
            }
        }
        Ok(names.get_ref().clone())
    }

    /// Also notes where each is written.
    fn parse_selectors(&mut self, list: &[Spanned<WrittenSelector>]) -> Result<Vec<Selector>> {
        let mut selectors = Vec::new();
        for written in list {
            let selector = self.parse_selector(written.get_ref(), written.span())?;
            let list = if written.get_ref().optional { &mut self.optional } else { &mut self.required };
            list.push(Located { selector: selector.clone(), span: written.span() });
            selectors.push(selector);
        }
        Ok(selectors)
    }

    fn parse_selector(&self, written: &WrittenSelector, span: Range<usize>) -> Result<Selector> {
        let selector = Selector {
            name: written.name.clone(),
            id: written.id.clone(),
            kind: written.kind.as_deref().map(|word| self.parse_kind(word, span.clone())).transpose()?,
            part: written.part.clone(),
            above_mm: written.above_mm,
            below_mm: written.below_mm,
        };
        if selector == Selector::default() {
            return Err(self.error_at(span, "a selector needs a name, id, kind, part or size"));
        }
        let least_mm = selector.above_mm.unwrap_or(0.0);
        let greatest_mm = selector.below_mm.unwrap_or(f64::MAX);
        // This also refuses `nan`.
        if least_mm.partial_cmp(&greatest_mm) != Some(Ordering::Less) {
            return Err(self.error_at(span, "no size lies between this above_mm and below_mm"));
        }
        Ok(selector)
    }

    fn parse_kind(&self, word: &str, span: Range<usize>) -> Result<Kind> {
        if let Some(kind) = Kind::from_name(word) {
            return Ok(kind);
        }
        let kinds = Kind::ALL.map(Kind::name);
        let mut advice = suggestion(word, kinds);
        if advice.is_empty() {
            advice = format!("\n  use one of {}", kinds.join(", "));
        }
        Err(self.error_at(span, &format!("{word:?} is no kind of feature{advice}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOLES: &str = "[[level]]\nname = 'holes'\nfeatures = [{ kind = 'hole' }]\n";

    fn parsed(text: &str) -> Policy {
        Policy::parse("p.toml", text).unwrap()
    }

    fn refusal(text: &str) -> String {
        Policy::parse("p.toml", text).unwrap_err().to_string()
    }

    fn level_names(text: &str) -> Vec<String> {
        parsed(text).levels.into_iter().map(|level| level.name).collect()
    }

    #[test]
    fn an_empty_policy_has_the_full_role_and_neither_peers_nor_turns() {
        let policy = parsed("");
        assert_eq!(Vec::from_iter(policy.roles.keys()), [FULL]);
        assert!(policy.roles[FULL].sees_everything() && !policy.roles[FULL].packages);
        assert_eq!((policy.ticket_seconds, policy.turn_seconds), (None, None));
    }

    #[test]
    fn lifetimes_have_defaults_and_count_only_where_they_are_turned_on() {
        let seconds = |text| (parsed(text).ticket_seconds, parsed(text).turn_seconds);
        assert_eq!(seconds("peers = true\nturns = true"), (Some(86_400), Some(120.0)));
        assert_eq!(seconds("peers = true\nticket_lifetime = '2h'\nturn_lifetime = '5s'"), (Some(7200), None));
        assert_eq!(seconds("turns = true\nturn_lifetime = '1ms'"), (None, Some(1.0)));
    }

    #[test]
    fn the_base_and_the_last_level_are_added_unless_they_are_written() {
        assert_eq!(level_names(HOLES), ["base", "holes", "complete"]);
        assert_eq!(level_names("[[level]]\nname = 'blank'"), ["blank", "complete"]);
        let all_written = format!("[[level]]\nname = 'blank'\n{HOLES}[[level]]\nname = 'all'");
        assert_eq!(level_names(&all_written), ["blank", "holes", "all"]);
        assert_eq!(level_names(&HOLES.replace("holes", "complete")), ["base", "complete", "everything else"]);
    }

    #[test]
    fn a_level_needs_a_name_of_its_own_and_an_inner_one_needs_features() {
        let taken = "p.toml:5: \"holes\" cannot name this level: it is empty, a number or taken";
        assert_eq!(refusal(&HOLES.repeat(2)), taken);
        assert!(refusal("[[level]]\nname = '2'").contains("cannot name this level"));
        assert_eq!(
            refusal("[[level]]\nname = 'a'\n[[level]]\nname = 'b'\n[[level]]\nname = 'c'"),
            "p.toml:4: each of at most 200 levels needs features, but for the first and the last"
        );
    }

    #[test]
    fn a_highest_level_is_given_by_name_or_number() {
        let with = |level: &str| format!("{HOLES}[roles.r]\nmax_level = {level}");
        assert_eq!(parsed(&with("'holes'")).roles["r"].grant.max_level, Some(2));
        assert_eq!(parsed(&with("3")).roles["r"].grant.max_level, Some(3));
        assert_eq!(refusal(&with("4")), "p.toml:5: there is no level 4");
        assert_eq!(refusal(&with("'hols'")), "p.toml:5: no level is named \"hols\"\n  did you mean \"holes\"?");
    }

    #[test]
    fn of_the_automatic_levels_only_the_base_can_be_the_highest() {
        assert_eq!(parsed("[roles.r]\nmax_level = 'base'").roles["r"].grant.max_level, Some(1));
        assert!(refusal("[roles.r]\nmax_level = 2").contains("needs named levels"));
    }

    #[test]
    fn a_mistake_in_a_role_is_refused_with_its_line() {
        let mistakes = [
            ("hide = [{}]", "2: a selector needs a name, id, kind, part or size"),
            ("hide = [{ kind = 'hoel' }]", "2: \"hoel\" is no kind of feature\n  did you mean \"hole\"?"),
            ("show = [{ above_mm = 5, below_mm = 5 }]", "2: no size lies between this above_mm and below_mm"),
            ("hide = [{ above_mm = nan }]", "2: no size lies between this above_mm and below_mm"),
            ("attributes = ['size']", "2: \"size\" is no attribute\n  did you mean \"sizes\"?"),
            ("hid = []", "2: unknown key \"hid\"\n  did you mean \"hide\"?"),
            ("edit = true\nenvelope = true", "1: a role that may edit sees everything, so it can have no rule"),
            ("packages = true\nenvelope = true", "1: a role that sees only envelopes can have no packages"),
        ];
        for (rules, message) in mistakes {
            assert_eq!(refusal(&format!("[roles.r]\n{rules}")), format!("p.toml:{message}"));
        }
    }

    #[test]
    fn a_mistake_outside_the_roles_rules_is_refused_with_its_line() {
        assert_eq!(refusal("\nversion = 2"), "p.toml:2: this Switchface reads policies of version 1: upgrade it");
        assert!(refusal("ticket_lifetime = 'soon'").starts_with("p.toml:1: write the lifetime like"));
        assert_eq!(refusal("[roles.' r']"), "p.toml:1: a role needs a plain name");
    }

    #[test]
    fn the_full_role_can_be_given_rights_but_no_rule() {
        assert!(parsed("[roles.full]\npackages = true").roles[FULL].packages);
        assert_eq!(
            refusal("[roles.full]\nneutral_names = true"),
            "p.toml:1: the role \"full\" sees everything, so it can have no rule"
        );
    }
}
