//! The operation log: what a site has, and how two sites bring each other up to date.
//!
//! A *site* is an editor or the server. Each makes a chain of [`Operation`] values, and each operation says by a
//! [`StateVector`] what its site had seen. A [`Log`] holds them with causes before effects, a [`SignedLog`] adds their
//! signatures, and a [`Neighbour`] exchanges them with one other site. What they do to the model is for
//! [`crate::order`] to say.

mod causal;
mod operation;
mod signed;
mod sync;
mod vector;

pub use causal::{Log, OWNER, Rank};
pub use operation::{Act, Floor, Note, Operation, Subject};
pub use signed::{SignedLog, SignedOperation};
pub use sync::{Message, Neighbour};
pub use vector::{OperationId, StateVector};
