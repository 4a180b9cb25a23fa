//! TOML that people write by hand. A mistake is reported with its line and, where possible, its cure.

use crate::{Error, Result};
use exchange::text::{comma_advice, line_of, nfc};
use lod_core::text::plain;
use serde::de::DeserializeOwned;

/// `file` is only for messages.
pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let line = line_of(text, error.span().map_or(0, |span| span.start));
        let (message, written) = (plain(error.message()), text.lines().nth(line - 1).unwrap_or_default());
        let mut quoted = message.split('`').skip(1).step_by(2);
        let cause = match (message.starts_with("unknown "), quoted.next()) {
            (true, Some(word)) => {
                let known: Vec<_> = quoted.collect();
                let what = if message.starts_with("unknown field") { "key" } else { "value" };
                let advice = nearest(word, known.iter().copied())
                    .map_or(format!("use one of {}", known.join(", ")), |near| format!("did you mean {near:?}?"));
                format!("unknown {what} {word:?}\n  {advice}")
            }
            _ if written.split('"').step_by(2).any(|code| code.contains(['\u{a0}', '“', '”', '„'])) => {
                format!("{message}\n  this line has a no-break space or typographic quotes; type plain ones")
            }
            _ if message.starts_with("missing") || message.starts_with("duplicate") => message,
            _ => comma_advice(written).map_or(message.clone(), |advice| format!("{message}\n  {advice}")),
        };
        Error(format!("{file}:{line}: {cause}"))
    })
}

/// The one of `known` that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = nfc(word).replace('*', "").to_lowercase();
    let likeness =
        |name: &str| if strsim::osa_distance(&word, name) <= 1 { 1.0 } else { strsim::jaro_winkler(&word, name) };
    let scored = known.into_iter().map(|name| (likeness(&nfc(name).to_lowercase()), name));
    scored.filter(|(score, _)| *score > 0.7).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

/// A second line for an error about an unknown name, or nothing.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known).map_or(String::new(), |near| format!("\n  did you mean {near:?}?"))
}
