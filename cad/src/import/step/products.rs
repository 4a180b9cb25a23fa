//! The product tree, for the files whose geometry the kernel cannot reach: other files, and triangles.

use super::entities::{Entities, Value};
use glam::{DAffine3, DVec3};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Through how many other units a unit of length may be defined.
const MOST_CONVERSIONS: usize = 4;

/// Products go by the id of their PRODUCT_DEFINITION.
pub(super) struct Products<'a> {
    pub entities: &'a Entities<'a>,
    /// The file that holds each product which is not in this one.
    pub files: BTreeMap<u64, String>,
    /// The representations of each product's shape.
    shapes: BTreeMap<u64, BTreeSet<u64>>,
    /// Each assembly's components, with the relation that places them.
    usages: BTreeMap<u64, Vec<Usage>>,
}

/// A NEXT_ASSEMBLY_USAGE_OCCURRENCE.
struct Usage {
    id: u64,
    component: u64,
    relation: Option<u64>,
}

/// One placement of a product in an assembly.
pub(super) struct Component {
    pub usage: u64,
    pub product: u64,
    pub assembly_from_component: DAffine3,
}

impl<'a> Products<'a> {
    pub fn new(entities: &'a Entities<'a>) -> Self {
        let mut products =
            Self { entities, files: BTreeMap::new(), shapes: shapes(entities), usages: usages(entities) };
        products.files = products.files_referred_to();
        products
    }

    /// A product with an exact shape of its own is in this file, whatever documents it names.
    fn files_referred_to(&self) -> BTreeMap<u64, String> {
        let mut files = BTreeMap::new();
        for (_, reference) in self.entities.all("APPLIED_DOCUMENT_REFERENCE") {
            let Some(name) = reference.at(0).reference().and_then(|file| self.file_name(file)) else { continue };
            for id in reference.at(2).references() {
                if is_product(self.entities, id) && !self.has_exact_shape(id) {
                    files.insert(id, name.clone());
                }
            }
        }
        for (product, definition) in self.entities.all("PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS") {
            if let Some(name) = definition.at(4).references().find_map(|file| self.file_name(file))
                && !self.has_exact_shape(product)
            {
                files.insert(product, name);
            }
        }
        files
    }

    /// The first of a document's names that is a STEP file's.
    fn file_name(&self, file: u64) -> Option<String> {
        let assigned = self
            .entities
            .all("APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT")
            .filter(|(_, name)| name.at(3).references().any(|id| id == file));
        let document = self.entities.get(Some(file));
        let names = [document.at(0).clone(), document.at(1).clone()]
            .into_iter()
            .chain(assigned.map(|(_, name)| name.at(0).clone()));
        let is_step = |name: &String| {
            [".stp", ".step", ".stpz", ".p21"]
                .iter()
                .any(|end| name.to_lowercase().trim_end_matches(".gz").ends_with(end))
        };
        names.filter_map(|name| self.entities.string(&name)).find(is_step)
    }

    /// Whether some product is in another file, or has only triangles.
    pub fn is_beyond_kernel(&self) -> bool {
        let only_triangles = |&product: &u64| {
            self.items(product).any(|(item, _)| self.entities.kind(item).starts_with("TESSELLATED_S"))
                && !self.has_exact_shape(product)
        };
        !self.files.is_empty() || self.shapes.keys().any(only_triangles)
    }

    /// What a product's shape is made of, each with its representation.
    pub fn items(&self, product: u64) -> impl Iterator<Item = (u64, u64)> + '_ {
        let items = |&shape: &u64| {
            self.entities.get(Some(shape)).at(1).references().map(|item| (item, shape)).collect::<Vec<_>>()
        };
        self.shapes.get(&product).into_iter().flatten().flat_map(items)
    }

    pub fn has_exact_shape(&self, product: u64) -> bool {
        self.items(product)
            .any(|(item, _)| ["BREP", "SURFACE_MODEL"].iter().any(|kind| self.entities.kind(item).contains(kind)))
    }

    /// Whether the kernel has a shape for the product or for any of its components.
    pub fn holds_exact_shape(&self, product: u64) -> bool {
        let mut seen = BTreeSet::new();
        let mut pending = vec![product];
        while let Some(product) = pending.pop() {
            if self.has_exact_shape(product) {
                return true;
            }
            let components = self.usages.get(&product).into_iter().flatten().map(|usage| usage.component);
            pending.extend(components.filter(|&component| seen.insert(component)));
        }
        false
    }

    pub fn with_shapes(&self) -> impl Iterator<Item = u64> + '_ {
        self.shapes.keys().copied()
    }

    /// The products that no assembly uses.
    pub fn roots(&self) -> BTreeSet<u64> {
        let used: BTreeSet<_> = self.usages.values().flatten().map(|usage| usage.component).collect();
        self.shapes
            .keys()
            .chain(self.usages.keys())
            .chain(self.files.keys())
            .copied()
            .filter(|product| !used.contains(product))
            .collect()
    }

    pub fn name(&self, product: u64) -> Option<String> {
        let formation = self.entities.get(self.entities.get(Some(product)).at(2).reference());
        let about = self.entities.get(formation.at(2).reference());
        self.entities.string(about.at(1)).or_else(|| self.entities.string(about.at(0)))
    }

    pub fn components(&self, assembly: u64) -> Vec<Component> {
        let placed = |usage: &Usage| Component {
            usage: usage.id,
            product: usage.component,
            assembly_from_component: usage.relation.and_then(|it| self.motion(assembly, it)).unwrap_or_default(),
        };
        self.usages.get(&assembly).into_iter().flatten().map(placed).collect()
    }

    /// The `assembly_from_component` of a relation, in millimetres.
    fn motion(&self, assembly: u64, relation: u64) -> Option<DAffine3> {
        let shapes = self.entities.get_as(relation, "REPRESENTATION_RELATIONSHIP")?;
        let frames = self
            .entities
            .get(self.entities.get_as(relation, "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION")?.at(0).reference());
        let frame = |at: usize| self.frame(frames.at(at), self.unit_mm(shapes.at(at).reference()?));
        let motion = frame(3)? * frame(2)?.inverse();
        // Some systems write the relation the other way round.
        let reversed = self
            .shapes
            .get(&assembly)
            .is_some_and(|own| shapes.at(2).reference().is_some_and(|first| own.contains(&first)));
        Some(if reversed { motion.inverse() } else { motion })
    }

    /// Of an AXIS2_PLACEMENT_3D, whose arguments are its name, its origin, its z axis and its x axis.
    fn frame(&self, placement: &Value, unit_mm: f64) -> Option<DAffine3> {
        let placement = self.entities.get(placement.reference());
        let vector = |at: usize| self.entities.get(placement.at(at).reference()).at(1).vector();
        let z = vector(2).and_then(DVec3::try_normalize).unwrap_or(DVec3::Z);
        let x = vector(3).unwrap_or(DVec3::X).reject_from_normalized(z).normalize_or(z.any_orthonormal_vector());
        Some(DAffine3::from_cols(x, z.cross(x), z, vector(1)? * unit_mm))
    }

    /// The millimetres in a representation's unit of length.
    pub fn unit_mm(&self, shape: u64) -> f64 {
        let context = self
            .entities
            .get(Some(shape))
            .at(2)
            .reference()
            .and_then(|id| self.entities.get_as(id, "GLOBAL_UNIT_ASSIGNED_CONTEXT"));
        let length = context.and_then(|context| {
            context.at(0).references().find(|&unit| self.entities.get_as(unit, "LENGTH_UNIT").is_some())
        });
        length.and_then(|unit| self.length_mm(unit, MOST_CONVERSIONS)).unwrap_or(1.0)
    }

    fn length_mm(&self, unit: u64, depth: usize) -> Option<f64> {
        if let Some(metric) = self.entities.get_as(unit, "SI_UNIT") {
            return Some(match metric.at(0).word() {
                Some(".MICRO.") => 1e-3,
                Some(".MILLI.") => 1.0,
                Some(".CENTI.") => 10.0,
                Some(".DECI.") => 100.0,
                Some(".KILO.") => 1e6,
                _ => 1e3,
            });
        }
        let measure = self.entities.get_as(unit, "CONVERSION_BASED_UNIT")?.at(1).reference()?;
        let measure =
            self.entities.get_as(measure, "MEASURE_WITH_UNIT").unwrap_or_else(|| self.entities.get(Some(measure)));
        Some(measure.at(0).number()? * self.length_mm(measure.at(1).reference()?, depth.checked_sub(1)?)?)
    }
}

fn is_product(entities: &Entities, id: u64) -> bool {
    entities.kind(id).starts_with("PRODUCT_DEFINITION")
}

/// The product or usage that a PRODUCT_DEFINITION_SHAPE is the shape of.
fn owner_of_shape(entities: &Entities, shape: &Value) -> Option<u64> {
    entities.get(shape.reference()).at(2).reference()
}

/// The references at `at` and just after it.
fn pair(arguments: &Value, at: usize) -> Option<(u64, u64)> {
    arguments.at(at).reference().zip(arguments.at(at + 1).reference())
}

/// Each product's own representations, and those that are directly related to them.
fn shapes(entities: &Entities) -> BTreeMap<u64, BTreeSet<u64>> {
    let related: Vec<_> =
        entities.all("SHAPE_REPRESENTATION_RELATIONSHIP").filter_map(|(_, relation)| pair(&relation, 2)).collect();
    let mut shapes: BTreeMap<u64, BTreeSet<u64>> = BTreeMap::new();
    for (_, definition) in entities.all("SHAPE_DEFINITION_REPRESENTATION") {
        let product = owner_of_shape(entities, definition.at(0)).filter(|&id| is_product(entities, id));
        if let Some((product, shape)) = product.zip(definition.at(1).reference()) {
            let others = related.iter().filter(|&&(a, b)| a == shape || b == shape).flat_map(|&(a, b)| [a, b]);
            shapes.entry(product).or_default().extend(others.chain([shape]));
        }
    }
    shapes
}

fn usages(entities: &Entities) -> BTreeMap<u64, Vec<Usage>> {
    let mut relations = HashMap::new();
    for (_, placed) in entities.all("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
        if let Some((usage, relation)) = owner_of_shape(entities, placed.at(1)).zip(placed.at(0).reference()) {
            relations.insert(usage, relation);
        }
    }
    let mut usages: BTreeMap<u64, Vec<_>> = BTreeMap::new();
    for (id, usage) in entities.all("NEXT_ASSEMBLY_USAGE_OCCURRENCE") {
        if let Some((assembly, component)) = pair(&usage, 3) {
            usages.entry(assembly).or_default().push(Usage { id, component, relation: relations.get(&id).copied() });
        }
    }
    usages
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{INCHES, file, product};

    /// "Table" (#1) places "Leg" (#11) two inches along x. `relation` has the two shapes and then the two frames.
    fn table([first, second, from, to]: [u64; 4]) -> String {
        let usage = format!(
            "#20=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#1,#11,$);#21=PRODUCT_DEFINITION_SHAPE('','',#20);
             #22=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#23,#21);#24=ITEM_DEFINED_TRANSFORMATION('','',#{from},#{to});
             #23=(REPRESENTATION_RELATIONSHIP('','',#{first},#{second})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#24));
             #30=AXIS2_PLACEMENT_3D('',#31,$,$);#31=CARTESIAN_POINT('',(0.,0.,0.));
             #32=AXIS2_PLACEMENT_3D('',#33,$,$);#33=CARTESIAN_POINT('',(2.,0.,0.));#40=MANIFOLD_SOLID_BREP('',$);"
        );
        product(1, "Table", "") + &product(11, "Leg", "#40") + &usage + INCHES
    }

    #[test]
    fn a_component_is_placed_in_millimetres_whichever_way_round_its_relation_is_written() {
        for relation in [[16, 6, 30, 32], [6, 16, 32, 30]] {
            let masked = file(&table(relation));
            let entities = Entities::new(&masked);
            let products = Products::new(&entities);
            assert_eq!(products.roots(), [1].into());
            let [leg] = &products.components(1)[..] else { panic!() };
            assert_eq!(products.name(leg.product).unwrap(), "Leg");
            assert!(leg.assembly_from_component.translation.abs_diff_eq(DVec3::X * 50.8, 1e-9), "{relation:?}");
            assert!(products.holds_exact_shape(1) && !products.has_exact_shape(1) && !products.is_beyond_kernel());
        }
    }

    #[test]
    fn a_product_is_in_another_file_only_if_that_is_step_and_it_has_no_shape_here() {
        let is_elsewhere = |items, document: &str| {
            let rest = format!(
                "#20=DOCUMENT_FILE('{document}','');#21=APPLIED_DOCUMENT_REFERENCE(#20,'',(#1));#40=FACETED_BREP('',$);"
            );
            let masked = file(&(product(1, "Leg", items) + &rest));
            Products::new(&Entities::new(&masked)).is_beyond_kernel()
        };
        assert!(is_elsewhere("", "leg.STP.gz"));
        assert!(!is_elsewhere("", "leg.pdf") && !is_elsewhere("#40", "leg.stp"));
    }
}
