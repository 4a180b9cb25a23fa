//! brep's unit tests read solids as text, so that they need no kernel. Those texts must be what the kernel makes.

use crate::support::import_script;
use std::path::Path;

#[test]
fn each_text_is_what_the_kernel_makes_of_the_script() {
    let folder = Path::new("brep/fixtures");
    let source = import_script(&std::fs::read_to_string(folder.join("solids.toml")).unwrap()).unwrap();
    assert!(!source.parts.is_empty());
    for part in &source.parts {
        let name = format!("{}.brep", part.name);
        let made = &part.body.solid().unwrap().brep;
        if std::fs::read_to_string(folder.join(&name)).ok().as_ref() != Some(made) {
            let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join(&name);
            std::fs::write(&copy, made).unwrap();
            panic!("{name} is missing or outdated: copy {} to {}", copy.display(), folder.display());
        }
    }
}
