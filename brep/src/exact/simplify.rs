//! Removes the vertices that no shape needs: seams, halved circles, and the marks of what was taken out.

use super::{Arena, Chain, EdgeId, Path, VertexId};
use std::collections::{BTreeMap, BTreeSet, HashMap};

impl Arena {
    /// Joins edges that carry straight on through a vertex where no other edge of any of `chains` ends.
    pub fn simplify(&mut self, chains: &mut [&mut Chain]) {
        chains.iter_mut().for_each(|chain| **chain = self.current(chain));
        let live: BTreeSet<EdgeId> = chains.iter().flat_map(|chain| chain.edges.keys().copied()).collect();
        let mut ending: BTreeMap<VertexId, Vec<EdgeId>> = BTreeMap::new();
        for &edge in &live {
            self.edges[edge].ends.iter().for_each(|&end| ending.entry(end).or_default().push(edge));
        }
        // What each joined edge becomes: the first of a row stands for the whole, the others for nothing.
        let mut replaced: HashMap<EdgeId, Option<EdgeId>> = HashMap::new();
        for &first in &live {
            if replaced.contains_key(&first) {
                continue;
            }
            let (mut row, mut taken) = (std::collections::VecDeque::from([(first, 1)]), BTreeSet::from([first]));
            for way in [1, -1] {
                let (mut edge, mut sign) = (first, way);
                loop {
                    let vertex = self.edges[edge].ends[usize::from(sign > 0)];
                    let &[a, b] = ending[&vertex].as_slice() else { break };
                    let next = if a == edge { b } else { a };
                    let next_sign = if self.edges[next].ends[0] == vertex { 1 } else { -1 };
                    if !self.continues(&self.directed(edge, sign).1, &self.directed(next, next_sign).1)
                        || !taken.insert(next)
                    {
                        break;
                    }
                    (edge, sign) = (next, next_sign);
                    if way > 0 { row.push_back((edge, sign)) } else { row.push_front((edge, -sign)) }
                }
            }
            if row.len() > 1 {
                let joined = self.join(row.make_contiguous());
                replaced.extend(row.iter().map(|&(edge, _)| (edge, (edge == first).then_some(joined))));
            }
        }
        for chain in chains.iter_mut() {
            let edges = chain
                .iter()
                .filter_map(|(edge, times)| Some((replaced.get(&edge).map_or(Some(edge), |new| *new)?, times)));
            chain.edges = edges.collect();
        }
        let live: BTreeSet<EdgeId> = chains.iter().flat_map(|chain| chain.edges.keys().copied()).collect();
        self.keep_edges(live.into_iter());
    }

    fn continues(&self, first: &Path, second: &Path) -> bool {
        match (first, second) {
            (&Path::Line([a, b]), &Path::Line([_, c])) => {
                Path::Line([a, c]).locate(b).1 <= self.tight * 5.0 && (b - a).dot(c - b) > 0.0
            }
            (Path::Arc(_, a), Path::Arc(_, b)) => {
                a.axis.dot(b.axis) > 0.999
                    && a.centre.distance(b.centre) <= self.loose
                    && (a.radius - b.radius).abs() <= self.loose
            }
            (Path::Free(_), _) | (_, Path::Free(_)) => first.tangent(1.0).dot(second.tangent(0.0)) > 0.995,
            _ => false,
        }
    }

    fn join(&mut self, row: &[(EdgeId, i32)]) -> EdgeId {
        let paths: Vec<_> = row.iter().map(|&(edge, sign)| self.directed(edge, sign)).collect();
        let ends = [paths[0].0[0], paths[paths.len() - 1].0[1]];
        let longest = paths.iter().map(|(_, path)| path).max_by(|a, b| a.length().total_cmp(&b.length()));
        let path = match longest {
            Some(longest) if !paths.iter().any(|(_, path)| matches!(path, Path::Free(_))) => longest.clone(),
            _ => {
                let dense = |path: &Path| match path {
                    Path::Arc(..) => (0..=path.points().len() * 4)
                        .map(|i| path.at(i as f64 / (path.points().len() * 4) as f64))
                        .collect(),
                    _ => path.points(),
                };
                let rest = paths.iter().flat_map(|(_, path)| dense(path).into_iter().skip(1));
                Path::Free([self.vertices[ends[0]]].into_iter().chain(rest).collect())
            }
        };
        let path = path.with_ends(ends.map(|end| self.vertices[end]));
        self.push_edge(ends, path)
    }
}
