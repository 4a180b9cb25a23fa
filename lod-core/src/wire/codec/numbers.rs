//! Counts, lengths, points and directions. A part repeats few values, so recent ones are remembered.

use super::range::{Coded, Coder, Context, DAMAGED};
use crate::shape::{Direction, Point};

const REMEMBERED: usize = 255;

impl Coder<'_> {
    /// An Exp-Golomb code whose length and leading bits are modelled.
    pub fn count(&mut self, context: Context, value: Option<usize>) -> Coded<usize> {
        let value = value.map(|value| value as u64 + 1);
        let mut length = 0;
        while self.bit(context.with(length), value.map(|value| value >> (length + 1) > 0))? {
            length += 1;
            if length > 32 {
                return Err(DAMAGED);
            }
        }
        Ok(self.mantissa(context, length, value)? as usize - 1)
    }

    fn mantissa(&mut self, context: Context, length: usize, value: Option<u64>) -> Coded<u64> {
        let mut result = 1;
        for place in (0..length).rev() {
            let bit = value.map(|value| value >> place & 1 == 1);
            let modelled = result < 4 && length < 6;
            let bit = if modelled {
                self.bit(context.with(64 + length).with(result as usize), bit)
            } else {
                self.raw_bit(bit)
            };
            result = result << 1 | u64::from(bit?);
        }
        Ok(result)
    }

    /// A number of any size: its length goes down a binary tree, which learns faster than a row of bits.
    pub fn magnitude(&mut self, context: Context, value: Option<u32>) -> Coded<u32> {
        let value = value.map(|value| u64::from(value) + 1);
        let mut node = 1;
        for place in (0..5).rev() {
            node = node << 1 | usize::from(self.bit(context.with(node), value.map(|v| v.ilog2() >> place & 1 == 1))?);
        }
        Ok((self.mantissa(context, node - 32, value)? - 1) as u32)
    }

    /// A number that is likely to be near `guess`.
    pub fn near(&mut self, context: Context, guess: i32, value: Option<i32>) -> Coded<i32> {
        let miss = value.map(|value| value.wrapping_sub(guess));
        if self.bit(context, miss.map(|miss| miss == 0))? {
            return Ok(guess);
        }
        let size = self.magnitude(context.with(0), miss.map(|miss| miss.unsigned_abs() - 1))?.wrapping_add(1) as i32;
        Ok(if self.raw_bit(miss.map(|miss| miss < 0))? { guess.wrapping_sub(size) } else { guess.wrapping_add(size) })
    }

    pub fn near_point(&mut self, context: Context, guess: Point, value: Option<Point>) -> Coded<Point> {
        let (mut point, mut exact) = (guess, 2);
        for axis in 0..3 {
            point[axis] = self.near(context.with(exact), guess[axis], value.map(|value| value[axis]))?;
            exact = usize::from(point[axis] == guess[axis]);
        }
        Ok(point)
    }

    /// A position in a list of `len`, or none.
    pub fn choice(&mut self, context: Context, len: usize, value: Option<Option<usize>>) -> Coded<Option<usize>> {
        if len == 0 || !self.bit(context, value.map(|value| value.is_some()))? {
            return Ok(None);
        }
        let index = if len == 1 { 0 } else { self.count(context.with(0), value.flatten())? };
        if index < len { Ok(Some(index)) } else { Err(DAMAGED) }
    }
}

/// The latest distinct values, newest first.
pub(super) struct Recent<T>(pub Vec<T>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: PartialEq + Clone> Recent<T> {
    /// Codes `value` by its position if it is here.
    pub fn recall(&self, coder: &mut Coder, context: Context, value: Option<&T>) -> Coded<Option<T>> {
        let position = value.map(|value| self.0.iter().position(|known| known == value));
        Ok(coder.choice(context, self.0.len(), position)?.map(|index| self.0[index].clone()))
    }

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

#[derive(Default)]
pub(super) struct Values {
    coordinates: [Recent<i32>; 3],
    lengths: Recent<u32>,
    directions: Recent<Direction>,
}

impl Values {
    pub fn length(&mut self, coder: &mut Coder, context: Context, value: Option<u32>) -> Coded<u32> {
        let length = match self.lengths.recall(coder, context, value.as_ref())? {
            Some(length) => length,
            None => coder.magnitude(const { Context::named("length") }, value)?,
        };
        self.lengths.note(length);
        Ok(length)
    }

    /// Each coordinate is that of one of `guesses`, a recent one, or a length away from the first guess.
    pub fn point(
        &mut self,
        coder: &mut Coder,
        context: Context,
        guesses: [Point; 2],
        value: Option<Point>,
    ) -> Coded<Point> {
        let (mut point, mut history) = ([0; 3], 1);
        for axis in 0..3 {
            let (value, [from, other]) = (value.map(|value| value[axis]), guesses.map(|guess| guess[axis]));
            let here = context.with(history).with(usize::from(from == other));
            let same = coder.bit(here, value.map(|value| value == from))?;
            history = history << 1 | usize::from(same);
            point[axis] = if same {
                from
            } else if from != other && coder.bit(here.with(0), value.map(|value| value == other))? {
                other
            } else if let Some(known) =
                self.coordinates[axis].recall(coder, const { Context::named("coordinate") }, value.as_ref())?
            {
                known
            } else {
                let step = value.map(|value| value.wrapping_sub(from));
                let size = self.length(coder, const { Context::named("step") }, step.map(i32::unsigned_abs))? as i32;
                if coder.raw_bit(step.map(|step| step < 0))? {
                    from.wrapping_sub(size)
                } else {
                    from.wrapping_add(size)
                }
            };
            self.coordinates[axis].note(point[axis]);
        }
        Ok(point)
    }

    pub fn direction(&mut self, coder: &mut Coder, context: Context, value: Option<Direction>) -> Coded<Direction> {
        let unsigned = value.map(Direction::unsigned);
        let known = match self.directions.recall(coder, context, unsigned.as_ref())? {
            Some(known) => known,
            None => {
                let mut components = [0; 3];
                for (axis, component) in components.iter_mut().enumerate() {
                    let value = unsigned.map(|direction| direction.0[axis]);
                    let one =
                        coder.bit(const { Context::named("unit") }, value.map(|value| value == Direction::ONE))?;
                    *component =
                        if one { Direction::ONE } else { coder.near(const { Context::named("tilt") }, 0, value)? };
                }
                Direction(components)
            }
        };
        if known.0.iter().map(|x| x.unsigned_abs()).max() != Some(Direction::ONE as u32) {
            return Err(DAMAGED);
        }
        self.directions.note(known);
        Ok(if coder.bit(context.with(1), value.map(|value| value != known))? { known.reversed() } else { known })
    }
}
