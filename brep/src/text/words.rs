//! Reads numbers and points from text that white space separates.

use crate::error::{Error, Result};
use glam::DVec3;

/// Where a point lies, which decides how many numbers it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    /// x, y and z.
    Model,
    /// A surface's u and v, which are read as x and y.
    Parameters,
}

pub(super) struct Words<'a>(std::str::SplitAsciiWhitespace<'a>);

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.split_ascii_whitespace())
    }

    pub fn word(&mut self) -> Result<&'a str> {
        self.0.next().ok_or(Error::UnreadableText)
    }

    pub fn parse<T: std::str::FromStr>(&mut self) -> Result<T> {
        self.word()?.parse().map_err(|_| Error::UnreadableText)
    }

    pub fn number(&mut self) -> Result<f64> {
        self.parse()
    }

    pub fn count(&mut self) -> Result<usize> {
        self.parse()
    }

    /// The value of a word that is 0 for no.
    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.count()? != 0)
    }

    pub fn point(&mut self, space: Space) -> Result<DVec3> {
        let x = self.number()?;
        let y = self.number()?;
        let z = if space == Space::Model { self.number()? } else { 0.0 };
        Ok(DVec3::new(x, y, z))
    }

    /// Passes over numbers that we have no use for.
    pub fn skip_numbers(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            self.number()?;
        }
        Ok(())
    }

    /// Room is taken as items are read, so a damaged `count` cannot exhaust the memory.
    pub fn list<T>(&mut self, count: usize, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..count).map(|_| item(self)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_has_three_numbers_in_the_model_and_two_on_a_surface() {
        let mut words = Words::new("1 2\n3  4 5e-1");
        assert_eq!(words.point(Space::Model), Ok(DVec3::new(1.0, 2.0, 3.0)));
        assert_eq!(words.point(Space::Parameters), Ok(DVec3::new(4.0, 0.5, 0.0)));
        assert_eq!(words.number(), Err(Error::UnreadableText));
    }

    #[test]
    fn a_list_that_claims_more_than_there_is_is_an_error() {
        assert_eq!(Words::new("1 2").list(usize::MAX, Words::count), Err(Error::UnreadableText));
    }
}
