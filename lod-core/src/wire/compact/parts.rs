//! The parts of a manifest. One whose features are those of an earlier part, its *twin*, only names that.

use super::features::{FeatureCoder, ascii_slug, bytes_of};
use super::text::Texts;
use crate::encoding::to_bytes;
use crate::shape::Grid;
use crate::view::{Attributes, Feature, PART_NUMBER, Part};
use crate::wire::codec::{Coded, Coder, Context, DAMAGED, Recent};
use std::collections::HashMap;

pub(super) struct Parts {
    pub parts: Vec<Part>,
    /// For each, a number that it shares with just those that have the same features.
    pub classes: Vec<usize>,
}

struct PartCoder {
    features: FeatureCoder,
    names: Texts,
    prefixes: Texts,
    origins: Texts,
    steps: Texts,
    tolerances: Texts,
    colours: Recent<[u8; 3]>,
    /// The features of each class, without a prefix in their ids, and the grid of its latest part.
    classes: Vec<(Vec<Feature>, Option<Grid>)>,
    /// The encoder's classes, by the bytes of their features.
    known: HashMap<Vec<u8>, usize>,
    last_class: usize,
}

pub(super) fn parts(coder: &mut Coder, given: Option<&[Part]>) -> Coded<Parts> {
    let count = coder.count(const { Context::named("parts") }, given.map(<[_]>::len))?;
    let mut part_coder = PartCoder {
        features: FeatureCoder::new(),
        names: Texts::words("part name"),
        prefixes: Texts::words("prefix"),
        origins: Texts::numbers("origin"),
        steps: Texts::numbers("grid step"),
        tolerances: Texts::numbers("tolerance"),
        colours: Recent::default(),
        classes: Vec::new(),
        known: HashMap::new(),
        last_class: 0,
    };
    let mut done = Parts { parts: Vec::new(), classes: Vec::new() };
    for index in 0..count {
        done.parts.push(part_coder.part(coder, count == 1, given.map(|given| &given[index]))?);
        done.classes.push(part_coder.last_class);
    }
    Ok(done)
}

/// What all the ids of a part's features begin with, up to a slash.
fn prefix_of(part: &Part) -> String {
    let first = part.features.first().map_or("", |first| &first.id);
    let prefix = &first[..first.rfind('/').map_or(0, |slash| slash + 1)];
    if part.features.iter().all(|feature| feature.id.starts_with(prefix)) { prefix.into() } else { String::new() }
}

impl PartCoder {
    fn part(&mut self, coder: &mut Coder, is_alone: bool, given: Option<&Part>) -> Coded<Part> {
        let name = self.names.text(coder, given.map(|given| &given.name))?;
        let given_prefix = given.map(prefix_of);
        let usual = if is_alone { String::new() } else { ascii_slug(&name) + "/" };
        let prefix = match coder
            .bit(const { Context::named("usual prefix") }, given_prefix.as_ref().map(|given| *given == usual))?
        {
            true => usual,
            false => self.prefixes.text_like(coder, &usual, given_prefix.as_ref())?,
        };
        let bare = |feature: &Feature| Feature { id: feature.id[prefix.len()..].into(), ..feature.clone() };
        self.class(coder, given.map(|given| given.features.iter().map(bare).collect()))?;
        let mut features = Vec::new();
        for feature in &self.classes[self.last_class].0 {
            coder.copy(bytes_of(feature) + prefix.len())?;
            features.push(Feature { id: format!("{prefix}{}", feature.id), ..feature.clone() });
        }
        Ok(Part {
            grid: self.grid(coder, given.map(|given| given.grid))?,
            colour: self.colour(coder, given.map(|given| given.colour))?,
            open: coder.bit(const { Context::named("open") }, given.map(|given| given.open))?,
            attributes: self.attributes(coder, &name, given.map(|given| &given.attributes))?,
            name,
            features,
        })
    }

    fn class(&mut self, coder: &mut Coder, given: Option<Vec<Feature>>) -> Coded<()> {
        let new = self.classes.len();
        let class = given.as_ref().map(|given| *self.known.entry(to_bytes(given)).or_insert(new));
        let context = const { Context::named("twin") };
        if new > 0 && coder.bit(context, class.map(|class| class < new))? {
            self.last_class =
                coder.near(context.with(1), self.last_class as i32, class.map(|class| class as i32))? as usize;
            return if self.last_class < new { Ok(()) } else { Err(DAMAGED) };
        }
        self.classes.push((self.features.features(coder, given.as_deref())?, None));
        self.last_class = new;
        Ok(())
    }

    fn grid(&mut self, coder: &mut Coder, given: Option<Grid>) -> Coded<Grid> {
        if let Some(twins) = self.classes[self.last_class].1
            && coder
                .bit(const { Context::named("same grid") }, given.map(|given| to_bytes(&given) == to_bytes(&twins)))?
        {
            return Ok(twins);
        }
        let mut origin_mm = [0.0; 3];
        for (axis, coordinate) in origin_mm.iter_mut().enumerate() {
            *coordinate = decimal(coder, &mut self.origins, "0", given.map(|given| given.origin_mm[axis]))?;
        }
        let step_mm = decimal(coder, &mut self.steps, "0.00", given.map(|given| given.step_mm))?;
        let tolerance_mm = decimal(coder, &mut self.tolerances, "0.0", given.map(|given| given.tolerance_mm))?;
        Ok(*self.classes[self.last_class].1.insert(Grid { origin_mm, step_mm, tolerance_mm }))
    }

    fn colour(&mut self, coder: &mut Coder, given: Option<Option<[u8; 3]>>) -> Coded<Option<[u8; 3]>> {
        let context = const { Context::named("colour") };
        if !coder.bit(context, given.map(|given| given.is_some()))? {
            return Ok(None);
        }
        let given = given.flatten();
        let colour = match self.colours.recall(coder, context.with(1), given.as_ref())? {
            Some(colour) => colour,
            None => {
                let [_, rgb @ ..] =
                    coder.raw_bits(24, given.map(|[r, g, b]| u32::from_be_bytes([0, r, g, b])))?.to_be_bytes();
                rgb
            }
        };
        self.colours.note(colour);
        Ok(Some(colour))
    }

    /// Many exporters repeat the name as the part number.
    fn attributes(&mut self, coder: &mut Coder, name: &str, given: Option<&Attributes>) -> Coded<Attributes> {
        let is_name = given.map(|given| given.get(PART_NUMBER).is_some_and(|number| number == name));
        let is_name = coder.bit(const { Context::named("number is name") }, is_name)?;
        let mut rest = given.cloned();
        if is_name && let Some(rest) = &mut rest {
            rest.remove(PART_NUMBER);
        }
        let mut attributes = self.features.attributes(coder, rest.as_ref())?;
        attributes.extend(is_name.then(|| (PART_NUMBER.into(), name.into())));
        Ok(attributes)
    }
}

/// A grid's numbers are round, so their digits are far shorter than their bits.
fn decimal(coder: &mut Coder, texts: &mut Texts, like: &str, given: Option<f64>) -> Coded<f64> {
    texts.text_like(coder, like, given.map(|given| given.to_string()).as_ref())?.parse().map_err(|_| DAMAGED)
}
