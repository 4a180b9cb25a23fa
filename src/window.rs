use crate::output::*;
#[derive(clap::Args)]
pub struct View {}
pub fn view(_: &Context, _: &View) -> anyhow::Result<Outcome> {
    anyhow::bail!("x")
}
pub fn follow(
    _: &std::path::Path,
    _: &net::link::Link,
    _: lod_core::plan::Want,
    _: &viewer::Setup,
    _: u32,
) -> anyhow::Result<()> {
    anyhow::bail!("x")
}
