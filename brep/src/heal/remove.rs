//! Removes a group of faces from a solid, if what is left is verifiably a solid.

use super::heal::{Healer, Ring, Seam, Stretch};
use super::solid::{FaceId, Solid};
use crate::decompose::{Change, split_signs};
use crate::exact::{Boundary, Chain, EdgeId, Form, Path, Side, VertexId};
use glam::DVec3;
use lod_core::geometry::cycles;
use lod_core::manifest::Kind;
use lod_core::mesh::Bounds;
use lod_core::space::{is_near, samples, winding};
use std::collections::{BTreeMap, BTreeSet};

type Faces = BTreeSet<FaceId>;

/// Whether the faces on both sides may be extended or cut back to meet in a new edge. So it is for a blend, and for a
/// groove beside a shoulder, which is the only pocket that is known for one before it is removed.
fn may_stand_for_an_edge(kind: Option<Kind>) -> bool {
    matches!(kind, Some(Kind::Fillet | Kind::Chamfer | Kind::Pocket))
}

impl Solid<'_> {
    /// Returns what the feature changes, and its faces in the finished solid.
    pub fn remove(&mut self, faces: &Faces, kind: Option<Kind>) -> Option<(Change, Faces)> {
        let rings = self.rings(faces)?;
        let healer = Healer { arena: self.arena, reach: self.extent.size().length() };
        let mut solutions = healer.solutions(rings.clone());
        if may_stand_for_an_edge(kind) && rings.len() > 1 {
            solutions.extend(healer.bridge(rings).into_iter().flat_map(|ring| healer.solutions(vec![ring])));
        }
        tracing::debug!(?faces, ?kind, bounds = ?self.bounds(faces), solutions = solutions.len());
        let (change, shrunk) = solutions.into_iter().find_map(|seams| {
            let caps = self.caps(faces, &seams)?;
            self.verify(faces, &caps, kind, !seams.is_empty())
                .inspect_err(|why| tracing::debug!(?faces, ?kind, why))
                .ok()
        })?;
        let origins = faces.iter().flat_map(|&face| self.origins(face)).collect();
        let shrunk = change.own[change.own.len() - shrunk..].iter().map(|region| (region, -1));
        self.replace(faces, &change.switch.iter().map(|region| (region, 1)).chain(shrunk).collect::<Vec<_>>());
        Some((change, origins))
    }

    /// The rim of a group, as its faces run along it, with the side that lies beyond each edge.
    fn rim(&self, faces: &Faces) -> Option<Vec<(EdgeId, i32, Side)>> {
        let rim: Chain = faces.iter().flat_map(|&face| self.edges(face)).collect();
        let beyond = |(edge, times): (EdgeId, i32)| {
            let mut outside = self
                .users(edge)
                .iter()
                .filter(|&user| !faces.contains(user) && self.chain(*user).edges[&edge] == -times);
            Some((edge, times, self.side(*outside.next()?))).filter(|_| outside.next().is_none())
        };
        rim.iter().map(beyond).collect()
    }

    fn rings(&self, faces: &Faces) -> Option<Vec<Ring>> {
        let mut leaving: BTreeMap<VertexId, Vec<_>> = BTreeMap::new();
        for (edge, times, side) in self.rim(faces)? {
            let ([from, to], path) = self.arena.directed(edge, times);
            leaving.entry(from).or_default().push((to, side, path));
        }
        let ring = |mut edges: Vec<(VertexId, Side, Path)>| {
            let turn = (0..edges.len()).find(|&i| edges[i].1 != edges[(i + edges.len() - 1) % edges.len()].1);
            edges.rotate_left(turn.unwrap_or(0));
            let points = |path: &Path| {
                if let Path::Line(_) = path {
                    (0..=8).map(|i| path.at(f64::from(i) / 8.0)).collect()
                } else {
                    path.points()
                }
            };
            let stretch = |same: &[(VertexId, Side, Path)]| Stretch {
                side: same[0].1,
                corner: same[0].2.ends()[0],
                rim: same.iter().flat_map(|(_, _, path)| points(path)).collect(),
            };
            edges.chunk_by(|a, b| a.1 == b.1).map(stretch).collect()
        };
        Some(cycles(leaving, |edge| edge.0).into_iter().map(ring).collect())
    }

    /// What must be added to each neighbouring surface. Splits the edges that the seams run back along.
    fn caps(&mut self, faces: &Faces, seams: &[Seam]) -> Option<Boundary> {
        let loose = self.arena.loose;
        let mut caps = Boundary::default();
        if !seams.is_empty() {
            let around: Faces = faces.iter().flat_map(|&face| self.neighbours(face).map(|(_, other)| other)).collect();
            let ends: Vec<_> =
                seams.iter().map(|seam| seam.path.ends().map(|end| self.arena.vertex(end, loose))).collect();
            let area =
                seams.iter().fold(Bounds::EMPTY, |bounds, seam| bounds.union(seam.path.bounds())).grown(loose * 4.0);
            let nearby = around.iter().chain(faces).flat_map(|&face| self.edges(face).map(|(edge, _)| edge));
            let nearby: BTreeSet<_> = nearby.filter(|&edge| self.arena.edges[edge].bounds.touches(&area)).collect();
            let stops: BTreeSet<_> =
                nearby.iter().flat_map(|&edge| self.arena.edges[edge].ends).chain(ends.concat()).collect();
            for &edge in &nearby {
                self.arena.split(edge, ends.iter().flatten().copied(), loose);
            }
            for (seam, &ends) in seams.iter().zip(&ends) {
                let Some((edge, sign)) = self.arena.edge(ends, seam.path.clone()) else { continue };
                for (piece, _) in self.arena.current(&Chain::from_iter([(edge, 1)])).iter() {
                    self.arena.split(piece, stops.iter().copied(), loose);
                }
                caps.add_on(seam.sides[0], &Chain::from_iter([(edge, sign)]), 1);
                caps.add_on(seam.sides[1], &Chain::from_iter([(edge, sign)]), -1);
            }
            self.refresh();
            caps.0.values_mut().for_each(|cap| *cap = self.arena.current(cap));
        }
        for (edge, times, side) in self.rim(faces)? {
            caps.add_on(side, &Chain::from_iter([(edge, times)]), 1);
        }
        caps.0.values().all(|cap| self.is_closed(cap)).then_some(caps)
    }

    fn is_closed(&self, chain: &Chain) -> bool {
        let ends = chain.iter().flat_map(|(edge, times)| {
            let [from, to] = self.arena.edges[edge].ends;
            [(from, -times), (to, times)]
        });
        Chain::from_iter(ends).is_empty()
    }

    /// Returns the change, and how many of its last own faces are pieces that neighbours give up.
    fn verify(
        &self,
        faces: &Faces,
        caps: &Boundary,
        kind: Option<Kind>,
        seamed: bool,
    ) -> Result<(Change, usize), &'static str> {
        let (arena, lattice) = (&*self.arena, self.lattice);
        let mut change =
            Change { own: faces.iter().map(|&face| self.face(face).clone()).collect(), switch: Vec::new() };
        for (&side, cap) in &caps.0 {
            let (grown, shrunk) = split_signs(arena, lattice, side, cap).ok_or("a cap is no region")?;
            if !shrunk.is_empty() && !may_stand_for_an_edge(kind) {
                return Err("a neighbour would shrink");
            }
            if seamed || !shrunk.is_empty() {
                let mut merged = cap.clone();
                self.joined_by(side, cap, faces).iter().for_each(|&face| merged.add(self.chain(face), 1));
                let merged = lattice.region(arena, side, merged);
                let cap_area: f64 = grown.iter().chain(&shrunk).map(|region| region.area).sum();
                let before: f64 = self.joined_by(side, cap, faces).iter().map(|&face| self.face(face).patched).sum();
                if merged.area == 0.0 || merged.patched > before + cap_area * 0.05 {
                    return Err("a neighbour would vanish or overlap itself");
                }
            }
            change.switch.extend(grown.into_iter().flat_map(|region| lattice.faces(arena, region)));
            change.own.extend(shrunk.into_iter().flat_map(|region| lattice.faces(arena, region)));
        }
        let mesh = change.mesh();
        let (volume, bounds) = (mesh.volume(), change.bounds());
        if volume.abs() < mesh.area() * 0.05
            || (matches!(kind, Some(Kind::Hole | Kind::Pocket)) && volume > 0.0)
            || (caps.0.is_empty() && volume > 0.0)
        {
            return Err("it has no volume of the right sign");
        }
        let allowed = self.extent.grown(self.extent.size().length() * 0.03);
        if ![bounds.min, bounds.max].iter().all(|&corner| allowed.contains(lattice.grid.millimetres(corner))) {
            return Err("the part would grow");
        }
        let probes = samples(&mesh, 24);
        let inside = |&&(centre, normal): &&(DVec3, DVec3)| {
            (winding(&mesh, centre - normal * volume.signum() * 0.01) - volume.signum()).abs() < 0.5
        };
        if probes.iter().filter(inside).count() * 100 < probes.len() * 80 {
            return Err("it crosses itself");
        }
        if volume > 0.0
            && change.switch.len() > 1
            && self.groups(self.ids().filter(|face| !faces.contains(face)), |_, _, _| true).len()
                > self.groups(self.ids(), |_, _, _| true).len()
        {
            return Err("the part would fall apart");
        }
        if self.is_entered(faces, &change, &mesh) {
            return Err("other faces are in its way");
        }
        let shrunk = change.own.len() - faces.len();
        Ok((change, shrunk))
    }

    /// Whether any other face reaches into the volume that would change.
    fn is_entered(&self, faces: &Faces, change: &Change, mesh: &lod_core::mesh::Mesh) -> bool {
        let (grid, bounds) = (&self.lattice.grid, change.bounds());
        let (inner, area) =
            (bounds.grown(-2.0), Bounds { min: grid.millimetres(bounds.min), max: grid.millimetres(bounds.max) });
        let skims = |point: DVec3| {
            change.regions().any(|region| {
                let reach = if matches!(self.arena.forms[region.side.form], Form::Plane { .. }) {
                    3.0
                } else {
                    grid.sag() * 1.5
                };
                region.bounds.grown(reach).contains(point) && is_near(&region.mesh, point, reach)
            })
        };
        let enters = |point: DVec3| inner.contains(point) && !skims(point) && winding(mesh, point).abs() > 0.5;
        let ours: BTreeSet<_> = change.regions().flat_map(|region| region.chain.edges.keys().copied()).collect();
        let sides: BTreeSet<_> = change.regions().map(|region| region.side).collect();
        let mut near = Faces::new();
        for edge in self.edges_near(area.grown(area.size().length() * 0.25)).filter(|edge| !ours.contains(edge)) {
            near.extend(self.users(edge));
            let path = &self.arena.edges[edge].path;
            let count =
                (path.length() / area.size().min_element().max(grid.tolerance_mm) * 4.0).clamp(4.0, 64.0) as usize;
            if self.arena.edges[edge].bounds.touches(&area)
                && (0..=count).any(|i| enters(grid.steps(path.at(i as f64 / count as f64))))
            {
                return true;
            }
        }
        near.retain(|&face| {
            !faces.contains(&face)
                && !sides.contains(&self.side(face))
                && !matches!(self.form(face), Form::Plane { .. })
        });
        near.iter().any(|&face| {
            self.face(face).bounds.touches(&inner)
                && samples(&self.face(face).mesh, 12).iter().any(|sample| enters(sample.0))
        })
    }
}
