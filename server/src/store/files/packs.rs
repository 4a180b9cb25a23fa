//! A pack is the file of one view: a header, the manifest's length and bytes, and then each run.
//!
//! It is named by the manifest's hash. The manifest has the length and hash of each run, so the name covers it all.

use super::disk::write_if_different;
use crate::store::database::Store;
use crate::store::layout::Folder;
use crate::{Error, Result};
use lod_core::Digest;
use lod_core::view::{Manifest, Packed};

const HEADER: &[u8] = b"switchface pack 1\n";

impl Store {
    pub(crate) fn put_pack(&self, packed: &Packed) -> Result<()> {
        write_if_different(&self.layout.path_in(Folder::Packs, packed.digest()), &encode(packed))
    }

    /// The view of this name, with every run verified.
    pub fn pack(&self, view: Digest) -> Result<Packed> {
        let path = self.layout.path_in(Folder::Packs, view);
        let packed = std::fs::read(&path).ok().and_then(|bytes| decode(&bytes, view));
        packed.ok_or(Error::Damaged(path))
    }
}

fn encode(packed: &Packed) -> Vec<u8> {
    let length = (packed.manifest_bytes.len() as u32).to_le_bytes();
    [HEADER, &length, &packed.manifest_bytes, &packed.runs.concat()].concat()
}

/// None unless `bytes` are exactly the pack of `view`.
fn decode(bytes: &[u8], view: Digest) -> Option<Packed> {
    let (length, rest) = bytes.strip_prefix(HEADER)?.split_first_chunk()?;
    let (manifest_bytes, mut rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    if Digest::of(manifest_bytes) != view {
        return None;
    }
    let manifest = Manifest::from_bytes(manifest_bytes).ok()?;
    let mut runs = Vec::new();
    for run in &manifest.runs {
        let run_bytes = rest.split_off(..run.bytes as usize)?;
        if Digest::of(run_bytes) != run.digest {
            return None;
        }
        runs.push(run_bytes.to_vec());
    }
    rest.is_empty().then(|| Packed { manifest, manifest_bytes: manifest_bytes.into(), runs })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, assert_refused, plate};

    #[test]
    fn a_pack_that_is_cut_extended_changed_or_another_views_is_refused() {
        let packed = plate(&["base", "hole"]);
        let view = packed.digest();
        let bytes = encode(&packed);
        assert!(bytes.starts_with(b"switchface pack 1\n"));
        assert_eq!(decode(&bytes, view), Some(packed));

        for position in 0..bytes.len() {
            assert_eq!(decode(&bytes[..position], view), None, "cut at {position}");
            let mut changed = bytes.clone();
            changed[position] ^= 1;
            assert_eq!(decode(&changed, view), None, "changed at {position}");
        }
        assert_eq!(decode(&[&bytes[..], &[0]].concat(), view), None);
        assert_eq!(decode(&bytes, plate(&["base"]).digest()), None);
    }

    #[test]
    fn a_missing_or_damaged_pack_is_named_and_storing_it_again_mends_it() {
        let home = Home::empty();
        let packed = plate(&["base"]);
        let view = packed.digest();
        assert_refused(home.store.pack(view), &format!("{view} is damaged or missing"));
        home.store.put_pack(&packed).unwrap();
        assert!(home.store.pack(view).is_ok());

        std::fs::write(home.path().join(format!("store/packs/{view}")), "junk").unwrap();
        assert_refused(home.store.pack(view), &format!("{view} is damaged or missing"));
        home.store.put_pack(&packed).unwrap();
        assert_eq!(home.store.pack(view).unwrap(), packed);
    }
}
