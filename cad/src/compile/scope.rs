//! Which parts and placements a selector bears on.

use crate::grant::{Grant, Level, Rules, Selector, fits};
use crate::names::Unique;
use crate::source::Source;
use lod_core::text::slug;

pub(super) struct Scope<'a> {
    pub source: &'a Source,
    /// The nodes that place each part.
    placements: Vec<Vec<usize>>,
    /// What each part's feature ids begin with in the full view.
    prefixes: Vec<String>,
}

impl<'a> Scope<'a> {
    pub fn new(source: &'a Source) -> Self {
        let (mut placements, mut unique) = (vec![Vec::new(); source.parts.len()], Unique::default());
        for (index, node) in source.nodes.iter().enumerate() {
            node.part.inspect(|&part| placements[part as usize].push(index));
        }
        Self { source, placements, prefixes: source.parts.iter().map(|part| unique.take(slug(&part.name))).collect() }
    }

    pub fn name(&self, part: usize) -> super::PartName {
        let prefix = if self.prefixes.len() > 1 { format!("{}/", self.prefixes[part]) } else { String::new() };
        super::PartName { index: part, name: self.source.parts[part].name.clone(), prefix }
    }

    /// By the name of the node's part, its own, or that of a subassembly above it.
    fn covers(&self, selector: &Selector, node: usize) -> bool {
        let nodes = &self.source.nodes;
        let Some(part) = nodes[node].part.map(|part| part as usize) else { return false };
        let above = std::iter::successors(Some(&nodes[node]), |node| Some(&nodes[node.parent? as usize]))
            .map(|node| &node.name);
        let named = |pattern: &String| {
            above.chain([&self.source.parts[part].name]).any(|name| !name.is_empty() && fits(pattern, name))
        };
        let prefix = selector.id.as_ref().and_then(|id| id.rsplit_once('/'));
        selector.part.as_ref().is_none_or(named) && prefix.is_none_or(|(prefix, _)| prefix == self.prefixes[part])
    }

    pub fn applies(&self, selector: &Selector, part: usize) -> bool {
        self.placements[part].iter().any(|&node| self.covers(selector, node))
    }

    /// A `show` list whose selectors all name parts shows no other part.
    pub fn sees_node(&self, grant: &Grant, node: usize) -> bool {
        !grant.hide.iter().any(|selector| selector.is_whole_part() && self.covers(selector, node))
            && grant
                .show
                .as_ref()
                .is_none_or(|show| show.is_empty() || show.iter().any(|selector| self.covers(selector, node)))
    }

    pub fn sees_part(&self, grant: &Grant, part: usize) -> bool {
        self.placements[part].iter().any(|&node| self.sees_node(grant, node))
    }

    /// Those of `selectors` that bear on the placements of a part which the role sees.
    pub fn bearing<'s>(
        &self,
        grant: &Grant,
        selectors: impl IntoIterator<Item = &'s Selector>,
        part: usize,
    ) -> Vec<Selector> {
        let bears = |selector: &&Selector| {
            self.placements[part].iter().any(|&node| self.covers(selector, node) && self.sees_node(grant, node))
        };
        selectors.into_iter().filter(bears).cloned().collect()
    }

    pub fn rules(&self, grant: &Grant, levels: &[Level], part: usize) -> Rules {
        let limiting = |selectors: Vec<Selector>| (!selectors.iter().any(Selector::is_whole_part)).then_some(selectors);
        let top = grant.max_level.filter(|&top| top < levels.len() || levels.is_empty());
        Rules {
            hide: grant
                .hide
                .iter()
                .filter(|selector| !selector.is_whole_part() && self.applies(selector, part))
                .cloned()
                .collect(),
            show: grant.show.as_ref().and_then(|show| limiting(self.bearing(grant, show, part))),
            within: top.and_then(|top| {
                limiting(self.bearing(grant, levels.iter().take(top).flat_map(|level| &level.features), part))
            }),
            envelope: grant.envelope,
        }
    }
}
