//! The page's WebAssembly module: the client core, with the loop that the window has threads for.
//!
//! It runs in a worker, and has no socket, storage or clock of its own. The worker gives it one input at a time, and
//! carries out the outputs that come of that. `web/shared/messages.ts` has the same types for TypeScript.
//!
//! | Module | Holds |
//! |---|---|
//! | `exports` | the functions that the worker calls |
//! | `session` | one open link, and which work is done next |
//! | `screen/` | what the user does, and what the panels and the canvas show |
//! | `feed/` | the streams to the server: of the view, of the meeting, and of a package |
//! | `store` | the link's cache, in memory and as changes to IndexedDB |
//! | `messages` | the inputs and the outputs |

mod exports;
mod feed;
mod messages;
mod screen;
mod session;
mod store;
