//! A feature's name, such as "Hole Ø6 through", and the sizes that it mentions.

use super::change::Change;
use super::extent;
use super::measure::{axis_of, blend_width, has_line, hole_diameters, least_radius, width_of_odd_blend};
use crate::exact::{Arena, Bore, Form};
use glam::DVec3;
use lod_core::text::millimetres;
use lod_core::view::{Attributes, Kind};
use std::f64::consts::SQRT_2;

/// Sizes are given in hundredths of a millimetre.
const SIZE_STEPS_PER_MM: f64 = 100.0;
/// Added before rounding, so that noise cannot tip a size that ends in exactly half a hundredth.
const OFF_HALF: f64 = 0.013_7;
/// A hole whose walls are more than this sine out of parallel is a channel: drillings that meet.
const CHANNEL_SINE: f64 = 1e-3;
/// The axis of a fitted bore is known only to this share of its diameter.
const BORE_AXIS_SHARE: f64 = 0.01;
/// A radius of more than this many times a feature's own size is none to name it by: the face turns by less than a
/// degree. Exporters write such radii, and fitting a cylinder to a spline that is all but flat gives them too.
const MOST_RADIUS_IN_SIZES: f64 = 100.0;

/// Which sizes a name may have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sizing {
    /// Whatever comes out, as in earlier releases: "Chamfer 0", or a radius of light years.
    Unchecked,
    Checked,
}

pub(super) struct Name {
    pub text: String,
    pub sizes: Attributes,
    /// The least and greatest size by which a policy may select it.
    pub size_mm: [f64; 2],
}

/// The sizes that a name has mentioned.
struct Sizes {
    noted: Attributes,
    sizing: Sizing,
}

impl Sizes {
    fn new(sizing: Sizing) -> Self {
        Self { noted: Attributes::new(), sizing }
    }

    /// Records a size, and returns it as the name shows it. What would round to nothing gets a third decimal.
    fn note(&mut self, key: &str, length_mm: f64) -> String {
        let rounded_mm = (length_mm * SIZE_STEPS_PER_MM + OFF_HALF).round() / SIZE_STEPS_PER_MM;
        let is_tiny = self.sizing == Sizing::Checked && rounded_mm == 0.0 && length_mm > 0.0;
        let text = millimetres(if is_tiny { length_mm } else { rounded_mm });
        self.noted.insert(format!("{key}_mm"), text.clone());
        text
    }

    /// Records some sizes, and returns a name such as "Slot 30 × 10 × 4". A size of nothing is not mentioned.
    fn after(&mut self, word: &str, sign: &str, sizes_mm: &[(&str, f64)]) -> String {
        let mut texts: Vec<_> = sizes_mm.iter().map(|&(key, length_mm)| self.note(key, length_mm)).collect();
        texts.retain(|text| self.sizing == Sizing::Unchecked || text != "0");
        if texts.is_empty() { word.into() } else { format!("{word} {sign}{}", texts.join(" × ")) }
    }
}

/// `sides` are the feature's length, width and depth along its own axes.
pub(super) fn name(arena: &Arena, change: &Change, kind: Kind, bores: &[Bore], sides: DVec3, sizing: Sizing) -> Name {
    let short = sides.x.min(sides.y);
    let long = sides.x.max(sides.y);
    let is_curved = |radius: f64| sizing == Sizing::Unchecked || radius <= sides.length() * MOST_RADIUS_IN_SIZES;
    let mut diameters = hole_diameters(arena, change.own.iter(), bores);
    diameters.retain(|diameter| is_curved(diameter / 2.0));
    let radius = least_radius(arena, change).filter(|&radius| is_curved(radius));
    let is_round =
        || radius.is_some() && long - short < arena.loose_mm && !change.own.iter().any(|own| has_line(arena, own));
    let width = || {
        let otherwise = || if sizing == Sizing::Checked { width_of_odd_blend(arena, change) } else { None };
        blend_width(arena, change).or_else(otherwise).unwrap_or(0.0)
    };
    let mut sizes = Sizes::new(sizing);
    let (text, size_mm) = match kind {
        Kind::Base => ("Base".into(), [sides.max_element(); 2]),
        Kind::Hole if !diameters.is_empty() => {
            let range = [diameters[0], diameters[diameters.len() - 1]];
            (hole_name(arena, change, bores, range, &mut sizes), range)
        }
        Kind::Fillet => match radius {
            Some(radius) => (sizes.after("Fillet", "R", &[("radius", radius)]), [radius; 2]),
            None => ("Fillet".into(), [width(); 2]),
        },
        Kind::Chamfer => {
            let leg = width() / SQRT_2;
            (sizes.after("Chamfer", "", &[("distance", leg)]), [leg; 2])
        }
        Kind::Boss if is_round() => (sizes.after("Boss", "Ø", &[("diameter", long), ("height", sides.z)]), [long; 2]),
        _ => {
            let third = if matches!(kind, Kind::Boss | Kind::Rib) { "height" } else { "depth" };
            let all = [("length", long), ("width", short), (third, sides.z)];
            (sizes.after(&capitalised(kind.name()), "", &all), [long; 2])
        }
    };
    Name { text, sizes: sizes.noted, size_mm }
}

fn hole_name(arena: &Arena, change: &Change, bores: &[Bore], [least, most]: [f64; 2], sizes: &mut Sizes) -> String {
    let mut axes: Vec<_> = change.own.iter().filter_map(|region| axis_of(arena, region)).collect();
    axes.extend(bores.iter().map(Bore::centre_line));
    let mut name = format!("Hole Ø{}", sizes.note("diameter", least));
    let Some(&axis) = axes.first() else { return name };
    if axes.iter().any(|other| axis.sine_to(other.direction) > CHANNEL_SINE) {
        return name + " channel";
    }
    let depth = sizes.note("depth", extent::of_edges(arena, change.regions(), [axis.direction; 3]).size().x);
    if opens_both_ways(change, axis.direction) {
        name += " through";
    } else {
        name += &format!(" × {depth} deep");
    }
    let slack_mm = if bores.is_empty() { arena.loose_mm } else { least * BORE_AXIS_SHARE };
    if axes.iter().all(|other| axis.distance(other.origin) < slack_mm) {
        if most > least {
            name += &format!(", counterbore Ø{}", sizes.note("counterbore", most));
        }
        let cones = change.own.iter().filter(|region| matches!(arena.forms[region.side.form], Form::Cone { .. }));
        let rims = cones.flat_map(|region| arena.points(&region.chain));
        let widest_cone = rims.map(|at| axis.distance(at) * 2.0).fold(0.0, f64::max);
        if widest_cone > most + arena.loose_mm {
            name += &format!(", countersink Ø{}", sizes.note("countersink", widest_cone));
        }
    }
    name
}

/// Whether one switch face looks along `direction`, on the whole, and another against it.
fn opens_both_ways(change: &Change, direction: DVec3) -> bool {
    let leans: Vec<_> =
        change.switch.iter().map(|region| region.mesh.normals.iter().sum::<DVec3>().dot(direction)).collect();
    leans.iter().any(|&lean| lean > 0.0) && leans.iter().any(|&lean| lean < 0.0)
}

/// With its first letter in upper case.
pub fn capitalised(word: &str) -> String {
    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_does_not_tip_a_size_that_ends_in_half_a_hundredth() {
        let mut sizes = Sizes::new(Sizing::Checked);
        assert_eq!([3.174_999_9, 3.175_000_1].map(|size| sizes.note("depth", size)), ["3.18", "3.18"]);
        assert_eq!(sizes.noted["depth_mm"], "3.18");
    }

    #[test]
    fn only_the_first_letter_is_capitalised() {
        assert_eq!(["pocket", "ébauche", ""].map(capitalised), ["Pocket", "Ébauche", ""]);
    }

    #[test]
    fn a_tiny_size_gets_a_third_decimal_and_one_of_nothing_is_not_mentioned() {
        let step = |sizing| Sizes::new(sizing).after("Step", "", &[("length", 3.0), ("width", 0.0), ("depth", 0.002)]);
        assert_eq!([Sizing::Unchecked, Sizing::Checked].map(step), ["Step 3 × 0 × 0", "Step 3 × 0.002"]);
        assert_eq!(Sizes::new(Sizing::Checked).after("Fillet", "R", &[("radius", 0.0)]), "Fillet");
    }
}
