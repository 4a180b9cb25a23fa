//! Looking after a store: backups, its key, `check`, removing a model, and a server under load.

mod backups;
mod busy_server;
mod checking;
mod fixtures;
mod removal;
