//! The state of a match: the faces of both parts, and the groups that they have been put in so far.

use super::outcome::FaceStatus;
use crate::exact::{Arena, Form};
use crate::faces::JoinedFace;
use crate::grid::Region;
use lod_core::shape::Grid;
use std::collections::{BTreeSet, HashMap};

/// Old and new faces that stand for each other.
pub(super) struct Settled {
    pub status: FaceStatus,
    pub faces: Vec<usize>,
    pub ambiguous: bool,
}

/// A face is known by its position. The old ones come first, and then the new.
pub(super) struct Pairing<'a> {
    pub arena: &'a Arena,
    pub grid: Grid,
    pub faces: Vec<JoinedFace>,
    first_new: usize,
    /// For each face, those of the same part that share an edge with it.
    pub neighbours: Vec<BTreeSet<usize>>,
    /// For each face, its position among the groups.
    pub group_of: Vec<Option<usize>>,
    pub groups: Vec<Settled>,
}

impl<'a> Pairing<'a> {
    pub fn new(arena: &'a Arena, grid: Grid, old: Vec<JoinedFace>, new: Vec<JoinedFace>) -> Self {
        let first_new = old.len();
        let faces: Vec<_> = old.into_iter().chain(new).collect();
        let mut neighbours = vec![BTreeSet::new(); faces.len()];
        let mut last_at = HashMap::new();
        for (index, face) in faces.iter().enumerate() {
            for edge in face.region.chain.edge_ids() {
                if let Some(other) = last_at.insert((edge, index < first_new), index) {
                    neighbours[index].insert(other);
                    neighbours[other].insert(index);
                }
            }
        }
        Self { arena, grid, group_of: vec![None; faces.len()], faces, first_new, neighbours, groups: Vec::new() }
    }

    pub fn is_new(&self, face: usize) -> bool {
        face >= self.first_new
    }

    pub fn is_unsettled(&self, face: usize) -> bool {
        self.group_of[face].is_none()
    }

    /// The faces that are in no group yet, ascending.
    pub fn unsettled(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.faces.len()).filter(|&face| self.is_unsettled(face))
    }

    pub fn region(&self, face: usize) -> &Region {
        &self.faces[face].region
    }

    pub fn form(&self, face: usize) -> &Form {
        &self.arena.forms[self.region(face).side.form]
    }

    /// Makes a group that is not ambiguous.
    pub fn settle(&mut self, status: FaceStatus, faces: Vec<usize>) {
        self.push(Settled { status, faces, ambiguous: false });
    }

    pub fn push(&mut self, group: Settled) {
        for &face in &group.faces {
            self.group_of[face] = Some(self.groups.len());
        }
        self.groups.push(group);
    }
}
