//! The owner's half of the demo: publishing a sample, and inviting a supplier.

use super::revision::{Change, Publishing};
use crate::access::Policy;
use crate::error::Result;
use crate::store::{LinkTerms, Store};
use cad::import::Request;
use cad::kernel::Workers;
use lod_core::wire::message::Secret;
use net::identity::{Address, Identity, Link, PublicKey};
use std::path::Path;

/// The window, and as many browsers as anyone will try.
const DEVICES: u32 = 100;

pub struct Sample<'a> {
    pub name: &'a str,
    pub file: &'a Path,
    pub policy_text: &'a str,
}

/// A link without its address, which is known only once a server listens.
pub struct DemoInvitation {
    server: PublicKey,
    secret: Secret,
}

impl DemoInvitation {
    pub fn link(&self, address: Address) -> Link {
        Link { address, server: self.server, secret: self.secret }
    }
}

/// `home` is a new folder.
pub fn set_up_demo(home: &Path, sample: &Sample, role: &str, workers: &Workers) -> Result<DemoInvitation> {
    let model = sample.name;
    let source = cad::import::import(&Request { path: sample.file.into(), ..Request::default() }, workers)?;
    let policy = Some(Policy::parse("the sample's policy", sample.policy_text)?);
    let change = Change::File { name: model, source: &source, tolerance_mm: None, replace: false };
    Publishing { model, began: None, change, policy, reveal: None, dry_run: false }.run(home, workers)?;
    let secret =
        Store::open(home)?.invite(model, role, "supplier", LinkTerms { devices: DEVICES, ..LinkTerms::default() })?;
    Ok(DemoInvitation { server: Identity::of_server(home)?.public(), secret })
}
