//! One feature after another. Each starts from the saved step before it, in a kernel of its own,
//! so that it comes out the same whether or not the earlier ones were built just now.

use super::syntax::Feature;
use super::tools::Maker;
use crate::error::{Error, Result};
use crate::kernel::{Kernel, Shape, ToolShape};
use crate::settings::suggestion;
use crate::source::{BuiltOn, Step};
use exchange::text::nfc;
use lod_core::Digest;
use lod_core::shape::Bounds;
use lod_core::text::plain;
use lod_core::view::{Attributes, Kind};

/// A through hole is this many times as long as its part's first feature is wide. Its length must owe nothing to later
/// features, which may be hidden, because its copies and its order among other tools depend on it.
const THROUGH_FACTOR: f64 = 100.0;
/// Tools whose boxes overlap by less than this only touch.
const TOUCH_MM: f64 = 1e-4;

/// Those of some optional keys that are given.
pub(super) fn attributes<const N: usize>(given: [(&str, &Option<String>); N]) -> Attributes {
    given.into_iter().filter_map(|(name, value)| Some((name.into(), plain(value.as_ref()?)))).collect()
}

/// What a feature's operation comes to.
struct Applied {
    after: Shape,
    /// None for a fillet or chamfer.
    tool: Option<ToolShape>,
    /// What the operation says of its kind.
    kind: Option<Kind>,
}

/// One part so far.
#[derive(Default)]
pub(super) struct PartHistory {
    pub steps: Vec<Step>,
}

impl PartHistory {
    fn earlier(&self, id: &str) -> Result<usize> {
        let unknown = || {
            Error::Mistake(format!(
                "no earlier feature has the id {id:?}{}",
                suggestion(id, self.steps.iter().map(|step| step.id.as_str()))
            ))
        };
        self.steps.iter().position(|step| step.id == nfc(id)).ok_or_else(unknown)
    }

    /// Builds a feature on the last step.
    pub fn add(&mut self, maker: &mut Maker, feature: &Feature, recipe: Digest) -> Result<()> {
        let id = nfc(&feature.id).into_owned();
        self.check(&id, feature)?;
        let mut links = Vec::new();
        for on in feature.on.iter().flat_map(|on| on.ids()) {
            links.push(BuiltOn::Step(self.earlier(on)?));
        }
        let stated_kind = feature.kind.as_deref().map(kind_named).transpose()?;
        let Applied { after, tool, kind } = self.apply(maker, feature, &mut links)?;
        let merged = maker.kernel.unify(after).ok().filter(|&merged| maker.kernel.is_valid(merged) == Ok(true));
        let solid = maker.kernel.save(merged.unwrap_or(after))?;
        if solid.volume_mm3.is_none() || (merged.is_none() && !maker.kernel.is_valid(after)?) {
            return Err(Error::Mistake("it leaves no valid solid".into()));
        }
        let saved = tool.map(|tool| maker.kernel.save_tool(tool)).transpose()?;
        let overlaps = match tool {
            Some(tool) => self.overlapped(&mut maker.kernel, tool.shape)?,
            None => Vec::new(),
        };
        self.steps.push(Step {
            name: plain(feature.name.as_ref().unwrap_or(&id)),
            id,
            counted: false,
            kind: stated_kind.or(kind),
            attributes: attributes([("notes", &feature.notes), ("author", &feature.author)]),
            solid,
            tool: saved,
            links,
            overlaps,
            recipe: Some(recipe),
        });
        Ok(())
    }

    fn check(&self, id: &str, feature: &Feature) -> Result<()> {
        if id.is_empty() || !id.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c)) {
            return Err(Error::Mistake("an id is made of letters, digits, \"-\", \"_\" and \".\"".into()));
        }
        if self.earlier(&feature.id).is_ok() {
            return Err(Error::Mistake("an earlier feature has the same id".into()));
        }
        if feature.operations() != 1 {
            return Err(Error::Mistake(
                "it needs just one of add, cut, hole, fillet, chamfer, linear, circular and mirror".into(),
            ));
        }
        Ok(())
    }

    /// Adds to `links` the edges or the step that the operation refers to.
    fn apply(&self, maker: &mut Maker, feature: &Feature, links: &mut Vec<BuiltOn>) -> Result<Applied> {
        let Some(last) = self.steps.last() else {
            let Some(body) = &feature.add else {
                return Err(Error::Mistake("a part's first feature must add something".into()));
            };
            let shape = maker.body(body)?;
            return Ok(Applied { after: shape, tool: Some(ToolShape { shape, adds: true }), kind: None });
        };
        let before = maker.kernel.read(&last.solid.brep)?;
        if feature.fillet.is_some() || feature.chamfer.is_some() {
            let (after, edges) = maker.blend(before, feature)?;
            links.extend(edges.into_iter().map(|edge| BuiltOn::Edge(self.steps.len() - 1, edge)));
            let kind = if feature.fillet.is_some() { Kind::Fillet } else { Kind::Chamfer };
            return Ok(Applied { after, tool: None, kind: Some(kind) });
        }
        let tool = self.tool(maker, feature, links)?;
        let kind = feature.hole.is_some().then_some(Kind::Hole);
        Ok(Applied { after: maker.kernel.apply(before, tool)?, tool: Some(tool), kind })
    }

    fn tool(&self, maker: &mut Maker, feature: &Feature, links: &mut Vec<BuiltOn>) -> Result<ToolShape> {
        if let Some(body) = feature.add.as_ref().or(feature.cut.as_ref()) {
            return Ok(ToolShape { shape: maker.body(body)?, adds: feature.add.is_some() });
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
            return Ok(ToolShape { shape: maker.hole(hole, through_mm)?, adds: false });
        }
        let original = self.earlier(feature.original().unwrap_or_default())?;
        let Some(tool) = &self.steps[original].tool else {
            return Err(Error::Mistake("a fillet or chamfer cannot be repeated; list more edges in it".into()));
        };
        links.push(BuiltOn::Step(original));
        let shape = maker.kernel.read(&tool.brep)?;
        Ok(ToolShape { shape: maker.copies(shape, feature)?, adds: tool.adds })
    }

    /// The earlier steps but the first whose tools share space with `tool`. Where the kernel fails, they count as such.
    fn overlapped(&self, kernel: &mut Kernel, tool: Shape) -> Result<Vec<usize>> {
        let bounds = kernel.bounds(tool)?.grown(-TOUCH_MM);
        let mut found = Vec::new();
        for (index, step) in self.steps.iter().enumerate().skip(1) {
            if let Some(saved) = &step.tool
                && Bounds::from_iter(saved.bounds_mm).touches(&bounds)
                && count_common_solids(kernel, tool, &saved.brep) != Ok(0)
            {
                found.push(index);
            }
        }
        Ok(found)
    }
}

fn count_common_solids(kernel: &mut Kernel, tool: Shape, other_brep: &str) -> Result<usize> {
    let other = kernel.read(other_brep)?;
    let both = kernel.common(tool, other)?;
    kernel.count(both, "solid")
}

fn kind_named(kind: &str) -> Result<Kind> {
    Kind::from_name(kind).ok_or_else(|| Error::Mistake(format!("{kind:?} is no kind of feature")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feature_needs_a_new_plain_id_and_just_one_operation() {
        let history = PartHistory { steps: vec![crate::fixtures::step("plate", 100.0, 1)] };
        let passes =
            |id: &str, keys: &str| history.check(id, &toml::from_str(&format!("id = {id:?}\n{keys}")).unwrap()).is_ok();
        let cut = "cut.box.size = [1, 1, 1]";
        assert!(passes("notch-1", cut));
        assert!(!passes("notch/1", cut) && !passes("plate", cut) && !passes("notch-1", ""));
    }
}
