//! The command line.

use clap::{Args, Parser, Subcommand};
use lod_core::plan::Want;
use std::path::PathBuf;

/// Streams 3D CAD models feature by feature. Each role gets only the features that it may see.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 refused or failed, 2 usage, 3 incomplete. Lengths are millimetres."
)]
pub struct Arguments {
    /// The folder for keys, store and cache [default: your data folder]
    #[arg(long, global = true, env = "SWITCHFACE_HOME", value_name = "DIR", display_order = 100)]
    pub home: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    #[cfg(feature = "server")]
    #[command(flatten)]
    Owner(crate::owner::Command),
    /// Get a link's model, and write it to a file
    Fetch(Fetch),
    /// Open a link, or a file of your own, in the window
    #[cfg(feature = "viewer")]
    View(crate::window::View),
    /// Serve what you hold of a link's model to entitled peers
    Seed(crate::sharing::Seed),
    /// Take parts out to a supplier as exact STEP, and back
    #[command(subcommand)]
    Package(crate::package::Command),
    #[command(flatten)]
    Together(crate::together::Command),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Wanted {
    /// Only up to this level
    #[arg(long, value_name = "N|NAME")]
    pub lod: Option<String>,
    /// These features, and what they depend on
    #[arg(long, value_name = "ID,…", value_delimiter = ',')]
    pub features: Vec<String>,
}

impl Wanted {
    pub fn want(&self) -> Want {
        Want { level: self.lod.clone(), features: self.features.clone() }
    }
}

#[derive(Args, Clone)]
pub struct Transfer {
    /// The revision this many before the latest, counting those that differ for your role
    #[arg(long, value_name = "N", default_value = "0")]
    pub earlier: u32,
    /// Give up after this long without progress
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = positive)]
    pub timeout: f64,
    /// Trim the cache to this size afterwards
    #[arg(long, value_name = "MB", default_value = "1024", env = "SWITCHFACE_CACHE_MB")]
    pub cache_limit: u32,
    /// One more peer to ask; with its name, in place of the address that it announces
    #[arg(long, value_name = "[NAME=]HOST:PORT")]
    pub peer: Vec<net::peers::Hint>,
}

impl Default for Transfer {
    fn default() -> Self {
        Self { earlier: 0, timeout: 30.0, cache_limit: 1024, peer: Vec::new() }
    }
}

#[derive(Args)]
pub struct Fetch {
    pub link: String,
    #[command(flatten)]
    pub wanted: Wanted,
    /// A .glb, .obj, .stl, .3mf or .xc3d file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Print the tree of peers, and the route of each feature
    #[arg(long)]
    pub plan: bool,
    #[command(flatten)]
    pub transfer: Transfer,
}

pub fn positive(text: &str) -> Result<f64, String> {
    match exchange::text::number(text) {
        Ok(number) if (1e-6..1e9).contains(&number) => Ok(number),
        Ok(_) => Err("it must be above zero, and below a billion".into()),
        Err(error) => Err(error.to_string()),
    }
}
