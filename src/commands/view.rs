//! `view`.

#[cfg(feature = "server")]
mod file;
mod start;

use super::common::arguments::{Transfer, Wanted, is_link, number, positive};
use super::common::download::{PeerPlan, download};
use super::common::sharing::Sharing;
use super::common::window::show_link;
use crate::output::{self, Context, Outcome};
use anyhow::{Result, ensure};
use clap::Args;
use client::state::Setup;
use client::tools::StandardView;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Bounds the width and the height of a window or a picture.
const SIDE_PIXELS: RangeInclusive<u32> = 64..=8192;

/// Open a link, or a file of your own, in the window
#[derive(Args)]
pub struct View {
    /// A link, or a file of your own [default: a start screen asks for one]
    #[arg(value_name = "LINK|FILE")]
    source: Option<String>,
    #[command(flatten)]
    wanted: Wanted,
    /// Write a picture, and open no window
    #[arg(long, value_name = "FILE.png", requires = "source")]
    screenshot: Option<PathBuf>,
    /// iso, front, back, left, right, top or bottom
    #[arg(long, default_value = "iso", value_parser = camera)]
    camera: StandardView,
    #[arg(long)]
    orthographic: bool,
    /// Cut across x, y or z: through the middle, or at a position as in z=12.5
    #[arg(long, value_name = "AXIS[=MM]", value_parser = section)]
    section: Option<(usize, Option<f64>)>,
    /// Move the parts apart; at 1, each is twice as far from the centre
    #[arg(long, value_name = "AMOUNT", value_parser = positive)]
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
    sharing: Sharing,
    #[cfg(feature = "server")]
    #[command(flatten, next_help_heading = "For a file")]
    for_a_file: file::ForAFile,
}

impl View {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Some(source) = &self.source else { return start::show().map(|()| Outcome::Done) };
        let screenshot = self.screenshot.as_deref();
        if let Some(path) = screenshot {
            ensure!(output::is_png(path), "{}: the name must end in .png", output::shown(path));
        }
        let want = self.wanted.want();
        let setup = self.setup();
        if !is_link(source) {
            #[cfg(feature = "server")]
            return self.for_a_file.view(context, source.as_ref(), want, &setup, screenshot);
            #[cfg(not(feature = "server"))]
            anyhow::bail!("{source:?} is no link, and this build of Switchface opens no files");
        }
        let link = source.parse()?;
        let Some(path) = screenshot else {
            show_link(&context.home, &link, want, &setup, &self.transfer, self.share.then_some(self.sharing))?;
            return Ok(Outcome::Done);
        };
        let mut downloaded = download(&context.home, &link, &want, &self.transfer)?;
        output::write(path, &viewer::screenshot(&mut downloaded.scene, &setup)?)?;
        downloaded.print(context, Some(path), PeerPlan::LeftOut)
    }

    fn setup(&self) -> Setup {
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

fn camera(name: &str) -> Result<StandardView, &'static str> {
    let known = StandardView::ALL.into_iter().find(|standard| standard.name() == name);
    known.ok_or("use iso, front, back, left, right, top or bottom")
}

/// An axis from 0 to 2, and perhaps a position along it.
fn section(text: &str) -> Result<(usize, Option<f64>), String> {
    let (axis, position) = match text.split_once('=') {
        Some((axis, position)) => (axis, Some(position)),
        None => (text, None),
    };
    let axis =
        ["x", "y", "z"].iter().position(|name| name.eq_ignore_ascii_case(axis)).ok_or("the axis is x, y or z")?;
    Ok((axis, position.map(number).transpose()?))
}

fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let side = |side: &str| side.parse().ok().filter(|pixels| SIDE_PIXELS.contains(pixels));
    let sides = text.split_once('x').and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("write it like 1280x800, with sides from 64 to 8192")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_camera_is_one_of_the_standard_views() {
        assert_eq!(camera("top").unwrap().name(), "top");
        assert!(camera("above").is_err());
    }

    #[test]
    fn a_section_is_an_axis_with_or_without_a_position() {
        assert_eq!(section("X"), Ok((0, None)));
        assert_eq!(section("z=-12.5"), Ok((2, Some(-12.5))));
        assert!(section("w").is_err() && section("z=").is_err());
    }

    #[test]
    fn a_size_has_two_sides_within_the_limits() {
        assert_eq!(size("64x8192"), Ok([64, 8192]));
        for text in ["63x800", "1280x8193", "1280", "1280x800x2"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
