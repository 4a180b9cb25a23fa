//! Loops of edges. An edge is sent once; the face on its other side only points at it.
//!
//! A feature's faces, less its switch faces, are closed, so each edge occurs twice, once in each direction. When a loop
//! is done, the reverse of each new edge in it joins the list of *open* edges, which later faces are expected to have.
//! A switch face is subtracted, so its loops are coded backwards.
//!
//! A loop is walked edge by edge, starting if it can at the oldest open edge that it has. Each step picks one of the
//! open edges that start where the walk stands, of which there is seldom more than one, or else describes a new edge. A
//! new edge ends at the loop's start, at the start of an open edge, or at a new point. No length is sent: a loop is
//! over when it is back at its start, which is why it must be a simple cycle.

use super::context::Context;
use super::pending::PendingLoops;
use super::range::{Coded, Coder, DAMAGED};
use super::recent::Recent;
use super::shapes::ShapeKind;
use super::values::Values;
use super::{arc, freeform, sampled};
use crate::shape::{Direction, Edge, Point, snap_point, vector};
use std::collections::VecDeque;

/// How many open edges are kept for the faces to come, which bounds the work for each edge.
const MAX_OPEN: usize = 1024;
/// How many of the oldest open edges the encoder looks for when it chooses where to start a loop.
const OPEN_EDGES_SEARCHED: usize = 64;
/// The details of a face's edge context from here on are for the kind of a new edge.
const KIND_CONTEXTS: usize = 8;
/// Those from here on are for whether a new edge closes its loop.
const CLOSING_CONTEXTS: usize = 20;

/// The numbers are those on the wire.
#[derive(Clone, Copy, Default, PartialEq)]
enum EdgeKind {
    #[default]
    Line = 0,
    Arc = 1,
    Circle = 2,
    Polyline = 3,
}

impl EdgeKind {
    const ALL: [Self; 4] = [Self::Line, Self::Arc, Self::Circle, Self::Polyline];

    fn of(edge: &Edge) -> Self {
        match edge {
            Edge::Line { .. } => Self::Line,
            Edge::Arc { .. } => Self::Arc,
            Edge::Circle { .. } => Self::Circle,
            Edge::Polyline { .. } => Self::Polyline,
        }
    }
}

#[derive(Default)]
pub(super) struct LoopCoder {
    /// The edges that the next faces are expected to have, oldest first.
    open: VecDeque<Edge>,
    /// Positions among those, of the ones that may come next. It is kept only for its memory.
    fitting: Vec<usize>,
    centres: Recent<Point>,
    /// The end and the start of the last new edge that had any.
    last_ends: [Point; 2],
    last_kind: EdgeKind,
}

impl LoopCoder {
    pub fn start_feature(&mut self) {
        self.open.clear();
    }

    /// Whether every edge so far has both its faces.
    pub fn is_closed(&self) -> bool {
        self.open.is_empty()
    }

    /// The loops of one face, in the order in which they were cheapest to code.
    pub fn face(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        is_switch: bool,
        shape: ShapeKind,
        loops: Option<&[Vec<Edge>]>,
    ) -> Coded<Vec<Vec<Edge>>> {
        let signed = |edges: &Vec<Edge>| -> Vec<Edge> {
            if is_switch { edges.iter().rev().map(Edge::reversed).collect() } else { edges.clone() }
        };
        let mut pending = loops.map(|loops| PendingLoops::new(loops.iter().map(signed).collect()));
        let mut done: Vec<Vec<Edge>> = Vec::new();
        let mut circles = 0;
        loop {
            let more =
                const { Context::named("loop") }.with(shape as usize).with(done.len().min(3)).with(circles.min(2));
            if !coder.bit(more.with(usize::from(is_switch)), pending.as_ref().map(|pending| !pending.is_empty()))? {
                return Ok(if is_switch { done.iter().map(signed).collect() } else { done });
            }
            let next = pending.as_mut().and_then(|pending| pending.take(self.open.iter().take(OPEN_EDGES_SEARCHED)));
            let context = const { Context::named("edge") }.with(shape as usize);
            let edges = self.cycle(coder, values, context, done.len(), next.as_deref())?;
            circles += usize::from(edges.len() == 1);
            done.push(edges);
        }
    }

    /// One loop, of a face that has so many `earlier_loops`.
    fn cycle(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        context: Context,
        earlier_loops: usize,
        edges: Option<&[Edge]>,
    ) -> Coded<Vec<Edge>> {
        let mut done: Vec<Edge> = Vec::new();
        let mut opened = Vec::new();
        loop {
            let edge = match edges {
                Some(edges) => Some(edges.get(done.len()).ok_or(DAMAGED)?),
                None => None,
            };
            let reuse =
                if done.is_empty() { context.with(earlier_loops.min(1)) } else { const { Context::named("continue") } };
            let edge = match self.open_edge(coder, reuse, end_of(&done), edge)? {
                Some(edge) => edge,
                None => {
                    let edge = self.new_edge(coder, values, context, &done, edge)?;
                    opened.push(edge.reversed());
                    edge
                }
            };
            if let Edge::Arc { centre, .. } | Edge::Circle { centre, .. } = edge {
                self.centres.note(centre);
            }
            self.last_kind = EdgeKind::of(&edge);
            done.push(edge);
            // A circle has neither, and is a loop by itself.
            if start_of(&done) == end_of(&done) {
                self.open.extend(opened);
                self.open.drain(..self.open.len().saturating_sub(MAX_OPEN));
                return Ok(done);
            }
        }
    }

    /// Takes the edge off the open list, if it is there. It must start `at`, unless it is a loop's first.
    fn open_edge(
        &mut self,
        coder: &mut Coder,
        context: Context,
        at: Option<Point>,
        edge: Option<&Edge>,
    ) -> Coded<Option<Edge>> {
        let fits = |open: &Edge| at.is_none_or(|at| open.ends().is_some_and(|(from, _)| from == at));
        self.fitting.clear();
        self.fitting.extend(self.open.iter().enumerate().filter(|(_, open)| fits(open)).map(|(i, _)| i));
        let open = &self.open;
        let chosen = coder.choice_by(context, &self.fitting, edge.map(|edge| move |&i: &usize| open[i] == *edge))?;
        Ok(chosen.and_then(|position| self.open.remove(self.fitting[position])))
    }

    /// An edge that no face has had yet, which comes after those that are `done` in its loop.
    fn new_edge(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        context: Context,
        done: &[Edge],
        edge: Option<&Edge>,
    ) -> Coded<Edge> {
        let kind = self.kind(coder, context, done, edge)?;
        if kind == EdgeKind::Circle && done.is_empty() {
            return self.circle(coder, values, edge);
        }
        let (given_from, given_to) = edge.and_then(Edge::ends).unzip();
        let from = match end_of(done) {
            Some(at) => at,
            None => values.point(coder, const { Context::named("start") }, self.last_ends, given_from)?,
        };
        let start = start_of(done).unwrap_or(from);
        let closes = coder.bit(context.with(CLOSING_CONTEXTS + done.len().min(5)), given_to.map(|to| to == start))?;
        let to = if closes { start } else { self.far_end(coder, values, kind, from, done, given_to)? };
        self.last_ends = [to, from];
        match kind {
            EdgeKind::Line => Ok(Edge::Line { from, to }),
            EdgeKind::Arc => self.arc(coder, values, [from, to], edge),
            EdgeKind::Polyline => {
                let given = if let Some(Edge::Polyline { between, .. }) = edge { Some(&between[..]) } else { None };
                let polyline = if coder.is_compact() { freeform::polyline } else { sampled::polyline };
                Ok(Edge::Polyline { from, to, between: polyline(coder, from, to, given)? })
            }
            EdgeKind::Circle => Err(DAMAGED),
        }
    }

    /// Opposite sides of a face tend to be alike. Early in a loop, the last edge of all is the best hint.
    fn kind(&self, coder: &mut Coder, context: Context, done: &[Edge], edge: Option<&Edge>) -> Coded<EdgeKind> {
        let hint = match opposite_side(done) {
            Some(opposite) => EdgeKind::of(opposite) as usize,
            None => EdgeKind::ALL.len() + self.last_kind as usize,
        };
        let context = context.with(KIND_CONTEXTS + hint).with(done.len().min(1));
        let number = coder.count(context, edge.map(|edge| EdgeKind::of(edge) as usize))?;
        EdgeKind::ALL.get(number).copied().ok_or(DAMAGED)
    }

    fn circle(&self, coder: &mut Coder, values: &mut Values, edge: Option<&Edge>) -> Coded<Edge> {
        let (centre, axis) = centre_and_axis(edge).unzip();
        let radius = if let Some(&Edge::Circle { radius, .. }) = edge { Some(radius as u32) } else { None };
        let latest = self.centres.latest().copied().unwrap_or_default();
        let context = const { Context::named("circle") }.with(usize::from(self.open.is_empty()));
        let centre = values.point(coder, context, [latest; 2], centre)?;
        let axis = values.directions.any(coder, const { Context::named("axis") }, axis)?;
        let radius = values.length(coder, const { Context::named("radius") }, radius)? as i32;
        Ok(Edge::Circle { centre, axis, radius })
    }

    fn arc(&self, coder: &mut Coder, values: &mut Values, [from, to]: [Point; 2], edge: Option<&Edge>) -> Coded<Edge> {
        let (centre, axis) = centre_and_axis(edge).unzip();
        if coder.is_compact() {
            return arc::arc(coder, values, &self.centres, [from, to], centre.zip(axis));
        }
        let context = const { Context::named("centre") };
        let centre = match self.centres.recall(coder, context, centre.as_ref())? {
            Some(centre) => centre,
            None => values.point(coder, context.with(1), [from, to], centre)?,
        };
        Ok(Edge::Arc { from, to, centre, axis: values.directions.any(coder, const { Context::named("axis") }, axis)? })
    }

    /// The far end of a new edge: the start of an open edge, by nearness, or a new point.
    fn far_end(
        &self,
        coder: &mut Coder,
        values: &mut Values,
        kind: EdgeKind,
        from: Point,
        done: &[Edge],
        to: Option<Point>,
    ) -> Coded<Point> {
        // The fourth corner of a parallelogram.
        let guess = match opposite_side(done).and_then(Edge::ends) {
            Some((a, b)) => snap_point(vector(from) + vector(a) - vector(b)),
            None => start_of(done).unwrap_or(from),
        };
        let starts = self.open.iter().filter_map(Edge::ends).map(|(start, _)| start);
        let distance = |at: Point| (vector(at).distance(vector(from)) + vector(at).distance(vector(guess))) as u64;
        let context = const { Context::named("vertex") }.with(done.len().min(3));
        if let Some(known) = coder.ranked_choice(context, starts.filter(|&at| at != from), distance, to)? {
            return Ok(known);
        }
        let context = const { Context::named("end") }.with(kind as usize).with(done.len().min(2));
        values.point(coder, context, [from, guess], to)
    }
}

fn start_of(edges: &[Edge]) -> Option<Point> {
    edges.first()?.ends().map(|(from, _)| from)
}

fn end_of(edges: &[Edge]) -> Option<Point> {
    edges.last()?.ends().map(|(_, to)| to)
}

/// The edge before the last, which in a face of four sides lies opposite the next.
fn opposite_side(done: &[Edge]) -> Option<&Edge> {
    done.len().checked_sub(2).map(|i| &done[i])
}

fn centre_and_axis(edge: Option<&Edge>) -> Option<(Point, Direction)> {
    match *edge? {
        Edge::Arc { centre, axis, .. } | Edge::Circle { centre, axis, .. } => Some((centre, axis)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{plate, polygon};

    #[test]
    fn edges_stay_open_until_the_last_face_of_a_feature() {
        for faces in &plate().parts[0].faces {
            let mut coder = Coder::encoder();
            let mut values = Values::default();
            let mut loops = LoopCoder::default();
            for (index, face) in faces.iter().enumerate() {
                let kind = ShapeKind::of(&face.surface.shape);
                loops.face(&mut coder, &mut values, face.host.is_some(), kind, Some(&face.loops)).unwrap();
                assert_eq!(loops.is_closed(), index == faces.len() - 1);
            }
        }
    }

    #[test]
    fn a_loop_that_does_not_close_cannot_be_coded() {
        let mut edges = polygon(&[[0, 0, 0], [9, 0, 0], [0, 9, 0]]);
        let code = |edges: &[Edge]| {
            LoopCoder::default().cycle(
                &mut Coder::encoder(),
                &mut Values::default(),
                Context::named("test"),
                0,
                Some(edges),
            )
        };
        assert_eq!(code(&edges), Ok(edges.clone()));
        edges.pop();
        assert_eq!(code(&edges), Err(DAMAGED));
    }
}
