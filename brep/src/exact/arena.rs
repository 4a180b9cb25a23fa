//! The vertices, edges and surfaces of all the solids of one part, each stored once.
//!
//! Merging and splitting map closed chains to closed chains, so a wrong guess here can make a
//! decomposition coarser, but never open.

use super::{Chain, Form, Path};
use glam::DVec3;
use lod_core::DisjointSets;
use lod_core::mesh::Bounds;
use std::collections::{BTreeSet, HashMap};

pub type VertexId = usize;
pub type EdgeId = usize;

#[derive(Clone)]
pub struct Edge {
    pub ends: [VertexId; 2],
    pub path: Path,
    pub bounds: Bounds,
    /// What has replaced it, if it was split.
    pieces: Option<Vec<(EdgeId, i32)>>,
}

#[derive(Clone)]
pub struct Arena {
    /// Points nearer than this are one point.
    pub tight: f64,
    /// Files are no more exact than this where surfaces meet.
    pub loose: f64,
    pub vertices: Vec<DVec3>,
    pub edges: Vec<Edge>,
    pub forms: Vec<Form>,
    /// Edges that have been split since this was last emptied.
    pub newly_split: Vec<EdgeId>,
    cells: HashMap<[i64; 3], Vec<VertexId>>,
    between: HashMap<[VertexId; 2], Vec<EdgeId>>,
    /// The first forms by their rank, so that a new one is compared only with its like.
    ranked: BTreeSet<(i64, usize)>,
}

impl Arena {
    /// For a part of about this size. Above 10 mm the size makes no difference.
    pub fn new(size_mm: f64) -> Self {
        let tight = 2e-5 * 10f64.powf(size_mm.max(1e-3).log10().floor().min(1.0));
        let (vertices, edges, forms, newly_split, cells, between, ranked) = Default::default();
        Self { tight, loose: tight * 25.0, vertices, edges, forms, newly_split, cells, between, ranked }
    }

    /// The vertex within `reach` of a point, which is at most `loose`, or else a new one.
    pub fn vertex(&mut self, point: DVec3, reach: f64) -> VertexId {
        let cell = |point: DVec3| (point / (self.loose * 2.0)).floor().as_i64vec3().to_array();
        let around = Bounds { min: point - reach, max: point + reach }.corners().map(cell);
        let near = around.iter().filter_map(|cell| self.cells.get(cell)).flatten().copied();
        let distance = |vertex: &VertexId| self.vertices[*vertex].distance(point);
        if let Some(found) =
            near.filter(|vertex| distance(vertex) <= reach).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        {
            return found;
        }
        let cell = cell(point);
        self.cells.entry(cell).or_default().push(self.vertices.len());
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    /// The edge that takes this course, with -1 if it runs the other way. None if it has no length.
    pub fn edge(&mut self, ends: [VertexId; 2], path: Path) -> Option<(EdgeId, i32)> {
        if ends[0] == ends[1] && path.length() < self.loose * 4.0 {
            return None;
        }
        let path = path.with_ends(ends.map(|end| self.vertices[end]));
        let key = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        for &known in self.between.get(&key).into_iter().flatten() {
            let other = &self.edges[known];
            let within = self.loose + (path.slack() + other.path.slack()) * 2.0;
            let [early, late] = [0.3, 0.7].map(|share| other.path.locate(path.at(share)));
            if early.1.max(late.1) <= within {
                let forwards = if ends[0] == ends[1] { early.0 < late.0 } else { ends == other.ends };
                return Some((known, if forwards { 1 } else { -1 }));
            }
        }
        self.between.entry(key).or_default().push(self.edges.len());
        Some((self.push_edge(ends, path), 1))
    }

    /// An edge that stands for no other.
    pub(super) fn push_edge(&mut self, ends: [VertexId; 2], path: Path) -> EdgeId {
        self.edges.push(Edge { ends, bounds: path.bounds(), path, pieces: None });
        self.edges.len() - 1
    }

    /// Forgets every edge but these, so that new ones are matched against them alone.
    pub(super) fn keep_edges(&mut self, live: impl Iterator<Item = EdgeId>) {
        self.between.clear();
        for edge in live {
            let [a, b] = self.edges[edge].ends;
            self.between.entry([a.min(b), a.max(b)]).or_default().push(edge);
        }
    }

    pub fn form(&mut self, form: Form, points: &[DVec3]) -> usize {
        let (origin, loose) = (self.vertices.first().copied().unwrap_or_default(), self.loose);
        let rank = |form: &Form| (form.rank(origin) / loose) as i64;
        self.ranked
            .extend(self.forms.iter().enumerate().skip(self.ranked.len()).map(|(index, form)| (rank(form), index)));
        // Axes that count as one may differ by a little, which grows with the distance.
        let reach = 4 + points.first().map_or(0, |point| (point.distance(origin) * 4e-4 / loose) as i64);
        let like = self
            .ranked
            .range((rank(&form).saturating_sub(reach), 0)..(rank(&form).saturating_add(reach), 0))
            .map(|&(_, index)| index);
        let Some(known) = like.filter(|&known| self.forms[known].carries(&form, points, self.tight * 2.0)).min() else {
            self.forms.push(form);
            return self.forms.len() - 1;
        };
        if let (Form::Free(known), Form::Free(new)) = (&mut self.forms[known], &form) {
            known.widen(new);
        }
        known
    }

    /// Splits an edge at those of `vertices` that lie within `reach` of it. Returns whether any did.
    pub fn split(&mut self, edge: EdgeId, vertices: impl Iterator<Item = VertexId>, reach: f64) -> bool {
        let Edge { ends, ref path, bounds, ref pieces } = self.edges[edge];
        let reach = reach + path.slack();
        let bounds = bounds.grown(reach);
        let clear_of_ends = |at: DVec3| path.ends().iter().all(|end| end.distance(at) > reach * 1.5);
        let mut stops: Vec<_> = vertices
            .filter(|&vertex| bounds.contains(self.vertices[vertex]) && clear_of_ends(self.vertices[vertex]))
            .map(|vertex| (path.locate(self.vertices[vertex]), vertex))
            .filter_map(|((share, distance), vertex)| (distance <= reach).then_some((share, vertex)))
            .collect();
        if stops.is_empty() || pieces.is_some() {
            return false;
        }
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup_by(|a, b| (a.0 - b.0) * path.length() <= reach);
        let (path, stops) = (path.clone(), [&[(0.0, ends[0])], &stops[..], &[(1.0, ends[1])]].concat());
        let pieces = stops
            .windows(2)
            .filter_map(|pair| self.edge([pair[0].1, pair[1].1], path.piece(pair[0].0, pair[1].0)))
            .collect();
        self.edges[edge].pieces = Some(pieces);
        self.newly_split.push(edge);
        true
    }

    /// Splits every edge at every vertex on it, so that edges of different solids are equal or apart.
    pub fn split_all(&mut self) {
        let mut by_x: Vec<_> = (0..self.vertices.len()).collect();
        by_x.sort_by(|&a, &b| self.vertices[a].x.total_cmp(&self.vertices[b].x));
        for edge in 0..self.edges.len() {
            let bounds = self.edges[edge].bounds.grown(self.tight + self.edges[edge].path.slack());
            let [first, last] = [bounds.min.x, bounds.max.x].map(|x| by_x.partition_point(|&v| self.vertices[v].x < x));
            self.split(edge, by_x[first..last.max(first)].iter().copied(), self.tight);
        }
    }

    /// `chain` with split edges replaced by their pieces.
    pub fn current(&self, chain: &Chain) -> Chain {
        let mut result = Chain { whole: chain.whole, ..Chain::default() };
        let mut pending: Vec<_> = chain.iter().map(|(edge, times)| (edge, times, 0)).collect();
        while let Some((edge, times, depth)) = pending.pop() {
            match &self.edges[edge].pieces {
                Some(pieces) if depth < 64 => {
                    pending.extend(pieces.iter().map(|&(piece, sign)| (piece, sign * times, depth + 1)))
                }
                _ => result.push(edge, times),
            }
        }
        result
    }

    /// The path of an edge, backwards if `times` is negative.
    pub fn directed(&self, edge: EdgeId, times: i32) -> ([VertexId; 2], Path) {
        let Edge { ends: [a, b], ref path, .. } = self.edges[edge];
        if times > 0 { ([a, b], path.clone()) } else { ([b, a], path.reversed()) }
    }

    pub fn bounds(&self, chain: &Chain) -> Bounds {
        chain.edges.keys().fold(Bounds::EMPTY, |bounds, &edge| bounds.union(self.edges[edge].bounds))
    }

    pub fn points<'a>(&'a self, chain: &'a Chain) -> impl Iterator<Item = DVec3> + 'a {
        chain.edges.keys().flat_map(|&edge| self.edges[edge].path.points())
    }

    /// The parts of a chain that share no vertex.
    pub fn components(&self, chain: &Chain) -> Vec<Chain> {
        let edges: Vec<_> = chain.iter().collect();
        let (mut sets, mut first_at) = (DisjointSets::new(edges.len()), HashMap::new());
        for (index, &(edge, _)) in edges.iter().enumerate() {
            self.edges[edge].ends.iter().for_each(|end| sets.join(index, *first_at.entry(*end).or_insert(index)));
        }
        sets.groups().iter().map(|group| group.iter().map(|&index| edges[index]).collect()).collect()
    }
}
