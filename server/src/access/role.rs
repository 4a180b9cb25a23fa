//! One role of a policy: its rules, and what it may do.

use cad::compile::sees_whole;
use cad::grant::{Grant, Level, fits};
use cad::secrets::Wording;
use cad::source::Source;

/// The default sees everything, and may do nothing else.
#[derive(Debug, Clone, Default)]
pub struct Role {
    /// Its rules. They are private because they are not all that it is kept from: see [`crate::access`].
    pub(super) grant: Grant,
    /// The rules as its memory compares them from one revision to the next.
    pub(super) wording: Wording,
    /// It may edit the model's script.
    pub edit: bool,
    /// It may be given exact shapes.
    pub packages: bool,
    /// It places parts, leads the camera, and goes first among editors.
    pub lead: bool,
    /// Patterns for the names of the parts that it may upload.
    pub owns: Vec<String>,
}

impl Role {
    /// Whether it has no rule at all.
    pub(crate) fn sees_everything(&self) -> bool {
        self.grant.sees_everything()
    }

    /// Whether none of its rules bears on the part at a position in `source`. Its memory may still hold a secret there.
    pub(crate) fn has_no_rule_on(&self, source: &Source, levels: &[Level], part: usize) -> bool {
        sees_whole(source, &self.grant, levels, part)
    }

    pub(crate) fn owns_part(&self, name: &str) -> bool {
        self.owns.iter().any(|pattern| fits(pattern, name))
    }

    pub(crate) fn is_told_names(&self) -> bool {
        !self.grant.neutral_names
    }

    /// Decisions are made of names and sizes, so a role that is not told the real ones is told no decisions.
    pub(crate) fn is_told_decisions(&self) -> bool {
        self.is_told_names() && !self.grant.envelope && self.grant.has_attribute("sizes")
    }
}

#[cfg(test)]
mod tests {
    use crate::access::{Policy, Role};

    fn role(rules: &str) -> Role {
        Policy::parse("p.toml", &format!("[roles.r]\n{rules}")).unwrap().roles.remove("r").unwrap()
    }

    #[test]
    fn what_a_role_may_do_is_no_rule_on_what_it_sees() {
        assert!(role("lead = true\npackages = true\notherwise = 'withhold'").sees_everything());
        assert!(!role("hide = [{ kind = 'hole' }]").sees_everything());
    }

    #[test]
    fn a_role_owns_the_parts_that_fit_its_patterns() {
        let supplier = role("owns = ['Guide *']");
        assert!(supplier.owns_part("guide pin"));
        assert!(!supplier.owns_part("Base"));
        assert!(!role("").owns_part("Base"));
    }

    #[test]
    fn decisions_are_told_only_with_real_names_and_sizes() {
        assert!(role("hide = [{ kind = 'hole' }]").is_told_decisions());
        for rule in ["neutral_names = true", "envelope = true", "attributes = ['material']"] {
            assert!(!role(rule).is_told_decisions(), "{rule}");
        }
    }
}
