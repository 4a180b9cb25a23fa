//! Numbers as people write them.

use crate::error::{Error, Result};

/// Bounds any number in a file, which also rules out infinities.
const MAX_NUMBER: f64 = 1e15;
/// The most characters of a word that a message quotes.
const MAX_QUOTED: usize = 40;

/// The first number in `line` that is written like `2,5`.
pub fn decimal_comma(line: &str) -> Option<&str> {
    let is_number = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let words =
        line.split(|c: char| !(c.is_ascii_alphanumeric() || matches!(c, ',' | '.'))).map(|word| word.trim_matches(','));
    words.into_iter().find(|word| word.split_once(',').is_some_and(|(whole, part)| is_number(whole) && is_number(part)))
}

/// What to tell someone whose `line` was refused, if a decimal comma may be why.
pub fn comma_advice(line: &str) -> Option<String> {
    decimal_comma(line).map(|word| format!("{word} has a decimal comma; write {}", word.replace(',', ".")))
}

/// Reads a number. The message for one with a decimal comma says how to write it.
pub fn number(word: &str) -> Result<f64> {
    let not_a_number = || format!("{:?} is not a number", word.chars().take(MAX_QUOTED).collect::<String>());
    match word.trim().parse::<f64>() {
        Ok(number) if number.abs() < MAX_NUMBER => Ok(number),
        Ok(number) if number.is_finite() => Err(Error::bad_number(format!("{number:e} is too large"))),
        _ => Err(Error::bad_number(comma_advice(word).unwrap_or_else(not_a_number))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_decimal_comma_is_named() {
        assert_eq!(number("2,5"), Err(Error::bad_number("2,5 has a decimal comma; write 2.5")));
        assert_eq!(decimal_comma("size = [80, 60, 10]"), None);
    }

    #[test]
    fn only_finite_numbers_of_a_sane_size_are_read() {
        assert_eq!(number(" -2.5e1 "), Ok(-25.0));
        assert_eq!(number("1e15"), Err(Error::bad_number("1e15 is too large")));
        assert_eq!(number("inf"), Err(Error::bad_number("\"inf\" is not a number")));
        assert_eq!(number("NaN"), Err(Error::bad_number("\"NaN\" is not a number")));
    }
}
