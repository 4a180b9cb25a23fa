//! Who asked for a revision, which decides what becomes of anything uncertain.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion<'a> {
    /// The owner reads the report. A secret whose name fits the pattern may show.
    Owner { reveal: Option<&'a str> },
    /// The server makes it by itself, as after an edit or an upload, so nobody would read a refusal.
    Automatic,
}

impl Occasion<'_> {
    pub fn is_automatic(self) -> bool {
        self == Self::Automatic
    }
}
