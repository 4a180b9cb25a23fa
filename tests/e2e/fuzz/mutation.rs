//! Small changes to bytes.

use crate::support::property::Property;
use proptest::prelude::*;
use proptest::sample::select;

/// Extreme numbers as text and as a varint, deep nesting, a wide character and a STEP escape.
const TROUBLESOME: [&[u8]; 10] = [
    b"-1",
    b"0",
    b"4294967296",
    b"999999999",
    b"1e308",
    b"NaN",
    b"\xff\xff\xff\xff\x0f",
    b"(((",
    "支".as_bytes(),
    b"\\X2\\",
];

#[derive(Debug, Clone, Copy)]
enum Mutation {
    FlipBit(u8),
    SetDigit(u8),
    /// This many bytes.
    Remove(usize),
    Repeat(usize),
    ReplaceByte(&'static [u8]),
}

impl Mutation {
    /// The last byte is never removed, so there is always one left to mutate.
    fn apply(self, at: usize, bytes: &mut Vec<u8>) {
        let last = bytes.len() - 1;
        let span = |length: usize| at..(at + length).min(last);
        match self {
            Self::FlipBit(bit) => bytes[at] ^= 1 << bit,
            Self::SetDigit(digit) => bytes[at] = b'0' + digit,
            Self::Remove(length) => {
                bytes.drain(span(length));
            }
            Self::Repeat(length) => {
                bytes.splice(at..at, bytes[span(length)].to_vec());
            }
            Self::ReplaceByte(word) => {
                bytes.splice(at..=at, word.iter().copied());
            }
        }
    }
}

/// Runs `test` on `count` copies of `original`, each with one to three mutations.
#[track_caller]
pub fn check_mutations(original: &[u8], count: u32, mut test: impl FnMut(Vec<u8>)) {
    let mutation = prop_oneof![
        (0..8u8).prop_map(Mutation::FlipBit),
        (0..10u8).prop_map(Mutation::SetDigit),
        (0..12usize).prop_map(Mutation::Remove),
        (0..12usize).prop_map(Mutation::Repeat),
        select(&TROUBLESOME[..]).prop_map(Mutation::ReplaceByte),
    ];
    let lists = proptest::collection::vec((0..original.len() + 24, mutation), 1..4);
    Property::quick(count).seeded(original.len() as u64).check(lists, |mutations| {
        let mut bytes = original.to_vec();
        for (at, mutation) in mutations {
            // Earlier mutations may have made the bytes shorter, or up to 24 longer.
            mutation.apply(at % bytes.len(), &mut bytes);
        }
        test(bytes);
    });
}

/// `is_taken` must refuse every prefix of `whole`, and `whole` with a byte after it.
#[track_caller]
pub fn assert_refuses_other_lengths(whole: &[u8], is_taken: impl Fn(&[u8]) -> bool) {
    assert!(is_taken(whole));
    for length in 0..whole.len() {
        assert!(!is_taken(&whole[..length]), "the first {length} bytes of {whole:?} are taken");
    }
    assert!(!is_taken(&[whole, &[0]].concat()), "{whole:?} is taken with a byte after it");
}
