//! What a client holds, on disk, under `cache/1/` in its home folder.
//!
//! | Path | Holds |
//! |---|---|
//! | `blobs/HASH` | a manifest, run or file, under its SHA-256 |
//! | `blobs/HASH.part` | one that is still arriving |
//! | `links/HASH/` | a link's last views and package, its pass, and the revoked tickets |
//!
//! Whatever is read is verified, so nothing here needs to reach the disk in order.

mod blobs;
mod link_cache;
mod links;

pub use blobs::Cache;

pub(crate) use link_cache::LinkCache;
