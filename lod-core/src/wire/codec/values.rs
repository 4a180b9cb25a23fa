//! Lengths and points. A part repeats few values, so recent ones are remembered and sent by position.

use super::context::{Context, bit_length};
use super::directions::Directions;
use super::range::{Coded, Coder};
use super::recent::Recent;
use crate::shape::Point;

/// The recent values of one run.
#[derive(Default)]
pub(crate) struct Values {
    coordinates: [Recent<i32>; 3],
    lengths: Recent<u32>,
    pub directions: Directions,
}

impl Values {
    pub fn length(&mut self, coder: &mut Coder, context: Context, value: Option<u32>) -> Coded<u32> {
        let length = match self.lengths.recall(coder, context, value.as_ref())? {
            Some(length) => length,
            None if coder.is_compact() => self.new_length(coder, value)?,
            None => coder.magnitude(const { Context::named("length") }, value)?,
        };
        self.lengths.note(length);
        Ok(length)
    }

    /// Rounding to the grid often makes a length one step more or less than a recent one.
    fn new_length(&self, coder: &mut Coder, value: Option<u32>) -> Coded<u32> {
        let context = const { Context::named("length") };
        let is_beside = value.map(|value| move |known: &u32| known.abs_diff(value) == 1);
        let Some(index) =
            coder.choice_by(const { Context::named("beside a length") }, self.lengths.all(), is_beside)?
        else {
            return Ok(coder.round_number(context, value.map(u64::from))? as u32);
        };
        let known = self.lengths.all()[index];
        Ok(if coder.raw_bit(value.map(|value| value < known))? { known.wrapping_sub(1) } else { known.wrapping_add(1) })
    }

    /// Each coordinate is that of one of `guesses`, a recent one, or a length away from the first guess.
    pub fn point(
        &mut self,
        coder: &mut Coder,
        context: Context,
        guesses: [Point; 2],
        value: Option<Point>,
    ) -> Coded<Point> {
        let mut point = [0; 3];
        // A 1, and then for each axis so far whether it had the first guess's coordinate.
        let mut history = 1;
        for axis in 0..3_usize {
            let value = value.map(|value| value[axis]);
            let [first, second] = guesses.map(|guess| guess[axis]);
            let here = context.with(history).with(usize::from(first == second));
            let is_first = coder.bit(here, value.map(|value| value == first))?;
            history = history << 1 | usize::from(is_first);
            point[axis] = if is_first {
                first
            } else if first != second && coder.bit(here.with(0), value.map(|value| value == second))? {
                second
            } else {
                self.coordinate(coder, here, axis, first, value)?
            };
            self.coordinates[axis].note(point[axis]);
        }
        Ok(point)
    }

    /// A recent coordinate, or one that is a length away from `from`.
    pub fn coordinate(
        &mut self,
        coder: &mut Coder,
        of: Context,
        axis: usize,
        from: i32,
        value: Option<i32>,
    ) -> Coded<i32> {
        let context = const { Context::named("coordinate") }.hinted((of.key >> 32) as usize);
        if let Some(known) = self.coordinates[axis].recall(coder, context, value.as_ref())? {
            return Ok(known);
        }
        let step = value.map(|value| value.wrapping_sub(from));
        let size = self.length(
            coder,
            Context { hint: context.hint, ..const { Context::named("step") } },
            step.map(i32::unsigned_abs),
        )? as i32;
        let is_negative = coder.sign(context.with(usize::from(from < 0)), step.map(|step| step < 0))?;
        Ok(if is_negative { from.wrapping_sub(size) } else { from.wrapping_add(size) })
    }

    /// A mesh's new vertex. Each coordinate is that of one of `guesses`, a recent one, or near the first guess's.
    /// `size` is how many bits the sides around it have.
    pub fn vertex(
        &mut self,
        coder: &mut Coder,
        guesses: [Point; 3],
        size: usize,
        value: Option<Point>,
    ) -> Coded<Point> {
        let mut point = guesses[0];
        // For each axis so far, how its coordinate was found.
        let mut history = const { Context::named("mesh") };
        for axis in 0..3_usize {
            let value = value.map(|value| value[axis]);
            let [first, second, third] = guesses.map(|guess| guess[axis]);
            let context =
                history.with(usize::from(second == third)).with(usize::from(first == second || first == third));
            let reach = 1_u32 << (size + 2).min(31);
            let found = if let Some(index) = coder.choice(context, &[first, second, third], value.as_ref())? {
                point[axis] = guesses[index][axis];
                index
            } else if let Some(known) = self.coordinates[axis].recall_among(
                coder,
                const { Context::named("mesh recall") },
                |known| known.abs_diff(first) <= reach,
                value.as_ref(),
            )? {
                point[axis] = known;
                3
            } else {
                let last_miss = axis.checked_sub(1).map_or(0, |last| point[last].abs_diff(guesses[0][last]));
                let context = const { Context::named("mesh miss") }.with(size).hinted(bit_length(last_miss.into()));
                point[axis] = coder.near(context, first, value)?;
                4
            };
            history = history.with(found);
            self.coordinates[axis].note(point[axis]);
        }
        Ok(point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::codec::range::round_trip;

    const CONTEXT: Context = Context::named("test");

    #[test]
    fn a_point_costs_far_less_the_second_time() {
        let cost = |points: Vec<Point>| {
            let (decoded, bytes) = round_trip(&points, |coder, given| {
                let mut values = Values::default();
                (0..points.len()).map(|i| values.point(coder, CONTEXT, [[0; 3]; 2], given.map(|it| it[i]))).collect()
            });
            assert_eq!(decoded, points);
            bytes.len()
        };
        let point = [1_234_567, -7_654_321, 3_456_789];
        assert!(cost(vec![point]) >= 9);
        assert!(cost(vec![point; 2]) <= cost(vec![point]) + 2);
    }
}
