//! Chooses a new revision's source and policy, compiles it, and refuses it if a secret may show.

use super::prepare::{Compilation, Previous};
use super::publishing::{Change, Publishing};
use crate::access::Policy;
use crate::error::{Error, Result, about_file, refuse};
use crate::store::{Revision, Store};
use cad::kernel::Workers;
use cad::secrets::Finding;
use cad::source::Source;
use lod_core::text::tally;
use std::borrow::Cow;

/// A refusal describes no more uncertain secrets than this for each role. Of the rest, it names the parts.
const UNCERTAIN_TOLD: usize = 10;

/// What a revision is compiled from, beside its policy.
pub(super) struct Input<'a> {
    pub source: Cow<'a, Source>,
    /// For messages and `list`.
    pub name: String,
    pub tolerance_mm: Option<f64>,
}

/// A revision that has been compiled, and may be committed on top of `previous` and of no other.
pub(super) struct PendingRevision<'a> {
    pub previous: Option<Revision>,
    pub input: Input<'a>,
    pub policy_text: String,
    pub compilation: Compilation,
}

impl<'a> Publishing<'a> {
    pub(super) fn pending(
        &self,
        store: Option<&Store>,
        latest: Option<Revision>,
        workers: &Workers,
    ) -> Result<PendingRevision<'a>> {
        let previous = store.zip(latest.as_ref()).map(|(store, revision)| Previous { store, revision });
        let policy = choose_policy(self.model, self.policy.as_ref(), text_of(&self.began), text_of(&latest))?;
        let input = self.input(previous, workers)?;
        let compilation = match self.prepare(&input.source, &policy, input.tolerance_mm, previous, workers) {
            Err(Error::Cad(cause)) => return Err(about_file(&input.name, cause)),
            outcome => outcome?,
        };
        let roles = &compilation.prepared.roles;
        refuse_uncertain(roles.iter().map(|(role, view)| (role.as_str(), &view.report.uncertain[..])))?;
        Ok(PendingRevision { previous: latest, input, policy_text: policy.text, compilation })
    }

    fn input(&self, previous: Option<Previous>, workers: &Workers) -> Result<Input<'a>> {
        match (self.change, previous) {
            (Change::File { name, source, tolerance_mm, .. }, _) => {
                Ok(Input { source: Cow::Borrowed(source), name: name.into(), tolerance_mm })
            }
            (Change::Policy, Some(Previous { store, revision })) => Ok(Input {
                source: Cow::Owned(store.source(revision.source)?),
                name: revision.origin.file.clone(),
                tolerance_mm: revision.origin.tolerance_mm,
            }),
            (Change::Package(returned), Some(Previous { store, revision })) => Ok(Input {
                source: Cow::Owned(returned.put_into(store, revision, workers)?),
                name: format!("the package {}", returned.entry.name),
                tolerance_mm: revision.origin.tolerance_mm,
            }),
            (_, None) => refuse(format!("{:?} has been removed meanwhile", self.model)),
        }
    }
}

fn text_of(revision: &Option<Revision>) -> Option<&str> {
    revision.as_ref().map(|revision| revision.origin.policy.as_str())
}

/// The given policy or else the model's, so that forgetting to give one does not drop the roles. `at_start` and `now`
/// are the texts of the model's: a slow command must not undo a policy that came after it began.
fn choose_policy(model: &str, given: Option<&Policy>, at_start: Option<&str>, now: Option<&str>) -> Result<Policy> {
    match (given, now) {
        (Some(given), Some(now)) if now != given.text && Some(now) != at_start => refuse(format!(
            "the policy of {model:?} has been changed since this command began\n  nothing was published; see `switchface policy {model}`, and try again"
        )),
        (Some(given), _) => Ok(given.clone()),
        (None, Some(now)) => Policy::parse("the model's last policy", now),
        (None, None) => Ok(Policy::default()),
    }
}

/// The owner is there to decide, so nothing is withheld in silence.
fn refuse_uncertain<'a>(by_role: impl IntoIterator<Item = (&'a str, &'a [Finding])>) -> Result<()> {
    let mut lines = Vec::new();
    for (role, uncertain) in by_role {
        for finding in uncertain.iter().take(UNCERTAIN_TOLD) {
            lines.push(format!("role {role:?}: {}", finding.why_uncertain()));
        }
        if uncertain.len() > UNCERTAIN_TOLD {
            let rest = &uncertain[UNCERTAIN_TOLD..];
            let parts = tally(rest.iter().map(|finding| &finding.part));
            lines.push(format!("role {role:?}: and {} more, in {parts}", rest.len()));
        }
    }
    if lines.is_empty() {
        return Ok(());
    }
    refuse(format!(
        "something that was hidden may show\n  {}\n  nothing was published; hide it in the policy, or give --reveal if the role may see it",
        lines.join("\n  ")
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    const OLD: &str = "[roles.old]";
    const OURS: &str = "[roles.ours]";
    const THEIRS: &str = "[roles.theirs]";

    fn chosen(given: Option<&str>, at_start: Option<&str>, now: Option<&str>) -> Result<String> {
        let given = given.map(|text| Policy::parse("p.toml", text).unwrap());
        Ok(choose_policy("m", given.as_ref(), at_start, now)?.text)
    }

    #[test]
    fn without_a_policy_the_models_latest_stays() {
        assert_eq!(chosen(None, Some(OLD), Some(THEIRS)).unwrap(), THEIRS);
        assert_eq!(chosen(None, None, None).unwrap(), "");
    }

    #[test]
    fn a_given_policy_replaces_the_one_that_was_there_at_the_start() {
        assert_eq!(chosen(Some(OURS), Some(OLD), Some(OLD)).unwrap(), OURS);
        assert_eq!(chosen(Some(OURS), None, None).unwrap(), OURS);
    }

    #[test]
    fn a_policy_that_came_meanwhile_is_not_undone() {
        assert!(chosen(Some(OURS), Some(OLD), Some(THEIRS)).is_err());
        assert!(chosen(Some(OURS), None, Some(THEIRS)).is_err());
        assert_eq!(chosen(Some(OURS), Some(OLD), Some(OURS)).unwrap(), OURS);
    }

    #[test]
    fn uncertain_secrets_are_refused_and_only_the_first_ten_are_named() {
        let finding = Finding {
            part: "Insert".into(),
            is_whole_part: false,
            was: "Duct".into(),
            now: Vec::new(),
            is_sure: false,
        };
        let uncertain = vec![finding; 12];
        assert!(refuse_uncertain([("r", &uncertain[..0])]).is_ok());
        let message = refuse_uncertain([("r", &uncertain[..])]).unwrap_err().to_string();
        assert_eq!(message.matches("\"Duct\"").count(), 10);
        assert!(message.contains("role \"r\": and 2 more, in 2 × \"Insert\""));
    }
}
