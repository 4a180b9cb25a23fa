//! A manifest's runs. Their order follows from the parts, so each only says where it ends, and what its bytes are.
//!
//! That is the same as an earlier run, or a length and a hash. Or it is the faces themselves, from which the client
//! works out both: a hash would cost more than many a run.

use super::run::{faces_of, released_bytes};
use crate::digest::Digest;
use crate::view::{Manifest, Packed, Run};
use crate::wire::codec::{Coded, Context, DAMAGED, FaceCoder};
use crate::wire::packing::sending_order;
use std::collections::{BTreeSet, HashMap};

/// The encoder's view, and the runs that are to go inside its manifest.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub packed: &'a Packed,
    pub inlined: &'a BTreeSet<usize>,
}

struct ListCoder<'a, 'input> {
    faces: &'a mut FaceCoder<'input>,
    given: Option<Given<'a>>,
    runs: Vec<Run>,
    /// The bytes of the runs that were inside, with their positions.
    inlined: Vec<(usize, Vec<u8>)>,
    /// By the class of a part and the first feature of a run, the latest such run.
    of_twins: HashMap<(usize, u32), usize>,
    by_digest: HashMap<Digest, usize>,
}

/// Fills in the runs of `manifest`, and returns those that were inside it. Fails on runs in any but the usual order.
pub(super) fn run_list<'a>(
    faces: &'a mut FaceCoder,
    manifest: &mut Manifest,
    classes: &[usize],
    given: Option<Given<'a>>,
) -> Coded<Vec<(usize, Vec<u8>)>> {
    let mut list = ListCoder {
        faces,
        given,
        runs: Vec::new(),
        inlined: Vec::new(),
        of_twins: HashMap::new(),
        by_digest: HashMap::new(),
    };
    let mut waiting = Vec::new();
    for (rank, part) in sending_order(&manifest.parts, &manifest.nodes).into_iter().enumerate() {
        waiting.extend(
            (0..).zip(&manifest.parts[part].features).map(|(index, feature)| (feature.level, rank, part, index)),
        );
    }
    waiting.sort_unstable();
    for of_level in waiting.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let part = of_level[0].2;
        let features: Vec<u32> = of_level.iter().map(|&(.., index)| index).collect();
        let mut rest = &features[..];
        while !rest.is_empty() {
            let has_new_name = |position: usize| {
                let name = |position: usize| &manifest.parts[part].features[rest[position] as usize].name;
                name(position) != name(position - 1)
            };
            rest = &rest[list.run(part as u32, classes[part], rest, has_new_name)?..];
        }
    }
    manifest.runs = list.runs;
    Ok(list.inlined)
}

impl ListCoder<'_, '_> {
    /// The next run, which has the first few of `features`. Returns how many.
    fn run(&mut self, part: u32, class: usize, features: &[u32], has_new_name: impl Fn(usize) -> bool) -> Coded<usize> {
        let index = self.runs.len();
        let given = self.given.map(|given| given.packed.manifest.runs.get(index).ok_or(DAMAGED)).transpose()?;
        let coder = &mut self.faces.coder;
        let twin = self.of_twins.insert((class, features[0]), index).map(|twin| &self.runs[twin]);
        let is_same = |a: &Run, b: &Run| (&a.features, a.digest) == (&b.features, b.digest);
        if let Some(twin) = twin
            && coder.bit(
                const { Context::named("twin's run") }.with(features[0].min(1) as usize),
                given.map(|given| is_same(given, twin)),
            )?
        {
            let count = twin.features.len();
            self.runs.push(Run { part, ..twin.clone() });
            return if count <= features.len() { Ok(count) } else { Err(DAMAGED) };
        }
        let mut count = 1;
        while count < features.len() {
            let context = const { Context::named("run goes on") }.with(has_new_name(count).into()).hinted(count.min(4));
            if !coder.bit(context, given.map(|given| given.features.len() > count))? {
                break;
            }
            count += 1;
        }
        let (packets, bytes, digest) = self.contents(count, given)?;
        self.by_digest.insert(digest, index);
        self.runs.push(Run { part, features: features[..count].into(), packets, bytes, digest });
        Ok(count)
    }

    /// The packets, the length and the hash of a run of so many features.
    fn contents(&mut self, features: usize, given: Option<&Run>) -> Coded<(u32, u32, Digest)> {
        let index = self.runs.len();
        let context = const { Context::named("run") };
        let coder = &mut self.faces.coder;
        let earlier = given.map(|given| self.by_digest.get(&given.digest));
        if coder.bit(context, earlier.map(|earlier| earlier.is_some()))? {
            let back = coder.count(context.with(1), earlier.flatten().map(|earlier| index - 1 - earlier))?;
            let earlier = self.runs.iter().nth_back(back).ok_or(DAMAGED)?;
            return Ok((earlier.packets, earlier.bytes, earlier.digest));
        }
        if coder.bit(context.with(2), self.given.map(|given| given.inlined.contains(&index)))? {
            let given = self.given.map(|given| faces_of(given.packed, index).ok_or(DAMAGED)).transpose()?;
            let feature =
                |feature: usize| self.faces.feature(given.as_ref().and_then(|given| Some(&given.get(feature)?[..])));
            let faces = (0..features).map(feature).collect::<Coded<Vec<_>>>()?;
            let bytes = released_bytes(&faces);
            let contents = (faces.iter().map(|faces| faces.len() as u32).sum(), bytes.len() as u32, Digest::of(&bytes));
            self.inlined.push((index, bytes));
            return Ok(contents);
        }
        let packets =
            coder.magnitude(context.with(3).hinted(features.ilog2() as usize), given.map(|given| given.packets))?;
        let bytes =
            coder.magnitude(context.with(4).hinted(packets.max(1).ilog2() as usize), given.map(|given| given.bytes))?;
        let mut digest = Digest([0; 32]);
        for (place, byte) in digest.0.iter_mut().enumerate() {
            *byte = coder.raw_bits(u8::BITS, given.map(|given| given.digest.0[place].into()))? as u8;
        }
        Ok((packets, bytes, digest))
    }
}
