//! The page's second WebAssembly module, which writes what is shown as a mesh file.
//!
//! Few visits need it, so it is loaded only when one does. It runs once in a worker of its own: the model can be turned
//! meanwhile, and the memory of the exact meshes is freed afterwards.

use exchange::write::Format;
use lod_core::FormatError;
use lod_core::view::{Manifest, Scene, Selection};
use lod_core::wire::decode_run;
use lod_core::wire::message::from_bytes;
use std::cell::RefCell;

/// As the first module writes it: the file's ending, the manifest, each run if it is held, the features that are shown,
/// and for each node whether it is visible.
type Order = (String, Vec<u8>, Vec<Option<Vec<u8>>>, Selection, Vec<bool>);

thread_local! {
    /// The order, and then the file.
    static BYTES: RefCell<Vec<u8>> = RefCell::default();
}

/// Returns where to write an order of so many bytes.
#[unsafe(no_mangle)]
extern "C" fn order_room(bytes: usize) -> *mut u8 {
    BYTES.set(vec![0; bytes]);
    BYTES.with_borrow_mut(Vec::as_mut_ptr)
}

/// Returns the length of the file, which is 0 if the order is damaged.
#[unsafe(no_mangle)]
extern "C" fn write_file() -> usize {
    BYTES.set(file(&BYTES.take()).unwrap_or_default());
    BYTES.with_borrow(Vec::len)
}

#[unsafe(no_mangle)]
extern "C" fn file_address() -> *const u8 {
    BYTES.with_borrow(Vec::as_ptr)
}

fn file(order: &[u8]) -> Result<Vec<u8>, FormatError> {
    let (ending, manifest, runs, shown, visible): Order = from_bytes(order)?;
    let mut scene = Scene::new(Manifest::from_bytes(&manifest)?);
    for (index, run) in runs.iter().enumerate() {
        if let Some(run) = run {
            scene.hold(index, decode_run(scene.manifest(), index, run)?);
        }
    }
    scene.show(&shown);
    if *scene.shown() != shown {
        return Err(FormatError::Damaged("cache"));
    }
    // With `Format::of`, the writers of OBJ and XC3D would make the module 13 kB larger.
    let format = match ending.as_str() {
        "glb" => Format::Glb,
        "stl" => Format::Stl,
        _ => Format::ThreeMf,
    };
    Ok(format.bytes(&mut scene, |node| visible[node]))
}
