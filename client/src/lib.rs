//! The client core, which has no socket, file, thread, clock or GPU.

pub mod transfer;
