//! The product tree as the kernel reads it.

use super::strings::Masked;
use crate::kernel::{Document, Kernel, Label, Shape};
use crate::source::Source;
use crate::{Error, Result, fail};
use glam::DAffine3;
use std::collections::{BTreeMap, HashMap};

/// What the kernel calls a piece that has no product of its own.
const UNNAMED: [&str; 6] = ["", "SOLID", "SHELL", "COMPOUND", "FACE", "ASSEMBLY"];

pub(super) struct Labels<'a> {
    kernel: Kernel,
    document: Document,
    roots: Vec<i32>,
    masked: &'a Masked,
    file_name: &'a str,
    /// The name and the parts of each label that has been read. An assembly has None.
    known: HashMap<i32, (String, Option<Vec<u32>>)>,
}

impl<'a> Labels<'a> {
    pub fn read(mut kernel: Kernel, masked: &'a Masked, file_name: &'a str) -> Result<Self> {
        let (document, roots) = kernel
            .read_step(&masked.text)
            .map_err(|error| Error(format!("its STEP data is damaged or holds no shape: {error}")))?;
        Ok(Self { kernel, document, roots, masked, file_name, known: HashMap::new() })
    }

    fn name(&self, label: &Label) -> Option<String> {
        let name = self.masked.restore(&label.name);
        (!UNNAMED.contains(&name.as_str())
            && !name.starts_with("Open CASCADE STEP translator")
            && !name.starts_with("=>"))
        .then_some(name)
    }

    pub fn place_all(&mut self, source: &mut Source) -> Result<()> {
        self.roots.clone().into_iter().try_for_each(|root| self.place(root, None, None, DAffine3::IDENTITY, source, 0))
    }

    /// `usage` is the label of the component that places `id`, whose colour stands in where `id` has none.
    fn place(
        &mut self,
        id: i32,
        usage: Option<i32>,
        parent: Option<u32>,
        motion: DAffine3,
        source: &mut Source,
        depth: usize,
    ) -> Result<()> {
        exchange::check_nesting(depth, source.nodes.len())?;
        if !self.known.contains_key(&id) {
            let label = self.kernel.label(self.document, id)?;
            let name = self.name(&label).unwrap_or(self.file_name.into());
            let parts = if label.is_assembly && !self.is_one_product(id)? {
                None
            } else {
                Some(self.add(id, usage, &name, source)?)
            };
            self.known.insert(id, (name, parts));
        }
        match &self.known[&id] {
            (name, Some(parts)) => source.place_all(name, parts, parent, motion),
            (name, None) => {
                let group = source.place(name, parent, None, motion);
                for (usage, placed, motion) in self.kernel.components(self.document, id)? {
                    self.place(placed, Some(usage), Some(group), motion, source, depth + 1)?;
                }
            }
        }
        Ok(())
    }

    /// The kernel makes an assembly of a product that has several representations.
    fn is_one_product(&mut self, id: i32) -> Result<bool> {
        for (_, placed, _) in self.kernel.components(self.document, id)? {
            if self.known.contains_key(&placed)
                || !UNNAMED.contains(&self.kernel.label(self.document, placed)?.name.as_str())
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The parts of the product with this name.
    pub fn add_named(&mut self, name: &str, source: &mut Source) -> Result<Vec<u32>> {
        let (mut pending, mut found) = (self.roots.clone(), std::collections::BTreeSet::new());
        while let Some(id) = pending.pop() {
            let label = self.kernel.label(self.document, id)?;
            if self.name(&label).is_some_and(|known| known == name) {
                found.insert(id);
            } else if label.is_assembly {
                pending.extend(self.kernel.components(self.document, id)?.into_iter().map(|(_, placed, _)| placed));
            }
        }
        match Vec::from_iter(found)[..] {
            [id] => self.add(id, None, name, source),
            _ => fail(format!("the shape of {name:?} cannot be told from the others; export the assembly as one file")),
        }
    }

    fn add(&mut self, id: i32, usage: Option<i32>, name: &str, source: &mut Source) -> Result<Vec<u32>> {
        let label = self.kernel.label(self.document, id)?;
        let Some(shape) = label.shape else { return Ok(Vec::new()) };
        let mut pieces = self.kernel.sub_labels(self.document, id)?;
        if label.is_assembly {
            for (_, placed, _) in self.kernel.components(self.document, id)? {
                pieces.extend(self.kernel.sub_labels(self.document, placed)?.into_iter().chain([placed]));
            }
        }
        let mut colours = HashMap::new();
        for piece in pieces {
            if let Label { colour: Some(colour), shape: Some(shape), .. } = self.kernel.label(self.document, piece)? {
                colours.insert(self.kernel.identity(shape)?, colour);
            }
        }
        let overall = label
            .colour
            .or(usage.map(|usage| self.kernel.label(self.document, usage)).transpose()?.and_then(|usage| usage.colour));
        let parts = source.add_solids(&mut self.kernel, name, shape, |kernel, solid| {
            main_colour(kernel, solid, &colours, overall).unwrap_or(overall)
        })?;
        if parts.is_empty() {
            source.warnings.push(format!("part {name:?}: it has no faces, so it is left out"));
        }
        Ok(parts)
    }
}

/// The colour of most of a solid's area.
fn main_colour(
    kernel: &mut Kernel,
    solid: Shape,
    colours: &HashMap<i32, [u8; 3]>,
    overall: Option<[u8; 3]>,
) -> Result<Option<[u8; 3]>> {
    let own = colours.get(&kernel.identity(solid)?).copied().or(overall);
    let mut faces: BTreeMap<Option<[u8; 3]>, Vec<Shape>> = BTreeMap::new();
    for face in if colours.is_empty() { Vec::new() } else { kernel.pieces(solid, "face")? } {
        faces.entry(colours.get(&kernel.identity(face)?).copied().or(own)).or_default().push(face);
    }
    let mut most = (0.0, faces.keys().next().copied().unwrap_or(own));
    for (&colour, coloured) in faces.iter().filter(|_| faces.len() > 1) {
        let area = coloured.iter().map(|&face| kernel.area(face)).sum::<Result<f64>>()?;
        most = if area > most.0 { (area, colour) } else { most };
    }
    Ok(most.1)
}
