//! `view`.

use crate::arguments::{Transfer, Wanted};
use crate::client;
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use std::path::PathBuf;
use viewer::{Setup, Standard};

#[derive(Args)]
pub struct View {
    /// A link, or a file of your own
    #[arg(value_name = "LINK|FILE")]
    pub source: String,
    #[command(flatten)]
    pub wanted: Wanted,
    /// Write a picture, and open no window
    #[arg(long, value_name = "FILE.png")]
    pub screenshot: Option<PathBuf>,
    /// iso, front, back, left, right, top or bottom
    #[arg(long, default_value = "iso", value_parser = camera)]
    camera: Standard,
    #[arg(long)]
    orthographic: bool,
    /// Cut across x, y or z: through the middle, or at a position as in z=12.5
    #[arg(long, value_name = "AXIS[=MM]", value_parser = section)]
    section: Option<(usize, Option<f64>)>,
    /// Move the parts apart; at 1, each is twice as far from the centre
    #[arg(long, value_name = "AMOUNT", value_parser = crate::arguments::positive)]
    explode: Option<f64>,
    /// Take on the camera and selection of whoever leads
    #[arg(long, conflicts_with = "screenshot")]
    follow: bool,
    /// In pixels
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value = "1280x800", value_parser = size)]
    size: [u32; 2],
    #[command(flatten)]
    transfer: Transfer,
    /// Serve what you hold to entitled peers while the window is open
    #[arg(long, conflicts_with = "screenshot", help_heading = "For sharing")]
    share: bool,
    #[command(flatten, next_help_heading = "For sharing")]
    sharing: crate::sharing::Sharing,
    #[cfg(feature = "server")]
    #[command(flatten, next_help_heading = "For a file")]
    pub local: crate::owner::Local,
}

fn camera(name: &str) -> Result<Standard, &'static str> {
    Standard::ALL
        .into_iter()
        .find(|standard| standard.name() == name)
        .ok_or("use iso, front, back, left, right, top or bottom")
}

fn section(text: &str) -> Result<(usize, Option<f64>), String> {
    let (axis, at) = text.split_once('=').map_or((text, None), |(axis, at)| (axis, Some(at)));
    let axis =
        ["x", "y", "z"].iter().position(|name| name.eq_ignore_ascii_case(axis)).ok_or("the axis is x, y or z")?;
    Ok((axis, at.map(exchange::text::number).transpose().map_err(|error| error.0)?))
}

fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let side = |side: &str| side.parse().ok().filter(|pixels| (64..=8192).contains(pixels));
    text.split_once('x')
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or("write it like 1280x800, with sides from 64 to 8192")
}

impl View {
    pub fn setup(&self) -> Setup {
        Setup {
            size: self.size,
            camera: self.camera,
            orthographic: self.orthographic,
            section: self.section,
            explode: self.explode.unwrap_or(0.0),
            follows: self.follow,
        }
    }
}

pub fn view(context: &Context, view: &View) -> Result<Outcome> {
    if let Some(path) =
        view.screenshot.as_ref().filter(|path| !path.extension().is_some_and(|end| end.eq_ignore_ascii_case("png")))
    {
        anyhow::bail!("{}: the name must end in .png", output::shown(path));
    }
    if !view.source.contains("://") {
        #[cfg(feature = "server")]
        return crate::owner::view_file(
            context,
            view.source.as_ref(),
            &view.local,
            &view.wanted.want(),
            &view.setup(),
            view.screenshot.as_deref(),
        );
        #[cfg(not(feature = "server"))]
        anyhow::bail!("{:?} is no switchface:// link, and this build of Switchface opens no files", view.source);
    }
    let link = view.source.parse()?;
    let Some(path) = &view.screenshot else {
        crate::follow::follow(
            &context.home,
            &link,
            view.wanted.want(),
            &view.setup(),
            &view.transfer,
            view.share.then(|| view.sharing.clone()),
        )?;
        return Ok(Outcome::Done);
    };
    let mut fetched = client::get(&context.home, &link, &view.wanted.want(), &view.transfer)?;
    output::write(path, &viewer::screenshot(&mut fetched.scene, &view.setup())?)?;
    fetched.report(context, Some(path), false)
}
