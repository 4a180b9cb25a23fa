//! Axes and normals. Most are recent ones, and version 2 guesses the others from the points around them.

use super::context::{Context, bit_length};
use super::range::{Coded, Coder, DAMAGED};
use super::recent::Recent;
use crate::shape::Direction;
use glam::DVec3;

/// A guessed direction is of use if it is within this many times the angle by which rounding may have turned it.
const NEAR_IN_DOUBTS: f64 = 3.0;

#[derive(Default)]
pub(crate) struct Directions {
    recent: Recent<Direction>,
    /// The sizes of their components, which mirrored directions share. Only in version 2.
    tilts: Recent<i32>,
}

impl Directions {
    /// A recent direction of those that `fit`, or its reverse: whichever is on the side of `expected`, most likely.
    pub fn known(
        &mut self,
        coder: &mut Coder,
        context: Context,
        fit: impl Fn(&Direction) -> bool,
        expected: DVec3,
        value: Option<Direction>,
    ) -> Coded<Option<Direction>> {
        let unsigned = value.map(Direction::unsigned);
        let Some(known) = self.recent.recall_among(coder, context, fit, unsigned.as_ref())? else {
            return Ok(None);
        };
        self.recent.note(known);
        let likely = if known.unit().dot(expected) < 0.0 { known.reversed() } else { known };
        let context = context.with(1).with(usize::from(expected == DVec3::ZERO));
        Ok(Some(if coder.bit(context, value.map(|value| value != likely))? { likely.reversed() } else { likely }))
    }

    /// A direction that is likely to be within `angle` of `guess` or of its reverse. Only in version 2.
    pub fn near(
        &mut self,
        coder: &mut Coder,
        context: Context,
        guess: DVec3,
        angle: f64,
        value: Option<Direction>,
    ) -> Coded<Direction> {
        let is_near =
            |value: Direction| value.unit().cross(guess.normalize_or_zero()).length() < angle * NEAR_IN_DOUBTS;
        if guess == DVec3::ZERO || !coder.bit(context.with(10), value.map(is_near))? {
            return self.any(coder, context, value);
        }
        let is_reversed = coder.bit(context.with(11), value.map(|value| value.unit().dot(guess) < 0.0))?;
        let guess = Direction::new(if is_reversed { -guess } else { guess });
        let doubt = angle * f64::from(Direction::ONE);
        let mut components = guess.0;
        for (axis, component) in components.iter_mut().enumerate() {
            let sign = if *component < 0 { -1 } else { 1 };
            let size = component.wrapping_mul(sign);
            let value = value.map(|value| value.0[axis].wrapping_mul(sign));
            let is_close = |tilt: &i32| f64::from(tilt.abs_diff(size)) <= doubt * NEAR_IN_DOUBTS;
            let plain = Some(if size < Direction::ONE / 2 { 0 } else { Direction::ONE }).filter(is_close);
            let context = const { Context::named("tilt") }.with(usize::from(plain == Some(size)));
            let tilt = if let Some(plain) = plain
                && coder.bit(context.with(plain as usize), value.map(|value| value == plain))?
            {
                plain
            } else if let Some(known) = self.tilts.recall_among(coder, context.with(1), is_close, value.as_ref())? {
                known
            } else {
                coder.near(context.with(2).with(bit_length(doubt)), size, value)?
            };
            *component = tilt.wrapping_mul(sign);
        }
        self.note(Direction(components).unsigned())?;
        Ok(Direction(components))
    }

    fn note(&mut self, unsigned: Direction) -> Coded<()> {
        if unsigned.0.iter().map(|x| x.unsigned_abs()).max() != Some(Direction::ONE as u32) {
            return Err(DAMAGED);
        }
        for size in unsigned.0.map(i32::abs).into_iter().filter(|size| size % Direction::ONE != 0) {
            self.tilts.note(size);
        }
        self.recent.note(unsigned);
        Ok(())
    }

    /// A direction and its reverse are remembered as one, and a bit tells them apart.
    pub fn any(&mut self, coder: &mut Coder, context: Context, value: Option<Direction>) -> Coded<Direction> {
        let unsigned = value.map(Direction::unsigned);
        let known = match self.recent.recall(coder, context, unsigned.as_ref())? {
            Some(known) => known,
            None => self.new_direction(coder, unsigned)?,
        };
        self.note(known)?;
        Ok(if coder.bit(context.with(1), value.map(|value| value != known))? { known.reversed() } else { known })
    }

    /// Each component is most likely [`Direction::ONE`] or zero.
    fn new_direction(&self, coder: &mut Coder, direction: Option<Direction>) -> Coded<Direction> {
        let mut components = [0; 3];
        for axis in 0..3_usize {
            let value = direction.map(|direction| direction.0[axis]);
            let has_one = components.contains(&Direction::ONE);
            let context = const { Context::named("unit") }.hinted(axis).hinted(has_one.into());
            components[axis] = if coder.bit(context, value.map(|value| value == Direction::ONE))? {
                Direction::ONE
            } else if coder.is_compact() {
                self.tilt(coder, value)?
            } else {
                coder.near(const { Context::named("tilt") }, 0, value)?
            };
        }
        Ok(Direction(components))
    }

    fn tilt(&self, coder: &mut Coder, value: Option<i32>) -> Coded<i32> {
        let context = const { Context::named("free tilt") };
        let size = value.map(i32::wrapping_abs);
        let size = match coder.choice(context, &[0, Direction::ONE], size.as_ref())? {
            Some(0) => return Ok(0),
            Some(_) => Direction::ONE,
            None => match self.tilts.recall(coder, context.with(1), size.as_ref())? {
                Some(known) => known,
                None => coder.magnitude(context.with(2), size.map(|size| size as u32))? as i32,
            },
        };
        Ok(if coder.raw_bit(value.map(|value| value < 0))? { size.wrapping_neg() } else { size })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::codec::range::compact_trip;

    const CONTEXT: Context = Context::named("test");

    #[test]
    fn a_direction_whose_largest_component_is_not_one_is_refused() {
        let code = |direction| Directions::default().any(&mut Coder::encoder(), CONTEXT, Some(Direction(direction)));
        assert_eq!(code([5, -Direction::ONE, 0]), Ok(Direction([5, -Direction::ONE, 0])));
        assert_eq!(code([0; 3]), Err(DAMAGED));
    }

    #[test]
    fn a_direction_near_its_guess_costs_far_less_and_its_mirror_image_next_to_nothing() {
        let cost = |vectors: &[DVec3], is_guessed: bool| {
            let all: Vec<_> = vectors.iter().map(|&vector| Direction::new(vector)).collect();
            let (decoded, bytes) = compact_trip(&all, |coder, given| {
                let mut directions = Directions::default();
                let guess = |i: usize| if is_guessed { vectors[i] + 1e-4 } else { DVec3::ZERO };
                (0..all.len()).map(|i| directions.near(coder, CONTEXT, guess(i), 1e-4, given.map(|it| it[i]))).collect()
            });
            assert_eq!(decoded, all);
            bytes.len()
        };
        let tilted: Vec<_> = (1..9).map(|i| DVec3::new(f64::from(i).sin(), 1.0, f64::from(i).cos())).collect();
        let mirrored: Vec<_> = tilted.iter().flat_map(|&vector| [vector, vector.with_x(-vector.x)]).collect();
        assert!(cost(&tilted, true) * 3 < cost(&tilted, false) * 2);
        assert!(cost(&mirrored, true) <= cost(&tilted, true) + 8);
    }
}
