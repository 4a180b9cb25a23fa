//! What is hidden of a part is hidden of its mirrored and scaled variants too.
//!
//! The rules alone would not see to that. A recognised feature has another id in a variant, a scaled one has other
//! sizes, and a stretched hole is no hole. So each feature that the original loses is looked for in the variant: a step
//! by its id, and anything else by where it lies in the part. A variant in which one is not found is withheld.

use super::compiled::Compiled;
use super::targets::Targets;
use crate::build::{Built, Naming};
use crate::grant::{Grant, Rules, Subject};
use crate::kernel::Workers;
use crate::secrets::{Bearing, Cause, Occasion, PartInventory, Review, RoleState, Rule, Withheld};
use crate::source::{SourcePart, names};
use glam::DVec3;
use lod_core::shape::Bounds;

/// Two features are in the same place if their boxes differ by less than this share of the part. It allows for meshing.
const SAME_PLACE_SHARE: f64 = 5e-3;
/// Nor may they differ by more than this share of their own diagonal, so that a small one is not taken for its
/// neighbour.
const SAME_FEATURE_SHARE: f64 = 0.1;

impl Compiled<'_> {
    /// The inventory, in which what a variant loses with its original is a secret too. So it is remembered, and stays
    /// hidden if the original leaves the model.
    pub(super) fn inventory_with_variants(
        &mut self,
        role: RoleState,
        occasion: Occasion,
        workers: &Workers,
    ) -> Vec<PartInventory> {
        let mut inventory = self.inventory(role, occasion);
        if (0..self.parts.len()).all(|part| self.targets.original(part) == part) {
            return inventory;
        }
        let own = Review::new(role, &self.options.levels, inventory.clone(), occasion).withheld();
        let all = self.with_variants(role.grant, own.clone(), workers);
        for at in 0..inventory.len() {
            let index = inventory[at].index;
            let original = self.targets.original(index);
            if original == index {
                continue;
            }
            let cause = inherited_cause(role, inventory.iter().find(|part| part.index == original));
            let variant = &mut inventory[at];
            if variant.nodes.iter().any(|node| all.nodes.contains(node) && !own.nodes.contains(node)) {
                variant.part.cause.get_or_insert_with(|| cause.clone());
            }
            let has =
                |withheld: &Withheld, id: &String| withheld.features.get(&index).is_some_and(|ids| ids.contains(id));
            for feature in &mut variant.features {
                if has(&all, &feature.mark.id) && !has(&own, &feature.mark.id) {
                    feature.cause.get_or_insert_with(|| cause.clone());
                }
            }
        }
        inventory
    }

    /// `withheld`, and all that the variants which the role sees must lose because their originals do.
    pub(super) fn with_variants(&mut self, grant: &Grant, mut withheld: Withheld, workers: &Workers) -> Withheld {
        let targets = self.targets.without(&withheld);
        let parts = 0..self.parts.len();
        let is_seen_variant = |&part: &usize| targets.original(part) != part && targets.sees_part(grant, part);
        let variants: Vec<_> = parts.clone().filter(is_seen_variant).collect();
        if variants.is_empty() {
            return withheld;
        }
        let grants = Vec::from_iter(variants.iter().map(|&it| within_parts(&targets, grant, targets.original(it))));
        let is_needed = |part: &usize| variants.iter().any(|&it| it == *part || targets.original(it) == *part);
        let others = parts.filter(|part| !is_needed(part)).flat_map(|part| targets.placements(part));
        let only_these = Withheld { nodes: others.copied().collect(), features: withheld.features.clone() };

        let of_these = self.targets.without(&only_these);
        for (variant, hiding) in variants.into_iter().zip(grants) {
            self.compile_missing(&hiding, &only_these, workers);
            let is_secret = targets.placements(targets.original(variant)).iter().all(|it| withheld.nodes.contains(it));
            let further = if is_secret { None } else { self.further_secrets(&of_these, &hiding, variant) };
            match further {
                Some(ids) => withheld.features.entry(variant).or_default().extend(ids),
                None => withheld.nodes.extend(targets.placements(variant)),
            }
        }
        withheld
    }

    /// The ids of a variant's features that its original loses and it does not. None if it must be withheld whole.
    fn further_secrets(&self, targets: &Targets, hiding: &Grant, variant: usize) -> Option<Vec<String>> {
        let original = targets.original(variant);
        if targets.rules(hiding, &self.options.levels, original) == Rules::default() {
            return Some(Vec::new());
        }
        let lost = self.permitted(targets, hiding, original).ok().filter(|it| it.built.is_some())?.gone;
        if lost.is_empty() {
            return Some(Vec::new());
        }
        let lost_anyway = self.permitted(targets, hiding, variant).map_or(&[][..], |permitted| permitted.gone);
        let whole =
            |part: usize| Some(Whole::new(&targets.source.parts[part], &self.parts[part].as_ref()?.result.full));
        let original = whole(original)?;
        let variant = whole(variant)?;
        let mut ids = Vec::new();
        for secret in lost {
            let is_same = |subject: &&Subject| original.is_same(secret, &variant, subject);
            let features = variant.built.facts.iter().map(|facts| &facts.subject);
            let found: Vec<_> = features.chain(lost_anyway).filter(is_same).collect();
            if found.is_empty() {
                return None;
            }
            ids.extend(found.into_iter().filter(|it| !lost_anyway.contains(it)).map(|it| it.id.clone()));
        }
        Some(ids)
    }
}

/// The rules of a grant that take features from `original`, which it loses even if the role sees none of its
/// placements. A `show` list that leaves the original out says nothing of its features.
fn within_parts(targets: &Targets, grant: &Grant, original: usize) -> Grant {
    let is_listed = targets.placements(original).iter().any(|&node| targets.is_listed(grant, node));
    Grant {
        hide: grant.hide.iter().filter(|selector| !selector.is_whole_part()).cloned().collect(),
        show: grant.show.clone().filter(|_| is_listed),
        max_level: grant.max_level,
        ..Grant::default()
    }
}

/// The rules that hide anything of `original`. Where only the memory does, it may have been any of `hide`.
fn inherited_cause(role: RoleState, original: Option<&PartInventory>) -> Cause {
    let mut cause = Cause { bearing: Bearing::TakenAlong, ..Cause::default() };
    let items = original.into_iter().flat_map(|original| original.features.iter().chain([&original.part]));
    cause.rules.extend(items.filter_map(|item| item.cause.as_ref()).flat_map(|cause| cause.rules.iter().cloned()));
    if cause.rules.is_empty() {
        cause.rules.extend(role.wording.hide.iter().cloned().map(Rule::Hide));
    }
    cause
}

/// An original or a variant, with all its features.
struct Whole<'a> {
    built: &'a Built,
    bounds: Bounds,
    /// In x, as every mirrored variant is.
    is_mirrored: bool,
}

impl<'a> Whole<'a> {
    fn new(part: &SourcePart, built: &'a Built) -> Self {
        let is_mirrored = names::is_mirrored(part);
        Self { built, bounds: built.mesh(usize::MAX).bounds(), is_mirrored }
    }

    /// Whether one of its features is that feature of `other`.
    fn is_same(&self, ours: &Subject, other: &Self, theirs: &Subject) -> bool {
        if self.built.facts.iter().any(|facts| facts.subject == *ours && facts.naming != Naming::FromSizes) {
            return ours.id == theirs.id;
        }
        let ours = self.place_of(ours);
        let theirs = other.place_of(theirs);
        let slack = SAME_PLACE_SHARE.min(ours.size().length() * SAME_FEATURE_SHARE);
        ours.min.abs_diff_eq(theirs.min, slack) && ours.max.abs_diff_eq(theirs.max, slack)
    }

    /// A feature's box in shares of the part's, and unmirrored, which makes it the same at any scale.
    fn place_of(&self, subject: &Subject) -> Bounds {
        let unmirror = if self.is_mirrored { DVec3::new(-1.0, 1.0, 1.0) } else { DVec3::ONE };
        let in_shares = |corner: DVec3| (corner - self.bounds.centre()) / self.bounds.size() * unmirror;
        subject.bounds_mm.into_iter().map(in_shares).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::built_cube;

    #[test]
    fn a_recognised_feature_is_known_by_its_place_in_the_part() {
        let built = built_cube();
        let part = |from_x: f64, to_x: f64, is_mirrored| {
            let bounds = [DVec3::new(from_x, 0.0, 0.0), DVec3::new(to_x, 10.0, 10.0)].into_iter().collect();
            Whole { built: &built, bounds, is_mirrored }
        };
        let feature = |from_x: f64, to_x: f64| Subject {
            bounds_mm: [DVec3::new(from_x, 1.0, 0.0), DVec3::new(to_x, 3.0, 10.0)],
            ..Subject::default()
        };
        let is_same = |theirs| part(0.0, 10.0, false).is_same(&feature(1.0, 3.0), &part(-20.0, 0.0, true), &theirs);
        assert_eq!(
            [feature(-6.0, -2.0), feature(-18.0, -14.0), feature(-6.0, -3.0)].map(is_same),
            [true, false, false]
        );
    }
}
