//! One feature after another. Each starts from the saved step before it, in a kernel of its own,
//! so that it comes out the same whether or not the earlier ones were built just now.

use super::syntax::Feature;
use super::tools::Maker;
use crate::kernel::{Kernel, Shape};
use crate::settings::suggestion;
use crate::source::{Link, Step};
use crate::{Error, Result, fail};
use exchange::text::nfc;
use lod_core::Digest;
use lod_core::manifest::{Attributes, Kind};
use lod_core::mesh::Bounds;
use lod_core::text::plain;

/// A through hole is this many times as long as its part's first feature is wide. Its length must owe nothing to later
/// features, which may be hidden, because its copies and its order among other tools depend on it.
const THROUGH_FACTOR: f64 = 100.0;

pub(super) fn attributes<const N: usize>(given: [(&str, &Option<String>); N]) -> Attributes {
    given.into_iter().filter_map(|(name, value)| Some((name.into(), plain(value.as_ref()?)))).collect()
}

/// One part so far.
#[derive(Default)]
pub(super) struct Progress {
    pub steps: Vec<Step>,
}

impl Progress {
    fn earlier(&self, id: &str) -> Result<usize> {
        let unknown = || {
            Error(format!(
                "no earlier feature has the id {id:?}{}",
                suggestion(id, self.steps.iter().map(|step| step.id.as_str()))
            ))
        };
        self.steps.iter().position(|step| step.id == nfc(id)).ok_or_else(unknown)
    }

    pub fn add(&mut self, maker: &mut Maker, feature: &Feature, recipe: Digest) -> Result<()> {
        let id = nfc(&feature.id).into_owned();
        if id.is_empty() || !id.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c)) {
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
        let before = self.steps.last().map(|step| maker.kernel.read(&step.solid.brep)).transpose()?;
        let (tool, after) = match (before, &feature.add) {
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
        let merged = maker.kernel.unify(after).ok().filter(|&merged| maker.kernel.is_valid(merged) == Ok(true));
        let solid = maker.kernel.save(merged.unwrap_or(after))?;
        if solid.volume_mm3.is_none() || (merged.is_none() && !maker.kernel.is_valid(after)?) {
            return fail("it leaves no valid solid");
        }
        let saved = tool.map(|(tool, adds)| maker.kernel.save_tool(tool, adds)).transpose()?;
        let follows = tool.map(|(tool, _)| self.overlapped(&mut maker.kernel, tool)).transpose()?.unwrap_or_default();
        let name = plain(feature.name.as_ref().unwrap_or(&id));
        self.steps.push(Step {
            id,
            name,
            counted: false,
            kind,
            attributes: attributes([("notes", &feature.notes), ("author", &feature.author)]),
            solid,
            tool: saved,
            links,
            follows,
            recipe: Some(recipe),
        });
        Ok(())
    }

    fn tool(&self, maker: &mut Maker, feature: &Feature, links: &mut Vec<Link>) -> Result<(Shape, bool)> {
        if let Some(body) = feature.add.as_ref().or(feature.cut.as_ref()) {
            return Ok((maker.body(body)?, feature.add.is_some()));
        }
        if let Some(hole) = &feature.hole {
            let stock: Vec<_> =
                self.steps.iter().filter_map(|step| step.tool.as_ref()).filter(|tool| tool.adds).collect();
            let first: Bounds = stock.iter().take(1).flat_map(|tool| tool.bounds_mm).collect();
            let mut through_mm = THROUGH_FACTOR * maker.reach(hole, first)?;
            // "Through" must hold for any stock, and whichever of the cuts are left out.
            let needed_mm = maker.reach(hole, stock.iter().flat_map(|tool| tool.bounds_mm).collect())?;
            while through_mm < needed_mm {
                through_mm *= THROUGH_FACTOR;
            }
            return Ok((maker.hole(hole, through_mm)?, false));
        }
        let original = self.earlier(feature.original().unwrap_or_default())?;
        let Some(tool) = &self.steps[original].tool else {
            return fail("a fillet or chamfer cannot be repeated; list more edges in it");
        };
        links.push(Link::Step(original));
        let shape = maker.kernel.read(&tool.brep)?;
        Ok((maker.copies(shape, feature)?, tool.adds))
    }

    /// The earlier steps whose tools share space with `tool`.
    fn overlapped(&self, kernel: &mut Kernel, tool: Shape) -> Result<Vec<usize>> {
        let (bounds, mut found) = (kernel.bounds(tool)?.grown(-1e-4), Vec::new());
        for (index, step) in self.steps.iter().enumerate().skip(1) {
            if let Some(saved) = &step.tool
                && Bounds::from_iter(saved.bounds_mm).touches(&bounds)
                && kernel
                    .read(&saved.brep)
                    .and_then(|other| kernel.common(tool, other))
                    .and_then(|both| kernel.count(both, "solid"))
                    != Ok(0)
            {
                found.push(index);
            }
        }
        Ok(found)
    }
}
