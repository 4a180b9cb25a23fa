//! Feature scripts. docs/scripts.md defines them.

mod formula;
mod syntax;
mod tools;

use crate::kernel::{Kernel, Shape};
use crate::settings::{parse, suggestion};
use crate::source::{Body, Link, Source, Step};
use crate::{Error, Result, fail};
use formula::Parameters;
use glam::DAffine3;
use lod_core::manifest::{Attributes, Kind};
use lod_core::mesh::Bounds;
use lod_core::text::plain;
use std::collections::HashMap;
use syntax::{Feature, Part, Place, Script};
use tools::Maker;

/// `file` is for messages, and `name` for a part that has none.
pub(super) fn read(file: &str, text: &str, name: &str) -> Result<Source> {
    let script: Script = parse(file, text)?;
    let at = |span: std::ops::Range<usize>| {
        move |error: Error| error.about(format_args!("{file}:{}", exchange::text::line_of(text, span.start)))
    };
    if script.version.is_some_and(|version| version != 1) {
        return fail(format!("{file}: this Switchface reads feature scripts of version 1: upgrade it"));
    }
    if script.feature.is_empty() {
        return fail(format!("{file}: it has no [[feature]]"));
    }
    let parameters = Parameters::new(
        script.parameters.iter().map(|(name, value)| (name.clone(), value.get_ref().clone())).collect(),
    );
    script
        .parameters
        .values()
        .try_for_each(|value| parameters.number(value.get_ref()).map(drop).map_err(at(value.span())))?;
    let only = [Part { name: name.into(), ..Part::default() }];
    let parts: Vec<_> = if script.part.is_empty() {
        only.iter().collect()
    } else {
        script.part.iter().map(|part| part.get_ref()).collect()
    };
    let part_named = |name: Option<&String>| match name {
        None if parts.len() == 1 => Ok(0),
        None => fail("say which part this belongs to, with part = \"…\""),
        Some(name) => parts.iter().position(|part| part.name == *name).ok_or_else(|| {
            Error(format!(
                "no [[part]] is named {name:?}{}",
                suggestion(name, parts.iter().map(|part| part.name.as_str()))
            ))
        }),
    };
    let mut maker = Maker { kernel: Kernel::new()?, parameters: &parameters };
    let mut histories: Vec<_> = parts.iter().map(|_| Progress::default()).collect();
    for feature in &script.feature {
        let add = |part: usize| histories[part].add(&mut maker, feature.get_ref());
        let added = part_named(feature.get_ref().part.as_ref()).and_then(add);
        added.map_err(|error| at(feature.span())(error.about(format_args!("feature {:?}", feature.get_ref().id))))?;
    }
    let mut source = Source::default();
    for (part, history) in parts.iter().zip(histories) {
        let wrong = |cause: &str| Error(format!("{file}: part {:?} {cause}", part.name));
        let colour = part
            .colour
            .as_ref()
            .map(|colour| exchange::colour::from_hex(colour).ok_or_else(|| wrong("needs a colour like \"#c87533\"")));
        if history.steps.is_empty() {
            return Err(wrong("has no feature"));
        }
        let index = source.add(&part.name, colour.transpose()?, Body::History(history.steps));
        source.parts[index as usize].attributes = attributes([("material", &part.material), ("notes", &part.notes)]);
    }
    let mut groups = HashMap::new();
    for place in &script.place {
        let Place { part, name, group, .. } = place.get_ref();
        let (part, motion) = part_named(Some(part))
            .and_then(|part| Ok((part, maker.placement(place.get_ref())?)))
            .map_err(at(place.span()))?;
        let parent = group
            .as_ref()
            .map(|group| *groups.entry(group).or_insert_with(|| source.place(group, None, None, DAffine3::IDENTITY)));
        source.place(name.as_deref().unwrap_or_default(), parent, Some(part as u32), motion);
    }
    for part in 0..parts.len() as u32 {
        if source.nodes.iter().all(|node| node.part != Some(part)) {
            source.place("", None, Some(part), DAffine3::IDENTITY);
        }
    }
    Ok(source)
}

fn attributes<const N: usize>(given: [(&str, &Option<String>); N]) -> Attributes {
    given.into_iter().filter_map(|(name, value)| Some((name.into(), plain(value.as_ref()?)))).collect()
}

/// One part so far.
#[derive(Default)]
struct Progress {
    steps: Vec<Step>,
    /// Each step's tool, and whether it adds.
    tools: Vec<Option<(Shape, bool)>>,
    solid: Option<Shape>,
}

impl Progress {
    fn earlier(&self, id: &str) -> Result<usize> {
        let unknown = || {
            Error(format!(
                "no earlier feature has the id {id:?}{}",
                suggestion(id, self.steps.iter().map(|step| step.id.as_str()))
            ))
        };
        self.steps.iter().position(|step| step.id == id).ok_or_else(unknown)
    }

    fn add(&mut self, maker: &mut Maker, feature: &Feature) -> Result<()> {
        if feature.id.is_empty() || !feature.id.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c)) {
            return fail("an id is made of letters, digits, \"-\", \"_\" and \".\"");
        }
        if self.earlier(&feature.id).is_ok() {
            return fail("an earlier feature has the same id");
        }
        if feature.operations() != 1 {
            return fail("it needs just one of add, cut, hole, fillet, chamfer, linear, circular and mirror");
        }
        let mut links = feature
            .on
            .iter()
            .flat_map(|on| on.ids())
            .map(|id| self.earlier(id).map(Link::Step))
            .collect::<Result<Vec<_>>>()?;
        let mut kind = feature
            .kind
            .as_ref()
            .map(|kind| Kind::from_name(kind).ok_or_else(|| Error(format!("{kind:?} is no kind of feature"))))
            .transpose()?;
        let (tool, after) = match (self.solid, &feature.add) {
            (None, Some(body)) => maker.body(body).map(|tool| (Some((tool, true)), tool))?,
            (None, None) => return fail("a part's first feature must add something"),
            (Some(before), _) if feature.fillet.is_some() || feature.chamfer.is_some() => {
                let (after, edges) = maker.blend(before, feature)?;
                links.extend(edges.into_iter().map(|edge| Link::Edge(self.steps.len() - 1, edge)));
                kind = kind.or(Some(if feature.fillet.is_some() { Kind::Fillet } else { Kind::Chamfer }));
                (None, after)
            }
            (Some(before), _) => {
                let (tool, adds) = self.tool(maker, feature, &mut links)?;
                kind = kind.or(feature.hole.as_ref().map(|_| Kind::Hole));
                (Some((tool, adds)), maker.kernel.apply(before, tool, adds)?)
            }
        };
        let after =
            maker.kernel.unify(after).ok().filter(|&merged| maker.kernel.is_valid(merged) == Ok(true)).unwrap_or(after);
        let solid = maker.kernel.save(after)?;
        if solid.volume_mm3.is_none() || !maker.kernel.is_valid(after)? {
            return fail("it leaves no valid solid");
        }
        let saved = tool.map(|(tool, adds)| maker.kernel.save_tool(tool, adds)).transpose()?;
        let follows = tool.map(|(tool, _)| self.overlapped(&mut maker.kernel, tool)).transpose()?.unwrap_or_default();
        let (id, name) = (feature.id.clone(), plain(feature.name.as_ref().unwrap_or(&feature.id)));
        self.steps.push(Step {
            id,
            name,
            counted: false,
            kind,
            attributes: attributes([("notes", &feature.notes)]),
            solid,
            tool: saved,
            links,
            follows,
        });
        self.tools.push(tool);
        self.solid = Some(after);
        Ok(())
    }

    fn tool(&self, maker: &mut Maker, feature: &Feature, links: &mut Vec<Link>) -> Result<(Shape, bool)> {
        if let Some(body) = feature.add.as_ref().or(feature.cut.as_ref()) {
            return Ok((maker.body(body)?, feature.add.is_some()));
        }
        if let Some(hole) = &feature.hole {
            // "Through" must hold whichever of the cuts are left out.
            let stock: Bounds = self
                .steps
                .iter()
                .filter_map(|step| step.tool.as_ref())
                .filter(|tool| tool.adds)
                .flat_map(|tool| tool.bounds_mm)
                .collect();
            return Ok((maker.hole(hole, stock)?, false));
        }
        let original = self.earlier(feature.original().unwrap_or_default())?;
        let Some((tool, adds)) = self.tools[original] else {
            return fail("a fillet or chamfer cannot be repeated; list more edges in it");
        };
        links.push(Link::Step(original));
        Ok((maker.copies(tool, feature)?, adds))
    }

    /// The earlier steps whose tools share space with `tool`.
    fn overlapped(&self, kernel: &mut Kernel, tool: Shape) -> Result<Vec<usize>> {
        let (bounds, mut found) = (kernel.bounds(tool)?.grown(-1e-4), Vec::new());
        for (index, (step, other)) in self.steps.iter().zip(&self.tools).enumerate().skip(1) {
            if let (Some(saved), Some((other, _))) = (&step.tool, other)
                && Bounds::from_iter(saved.bounds_mm).touches(&bounds)
                && kernel.common(tool, *other).and_then(|both| kernel.count(both, "solid")) != Ok(0)
            {
                found.push(index);
            }
        }
        Ok(found)
    }
}
