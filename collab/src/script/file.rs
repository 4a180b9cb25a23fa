//! A script as its user keeps it: entries, and the comments and blank lines between them.

use super::blocks::{self, Block};
use super::change::Change;
use super::comments;
use super::entry::Entry;
use super::list::Script;
use super::name::{Name, Table};
use crate::error::{Result, refuse};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug, Clone, Default)]
pub struct File {
    blocks: Vec<Block>,
}

/// Without what makes no entry: the version and empty tables.
fn entries_only(mut document: toml::Table) -> toml::Table {
    document.retain(|key, value| key != "version" && value.as_table().is_none_or(|table| !table.is_empty()));
    document
}

/// `new` with the comments of `old`: in their places if that leaves its value alone, and otherwise on top.
fn with_comments_of(old: &Entry, new: &Entry) -> Entry {
    match Entry::try_from((new.name.clone(), comments::carried(&old.text, &new.text))) {
        Ok(merged) if merged == *new => merged,
        _ => Entry { text: comments::only(&old.text) + &new.text, ..new.clone() },
    }
}

/// What is left of a deleted entry.
fn comments_of(deleted: &Entry) -> Block {
    let mut left = comments::only(&deleted.text);
    if !left.is_empty() {
        left.push('\n');
    }
    Block::Other(left)
}

fn blank_line() -> Block {
    Block::Other("\n".into())
}

impl File {
    /// `name` is for messages. Tables that are written inline are spread out, with their comments on top.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let document: toml::Table = cad::settings::parse(name, text)?;
        let spread_out = || Self::split(&format!("{}\n{document}", comments::only(text)), &document);
        match Self::split(text, &document).or_else(spread_out) {
            Some(file) => Ok(file),
            None => refuse(format!(
                "{name}: it must be made of [parameters], [[part]], [[feature]], [[place]] and [[rule]]"
            )),
        }
    }

    /// None unless the entries that are found say just what `document` says, which is the text as TOML reads it.
    fn split(text: &str, document: &toml::Table) -> Option<Self> {
        let mut file = Self { blocks: blocks::split(text)? };
        let found: toml::Table = file.script().text().parse().ok()?;
        if entries_only(found) != entries_only(document.clone()) {
            return None;
        }
        file.number_duplicates();
        Some(file)
    }

    /// The second entry of one name gets `#2` after its id, and so forth.
    fn number_duplicates(&mut self) {
        let mut counts = BTreeMap::new();
        for block in &mut self.blocks {
            let Block::Entry(entry) = block else { continue };
            let count = counts.entry(entry.name.clone()).or_insert(0);
            *count += 1;
            if *count > 1 {
                *entry = Entry::clone(entry).renamed(format!("{}#{count}", entry.name.id)).into();
            }
        }
    }

    pub fn script(&self) -> Script {
        self.blocks.iter().filter_map(Block::entry).cloned().collect()
    }

    /// The text of this file with the entries of `target`. No comment is lost.
    pub fn rewritten(mut self, target: &Script) -> String {
        for block in &mut self.blocks {
            let Block::Entry(old) = block else { continue };
            match target.get(&old.name) {
                Some(new) if new == old => {}
                Some(new) => *old = with_comments_of(old, new).into(),
                None => *block = comments_of(old),
            }
        }
        for change in self.script().changes_to(target) {
            if let Change::Create(entry, after) | Change::Move(entry, after) = change {
                self.put(entry, after);
            }
        }
        self.text()
    }

    /// Puts an entry after another, or first in its table. If the file has it already, the user's text of it moves.
    fn put(&mut self, entry: Arc<Entry>, after: Option<Name>) {
        let table = entry.name.table;
        let block = match self.place(|known| known.name == entry.name) {
            Some(place) => self.blocks.remove(place),
            None => Block::Entry(entry),
        };
        let place = match after.and_then(|after| self.place(|known| known.name == after)) {
            Some(before) => before + 1,
            None if table == Table::Parameter => self.parameters_header() + 1,
            None => self.place(|known| known.name.table >= table).unwrap_or(self.blocks.len()),
        };
        let inserted = if table == Table::Parameter { vec![block] } else { vec![blank_line(), block, blank_line()] };
        self.blocks.splice(place..place, inserted);
    }

    fn place(&self, is_meant: impl Fn(&Entry) -> bool) -> Option<usize> {
        self.blocks.iter().position(|block| block.entry().is_some_and(|entry| is_meant(entry)))
    }

    /// The place of `[parameters]`, which is added before the first entry if the file lacks it.
    fn parameters_header(&mut self) -> usize {
        if let Some(place) = self.blocks.iter().position(|block| matches!(block, Block::ParametersHeader(_))) {
            return place;
        }
        let first = self.place(|_| true).unwrap_or(self.blocks.len());
        self.blocks.splice(first..first, [Block::ParametersHeader("[parameters]\n".into()), blank_line()]);
        first
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for block in &self.blocks {
            match block {
                Block::Entry(entry) => text += &entry.text,
                // One blank line is enough.
                Block::Other(blank) if blank == "\n" && (text.is_empty() || text.ends_with("\n\n")) => {}
                Block::ParametersHeader(other) | Block::Other(other) => text += other,
            }
        }
        format!("{}\n", text.trim_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINE: &str = "# Mine.\nversion = 1\n\n[parameters]\nw = 5   # wide\n\n# The plate.\n[[feature]]\nid = \"a\"\nnotes = \"\"\"\n[[feature]]\n# not a comment\n\"\"\"\n[feature.add.box] # stock\nsize = [\n  1, # x\n  2, 3]\n\n[[feature]] # doomed\nid = \"b#\"\n\n# The end.\n";

    fn script(text: &str) -> Script {
        File::parse("", text).unwrap().script()
    }

    #[test]
    fn a_file_that_needs_no_change_stays_as_it_is() {
        assert_eq!(script(MINE).entries().len(), 3);
        assert_eq!(File::parse("", MINE).unwrap().rewritten(&script(MINE)), MINE);
    }

    #[test]
    fn other_peoples_entries_come_in_and_no_comment_goes() {
        let theirs = script(
            "parameters = { v = 1, w = 6 }\nfeature = [{ id = \"c\" }, { id = \"a\", add.box.size = [1, 2, 4] }]\nrule = [{ name = \"r\" }]",
        );
        let text = File::parse("", MINE).unwrap().rewritten(&theirs);
        assert_eq!(script(&text), theirs);
        for comment in
            ["# Mine.", "w = 6   # wide", "# The plate.\n[[feature]]", "] # stock", "# x", "# doomed", "# The end."]
        {
            assert!(text.contains(comment), "{comment} in {text}");
        }
    }

    #[test]
    fn an_entry_depends_on_another_however_their_accents_are_spelt() {
        let script =
            script("[parameters]\n\"h\u{f6}he\" = 5\n[[feature]]\nid = \"a\"\nadd.box.size = [\"ho\u{308}he\", 1, 1]");
        assert!(script.depends(&script.entries()[1].name, &script.entries()[0].name));
    }

    #[test]
    fn the_changes_between_two_lists_turn_one_into_the_other() {
        for (old, new, count) in
            [("abcd", "bcda", 1), ("abcd", "dabc", 1), ("abc", "cxb", 3), ("", "ab", 2), ("aa", "a", 1)]
        {
            let [old, new] = [old, new].map(crate::fixtures::lettered);
            let changes = old.changes_to(&new);
            assert_eq!(changes.len(), count);
            assert_eq!(old.with(&changes), new);
            assert_eq!(script(&File::parse("", &old.text()).unwrap().rewritten(&new)), new);
        }
    }

    #[test]
    fn the_first_parameter_brings_its_header() {
        let feature = "[[feature]]\nid = \"a\"\n";
        let target = format!("[parameters]\nw = 1\n\n{feature}");
        assert_eq!(File::parse("", feature).unwrap().rewritten(&script(&target)), target);
    }

    #[test]
    fn the_second_entry_of_one_name_is_numbered() {
        let twice = script(&"[[place]]\npart = \"Pin\"\n".repeat(2));
        assert_eq!(Vec::from_iter(twice.entries().iter().map(|entry| entry.name.id.as_str())), ["Pin", "Pin#2"]);
    }

    #[test]
    fn a_key_that_is_no_entry_is_refused_with_the_files_name() {
        let said = File::parse("mine.toml", &format!("units = \"mm\"\n{MINE}")).unwrap_err().to_string();
        assert!(said.starts_with("mine.toml: it must be made of [parameters]"), "{said}");
    }
}
