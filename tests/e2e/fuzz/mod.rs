//! Mutations of valid inputs. None may panic.

mod files;
mod messages;
mod mutation;
mod views;
