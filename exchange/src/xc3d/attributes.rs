//! Reads an element's attributes as the kinds of value that XC3D has.

use crate::error::{Error, Result};
use crate::xml::Element;
use lod_core::shape::{Direction, Point, vector};
use lod_core::text::plain;

/// The largest whole number, which is the largest coordinate of a grid.
const MAX_WHOLE: f64 = 1e9;

pub(super) fn name(element: &Element) -> Result<String> {
    Ok(plain(&element.need("name")?))
}

pub(super) fn flag(element: &Element, key: &str) -> bool {
    matches!(element.get(key).as_deref(), Some("true" | "1"))
}

pub(super) fn reals<const N: usize>(element: &Element, key: &str) -> Result<[f64; N]> {
    element.numbers(key)?.try_into().map_err(|_| Error::damaged(format!("{key} needs {N} numbers")))
}

pub(super) fn reals_or<const N: usize>(element: &Element, key: &str, default: [f64; N]) -> Result<[f64; N]> {
    if element.get(key).is_some() { reals(element, key) } else { Ok(default) }
}

pub(super) fn whole_numbers(element: &Element, key: &str) -> Result<Vec<i32>> {
    let numbers = element.numbers(key)?;
    match numbers.iter().find(|x| x.fract() != 0.0 || x.abs() > MAX_WHOLE) {
        Some(number) => Err(Error::damaged(format!("{key}: {number} is not a whole number up to 1,000,000,000"))),
        None => Ok(numbers.into_iter().map(|x| x as i32).collect()),
    }
}

pub(super) fn integers<const N: usize>(element: &Element, key: &str) -> Result<[i32; N]> {
    whole_numbers(element, key)?.try_into().map_err(|_| Error::damaged(format!("{key} needs {N} numbers")))
}

pub(super) fn integer(element: &Element, key: &str) -> Result<i32> {
    Ok(integers::<1>(element, key)?[0])
}

pub(super) fn triples<T: Copy>(items: &[T], key: &str) -> Result<Vec<[T; 3]>> {
    let (triples, []) = items.as_chunks() else { return Err(Error::damaged(format!("{key} must come in threes"))) };
    Ok(triples.to_vec())
}

pub(super) fn points(element: &Element) -> Result<Vec<Point>> {
    triples(&whole_numbers(element, "points")?, "points")
}

pub(super) fn direction(element: &Element, key: &str) -> Result<Direction> {
    match integers(element, key)? {
        [0, 0, 0] => Err(Error::damaged(format!("{key} has no direction"))),
        along => Ok(Direction::new(vector(along))),
    }
}

/// An attribute that may be left out, and is otherwise an index of one of `count` earlier elements.
pub(super) fn index_below(element: &Element, key: &str, count: usize) -> Result<Option<u32>> {
    if element.get(key).is_none() {
        return Ok(None);
    }
    let index = integer(element, key)?;
    if index < 0 || index as usize >= count {
        return Err(Error::damaged(format!("there is no {key} {index} before this <{}>", element.name)));
    }
    Ok(Some(index as u32))
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn each_kind_of_value_refuses_what_it_cannot_hold() {
        let it = Element::parse(br#"<a up="0 0 7" none="0 0 0" half="0.5" two="2" points="1 2"/>"#).unwrap();
        assert_eq!(direction(&it, "up"), Ok(Direction([0, 0, Direction::ONE])));
        assert_eq!(direction(&it, "none"), Err(Error::damaged("none has no direction")));
        assert_eq!(integer(&it, "half"), Err(Error::damaged("half: 0.5 is not a whole number up to 1,000,000,000")));
        assert_eq!(reals::<3>(&it, "two"), Err(Error::damaged("two needs 3 numbers")));
        assert_eq!(reals_or(&it, "absent", [1.0]), Ok([1.0]));
        assert_eq!(points(&it), Err(Error::damaged("points must come in threes")));
        assert_eq!([index_below(&it, "two", 3), index_below(&it, "absent", 0)], [Ok(Some(2)), Ok(None)]);
        assert_eq!(index_below(&it, "two", 2), Err(Error::damaged("there is no two 2 before this <a>")));
    }
}
