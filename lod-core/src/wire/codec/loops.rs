//! Loops of edges. An edge is sent once; the face on its other side only points at it.

use super::numbers::{Recent, Values};
use super::range::{Coded, Coder, Context, DAMAGED};
use crate::shape::{Edge, Point, snap_point, vector};
use std::collections::VecDeque;

/// How many unmatched edges are kept for the faces to come.
const MAX_OPEN: usize = 1024;

#[derive(Default)]
pub(super) struct LoopCoder {
    /// The edges that the next faces are expected to have, oldest first.
    open: VecDeque<Edge>,
    centres: Recent<Point>,
    /// The last two points sent.
    last: [Point; 2],
    last_type: usize,
}

/// The edges that the face on the other side will have. A switch face counts the other way round.
fn turned(edge: &Edge, switch: bool) -> Edge {
    if switch { edge.reversed() } else { edge.clone() }
}

impl LoopCoder {
    pub fn start_feature(&mut self) {
        self.open.clear();
    }

    pub fn is_closed(&self) -> bool {
        self.open.is_empty()
    }

    pub fn face(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        switch: bool,
        shape: usize,
        loops: Option<&[Vec<Edge>]>,
    ) -> Coded<Vec<Vec<Edge>>> {
        let forward = |edges: &[Edge], switch: bool| -> Vec<Edge> {
            if switch { edges.iter().rev().map(|edge| turned(edge, true)).collect() } else { edges.to_vec() }
        };
        let mut pending: Option<Vec<_>> = loops.map(|loops| loops.iter().map(|edges| forward(edges, switch)).collect());
        let mut done: Vec<Vec<Edge>> = Vec::new();
        loop {
            let circles = done.iter().filter(|edges| edges.len() == 1).count().min(2);
            let more = const { Context::named("loop") }.with(shape).with(done.len().min(3)).with(circles);
            if !coder.bit(more.with(usize::from(switch)), pending.as_ref().map(|pending| !pending.is_empty()))? {
                return Ok(done.iter().map(|edges| forward(edges, switch)).collect());
            }
            let next = pending.as_mut().map(|pending| self.take_cheapest(pending));
            let context = const { Context::named("edge") }.with(shape);
            done.push(self.cycle(coder, values, context, done.len().min(1), next.as_deref())?);
        }
    }

    /// Takes the loop with the oldest open edge, starting at that edge.
    fn take_cheapest(&self, pending: &mut Vec<Vec<Edge>>) -> Vec<Edge> {
        let find = |open: &Edge| {
            pending.iter().enumerate().find_map(|(i, edges)| Some((i, edges.iter().position(|e| e == open)?)))
        };
        let (index, first) = self.open.iter().take(64).find_map(find).unwrap_or((0, 0));
        let mut edges = pending.remove(index);
        edges.rotate_left(first);
        edges
    }

    fn cycle(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        context: Context,
        nth: usize,
        edges: Option<&[Edge]>,
    ) -> Coded<Vec<Edge>> {
        let mut done: Vec<Edge> = Vec::new();
        let mut made = Vec::new();
        let mut span: Option<(Point, Point)> = None;
        loop {
            let edge = match edges {
                Some(edges) => Some(edges.get(done.len()).ok_or(DAMAGED)?),
                None => None,
            };
            let fits = |open: &Edge| span.is_none_or(|(_, at)| open.ends().is_some_and(|(from, _)| from == at));
            let known: Vec<usize> = (0..self.open.len()).filter(|&i| fits(&self.open[i])).collect();
            let position = edge.map(|edge| known.iter().position(|&i| self.open[i] == *edge));
            let how = if span.is_none() { context.with(nth) } else { const { Context::named("continue") } };
            let edge = match coder.choice(how, known.len(), position)? {
                Some(position) => self.open.remove(known[position]).ok_or(DAMAGED)?,
                None => {
                    let edge = self.new_edge(coder, values, context, &done, edge)?;
                    made.push(edge.reversed());
                    edge
                }
            };
            span = edge.ends().map(|(from, to)| (span.map_or(from, |(start, _)| start), to));
            if let Edge::Arc { centre, .. } | Edge::Circle { centre, .. } = edge {
                self.centres.note(centre);
            }
            self.last_type = type_of(&edge);
            done.push(edge);
            if span.is_none_or(|(start, at)| start == at) {
                self.open.extend(made);
                self.open.drain(..self.open.len().saturating_sub(MAX_OPEN));
                return Ok(done);
            }
        }
    }

    fn new_edge(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        context: Context,
        done: &[Edge],
        edge: Option<&Edge>,
    ) -> Coded<Edge> {
        // Opposite sides of a face tend to be alike.
        let opposite = done.len().checked_sub(2).map(|i| &done[i]);
        let before = opposite.map_or(4 + self.last_type, type_of);
        let kind = coder.count(context.with(8 + before).with(done.len().min(1)), edge.map(type_of))?;
        let (centre, axis) = match edge {
            Some(&(Edge::Arc { centre, axis, .. } | Edge::Circle { centre, axis, .. })) => (Some(centre), Some(axis)),
            _ => (None, None),
        };
        if kind == 2 && done.is_empty() {
            let latest = self.centres.0.first().copied().unwrap_or_default();
            let centre = values.point(
                coder,
                const { Context::named("circle") }.with(usize::from(self.open.is_empty())),
                [latest; 2],
                centre,
            )?;
            let axis = values.direction(coder, const { Context::named("axis") }, axis)?;
            let radius = if let Some(&Edge::Circle { radius, .. }) = edge { Some(radius as u32) } else { None };
            return Ok(Edge::Circle {
                centre,
                axis,
                radius: values.length(coder, const { Context::named("radius") }, radius)? as i32,
            });
        }
        let ends = edge.and_then(Edge::ends);
        let from = match done.last().and_then(Edge::ends) {
            Some((_, at)) => at,
            None => values.point(coder, const { Context::named("start") }, self.last, ends.map(|ends| ends.0))?,
        };
        let start = done.first().and_then(Edge::ends).map_or(from, |(start, _)| start);
        let closes = context.with(20 + done.len().min(5));
        let to = if coder.bit(closes, ends.map(|ends| ends.1 == start))? {
            start
        } else {
            self.vertex(coder, values, kind, from, done, ends.map(|ends| ends.1))?
        };
        self.last = [to, from];
        Ok(match kind {
            0 => Edge::Line { from, to },
            1 => {
                let centre = match self.centres.recall(coder, const { Context::named("centre") }, centre.as_ref())? {
                    Some(centre) => centre,
                    None => values.point(coder, const { Context::named("centre") }.with(1), [from, to], centre)?,
                };
                Edge::Arc { from, to, centre, axis: values.direction(coder, const { Context::named("axis") }, axis)? }
            }
            3 => {
                let between =
                    if let Some(Edge::Polyline { between, .. }) = edge { Some(between.as_slice()) } else { None };
                Edge::Polyline { from, to, between: polyline(coder, from, to, between)? }
            }
            _ => return Err(DAMAGED),
        })
    }

    /// The far end of a new edge: the start of an open edge, by nearness, or a new point.
    fn vertex(
        &self,
        coder: &mut Coder,
        values: &mut Values,
        kind: usize,
        from: Point,
        done: &[Edge],
        to: Option<Point>,
    ) -> Coded<Point> {
        let start = done.first().and_then(Edge::ends).map_or(from, |(start, _)| start);
        // The fourth corner of a parallelogram.
        let guess = match done.len().checked_sub(2).and_then(|i| done[i].ends()) {
            Some((a, b)) => snap_point(vector(from) + vector(a) - vector(b)),
            None => start,
        };
        let mut known: Vec<_> =
            self.open.iter().filter_map(|edge| Some(edge.ends()?.0)).filter(|&at| at != from).collect();
        let distance = |at: &Point| vector(*at).distance(vector(from)) + vector(*at).distance(vector(guess));
        known.sort_by_cached_key(|at| (distance(at) as u64, *at));
        known.dedup();
        let position = to.map(|to| known.iter().position(|&at| at == to));
        match coder.choice(const { Context::named("vertex") }.with(done.len().min(3)), known.len(), position)? {
            Some(position) => Ok(known[position]),
            None => values.point(
                coder,
                const { Context::named("end") }.with(kind).with(done.len().min(2)),
                [from, guess],
                to,
            ),
        }
    }
}

fn type_of(edge: &Edge) -> usize {
    match edge {
        Edge::Line { .. } => 0,
        Edge::Arc { .. } => 1,
        Edge::Circle { .. } => 2,
        Edge::Polyline { .. } => 3,
    }
}

/// Each point is guessed by carrying on the curve so far.
fn polyline(coder: &mut Coder, from: Point, to: Point, between: Option<&[Point]>) -> Coded<Vec<Point>> {
    let count = coder.count(const { Context::named("points") }, between.map(<[_]>::len))?;
    let mut points = vec![from];
    for i in 0..count {
        let back = |n: usize| vector(points[i - n]);
        let guess = match i {
            0 => back(0) + (vector(to) - back(0)) / (count + 1) as f64,
            1 => back(0) * 2.0 - back(1),
            _ => back(0) * 2.5 - back(1) * 2.0 + back(2) * 0.5,
        };
        let context = const { Context::named("curve") }.with(i.min(1));
        points.push(coder.near_point(context, snap_point(guess), between.map(|between| between[i]))?);
    }
    Ok(points.split_off(1))
}
