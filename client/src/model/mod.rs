//! One view as a client shows it: which features are wanted, where the meshed parts are, and what has changed since the
//! view before.

mod changes;
mod instance;
mod plane;
mod revision;
mod selected;
mod shown;
mod wanted;

pub use changes::{Change, Changes};
pub use instance::Instance;
pub use plane::Plane;
pub use selected::Selected;
pub use shown::Model;
pub(crate) use shown::{Refreshed, lineage};
pub use wanted::{Holding, Switch};
