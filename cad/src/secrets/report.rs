//! What a review has found, in the owner's words.

use lod_core::text::some_of;
use std::fmt;

/// A secret that the rules no longer hide.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    /// The part that holds it now, or is it.
    pub part: String,
    pub is_whole_part: bool,
    /// What it was called when a rule last picked it.
    pub was: String,
    /// What it is, or may be, called now. Empty where only its faces were found.
    pub now: Vec<String>,
    /// Otherwise it only may be that secret.
    pub is_sure: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Report {
    /// These are surely secrets, and stay hidden.
    pub kept: Vec<Finding>,
    /// These may be. They, or the parts that hold them, are withheld.
    pub uncertain: Vec<Finding>,
    /// The owner has let these show.
    pub revealed: Vec<Finding>,
}

impl Finding {
    fn names(&self) -> String {
        let names: Vec<_> = self.now.iter().map(|name| format!("{name:?}")).collect();
        some_of(names.iter().map(String::as_str))
    }

    /// Why it is uncertain, as a sentence for the owner.
    pub fn why_uncertain(&self) -> String {
        let Self { part, was, .. } = self;
        let names = self.names();
        if self.is_whole_part {
            format!("the hidden part {was:?} may now go by another name: {names}")
        } else if self.now == [was.clone()] {
            format!("in {part:?}, the hidden {was:?} has changed, and would show")
        } else if names.is_empty() {
            format!("the faces of the hidden {was:?} would show in {part:?}")
        } else {
            format!("in {part:?}, the hidden {was:?} may now go by another name: {names}")
        }
    }
}

/// Like `"Return line" of "Insert" (once "Cooling return")`.
impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { part, was, now, .. } = self;
        let names = if now.is_empty() { format!("{was:?}") } else { self.names() };
        let once = match self.is_sure {
            _ if now.is_empty() || now.contains(was) => String::new(),
            true => format!(" (once {was:?})"),
            false => format!(" (which may have been {was:?})"),
        };
        if self.is_whole_part {
            write!(out, "the part {names}{once}")
        } else {
            write!(out, "{names} of {part:?}{once}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finding(now: &[&str], is_sure: bool) -> Finding {
        let now = now.iter().map(|&name| name.into()).collect();
        Finding { part: "Insert".into(), is_whole_part: false, was: "Cooling".into(), now, is_sure }
    }

    #[test]
    fn a_finding_tells_its_former_name_only_if_that_has_changed() {
        assert_eq!(finding(&["Cooling"], true).to_string(), r#""Cooling" of "Insert""#);
        assert_eq!(finding(&["Line"], true).to_string(), r#""Line" of "Insert" (once "Cooling")"#);
        assert_eq!(finding(&["Line"], false).to_string(), r#""Line" of "Insert" (which may have been "Cooling")"#);
    }

    #[test]
    fn a_secret_of_which_only_faces_were_found_says_so() {
        assert_eq!(finding(&[], false).why_uncertain(), r#"the faces of the hidden "Cooling" would show in "Insert""#);
    }
}
