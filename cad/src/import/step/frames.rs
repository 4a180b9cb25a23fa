//! Units of length, frames, and the motions that place one representation in another. All come in millimetres.

use super::entities::Entities;
use glam::{DAffine3, DVec3};

/// Through how many other units a unit of length may be defined.
const MOST_CONVERSIONS: usize = 4;

/// A relationship between two representations.
pub(super) struct Relationship {
    pub first: u64,
    pub second: u64,
    transformation: Option<u64>,
}

impl Entities<'_> {
    /// The millimetres in a context's unit of length.
    pub fn unit_mm(&self, context: Option<u64>) -> f64 {
        let units = context.and_then(|id| self.get_as(id, "GLOBAL_UNIT_ASSIGNED_CONTEXT")).unwrap_or_default();
        let length = units.at(0).references().find(|&unit| self.is(unit, |kind| kind == "LENGTH_UNIT"));
        length.and_then(|unit| self.length_mm(unit, MOST_CONVERSIONS)).unwrap_or(1.0)
    }

    fn length_mm(&self, unit: u64, depth: usize) -> Option<f64> {
        if let Some(metric) = self.get_as(unit, "SI_UNIT") {
            return Some(match metric.at(0).word() {
                Some(".NANO.") => 1e-6,
                Some(".MICRO.") => 1e-3,
                Some(".MILLI.") => 1.0,
                Some(".CENTI.") => 10.0,
                Some(".DECI.") => 100.0,
                Some(".DECA.") => 1e4,
                Some(".HECTO.") => 1e5,
                Some(".KILO.") => 1e6,
                _ => 1e3,
            });
        }
        let measure = self.get_as(unit, "CONVERSION_BASED_UNIT")?.at(1).reference()?;
        let measure = self.own(measure, "MEASURE_WITH_UNIT", 0);
        Some(measure.at(0).number()? * self.length_mm(measure.at(1).reference()?, depth.checked_sub(1)?)?)
    }

    /// Of a point or a direction.
    pub fn coordinates(&self, id: Option<u64>) -> Option<DVec3> {
        self.get(id).at(1).vector()
    }

    /// Of an AXIS2_PLACEMENT_3D or a CARTESIAN_TRANSFORMATION_OPERATOR_3D that is an item of `representation`.
    fn frame(&self, id: u64, representation: u64) -> Option<DAffine3> {
        let arguments = self.get(Some(id));
        let (origin, z, x, y, scale) = match (self.kind(id), arguments.items()) {
            ("AXIS2_PLACEMENT_3D", [_, origin, z, x]) => (origin, z, x, None, None),
            // Writers differ in how many names come first.
            ("CARTESIAN_TRANSFORMATION_OPERATOR_3D", [.., x, y, origin, scale, z]) => {
                (origin, z, x, y.reference(), scale.number())
            }
            _ => return None,
        };
        let z = self.coordinates(z.reference()).and_then(DVec3::try_normalize).unwrap_or(DVec3::Z);
        let x = self.coordinates(x.reference()).unwrap_or(DVec3::X).reject_from_normalized(z);
        let x = x.normalize_or(DVec3::Y.reject_from_normalized(z).normalize_or(DVec3::X));
        let is_mirrored = self.coordinates(y).is_some_and(|y| y.dot(z.cross(x)) < 0.0);
        let y = if is_mirrored { x.cross(z) } else { z.cross(x) };
        let scale = scale.unwrap_or(1.0);
        let origin = self.coordinates(origin.reference())? * self.unit_mm(self.context_of(representation));
        Some(DAffine3::from_cols(x * scale, y * scale, z * scale, origin))
    }

    pub fn relationship(&self, id: u64) -> Option<Relationship> {
        let shapes = self.own(id, "REPRESENTATION_RELATIONSHIP", 0);
        let transformation = self.own(id, "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", 4).at(0).reference();
        Some(Relationship { first: shapes.at(2).reference()?, second: shapes.at(3).reference()?, transformation })
    }

    /// The representation that a MAPPED_ITEM is a copy of.
    pub fn mapped_shape(&self, item: u64) -> Option<u64> {
        self.get(self.own(item, "MAPPED_ITEM", 1).at(0).reference()).at(1).reference()
    }

    /// Where a MAPPED_ITEM of the representation `holder` puts its copy.
    pub fn mapping(&self, item: u64, holder: u64) -> Option<DAffine3> {
        let arguments = self.own(item, "MAPPED_ITEM", 1);
        let map = self.get(arguments.at(0).reference());
        let origin = self.frame(map.at(0).reference()?, map.at(1).reference()?)?;
        Some(self.frame(arguments.at(1).reference()?, holder)? * origin.inverse())
    }
}

impl Relationship {
    pub fn moves(&self) -> bool {
        self.transformation.is_some()
    }

    pub fn second_from_first(&self, entities: &Entities) -> Option<DAffine3> {
        let Some(transformation) = self.transformation else { return Some(DAffine3::IDENTITY) };
        let Some(frames) = entities.get_as(transformation, "ITEM_DEFINED_TRANSFORMATION") else {
            return entities.frame(transformation, self.second);
        };
        let mut from = frames.at(2).reference()?;
        let mut to = frames.at(3).reference()?;
        let only_has = |shape: u64, frame: u64, other: u64| {
            let has = |item| entities.references(shape).any(|known| known == item);
            !has(other) && has(frame)
        };
        // Some systems write the two frames the other way round.
        if only_has(self.first, to, from) && only_has(self.second, from, to) {
            std::mem::swap(&mut from, &mut to);
        }
        Some(entities.frame(to, self.second)? * entities.frame(from, self.first)?.inverse())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{INCHES, file, frame};
    use glam::dvec3;

    /// Where the point (1, 2, 3) of a shape in millimetres lands in one in inches. `target` is the record `#30`.
    fn mapped(target: &str) -> Option<DVec3> {
        let masked = file(&format!(
            "{INCHES}{}#1=SHAPE_REPRESENTATION('',(),$);#2=SHAPE_REPRESENTATION('',(),#900);
             #3=REPRESENTATION_MAP(#10,#1);#4=MAPPED_ITEM('',#3,#30);#30={target};#31=CARTESIAN_POINT('',(0.,0.,1.));
             #32=DIRECTION('',(-1.,0.,0.));#33=DIRECTION('',(0.,1.,0.));",
            frame(10, 0.5)
        ));
        Some(
            Entities::new(&masked)
                .mapping(4, 2)?
                .transform_point3(dvec3(1.0, 2.0, 3.0))
                .map(|x| (x * 10.0).round() / 10.0),
        )
    }

    #[test]
    fn a_mapped_item_moves_turns_mirrors_and_scales_in_each_shapes_own_unit() {
        assert_eq!(mapped("AXIS2_PLACEMENT_3D('',#31,$,$)"), Some(dvec3(0.5, 2.0, 28.4)));
        assert_eq!(mapped("AXIS2_PLACEMENT_3D('',#31,$,#32)"), Some(dvec3(-0.5, -2.0, 28.4)));
        let operator = |arguments| mapped(&format!("CARTESIAN_TRANSFORMATION_OPERATOR_3D({arguments})"));
        assert_eq!(operator("'','','',#32,#33,#31,1.,$"), Some(dvec3(-0.5, 2.0, 28.4)));
        assert_eq!(operator("'',$,$,#31,2.,$"), Some(dvec3(1.0, 4.0, 31.4)));
        assert_eq!(mapped("AXIS2_PLACEMENT_3D('',#99,$,$)"), None);
    }

    #[test]
    fn frames_that_are_written_the_other_way_round_are_put_right() {
        for frames in ["#10,#20", "#20,#10"] {
            let masked = file(&format!(
                "{}{}#1=SHAPE_REPRESENTATION('',(#10),$);#2=SHAPE_REPRESENTATION('',(#20),$);
                 #3=(REPRESENTATION_RELATIONSHIP('','',#1,#2)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#4));
                 #4=ITEM_DEFINED_TRANSFORMATION('','',{frames});",
                frame(10, 1.0),
                frame(20, 5.0)
            ));
            let entities = Entities::new(&masked);
            let motion = entities.relationship(3).unwrap().second_from_first(&entities).unwrap();
            assert_eq!(motion.translation, DVec3::X * 4.0, "{frames}");
        }
    }
}
