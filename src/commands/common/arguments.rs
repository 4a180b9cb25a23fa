//! The arguments that say what of a model is wanted and how it is fetched, and the parsers of numbers.

use clap::{Args, ValueEnum};
use lod_core::view::Want;
use net::transport::Transport;
use std::ops::Range;

/// Bounds a tolerance, a rate or a number of seconds. Any of these seconds make a valid duration.
const POSITIVE: Range<f64> = 1e-6..1e9;

#[derive(Args)]
pub struct Wanted {
    /// Only up to this level
    #[arg(long, value_name = "N|NAME")]
    lod: Option<String>,
    /// These features, and what they depend on
    #[arg(long, value_name = "ID,…", value_delimiter = ',')]
    features: Vec<String>,
}

impl Wanted {
    pub fn want(&self) -> Want {
        Want { level: self.lod.clone(), features: self.features.clone() }
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct Transports {
    /// Use only this one; auto takes whichever makes progress
    #[arg(long, value_enum, default_value_t, display_order = 91)]
    transport: TransportName,
}

#[derive(ValueEnum, Clone, Copy, Default)]
enum TransportName {
    #[default]
    Auto,
    Quic,
    Tcp,
}

impl Transports {
    /// None allows both.
    pub fn only(self) -> Option<Transport> {
        match self.transport {
            TransportName::Auto => None,
            TransportName::Quic => Some(Transport::Quic),
            TransportName::Tcp => Some(Transport::Tcp),
        }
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
    #[command(flatten)]
    pub transports: Transports,
}

/// For the commands that do not take these arguments.
impl Default for Transfer {
    fn default() -> Self {
        Self { earlier: 0, timeout: 30.0, cache_limit: 1024, peer: Vec::new(), transports: Transports::default() }
    }
}

/// Whether an argument that may also name a file or a model is to be read as a link. So is one with another scheme, for
/// the sake of the error.
#[cfg(any(feature = "server", feature = "viewer"))]
pub fn is_link(text: &str) -> bool {
    text.contains("://") || net::identity::Link::is_meant_by(text)
}

pub fn number(text: &str) -> Result<f64, String> {
    exchange::text::number(text).map_err(|error| error.to_string())
}

pub fn positive(text: &str) -> Result<f64, String> {
    let number = number(text)?;
    if !POSITIVE.contains(&number) {
        return Err("it must be above zero, and below a billion".into());
    }
    Ok(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_positive_number_is_finite_and_above_zero() {
        assert_eq!(positive("0.05"), Ok(0.05));
        for text in ["0", "-1", "1e9", "inf", "nan", "", "ten"] {
            assert!(positive(text).is_err(), "{text:?}");
        }
    }
}
