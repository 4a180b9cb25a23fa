//! The kernel's WebAssembly: compiled once for each user, and kept on disk.

use crate::error::{Error, Result};
use occt_wasm::wasmtime::{Engine, Module};
use occt_wasm::{OcctError, OcctKernel};
use std::hash::{Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};

/// The most memory that one kernel may use.
pub(super) const KERNEL_MEMORY_BYTES: usize = 1536 << 20;

impl From<OcctError> for Error {
    fn from(error: OcctError) -> Self {
        match error {
            OcctError::MemoryLimit { .. } => Self::OutOfMemory { limit_mb: KERNEL_MEMORY_BYTES >> 20 },
            OcctError::Runtime(_) => Self::Kernel("the kernel crashed".into()),
            other => Self::Kernel(format!("the kernel failed ({})", lod_core::text::plain(&other.to_string()))),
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

/// The saved module or, failing that, a newly compiled one.
pub(super) fn load() -> Result<Module> {
    let engine = engine()?;
    let Some(path) = cache_path(&engine) else { return Ok(OcctKernel::compile(&engine)?) };
    // SAFETY: the file is in the user's own cache, is written only by the code below, and is replaced atomically.
    let saved = || unsafe { Module::deserialize_file(&engine, &path) }.ok();
    if let Some(module) = saved() {
        return Ok(module);
    }
    let folder = path.parent().unwrap_or(&path);
    // Of several processes that start at once, one compiles. The others wait here, and then find its file.
    let lock = std::fs::create_dir_all(folder).and_then(|()| std::fs::File::create(path.with_extension("lock")));
    if lock.as_ref().is_ok_and(|lock| lock.lock().is_ok())
        && let Some(module) = saved()
    {
        return Ok(module);
    }
    let module = OcctKernel::compile(&engine)?;
    if let Err(error) = save(&module, folder, &path) {
        tracing::warn!("cannot keep the compiled kernel in {}: {error}", folder.display());
    }
    Ok(module)
}

fn save(module: &Module, folder: &Path, path: &Path) -> std::io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&module.serialize().map_err(std::io::Error::other)?)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
