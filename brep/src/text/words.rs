use crate::error::{Error, Result};
use glam::DVec3;

pub(super) struct Words<'a>(std::str::SplitAsciiWhitespace<'a>);

pub(super) fn damaged() -> Error {
    Error("the kernel's description of a shape cannot be read".into())
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.split_ascii_whitespace())
    }

    pub fn word(&mut self) -> Result<&'a str> {
        self.0.next().ok_or_else(damaged)
    }

    pub fn parse<T: std::str::FromStr>(&mut self) -> Result<T> {
        self.word()?.parse().map_err(|_| damaged())
    }

    pub fn number(&mut self) -> Result<f64> {
        self.parse()
    }

    pub fn count(&mut self) -> Result<usize> {
        self.parse()
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.count()? != 0)
    }

    /// A point in space or, with `flat`, on a surface's parameter plane.
    pub fn point(&mut self, flat: bool) -> Result<DVec3> {
        Ok(DVec3::new(self.number()?, self.number()?, if flat { 0.0 } else { self.number()? }))
    }

    pub fn list<T>(&mut self, count: usize, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..count).map(|_| item(self)).collect()
    }
}
