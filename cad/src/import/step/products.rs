//! The product tree, for the files whose geometry the kernel cannot reach: other files, and triangles.

use super::entities::{Entities, Value};
use glam::{DAffine3, DVec3};
use std::collections::{BTreeMap, BTreeSet, HashMap};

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
        let subject = |shape: &Value| entities.get(shape.reference()).at(2).reference();
        let pair = |value: &Value, at: usize| value.at(at).reference().zip(value.at(at + 1).reference());
        let related: Vec<_> =
            entities.all("SHAPE_REPRESENTATION_RELATIONSHIP").filter_map(|(_, relation)| pair(&relation, 2)).collect();
        let mut shapes: BTreeMap<u64, BTreeSet<u64>> = BTreeMap::new();
        for (_, definition) in entities.all("SHAPE_DEFINITION_REPRESENTATION") {
            let product = subject(definition.at(0)).filter(|&id| entities.kind(id).starts_with("PRODUCT_DEFINITION"));
            if let Some((product, shape)) = product.zip(definition.at(1).reference()) {
                let others = related.iter().filter(|&&(a, b)| a == shape || b == shape).flat_map(|&(a, b)| [a, b]);
                shapes.entry(product).or_default().extend(others.chain([shape]));
            }
        }
        let relations = entities.all("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION");
        let relations: HashMap<_, _> =
            relations.filter_map(|(_, placed)| subject(placed.at(1)).zip(placed.at(0).reference())).collect();
        let mut usages: BTreeMap<u64, Vec<_>> = BTreeMap::new();
        for (id, usage) in entities.all("NEXT_ASSEMBLY_USAGE_OCCURRENCE") {
            pair(&usage, 3).inspect(|&(assembly, component)| {
                usages.entry(assembly).or_default().push(Usage { id, component, relation: relations.get(&id).copied() })
            });
        }
        let mut products = Self { entities, files: BTreeMap::new(), shapes, usages };
        for (_, reference) in entities.all("APPLIED_DOCUMENT_REFERENCE") {
            let name = reference.at(0).reference().and_then(|file| products.file_name(file));
            let elsewhere = reference
                .at(2)
                .references()
                .filter(|&id| entities.kind(id).starts_with("PRODUCT_DEFINITION") && !products.has_exact_shape(id));
            products.files.extend(elsewhere.filter_map(|product| Some((product, name.clone()?))).collect::<Vec<_>>());
        }
        for (product, definition) in entities.all("PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS") {
            let name = definition.at(4).references().find_map(|file| products.file_name(file));
            products.files.extend(name.filter(|_| !products.has_exact_shape(product)).map(|name| (product, name)));
        }
        products
    }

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
        let (mut seen, mut pending) = (BTreeSet::new(), vec![product]);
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
        length.and_then(|unit| self.length_mm(unit, 4)).unwrap_or(1.0)
    }

    fn length_mm(&self, unit: u64, depth: usize) -> Option<f64> {
        if let Some(metric) = self.entities.get_as(unit, "SI_UNIT") {
            let prefixes = [(".MICRO.", 1e-3), (".MILLI.", 1.0), (".CENTI.", 10.0), (".DECI.", 100.0), (".KILO.", 1e6)];
            return Some(
                prefixes.iter().find(|(prefix, _)| metric.at(0).word() == Some(prefix)).map_or(1e3, |(_, mm)| *mm),
            );
        }
        let measure = self.entities.get_as(unit, "CONVERSION_BASED_UNIT")?.at(1).reference()?;
        let measure =
            self.entities.get_as(measure, "MEASURE_WITH_UNIT").unwrap_or_else(|| self.entities.get(Some(measure)));
        Some(measure.at(0).number()? * self.length_mm(measure.at(1).reference()?, depth.checked_sub(1)?)?)
    }
}
