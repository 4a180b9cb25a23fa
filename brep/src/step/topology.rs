//! Writes faces with their loops, edges and vertices.

use super::curves::write_curve;
use super::entities::{Entities, EntityId};
use super::literals::{coordinates, flag, list};
use super::surfaces::write_surface;
use crate::error::Result;
use crate::exact::{Arena, Chain, EdgeId, VertexId};
use crate::faces::{JoinedFace, PlacedSolid};
use crate::numeric::OFF_ROUND;
use glam::DVec3;
use lod_core::shape::cycles;
use std::collections::{BTreeMap, HashMap};

/// A surface is placed near its face's centre, rounded down to a multiple of this.
const PLACEMENT_STEP_MM: f64 = 10.0;

/// Which way a face is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Facing {
    AsItIs,
    /// STEP wants the shell of a void to look outwards, like that of a solid, and turns it over itself.
    TurnedOver,
}

#[derive(Clone, Copy)]
struct WrittenEdge {
    entity: EntityId,
    /// Whether it runs the way that the arena's edge does.
    forwards: bool,
}

/// An edge of a loop.
struct Leg {
    edge: EdgeId,
    forwards: bool,
    to: VertexId,
}

/// Writes faces that share their edges and vertices: those of one solid, or one sheet.
pub(super) struct Topology<'a> {
    pub entities: &'a mut Entities,
    solid: &'a PlacedSolid,
    /// By their coordinates as written.
    vertices: HashMap<String, EntityId>,
    edges: HashMap<EdgeId, WrittenEdge>,
}

impl<'a> Topology<'a> {
    pub fn new(entities: &'a mut Entities, solid: &'a PlacedSolid) -> Self {
        Self { entities, solid, vertices: HashMap::new(), edges: HashMap::new() }
    }

    pub fn face(&mut self, face: &JoinedFace, facing: Facing) -> Result<EntityId> {
        let solid = self.solid;
        let is_turned = facing == Facing::TurnedOver;
        let mut loops: Vec<_> =
            loops_of(&solid.arena, &face.region.chain).iter().map(|legs| self.edge_loop(legs)).collect();
        // A whole ball or ring still needs a bound, and one vertex will do.
        if loops.is_empty()
            && let Some(&point) = solid.mesh(face).positions.first()
        {
            let vertex = self.vertex(point);
            loops.push(self.entities.add(format!("VERTEX_LOOP('',{vertex})")));
        }
        let bounds =
            list(loops.iter().map(|id| self.entities.add(format!("FACE_BOUND('',{id},{})", flag(!is_turned)))));
        let near = (solid.bounds(face).centre() / PLACEMENT_STEP_MM + OFF_ROUND).floor() * PLACEMENT_STEP_MM;
        let surface = write_surface(self.entities, solid.form(face), near)?;
        let same_sense = surface.same_normal ^ face.region.side.inward ^ is_turned;
        Ok(self.entities.add(format!("ADVANCED_FACE('',{bounds},{},{})", surface.entity, flag(same_sense))))
    }

    fn edge_loop(&mut self, legs: &[Leg]) -> EntityId {
        let mut oriented = Vec::new();
        for leg in legs {
            let WrittenEdge { entity, forwards } = self.edge(leg.edge);
            oriented
                .push(self.entities.add(format!("ORIENTED_EDGE('',*,*,{entity},{})", flag(forwards == leg.forwards))));
        }
        self.entities.add(format!("EDGE_LOOP('',{})", list(oriented)))
    }

    fn edge(&mut self, id: EdgeId) -> WrittenEdge {
        if let Some(&known) = self.edges.get(&id) {
            return known;
        }
        let curve = write_curve(self.entities, self.solid, id);
        let [from, to] = curve.ends.map(|end| self.vertex(end));
        let entity = self.entities.add(format!("EDGE_CURVE('',{from},{to},{},.T.)", curve.entity));
        let edge = WrittenEdge { entity, forwards: curve.forwards };
        self.edges.insert(id, edge);
        edge
    }

    fn vertex(&mut self, at: DVec3) -> EntityId {
        *self.vertices.entry(coordinates(at)).or_insert_with(|| {
            let point = self.entities.point(at);
            self.entities.add(format!("VERTEX_POINT('',{point})"))
        })
    }
}

/// Closed edges come first, each as a loop of its own.
fn loops_of(arena: &Arena, chain: &Chain) -> Vec<Vec<Leg>> {
    let mut loops = Vec::new();
    let mut leaving: BTreeMap<VertexId, Vec<Leg>> = BTreeMap::new();
    for (edge, times) in chain.iter() {
        let [from, to] = arena.directed(edge, times).ends;
        let leg = Leg { edge, forwards: times > 0, to };
        if from == to { loops.push(vec![leg]) } else { leaving.entry(from).or_default().push(leg) }
    }
    loops.extend(cycles(leaving, |leg| leg.to));
    loops
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{HOLE, Part};

    #[test]
    fn a_drilled_face_has_its_circle_and_then_its_four_sides() {
        let Part { arena, boundary, .. } = Part::load(HOLE);
        let (_, drilled) = boundary.iter().find(|(_, chain)| chain.edges.len() == 5).unwrap();
        assert_eq!(Vec::from_iter(loops_of(&arena, drilled).iter().map(Vec::len)), [1, 4]);
    }
}
