//! Why bytes cannot be decoded.

/// Bytes that are not what they claim to be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    #[error("the {0} is damaged")]
    Damaged(&'static str),
    #[error("the {what} has format version {found}, which this Switchface cannot read: upgrade it")]
    Version { what: &'static str, found: u8 },
}
