//! Cuts the text of a script into entries and the text between them, and loses no line.

use super::entry::Entry;
use super::name::Table;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(super) enum Block {
    Entry(Arc<Entry>),
    /// `[parameters]`, with the comments above it.
    ParametersHeader(String),
    /// Comments, blank lines, and keys that stand before the first header.
    Other(String),
}

impl Block {
    pub fn entry(&self) -> Option<&Arc<Entry>> {
        match self {
            Self::Entry(entry) => Some(entry),
            Self::ParametersHeader(_) | Self::Other(_) => None,
        }
    }
}

/// The table that a line opens, if it looks like a header.
fn header(line: &str) -> Option<Table> {
    let code: String = line.split('#').next()?.split_whitespace().collect();
    Table::ALL.into_iter().find(|&table| match table {
        Table::Parameter => code == "[parameters]",
        _ => code == format!("[[{}]]", table.key()),
    })
}

/// A block begins at each header, and under `[parameters]` at each key. The comments right above it, up to a blank
/// line, belong to it.
#[derive(Default)]
struct Splitter {
    blocks: Vec<Block>,
    /// The table of the last header.
    table: Option<Table>,
    /// The block that is being read, up to its last line of code.
    code: String,
    /// The comments and blank lines since.
    gap: Vec<String>,
}

impl Splitter {
    /// None if the line ends a block that is no entry of its table.
    fn read(&mut self, line: &str) -> Option<()> {
        if line.trim().is_empty() || line.trim().starts_with('#') {
            self.gap.push(format!("{line}\n"));
            return Some(());
        }
        let opened = header(line);
        if (opened.is_some() || self.table == Some(Table::Parameter)) && self.is_between_values() {
            return self.begin_block(line, opened);
        }
        self.code += &format!("{}{line}\n", std::mem::take(&mut self.gap).concat());
        Some(())
    }

    /// What looks like a header or a key may be inside a string or a list of several lines.
    fn is_between_values(&self) -> bool {
        format!("{}{}", self.code, self.gap.concat()).parse::<toml::Table>().is_ok()
    }

    fn begin_block(&mut self, line: &str, opened: Option<Table>) -> Option<()> {
        let after_last_blank = self.gap.iter().rposition(|line| line.trim().is_empty()).map_or(0, |blank| blank + 1);
        let comments_above = self.gap.split_off(after_last_blank).concat();
        let finished = std::mem::replace(&mut self.code, format!("{comments_above}{line}\n"));
        self.blocks.push(match self.table {
            Some(table) if !finished.is_empty() => Block::Entry(Entry::parse(table, &finished)?.into()),
            _ => Block::Other(finished),
        });
        self.blocks.push(Block::Other(std::mem::take(&mut self.gap).concat()));
        self.table = opened.or(self.table);
        if opened == Some(Table::Parameter) {
            self.blocks.push(Block::ParametersHeader(std::mem::take(&mut self.code)));
        }
        Some(())
    }
}

/// None if some part of the text is no entry of the table that it stands in.
pub(super) fn split(text: &str) -> Option<Vec<Block>> {
    let mut splitter = Splitter::default();
    // One more header ends the last block.
    for line in text.lines().chain(["[parameters]"]) {
        splitter.read(line)?;
    }
    // That header is not the user's, but the comments above it are.
    let mut blocks = splitter.blocks;
    let Some(Block::ParametersHeader(last)) = blocks.pop() else { return None };
    blocks.push(Block::Other(last.strip_suffix("[parameters]\n")?.into()));
    Some(blocks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_has_the_comments_right_above_it_and_all_lines_of_its_value() {
        let blocks = split("[parameters]\n# Loose.\n\n# Sizes.\nw = [\n1,\n]\nh = 2\n# The end.\n").unwrap();
        let texts = Vec::from_iter(blocks.iter().filter_map(Block::entry).map(|entry| entry.text.as_str()));
        assert_eq!(texts, ["# Sizes.\nw = [\n1,\n]\n", "h = 2\n"]);
    }

    #[test]
    fn a_table_that_scripts_do_not_have_is_refused() {
        assert!(split("[[feature]]\n[feature.hole]\n").is_some());
        assert!(split("[[feature]]\n[other]\n").is_none());
    }
}
