//! The colours that a file's styled items give. STEP's numbers are sRGB as they stand.

use super::entities::Entities;
use super::occurrences::{ByOccurrence, Contexts};
use super::shapes::{holds_faces, is_face};
use lod_core::view::Colour;
use std::collections::HashMap;

/// For a style that says only how transparent a surface is.
const NEUTRAL: Colour = Colour::opaque([200; 3]);

pub(super) struct Styles {
    /// By what is styled: a face, a shell, a body or a representation.
    everywhere: HashMap<u64, Colour>,
    of_occurrences: ByOccurrence<OccurrenceStyle>,
}

struct OccurrenceStyle {
    /// None unless it is a body, a shell or a face.
    item: Option<u64>,
    colour: Colour,
}

/// The entities of one body, as far as an occurrence's style may name them.
pub(super) struct StyledBody<'a> {
    /// The body's own, and its shells.
    pub wholes: &'a [u64],
    /// Each with its own colour.
    pub faces: &'a [(u64, Option<Colour>)],
}

/// What the styles of one occurrence make of a body.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Restyled {
    /// It replaces the body's own. It owes nothing to the styles of faces, any of which may be a secret's.
    pub colour: Option<Colour>,
    /// They give some faces other colours, which a placement cannot carry.
    pub loses_faces: bool,
}

impl Styles {
    /// Of two styles for one thing, an over-riding one wins, and otherwise the later.
    pub fn new(entities: &Entities, contexts: &Contexts) -> Self {
        let mut styled_items = entities.ids(|kind| kind.ends_with("STYLED_ITEM"));
        styled_items.sort_by_cached_key(|&id| entities.is(id, |kind| kind.contains("OVER_RIDING")));
        let mut styles = Self { everywhere: HashMap::new(), of_occurrences: ByOccurrence::default() };
        for id in styled_items {
            let assignments = entities.own(id, "STYLED_ITEM", 1);
            let colour = assignments.at(0).references().find_map(|assignment| surface_colour(entities, assignment));
            let Some((item, colour)) = entities.styled(id).zip(colour) else { continue };
            let occurrence = contexts.of_style(id);
            if occurrence.is_empty() {
                styles.everywhere.insert(item, colour);
            } else {
                let item = entities.is(item, |kind| is_face(kind) || holds_faces(kind)).then_some(item);
                styles.of_occurrences.insert(occurrence, OccurrenceStyle { item, colour });
            }
        }
        styles
    }

    pub fn of(&self, item: u64) -> Option<Colour> {
        self.everywhere.get(&item).copied()
    }

    /// The colour of all that lies on a path, whichever body it is.
    pub fn of_path(&self, path: &[u64]) -> Option<Colour> {
        self.restyled(path, &StyledBody { wholes: &[], faces: &[] }).colour
    }

    /// A higher assembly's style wins over a lower one's, and then the one that says more exactly where it holds.
    pub fn restyled(&self, path: &[u64], body: &StyledBody) -> Restyled {
        let mut styles = self.of_occurrences.along(path);
        if styles.is_empty() {
            return Restyled::default();
        }
        styles.sort_by_key(|(occurrence, _)| {
            (std::cmp::Reverse(path.iter().position(|step| occurrence.contains(step))), occurrence.len())
        });
        let mut ground = None;
        let mut of_items = HashMap::new();
        for (_, OccurrenceStyle { item, colour }) in styles {
            match item.filter(|item| !body.wholes.contains(item)) {
                Some(item) => _ = of_items.insert(item, *colour),
                None => ground = Some(*colour),
            }
        }
        let is_lost =
            |(face, own): &(u64, Option<Colour>)| of_items.get(face).is_some_and(|&it| Some(it) != own.or(ground));
        Restyled { colour: ground, loses_faces: body.faces.iter().any(is_lost) }
    }
}

/// Of a PRESENTATION_STYLE_ASSIGNMENT. The back of a surface counts only if the front has no colour.
fn surface_colour(entities: &Entities, assignment: u64) -> Option<Colour> {
    let styles = entities.own(assignment, "PRESENTATION_STYLE_ASSIGNMENT", 0);
    let mut usages: Vec<_> =
        styles.at(0).references().filter_map(|it| entities.get_as(it, "SURFACE_STYLE_USAGE")).collect();
    usages.sort_by_key(|usage| usage.at(0).word() == Some(".NEGATIVE."));
    usages.iter().find_map(|usage| side_colour(entities, usage.at(1).reference()))
}

/// Of a SURFACE_SIDE_STYLE.
fn side_colour(entities: &Entities, side: Option<u64>) -> Option<Colour> {
    let mut filled = None;
    let mut rendered = None;
    let mut transparency = None;
    for element in entities.get(side).at(1).references() {
        let arguments = entities.get(Some(element));
        match entities.kind(element) {
            "SURFACE_STYLE_FILL_AREA" => {
                let fills = entities.get(arguments.at(0).reference());
                let colour_of = |fill| colour(entities, entities.get(Some(fill)).at(1).reference()?);
                filled = fills.at(1).references().find_map(colour_of).or(filled);
            }
            "SURFACE_STYLE_RENDERING" | "SURFACE_STYLE_RENDERING_WITH_PROPERTIES" => {
                rendered = arguments.at(1).reference().and_then(|id| colour(entities, id));
                let share = |property| entities.get_as(property, "SURFACE_STYLE_TRANSPARENT")?.at(0).number();
                transparency = arguments.at(2).references().find_map(share);
            }
            _ => {}
        }
    }
    match transparency.filter(|&share| share > 0.0) {
        // Some systems write per cent.
        Some(share) => Some(filled.or(rendered).unwrap_or(NEUTRAL).with_transparency(if share > 1.0 {
            share / 100.0
        } else {
            share
        })),
        None => filled.or(rendered),
    }
}

fn colour(entities: &Entities, id: u64) -> Option<Colour> {
    if let Some(named) = entities.get_as(id, "DRAUGHTING_PRE_DEFINED_COLOUR") {
        let lit = match entities.string(named.at(0))?.to_lowercase().as_str() {
            "black" => [0, 0, 0],
            "red" => [1, 0, 0],
            "green" => [0, 1, 0],
            "blue" => [0, 0, 1],
            "yellow" => [1, 1, 0],
            "magenta" => [1, 0, 1],
            "cyan" => [0, 1, 1],
            "white" => [1, 1, 1],
            _ => return None,
        };
        return Some(Colour::opaque(lit.map(|lit| lit * u8::MAX)));
    }
    let shares = entities.own(id, "COLOUR_RGB", 1).vector()?;
    // Some systems write bytes in place of shares.
    let bytes = if shares.max_element() >= 2.0 { shares } else { shares * f64::from(u8::MAX) };
    Some(Colour::opaque(bytes.to_array().map(|byte| byte.round() as u8)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{file, style};

    const RED: Colour = Colour::opaque([255, 0, 0]);
    const BLUE: Colour = Colour::opaque([0, 0, 255]);

    /// `#100` is red and `#110` blue. The solid `#1` has the faces `#3` and `#4`, and `#20` and `#21` are usages.
    fn styles(records: &str) -> Styles {
        let masked = file(&format!(
            "#1=MANIFOLD_SOLID_BREP();#3=ADVANCED_FACE();#4=ADVANCED_FACE();#5=MANIFOLD_SOLID_BREP();
             #20=NEXT_ASSEMBLY_USAGE_OCCURRENCE();#21=NEXT_ASSEMBLY_USAGE_OCCURRENCE();{}{}{records}",
            style(100, "DRAUGHTING_PRE_DEFINED_COLOUR('red')"),
            style(110, "COLOUR_RGB('',0.,0.,1.)")
        ));
        let entities = Entities::new(&masked);
        Styles::new(&entities, &Contexts::new(&entities))
    }

    #[test]
    fn the_numbers_of_a_colour_are_srgb() {
        for numbers in ["0.866666,0.486274,0.058823", "221.,124.,15."] {
            let orange = style(120, &format!("COLOUR_RGB('',{numbers})")) + "#50=STYLED_ITEM('',(#120),#1);";
            assert_eq!(styles(&orange).of(1), Some(Colour::opaque([0xdd, 0x7c, 0x0f])));
        }
    }

    #[test]
    fn a_rendering_gives_the_transparency() {
        let glass = "#112=SURFACE_SIDE_STYLE('',(#60,#113));#61=SURFACE_STYLE_TRANSPARENT(0.6);
            #60=SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,#106,(#61));#50=STYLED_ITEM('',(#110),#1);";
        for written in ["0.6", "60."] {
            assert_eq!(styles(&glass.replace("0.6", written)).of(1), Some(Colour::new([0, 0, 255], 102)));
        }
    }

    #[test]
    fn an_over_riding_style_wins_wherever_it_stands() {
        let both = "#50=OVER_RIDING_STYLED_ITEM('',(#110),#1,#51);#51=STYLED_ITEM('',(#100),#1);";
        assert_eq!(styles(both).of(1), Some(BLUE));
    }

    /// Each style is given as its assignment, its item and its usage.
    fn restyled(given: &[[u64; 3]], path: &[u64]) -> Restyled {
        let record = |(id, [style, item, usage]): (u64, &[u64; 3])| {
            format!("#{id}=CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM('',(#{style}),#{item},$,(#{usage}));")
        };
        let styles = styles(&String::from_iter((50..).zip(given).map(record)));
        assert_eq!(styles.of(1), None);
        styles.restyled(path, &StyledBody { wholes: &[1], faces: &[(3, Some(BLUE)), (4, None)] })
    }

    #[test]
    fn an_occurrence_takes_the_style_of_the_highest_assembly_and_never_another_bodys() {
        let given = [[100, 1, 20], [110, 1, 21]];
        assert_eq!(restyled(&given, &[20, 21]).colour, Some(RED));
        assert_eq!(restyled(&given, &[22, 21]).colour, Some(BLUE));
        assert_eq!(restyled(&given, &[22]), Restyled::default());
        assert_eq!(restyled(&[[100, 5, 20]], &[20]), Restyled::default());
    }

    #[test]
    fn the_styles_of_an_occurrences_faces_set_no_colour_and_are_told_where_that_shows() {
        assert_eq!(restyled(&[[100, 3, 20], [100, 4, 20]], &[20]), Restyled { colour: None, loses_faces: true });
        assert_eq!(restyled(&[[100, 1, 20], [100, 4, 20]], &[20]), Restyled { colour: Some(RED), loses_faces: false });
    }
}
