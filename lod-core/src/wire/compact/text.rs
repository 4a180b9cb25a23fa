//! Strings, as recent ones or byte by byte.

use crate::wire::codec::{Coded, Coder, Context, DAMAGED, Recent};

/// Ends a string. No harmless text has it.
const END: u8 = 0;

/// The strings of one use, such as the names of parts.
pub(super) struct Texts {
    context: Context,
    /// Strings of one alphabet learn from each other, whatever their use.
    alphabet: Context,
    recent: Recent<String>,
}

impl Texts {
    pub fn words(usage: &str) -> Self {
        Self { context: Context::named(usage), alphabet: Context::named("letter"), recent: Recent::default() }
    }

    pub fn numbers(usage: &str) -> Self {
        Self { alphabet: Context::named("digit"), ..Self::words(usage) }
    }

    pub fn text(&mut self, coder: &mut Coder, given: Option<&String>) -> Coded<String> {
        let latest = self.recent.latest().cloned().unwrap_or_default();
        self.text_like(coder, &latest, given)
    }

    /// A new string is expected to begin as `like` does.
    pub fn text_like(&mut self, coder: &mut Coder, like: &str, given: Option<&String>) -> Coded<String> {
        let text = match self.recent.recall(coder, self.context, given)? {
            Some(text) => text,
            None => self.spelt(coder, like.as_bytes(), given.map(String::as_bytes))?,
        };
        coder.copy(text.len())?;
        self.recent.note(text.clone());
        Ok(text)
    }

    fn spelt(&self, coder: &mut Coder, like: &[u8], given: Option<&[u8]>) -> Coded<String> {
        let mut bytes: Vec<u8> = Vec::new();
        // How many of the last bytes were those of `like`, or one more than that as in a counter.
        let mut agreed = 1;
        loop {
            let wanted = given.map(|given| given.get(bytes.len()).copied().unwrap_or(END));
            let back = |steps: usize| bytes.len().checked_sub(steps).map_or(0, |at| usize::from(bytes[at]));
            let expected = like.get(bytes.len()).copied().unwrap_or(END);
            let is_expected = agreed > 0 && bytes.len() <= like.len() && {
                let is_last = bytes.len() + 1 == like.len();
                let context = self.context.with(1).with(agreed.min(3)).with(class_of(expected)).with(is_last.into());
                coder.bit(context.hinted(bytes.len()), wanted.map(|wanted| wanted == expected))?
            };
            let byte = if is_expected {
                expected
            } else if agreed > 0
                && expected.is_ascii_digit()
                && coder.bit(self.context.with(2), wanted.map(|wanted| wanted == expected + 1))?
            {
                expected + 1
            } else {
                byte(coder, self.alphabet.with(class_of(back(1) as u8)).hinted(back(1)), wanted)?
            };
            if byte == END {
                return String::from_utf8(bytes).map_err(|_| DAMAGED);
            }
            agreed = if byte == expected {
                agreed + 1
            } else {
                usize::from(byte.is_ascii_digit() && expected.is_ascii_digit())
            };
            bytes.push(byte);
        }
    }
}

fn class_of(byte: u8) -> usize {
    match byte {
        END => 0,
        b'0'..=b'9' => 1,
        b'a'..=b'z' => 2,
        b'A'..=b'Z' => 3,
        0x80.. => 4,
        _ => 5,
    }
}

fn byte(coder: &mut Coder, context: Context, given: Option<u8>) -> Coded<u8> {
    let mut node = 1;
    for place in (0..u8::BITS).rev() {
        node = node << 1 | usize::from(coder.bit(context.with(node), given.map(|given| given >> place & 1 == 1))?);
    }
    Ok(node as u8)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use crate::wire::codec::compact_trip;
    use proptest::prelude::*;

    fn cost(strings: Vec<String>) -> usize {
        let (decoded, bytes) = compact_trip(&strings, |coder, given| {
            let mut texts = Texts::words("node");
            (0..strings.len()).map(|i| texts.text(coder, given.map(|given| &given[i]))).collect()
        });
        assert_eq!(decoded, strings);
        bytes.len()
    }

    #[test]
    fn names_that_count_up_cost_under_a_byte_each() {
        let bytes = cost((1..=200).map(|number| format!("Hexagon screw <{number}>")).collect());
        assert!(bytes < 200, "{bytes}");
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_text_comes_back(strings in prop::collection::vec("[a9:0-1é中]{0,4}", 0..8)) {
            cost(strings);
        }
    }
}
