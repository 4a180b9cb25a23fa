//! The postcard encoding, which manifests, runs and messages share.

use crate::error::FormatError;
use serde::{Serialize, de::DeserializeOwned};

/// A message's bytes, without the length that frames it on a stream.
pub fn to_bytes(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("a message is plain data")
}

/// The message that takes up all of `bytes`.
pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
    match postcard::take_from_bytes(bytes) {
        Ok((message, [])) => Ok(message),
        _ => Err(FormatError::Damaged("message")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn numbers_are_varints_and_text_follows_its_length() {
        assert_eq!(to_bytes(&(300_u32, "hi")), [0xac, 0x02, 2, b'h', b'i']);
    }

    #[test]
    fn too_few_bytes_and_too_many_are_refused() {
        assert_eq!(from_bytes(&[0xac, 0x02]), Ok(300_u32));
        assert_eq!(from_bytes::<u32>(&[0xac]), Err(FormatError::Damaged("message")));
        assert_eq!(from_bytes::<u32>(&[0xac, 0x02, 0]), Err(FormatError::Damaged("message")));
    }
}
