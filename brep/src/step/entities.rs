//! The numbered entities of a STEP file, and the points and frames that its geometry is made of.

use super::literals::{components, coordinates};
use glam::DVec3;
use lod_core::shape::Direction;
use std::fmt;

/// It has no time, author or file name.
const HEADER: &str = "FILE_DESCRIPTION(('work package'),'2;1');
FILE_NAME('','',(''),(''),'Switchface','Switchface','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));";

/// The entities that every file begins with. Lengths are millimetres.
const PREAMBLE: [&str; 9] = [
    "APPLICATION_CONTEXT('core data for automotive mechanical design processes')",
    "PRODUCT_CONTEXT('',#1,'mechanical')",
    "PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design')",
    "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))",
    "(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))",
    "(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())",
    "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-04),#4,'distance_accuracy_value','')",
    "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#7))GLOBAL_UNIT_ASSIGNED_CONTEXT((#4,#5,#6))REPRESENTATION_CONTEXT('',''))",
    "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,#1)",
];

// The entities of the preamble that each product refers to.
pub(super) const PRODUCT_CONTEXT: EntityId = EntityId(2);
pub(super) const DEFINITION_CONTEXT: EntityId = EntityId(3);
pub(super) const GEOMETRIC_CONTEXT: EntityId = EntityId(8);

/// Shown as a reference, such as "#12".
#[derive(Clone, Copy)]
pub(super) struct EntityId(usize);

impl fmt::Display for EntityId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "#{}", self.0)
    }
}

/// Numbered from 1, in the order in which they are added.
pub(super) struct Entities(Vec<String>);

impl Entities {
    pub fn new() -> Self {
        Self(PREAMBLE.map(String::from).into())
    }

    pub fn add(&mut self, entity: String) -> EntityId {
        self.0.push(entity);
        EntityId(self.0.len())
    }

    pub fn point(&mut self, at: DVec3) -> EntityId {
        self.add(format!("CARTESIAN_POINT('',{})", coordinates(at)))
    }

    pub fn direction(&mut self, along: DVec3) -> EntityId {
        self.add(format!("DIRECTION('',{})", components(along)))
    }

    /// Its x direction depends on `z` alone.
    pub fn frame(&mut self, origin: DVec3, z: DVec3) -> EntityId {
        let x = x_direction(z).reject_from_normalized(z).normalize();
        let origin = self.point(origin);
        let z = self.direction(z);
        let x = self.direction(x);
        self.add(format!("AXIS2_PLACEMENT_3D('',{origin},{z},{x})"))
    }

    /// The whole file.
    pub fn into_text(self) -> String {
        let data: String = self.0.iter().zip(1..).map(|(entity, id)| format!("#{id}={entity};\n")).collect();
        format!("ISO-10303-21;\nHEADER;\n{HEADER}\nENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n")
    }
}

/// About at right angles to `z`. It comes from `z` rounded, so that noise does not change it.
pub(super) fn x_direction(z: DVec3) -> DVec3 {
    Direction::new(z).frame()[0]
}

/// Of a direction and its reverse, whether this is the one that is written.
pub(super) fn is_unsigned(direction: DVec3) -> bool {
    Direction::new(direction) == Direction::new(direction).unsigned()
}

pub(super) fn unsigned(direction: DVec3) -> DVec3 {
    if is_unsigned(direction) { direction } else { -direction }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_refers_to_its_point_and_directions_by_their_numbers() {
        let mut entities = Entities::new();
        assert_eq!(entities.frame(DVec3::ONE, DVec3::Z).to_string(), "#13");
        let text = entities.into_text();
        assert!(text.contains("#12=DIRECTION('',(1.,0.,0.));\n#13=AXIS2_PLACEMENT_3D('',#10,#11,#12);\nENDSEC;"));
        assert!(text.contains(&format!("{GEOMETRIC_CONTEXT}=(GEOMETRIC_REPRESENTATION_CONTEXT")));
    }
}
