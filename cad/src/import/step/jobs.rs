//! The kernel's work: to read cuts, and to join surfaces into one sheet.

use super::entities::Entities;
use super::face_tie::FaceVertices;
use super::strings::Masked;
use super::structure::Cut;
use crate::error::{Error, Result};
use crate::kernel::{Job, Kernel, Shape, Stage};
use crate::source::Solid;
use brep::text::Brep;
use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::HashSet;

/// What is to be made of a cut.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Treatment {
    pub motion: DAffine3,
    /// How many faces the cut has, if they are to be tied to the kernel's. Otherwise 0.
    pub faces_to_tie: usize,
    /// Whether each closed shell is wanted as a solid too.
    pub fills_shells: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Reading<'a> {
    pub cut: Cow<'a, Cut>,
    pub treatment: Treatment,
}

/// What the kernel has made of a cut. It mends what it reads, so one body may give several solids, or none.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Read {
    pub(super) solids: Vec<Exact>,
    /// All the faces that are in no solid.
    pub(super) sheet: Option<Exact>,
    /// The closed shells of that sheet, as solids.
    pub(super) filled: Vec<Exact>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Exact {
    pub solid: Solid,
    /// Its lowest and highest corner, or somewhat beyond.
    pub bounds_mm: [DVec3; 2],
    /// For each face, its position in the cut, if that was asked for and could be found.
    pub origins: Vec<Option<u32>>,
}

/// Several cuts, since starting a kernel takes longer than reading a small one.
#[derive(Serialize, Deserialize)]
pub(crate) struct ReadJob<'a>(pub(super) Vec<Reading<'a>>);

impl Job for ReadJob<'_> {
    const NAME: &'static str = "read";
    const STAGE: Stage = Stage::Reading;
    type Answer = Vec<Result<Read>>;

    fn run(self) -> Result<Self::Answer> {
        let mut kernel = Kernel::new()?;
        let mut answers = Vec::new();
        for reading in &self.0 {
            let read = reading.read(&mut kernel);
            // After a crash, nothing in the kernel's memory is to be trusted.
            if read.is_err() || kernel.forget_shapes().is_err() {
                kernel = Kernel::new()?;
            }
            answers.push(read);
        }
        Ok(answers)
    }
}

impl Reading<'_> {
    fn read(&self, kernel: &mut Kernel) -> Result<Read> {
        let Treatment { motion, faces_to_tie, fills_shells } = self.treatment;
        let text = self.cut.text()?;
        let shape = kernel.read_step(&text)?;
        let shape = kernel.place(shape, motion)?;
        let mut vertices = None;
        if faces_to_tie > 0 {
            vertices =
                Some(FaceVertices::of_cut(&Entities::new(&Masked::new(text.into(), None)?), faces_to_tie, motion));
        }
        let save = |kernel: &mut Kernel, shape| -> Result<Exact> {
            let solid = kernel.save(shape)?;
            let tied = vertices.as_ref().and_then(|vertices| Some(vertices.tie(&Brep::parse(&solid.brep).ok()?)));
            let origins = tied.unwrap_or(vec![None; kernel.count(shape, "face")?]);
            let bounds = kernel.bounds(shape)?;
            Ok(Exact { solid, bounds_mm: [bounds.min, bounds.max], origins })
        };
        let mut read = Read::default();
        let solids = kernel.pieces(shape, "solid")?;
        for &solid in &solids {
            read.solids.push(save(kernel, solid)?);
        }
        let Some(sheet) = loose_faces(kernel, shape, &solids)? else {
            return if solids.is_empty() {
                Err(Error::NoShape("the kernel finds no face in it".into()))
            } else {
                Ok(read)
            };
        };
        read.sheet = Some(save(kernel, sheet)?);
        for shell in if fills_shells { kernel.pieces(sheet, "shell")? } else { Vec::new() } {
            if Brep::parse(&kernel.write(shell)?).is_ok_and(|shell| is_closed(&shell)) {
                let solid = kernel.fill(shell)?;
                read.filled.push(save(kernel, solid)?);
            }
        }
        Ok(read)
    }
}

/// The faces of `shape` that are in none of its `solids`, if there are any.
fn loose_faces(kernel: &mut Kernel, shape: Shape, solids: &[Shape]) -> Result<Option<Shape>> {
    let mut loose = kernel.count(shape, "face")?;
    for &solid in solids {
        loose = loose.saturating_sub(kernel.count(solid, "face")?);
    }
    if loose == 0 || solids.is_empty() {
        return Ok((loose > 0).then_some(shape));
    }
    let mut bound = HashSet::new();
    for &solid in solids {
        for face in kernel.pieces(solid, "face")? {
            bound.insert(kernel.identity(face)?);
        }
    }
    let mut faces = Vec::new();
    for face in kernel.pieces(shape, "face")? {
        if !bound.contains(&kernel.identity(face)?) {
            faces.push(face);
        }
    }
    kernel.compound(&faces).map(Some)
}

/// Whether its faces run along each edge as often one way as the other.
fn is_closed(shell: &Brep) -> bool {
    let mut balance = vec![0; shell.edges.len()];
    for &(edge, forwards) in shell.faces.iter().flat_map(|face| &face.edges) {
        balance[edge] += if forwards { 1 } else { -1 };
    }
    balance.iter().zip(&shell.edges).all(|(&balance, edge)| balance == 0 || edge.curve.is_none())
}

/// Makes one sheet of several, given as BREP text. Their faces keep their order.
#[derive(Serialize, Deserialize)]
pub(crate) struct JoinJob(pub(super) Vec<String>);

impl Job for JoinJob {
    const NAME: &'static str = "join";
    const STAGE: Stage = Stage::Reading;
    type Answer = Solid;

    fn run(self) -> Result<Solid> {
        let mut kernel = Kernel::new()?;
        let sheets: Vec<_> = self.0.iter().map(|sheet| kernel.read(sheet)).collect::<Result<_>>()?;
        let joined = kernel.compound(&sheets)?;
        kernel.save(joined)
    }
}
