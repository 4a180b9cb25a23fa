//! Named parameters, and arithmetic on them.
//!
//! A formula is worked out as it is read, by recursive descent: a sum of products of factors. A factor is a number, a
//! parameter, a negated factor, or a sum in brackets with or without a function before it. Angles are in degrees. The
//! depth is counted through parameters too, which is how one that depends on itself is caught.

use super::syntax::{Number, Script, Vector};
use crate::error::{Error, Result};
use crate::settings::suggestion;
use exchange::text::{is_combining_mark, nfc};
use glam::DVec3;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// A length that must be above zero must be above this.
const LEAST_LENGTH_MM: f64 = 1e-6;
/// The two sides of a rule are equal if they differ by less than this.
const EQUAL_WITHIN: f64 = 1e-9;
/// Every value is smaller than this. So infinity and NaN are refused too.
const LARGEST_VALUE: f64 = 1e9;

pub(super) struct Parameters {
    written: BTreeMap<String, Number>,
    /// The values that have been worked out so far.
    known: RefCell<BTreeMap<String, f64>>,
}

impl Parameters {
    pub fn new(written: BTreeMap<String, Number>) -> Self {
        let written = written.into_iter().map(|(name, number)| (nfc(&name).into_owned(), number)).collect();
        Self { written, known: RefCell::default() }
    }

    pub fn of(script: &Script) -> Self {
        Self::new(script.parameters.iter().map(|(name, value)| (name.clone(), value.get_ref().clone())).collect())
    }

    pub fn number(&self, number: &Number) -> Result<f64> {
        self.value(number, 0)
    }

    /// `what` names the number in the error.
    pub fn positive(&self, what: &str, number: &Number) -> Result<f64> {
        let value = self.number(number)?;
        if value > LEAST_LENGTH_MM { Ok(value) } else { Err(Error::Mistake(format!("its {what} must be above zero"))) }
    }

    pub fn vector<'a>(&self, vector: impl Into<Option<&'a Vector>>, default: DVec3) -> Result<DVec3> {
        let Some(Vector([x, y, z])) = vector.into() else { return Ok(default) };
        Ok(DVec3::new(self.number(x)?, self.number(y)?, self.number(z)?))
    }

    pub fn direction<'a>(&self, vector: impl Into<Option<&'a Vector>>, default: DVec3) -> Result<DVec3> {
        self.vector(vector, default)?.try_normalize().ok_or_else(|| Error::Mistake("[0, 0, 0] is no direction".into()))
    }

    /// A rule is two formulas and a comparison.
    pub fn holds(&self, rule: &str) -> Result<bool> {
        let split = ["<=", ">=", "==", "<", ">"].into_iter().find_map(|sign| Some((sign, rule.split_once(sign)?)));
        let Some((sign, (left, right))) = split else {
            return Err(Error::Mistake("a rule compares two formulas with <, <=, ==, >= or >".into()));
        };
        Ok(match self.number(&Number::Formula(left.into()))? - self.number(&Number::Formula(right.into()))? {
            excess if excess.abs() < EQUAL_WITHIN => sign.ends_with('='),
            excess => sign.starts_with(if excess < 0.0 { '<' } else { '>' }),
        })
    }

    fn value(&self, number: &Number, depth: usize) -> Result<f64> {
        let value = match number {
            Number::Plain(value) => *value,
            Number::Formula(text) => {
                let text = &*nfc(text);
                let mut rest = text;
                let value = self.sum(&mut rest, depth)?;
                if !rest.trim().is_empty() {
                    return Err(Error::Mistake(
                        exchange::text::comma_advice(text)
                            .unwrap_or(format!("the formula {text:?} cannot be read from {:?} on", rest.trim())),
                    ));
                }
                value
            }
        };
        if value.abs() < LARGEST_VALUE {
            Ok(value)
        } else {
            Err(Error::Mistake(format!("{value} is no usable number")))
        }
    }

    fn sum(&self, rest: &mut &str, depth: usize) -> Result<f64> {
        let mut sum = self.product(rest, depth)?;
        while let Some(sign) = take(rest, "+-") {
            sum += self.product(rest, depth)? * if sign == '+' { 1.0 } else { -1.0 };
        }
        Ok(sum)
    }

    fn product(&self, rest: &mut &str, depth: usize) -> Result<f64> {
        let mut product = self.factor(rest, depth + 1)?;
        while let Some(sign) = take(rest, "*/") {
            let factor = self.factor(rest, depth + 1)?;
            product = if sign == '*' { product * factor } else { product / factor };
        }
        Ok(product)
    }

    fn factor(&self, rest: &mut &str, depth: usize) -> Result<f64> {
        if depth > exchange::MAX_DEPTH {
            return Err(Error::Mistake("a parameter depends on itself, or a formula nests too deep".into()));
        }
        if take(rest, "-").is_some() {
            return Ok(-self.factor(rest, depth + 1)?);
        }
        let (word, after_word) = rest.split_at(rest.find(ends_a_word).unwrap_or(rest.len()));
        *rest = after_word;
        if take(rest, "(").is_some() {
            let inner = self.sum(rest, depth)?;
            return match (word, take(rest, ")")) {
                (_, None) => Err(Error::Mistake("a formula lacks a \")\"".into())),
                ("", _) => Ok(inner),
                ("sqrt", _) => Ok(inner.sqrt()),
                ("sin", _) => Ok(libm::sin(inner.to_radians())),
                ("cos", _) => Ok(libm::cos(inner.to_radians())),
                ("tan", _) => Ok(libm::tan(inner.to_radians())),
                _ => Err(Error::Mistake(format!("{word:?} is no function; use sqrt, sin, cos or tan"))),
            };
        }
        if let Some(value) = word.parse().ok().or(self.known.borrow().get(word).copied()) {
            return Ok(value);
        }
        let Some(written) = self.written.get(word) else {
            return Err(Error::Mistake(format!(
                "no parameter is named {word:?}{}",
                suggestion(word, self.written.keys().map(String::as_str))
            )));
        };
        let value = self.value(written, depth)?;
        self.known.borrow_mut().insert(word.into(), value);
        Ok(value)
    }
}

fn ends_a_word(c: char) -> bool {
    !c.is_alphanumeric() && !is_combining_mark(c) && !"_.".contains(c)
}

/// The words of a formula that may be parameters.
pub fn words(formula: &str) -> impl Iterator<Item = &str> {
    let words = formula.split(ends_a_word);
    words.filter(|word| {
        !word.is_empty() && word.parse::<f64>().is_err() && !["sqrt", "sin", "cos", "tan"].contains(word)
    })
}

/// Parameters by their formulas, outside a script.
pub struct Formulas(Parameters);

impl Formulas {
    pub fn new(written: impl IntoIterator<Item = (String, String)>) -> Self {
        Self(Parameters::new(written.into_iter().map(|(name, formula)| (name, Number::Formula(formula))).collect()))
    }

    pub fn value(&self, formula: &str) -> Result<f64> {
        self.0.number(&Number::Formula(formula.into()))
    }

    pub fn holds(&self, rule: &str) -> Result<bool> {
        self.0.holds(rule)
    }
}

/// Moves past the next character if it is one of `signs`.
fn take(rest: &mut &str, signs: &str) -> Option<char> {
    *rest = rest.trim_start();
    let sign = rest.chars().next().filter(|&sign| signs.contains(sign))?;
    *rest = &rest[1..];
    Some(sign)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_is_found_however_its_accents_are_spelt() {
        let (one, two) = ("h\u{f6}he", "ho\u{308}he");
        for (defined, used) in [(one, two), (two, one)] {
            assert_eq!(Formulas::new([(defined.into(), "4".into())]).value(&format!("2 * {used}")), Ok(8.0));
            assert_eq!(Vec::from_iter(words(&format!("2 * {used}"))), [used]);
        }
    }

    #[test]
    fn formulas_follow_school_rules_and_refuse_cycles() {
        let formula = |text: &str| Number::Formula(text.into());
        let parameters = Parameters::new(
            [("a".into(), Number::Plain(8.0)), ("b".into(), formula("a / 2")), ("c".into(), formula("c"))].into(),
        );
        assert_eq!(parameters.number(&formula("1 + 2 * -(b - 1) - sqrt(b) * cos(0)")), Ok(-7.0));
        for wrong in ["c", "1 / 0", "(1", "2,5", "1 +"] {
            assert!(parameters.number(&formula(wrong)).is_err(), "{wrong}");
        }
    }

    #[test]
    fn a_rule_compares_two_formulas_and_forgives_rounding() {
        let formulas = Formulas::new([("wall".into(), "0.1 + 0.2".into())]);
        let holds = ["wall == 0.3", "wall <= 0.3", "wall < 0.3", "wall > 0.29"].map(|rule| formulas.holds(rule));
        assert_eq!(holds, [true, true, false, true].map(Ok));
        assert!(matches!(formulas.holds("wall"), Err(Error::Mistake(_))));
    }

    #[test]
    fn only_names_count_as_words_and_angles_are_in_degrees() {
        assert_eq!(Vec::from_iter(words("2.5 * sin(tilt) + wall_2")), ["tilt", "wall_2"]);
        assert!((Formulas::new([]).value("sin(30)").unwrap() - 0.5).abs() < 1e-12);
    }

    proptest::proptest! {
        #![proptest_config(crate::fixtures::few_cases())]

        #[test]
        fn arithmetic_agrees_with_rusts(a in -99..99, b in -99..99, c in -99..99) {
            let value = Formulas::new([("a".into(), format!("{a}"))]).value(&format!("a - {b} * ({c} + a) - {c}"));
            assert_eq!(value, Ok(f64::from(a - b * (c + a) - c)));
        }
    }
}
