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

/// What comes after each `switchface://`, on one line and in lower case. Punctuation may follow a link in it.
pub(super) fn after_each_scheme(text: &str) -> Vec<String> {
    let visible = text.replace(INVISIBLE, "").to_ascii_lowercase();
    // Pasting may have turned the line breaks into spaces.
    let lines = visible.split_whitespace();
    let joined: String =
        lines.map(|line| line.trim_start_matches(QUOTE_MARKS).trim_end_matches(CONTINUATION_MARKS)).collect();
    joined.split(SCHEME).skip(1).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_joined_without_their_marks() {
        assert_eq!(after_each_scheme("> > Switch\u{ad}face:/=\r\n> > /Host:1/\u{200b}1"), ["host:1/1"]);
        assert!(after_each_scheme("https://example.com").is_empty());
    }
}
