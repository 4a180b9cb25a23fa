//! A selector's targets: the parts and placements that it bears on.

use super::granted::PartName;
use crate::grant::{Grant, Level, Rules, Selector, fits};
use crate::secrets::Withheld;
use crate::source::names::{self, Unique};
use crate::source::{Former, NodeNames, Sheet, Source, SourcePart};
use exchange::text::nfc;
use lod_core::text::slug;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Finds the targets of selectors in one source. Parts and nodes go by their positions there.
#[derive(Clone)]
pub(super) struct Targets<'a> {
    pub source: &'a Source,
    /// The nodes that place each part.
    placements: Arc<[Vec<usize>]>,
    /// What each part's feature ids begin with in the full view, and what they begin with under its alias.
    prefixes: Arc<[[String; 2]]>,
    /// Each mirrored or scaled variant's original. Any other part is its own.
    originals: Arc<[usize]>,
    /// For each pattern that has been asked about, whether it fits the plain name of anything.
    fits_plain_name: Arc<Mutex<HashMap<String, bool>>>,
    /// What one role's memory hides, beyond its rules.
    withheld: Withheld,
}

/// What the feature ids of each part begin with: under its name, and as the first release had it.
pub fn prefixes(source: &Source) -> Vec<[String; 2]> {
    let mut by_name = Unique::default();
    let mut by_alias = Unique::default();
    // What the first release did not have comes last, so that it changes no other part's ids.
    let mut order = names::truest_first(source);
    let was_no_part = |part: &SourcePart| matches!(part.former, Former::Missing | Former::TakenFor { .. });
    order.sort_by_key(|&at| (source.parts[at].change().is_some(), was_no_part(&source.parts[at])));
    let mut prefixes = vec![Default::default(); source.parts.len()];
    let mut renamed = Vec::new();
    for position in order {
        let part = &source.parts[position];
        prefixes[position] = match &part.former {
            Former::Called { name, .. } => {
                renamed.push(position);
                [by_name.take(slug(name)), by_alias.take(slug(name))]
            }
            Former::TakenFor { name, .. } => [by_name.take(names::id_stem(part)), slug(name)],
            Former::Same | Former::Missing => {
                [by_name.take(names::id_stem(part)), by_alias.take(slug(part.alias.as_ref().unwrap_or(&part.name)))]
            }
        };
    }
    for position in renamed {
        prefixes[position][0] = by_name.take(names::id_stem(&source.parts[position]));
    }
    prefixes
}

/// Whether a grant has no rule at all that bears on a part.
pub fn sees_whole(source: &Source, grant: &Grant, levels: &[Level], part: usize) -> bool {
    let targets = Targets::new(source);
    targets.sees_part(grant, part) && targets.rules(grant, levels, part) == Rules::default()
}

impl<'a> Targets<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut placements = vec![Vec::new(); source.parts.len()];
        for (index, node) in source.nodes.iter().enumerate() {
            if let Some(part) = node.part {
                placements[part as usize].push(index);
            }
        }
        Self {
            source,
            placements: placements.into(),
            prefixes: prefixes(source).into(),
            originals: names::originals(source).into(),
            fits_plain_name: Arc::default(),
            withheld: Withheld::default(),
        }
    }

    /// The same, with what a role's memory hides.
    pub fn without(&self, withheld: &Withheld) -> Self {
        Self { withheld: withheld.clone(), ..self.clone() }
    }

    pub fn placements(&self, part: usize) -> &[usize] {
        &self.placements[part]
    }

    pub fn original(&self, part: usize) -> usize {
        self.originals[part]
    }

    /// What a part's ids begin with in the full view, without the slash.
    pub fn prefix(&self, part: usize) -> &str {
        &self.prefixes[part][0]
    }

    pub fn name(&self, part: usize) -> PartName {
        let prefix = if self.prefixes.len() > 1 { format!("{}/", self.prefix(part)) } else { String::new() };
        PartName { index: part, name: self.source.parts[part].name.clone(), prefix }
    }

    /// Whether a selector picks a whole part by the part's own name.
    pub fn names_part(&self, selector: &Selector, part: usize) -> bool {
        let part = &self.source.parts[part];
        let is_named = |pattern: &String| part.names().any(|name| fits(pattern, name));
        selector.is_whole_part() && selector.part.as_ref().is_some_and(is_named)
    }

    /// The names of a node and of the subassemblies above it, and then the plain names of its part.
    fn plain_names(&self, node: usize) -> impl Iterator<Item = &str> {
        let part = self.source.nodes[node].part.map(|part| &self.source.parts[part as usize]);
        let above = self.source.upwards(node).map(|node| node.name.as_str());
        above.chain(part.into_iter().flat_map(SourcePart::plain_names)).filter(|name| !name.is_empty())
    }

    /// The placements' names and the part numbers of a node and of the subassemblies above it, and a named body's name.
    fn further_names(&self, node: usize) -> impl Iterator<Item = &str> {
        let upwards = std::iter::successors(Some(node as u32), |&node| self.source.nodes[node as usize].parent);
        let part = self.source.nodes[node].part.map(|part| &self.source.parts[part as usize]);
        let body = part.filter(|part| part.is_named_body()).map(|part| part.name.as_str());
        upwards.filter_map(|node| self.source.node_names.get(&node)).flat_map(NodeNames::all).chain(body)
    }

    /// Both, and a body's name in the file, which other parts may have too. That is enough to hide it, not to show it.
    pub fn names(&self, node: usize) -> impl Iterator<Item = &str> {
        let part = self.source.nodes[node].part.map(|part| &self.source.parts[part as usize]);
        self.plain_names(node).chain(self.further_names(node)).chain(part.and_then(|part| part.own_name.as_deref()))
    }

    /// Whether a selector that hides has a placement among its targets.
    pub fn covers(&self, selector: &Selector, node: usize) -> bool {
        self.fits_any(selector, node, self.names(node))
    }

    /// Whether a selector that shows has it among its targets. A stored policy was written without the further names,
    /// and must show no more for their sake. So they count only in full, and where no plain name is meant.
    pub fn grants(&self, selector: &Selector, node: usize) -> bool {
        let is_for_further_names = |pattern: &String| !pattern.contains(['*', '?']) && !self.fits_plain_name(pattern);
        self.fits_any(selector, node, self.plain_names(node))
            || (self.fits_any(selector, node, self.further_names(node))
                && selector.part.iter().all(is_for_further_names))
    }

    fn fits_plain_name(&self, pattern: &str) -> bool {
        let mut known = self.fits_plain_name.lock().unwrap_or_else(PoisonError::into_inner);
        *known.entry(pattern.into()).or_insert_with(|| {
            let of_nodes = self.source.nodes.iter().map(|node| node.name.as_str()).filter(|name| !name.is_empty());
            of_nodes.chain(self.source.parts.iter().flat_map(SourcePart::plain_names)).any(|name| fits(pattern, name))
        })
    }

    fn fits_any<'n>(&self, selector: &Selector, node: usize, mut names: impl Iterator<Item = &'n str>) -> bool {
        let Some(part) = self.source.nodes[node].part else { return false };
        let part = part as usize;
        selector.part.as_ref().is_none_or(|pattern| names.any(|name| fits(pattern, name)))
            && (self.has_prefix_of(selector, part) || self.has_prefix_of(selector, self.original(part)))
    }

    /// True of any part if the selector has no id with a prefix.
    fn has_prefix_of(&self, selector: &Selector, part: usize) -> bool {
        let prefix = selector.id.as_ref().and_then(|id| id.rsplit_once('/'));
        prefix.is_none_or(|(prefix, _)| self.prefixes[part].iter().any(|own| nfc(own) == nfc(prefix)))
    }

    /// Whether it covers a part, and not just because that is a variant of the part which its id names.
    pub fn applies(&self, selector: &Selector, part: usize) -> bool {
        self.covers_part(selector, part) && self.has_prefix_of(selector, part)
    }

    /// A part and one of its sheets, if a selector names the sheet without naming the part.
    pub fn sheet_named_by(&self, selector: &Selector) -> Option<(&SourcePart, &Sheet)> {
        let prefix = selector.id.as_ref().and_then(|id| id.rsplit_once('/'));
        let is_named = |sheet: &&Sheet| {
            selector.part.as_ref().is_none_or(|pattern| fits(pattern, &sheet.name))
                && prefix.is_none_or(|(prefix, _)| nfc(prefix) == nfc(&sheet.prefix))
        };
        for (index, part) in self.source.parts.iter().enumerate() {
            if let Some(sheet) = part.sheets.iter().find(is_named)
                && !self.applies(selector, index)
            {
                return Some((part, sheet));
            }
        }
        None
    }

    /// Whether it covers any placement of a part.
    fn covers_part(&self, selector: &Selector, part: usize) -> bool {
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

    /// A grant as it bears on one part. The features that the memory withholds are hidden by their ids.
    pub fn rules(&self, grant: &Grant, levels: &[Level], part: usize) -> Rules {
        // A list that picks the whole part sets no limit within it.
        let limiting = |selectors: Vec<Selector>| (!selectors.iter().any(Selector::is_whole_part)).then_some(selectors);
        let top = grant.top_level(levels);
        let ruled = grant.hide.iter().filter(|selector| !selector.is_whole_part() && self.covers_part(selector, part));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assembly, by_name, by_part};

    fn pump() -> Source {
        assembly(&[("Drive", "Shaft"), ("Drive", "Key"), ("", "Housing")])
    }

    fn seen(source: &Source, grant: &Grant) -> [bool; 3] {
        [0, 1, 2].map(|part| Targets::new(source).sees_part(grant, part))
    }

    #[test]
    fn a_subassemblys_name_targets_all_its_parts() {
        assert_eq!(seen(&pump(), &Grant { hide: vec![by_part("drive")], ..Grant::default() }), [false, false, true]);
        assert_eq!(
            seen(&pump(), &Grant { show: Some(vec![by_part("Drive")]), ..Grant::default() }),
            [true, true, false]
        );
    }

    #[test]
    fn a_bodys_name_in_the_file_can_hide_it_but_not_show_it() {
        let mut source = pump();
        source.parts[1].own_name = Some("Wedge".into());
        assert_eq!(seen(&source, &Grant { hide: vec![by_part("Wedge")], ..Grant::default() }), [true, false, true]);
        assert_eq!(seen(&source, &Grant { show: Some(vec![by_part("Wedge")]), ..Grant::default() }), [false; 3]);
    }

    #[test]
    fn an_id_with_a_prefix_targets_one_part_and_a_name_all() {
        let whole = |selector: Selector| {
            let grant = Grant { hide: vec![selector], ..Grant::default() };
            [0, 1, 2].map(|part| sees_whole(&pump(), &grant, &[], part))
        };
        assert_eq!(whole(Selector { id: Some("key/slot".into()), ..Selector::default() }), [true, false, true]);
        assert_eq!(whole(by_name("Slot")), [false; 3]);
    }

    #[test]
    fn what_the_memory_withholds_is_hidden_without_a_rule() {
        let source = pump();
        let withheld = Withheld { nodes: [1].into(), features: [(2, vec!["duct".into()])].into() };
        let targets = Targets::new(&source).without(&withheld);
        assert!(!targets.sees_part(&Grant::default(), 0));
        assert_eq!(targets.rules(&Grant::default(), &[], 2).hide[0].id.as_deref(), Some("duct"));
    }
}
