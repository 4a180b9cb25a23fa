//! The features of a part, each mostly as one that came before.

use super::names::{PATTERNS, keys_of, name_by};
use super::text::Texts;
use crate::text::slug;
use crate::view::{Attributes, COLOURS_KEY, Feature, Kind};
use crate::wire::codec::{Coded, Coder, Context, DAMAGED, Recent};

/// A recognised feature's id is its kind and this many hexadecimal digits.
const ID_DIGITS: usize = 6;
/// Keeps the context of a part's colours apart from those of its features'.
const OF_A_PART: usize = 9;

/// What equal features share, such as the holes of a pattern.
#[derive(Clone, PartialEq)]
struct Description {
    kind: Kind,
    additive: bool,
    name: String,
    /// Without the colours.
    attributes: Attributes,
}

impl Description {
    fn of(feature: &Feature) -> Self {
        let mut attributes = feature.attributes.clone();
        attributes.remove(COLOURS_KEY);
        Self { kind: feature.kind, additive: feature.additive, name: feature.name.clone(), attributes }
    }
}

/// About how much memory a copy of a feature takes.
pub(super) fn bytes_of(feature: &Feature) -> usize {
    let attributes = feature.attributes.iter().map(|pair| size_of_val(&pair) * 4 + pair.0.len() + pair.1.len());
    size_of::<Feature>()
        + feature.name.len()
        + feature.id.len()
        + feature.depends_on.len() * 4
        + attributes.sum::<usize>()
}

pub(super) struct FeatureCoder {
    descriptions: Recent<Description>,
    names: Texts,
    ids: Texts,
    keys: Texts,
    values: Texts,
    sizes: Texts,
    colours: Texts,
    /// Those that features have depended on, in this part.
    dependencies: Recent<u32>,
}

impl FeatureCoder {
    pub fn new() -> Self {
        Self {
            descriptions: Recent::default(),
            names: Texts::words("feature name"),
            ids: Texts::words("feature id"),
            keys: Texts::words("key"),
            values: Texts::words("value"),
            sizes: Texts::numbers("size"),
            colours: Texts::numbers("colours"),
            dependencies: Recent::default(),
        }
    }

    /// The ids are without their part's prefix.
    pub fn features(&mut self, coder: &mut Coder, given: Option<&[Feature]>) -> Coded<Vec<Feature>> {
        let count = coder.count(const { Context::named("features") }, given.map(<[_]>::len))?;
        self.dependencies = Recent::default();
        let mut features: Vec<Feature> = Vec::new();
        for index in 0..count {
            let given = given.map(|given| &given[index]);
            let last = features.last();
            let about = self.description(coder, last, given.map(Description::of))?;
            let is_like_last = last.is_some_and(|last| last.name == about.name);
            let likeness = if last.is_none() { 2 } else { usize::from(is_like_last) };
            let last_level = last.map_or(1, |last| last.level);
            let context = const { Context::named("level") }.with(likeness).hinted(last_level.into());
            let level = coder.near(context, last_level.into(), given.map(|given| given.level.into()))? as u8;
            let depends_on = self.depends_on(coder, &features, likeness, given.map(|given| &given.depends_on[..]))?;
            let id = self.id(coder, &about, given.map(|given| &given.id))?;
            let Description { kind, additive, name, mut attributes } = about;
            let last_colours = last.and_then(|last| last.attributes.get(COLOURS_KEY));
            self.colours(
                coder,
                &mut attributes,
                likeness * 2 + usize::from(last_colours.is_some()),
                given.map(|given| &given.attributes),
            )?;
            let feature = Feature { name, kind, additive, level, depends_on, attributes, id };
            coder.copy(bytes_of(&feature))?;
            features.push(feature);
        }
        Ok(features)
    }

    fn description(
        &mut self,
        coder: &mut Coder,
        last: Option<&Feature>,
        given: Option<Description>,
    ) -> Coded<Description> {
        let last_kind = last.map_or(Kind::ALL.len(), |last| last.kind as usize);
        let context = const { Context::named("description") }.with(usize::from(last.is_none())).hinted(last_kind);
        let about = match self.descriptions.recall(coder, context, given.as_ref())? {
            Some(about) => about,
            None => self.new_description(coder, last_kind, given.as_ref())?,
        };
        self.descriptions.note(about.clone());
        Ok(about)
    }

    fn new_description(
        &mut self,
        coder: &mut Coder,
        last_kind: usize,
        given: Option<&Description>,
    ) -> Coded<Description> {
        let kind =
            coder.count(const { Context::named("kind") }.with(last_kind), given.map(|given| given.kind as usize))?;
        let kind = *Kind::ALL.get(kind).ok_or(DAMAGED)?;
        let additive =
            coder.bit(const { Context::named("additive") }.with(kind as usize), given.map(|given| given.additive))?;
        let names_it = given
            .map(|given| move |pattern: &&str| name_by(pattern, kind, &given.attributes).as_ref() == Some(&given.name));
        let Some(pattern) =
            coder.choice_by(const { Context::named("pattern") }.with(kind as usize), &PATTERNS, names_it)?
        else {
            let name = self.names.text(coder, given.map(|given| &given.name))?;
            let attributes = self.plain_attributes(coder, given.map(|given| &given.attributes))?;
            return Ok(Description { kind, additive, name, attributes });
        };
        let mut attributes = Attributes::new();
        for key in keys_of(PATTERNS[pattern]) {
            let size = self.sizes.text_like(coder, "", given.map(|given| &given.attributes[&key]))?;
            attributes.insert(key, size);
        }
        let name = name_by(PATTERNS[pattern], kind, &attributes).ok_or(DAMAGED)?;
        Ok(Description { kind, additive, name, attributes })
    }

    /// Those of a part.
    pub fn attributes(&mut self, coder: &mut Coder, given: Option<&Attributes>) -> Coded<Attributes> {
        let mut plain = given.cloned();
        if let Some(plain) = &mut plain {
            plain.remove(COLOURS_KEY);
        }
        let mut attributes = self.plain_attributes(coder, plain.as_ref())?;
        self.colours(coder, &mut attributes, OF_A_PART, given)?;
        Ok(attributes)
    }

    fn plain_attributes(&mut self, coder: &mut Coder, given: Option<&Attributes>) -> Coded<Attributes> {
        let count = coder.count(const { Context::named("attributes") }, given.map(Attributes::len))?;
        let mut pairs = given.into_iter().flatten();
        let mut attributes = Attributes::new();
        for _ in 0..count {
            let (key, value) = pairs.next().unzip();
            let key = self.keys.text_like(coder, "", key)?;
            let value = if key.ends_with("_mm") {
                self.sizes.text_like(coder, "", value)
            } else {
                self.values.text(coder, value)
            };
            attributes.insert(key, value?);
        }
        Ok(attributes)
    }

    fn colours(
        &mut self,
        coder: &mut Coder,
        into: &mut Attributes,
        detail: usize,
        given: Option<&Attributes>,
    ) -> Coded<()> {
        let given = given.map(|given| given.get(COLOURS_KEY));
        if coder.bit(const { Context::named("has colours") }.with(detail), given.map(|given| given.is_some()))? {
            into.insert(COLOURS_KEY.into(), self.colours.text(coder, given.flatten())?);
        }
        Ok(())
    }

    /// Each is guessed from the one in its place in the last feature, or is a recent one.
    fn depends_on(
        &mut self,
        coder: &mut Coder,
        earlier: &[Feature],
        likeness: usize,
        given: Option<&[u32]>,
    ) -> Coded<Vec<u32>> {
        let of_last = earlier.last().map_or(&[][..], |last| &last.depends_on);
        let context = const { Context::named("dependency") }.with(likeness);
        let count = coder.count(context.hinted(of_last.len()), given.map(<[_]>::len))?;
        let mut depends_on: Vec<u32> = Vec::new();
        for place in 0..count {
            let given = given.map(|given| given[place]);
            let before = depends_on.last().copied();
            let alike = of_last.get(place).copied().unwrap_or(0);
            let mut guesses =
                vec![alike, alike.wrapping_add(1), before.map_or(0, |on| on.wrapping_add(1)), alike.wrapping_sub(1)];
            guesses.retain(|&guess| before.is_none_or(|before| guess > before));
            let context = context.with(1 + place.min(2));
            let is_later = |&on: &u32| before.is_none_or(|before| on > before);
            let on = if let Some(index) =
                coder.choice(context.hinted(alike.min(1) as usize), &guesses, given.as_ref())?
            {
                guesses[index]
            } else if let Some(on) = self.dependencies.recall_among(coder, context.with(1), is_later, given.as_ref())? {
                on
            } else {
                let context = const { Context::named("far dependency") }.hinted(earlier.len().max(1).ilog2() as usize);
                coder.near(context, alike as i32, given.map(|given| given as i32))? as u32
            };
            self.dependencies.note(on);
            depends_on.push(on);
        }
        Ok(depends_on)
    }

    fn id(&mut self, coder: &mut Coder, about: &Description, given: Option<&String>) -> Coded<String> {
        let context = const { Context::named("id") }.with(usize::from(about.kind == Kind::Base));
        let hashed = |hash: u32| format!("{}-{hash:0ID_DIGITS$x}", about.kind.name());
        let hash = given.map(|id| {
            u32::from_str_radix(id.rsplit('-').next()?, 16)
                .ok()
                .filter(|&hash| hash >> (ID_DIGITS * 4) == 0 && hashed(hash) == *id)
        });
        if coder.bit(context, hash.map(|hash| hash.is_some()))? {
            return Ok(hashed(coder.raw_bits(ID_DIGITS as u32 * 4, hash.flatten())?));
        }
        let like = ascii_slug(&about.name);
        if coder.bit(context.with(1), given.map(|id| *id == like))? {
            return Ok(like);
        }
        let like = if about.attributes.is_empty() { like } else { format!("{}-", about.kind.name()) };
        self.ids.text_like(coder, &like, given)
    }
}

/// The slug of a name's ASCII. What else counts as a letter depends on the version of Unicode.
pub(super) fn ascii_slug(name: &str) -> String {
    slug(&name.replace(|letter: char| !letter.is_ascii(), " "))
}
