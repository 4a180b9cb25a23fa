//! The kernel garbles names that are not plain ASCII, so it is given stand-ins for them.

use crate::error::{Error, Result};
use exchange::text::iso_8859;

/// A stand-in is a string's position in the list, between two of these.
const MARK: &str = "~=~";

/// A STEP file in plain ASCII, without comments. No string in it holds a `;`, a `#` or a bracket, so its records can be
/// found by splitting the text.
pub(super) struct Masked {
    pub text: String,
    strings: Vec<String>,
}

impl Masked {
    pub fn new(text: &str) -> Result<Self> {
        let Some(mut rest) = text.find("ISO-10303-21").map(|start| &text[start..]) else {
            return Err(Error::Damaged("it is not STEP".into()));
        };
        let mut masked = Self { text: String::with_capacity(rest.len()), strings: Vec::new() };
        while let Some(next) = rest.find(|c: char| matches!(c, '\'' | '/') || !c.is_ascii()) {
            masked.text.push_str(&rest[..next]);
            rest = &rest[next..];
            let length = if rest.starts_with('\'') {
                let Some(length) = string_length(rest) else { break };
                masked.push_string(&rest[1..length - 1].replace('\n', ""));
                length
            } else if let Some(comment) = rest.strip_prefix("/*") {
                comment.find("*/").map_or(rest.len(), |end| end + 4)
            } else {
                masked.text.push(' ');
                rest.chars().next().map_or(1, char::len_utf8)
            };
            rest = &rest[length..];
        }
        if !rest.starts_with('\'') {
            masked.text.push_str(rest);
        }
        if masked.text.contains("END-ISO-10303-21") {
            Ok(masked)
        } else {
            Err(Error::Damaged("it is cut short: the end mark of STEP is missing".into()))
        }
    }

    fn push_string(&mut self, written: &str) {
        self.text.push('\'');
        if written.is_ascii() && !written.contains(['\\', '\'', '~', ';', '#', '(', ')']) {
            self.text.push_str(written);
        } else {
            self.text.push_str(&format!("{MARK}{}{MARK}", self.strings.len()));
            self.strings.push(unescaped(written));
        }
        self.text.push('\'');
    }

    /// Puts back the strings that `name` has stand-ins for.
    pub fn restore(&self, name: &str) -> String {
        let mut restored = String::new();
        for (index, piece) in name.split(MARK).enumerate() {
            let is_between_marks = index % 2 == 1;
            match piece.parse::<usize>().ok().and_then(|number| self.strings.get(number)) {
                Some(string) if is_between_marks => restored += string,
                _ => restored += piece,
            }
        }
        restored.trim().into()
    }
}

/// The length of the string that `text` begins with, both quotes included. A quote does not end it if it is doubled,
/// or is the character of a `\S\` escape.
fn string_length(text: &str) -> Option<usize> {
    let mut at = 1;
    loop {
        at += text[at..].find('\'')? + 1;
        if text[at..].starts_with('\'') {
            at += 1;
        } else if !text[..at - 1].ends_with("\\S\\") || text[at..].starts_with([',', ')']) {
            return Some(at);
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
    fn escapes_are_read_and_kept_from_the_kernel() {
        let written = r"l''axe \X\E9 \X2\652F67B6\X0\ \X4\0001F529\X0\ \S\D ü C:\new";
        let masked = Masked::new(&format!("ISO-10303-21; /* it's */ #1=P('{written}'); END-ISO-10303-21;")).unwrap();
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
        let masked = Masked::new(&format!("ISO-10303-21;{records}END-ISO-10303-21;")).unwrap();
        let read: Vec<_> = masked.text.split('\'').skip(1).step_by(2).map(|name| masked.restore(name)).collect();
        assert_eq!(read, names.map(|(_, name)| name));
    }

    #[test]
    fn a_file_that_is_cut_anywhere_before_its_end_mark_is_damaged() {
        let whole = "ISO-10303-21;/* a */#1=P('b');END-ISO-10303-21";
        assert!(Masked::new(whole).is_ok());
        for length in 0..whole.len() {
            assert!(matches!(Masked::new(&whole[..length]), Err(Error::Damaged(_))), "{length}");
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
