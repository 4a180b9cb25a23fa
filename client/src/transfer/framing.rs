//! Messages on a stream: each is its length as a varint, then its bytes.

use lod_core::FormatError;
use lod_core::wire::message::to_bytes;
use serde::Serialize;

/// Each byte of a varint holds seven bits of the number, lowest first.
const BITS_IN_A_BYTE: u32 = 7;
/// The eighth bit says that another byte comes.
const CONTINUES: u8 = 0x80;
/// Enough for 256 MB, which is more than any message may have.
const MAX_PREFIX_BYTES: u32 = 4;

/// A message with its length in front.
pub fn framed(message: &impl Serialize) -> Vec<u8> {
    framed_bytes(&to_bytes(message))
}

/// The same for a message that is bytes already.
pub fn framed_bytes(message: &[u8]) -> Vec<u8> {
    to_bytes(&message)
}

/// Reads the length in front of one message, a byte at a time.
pub struct LengthPrefix {
    limit: usize,
    length: usize,
    bytes_read: u32,
}

impl LengthPrefix {
    /// A length of more than `limit` bytes is refused.
    pub fn new(limit: usize) -> Self {
        Self { limit, length: 0, bytes_read: 0 }
    }

    /// Returns the length if `byte` is its last.
    pub fn push(&mut self, byte: u8) -> Result<Option<usize>, FormatError> {
        const DAMAGED: FormatError = FormatError::Damaged("message");
        if self.bytes_read == MAX_PREFIX_BYTES {
            return Err(DAMAGED);
        }
        self.length |= usize::from(byte & !CONTINUES) << (BITS_IN_A_BYTE * self.bytes_read);
        self.bytes_read += 1;
        let is_last = byte & CONTINUES == 0;
        if is_last && self.length <= self.limit {
            Ok(Some(self.length))
        } else if !is_last && self.bytes_read < MAX_PREFIX_BYTES {
            Ok(None)
        } else {
            Err(DAMAGED)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_has_its_length_in_front() {
        assert_eq!(framed(&"hi"), [3, 2, b'h', b'i']);
    }

    #[test]
    fn a_length_is_read_lowest_bits_first_up_to_its_limit() {
        for (limit, outcome) in [(300, Ok(Some(300))), (299, Err(FormatError::Damaged("message")))] {
            let mut prefix = LengthPrefix::new(limit);
            assert_eq!(prefix.push(0xac), Ok(None));
            assert_eq!(prefix.push(0x02), outcome);
        }
    }

    #[test]
    fn a_length_that_goes_on_past_four_bytes_is_refused() {
        let mut prefix = LengthPrefix::new(usize::MAX);
        let refused = [0x80, 0x80, 0x80, 0x80, 0].map(|byte| prefix.push(byte).is_err());
        assert_eq!(refused, [false, false, false, true, true]);
    }
}
