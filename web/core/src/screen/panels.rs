//! All that the panels say, as one value. The page only lays it out.

use crate::feed::{PackageStatus, STRANGER};
use crate::messages::Outputs;
use client::feed::{ConnectionState, Standing};
use client::meshing::Generation;
use client::model::{Change, Holding, Model, Selected, Switch};
use client::state::{Command, State};
use client::text::{Fact, Row, feature_facts, level_summary, measuring_facts, measuring_hint, part_facts};
use client::tools::Unit;
use lod_core::view::Colour;
use serde_json::{Value, json};
use std::ops::Range;

#[derive(Default)]
pub struct Panels {
    /// Of the tree's rows. Only these are sent.
    pub in_sight: Range<usize>,
    /// All the rows as they were last drawn, and the model that they are of.
    rows: Vec<Row>,
    generation: Generation,
    /// What the page was last given.
    drawn: Value,
}

impl Panels {
    /// A row of an earlier model names other things, so a click on one does nothing.
    pub fn on_row(&self, state: &mut State, position: usize, act: impl FnOnce(&mut State, Row)) {
        let is_current = state.model.as_ref().is_some_and(|model| model.generation() == self.generation);
        if let Some(&row) = self.rows.get(position).filter(|_| is_current) {
            act(state, row);
        }
    }

    pub fn draw(&mut self, state: &mut State, package: &PackageStatus, seconds: f64, out: &mut Outputs) {
        let scroll_to = state.tree.scroll_to.take();
        let on = Command::ALL.into_iter().filter(|&command| state.is_on(command));
        let mut panels = json!({
            "name": state.model_name(),
            "role": state.role_name(),
            "status": status(state, seconds),
            "on": String::from_iter(on.map(Command::key)),
            "inches": state.unit == Unit::Inches,
            "packages": state.about.as_ref().map_or(&[][..], |about| &about.packages),
            "packageNotice": package.notice,
            "isPackageBusy": package.is_busy,
        });
        if let Some(model) = state.model.as_ref().filter(|_| !state.is_glimpse()) {
            panels["model"] = about_the_model(state, model);
            panels["model"]["tree"] = self.tree(state, model, scroll_to);
        }
        if panels != self.drawn {
            self.drawn = panels.clone();
            out.push("panels", panels);
        }
    }

    fn tree(&mut self, state: &State, model: &Model, scroll_to: Option<Selected>) -> Value {
        self.rows = state.tree.rows(model);
        self.generation = model.generation();
        let is_row_of = |row: &Row, item| Some(row.item) == item && !row.is_group;
        let in_sight = self.rows.iter().skip(self.in_sight.start).take(self.in_sight.len()).map(|row| {
            let content = row.content(model);
            json!({
                "name": content.name,
                "aside": content.aside,
                "depth": row.depth,
                "open": row.can_open().then_some(row.open),
                "isOn": content.switch == Switch::On,
                "holding": content.holding.filter(|&holding| holding != Holding::Held).map(Holding::words),
                "isSelected": is_row_of(row, state.selected),
            })
        });
        json!({
            "count": self.rows.len(),
            "first": self.in_sight.start,
            "rows": Vec::from_iter(in_sight),
            "scrollTo": self.rows.iter().position(|row| is_row_of(row, scroll_to)),
        })
    }
}

fn status(state: &State, seconds: f64) -> Value {
    let link = match &state.status.transfer.link {
        ConnectionState::Connecting | ConnectionState::Working => "connecting",
        ConnectionState::Receiving => "receiving",
        ConnectionState::Reconnecting(cause) if cause == STRANGER => "stranger",
        ConnectionState::Reconnecting(_) => "reconnecting",
        ConnectionState::Complete => "complete",
    };
    let summary =
        if state.is_glimpse() { Some("a rough first look".into()) } else { state.model.as_ref().map(level_summary) };
    json!({
        "link": link,
        "text": state.status.text(seconds),
        "summary": summary,
        "progress": f64::from(state.status.progress()),
        "isMeshed": state.model.as_ref().is_some_and(Model::is_meshed),
    })
}

fn about_the_model(state: &State, model: &Model) -> Value {
    let section = state.section.filter(|_| !model.instances.is_empty()).map(|section| {
        let [min, max] = [model.bounds.min, model.bounds.max].map(|corner| corner[section.axis]);
        json!({ "axis": section.axis, "atMm": section.position(model.bounds), "minMm": min, "maxMm": max, "isFlipped": section.flipped })
    });
    let measuring = state
        .measuring
        .as_ref()
        .map(|picked| json!({ "facts": table(measuring_facts(picked, state.unit)), "hint": measuring_hint(picked) }));
    let legend = Change::ALL.map(|change| json!([change.name(), Colour::opaque(change.colour()).to_hex()]));
    let meeting = &state.meeting;
    let may_follow = meeting.has_controls() && meeting.has_leader() && !meeting.leading;
    json!({
        "level": model.level(),
        "levels": model.manifest().levels,
        "isEmpty": model.manifest().parts.is_empty(),
        "hidesSome": model.hides_some(),
        "showsNothing": model.instances.is_empty(),
        "canExplode": model.manifest().nodes.iter().filter(|node| node.part.is_some()).count() > 1,
        "section": section,
        "explode": state.explode,
        "measuring": measuring,
        "selection": state.selected.map(|selected| selection(model, selected, state.unit)),
        "changes": model.has_earlier().then_some(legend),
        "why": meeting.rationale.lines,
        "follows": may_follow.then_some(meeting.following),
        "leads": (meeting.seat == Standing::Leader).then_some(meeting.leading),
    })
}

/// The feature, if one is selected, and then its part.
fn selection(model: &Model, Selected { node, feature }: Selected, unit: Unit) -> Vec<Value> {
    let feature = feature.map(|at| (model.manifest().feature(at).name.as_str(), feature_facts(model, at, unit)));
    let part = (model.name(node), part_facts(model, node, unit).unwrap_or_default());
    feature.into_iter().chain([part]).map(|(name, facts)| json!({ "name": name, "facts": table(facts) })).collect()
}

fn table(facts: Vec<Fact>) -> Value {
    facts.into_iter().map(|Fact { name, value }| json!([name, value])).collect()
}
