//! A script as its user keeps it: entries, and the comments and blank lines between them.

use super::{Entry, Script, Table, comments};
use crate::Result;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug, Clone)]
enum Block {
    Entry(Arc<Entry>),
    /// The header of the parameters.
    Header(String),
    Other(String),
}

#[derive(Debug, Clone, Default)]
pub struct File(Vec<Block>);

fn header(line: &str) -> Option<Table> {
    let code: String = line.split('#').next()?.split_whitespace().collect();
    Table::ALL.into_iter().find(|table| {
        code == if *table == Table::Parameter { "[parameters]".into() } else { format!("[[{}]]", table.key()) }
    })
}

impl File {
    /// `name` is for messages. Tables that are written inline are spread out, with their comments on top.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let whole: toml::Table = cad::settings::parse(name, text)?;
        let spread = || Self::split(&format!("{}\n{whole}", comments::only(text)), &whole);
        let unusable = || {
            crate::Error::Refused(format!(
                "{name}: it must be made of [parameters], [[part]], [[feature]], [[place]] and [[rule]]"
            ))
        };
        Self::split(text, &whole).or_else(spread).ok_or_else(unusable)
    }

    fn split(text: &str, whole: &toml::Table) -> Option<Self> {
        let (mut file, mut table, mut code, mut gap) = (Self::default(), None, String::new(), Vec::new());
        for line in text.lines().chain(["[parameters]"]) {
            let (is_code, opens) = (!line.trim().is_empty() && !line.trim().starts_with('#'), header(line));
            // What looks like a header may be inside a string or a list.
            if is_code
                && (opens.is_some() || table == Some(Table::Parameter))
                && format!("{code}{}", gap.concat()).parse::<toml::Table>().is_ok()
            {
                let above = gap.split_off(
                    gap.iter().rposition(|line: &String| line.trim().is_empty()).map_or(0, |blank| blank + 1),
                );
                file.0.push(match table.filter(|_| !code.is_empty()) {
                    Some(table) => Block::Entry(Entry::parse(table, &code)?.into()),
                    None => Block::Other(code),
                });
                file.0.push(Block::Other(std::mem::take(&mut gap).concat()));
                (table, code) = (opens.or(table), format!("{}{line}\n", above.concat()));
                file.0.extend((opens == Some(Table::Parameter)).then(|| Block::Header(std::mem::take(&mut code))));
            } else if is_code {
                code += &format!("{}{line}\n", std::mem::take(&mut gap).concat());
            } else {
                gap.push(format!("{line}\n"));
            }
        }
        // The header that ended the loop is not the user's, but the comments above it are.
        let Some(Block::Header(last)) = file.0.pop() else { return None };
        file.0.push(Block::Other(last.strip_suffix("[parameters]\n")?.into()));
        let mut found: toml::Table = file.script().text().parse().ok()?;
        let mut expected = whole.clone();
        for table in [&mut found, &mut expected] {
            table.retain(|key, value| key != "version" && value.as_table().is_none_or(|table| !table.is_empty()));
        }
        (found == expected).then(|| file.numbered())
    }

    fn numbered(mut self) -> Self {
        let mut counts = BTreeMap::new();
        for block in &mut self.0 {
            if let Block::Entry(entry) = block
                && let count @ 2.. = *counts.entry(entry.name.clone()).and_modify(|count| *count += 1).or_insert(1)
            {
                *entry = (**entry).clone().renamed(format!("{}#{count}", entry.name.id)).into();
            }
        }
        self
    }

    pub fn script(&self) -> Script {
        self.0
            .iter()
            .filter_map(|block| if let Block::Entry(entry) = block { Some(entry.clone()) } else { None })
            .collect()
    }

    fn place(&self, is_meant: impl Fn(&Entry) -> bool) -> Option<usize> {
        self.0.iter().position(|block| matches!(block, Block::Entry(entry) if is_meant(entry)))
    }

    /// The text of this file with the entries of `target`. No comment is lost.
    pub fn rewritten(mut self, target: &Script) -> String {
        for block in &mut self.0 {
            let Block::Entry(old) = block else { continue };
            match target.get(&old.name) {
                Some(new) if new == old => {}
                Some(new) => {
                    let merged = Entry::try_from((new.name.clone(), comments::carried(&old.text, &new.text)))
                        .ok()
                        .filter(|merged| *merged == **new);
                    *old = merged
                        .unwrap_or_else(|| Entry { text: comments::only(&old.text) + &new.text, ..(**new).clone() })
                        .into();
                }
                None => {
                    *block = Block::Other(
                        Some(comments::only(&old.text))
                            .filter(|left| !left.is_empty())
                            .map_or(String::new(), |left| left + "\n"),
                    )
                }
            }
        }
        for change in self.script().changes_to(target) {
            let (super::Change::Create(entry, after) | super::Change::Move(entry, after)) = change else { continue };
            let block = self
                .place(|known| known.name == entry.name)
                .map_or(Block::Entry(entry.clone()), |place| self.0.remove(place));
            let (table, blank) = (entry.name.table, || Block::Other("\n".into()));
            let place = match after.and_then(|after| self.place(|known| known.name == after)) {
                Some(before) => before + 1,
                None if table == Table::Parameter => self.parameters(),
                None => self.place(|known| known.name.table >= table).unwrap_or(self.0.len()),
            };
            self.0.splice(
                place..place,
                if table == Table::Parameter { vec![block] } else { vec![blank(), block, blank()] },
            );
        }
        let mut text = String::new();
        for block in &self.0 {
            match block {
                Block::Entry(entry) => text += &entry.text,
                Block::Other(blank) if blank == "\n" && (text.is_empty() || text.ends_with("\n\n")) => {}
                Block::Header(other) | Block::Other(other) => text += other,
            }
        }
        format!("{}\n", text.trim_end())
    }

    /// Where the first parameter goes.
    fn parameters(&mut self) -> usize {
        1 + self.0.iter().position(|block| matches!(block, Block::Header(_))).unwrap_or_else(|| {
            let first = self.place(|_| true).unwrap_or(self.0.len());
            self.0.splice(first..first, [Block::Header("[parameters]\n".into()), Block::Other("\n".into())]);
            first
        })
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
        let list =
            |ids: &str| script(&ids.chars().map(|id| format!("[[feature]]\nid = \"{id}\"\n")).collect::<String>());
        for (old, new, changes) in
            [("abcd", "bcda", 1), ("abcd", "dabc", 1), ("abc", "cxb", 3), ("", "ab", 2), ("aa", "a", 1)]
        {
            let (old, new) = (list(old), list(new));
            assert_eq!((old.changes_to(&new).len(), old.with(&old.changes_to(&new))), (changes, new.clone()));
            assert_eq!(script(&File::parse("", &old.text()).unwrap().rewritten(&new)), new);
        }
    }
}
