//! A role's effective grant: its rules, and what it has been kept from so far.

use super::{Compiled, Granted};
use crate::Result;
use crate::grant::{Grant, Otherwise};
use crate::secrets::{Memory, Occasion, Report, Review, Surface, Withheld, Wording};
use crate::worker::Workers;

/// What a policy says of a role, and what is remembered for it.
#[derive(Clone, Copy)]
pub struct Role<'a> {
    pub grant: &'a Grant,
    pub wording: &'a Wording,
    pub memory: &'a Memory,
}

/// What a role may see of one revision. Views and packages are made from this alone, and only
/// [`Compiled::effective_grant`] makes it, so nothing is compiled for a role without its memory:
///
/// ```compile_fail,E0308
/// fn leak(compiled: &switchface_cad::compile::Compiled, rules: &switchface_cad::grant::Grant) {
///     let _ = compiled.granted(rules);
/// }
/// ```
#[derive(Debug, Clone)]
pub struct EffectiveGrant {
    pub(super) grant: Grant,
    pub(super) withheld: Withheld,
}

/// An effective grant, and what it has added to the role's memory.
pub struct Reviewed {
    pub grant: EffectiveGrant,
    pub memory: Memory,
    pub report: Report,
}

impl Compiled<'_> {
    /// `revision` is the number that these parts have, or will have. Whatever is in doubt is withheld.
    pub fn effective_grant(&mut self, role: Role, occasion: Occasion, revision: u32, workers: &Workers) -> Reviewed {
        let mut grant = role.grant.clone();
        if occasion.is_live() && grant.otherwise == Otherwise::Fail {
            grant.otherwise = Otherwise::Withhold;
        }
        let mut effective = EffectiveGrant { grant, withheld: Withheld::default() };
        self.complete(&effective, workers);
        if role.wording.hides_nothing() {
            let memory = role.memory.without_secrets();
            return Reviewed { grant: effective, memory, report: Report::default() };
        }
        let inventory = self.inventory(role, occasion.is_live());
        let mut review =
            Review::new(role.memory, (role.grant, &self.options.levels, role.wording), inventory, occasion);
        effective.withheld = review.withheld();
        self.complete(&effective, workers);

        let scope = self.scope.without(&effective.withheld);
        review.search_solids(|part| {
            let built = self.permitted(&scope, &effective.grant, part).ok()?.built?;
            // An envelope is made from the base, so that is where a secret would show.
            let (built, features) =
                if effective.grant.envelope { (&self.parts[part].as_ref()?.1.full, 1) } else { (built, usize::MAX) };
            Some(Surface::new(&built.mesh(features), &built.part.about.grid))
        });
        effective.withheld = review.withheld();

        let scope = self.scope.without(&effective.withheld);
        let gets = |part| self.permitted(&scope, &effective.grant, part).is_ok_and(|it| it.built.is_some());
        let (memory, report) = review.finish(revision, gets);
        Reviewed { grant: effective, memory, report }
    }

    /// All of the model, for its owner.
    pub fn full(&self) -> Result<Granted> {
        self.granted(&EffectiveGrant { grant: Grant::default(), withheld: Withheld::default() })
    }
}
