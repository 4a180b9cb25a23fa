//! The numbers in a file's own buffer.

use gltf::Accessor;
use gltf::accessor::{DataType, Dimensions};
use gltf::buffer::Source;

/// Each item of an accessor, if it has `N` numbers of any type. None if it is damaged or [`is_unsupported`].
pub(super) fn vectors<const N: usize>(accessor: &Accessor, blob: &[u8]) -> Option<Vec<[f64; N]>> {
    if accessor.dimensions().multiplicity() != N {
        return None;
    }
    let kind = accessor.data_type();
    let vector = |item: &[u8]| {
        std::array::from_fn(|axis| {
            let (value, greatest) = number(kind, &item[axis * kind.size()..]);
            if accessor.normalized() { (value / greatest).max(-1.0) } else { value }
        })
    };
    Some(items(accessor, blob)?.map(vector).collect())
}

pub(super) fn indices(accessor: &Accessor, blob: &[u8]) -> Option<Vec<u32>> {
    let kind = accessor.data_type();
    if !matches!(kind, DataType::U8 | DataType::U16 | DataType::U32) || accessor.dimensions() != Dimensions::Scalar {
        return None;
    }
    Some(items(accessor, blob)?.map(|item| number(kind, item).0 as u32).collect())
}

/// Whether it is sparse or kept in another file.
pub(super) fn is_unsupported(accessor: &Accessor) -> bool {
    accessor.sparse().is_some() || accessor.view().is_some_and(|view| matches!(view.buffer().source(), Source::Uri(_)))
}

/// The bytes of each item, with any padding after it.
fn items<'a>(accessor: &Accessor, blob: &'a [u8]) -> Option<std::slice::Chunks<'a, u8>> {
    let view = accessor.view().filter(|_| !is_unsupported(accessor))?;
    let stride = Some(view.stride().unwrap_or(accessor.size())).filter(|&stride| stride >= accessor.size())?;
    let length = accessor.count().checked_sub(1)?.checked_mul(stride)?.checked_add(accessor.size())?;
    Some(blob.get(view.offset()..)?.get(..view.length())?.get(accessor.offset()..)?.get(..length)?.chunks(stride))
}

/// The number that `bytes` begin with, and the one that stands for 1 if it is normalised.
fn number(kind: DataType, bytes: &[u8]) -> (f64, f64) {
    let four = || [bytes[0], bytes[1], bytes[2], bytes[3]];
    match kind {
        DataType::I8 => (i8::from_le_bytes([bytes[0]]).into(), i8::MAX.into()),
        DataType::U8 => (bytes[0].into(), u8::MAX.into()),
        DataType::I16 => (i16::from_le_bytes([bytes[0], bytes[1]]).into(), i16::MAX.into()),
        DataType::U16 => (u16::from_le_bytes([bytes[0], bytes[1]]).into(), u16::MAX.into()),
        DataType::U32 => (u32::from_le_bytes(four()).into(), u32::MAX.into()),
        DataType::F32 => (f32::from_le_bytes(four()).into(), 1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    /// Pairs of signed bytes, four bytes apart.
    fn pairs(count: u64, normalised: bool) -> Option<Vec<[f64; 2]>> {
        let root = json!({
            "asset": { "version": "2.0" },
            "accessors": [
                { "bufferView": 0, "componentType": 5120, "type": "VEC2", "count": count, "normalized": normalised }
            ],
            "bufferViews": [{ "buffer": 0, "byteOffset": 1, "byteLength": 6, "byteStride": 4 }],
            "buffers": [{ "byteLength": 12 }],
        });
        let document = gltf::Document::from_json(serde_json::from_value(root).unwrap()).unwrap();
        vectors(&document.accessors().next().unwrap(), &[9, 127, 0, 9, 9, 128, 129, 9, 9, 9, 9, 9])
    }

    #[test]
    fn whole_numbers_are_read_as_they_are_or_as_shares() {
        assert_eq!(pairs(2, false).unwrap(), [[127.0, 0.0], [-128.0, -127.0]]);
        assert_eq!(pairs(2, true).unwrap(), [[1.0, 0.0], [-1.0, -1.0]]);
    }

    #[test]
    fn nothing_is_read_beyond_the_view() {
        assert_eq!([0, 3, u64::from(u32::MAX)].map(|count| pairs(count, false)), [None, None, None]);
    }
}
