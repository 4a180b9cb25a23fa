//! Writes the surface of a face.

use super::entities::{Entities, EntityId, is_unsigned, unsigned};
use super::literals::{angle, flag, length, list, parameter};
use crate::error::{Error, Result};
use crate::exact::{Axis, Form, Freeform};
use crate::text::{Basis, Surface};
use glam::{DVec3, DVec4};

pub(super) struct WrittenSurface {
    pub entity: EntityId,
    /// Whether its normal is the form's.
    pub same_normal: bool,
}

/// A plane or cylinder is placed at its nearest point to `near`, and not where the form happens to have one.
pub(super) fn write_surface(entities: &mut Entities, form: &Form, near: DVec3) -> Result<WrittenSurface> {
    let mut same_normal = true;
    let text = match *form {
        Form::Plane { point, normal } => {
            same_normal = is_unsigned(normal);
            let origin = Axis { origin: near, direction: normal }.foot(point);
            format!("PLANE('',{})", entities.frame(origin, unsigned(normal)))
        }
        Form::Cylinder { point, axis, radius } => {
            let origin = Axis { origin: point, direction: axis }.foot(near);
            format!("CYLINDRICAL_SURFACE('',{},{})", entities.frame(origin, unsigned(axis)), length(radius))
        }
        Form::Cone { apex, axis, slope } => {
            format!("CONICAL_SURFACE('',{},0.,{})", entities.frame(apex, axis), angle(slope.atan()))
        }
        Form::Sphere { centre, radius } => {
            format!("SPHERICAL_SURFACE('',{},{})", entities.frame(centre, DVec3::Z), length(radius))
        }
        Form::Torus { centre, axis, major, minor } => {
            let sizes = format!("{},{},{}", entities.frame(centre, unsigned(axis)), length(major.abs()), length(minor));
            if major > minor {
                format!("TOROIDAL_SURFACE('',{sizes})")
            } else {
                // The flag chooses the outer part of a torus that crosses its axis.
                format!("DEGENERATE_TOROIDAL_SURFACE('',{sizes},{})", flag(major > 0.0))
            }
        }
        Form::Free(ref free) => spline(entities, free)?,
    };
    Ok(WrittenSurface { entity: entities.add(text), same_normal })
}

/// Adds the poles, and returns the text of the surface.
fn spline(entities: &mut Entities, free: &Freeform) -> Result<String> {
    let Surface::Spline { bases, row, poles } = &*free.surface else { return Err(Error::UnwritableSurface) };
    let [u, v] = bases.each_ref().map(Basis::unrolled);
    let mut points = Vec::new();
    let mut weights = Vec::new();
    for i in &u.poles {
        let row: Vec<DVec4> = v.poles.iter().map(|j| poles[i * row + j]).collect();
        let position = |pole: &DVec4| free.part_from_surface.transform_point3(pole.truncate() / pole.w);
        points.push(list(row.iter().map(|pole| entities.point(position(pole)))));
        weights.push(list(row.iter().map(|pole| parameter(pole.w))));
    }
    let [u_times, v_times] = [&u, &v].map(|basis| list(equal_knots(&basis.knots).map(<[f64]>::len)));
    let [u_knots, v_knots] = [&u, &v].map(|basis| list(equal_knots(&basis.knots).map(|same| parameter(same[0]))));
    Ok(format!(
        "(BOUNDED_SURFACE()B_SPLINE_SURFACE({},{},{},.UNSPECIFIED.,.F.,.F.,.F.)\
         B_SPLINE_SURFACE_WITH_KNOTS({u_times},{v_times},{u_knots},{v_knots},.UNSPECIFIED.)\
         GEOMETRIC_REPRESENTATION_ITEM()RATIONAL_B_SPLINE_SURFACE({})REPRESENTATION_ITEM('')SURFACE())",
        u.degree,
        v.degree,
        list(points),
        list(weights)
    ))
}

fn equal_knots(knots: &[f64]) -> impl Iterator<Item = &[f64]> {
    knots.chunk_by(|a, b| a == b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::extruded_ellipse;
    use glam::dvec3;

    fn text_of(form: Form) -> Result<String> {
        let mut entities = Entities::new();
        write_surface(&mut entities, &form, dvec3(10.0, 20.0, 30.0))?;
        Ok(entities.into_text())
    }

    #[test]
    fn a_plane_does_not_tell_where_its_sketch_was() {
        let text = text_of(Form::Plane { point: dvec3(1.0, 2.0, 5.0), normal: DVec3::Z });
        assert_eq!(text, text_of(Form::Plane { point: dvec3(77.0, -3.0, 5.0), normal: DVec3::NEG_Z }));
        assert!(text.unwrap().contains("CARTESIAN_POINT('',(10.,20.,5.))"));
    }

    #[test]
    fn a_torus_that_crosses_its_axis_says_which_part_is_meant() {
        let torus = |major| text_of(Form::Torus { centre: DVec3::ZERO, axis: DVec3::Z, major, minor: 2.0 }).unwrap();
        assert!(torus(5.0).contains("=TOROIDAL_SURFACE('',#13,5.,2.)"));
        assert!(torus(-1.0).contains("=DEGENERATE_TOROIDAL_SURFACE('',#13,1.,2.,.F.)"));
    }

    #[test]
    fn a_swept_surface_cannot_be_written() {
        assert_eq!(text_of(Form::Free(extruded_ellipse(3.0, 2.0))), Err(Error::UnwritableSurface));
    }
}
