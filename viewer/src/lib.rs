#[derive(Default)]
pub struct Setup {}
pub fn screenshot(_: lod_core::scene::Scene, _: &Setup) -> std::io::Result<Vec<u8>> {
    Ok(vec![])
}
