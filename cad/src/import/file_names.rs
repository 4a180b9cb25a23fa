//! What a file's name says.

use lod_core::text::plain;
use std::path::Path;

/// In lower case. Empty if it has none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The file's name without its extensions.
pub(super) fn stem(path: &Path) -> String {
    let name = Path::new(path.file_stem().unwrap_or_default());
    let packed = matches!(extension(path).as_str(), "gz" | "zip")
        && matches!(extension(name).as_str(), "stp" | "step" | "stl" | "obj" | "xc3d");
    plain(&if packed { name.file_stem().unwrap_or_default() } else { name.as_os_str() }.to_string_lossy())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packed_model_loses_both_extensions_and_any_other_only_one() {
        let stems = ["cad/Pump.STP.gz", "Pump v1.2.stp", "Pump v1.2.zip"].map(|path| stem(Path::new(path)));
        assert_eq!(stems, ["Pump", "Pump v1.2", "Pump v1.2"]);
    }
}
