//! Finds the new edges that close the gap which a feature leaves.
//!
//! The rim of the gap is a ring of stretches, each along one neighbouring surface. A stretch is used up when
//! the edges at its two ends are extended until they meet, which leaves a smaller ring.

use super::trace::Crossing;
use crate::exact::{Arena, Path, Side, meet};
use glam::DVec3;

/// How many rings are looked at before the search gives up.
const SEARCH_STEPS: usize = 300;
const MAX_SOLUTIONS: usize = 4;

#[derive(Clone)]
pub(super) struct Stretch {
    pub side: Side,
    /// Where it begins: a point of its surface and of the one before.
    pub corner: DVec3,
    /// The rim that it runs along, which the new edges should shadow.
    pub rim: Vec<DVec3>,
}

pub(super) type Ring = Vec<Stretch>;

/// A new edge. The cap on `sides[0]` runs along it forwards, and that on `sides[1]` backwards.
#[derive(Clone)]
pub(super) struct Seam {
    pub sides: [Side; 2],
    pub path: Path,
}

/// One way to use up a stretch.
struct Move {
    cost: f64,
    stretch: usize,
    seams: Vec<Seam>,
    /// The new corner between its neighbours, unless those are one surface and merge.
    corner: Option<DVec3>,
}

pub(super) struct Healer<'a> {
    pub arena: &'a Arena,
    /// No new vertex lies farther than this from the rim.
    pub reach: f64,
}

impl Healer<'_> {
    /// Sets of seams that close all of `rings`, the most likely first.
    pub fn solutions(&self, rings: Vec<Ring>) -> Vec<Vec<Seam>> {
        let mut found = Vec::new();
        let length: usize = rings.iter().map(Vec::len).sum();
        self.search(rings, &mut Vec::new(), &mut (SEARCH_STEPS / (1 + length / 8) + length * 2), &mut found);
        found
    }

    fn search(&self, mut rings: Vec<Ring>, seams: &mut Vec<Seam>, steps: &mut usize, found: &mut Vec<Vec<Seam>>) {
        rings.retain(|ring| ring.len() > 1);
        let Some(ring) = rings.pop() else {
            let key = |seams: &[Seam]| seams.iter().map(|seam| seam.path.length()).sum::<f64>();
            if found.iter().all(|known| (key(known) - key(seams)).abs() > self.arena.loose) {
                found.push(seams.clone());
            }
            return;
        };
        let mut moves: Vec<_> = (0..ring.len()).filter_map(|stretch| self.use_up(&ring, stretch)).collect();
        moves.sort_by_key(|next| {
            (
                (next.cost / self.arena.loose).round() as i64,
                lod_core::geometry::snap_point(ring[next.stretch].corner * 10.0),
            )
        });
        for next in moves.into_iter().take(3) {
            if *steps == 0 || found.len() >= MAX_SOLUTIONS {
                return;
            }
            *steps -= 1;
            let mut rest = ring.clone();
            rest.rotate_left(next.stretch + 1);
            rest.pop();
            match next.corner {
                Some(corner) => rest[0].corner = corner,
                None if rest.len() > 1 => {
                    let after = rest.remove(0);
                    rest.last_mut().into_iter().for_each(|before| before.rim.extend(&after.rim));
                }
                None => {}
            }
            let known = seams.len();
            seams.extend(next.seams);
            self.search(rings.iter().cloned().chain([rest]).collect(), seams, steps, found);
            seams.truncate(known);
        }
    }

    fn crossing(&self, sides: [Side; 2], start: DVec3) -> Crossing<'_> {
        Crossing::new(sides.map(|side| &self.arena.forms[side.form]), start, self.reach, self.arena.loose)
    }

    fn use_up(&self, ring: &Ring, index: usize) -> Option<Move> {
        let (before, this, after) =
            (&ring[(index + ring.len() - 1) % ring.len()], &ring[index], &ring[(index + 1) % ring.len()]);
        let (first, second) = ([before.side, this.side], [this.side, after.side]);
        let opening = self.crossing(first, this.corner);
        if before.side == after.side {
            let (cost, path) = shadow(&opening, this.corner, this.rim.iter(), after.corner)?;
            return Some(Move { cost, stretch: index, seams: vec![Seam { sides: first, path }], corner: None });
        }
        let (closing, seeds) = (self.crossing(second, after.corner), [this.corner, after.corner]);
        let mut corners = opening.cut_by(&self.arena.forms[after.side.form], seeds);
        corners.extend(closing.cut_by(&self.arena.forms[before.side.form], seeds));
        corners.dedup_by(|a, b| a.distance(*b) < self.arena.loose);
        let meet_at = |corner: DVec3| {
            let distance = |i: &usize| this.rim[*i].distance(corner);
            let nearest = (0..this.rim.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let (one, there) = shadow(&opening, this.corner, this.rim[..nearest].iter(), corner)?;
            let (other, back) = shadow(&closing, after.corner, this.rim[nearest + 1..].iter().rev(), corner)?;
            let seams = vec![Seam { sides: first, path: there }, Seam { sides: second, path: back }];
            Some(Move { cost: one.max(other).max(distance(&nearest)), stretch: index, seams, corner: Some(corner) })
        };
        corners.into_iter().filter_map(meet_at).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Joins rings where they are nearest, as the two sides of a closed fillet must be.
    pub fn bridge(&self, mut rings: Vec<Ring>) -> Option<Ring> {
        let mut joined = rings.pop()?;
        while !rings.is_empty() {
            let middles = |ring: &Ring| -> Vec<_> {
                ring.iter().enumerate().map(|(i, stretch)| (i, stretch.rim[stretch.rim.len() / 2])).collect()
            };
            let mut pairs = Vec::new();
            for (ours, point) in middles(&joined) {
                for (other, ring) in rings.iter().enumerate() {
                    for (theirs, stretch) in
                        ring.iter().enumerate().filter(|(_, stretch)| stretch.side != joined[ours].side)
                    {
                        let (share, distance) = Path::Free(stretch.rim.clone()).locate(point);
                        pairs.push((distance, ours, point, other, theirs, share));
                    }
                }
            }
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (ours, other, theirs, corner) =
                pairs.into_iter().take(16).find_map(|(distance, ours, point, other, theirs, share)| {
                    let forms = [joined[ours].side, rings[other][theirs].side].map(|side| &self.arena.forms[side.form]);
                    let corner = meet(&forms, point).filter(|corner| corner.distance(point) < distance * 8.0)?;
                    (share > 1e-3 && share < 0.999 || rings[other].len() == 1).then_some((ours, other, theirs, corner))
                })?;
            joined = [open_at(joined, ours, corner), open_at(rings.swap_remove(other), theirs, corner)].concat();
        }
        Some(joined)
    }
}

/// A ring cut open within one stretch, so that it starts and ends at `corner`.
fn open_at(mut ring: Ring, index: usize, corner: DVec3) -> Ring {
    ring.rotate_left(index);
    let rim = Path::Free(ring[0].rim.clone());
    let share = rim.locate(corner).0;
    let (mut tail, head) = (ring[0].clone(), rim.piece(share, 1.0).points());
    tail.rim = rim.piece(0.0, share).points();
    (ring[0].corner, ring[0].rim) = (corner, head);
    if ring.len() == 1 {
        ring[0].rim.extend(tail.rim);
    } else {
        ring.push(tail);
    }
    ring
}

/// The way along a crossing that keeps closest to the rim, and how close.
fn shadow<'a>(
    crossing: &Crossing,
    from: DVec3,
    rim: impl Iterator<Item = &'a DVec3>,
    to: DVec3,
) -> Option<(f64, Path)> {
    let guide = Path::Free([from].into_iter().chain(rim.copied()).chain([to]).collect());
    let marks = [0.25, 0.5, 0.75].map(|share| (share, guide.at(share)));
    let apart = |way: &Path| marks.iter().map(|&(share, mark)| way.at(share).distance(mark)).fold(0.0, f64::max);
    let best = crossing.ways_to(to).into_iter().min_by(|a, b| apart(a).total_cmp(&apart(b)))?;
    let gap =
        marks.iter().map(|&(share, mark)| best.locate(mark).1.max(guide.locate(best.at(share)).1)).fold(0.0, f64::max);
    Some((gap, best))
}
