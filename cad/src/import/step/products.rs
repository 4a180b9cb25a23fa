//! The product tree: names, part numbers, and which product places which.

use super::documents::{Document, documents};
use super::entities::{Entities, Value};
use super::representations::{Representations, is_product};
use super::shapes::ItemKind;
use crate::error::{Context, Error, Result};
use crate::source::names;
use glam::DAffine3;
use std::collections::{HashMap, HashSet};

/// Two motions are one if no number differs by more than this.
const SAME_MOTION: f64 = 1e-6;

/// Products go by the id of their PRODUCT_DEFINITION.
pub(super) struct Products<'a> {
    pub entities: &'a Entities<'a>,
    pub shapes: Representations<'a>,
    /// Those that have a shape, a component or a document, in the order of the file.
    pub all: Vec<u64>,
    /// Of the products that have no exact shape in this file.
    pub documents: HashMap<u64, Document>,
    components: HashMap<u64, Vec<Component>>,
    /// Those whose shape is simply a part of their assembly's.
    absorbed: HashSet<u64>,
}

/// One placement of a product in an assembly. It has a usage, a mapped item, or both.
#[derive(Debug, Clone)]
pub(super) struct Component {
    pub product: u64,
    /// A NEXT_ASSEMBLY_USAGE_OCCURRENCE.
    pub usage: Option<u64>,
    pub mapped_item: Option<u64>,
    /// None if the file's is missing or damaged.
    pub assembly_from_component: Option<DAffine3>,
}

/// A mapped item of an assembly's shape.
#[derive(Clone, Copy)]
struct Mapped {
    item: u64,
    motion: Option<DAffine3>,
}

impl Component {
    /// What it adds to a path.
    pub fn steps(&self) -> impl Iterator<Item = u64> + use<> {
        self.usage.into_iter().chain(self.mapped_item)
    }
}

impl<'a> Products<'a> {
    pub fn new(entities: &'a Entities<'a>) -> Self {
        let mut shapes = Representations::new(entities);
        let mut usages: HashMap<u64, Vec<(u64, u64)>> = HashMap::new();
        let mut absorbed = HashSet::new();
        for usage in entities.ids(|kind| kind == "NEXT_ASSEMBLY_USAGE_OCCURRENCE") {
            let about = entities.own(usage, "PRODUCT_DEFINITION_RELATIONSHIP", 0);
            let Some((assembly, component)) = about.at(3).reference().zip(about.at(4).reference()) else { continue };
            match shapes.unclaimed(assembly, component).filter(|_| !shapes.placing.contains_key(&usage)) {
                Some((_, false)) if shapes.kinds(component).iter().any(|kind| kind.is_exact()) => {
                    absorbed.insert(component);
                    continue;
                }
                Some((relationship, _)) => shapes.claim(usage, relationship),
                None => {}
            }
            usages.entry(assembly).or_default().push((usage, component));
            if let Some(relationship) = shapes.placing.get(&usage).and_then(|&id| entities.relationship(id)) {
                shapes.adopt(component, relationship.first);
            }
        }
        let mut documents = documents(entities);
        documents.retain(|&product, _| !shapes.kinds(product).iter().any(|kind| kind.is_exact()));
        let mut all = entities.ids(is_product);
        let is_elsewhere = |id: &u64| matches!(documents.get(id), Some(Document::Step(_)));
        all.retain(|id| !shapes.own(*id).is_empty() || usages.contains_key(id) || is_elsewhere(id));
        let mut products = Self { entities, shapes, all, documents, components: HashMap::new(), absorbed };
        for assembly in products.all.clone() {
            let components = products.find_components(assembly, &usages.remove(&assembly).unwrap_or_default());
            products.components.insert(assembly, components);
        }
        products
    }

    /// A usage is placed by a relationship, or else by a mapped item: the one that it names, or the next copy of its
    /// product. A copy of a product that no usage takes is a component all the same.
    fn find_components(&self, assembly: u64, usages: &[(u64, u64)]) -> Vec<Component> {
        let mut copies = self.copies_in(assembly);
        let mut taken = HashSet::new();
        let mut components = Vec::new();
        for &(usage, product) in usages {
            let named = self.named_copy(usage);
            taken.extend(named.map(|copy| copy.item));
            let motion = self.shapes.placing.get(&usage).map(|&id| self.motion(assembly, product, id));
            let assembly_from_component = motion.unwrap_or(named.and_then(|copy| copy.motion));
            components.push(Component {
                product,
                usage: Some(usage),
                mapped_item: named.map(|copy| copy.item),
                assembly_from_component,
            });
        }
        for of_product in copies.values_mut() {
            of_product.retain(|copy| !taken.contains(&copy.item));
        }
        for component in components.iter_mut().filter(|component| component.mapped_item.is_none()) {
            let Some(spare) = copies.get_mut(&component.product) else { continue };
            let is_placed = component.usage.is_some_and(|usage| self.shapes.placing.contains_key(&usage));
            let is_same = |copy: &Mapped| {
                copy.motion.zip(component.assembly_from_component).is_some_and(|(a, b)| a.abs_diff_eq(b, SAME_MOTION))
            };
            if let Some(position) = spare.iter().position(|copy| !is_placed || is_same(copy)) {
                let copy = spare.remove(position);
                component.mapped_item = Some(copy.item);
                component.assembly_from_component = copy.motion;
            }
        }
        let mut spare =
            Vec::from_iter(copies.iter().flat_map(|(&product, all)| all.iter().map(move |&it| (product, it))));
        spare.sort_by_key(|(_, copy)| copy.item);
        for (product, Mapped { item, motion }) in spare {
            components.push(Component {
                product,
                usage: None,
                mapped_item: Some(item),
                assembly_from_component: motion,
            });
        }
        components
    }

    /// The mapped items of an assembly that are copies of other products, by product.
    fn copies_in(&self, assembly: u64) -> HashMap<u64, Vec<Mapped>> {
        let mut copies: HashMap<u64, Vec<Mapped>> = HashMap::new();
        for holder in self.shapes.direct(self.shapes.own(assembly)) {
            for &(item, _) in self.shapes.items(holder).iter().filter(|(_, kind)| *kind == ItemKind::Mapped) {
                let product = self.entities.mapped_shape(item).and_then(|shape| self.shapes.product_of(shape));
                if let Some(product) = product.filter(|&product| product != assembly) {
                    copies
                        .entry(product)
                        .or_default()
                        .push(Mapped { item, motion: self.entities.mapping(item, holder) });
                }
            }
        }
        copies
    }

    /// The mapped item that is a usage's own shape.
    fn named_copy(&self, usage: u64) -> Option<Mapped> {
        self.shapes.own(usage).iter().find_map(|&holder| {
            let &(item, _) = self.shapes.items(holder).iter().find(|(_, kind)| *kind == ItemKind::Mapped)?;
            Some(Mapped { item, motion: self.entities.mapping(item, holder) })
        })
    }

    fn motion(&self, assembly: u64, component: u64, relationship: u64) -> Option<DAffine3> {
        let relationship = self.entities.relationship(relationship)?;
        let motion = relationship.second_from_first(self.entities)?;
        // Some systems write the relationship the other way round.
        let has_first = |product| self.shapes.own(product).contains(&relationship.first);
        Some(if has_first(assembly) && !has_first(component) { motion.inverse() } else { motion })
    }

    pub fn components(&self, assembly: u64) -> &[Component] {
        self.components.get(&assembly).map_or(&[], Vec::as_slice)
    }

    /// Puts products and components in the order of their ids.
    pub fn sort(&mut self) {
        self.all.sort_unstable();
        for components in self.components.values_mut() {
            components.sort_by_key(|component| component.usage.unwrap_or(u64::MAX));
        }
    }

    /// The products that no assembly uses.
    pub fn roots(&self) -> Vec<u64> {
        let used: HashSet<_> = self.components.values().flatten().map(|component| component.product).collect();
        self.all.iter().copied().filter(|product| !used.contains(product) && !self.absorbed.contains(product)).collect()
    }

    fn about(&self, product: u64) -> Value<'a> {
        let formation = self.entities.own(product, "PRODUCT_DEFINITION", 0).at(2).reference();
        self.entities.get(self.entities.get(formation).at(2).reference())
    }

    pub fn name(&self, product: u64) -> Option<String> {
        let about = self.about(product);
        self.entities.string(about.at(1)).or_else(|| self.entities.string(about.at(0)))
    }

    /// None unless it says more than the name.
    pub fn part_number(&self, product: u64) -> Option<String> {
        let number = self.entities.string(self.about(product).at(0));
        number.filter(|number| names::is_meaningful(number) && Some(number) != self.name(product).as_ref())
    }

    /// Systems put it in a usage's name, its description, its designator or its id, and fill the others as they like.
    pub fn placement_name(&self, component: &Component) -> Option<String> {
        let usage = self.entities.get(component.usage);
        let of_usage = [1, 2, 5, 0].into_iter().filter_map(|at| self.entities.string(usage.at(at)));
        let of_copy = component.mapped_item.and_then(|item| self.entities.item_name(item));
        let name = of_usage.chain(of_copy).find(|name| names::is_placement_name(name));
        name.filter(|name| Some(name) != self.name(component.product).as_ref())
    }

    /// Refuses an assembly that contains itself, nests too deep or has too many placements, without placing anything.
    pub fn check_size(&self) -> Result<()> {
        let mut sizes = HashMap::new();
        for &product in &self.all {
            self.size(product, &mut Vec::new(), &mut sizes)?;
        }
        Ok(())
    }

    /// How many placements a product has, with its own. `above` holds the assemblies that led to it.
    fn size(&self, product: u64, above: &mut Vec<u64>, sizes: &mut HashMap<u64, usize>) -> Result<usize> {
        if let Some(&known) = sizes.get(&product) {
            return Ok(known);
        }
        let named = |error: Error| error.about(Context::Object(self.name(product).unwrap_or(format!("#{product}"))));
        if above.contains(&product) {
            return Err(named(Error::Damaged("this assembly contains itself".into())));
        }
        above.push(product);
        let mut size = 1;
        for component in self.components(product) {
            exchange::check_nesting(above.len(), 0).map_err(|error| named(error.into()))?;
            size += self.size(component.product, above, sizes)?;
            exchange::check_nesting(0, size).map_err(|error| named(error.into()))?;
        }
        above.pop();
        sizes.insert(product, size);
        Ok(size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{INCHES, file, frame, product, usage};

    /// The components of "Table" (#1), which has `items`, and what `read` says of each. "Leg" is #11. The frames #30,
    /// #32 and #34 are 0, 2 and 3 inches along x, and #41 and #42 map the leg to the last two.
    fn table<T>(items: &str, records: &str, read: impl Fn(&Products, &Component) -> T) -> Vec<T> {
        let frames = frame(30, 0.0) + &frame(32, 2.0) + &frame(34, 3.0);
        let copies = "#40=REPRESENTATION_MAP(#30,#16);#41=MAPPED_ITEM('',#40,#32);#42=MAPPED_ITEM('',#40,#34);";
        let masked =
            file(&(product(1, "Table", items) + &product(11, "Leg", "") + &frames + copies + INCHES + records));
        let entities = Entities::new(&masked);
        let products = Products::new(&entities);
        assert_eq!(products.roots(), [1]);
        products.components(1).iter().map(|component| read(&products, component)).collect()
    }

    fn inches(_: &Products, component: &Component) -> f64 {
        (component.assembly_from_component.unwrap().translation.x / 25.4).round()
    }

    /// The usage #20, whose relationship has the two shapes and then the two frames.
    fn related([first, second, from, to]: [u64; 4]) -> String {
        usage(20, 1, 11)
            + &format!(
                "#23=(REPRESENTATION_RELATIONSHIP('','',#{first},#{second})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#24));
                 #24=ITEM_DEFINED_TRANSFORMATION('','',#{from},#{to});"
            )
    }

    #[test]
    fn a_component_is_placed_in_millimetres_whichever_way_round_its_relationship_is_written() {
        for relationship in [[16, 6, 30, 32], [6, 16, 32, 30]] {
            assert_eq!(table("", &related(relationship), inches), [2.0], "{relationship:?}");
        }
    }

    #[test]
    fn each_mapped_item_places_its_product_once_with_or_without_a_usage() {
        let bare = "#20=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#1,#11,$);";
        let naming_the_second = "#21=PRODUCT_DEFINITION_SHAPE('','',#20);#22=SHAPE_DEFINITION_REPRESENTATION(#21,#23);
            #23=SHAPE_REPRESENTATION('',(#42),#900);";
        assert_eq!(table("#41,#42", "", inches), [2.0, 3.0]);
        assert_eq!(table("#41,#42", bare, inches), [2.0, 3.0]);
        assert_eq!(table("#41,#42", &format!("{bare}{naming_the_second}"), inches), [3.0, 2.0]);
        assert_eq!(table("#41,#42", &related([16, 6, 30, 34]), inches), [3.0, 2.0]);
    }

    #[test]
    fn a_placement_has_the_name_that_a_designer_gave_it() {
        let usages = [
            ("'3','Left leg',''", Some("Left leg")),
            ("'Leg:2','',''", Some("Leg:2")),
            ("'3','Next assembly relationship','LEG_A'", Some("LEG_A")),
            ("'NAUO3','=>[0:1:1:5]',' '", None),
            ("'instance id 3','Leg','None'", None),
        ];
        for (written, name) in usages {
            let usage = format!("#20=NEXT_ASSEMBLY_USAGE_OCCURRENCE({written},#1,#11,$);");
            assert_eq!(table("", &usage, |products, it| products.placement_name(it))[0].as_deref(), name);
        }
    }

    #[test]
    fn a_part_number_counts_only_if_it_is_not_the_name() {
        let number = |written: &str| {
            let records = usage(20, 1, 11) + &format!("#13=PRODUCT({written},'',());");
            table("", &records, |products, leg| products.part_number(leg.product)).remove(0)
        };
        assert_eq!(number("'PN-1042','Leg'").unwrap(), "PN-1042");
        assert_eq!(["'Leg','Leg'", "'Leg',''", "'2','Leg'"].map(number), [None, None, None]);
    }

    #[test]
    fn a_cycle_and_too_many_placements_are_refused_by_name() {
        let refusal = |records: String| {
            let masked = file(&records);
            Products::new(&Entities::new(&masked)).check_size().unwrap_err().to_string()
        };
        let cycle = product(1, "Egg", "") + &product(11, "Hen", "") + &usage(20, 1, 11) + &usage(30, 11, 1);
        assert_eq!(refusal(cycle), "\"Egg\": this assembly contains itself");
        let doubling = |level: u64| {
            let id = level * 100;
            product(id, &format!("Level {level}"), "") + &usage(id + 10, id, id + 100) + &usage(id + 20, id, id + 100)
        };
        assert_eq!(refusal((10..50).map(doubling).collect()), "\"Level 31\": it has more than 1000000 placements");
    }
}
