//! TOML that people write by hand. A mistake is reported with its line and, where possible, its cure.

use crate::error::{Context, Error, Result};
use exchange::text::{comma_advice, line_of, nfc};
use lod_core::text::plain;
use serde::de::DeserializeOwned;

/// The Jaro-Winkler likeness, from 0 to 1, that a name must exceed to be suggested.
const LEAST_LIKENESS: f64 = 0.7;
/// What word processors put in place of spaces and quotes.
const TYPOGRAPHIC: [char; 4] = ['\u{a0}', '“', '”', '„'];

/// `file` is only for messages.
pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let line = line_of(text, error.span().map_or(0, |span| span.start));
        let written = text.lines().nth(line - 1).unwrap_or_default();
        Error::Mistake(with_advice(plain(error.message()), written)).about(Context::Line { file: file.into(), line })
    })
}

/// The parser's `message` about the line `written`, with a cure if one is known. The toml crate gives its errors only
/// as text, so serde's wording is all that there is to go by.
fn with_advice(message: String, written: &str) -> String {
    // As in: unknown field `hid`, expected one of `hide`, `show`
    let mut quoted = message.split('`').skip(1).step_by(2);
    if message.starts_with("unknown ")
        && let Some(word) = quoted.next()
    {
        let known: Vec<_> = quoted.collect();
        let what = if message.starts_with("unknown field") { "key" } else { "value" };
        let advice = match nearest(word, known.iter().copied()) {
            Some(near) => format!("did you mean {near:?}?"),
            None => format!("use one of {}", known.join(", ")),
        };
        return format!("unknown {what} {word:?}\n  {advice}");
    }
    let mut outside_strings = written.split('"').step_by(2);
    if outside_strings.any(|code| code.contains(TYPOGRAPHIC)) {
        return format!("{message}\n  this line has a no-break space or typographic quotes; type plain ones");
    }
    if message.starts_with("missing") || message.starts_with("duplicate") {
        return message;
    }
    match comma_advice(written) {
        Some(advice) => format!("{message}\n  {advice}"),
        None => message,
    }
}

/// The one of `known` that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = nfc(word).replace('*', "").to_lowercase();
    let likeness =
        |name: &str| if strsim::osa_distance(&word, name) <= 1 { 1.0 } else { strsim::jaro_winkler(&word, name) };
    let scored = known.into_iter().map(|name| (likeness(&nfc(name).to_lowercase()), name));
    scored.filter(|(score, _)| *score > LEAST_LIKENESS).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

/// A second line for an error about an unknown name, or nothing.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known).map_or(String::new(), |near| format!("\n  did you mean {near:?}?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Plate {
        colour: Option<String>,
        width: Option<f64>,
    }

    fn message(text: &str) -> String {
        let error = parse::<Plate>("a.toml", text).unwrap_err();
        assert!(matches!(error.root_cause(), Error::Mistake(_)));
        error.to_string()
    }

    #[test]
    fn an_unknown_key_is_told_with_its_line_and_the_nearest_key() {
        assert_eq!(parse("a.toml", "width = 2.5"), Ok(Plate { colour: None, width: Some(2.5) }));
        assert_eq!(
            message("width = 2\ncolor = \"red\""),
            "a.toml:2: unknown key \"color\"\n  did you mean \"colour\"?"
        );
        assert_eq!(message("mass = 2"), "a.toml:1: unknown key \"mass\"\n  use one of colour, width");
    }

    #[test]
    fn typographic_quotes_and_decimal_commas_get_advice() {
        assert!(message("colour = “red”").ends_with("type plain ones"));
        assert!(message("width = 2,5").ends_with(&comma_advice("width = 2,5").unwrap()));
    }

    #[test]
    fn only_a_likely_slip_is_suggested() {
        assert_eq!(nearest("colling*", ["Rib", "Cooling channel"]), Some("Cooling channel"));
        assert_eq!(suggestion("Dowel", ["Rib", "Cooling channel"]), "");
    }
}
