//! The faces of a feature, one packet after another.

use super::loops::LoopCoder;
use super::numbers::Values;
use super::range::{Coded, Coder, Context};
use super::shapes::{ShapeCoder, type_of};
use crate::shape::{Edge, Face, Host, Surface};
use std::collections::{HashMap, VecDeque};

pub(super) struct FaceCoder<'a> {
    coder: Coder<'a>,
    values: Values,
    loops: LoopCoder,
    shapes: ShapeCoder,
    /// The hosts of the last feature's switch faces, which the next one's often share.
    hosts: Vec<Host>,
}

impl<'a> FaceCoder<'a> {
    pub fn new(coder: Coder<'a>) -> Self {
        Self {
            coder,
            values: Values::default(),
            loops: LoopCoder::default(),
            shapes: ShapeCoder::default(),
            hosts: Vec::new(),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        self.coder.finish()
    }

    pub fn used_all_input(&self) -> bool {
        self.coder.used_all_input()
    }

    pub fn feature(&mut self, faces: Option<&[Face]>) -> Coded<Vec<Face>> {
        self.loops.start_feature();
        let (mut done, mut hosts, mut before): (Vec<Face>, Vec<Host>, _) = (Vec::new(), Vec::new(), 99);
        loop {
            let more =
                const { Context::named("face") }.with(usize::from(self.loops.is_closed())).with(done.len().min(1));
            if !self.coder.bit(more, faces.map(|faces| done.len() < faces.len()))? {
                self.hosts = hosts;
                return Ok(done);
            }
            let face = faces.map(|faces| &faces[done.len()]);
            let kind = face.map(|face| type_of(&face.surface.shape));
            let kind = self.coder.count(const { Context::named("surface") }.with(before), kind)?;
            let context = const { Context::named("switch") }.with(kind).with(before);
            let switch = self.coder.bit(context, face.map(|face| face.host.is_some()))?;
            before = kind * 2 + usize::from(switch);
            if switch {
                let (host, guess) = (face.and_then(|face| face.host), self.hosts.get(hosts.len()).copied());
                hosts.push(self.host(host, guess)?);
            }
            let loops = self.loops.face(
                &mut self.coder,
                &mut self.values,
                switch,
                kind,
                face.map(|face| face.loops.as_slice()),
            )?;
            let shape = self.shapes.shape(
                &mut self.coder,
                &mut self.values,
                kind,
                &loops,
                face.map(|face| &face.surface.shape),
            )?;
            let inward =
                self.coder.bit(const { Context::named("inward") }.with(kind), face.map(|face| face.surface.inward))?;
            let mut face =
                Face { host: hosts.last().copied().filter(|_| switch), surface: Surface { shape, inward }, loops };
            face.normalise();
            done.push(face);
        }
    }

    fn host(&mut self, host: Option<Host>, guess: Option<Host>) -> Coded<Host> {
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

/// The canonical order of a feature's faces: each next to the oldest edge that still lacks its second face.
pub fn arrange(mut faces: Vec<Face>) -> Vec<Face> {
    faces.iter_mut().for_each(Face::normalise);
    faces.sort();
    let undirected = |edge: &Edge| edge.clone().min(edge.reversed());
    let mut users: HashMap<Edge, Vec<usize>> = HashMap::new();
    for (index, face) in faces.iter().enumerate() {
        face.edges().for_each(|edge| users.entry(undirected(edge)).or_default().push(index));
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
