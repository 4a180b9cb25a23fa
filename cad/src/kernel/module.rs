//! The kernel's WebAssembly: compiled once for each user, and kept on disk.

use super::memory::shortage;
use crate::error::{Error, Result};
use lod_core::text::plain;
use occt_wasm::wasmtime::{Engine, Module};
use occt_wasm::{OcctError, OcctKernel};
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};

/// The most memory that one kernel may use, whatever the user's limit. Its addresses have 32 bits. It is stopped a
/// little short of their end, where it would fail without asking for more, as if its input were damaged.
pub(super) const KERNEL_MEMORY_BYTES: usize = (4096 - 128) << 20;

impl From<OcctError> for Error {
    fn from(error: OcctError) -> Self {
        if let Some(shortage) = shortage() {
            return shortage;
        }
        match error {
            OcctError::Runtime(_) => Self::Kernel("the kernel crashed".into()),
            other => Self::Kernel(format!("the kernel failed ({})", plain(&other.to_string()))),
        }
    }
}

fn engine() -> Result<Engine> {
    Engine::new(&OcctKernel::engine_config())
        .map_err(|error| Error::System(format!("the kernel cannot start: {error}")))
}

/// One copy for each user, whatever the home folder: compiling takes most of a minute.
fn cache_path(engine: &Engine) -> Option<PathBuf> {
    let mut hasher = std::hash::DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut hasher);
    Some(dirs::cache_dir()?.join("switchface").join(format!("occt-7.0.0-{:016x}.cwasm", hasher.finish())))
}

/// Whether the kernel starts at once, or has yet to be compiled for this computer.
pub(super) fn is_prepared() -> bool {
    engine().ok().and_then(|engine| cache_path(&engine)).is_some_and(|path| path.exists())
}

/// Fails if the compiled kernel could not be kept, so that nobody waits for it to be compiled in vain.
pub(super) fn check_cache() -> std::result::Result<(), NotKept> {
    // An engine that cannot start is told by the first job.
    let Ok(engine) = engine() else { return Ok(()) };
    let path = cache_path(&engine).ok_or_else(NotKept::no_folder)?;
    let folder = path.parent().unwrap_or(&path);
    let trial = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    trial.map(drop).map_err(|error| NotKept::in_folder(folder, &error))
}

/// Why the compiled kernel cannot be kept on disk.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct NotKept(pub String);

impl NotKept {
    fn no_folder() -> Self {
        Self("you have no cache folder".into())
    }

    fn in_folder(folder: &Path, error: &std::io::Error) -> Self {
        Self(format!("{}: {error}", plain(&folder.to_string_lossy())))
    }
}

/// The saved module or, failing that, a newly compiled one.
pub(super) fn load() -> Result<Module> {
    Ok(load_and_keep()?.0)
}

/// As [`load`], with the reason if the next process will have to compile it again.
pub(super) fn load_and_keep() -> Result<(Module, Option<NotKept>)> {
    let engine = engine()?;
    let Some(path) = cache_path(&engine) else {
        return Ok((OcctKernel::compile(&engine)?, Some(NotKept::no_folder())));
    };
    // SAFETY: the file is in the user's own cache, is written only by the code below, and is replaced atomically.
    let saved = || unsafe { Module::deserialize_file(&engine, &path) }.ok();
    if let Some(module) = saved() {
        return Ok((module, None));
    }
    let folder = path.parent().unwrap_or(&path);
    // Of several processes that start at once, one compiles. The others wait here, and then find its file.
    let lock = std::fs::create_dir_all(folder).and_then(|()| std::fs::File::create(path.with_extension("lock")));
    if lock.as_ref().is_ok_and(|lock| lock.lock().is_ok())
        && let Some(module) = saved()
    {
        return Ok((module, None));
    }
    let module = OcctKernel::compile(&engine)?;
    let not_kept = save(&module, folder, &path).err().map(|error| NotKept::in_folder(folder, &error));
    Ok((module, not_kept))
}

fn save(module: &Module, folder: &Path, path: &Path) -> std::io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&module.serialize().map_err(std::io::Error::other)?)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
