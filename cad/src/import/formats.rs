//! Tells what kind of file it is, by its content or else by its name, and calls its reader.

use super::file_names::{extension, stem};
use super::files::{Files, GZIP_MAGIC};
use super::request::Request;
use super::warnings::{SAVE_AS_UTF_8, warn_of_code_page};
use super::{freecad, meshes, script, step};
use crate::error::{Error, Result};
use crate::source::Source;
use exchange::archive::Archive;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// The extensions of CAD systems' own formats, for which the user is told to export STEP.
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

/// How much of the start of a file is looked at to tell its kind.
const SNIFFED_BYTES: usize = 4096;
/// Each line of IGES has this many characters, and ends in its section and its number.
const IGES_COLUMNS: usize = 80;

/// What a file's reader gives.
#[derive(Serialize, Deserialize)]
pub(crate) enum Opened {
    Source(Source),
    /// The kernel has yet to read its bodies.
    Step(step::Structure),
}

pub(super) fn read(request: &Request) -> Result<Opened> {
    if matches!(request.path.try_exists(), Ok(false)) {
        return Err(Error::MissingFile);
    }
    let bytes = exchange::file::read(&request.path)?;
    if extension(&request.path) == "toml" {
        read_script(request, &bytes).map(Opened::Source)
    } else {
        read_model(request, bytes)
    }
}

fn read_script(request: &Request, bytes: &[u8]) -> Result<Source> {
    let text = exchange::text::decode(bytes, None);
    let read = script::read(&request.shown_path(), &text, &stem(&request.path), script::Known::new());
    let mut source = read.map_err(|failure| failure.error)?;
    warn_of_code_page(&mut source, bytes, SAVE_AS_UTF_8);
    Ok(source)
}

fn read_model(request: &Request, mut bytes: Vec<u8>) -> Result<Opened> {
    let name = stem(&request.path);
    let mut kind = extension(&request.path);
    if bytes.starts_with(GZIP_MAGIC) {
        bytes = exchange::archive::gunzip(&bytes)?;
        if kind == "gz" {
            kind = extension(&request.path.with_extension(""));
        }
    }
    let start = exchange::text::decode(&bytes[..bytes.len().min(SNIFFED_BYTES)], None);
    let unit_mm = exchange::read::unit_mm(request.units.as_deref().unwrap_or("mm"))?;
    let is_iges = matches!(kind.as_str(), "igs" | "iges")
        || start.lines().next().is_some_and(|line| line.len() == IGES_COLUMNS && line.ends_with("S      1"));
    // Creo adds a version, as in "bracket.prt.7".
    let is_native = NATIVE.contains(&kind.as_str())
        || (kind.parse::<u32>().is_ok() && NATIVE.contains(&extension(Path::new(&name)).as_str()));
    let mut opened = match kind.as_str() {
        _ if start.contains("ISO-10303-21") => {
            Opened::Step(step::read(bytes, Files::beside(request)?, request.encoding()?)?)
        }
        _ if is_iges => {
            return Err(Error::Unsupported("IGES is not supported; export STEP from the CAD system".into()));
        }
        _ if is_native => {
            return Err(Error::Unsupported(
                "a CAD system's own format is not supported; export STEP from that system".into(),
            ));
        }
        _ if bytes.starts_with(b"PK") => read_archive(request, Archive::new(bytes)?, &name)?,
        _ if bytes.starts_with(b"glTF") => Opened::Source(meshes::from_model(exchange::read::glb(&bytes, &name)?)),
        // These two state no unit, so they alone use the request's.
        "stl" => return meshes::stl(&bytes, &name, unit_mm).map(Opened::Source),
        "obj" => return meshes::obj(&bytes, &name, unit_mm).map(Opened::Source),
        _ if kind == "xc3d" || start.contains("<xc3d") => Opened::Source(meshes::xc3d(&bytes)?),
        "stp" | "step" | "stpz" => {
            return Err(Error::Damaged("it is not STEP: it does not begin with ISO-10303-21".into()));
        }
        "fcstd" | "3mf" | "zip" => {
            return Err(Error::Damaged("it is not the zip archive that its name promises".into()));
        }
        "glb" => return Err(Error::Damaged("it is not binary glTF".into())),
        _ => {
            return Err(Error::Unsupported(
                "it is not STEP, FreeCAD, STL, OBJ, 3MF, GLB, XC3D or a feature script (.toml)".into(),
            ));
        }
    };
    if request.units.is_some() {
        let warnings = match &mut opened {
            Opened::Source(source) => &mut source.warnings,
            Opened::Step(structure) => &mut structure.warnings,
        };
        warnings.push("--units is ignored, because the file states its own".into());
    }
    Ok(opened)
}

fn read_archive(request: &Request, mut archive: Archive, name: &str) -> Result<Opened> {
    let wanted_part = request.part.as_deref();
    if archive.find("Document.xml").is_some() {
        Ok(Opened::Source(freecad::read(archive, Files::beside(request)?, wanted_part)?.into_source(wanted_part)))
    } else if archive.names().iter().any(|entry| entry.to_lowercase().ends_with(".model")) {
        Ok(Opened::Source(meshes::from_model(exchange::read::three_mf(&mut archive, name)?)))
    } else {
        Ok(Opened::Step(step::read_zipped(archive, request.encoding()?)?))
    }
}
