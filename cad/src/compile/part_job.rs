//! The work of one child process on one part: to build it whole, and to redact it under each of some rules.

use crate::build::{Analysis, Built, History, Painter, adopt, from_triangles};
use crate::error::{Error, Result};
use crate::grant::{Rules, Selector, Subject};
use crate::kernel::{Job, Kernel};
use crate::redact::{Redacted, envelope, redact_history, redact_solid};
use crate::secrets::Footprints;
use crate::source::{Body, Solid};
use crate::warning::{Warning, WarningKind};
use brep::grid::default_tolerance;
use brep::paint::Own;
use glam::DVec3;
use lod_core::view::Kind;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The share of the tolerance that the kernel's own mesh is asked to keep within.
const KERNEL_MESH_SHARE: f64 = 0.9;
/// The owner is warned if that mesh's volume is off the solid's by more than this share.
const MOST_VOLUME_ERROR_SHARE: f64 = 0.04;

/// How much is attempted. Each is tried when the one before has failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Effort {
    Features,
    OneFeature,
    KernelMesh,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct PartJob<'a> {
    pub body: Cow<'a, Body>,
    /// The own colours of its faces, triangles or packets.
    pub colours: Cow<'a, [Own]>,
    pub tolerance_mm: Option<f64>,
    pub effort: Effort,
    pub rules: Vec<Rules>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct PartResult {
    pub full: Built,
    pub footprints: Footprints,
    /// What looks like a feature, but lies in the base or a recognised feature, or in the first step of a history.
    pub embedded: Vec<Subject>,
    /// One for each of the job's rules.
    pub redacted: Vec<Result<Redacted>>,
    /// About `full`. They lack the part's name.
    pub warnings: Vec<Warning>,
}

impl Job for PartJob<'_> {
    const NAME: &'static str = "part";
    type Answer = PartResult;

    fn run(self) -> Result<PartResult> {
        let solid = match &*self.body {
            Body::Triangles(triangles) => return self.mesh(triangles, &self.colours, self.tolerance_mm),
            Body::Unread(unread) => return Err(Error::NoShape(unread.cause.clone())),
            Body::Decomposed(part) => {
                let mut built = adopt(part)?;
                built.paint_packets(&self.colours);
                return Ok(self.indivisible(built));
            }
            Body::History(steps) if self.effort == Effort::Features => {
                let mut history = History::load(steps, self.tolerance_mm)?;
                let full = history.build()?;
                let embedded = self.in_first_step(&history);
                let warnings = Warning::all(WarningKind::MergedStep, &full.warnings);
                let painter = Painter::new(&steps[steps.len() - 1].solid, &self.colours)?;
                let painted = painter.whole(&full, &history.arena, &history.snapper, history.finished());
                let result =
                    self.redacted(full, |_, rules| painter.redacted(|on| redact_history(&mut history, rules, on)));
                return Ok(PartResult { full: painted, embedded, warnings, ..result });
            }
            Body::History(steps) => &steps[steps.len() - 1].solid,
            Body::Solid(solid) => solid,
        };
        if self.effort == Effort::KernelMesh {
            return self.kernel_mesh(solid);
        }
        let mut analysis = Analysis::load(solid, self.tolerance_mm)?;
        if self.effort == Effort::Features {
            analysis.recognise();
        }
        let full = analysis.build()?;
        let painter = Painter::new(solid, &self.colours)?;
        let painted = painter.whole(&full, &analysis.arena, &analysis.snapper, &analysis.whole);
        if self.effort == Effort::OneFeature {
            return Ok(self.indivisible(painted));
        }
        let result =
            self.redacted(full, |full, rules| painter.redacted(|on| redact_solid(&mut analysis, full, rules, on)));
        Ok(PartResult { full: painted, ..result })
    }
}

impl PartJob<'_> {
    /// What looks like a feature within a history's first step. What later steps hold goes with those steps.
    /// Searching for more than holes is slow, so it is done only for a rule by shape.
    fn in_first_step(&self, history: &History) -> Vec<Subject> {
        let is_by_shape = self.rules.iter().flat_map(|rules| &rules.hide).any(Selector::is_by_shape);
        let found = if is_by_shape { history.recognised() } else { history.holes() };
        let (first, later): (Vec<_>, Vec<_>) = found.into_iter().partition(|stuck| stuck.within.contains(&0));
        let subjects = first.into_iter().map(|stuck| stuck.subject);
        subjects.filter(|subject| later.iter().all(|stuck| stuck.subject != *subject)).collect()
    }

    fn mesh(&self, triangles: &[[DVec3; 3]], colours: &[Own], tolerance_mm: Option<f64>) -> Result<PartResult> {
        let mut built = from_triangles(triangles, tolerance_mm)?;
        built.paint_triangles(triangles, colours);
        Ok(PartResult { warnings: Warning::all(WarningKind::Mesh, &built.warnings), ..self.indivisible(built) })
    }

    fn kernel_mesh(&self, solid: &Solid) -> Result<PartResult> {
        let mut kernel = Kernel::new()?;
        let shape = kernel.read(&solid.brep)?;
        let tolerance_mm = self.tolerance_mm.unwrap_or(default_tolerance(&kernel.bounds(shape)?));
        let triangles = kernel.triangles(shape, tolerance_mm * KERNEL_MESH_SHARE)?;
        let mut colours = Vec::new();
        if !self.colours.is_empty() {
            let faces = kernel.face_of_each_triangle(shape, tolerance_mm * KERNEL_MESH_SHARE)?;
            colours.extend(faces.into_iter().map(|face| *self.colours.get(face?)?));
        }
        let mut result = self.mesh(&triangles, &colours, Some(tolerance_mm))?;
        let built = &result.full;
        if let Some(volume) = solid.volume_mm3
            && (built.volume_mm3 / volume - 1.0).abs() > MOST_VOLUME_ERROR_SHARE
            && !built.part.about.open
        {
            let warning = format!("its mesh holds {:.1} mm³ and the kernel's solid {volume:.1} mm³", built.volume_mm3);
            result.warnings.push(Warning::new(WarningKind::WrongVolume, warning));
        }
        Ok(result)
    }

    /// `full`, and what `redact` makes of it under each of the job's rules.
    fn redacted(&self, full: Built, mut redact: impl FnMut(&Built, &Rules) -> Result<Redacted>) -> PartResult {
        let mut redacted = Vec::new();
        for rules in &self.rules {
            redacted.push(if rules.envelope {
                self.enveloped(&full, rules, &mut redact)
            } else {
                redact(&full, rules)
            });
        }
        let embedded = full.stuck.iter().map(|stuck| stuck.subject.clone()).collect();
        PartResult { redacted, footprints: Footprints::of(&full.part), embedded, full, warnings: Vec::new() }
    }

    fn enveloped(
        &self,
        full: &Built,
        rules: &Rules,
        mut redact: impl FnMut(&Built, &Rules) -> Result<Redacted>,
    ) -> Result<Redacted> {
        if rules.hides(&full.facts[0].subject) {
            return Ok(Redacted::default());
        }
        // Even the grid of the base must owe nothing to the features.
        let only_the_base =
            Rules { show: Some(vec![Selector { kind: Some(Kind::Base), ..Selector::default() }]), ..Rules::default() };
        let base = if matches!(*self.body, Body::Decomposed(_)) { None } else { redact(full, &only_the_base)?.built };
        let hidden = full.facts[1..].iter().map(|facts| facts.subject.name.clone()).collect();
        Ok(Redacted { built: Some(envelope(base.as_ref().unwrap_or(full))?), hidden, ..Redacted::default() })
    }

    /// For a part from which no feature can be taken, so that a role gets all of it or none.
    fn indivisible(&self, full: Built) -> PartResult {
        // A name may well mean a feature that a fuller effort would have found.
        let lost_features = self.effort != Effort::Features;
        self.redacted(full, |full, rules| {
            if rules.hides(&full.facts[0].subject) {
                return Ok(Redacted::default());
            }
            let beyond = |within: &Vec<Selector>| {
                full.facts[1..].iter().any(|facts| !within.iter().any(|selector| selector.picks(&facts.subject)))
            };
            if (lost_features && (!rules.hide.is_empty() || rules.within.is_some()))
                || rules.within.as_ref().is_some_and(beyond)
            {
                return Err(Error::CannotHide("its features cannot be taken apart".into()));
            }
            Redacted::default().verified(full.clone(), rules)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{by_kind, by_name, mesh_part};

    #[test]
    fn a_role_gets_all_of_a_mesh_its_envelope_or_nothing() {
        let hiding = |selector| Rules { hide: vec![selector], ..Rules::default() };
        let envelope = Rules { envelope: true, ..Rules::default() };
        let rules = vec![hiding(by_name("Rib")), envelope, hiding(by_name("Base")), hiding(by_kind(Kind::Hole))];
        let job = PartJob {
            body: Cow::Owned(mesh_part("").body),
            colours: Cow::default(),
            tolerance_mm: None,
            effort: Effort::Features,
            rules,
        };
        let redacted = job.run().unwrap().redacted;
        let base = |at: usize| Some(redacted[at].clone().unwrap().built?.part.about.features[0].name.clone());
        assert_eq!([0, 1, 2].map(base), [Some("Base".into()), Some("Envelope".into()), None]);
        assert!(matches!(redacted[3], Err(Error::CannotHide(_))));
    }
}
