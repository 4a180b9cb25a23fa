//! How far a smooth curve is from the middle of one of its chords, judging by the points on either side.

use glam::DVec3;

/// From the middle of the chord to the curve. On a circle it is exact, however the points are spaced.
pub(super) fn bulge(before: Option<DVec3>, [from, to]: [DVec3; 2], after: Option<DVec3>) -> DVec3 {
    let (Some(before), Some(after)) = (before, after) else {
        return before.or(after).map_or(DVec3::ZERO, |third| of_circle([from, to], third));
    };
    // Each circle has the curvature at the mean of its three points, and it is taken to change evenly between those.
    let [left, own, right] = [before.distance(from), from.distance(to), to.distance(after)];
    let share_of_right = (own + 2.0 * left) / (2.0 * (left + own + right)).max(1.0);
    of_circle([from, to], before).lerp(of_circle([from, to], after), share_of_right)
}

/// The bulge of the circle through a chord's ends and a third point.
fn of_circle([from, to]: [DVec3; 2], third: DVec3) -> DVec3 {
    let [u, v] = [from - third, to - third];
    let chord = to - from;
    // The chord turns by twice the angle under which it is seen, and this is the tangent of half that angle.
    let tangent = (u.cross(v).length() / (u.length() * v.length() + u.dot(v)).max(1.0)).min(1.0);
    chord.cross(u.cross(v)).normalize_or_zero() * (chord.length() / 2.0 * tangent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_middle_of_an_arc_is_found_from_either_neighbour_or_both() {
        let at = |angle: f64| DVec3::new(angle.cos(), 0.0, angle.sin()) * 1000.0;
        let chord = [at(0.0), at(0.8)];
        for (before, after) in [(Some(at(-0.3)), None), (None, Some(at(2.0))), (Some(at(-1.0)), Some(at(0.9)))] {
            assert!((chord[0].midpoint(chord[1]) + bulge(before, chord, after)).distance(at(0.4)) < 1e-9);
        }
        assert_eq!(bulge(None, chord, None), DVec3::ZERO);
        assert_eq!(bulge(Some(chord[1]), chord, None), DVec3::ZERO);
    }
}
