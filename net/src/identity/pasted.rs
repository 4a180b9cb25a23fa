//! Finds links in text that has been through a mail program.
//!
//! Much can be forgiven, because a link's checksum catches whatever is mended wrongly.

pub(super) const SCHEME: &str = "switchface://";
/// Marks that show nothing: a soft hyphen, spaces and joiners without width, and the two directions of writing.
const INVISIBLE: [char; 8] =
    ['\u{ad}', '\u{200b}', '\u{200c}', '\u{200d}', '\u{2060}', '\u{feff}', '\u{200e}', '\u{200f}'];
/// A reply puts these in front of each line that it quotes.
const QUOTE_MARKS: [char; 2] = ['>', '|'];
/// Quoted-printable text and shells end a line that goes on with these.
const CONTINUATION_MARKS: [char; 2] = ['=', '\\'];

fn on_one_line(text: &str) -> String {
    let visible = text.replace(INVISIBLE, "");
    // Pasting may have turned the line breaks into spaces.
    let lines = visible.split_whitespace();
    lines.map(|line| line.trim_start_matches(QUOTE_MARKS).trim_end_matches(CONTINUATION_MARKS)).collect()
}

/// What comes after each `switchface://`, in lower case. Punctuation may follow a link in it.
pub(super) fn after_each_scheme(text: &str) -> Vec<String> {
    on_one_line(text).to_ascii_lowercase().split(SCHEME).skip(1).map(String::from).collect()
}

/// Each web address that has a fragment, and what comes after its `#`.
pub(super) fn around_each_hash(text: &str) -> Vec<(String, String)> {
    let line = on_one_line(text);
    let pieces: Vec<_> = line.split('#').collect();
    let address_in = |before: &str| {
        let lower = before.to_ascii_lowercase();
        let start = lower.rfind("https://").max(lower.rfind("http://"))?;
        // A path tells capitals apart, but not one in which everything has been made a capital.
        Some(if before[start..].starts_with("HTTP") { lower[start..].into() } else { before[start..].into() })
    };
    pieces.windows(2).filter_map(|pair| Some((address_in(pair[0])?, pair[1].into()))).collect()
}
