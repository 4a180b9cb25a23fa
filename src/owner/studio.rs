//! The owner's way to do at the store what others do over their links. It needs no running server.

use super::{Limit, existing_store};
use crate::output::{self, Context};
use anyhow::Result;
use lod_core::Digest;
use lod_core::meeting::Question;
use lod_core::scene::Scene;
use lod_core::story::Story;
use server::studio::{Actor, Studio};

fn at_the_store<T>(
    context: &Context,
    model: &str,
    work: impl FnOnce(&mut Studio) -> server::Result<(T, Vec<String>)>,
) -> Result<T> {
    let (_, workers) = (existing_store(context)?, Limit::default().workers()?);
    let (result, remarks) = work(&mut Studio::open(&context.home, model, &workers)?)?;
    drop(workers);
    remarks.iter().for_each(output::warn);
    Ok(result)
}

pub fn ask(context: &Context, model: &str, question: Question) -> Result<Story> {
    at_the_store(context, model, |studio| studio.answer(&Actor::owner(), question))
}

pub fn upload(context: &Context, model: &str, part: &str, name: &str, bytes: &[u8]) -> Result<()> {
    at_the_store(context, model, |studio| Ok(((), studio.upload(&Actor::owner(), part, name, bytes)?)))
}

pub fn scene(context: &Context, model: &str) -> Result<(Digest, Scene)> {
    let store = existing_store(context)?;
    let packed = store.pack(store.latest(model)?.view(server::policy::FULL)?)?;
    let mut scene = Scene::from_packed(&packed)?;
    scene.show(&packed.manifest.features().collect());
    Ok((packed.digest(), scene))
}
