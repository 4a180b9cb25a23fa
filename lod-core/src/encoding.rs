//! The postcard encoding, which manifests, runs and messages share.

use crate::error::FormatError;
use serde::{Serialize, de::DeserializeOwned};

pub fn to_bytes(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("a message is plain data")
}

pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
    match postcard::take_from_bytes(bytes) {
        Ok((message, [])) => Ok(message),
        _ => Err(FormatError::Damaged("message")),
    }
}
