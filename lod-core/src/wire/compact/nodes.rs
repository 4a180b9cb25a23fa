//! The assembly tree, each node mostly as the one before it or as the last that placed the same part.

use super::text::Texts;
use crate::view::{Node, Part, Placement};
use crate::wire::codec::{Coded, Coder, Context, DAMAGED, Recent};
use std::collections::HashMap;

/// The most ancestors of a node that the next one's parent is looked for among.
const ANCESTORS_SEARCHED: usize = 16;

/// Which component of a quaternion is largest, and the others.
type Rotation = (u8, [i32; 3]);

struct NodeCoder<'a> {
    parts: &'a [Part],
    done: Vec<Node>,
    /// By part, or by none for a subassembly: the position of its latest node.
    latest: HashMap<Option<u32>, usize>,
    /// The first part that no node has placed, if they come in order.
    next_part: u32,
    recent_parts: Recent<u32>,
    names: Texts,
    rotations: Recent<Rotation>,
    components: Recent<u32>,
    coordinates: [Recent<i64>; 3],
    distances: Recent<u64>,
}

pub(super) fn nodes(coder: &mut Coder, parts: &[Part], given: Option<&[Node]>) -> Coded<Vec<Node>> {
    let count =
        coder.near(const { Context::named("nodes") }, parts.len() as i32, given.map(|given| given.len() as i32))?;
    let mut nodes = NodeCoder {
        parts,
        done: Vec::new(),
        latest: HashMap::new(),
        next_part: 0,
        recent_parts: Recent::default(),
        names: Texts::words("node name"),
        rotations: Recent::default(),
        components: Recent::default(),
        coordinates: Default::default(),
        distances: Recent::default(),
    };
    nodes.rotations.note((Placement::IDENTITY.largest, Placement::IDENTITY.others));
    for index in 0..count.max(0) as usize {
        let node = nodes.node(coder, given.map(|given| &given[index]))?;
        coder.copy(size_of::<Node>())?;
        nodes.latest.insert(node.part, index);
        nodes.done.push(node);
    }
    Ok(nodes.done)
}

impl NodeCoder<'_> {
    fn node(&mut self, coder: &mut Coder, given: Option<&Node>) -> Coded<Node> {
        let parent = self.parent(coder, given.map(|given| given.parent))?;
        let is_first_child = parent.is_some_and(|parent| parent as usize + 1 == self.done.len());
        let part = self.part(coder, is_first_child, given.map(|given| given.part))?;
        let alike = self.latest.get(&part).map(|&index| &self.done[index]);
        let situation =
            usize::from(part.is_some()) * 4 + usize::from(alike.is_some()) * 2 + usize::from(is_first_child);
        let alike = alike.or(self.done.last()).cloned();
        let name = self.name(coder, part, situation, alike.as_ref(), given.map(|given| &given.name))?;
        let expected = alike.map_or(Placement::IDENTITY, |alike| alike.placement);
        let placement = self.placement(coder, situation, expected, given.map(|given| given.placement))?;
        Ok(Node { name, parent, part, placement })
    }

    fn parent(&self, coder: &mut Coder, given: Option<Option<u32>>) -> Coded<Option<u32>> {
        let last = self.done.len().checked_sub(1).map(|last| last as u32);
        let parent_of = |node: &Option<u32>| node.map(|node| self.done[node as usize].parent);
        let ancestors: Vec<_> = std::iter::successors(Some(last), parent_of).take(ANCESTORS_SEARCHED).collect();
        let is_after_part = self.done.last().is_some_and(|last| last.part.is_some());
        let context = const { Context::named("parent") }.with(is_after_part.into()).hinted(ancestors.len());
        if let Some(index) = coder.choice(context, &ancestors, given.as_ref())? {
            return Ok(ancestors[index]);
        }
        let number = coder.count(context.with(1), given.map(|given| given.map_or(0, |parent| parent as usize + 1)))?;
        if number <= self.done.len() { Ok(number.checked_sub(1).map(|parent| parent as u32)) } else { Err(DAMAGED) }
    }

    fn part(&mut self, coder: &mut Coder, is_first_child: bool, given: Option<Option<u32>>) -> Coded<Option<u32>> {
        let context = const { Context::named("placed part") }.with(is_first_child.into());
        if !coder.bit(
            context.hinted(self.done.len().min(1)).hinted(self.parts.len().min(2)),
            given.map(|given| given.is_some()),
        )? {
            return Ok(None);
        }
        let given = given.flatten();
        let part = if coder.bit(
            context.with(1).with((self.next_part as usize == self.parts.len()).into()),
            given.map(|given| given == self.next_part),
        )? {
            self.next_part
        } else if let Some(part) = self.recent_parts.recall(coder, context.with(2), given.as_ref())? {
            part
        } else {
            let last = self.recent_parts.latest().copied().unwrap_or(0);
            coder.near(context.with(3), last as i32, given.map(|given| given as i32))? as u32
        };
        if part as usize >= self.parts.len() {
            return Err(DAMAGED);
        }
        self.next_part = self.next_part.max(part + 1);
        self.recent_parts.note(part);
        Ok(Some(part))
    }

    fn name(
        &mut self,
        coder: &mut Coder,
        part: Option<u32>,
        situation: usize,
        alike: Option<&Node>,
        given: Option<&String>,
    ) -> Coded<String> {
        let context = const { Context::named("named") }.with(situation);
        let of_alike = alike.map_or("", |alike| &alike.name);
        if !coder.bit(context.hinted(of_alike.is_empty().into()), given.map(|given| !given.is_empty()))? {
            return Ok(String::new());
        }
        let of_part = part.map_or("", |part| &self.parts[part as usize].name);
        let common = |a: &str, b: &str| a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
        let is_like_part = given.map(|given| common(given, of_part) > common(given, of_alike));
        let like = if coder.bit(context.with(1), is_like_part)? { of_part } else { of_alike };
        self.names.text_like(coder, like, given)
    }

    fn placement(
        &mut self,
        coder: &mut Coder,
        situation: usize,
        expected: Placement,
        given: Option<Placement>,
    ) -> Coded<Placement> {
        let context = const { Context::named("placement") }.with(situation);
        if coder.bit(
            context.hinted((expected == Placement::IDENTITY).into()),
            given.map(|given| given == Placement::IDENTITY),
        )? {
            return Ok(Placement::IDENTITY);
        }
        let turned = |placement: Placement| (placement.largest, placement.others);
        let (largest, others) =
            match coder.bit(context.with(1), given.map(|given| turned(given) == turned(expected)))? {
                true => turned(expected),
                false => self.rotation(coder, given.map(turned))?,
            };
        self.rotations.note((largest, others));
        let mut translation = expected.translation;
        let mut kept = 1;
        for (axis, coordinate) in translation.iter_mut().enumerate() {
            let given = given.map(|given| given.translation[axis]);
            let is_kept = coder.bit(context.with(2).with(kept), given.map(|given| given == *coordinate))?;
            kept = kept * 2 + usize::from(is_kept);
            if !is_kept {
                *coordinate = self.coordinate(coder, axis, *coordinate, given)?;
            }
            self.coordinates[axis].note(*coordinate);
        }
        Ok(Placement { largest, others, translation })
    }

    fn rotation(&mut self, coder: &mut Coder, given: Option<Rotation>) -> Coded<Rotation> {
        let context = const { Context::named("rotation") };
        if let Some(known) = self.rotations.recall(coder, context, given.as_ref())? {
            return Ok(known);
        }
        let largest = coder.count(context.with(1), given.map(|given| given.0.into()))? as u8;
        let mut others = [0; 3];
        for (index, other) in others.iter_mut().enumerate() {
            let given = given.map(|given| given.1[index]);
            let size = given.map(i32::unsigned_abs);
            let plain = [0, Placement::ONE as u32];
            let size = if let Some(index) = coder.choice(context.with(2), &plain, size.as_ref())? {
                plain[index]
            } else if let Some(known) = self.components.recall(coder, context.with(3), size.as_ref())? {
                known
            } else {
                let size = coder.magnitude(context.with(4), size)?;
                self.components.note(size);
                size
            } as i32;
            *other = if size != 0 && coder.raw_bit(given.map(|given| given < 0))? { size.wrapping_neg() } else { size };
        }
        Ok((largest, others))
    }

    /// A recent coordinate, or one that is a distance away from `from` or from the origin.
    fn coordinate(&mut self, coder: &mut Coder, axis: usize, from: i64, given: Option<i64>) -> Coded<i64> {
        let context = const { Context::named("position") }.hinted(axis);
        if let Some(known) = self.coordinates[axis].recall(coder, context, given.as_ref())? {
            return Ok(known);
        }
        let step = given.map(|given| given.wrapping_sub(from));
        let known = self.distances.recall(coder, context.with(1), step.map(i64::unsigned_abs).as_ref())?;
        let digits = |number: i64| number.unsigned_abs().to_string().trim_end_matches('0').len();
        let is_absolute = given.zip(step).map(|(given, step)| digits(given) < digits(step));
        let from = if known.is_none() && coder.bit(context.with(2), is_absolute)? { 0 } else { from };
        let step = given.map(|given| given.wrapping_sub(from));
        let distance = match known {
            Some(distance) => distance,
            None => coder.round_number(context.with(3), step.map(i64::unsigned_abs))?,
        };
        self.distances.note(distance);
        let is_negative = coder.sign(context.with(usize::from(from == 0)), step.map(|step| step < 0))?;
        Ok(if is_negative { from.wrapping_sub(distance as i64) } else { from.wrapping_add(distance as i64) })
    }
}
