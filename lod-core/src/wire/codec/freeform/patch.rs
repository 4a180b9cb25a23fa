//! A patch: its size, its corners, the edges that its sides follow, and the corrections to all other points.

use super::guess::{Corrections, Guess};
use super::guide::{Guide, chains, vertices};
use super::patch_walk::{Layout, Side, corner_guess, walk};
use crate::shape::{Edge, Patch, Point, vector};
use crate::wire::codec::context::{Context, bit_length};
use crate::wire::codec::range::{Coded, Coder, DAMAGED};

/// Bounds the memory for one patch.
const MAX_POINTS: usize = 1 << 20;
/// A side follows some edges if it is within this many steps of them, and this share of their length.
const GUIDE_SLACK_STEPS: f64 = 20.0;
const GUIDE_SLACK_SHARE: f64 = 0.004;

/// `loops` are those of the first face on the patch, and `on_face` is a point of it.
pub(crate) fn patch(coder: &mut Coder, loops: &[Vec<Edge>], on_face: Point, given: Option<&Patch>) -> Coded<Patch> {
    let layout = layout(coder, given.map(layout_of))?;
    let context = const { Context::named("patch") }.hinted(bit_length((layout.size[0] * layout.size[1]) as f64));
    let mut corrections =
        Corrections::new(coder, context, given.map(|given| guesses(given, loops, on_face)).transpose()?)?;

    let mut vertices = vertices(loops);
    let mut corners = Vec::new();
    let mut at_vertices = 0;
    for (corner, index) in layout.corners().into_iter().enumerate() {
        if let Some(same) = layout.same_corner(corner) {
            corners.push(corners[same]);
            continue;
        }
        let point = given.map(|given| given.points[index]);
        let context = const { Context::named("corner") }.with(corner).with(at_vertices).hinted(vertices.len());
        corners.push(match coder.choice(context, &vertices, point.as_ref())? {
            Some(position) => {
                // The next corner is mostly the next vertex or the last. This one comes up again at a pole.
                vertices.rotate_left(position + 1);
                at_vertices += 1;
                vertices[vertices.len() - 1]
            }
            None => corrections.point(coder, &corner_guess(&corners, on_face), point)?,
        });
    }
    let corners = [0, 1, 2, 3].map(|corner| corners[corner]);

    let mut guides: [Option<Guide>; 4] = Default::default();
    for (guide, side) in guides.iter_mut().zip(layout.sides()) {
        let chains = chains_of(layout, side, corners, loops);
        let is_followed = given.map(|given| move |chain: &Vec<Edge>| follows(&given.points, side, &Guide::new(chain)));
        let chosen = coder.choice_by(const { Context::named("guide") }, &chains, is_followed)?;
        *guide = chosen.map(|position| Guide::new(&chains[position]));
    }
    let place = |index: usize, guess: &Guess| corrections.point(coder, guess, given.map(|given| given.points[index]));
    Ok(Patch { columns: layout.size[0] as u32, points: walk(layout, corners, &guides, place)? })
}

fn layout(coder: &mut Coder, given: Option<Layout>) -> Coded<Layout> {
    let context = const { Context::named("layout") };
    let columns = coder.count(context, given.map(|given| given.size[0] - 2))?.saturating_add(2);
    let rows = coder.count(context.with(1).hinted(columns), given.map(|given| given.size[1] - 2))?.saturating_add(2);
    let count = columns.checked_mul(rows).filter(|&count| count <= MAX_POINTS).ok_or(DAMAGED)?;
    let mut layout = Layout { size: [columns, rows], closed: [false; 2] };
    for axis in 0..2 {
        let context = context.with(2).with(bit_length(layout.size[axis] as f64));
        layout.closed[axis] = coder.bit(context, given.map(|given| given.closed[axis]))?;
    }
    if layout.closed != [false; 2] {
        coder.copy(count)?;
    }
    Ok(layout)
}

pub(super) fn layout_of(patch: &Patch) -> Layout {
    let columns = patch.columns as usize;
    let open = Layout { size: [columns, patch.points.len() / columns], closed: [false; 2] };
    let [first_row, last_row, first_column, last_column] = open.sides();
    let same =
        |a: Side, b: Side| (0..a.count).all(|along| patch.points[a.index(along)] == patch.points[b.index(along)]);
    Layout { closed: [same(first_column, last_column), same(first_row, last_row)], ..open }
}

/// The chains of edges that a side could follow. One that has no points of its own needs none.
fn chains_of(layout: Layout, side: Side, corners: [Point; 4], loops: &[Vec<Edge>]) -> Vec<Vec<Edge>> {
    if side.count == 2 || layout.is_seam(side) {
        return Vec::new();
    }
    let ends = [[[0, 1], [2, 3]], [[0, 2], [1, 3]]][side.axis][usize::from(side.is_last)];
    chains(loops, ends.map(|corner| corners[corner]))
}

fn follows(points: &[Point], side: Side, guide: &Guide) -> bool {
    let slack = GUIDE_SLACK_STEPS + guide.length() * GUIDE_SLACK_SHARE;
    (1..4).all(|quarter| {
        let point = vector(points[side.index((side.count - 1) * quarter / 4)]);
        guide.at(guide.nearest(point, [0.0, guide.length()]))[0].distance(point) <= slack
    })
}

/// The guides that the encoder chooses for a patch with these corners.
pub(super) fn guides_of(patch: &Patch, corners: [Point; 4], loops: &[Vec<Edge>]) -> [Option<Guide>; 4] {
    let layout = layout_of(patch);
    layout.sides().map(|side| {
        let chains = chains_of(layout, side, corners, loops);
        chains.iter().map(|chain| Guide::new(chain)).find(|guide| follows(&patch.points, side, guide))
    })
}

fn guesses(patch: &Patch, loops: &[Vec<Edge>], on_face: Point) -> Coded<Vec<(Guess, Point)>> {
    let layout = layout_of(patch);
    let corners = layout.corners().map(|index| patch.points[index]);
    let vertices = vertices(loops);
    let free = (0..4).filter(|&corner| layout.same_corner(corner).is_none() && !vertices.contains(&corners[corner]));
    let mut found: Vec<_> = free.map(|corner| (corner_guess(&corners[..corner], on_face), corners[corner])).collect();
    walk(layout, corners, &guides_of(patch, corners, loops), |index, guess| {
        found.push((*guess, patch.points[index]));
        Ok(patch.points[index])
    })?;
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, polygon, quarter_pipe};
    use crate::shape::Shape;
    use crate::wire::codec::range::compact_trip;
    use proptest::prelude::*;

    fn cost(given: &Patch, loops: &[Vec<Edge>]) -> usize {
        let (decoded, bytes) = compact_trip(given, |coder, given| patch(coder, loops, [0; 3], given));
        assert_eq!(decoded, *given);
        bytes.len()
    }

    #[test]
    fn a_patch_that_ends_at_its_faces_edges_costs_less_for_them() {
        let face = quarter_pipe();
        let Shape::Patch(pipe) = &face.surface.shape else { panic!("no patch") };
        let [guided, alone] = [cost(pipe, &face.loops), cost(pipe, &[])];
        assert!(guided + 25 < alone, "{guided} {alone}");
    }

    proptest! {
        #![proptest_config(config())]

        /// With few values, corners meet vertices and sides meet each other.
        #[test]
        fn any_patch_comes_back(
            columns in 2..5_usize,
            rows in 2..5_usize,
            points in prop::collection::vec(prop::array::uniform3(-1..1), 16),
            scale in prop_oneof![Just(0), Just(1), Just(999), Just(i32::MAX)],
        ) {
            let points: Vec<Point> = points[..columns * rows].iter().map(|point| point.map(|x| x * scale)).collect();
            let loops = [polygon(&[[0; 3], [-scale, 0, 0], [-scale, -scale, 0], [0, -scale, -scale]])];
            cost(&Patch { columns: columns as u32, points }, &loops);
        }
    }
}
