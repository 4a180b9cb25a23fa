//! Why bytes cannot be decoded.

/// Bytes that are not what they claim to be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    /// With what the bytes should have been, such as "manifest" or "run".
    #[error("the {0} is damaged")]
    Damaged(&'static str),
    /// Written in a format that this version does not know.
    #[error("the {what} has format version {found}, which this Switchface cannot read: upgrade it")]
    Version { what: &'static str, found: u8 },
}
