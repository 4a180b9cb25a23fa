//! The keys of a feature script.
//!
//! A stored step's recipe is a hash of its feature's `Debug` text. So to rename or reorder a type, field or variant
//! here makes every stored step stale.

use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

#[derive(Debug, Clone, Deserialize)]
#[serde(untagged, expecting = "a number, or a formula in quotes")]
pub(super) enum Number {
    Plain(f64),
    Formula(#[serde(deserialize_with = "composed")] String),
}

/// So that a formula is seen to use a parameter however either spells its accents.
fn composed<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    Ok(exchange::text::nfc(&String::deserialize(deserializer)?).into_owned())
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "Vec<Number>")]
pub(super) struct Vector<const N: usize = 3>(pub [Number; N]);

impl<const N: usize> TryFrom<Vec<Number>> for Vector<N> {
    type Error = String;

    fn try_from(numbers: Vec<Number>) -> Result<Self, String> {
        numbers
            .try_into()
            .map(Self)
            .map_err(|given: Vec<_>| format!("{N} numbers are needed here, not {}", given.len()))
    }
}

/// Structs of required keys and, after the semicolon, optional ones. Any other key is an error.
macro_rules! tables {
    ($($name:ident { $($key:ident: $type:ty),* $(; $($optional:ident: $optional_type:ty),*)? })*) => {$(
        #[derive(Debug, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(super) struct $name {
            $(pub $key: $type,)*
            $($(pub $optional: Option<$optional_type>,)*)?
        }
    )*};
}

tables! {
    Block { size: Vector; at: Vector }
    Cylinder { diameter: Number, height: Number; at: Vector, axis: Vector }
    Extrude { profile: Vec<Corner>, height: Number; at: Vector, axis: Vector }
    Revolve { profile: Vec<Corner>; angle: Number, at: Vector, axis: Vector }
    Arc { through: Vector<2>, to: Vector<2> }
    Counterbore { diameter: Number, depth: Number }
    Countersink { diameter: Number; angle: Number }
    Hole { at: Vector, diameter: Number; depth: Number, axis: Vector, counterbore: Counterbore, countersink: Countersink }
    Fillet { radius: Number, edges: Vec<Vector> }
    Chamfer { distance: Number, edges: Vec<Vector> }
    Linear { of: String, step: Vector, count: Number }
    Circular { of: String, count: Number; at: Vector, axis: Vector, angle: Number }
    Mirror { of: String, normal: Vector; at: Vector }
    Place { part: String; name: String, group: String, at: Vector, axis: Vector, angle: Number }
    Rule { name: String, holds: String }
    Feature {
        id: String;
        name: String, part: String, on: On, kind: String, notes: String, author: String, confirmed: bool,
        add: Body, cut: Body, hole: Hole,
        fillet: Fillet, chamfer: Chamfer, linear: Linear, circular: Circular, mirror: Mirror
    }
}

/// The next point of a profile, and how it is reached.
#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a point [x, y], or an arc { through = [x, y], to = [x, y] }")]
pub(super) enum Corner {
    Line(Vector<2>),
    Arc(Arc),
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Body {
    Box(Block),
    Cylinder(Cylinder),
    Extrude(Extrude),
    Revolve(Revolve),
}

/// The earlier features that one is built on.
#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "an id, or a list of ids")]
pub(super) enum On {
    One(String),
    Several(Vec<String>),
}

impl On {
    pub fn ids(&self) -> &[String] {
        match self {
            Self::One(id) => std::slice::from_ref(id),
            Self::Several(ids) => ids,
        }
    }
}

impl Feature {
    /// How many operations it gives. A valid feature has one.
    pub fn operations(&self) -> usize {
        let given = [
            self.add.is_some(),
            self.cut.is_some(),
            self.hole.is_some(),
            self.fillet.is_some(),
            self.chamfer.is_some(),
            self.linear.is_some(),
            self.circular.is_some(),
            self.mirror.is_some(),
        ];
        given.into_iter().filter(|&is_given| is_given).count()
    }

    /// The id of the feature that it repeats.
    pub fn original(&self) -> Option<&str> {
        let linear = self.linear.as_ref().map(|it| &it.of);
        let circular = self.circular.as_ref().map(|it| &it.of);
        linear.or(circular).or(self.mirror.as_ref().map(|it| &it.of)).map(String::as_str)
    }
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Part {
    pub name: String,
    pub colour: Option<String>,
    pub material: Option<String>,
    pub notes: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Script {
    pub version: Option<u32>,
    pub parameters: BTreeMap<String, Spanned<Number>>,
    pub part: Vec<Spanned<Part>>,
    pub feature: Vec<Spanned<Feature>>,
    pub place: Vec<Spanned<Place>>,
    pub rule: Vec<Spanned<Rule>>,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn feature(keys: &str) -> Result<Feature, String> {
        toml::from_str(&format!("id = \"f\"\n{keys}")).map_err(|error| error.message().to_owned())
    }

    #[test]
    fn a_feature_counts_its_operations_and_names_what_it_is_built_on() {
        let mirror = feature("on = \"plate\"\nmirror = { of = \"rib\", normal = [1, 0, \"n\"] }").unwrap();
        assert_eq!((mirror.operations(), mirror.original()), (1, Some("rib")));
        assert_eq!(mirror.on.unwrap().ids(), ["plate"]);
        assert_eq!(feature("add.box.size = [1, 1, 1]\ncut.box.size = [1, 1, 1]").unwrap().operations(), 2);
    }

    #[test]
    fn a_short_vector_a_missing_key_and_an_unknown_one_are_refused() {
        assert_eq!(feature("add.box.size = [1, 1]").unwrap_err(), "3 numbers are needed here, not 2");
        assert!(feature("hole = { at = [0, 0, 0] }").unwrap_err().contains("diameter"));
        assert!(feature("shell = 2").unwrap_err().contains("shell"));
    }

    #[test]
    fn the_text_that_recipes_are_made_of_stays_the_same() {
        let expected = "Feature { id: \"f\", name: None, part: None, on: None, kind: None, notes: None, author: None, \
            confirmed: None, add: Some(Box(Block { size: Vector([Plain(1.0), Plain(2.0), Formula(\"h\")]), at: None })), \
            cut: None, hole: None, fillet: None, chamfer: None, linear: None, circular: None, mirror: None }";
        assert_eq!(format!("{:?}", feature("add.box.size = [1, 2, \"h\"]").unwrap()), expected);
    }
}
