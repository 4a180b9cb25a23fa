//! Which parts and placements a selector bears on.

use crate::grant::{Grant, Level, Rules, Selector, fits};
use crate::names::Unique;
use crate::secrets::Withheld;
use crate::source::{Source, SourcePart};
use exchange::text::nfc;
use lod_core::text::slug;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub source: &'a Source,
    /// The nodes that place each part.
    placements: Arc<[Vec<usize>]>,
    /// What each part's feature ids begin with in the full view, and what they begin with under its alias.
    prefixes: Arc<[[String; 2]]>,
    /// What one role's memory hides, beyond its rules.
    withheld: Withheld,
}

/// What the feature ids of each part begin with: under its name, and under its alias.
pub fn prefixes(source: &Source) -> Vec<[String; 2]> {
    let (mut by_name, mut by_alias) = (Unique::default(), Unique::default());
    let both = |part: &SourcePart| {
        [by_name.take(slug(&part.name)), by_alias.take(slug(part.alias.as_ref().unwrap_or(&part.name)))]
    };
    source.parts.iter().map(both).collect()
}

impl<'a> Scope<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut placements = vec![Vec::new(); source.parts.len()];
        for (index, node) in source.nodes.iter().enumerate() {
            if let Some(part) = node.part {
                placements[part as usize].push(index);
            }
        }
        Self { source, placements: placements.into(), prefixes: prefixes(source).into(), withheld: Withheld::default() }
    }

    pub fn without(&self, withheld: &Withheld) -> Self {
        Self { withheld: withheld.clone(), ..self.clone() }
    }

    pub fn placements(&self, part: usize) -> &[usize] {
        &self.placements[part]
    }

    pub fn name(&self, part: usize) -> super::PartName {
        let prefix = if self.prefixes.len() > 1 { format!("{}/", self.prefixes[part][0]) } else { String::new() };
        super::PartName { index: part, name: self.source.parts[part].name.clone(), prefix }
    }

    /// Whether a selector picks a whole part by the part's own name.
    pub fn names_part(&self, selector: &Selector, part: usize) -> bool {
        let part = &self.source.parts[part];
        let is_named = |pattern: &String| part.names().any(|name| fits(pattern, name));
        selector.is_whole_part() && selector.part.as_ref().is_some_and(is_named)
    }

    /// By any name of the node's part, by its own, or by that of a subassembly above it.
    pub fn covers(&self, selector: &Selector, node: usize) -> bool {
        self.covers_by(selector, node, |part| part.own_name.as_deref())
    }

    /// To show a body, its name in the file does not count while something else has that name too.
    fn grants(&self, selector: &Selector, node: usize) -> bool {
        self.covers_by(selector, node, |_| None)
    }

    fn covers_by(&self, selector: &Selector, node: usize, other_name: fn(&SourcePart) -> Option<&str>) -> bool {
        let nodes = &self.source.nodes;
        let Some(index) = nodes[node].part.map(|part| part as usize) else { return false };
        let part = &self.source.parts[index];
        let above = std::iter::successors(Some(&nodes[node]), |node| Some(&nodes[node.parent? as usize]));
        let of_part = [Some(part.name.as_str()), part.alias.as_deref(), other_name(part)];
        let mut names = above.map(|node| node.name.as_str()).chain(of_part.into_iter().flatten());
        let prefix = selector.id.as_ref().and_then(|id| id.rsplit_once('/'));
        selector.part.as_ref().is_none_or(|pattern| names.any(|name| !name.is_empty() && fits(pattern, name)))
            && prefix.is_none_or(|(prefix, _)| self.prefixes[index].iter().any(|own| nfc(own) == nfc(prefix)))
    }

    pub fn applies(&self, selector: &Selector, part: usize) -> bool {
        self.placements[part].iter().any(|&node| self.covers(selector, node))
    }

    /// A `show` list whose selectors all name parts shows no other part.
    pub fn is_listed(&self, grant: &Grant, node: usize) -> bool {
        let show = grant.show.as_deref().unwrap_or_default();
        show.is_empty() || show.iter().any(|selector| self.grants(selector, node))
    }

    pub fn sees_node(&self, grant: &Grant, node: usize) -> bool {
        !self.withheld.nodes.contains(&node)
            && !grant.hide.iter().any(|selector| selector.is_whole_part() && self.covers(selector, node))
            && self.is_listed(grant, node)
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
            self.placements[part].iter().any(|&node| self.grants(selector, node) && self.sees_node(grant, node))
        };
        selectors.into_iter().filter(bears).cloned().collect()
    }

    pub fn rules(&self, grant: &Grant, levels: &[Level], part: usize) -> Rules {
        let limiting = |selectors: Vec<Selector>| (!selectors.iter().any(Selector::is_whole_part)).then_some(selectors);
        let top = grant.max_level.filter(|&top| top < levels.len() || levels.is_empty());
        let ruled = grant.hide.iter().filter(|selector| !selector.is_whole_part() && self.applies(selector, part));
        let remembered = self.withheld.features.get(&part).into_iter().flatten();
        let remembered = remembered.map(|id| Selector { id: Some(id.clone()), ..Selector::default() });
        Rules {
            hide: ruled.cloned().chain(remembered).collect(),
            show: grant.show.as_ref().and_then(|show| limiting(self.bearing(grant, show, part))),
            within: top.and_then(|top| {
                limiting(self.bearing(grant, levels.iter().take(top).flat_map(|level| &level.features), part))
            }),
            envelope: grant.envelope,
        }
    }
}
