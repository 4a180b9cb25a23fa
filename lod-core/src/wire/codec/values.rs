//! Lengths, points and directions. A part repeats few values, so recent ones are remembered and sent by position.

use super::range::{Coded, Coder, Context, DAMAGED};
use crate::shape::{Direction, Point};

/// How many values of one kind are remembered, which bounds the search for each.
const REMEMBERED: usize = 255;

/// The latest distinct values, newest first.
pub(super) struct Recent<T>(Vec<T>);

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

/// The recent values of one run.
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
        let mut point = [0; 3];
        // A 1, and then for each axis so far whether it had the first guess's coordinate.
        let mut history = 1;
        for axis in 0..3 {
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
                self.coordinate(coder, axis, first, value)?
            };
            self.coordinates[axis].note(point[axis]);
        }
        Ok(point)
    }

    /// A recent coordinate, or one that is a length away from `from`.
    fn coordinate(&mut self, coder: &mut Coder, axis: usize, from: i32, value: Option<i32>) -> Coded<i32> {
        let context = const { Context::named("coordinate") };
        if let Some(known) = self.coordinates[axis].recall(coder, context, value.as_ref())? {
            return Ok(known);
        }
        let step = value.map(|value| value.wrapping_sub(from));
        let size = self.length(coder, const { Context::named("step") }, step.map(i32::unsigned_abs))? as i32;
        Ok(if coder.raw_bit(step.map(|step| step < 0))? { from.wrapping_sub(size) } else { from.wrapping_add(size) })
    }

    /// A direction and its reverse are remembered as one, and a bit tells them apart.
    pub fn direction(&mut self, coder: &mut Coder, context: Context, value: Option<Direction>) -> Coded<Direction> {
        let unsigned = value.map(Direction::unsigned);
        let known = match self.directions.recall(coder, context, unsigned.as_ref())? {
            Some(known) => known,
            None => new_direction(coder, unsigned)?,
        };
        if known.0.iter().map(|x| x.unsigned_abs()).max() != Some(Direction::ONE as u32) {
            return Err(DAMAGED);
        }
        self.directions.note(known);
        Ok(if coder.bit(context.with(1), value.map(|value| value != known))? { known.reversed() } else { known })
    }
}

/// Each component is most likely [`Direction::ONE`] or zero.
fn new_direction(coder: &mut Coder, direction: Option<Direction>) -> Coded<Direction> {
    let mut components = [0; 3];
    for (axis, component) in components.iter_mut().enumerate() {
        let value = direction.map(|direction| direction.0[axis]);
        let is_one = coder.bit(const { Context::named("unit") }, value.map(|value| value == Direction::ONE))?;
        *component = if is_one { Direction::ONE } else { coder.near(const { Context::named("tilt") }, 0, value)? };
    }
    Ok(Direction(components))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::codec::range::round_trip;

    const CONTEXT: Context = Context::named("test");

    #[test]
    fn the_newest_value_comes_first_and_the_oldest_is_forgotten() {
        let mut recent = Recent::default();
        for value in (0..300).chain([297]) {
            recent.note(value);
        }
        assert_eq!(recent.0[..4], [297, 299, 298, 296]);
        assert_eq!(recent.0.last(), Some(&45));
    }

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

    #[test]
    fn a_direction_whose_largest_component_is_not_one_is_refused() {
        let code = |direction| Values::default().direction(&mut Coder::encoder(), CONTEXT, Some(Direction(direction)));
        assert_eq!(code([5, -Direction::ONE, 0]), Ok(Direction([5, -Direction::ONE, 0])));
        assert_eq!(code([0; 3]), Err(DAMAGED));
    }
}
