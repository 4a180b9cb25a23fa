//! The values that were coded last, which are sent again by their position.

use super::context::Context;
use super::range::{Coded, Coder};

/// How many values of one kind are remembered, which bounds the search for each.
const REMEMBERED: usize = 255;

/// The latest distinct values, newest first.
pub(crate) struct Recent<T>(Vec<T>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: PartialEq + Clone> Recent<T> {
    /// Codes `value` by its position if it is here.
    pub fn recall(&self, coder: &mut Coder, context: Context, value: Option<&T>) -> Coded<Option<T>> {
        Ok(coder.choice(context, &self.0, value)?.map(|index| self.0[index].clone()))
    }

    /// The same among only those that `fit`.
    pub fn recall_among(
        &self,
        coder: &mut Coder,
        context: Context,
        fit: impl Fn(&T) -> bool,
        value: Option<&T>,
    ) -> Coded<Option<T>> {
        let fitting: Vec<_> = self.0.iter().filter(|known| fit(known)).collect();
        let chosen = coder.choice(context.hinted(fitting.len().min(4)), &fitting, value.as_ref())?;
        Ok(chosen.map(|index| fitting[index].clone()))
    }

    pub fn all(&self) -> &[T] {
        &self.0
    }

    pub fn latest(&self) -> Option<&T> {
        self.0.first()
    }

    /// Moves a value to the front, or puts it there.
    pub fn note(&mut self, value: T) {
        match self.0.iter().position(|known| *known == value) {
            Some(index) => self.0[..=index].rotate_right(1),
            None => {
                self.0.truncate(REMEMBERED - 1);
                self.0.insert(0, value);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_value_comes_first_and_the_oldest_is_forgotten() {
        let mut recent = Recent::default();
        for value in (0..300).chain([297]) {
            recent.note(value);
        }
        assert_eq!(recent.0[..4], [297, 299, 298, 296]);
        assert_eq!(recent.0.last(), Some(&45));
    }
}
