//! From a file of any supported kind to a source.

mod files;
mod freecad;
mod paint;
pub(crate) mod script;
mod solids;
mod step;

pub(crate) use step::parse as parse_step;

use crate::source::{Body, Lent, Source};
use crate::{Result, fail, names, settings};
use exchange::file::Archive;
use exchange::text::{Encoding, nfc};
use exchange::{Model, read};
use files::Files;
use glam::DAffine3;
use lod_core::text::plain;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

const NATIVE: [&str; 24] = [
    "sldprt",
    "sldasm",
    "catpart",
    "catproduct",
    "prt",
    "asm",
    "ipt",
    "iam",
    "par",
    "psm",
    "x_t",
    "x_b",
    "sat",
    "sab",
    "jt",
    "f3d",
    "f3z",
    "3dm",
    "dwg",
    "dxf",
    "skp",
    "3dxml",
    "scdoc",
    "model",
];

const SAVE_AS_UTF_8: &str = "save it as UTF-8";
/// How many warnings are given as the reason why a file holds no shape.
const MOST_REASONS: usize = 3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Request {
    pub path: PathBuf,
    /// Take this part alone, once, even if the file hides it.
    pub part: Option<String>,
    /// The unit of a file that states none.
    pub units: Option<String>,
    /// Of the names in a STEP file, in place of the guess.
    pub encoding: Option<String>,
    /// Follow references that leave the file's folder.
    pub allow_outside: bool,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The file's name without its extensions.
fn stem(path: &Path) -> String {
    let name = Path::new(path.file_stem().unwrap_or_default());
    let packed = matches!(extension(path).as_str(), "gz" | "zip")
        && matches!(extension(name).as_str(), "stp" | "step" | "stl" | "obj" | "xc3d");
    plain(&if packed { name.file_stem().unwrap_or_default() } else { name.as_os_str() }.to_string_lossy())
}

impl Request {
    pub(crate) fn shown_path(&self) -> String {
        plain(&self.path.to_string_lossy())
    }

    pub(crate) fn needs_kernel(&self) -> bool {
        let exact =
            matches!(extension(&self.path).as_str(), "stp" | "step" | "stpz" | "p21" | "gz" | "zip" | "fcstd" | "toml");
        exact && self.path.metadata().is_ok_and(|about| about.len() > 0)
    }

    fn encoding(&self) -> Result<Option<&'static Encoding>> {
        Ok(self.encoding.as_deref().map(exchange::text::encoding_named).transpose()?)
    }
}

/// Every error begins with the file's name.
pub(crate) fn import(request: &Request) -> Result<Source> {
    let named = |error: crate::Error| error.about(request.shown_path());
    let bytes = exchange::file::read(&request.path).map_err(|error| named(error.into()))?;
    let source = if extension(&request.path) == "toml" {
        let mut source = script::read(
            &request.shown_path(),
            &exchange::text::decode(&bytes, None),
            &stem(&request.path),
            script::Known::new(),
        )
        .map_err(|failure| failure.error)?;
        warn_of_code_page(&mut source, &bytes, SAVE_AS_UTF_8);
        source
    } else {
        read(request, bytes).map_err(named)?
    };
    finish(source, request).map_err(named)
}

fn read(request: &Request, mut bytes: Vec<u8>) -> Result<Source> {
    let (name, mut kind) = (stem(&request.path), extension(&request.path));
    if bytes.starts_with(&[0x1f, 0x8b]) {
        bytes = exchange::file::gunzip(&bytes)?;
        kind = if kind == "gz" { extension(&request.path.with_extension("")) } else { kind };
    }
    let start = exchange::text::decode(&bytes[..bytes.len().min(4096)], None);
    let unit_mm = read::unit_mm(request.units.as_deref().unwrap_or("mm"))?;
    let is_iges = matches!(kind.as_str(), "igs" | "iges")
        || start.lines().next().is_some_and(|line| line.len() == 80 && line.ends_with("S      1"));
    let is_native = NATIVE.contains(&kind.as_str())
        || (kind.parse::<u32>().is_ok() && NATIVE.contains(&extension(Path::new(&name)).as_str()));
    let mut source = match kind.as_str() {
        _ if start.contains("ISO-10303-21") => step::read(&bytes, Files::beside(request)?, request.encoding()?)?,
        _ if is_iges => return fail("IGES is not supported; export STEP from the CAD system"),
        _ if is_native => return fail("a CAD system's own format is not supported; export STEP from that system"),
        _ if bytes.starts_with(b"PK") => unzipped(request, Archive::new(bytes)?, &name)?,
        _ if bytes.starts_with(b"glTF") => meshes(read::glb(&bytes, &name)?),
        "stl" => return stl(&bytes, &name, unit_mm),
        "obj" => {
            let mut source = meshes(read::obj(&bytes, &name, unit_mm)?);
            warn_of_code_page(&mut source, &bytes, SAVE_AS_UTF_8);
            return Ok(source);
        }
        _ if kind == "xc3d" || start.contains("<xc3d") => decomposed(&bytes)?,
        "stp" | "step" | "stpz" => return fail("it is not STEP: it does not begin with ISO-10303-21"),
        "fcstd" | "3mf" | "zip" => return fail("it is not the zip archive that its name promises"),
        "glb" => return fail("it is not binary glTF"),
        _ => return fail("it is not STEP, FreeCAD, STL, OBJ, 3MF, GLB, XC3D or a feature script (.toml)"),
    };
    source
        .warnings
        .extend(request.units.as_ref().map(|_| "--units is ignored, because the file states its own".into()));
    Ok(source)
}

fn unzipped(request: &Request, mut archive: Archive, name: &str) -> Result<Source> {
    if archive.find("Document.xml").is_some() {
        freecad::read(archive, Files::beside(request)?, request.part.as_deref())
    } else if archive.names().iter().any(|entry| entry.to_lowercase().ends_with(".model")) {
        Ok(meshes(read::three_mf(&mut archive, name)?))
    } else {
        step::read_zipped(archive, request.encoding()?)
    }
}

fn warn_of_code_page(source: &mut Source, text: &[u8], cure: &str) {
    if let Some(warning) = exchange::text::code_page_warning(text) {
        source.warnings.push(format!("{warning}; {cure}"));
    }
}

/// One solid goes by the file's name and several by their own, like the bodies of a product.
fn stl(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Source> {
    let mut source = meshes(read::stl(bytes, name, unit_mm)?);
    if source.parts.len() > 1 {
        for part in &mut source.parts {
            part.product = Some(name.into());
            part.own_name = Some(plain(&part.name)).filter(|own| own != name && names::is_meaningful(own));
        }
        warn_of_code_page(&mut source, bytes, SAVE_AS_UTF_8);
    }
    Ok(source)
}

fn meshes(model: Model) -> Source {
    let mut source = Source { nodes: model.nodes, ..Source::default() };
    for (node, name) in model.lent_names {
        source.lent.insert(node, Lent { name: Some(name), colour: None });
    }
    model
        .parts
        .iter()
        .for_each(|part| _ = source.add(&part.name, part.colour, Body::Triangles(part.mesh.corners().collect())));
    source
}

fn decomposed(bytes: &[u8]) -> Result<Source> {
    let view = exchange::xc3d::read(bytes)?;
    let mut source = Source { nodes: view.nodes, levels: view.levels, ..Source::default() };
    let unplaced = source.nodes.is_empty();
    for part in view.parts {
        let about = part.about.clone();
        let index = source.add(&about.name, about.colour, Body::Decomposed(part.into()));
        source.parts[index as usize].attributes = about.attributes;
        if unplaced {
            source.place("", None, Some(index), DAffine3::IDENTITY);
        }
    }
    Ok(source)
}

/// Makes the names harmless, and keeps the parts that are placed, in the order of their first placement.
pub(crate) fn finish(mut source: Source, request: &Request) -> Result<Source> {
    for part in &mut source.parts {
        part.name = part_name(&part.name);
        part.product = part.product.as_deref().map(part_name);
    }
    for lent in source.lent.values_mut() {
        lent.name = lent.name.as_deref().map(part_name);
    }
    source.nodes.iter_mut().for_each(|node| node.name = plain(&node.name));
    source.name_bodies();
    let mut seen = HashSet::new();
    source.warnings.iter_mut().for_each(|warning| *warning = plain(warning));
    source.warnings.retain(|warning| seen.insert(warning.clone()));
    if let Some(wanted) = &request.part {
        take_alone(&mut source, wanted)?;
    }
    let mut unplaced: Vec<_> = std::mem::take(&mut source.parts).into_iter().map(Some).collect();
    let mut places = vec![0; unplaced.len()];
    for part in source.nodes.iter_mut().filter_map(|node| node.part.as_mut()) {
        if let Some(first) = unplaced[*part as usize].take() {
            places[*part as usize] = source.parts.len() as u32;
            source.parts.push(first);
        }
        *part = places[*part as usize];
    }
    if !source.parts.is_empty() {
        return Ok(source);
    }
    source.warnings.truncate(MOST_REASONS);
    match source.warnings.join("; ") {
        reasons if reasons.is_empty() => fail("it holds no shape"),
        reasons => fail(format!("it holds no shape ({reasons})")),
    }
}

fn part_name(written: &str) -> String {
    Some(plain(written)).filter(|name| !name.is_empty()).unwrap_or_else(|| "Part".into())
}

/// Places one part at the origin, and nothing else.
fn take_alone(source: &mut Source, wanted: &str) -> Result<()> {
    let name = plain(wanted);
    let placed: HashSet<_> = source.nodes.iter().filter_map(|node| node.part).collect();
    // What is shown comes before what is hidden, and a name before an alias.
    let candidates = (0..).zip(&source.parts).filter(|(_, part)| part.goes_by(&name));
    let best = candidates.min_by_key(|(index, part)| (!placed.contains(index), nfc(&part.name) != nfc(&name)));
    let Some((index, _)) = best else {
        let known = source.parts.iter().flat_map(|part| part.names());
        return fail(format!("it has no part {wanted:?}{}", settings::suggestion(wanted, known)));
    };
    let first_node = source.nodes.iter().position(|node| node.part == Some(index));
    let lent = first_node.and_then(|node| source.lent.remove(&(node as u32)));
    let part = &mut source.parts[index as usize];
    part.colour = part.colour.or(lent.and_then(|lent| lent.colour));
    // A body that is asked for by its own name goes by that name for every role, unless it holds a counter.
    if let Some(own_name) = part.own_name.clone().filter(|own_name| nfc(own_name) == nfc(&name)) {
        if !names::has_counter(&own_name) {
            part.product = None;
        }
        part.name = own_name;
    }
    source.warnings.retain(|warning| !warning.starts_with(solids::HIDDEN));
    source.nodes.clear();
    source.lent.clear();
    source.script = None;
    source.place("", None, Some(index), DAffine3::IDENTITY);
    Ok(())
}
