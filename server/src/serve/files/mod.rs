//! File transfers: a package's way out and back, and a part's upload. Each goes on from where it was cut.
//!
//! `transfer` runs the stream, and hands it to `packages` or `upload`. Both receive through `arrival`.

mod arrival;
mod packages;
mod transfer;
mod upload;
mod waiting;

pub(super) use transfer::transfer;
