//! The warnings that several readers give.

use crate::source::Source;
use lod_core::text::some_of;
use std::collections::HashSet;

pub(super) const SAVE_AS_UTF_8: &str = "save it as UTF-8";

/// What the reader of a CAD system's file gives.
pub(crate) struct Imported {
    pub source: Source,
    /// What the CAD system hides, and is left out for that reason. Names have their quotes.
    pub hidden: Vec<String>,
}

impl Imported {
    /// With one warning for all that is hidden, unless one part has been asked for: then the rest is left out anyway.
    pub fn into_source(self, wanted_part: Option<&str>) -> Source {
        let Self { mut source, hidden } = self;
        let mut seen = HashSet::new();
        let names = some_of(hidden.iter().map(String::as_str).filter(|name| seen.insert(*name)));
        if wanted_part.is_none() && !names.is_empty() {
            warn_first(&mut source, format!("hidden in the file, so left out unless --part asks for it: {names}"));
        }
        source
    }
}

/// For a warning that must not be buried. Of a file's many warnings, only the first few are printed.
pub(super) fn warn_first(source: &mut Source, warning: String) {
    source.warnings.insert(0, warning);
}

/// Warns if the encoding of `text` had to be guessed.
pub(super) fn warn_of_code_page(source: &mut Source, text: &[u8], cure: &str) {
    if let Some(warning) = exchange::text::code_page_warning(text) {
        source.warnings.push(format!("{warning}; {cure}"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_hidden_is_told_once_and_only_when_the_whole_file_is_taken() {
        let warnings = |wanted| {
            let hidden = ["\"Jig\"", "\"Pin\"", "\"Jig\""].map(String::from).into();
            Imported { source: Source::default(), hidden }.into_source(wanted).warnings
        };
        assert_eq!(warnings(None), ["hidden in the file, so left out unless --part asks for it: \"Jig\", \"Pin\""]);
        assert!(warnings(Some("Jig")).is_empty());
    }
}
