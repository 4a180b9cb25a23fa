//! A role's effective grant, which is its rules and what it has been kept from so far, and the view that it allows.
//!
//! The fields of [`EffectiveGrant`] are private to this file, so all that can make one is here.

use super::compiled::{Compiled, Permitted};
use super::granted::{Granted, WithheldPart};
use super::targets::Targets;
use super::view::{Chosen, compose};
use crate::error::{Context, Error, Result};
use crate::grant::{Grant, Otherwise, Rules};
use crate::kernel::Workers;
use crate::secrets::{Memory, Occasion, Report, Review, RoleState, Surface, Withheld};

/// What a role may see of one revision. Views and packages are made from this alone, and only
/// [`Compiled::effective_grant`] makes it:
///
/// ```
/// use switchface_cad::{compile::{Compiled, EffectiveGrant}, grant::Grant};
/// fn view(compiled: &Compiled, _rules: &Grant, reviewed: &EffectiveGrant) {
///     let _ = compiled.granted(reviewed);
/// }
/// ```
///
/// So nothing is compiled for a role without its memory. Stable Rust does not check why an example fails to compile,
/// so this one differs from the one above in a single word:
///
/// ```compile_fail,E0308
/// use switchface_cad::{compile::{Compiled, EffectiveGrant}, grant::Grant};
/// fn view(compiled: &Compiled, _rules: &Grant, reviewed: &EffectiveGrant) {
///     let _ = compiled.granted(_rules);
/// }
/// ```
///
/// Nor can other rules be put into one:
///
/// ```compile_fail,E0616
/// use switchface_cad::{compile::EffectiveGrant, grant::Grant};
/// fn widen(reviewed: &mut EffectiveGrant) {
///     reviewed.grant = Grant::default();
/// }
/// ```
#[derive(Debug, Clone)]
pub struct EffectiveGrant {
    grant: Grant,
    withheld: Withheld,
}

/// An effective grant, and what it has added to the role's memory.
pub struct Reviewed {
    pub grant: EffectiveGrant,
    pub memory: Memory,
    pub report: Report,
}

impl Compiled<'_> {
    /// Reviews this revision against a role's memory. Whatever is uncertain is withheld.
    /// `revision` is the number that these parts have, or will have.
    pub fn effective_grant(
        &mut self,
        role: RoleState,
        occasion: Occasion,
        revision: u32,
        workers: &Workers,
    ) -> Reviewed {
        let mut grant = role.grant.clone();
        // Nobody would read the refusal.
        if occasion.is_automatic() && grant.otherwise == Otherwise::Fail {
            grant.otherwise = Otherwise::Withhold;
        }
        self.compile_missing(&grant, &Withheld::default(), workers);
        if role.wording.hides_nothing() {
            let grant = EffectiveGrant { grant, withheld: Withheld::default() };
            return Reviewed { grant, memory: role.memory.without_secrets(), report: Report::default() };
        }
        let inventory = self.inventory_with_variants(role, occasion, workers);
        let mut review = Review::new(role, &self.options.levels, inventory, occasion);
        let withheld = self.with_variants(&grant, review.withheld(), workers);
        self.compile_missing(&grant, &withheld, workers);

        let targets = self.targets.without(&withheld);
        review.search_solids(|part| self.surface_to_search(&targets, &grant, part));
        let withheld = self.with_variants(&grant, review.withheld(), workers);

        let targets = self.targets.without(&withheld);
        let gets = |part| self.permitted(&targets, &grant, part).is_ok_and(|permitted| permitted.built.is_some());
        let (memory, report) = review.finish(revision, gets);
        Reviewed { grant: EffectiveGrant { grant, withheld }, memory, report }
    }

    /// The surface on which a secret would show to the role. None if it gets nothing of the part.
    fn surface_to_search(&self, targets: &Targets, grant: &Grant, part: usize) -> Option<Surface> {
        let permitted = self.permitted(targets, grant, part).ok()?.built?;
        if grant.envelope {
            // An envelope is made from the base, so that is where a secret would show.
            let full = &self.parts[part].as_ref()?.result.full;
            return Some(Surface::new(&full.mesh(1), &full.part.about.grid));
        }
        Some(Surface::new(&permitted.mesh(usize::MAX), &permitted.part.about.grid))
    }

    /// All of the model, for its owner.
    pub fn full(&self) -> Result<Granted> {
        self.granted(&EffectiveGrant { grant: Grant::default(), withheld: Withheld::default() })
    }

    /// A role's view. Fails with every part from which something hidden cannot be removed.
    pub fn granted(&self, effective: &EffectiveGrant) -> Result<Granted> {
        let targets = self.targets.without(&effective.withheld);
        let grant = &effective.grant;
        let mut granted = Granted::default();
        let mut chosen = Vec::new();
        let mut failures = Vec::new();
        for index in (0..self.parts.len()).filter(|&index| self.parts[index].is_some()) {
            let name = &targets.source.parts[index].name;
            let Permitted { built, hidden, taken_along, shortfall, .. } = match self.permitted(&targets, grant, index) {
                Ok(permitted) => permitted,
                Err(cause) => {
                    failures.push(cause.about(Context::Part(name.clone())));
                    continue;
                }
            };
            let with_part =
                |feature: &String| if self.parts.len() > 1 { format!("{name}: {feature}") } else { feature.clone() };
            granted.hidden.extend(hidden.iter().map(with_part));
            granted.taken_along.extend(taken_along.iter().map(with_part));
            if built.is_none() || shortfall.is_some() {
                granted.withheld.push(WithheldPart { name: name.clone(), shortfall });
            }
            if let Some(built) = built {
                chosen.push(Chosen { index, built });
            }
        }
        Error::all_of(failures)?;
        Ok(compose(&targets, grant, &self.options.levels, &chosen, granted))
    }

    /// The rules for each part of the source.
    pub(crate) fn rules(&self, effective: &EffectiveGrant) -> Vec<Rules> {
        let targets = self.targets.without(&effective.withheld);
        (0..self.parts.len()).map(|part| targets.rules(&effective.grant, &self.options.levels, part)).collect()
    }
}
