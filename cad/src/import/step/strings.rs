//! Takes out of a STEP file whatever would keep its records from being found by splitting the text.

use crate::error::{Error, Result};
use exchange::text::{Encoding, UTF_8, decode, encoding_of, iso_8859};

const START_MARK: &[u8] = b"ISO-10303-21";
const END_MARK: &str = "END-ISO-10303-21";
/// Stands for a string that has been set aside. No string that is left in the text holds it.
const STAND_IN: u8 = b'~';

/// A STEP file in plain ASCII, without comments, and without spaces outside its strings. No string in it holds a `;`, a
/// `#` or a bracket.
pub(super) struct Masked {
    pub text: String,
    /// The strings that have been set aside, each with the position of its stand-in, in ascending order.
    strings: Vec<(usize, String)>,
}

impl Masked {
    /// The text only shrinks, so it is made in the place of `bytes`, which may be a large share of all memory.
    pub fn new(mut bytes: Vec<u8>, encoding: Option<&'static Encoding>) -> Result<Self> {
        let mut encoding = encoding_of(&bytes, encoding);
        // In any other encoding, the byte of a quote is never a part of another character.
        if !encoding.is_ascii_compatible() {
            bytes = decode(&bytes, Some(encoding)).into_bytes();
            encoding = UTF_8;
        }
        let Some(mut read) = find(&bytes, START_MARK) else {
            return Err(Error::Damaged("it is not STEP".into()));
        };
        let mut strings = Vec::new();
        let mut written = 0;
        while let Some(&byte) = bytes.get(read) {
            if byte == b'\'' {
                let Some(length) = string_length(&bytes[read..]) else { break };
                let content = &bytes[read + 1..read + length - 1];
                if content.iter().all(|&byte| is_harmless(byte)) {
                    bytes.copy_within(read..read + length, written);
                    written += length;
                } else {
                    let decoded = encoding.decode_without_bom_handling(content).0.replace(['\r', '\n'], "");
                    strings.push((written + 1, unescaped(&decoded)));
                    bytes[written..written + 3].copy_from_slice(&[b'\'', STAND_IN, b'\'']);
                    written += 3;
                }
                read += length;
            } else if byte == b'/' && bytes.get(read + 1) == Some(&b'*') {
                read = find(&bytes[read + 2..], b"*/").map_or(bytes.len(), |end| read + end + 4);
            } else {
                bytes[written] = byte;
                written += usize::from(byte.is_ascii_graphic());
                read += 1;
            }
        }
        bytes.truncate(written);
        bytes.shrink_to_fit();
        match String::from_utf8(bytes) {
            Ok(text) if text.contains(END_MARK) => Ok(Self { text, strings }),
            _ => Err(Error::Damaged("it is cut short: the end mark of STEP is missing".into())),
        }
    }

    /// A string as the file meant it. `word` is the piece of the text between its quotes.
    pub fn restore(&self, word: &str) -> String {
        let position = word.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        match self.strings.binary_search_by_key(&position, |(position, _)| *position) {
            Ok(found) => self.strings[found].1.trim().into(),
            Err(_) => word.trim().into(),
        }
    }
}

fn is_harmless(byte: u8) -> bool {
    matches!(byte, b' '..=b'~') && !matches!(byte, b'\\' | b'\'' | b';' | b'#' | b'(' | b')' | STAND_IN)
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}

/// The length of the string that `text` begins with, both quotes included. A quote does not end it if it is doubled,
/// or is the character of a `\S\` escape.
fn string_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += text[at..].iter().position(|&byte| byte == b'\'')? + 1;
        match text.get(at) {
            Some(b'\'') => at += 1,
            Some(b',' | b')') => return Some(at),
            _ if text[..at - 1].ends_with(b"\\S\\") => {}
            _ => return Some(at),
        }
    }
}

/// `\PA\` to `\PI\` choose the part of ISO 8859, from 1 to 9, for the rest of the string. Each string begins in part 1.
fn unescaped(written: &str) -> String {
    let mut text = String::new();
    let mut rest = written;
    let mut iso_part = 1;
    while let Some(next) = rest.chars().next() {
        if let [b'\\', b'P', letter @ b'A'..=b'I', b'\\', ..] = rest.as_bytes() {
            iso_part = letter - b'A' + 1;
            rest = &rest[4..];
            continue;
        }
        let (piece, length) = escape(rest, iso_part).unwrap_or((next.into(), next.len_utf8()));
        text.push_str(&piece);
        rest = &rest[length..];
    }
    text
}

/// What the escape at the start of `text` stands for, and its length. `\X\` is followed by one byte of Latin-1, `\X2\`
/// by UTF-16 and `\X4\` by UTF-32, all in hexadecimal. `\S\` adds 128 to a character, which gives a byte of the chosen
/// part of ISO 8859.
fn escape(text: &str, iso_part: u8) -> Option<(String, usize)> {
    let codes = |digits: &str, width: usize| -> Option<Vec<u32>> {
        (0..digits.len()).step_by(width).map(|at| u32::from_str_radix(digits.get(at..at + width)?, 16).ok()).collect()
    };
    let wide = || text[4..].split_once("\\X0\\").map(|(digits, _)| digits);
    Some(match text.as_bytes() {
        [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => (text[..1].into(), 2),
        [b'\\', b'X', b'\\', ..] => (char::from_u32(codes(text.get(3..5)?, 2)?[0])?.into(), 5),
        [b'\\', b'X', b'2', b'\\', ..] => (
            String::from_utf16_lossy(&codes(wide()?, 4)?.iter().map(|&unit| unit as u16).collect::<Vec<_>>()),
            wide()?.len() + 8,
        ),
        [b'\\', b'X', b'4', b'\\', ..] => {
            (codes(wide()?, 8)?.into_iter().filter_map(char::from_u32).collect(), wide()?.len() + 8)
        }
        &[b'\\', b'S', b'\\', low @ ..128, ..] => (iso_8859(iso_part, low + 128).into(), 4),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_read() {
        let written = r"l''axe \X\E9 \X2\652F67B6\X0\ \X4\0001F529\X0\ \S\D ü C:\new";
        let masked =
            Masked::new(format!("ISO-10303-21; /* it's */ #1=P('{written}'); END-ISO-10303-21;").into(), None).unwrap();
        assert!(masked.text.is_ascii());
        assert_eq!(masked.restore(masked.text.split('\'').nth(1).unwrap()), r"l'axe é 支架 🔩 Ä ü C:\new");
    }

    #[test]
    fn a_code_page_holds_until_the_next_one_or_the_end_of_its_string() {
        let names = [
            (r"\PE\\S\:\S\^\S\`\S\_\S\c\S\a", "Корпус"),
            (r"\S\D", "Ä"),
            (r"\PB\\S\#o\S\?ysko", "Łożysko"),
            (r"\PE\\S\@\S\P\S\\\S\P", "Рама"),
            (r"\PG\\S\a \PI\\S\p \PA\\S\p", "α ğ ð"),
            (r"\PE\\X\E9 \X2\0141\X0\ \S\O", "é Ł Я"),
            (r"\PJ\ C:\\PE\\", r"\PJ\ C:\PE\"),
        ];
        let records: String = names.iter().map(|(written, _)| format!("#1=P('{written}');")).collect();
        let masked = Masked::new(format!("ISO-10303-21;{records}END-ISO-10303-21;").into(), None).unwrap();
        let read: Vec<_> = masked.text.split('\'').skip(1).step_by(2).map(|name| masked.restore(name)).collect();
        assert_eq!(read, names.map(|(_, name)| name));
    }

    #[test]
    fn a_line_may_break_anywhere_and_the_file_may_have_any_encoding() {
        let text = "ISO-10303-21;\r\n#1\r\n2 = P ('Gehäu\r\nse', 1.\n5);END-ISO-10303-21;";
        let utf_16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let western = text.chars().map(|letter| letter as u8).collect();
        for bytes in [text.into(), utf_16, western] {
            let masked = Masked::new(bytes, None).unwrap();
            assert_eq!(masked.text, "ISO-10303-21;#12=P('~',1.5);END-ISO-10303-21;");
            assert_eq!(masked.restore(masked.text.split('\'').nth(1).unwrap()), "Gehäuse");
        }
    }

    #[test]
    fn a_file_that_is_cut_anywhere_before_its_end_mark_is_damaged() {
        let whole = "ISO-10303-21;/* a */#1=P('b');END-ISO-10303-21";
        assert!(Masked::new(whole.into(), None).is_ok());
        for length in 0..whole.len() {
            assert!(matches!(Masked::new(whole[..length].into(), None), Err(Error::Damaged(_))), "{length}");
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::fixtures::few_cases())]

        #[test]
        fn any_name_comes_back_as_it_was_written(name in "[a1;#()'~=/*é支]{0,12}") {
            let masked = crate::import::step::fixtures::file(&format!("#1=P('{}');", name.replace('\'', "''")));
            assert!(masked.text.is_ascii());
            assert_eq!(masked.restore(masked.text.split('\'').nth(1).unwrap()), name);
        }
    }
}
