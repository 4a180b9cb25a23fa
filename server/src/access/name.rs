//! The names that the owner gives to models, users and packages.

use lod_core::text::plain;
use std::str::FromStr;

/// A name that is safe to show in terminals and logs. The actions that store a new name take no other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Name(String);

impl Name {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Name {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        if name.is_empty() || plain(name) != name {
            return Err("it must be text without control characters or outer spaces");
        }
        Ok(Self(name.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_have_accents_and_inner_spaces() {
        assert_eq!("Gehäuse 2".parse::<Name>().unwrap().as_str(), "Gehäuse 2");
    }

    #[test]
    fn a_name_that_is_empty_padded_or_steers_a_terminal_is_refused() {
        for name in ["", " pump", "pump ", "two\nlines", "\x1b[2J", "a\u{202e}b"] {
            assert!(name.parse::<Name>().is_err(), "{name:?}");
        }
    }
}
