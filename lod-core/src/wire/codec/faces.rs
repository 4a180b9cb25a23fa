//! The faces of a feature, one packet after another.

use super::context::Context;
use super::loops::LoopCoder;
use super::range::{Coded, Coder, DAMAGED};
use super::shapes::{ShapeCoder, ShapeKind};
use super::values::Values;
use crate::shape::{Edge, Face, Host, Patch, Surface};
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

/// Stands for the face before the first of a feature, in the contexts that go by the last face.
const NO_FACE: usize = 99;

pub(crate) struct FaceCoder<'a> {
    pub coder: Coder<'a>,
    values: Values,
    loops: LoopCoder,
    shapes: ShapeCoder,
    /// The hosts of the last feature's switch faces, which the next one's often share.
    last_hosts: Vec<Host>,
    /// Those of this feature's, so far.
    hosts: Vec<Host>,
}

impl<'a> FaceCoder<'a> {
    pub fn new(coder: Coder<'a>) -> Self {
        Self {
            coder,
            values: Values::default(),
            loops: LoopCoder::default(),
            shapes: ShapeCoder::default(),
            last_hosts: Vec::new(),
            hosts: Vec::new(),
        }
    }

    /// Lets the faces to come refer to a patch that both ends have.
    pub fn lend(&mut self, patch: Arc<Patch>) {
        self.shapes.lend(patch);
    }

    /// Before each face, a bit says that there is one more. That is nearly certain while some edge lacks its second
    /// face.
    pub fn feature(&mut self, faces: Option<&[Face]>) -> Coded<Vec<Face>> {
        self.loops.start_feature();
        self.hosts.clear();
        let mut done: Vec<Face> = Vec::new();
        loop {
            let more =
                const { Context::named("face") }.with(usize::from(self.loops.is_closed())).with(done.len().min(1));
            if !self.coder.bit(more, faces.map(|faces| done.len() < faces.len()))? {
                self.last_hosts = std::mem::take(&mut self.hosts);
                return Ok(done);
            }
            let face = self.face(done.last(), faces.map(|faces| &faces[done.len()]))?;
            done.push(face);
        }
    }

    fn face(&mut self, last: Option<&Face>, face: Option<&Face>) -> Coded<Face> {
        let before = last
            .map_or(NO_FACE, |last| ShapeKind::of(&last.surface.shape) as usize * 2 + usize::from(last.host.is_some()));
        let shape = face.map(|face| &face.surface.shape);
        let kind = shape.map(|shape| ShapeKind::of(shape) as usize);
        let kind = self.coder.count(const { Context::named("surface") }.with(before), kind)?;
        let kind = *ShapeKind::ALL.get(kind).ok_or(DAMAGED)?;

        let context = const { Context::named("switch") }.with(kind as usize).with(before);
        let is_switch = self.coder.bit(context, face.map(|face| face.host.is_some()))?;
        let host = if is_switch { Some(self.host(face.and_then(|face| face.host))?) } else { None };
        self.hosts.extend(host);

        let loops = face.map(|face| face.loops.as_slice());
        let loops = self.loops.face(&mut self.coder, &mut self.values, is_switch, kind, loops)?;
        let shape = self.shapes.shape(&mut self.coder, &mut self.values, kind, &loops, shape)?;
        let context = const { Context::named("inward") }.with(kind as usize);
        let inward = self.coder.bit(context, face.map(|face| face.surface.inward))?;
        let mut face = Face { host, surface: Surface { shape, inward }, loops };
        face.normalise();
        Ok(face)
    }

    fn host(&mut self, host: Option<Host>) -> Coded<Host> {
        let guess = self.last_hosts.get(self.hosts.len()).copied();
        let context = const { Context::named("host") };
        if let Some(guess) = guess
            && self.coder.bit(context, host.map(|host| host == guess))?
        {
            return Ok(guess);
        }
        let maker = self.coder.count(context.with(0), host.map(|host| host.maker as usize))? as u32;
        Ok(Host { maker, face: self.coder.count(context.with(1), host.map(|host| host.face as usize))? as u32 })
    }
}

/// Puts a feature's faces in their canonical order: each next to the oldest edge that still lacks its second face.
///
/// That is the order in which they cost least to code. It does not depend on the order in which they are given.
pub fn arrange(mut faces: Vec<Face>) -> Vec<Face> {
    for face in &mut faces {
        face.normalise();
    }
    faces.sort();
    let undirected = |edge: &Edge| edge.clone().min(edge.reversed());
    let mut users: HashMap<Edge, Vec<usize>> = HashMap::new();
    for (index, face) in faces.iter().enumerate() {
        for edge in face.edges() {
            users.entry(undirected(edge)).or_default().push(index);
        }
    }
    let mut left: Vec<_> = faces.into_iter().map(Some).collect();
    let mut arranged = Vec::new();
    for seed in 0..left.len() {
        let mut next = VecDeque::from([seed]);
        while let Some(index) = next.pop_front() {
            if let Some(face) = left[index].take() {
                next.extend(face.edges().flat_map(|edge| &users[&undirected(edge)]));
                arranged.push(face);
            }
        }
    }
    arranged
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::block;

    #[test]
    fn faces_are_arranged_alike_from_any_order_and_each_touches_an_earlier_one() {
        let mut faces = block([[0; 3], [10; 3]], 1);
        let arranged = arrange(faces.clone());
        faces.reverse();
        assert_eq!(arrange(faces), arranged);
        assert_eq!(arranged.len(), 6);
        for (index, face) in arranged.iter().enumerate().skip(1) {
            let earlier: Vec<_> = arranged[..index].iter().flat_map(Face::edges).collect();
            assert!(face.edges().any(|edge| earlier.contains(&&edge.reversed())));
        }
    }
}
