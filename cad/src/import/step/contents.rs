//! Finds the bodies and surfaces of one product, through its representations, mapped items and folded-in components.

use super::division::Division;
use super::products::Component;
use super::representations::{MOST_REPRESENTATIONS, Representation, Tie};
use super::shapes::ItemKind;
use super::styles::Styles;
use crate::error::{Error, Result};
use crate::source::names;
use glam::DAffine3;
use lod_core::view::Colour;
use std::collections::{HashMap, HashSet};

/// Each copy becomes a body of its own, and a small file can ask for billions.
const MOST_COPIES: usize = 100_000;

/// Where something is within a product.
#[derive(Debug, Clone, Default)]
pub(super) struct Place {
    pub product_from_item: DAffine3,
    /// The usages and mapped items that lead to it.
    pub path: Vec<u64>,
    /// That of the nearest representation around it that has one.
    pub colour: Option<Colour>,
    /// The names of the folded-in components that lead to it, and their part numbers and placements' names.
    pub names: Vec<String>,
    /// What to call the nearest of those.
    pub holder: Option<String>,
    /// The first release did not find it.
    pub is_new: bool,
    /// Counts the product's representations. In one that places components, it counts each item.
    pub branch: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Found {
    pub item: u64,
    pub kind: ItemKind,
    /// What has its units.
    pub context: Option<u64>,
    pub place: Place,
}

/// Which of the components that mapped items place are taken in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Copies {
    OnlyFolded,
    All,
}

pub(super) struct Contents<'a> {
    division: &'a Division<'a>,
    styles: &'a Styles,
    pub found: Vec<Found>,
    /// Some mapped item or component has a damaged placement.
    pub has_lost_place: bool,
    /// The folded-in components in which nothing has been found.
    pub empty: Vec<u64>,
    /// The items that have been found, each with its path and the bits of its motion.
    seen: HashSet<(u64, Vec<u64>, [u64; 12])>,
    branches: usize,
    copies: usize,
}

impl<'a> Contents<'a> {
    pub fn new(division: &'a Division<'a>, styles: &'a Styles) -> Self {
        Self {
            division,
            styles,
            found: Vec::new(),
            has_lost_place: false,
            empty: Vec::new(),
            seen: HashSet::new(),
            branches: 0,
            copies: 0,
        }
    }

    /// A product with all its components, which come first.
    pub fn add_whole(&mut self, product: u64, place: &Place) -> Result<()> {
        let shapes = self.division.products.shapes.own(product);
        let colour = shapes.iter().find_map(|&shape| self.styles.of(shape)).or(place.colour);
        for component in self.division.products.components(product) {
            if !self.division.is_folded_in(component) {
                self.add_component(component, &Place { colour, ..place.clone() })?;
            }
        }
        self.add_own(product, place)
    }

    /// A product without those of its components that are parts of their own.
    pub fn add_own(&mut self, product: u64, place: &Place) -> Result<()> {
        let products = &self.division.products;
        let colour = products.shapes.own(product).iter().find_map(|&shape| self.styles.of(shape)).or(place.colour);
        let place = Place { colour, ..place.clone() };
        let shapes = products.shapes.of_product(product);
        let components = products.components(product);
        self.add_representations(&shapes, &place, components, Copies::OnlyFolded)?;
        for component in self.not_listed_in(&shapes, components).filter(|it| self.division.is_folded_in(it)) {
            self.add_component(component, &Place { is_new: true, ..place.clone() })?;
        }
        Ok(())
    }

    /// The components that no mapped item of these representations places.
    fn not_listed_in(
        &self,
        shapes: &[Representation],
        all: &'a [Component],
    ) -> impl Iterator<Item = &'a Component> + use<'a> {
        let items = shapes.iter().flat_map(|shape| self.division.products.shapes.items(shape.id));
        let listed: HashSet<_> = items.map(|(item, _)| *item).collect();
        all.iter().filter(move |component| component.mapped_item.is_none_or(|item| !listed.contains(&item)))
    }

    /// Some of their mapped items may place `components`.
    pub fn add_representations(
        &mut self,
        shapes: &[Representation],
        outer: &Place,
        components: &[Component],
        copies: Copies,
    ) -> Result<()> {
        if shapes.len() >= MOST_REPRESENTATIONS {
            return Err(Error::Unsupported(format!("it has {MOST_REPRESENTATIONS} representations or more")));
        }
        let components: HashMap<_, _> = components.iter().filter_map(|it| Some((it.mapped_item?, it))).collect();
        let is_added = |component| copies == Copies::All || self.division.is_folded_in(component);
        let apart: HashSet<_> = components.iter().filter(|(_, it)| !is_added(it)).map(|(item, _)| *item).collect();
        for shape in shapes {
            let items = self.division.products.shapes.items(shape.id);
            if items.is_empty() {
                continue;
            }
            let mut place = self.moved(outer, shape.product_from_shape);
            place.colour = self.styles.of(shape.id).or(outer.colour);
            place.is_new |= shape.tie == Tie::Remote;
            let places_components = items.iter().any(|(item, _)| apart.contains(item));
            let context = self.division.products.entities.context_of(shape.id);
            for (position, &(item, kind)) in items.iter().enumerate() {
                if outer.path.is_empty() && (position == 0 || places_components) {
                    self.branches += 1;
                    place.branch = self.branches;
                }
                match (kind, components.get(&item)) {
                    _ if shape.tie == Tie::Aspect && !self.adds_to_its_product(item, kind) => {}
                    _ if apart.contains(&item) => {}
                    (_, Some(component)) => self.add_component(component, &place)?,
                    (ItemKind::Mapped, None) => self.add_copy(item, shape.id, &place)?,
                    _ => self.add_item(Found { item, kind, context, place: place.clone() })?,
                }
            }
        }
        Ok(())
    }

    /// An aspect's faces are those of the product's bodies, but old files keep whole bodies in aspects too.
    fn adds_to_its_product(&self, item: u64, kind: ItemKind) -> bool {
        let is_model = || self.division.products.entities.is(item, |kind| kind.ends_with("_SURFACE_MODEL"));
        kind == ItemKind::Solid || (kind == ItemKind::Surfaces && is_model())
    }

    pub fn add_item(&mut self, found: Found) -> Result<()> {
        if !found.place.path.is_empty() {
            self.count_copy(&found.place)?;
        }
        // Adding zero turns -0.0 into 0.0.
        let motion = found.place.product_from_item.to_cols_array().map(|number| (number + 0.0).to_bits());
        if self.seen.insert((found.item, found.place.path.clone(), motion)) {
            self.found.push(found);
        }
        Ok(())
    }

    fn add_copy(&mut self, item: u64, holder: u64, outer: &Place) -> Result<()> {
        if outer.path.contains(&item) {
            return Err(Error::Damaged(format!("its mapped item #{item} contains itself")));
        }
        let products = &self.division.products;
        let mut place = self.moved(outer, products.entities.mapping(item, holder));
        place.path.push(item);
        self.count_copy(&place)?;
        if let Some(name) = products.entities.item_name(item).filter(|name| names::is_placement_name(name)) {
            place.names.push(name.clone());
            place.holder = Some(name);
        }
        let Some(shape) = products.entities.mapped_shape(item) else { return Ok(()) };
        let mut shapes = products.shapes.with_related(&[shape]);
        // A shape that is related to the product's own would lead back to the mapped item.
        if shapes.iter().any(|related| related.id == holder) {
            shapes.truncate(1);
        }
        self.add_representations(&shapes, &place, &[], Copies::All)
    }

    fn add_component(&mut self, component: &Component, outer: &Place) -> Result<()> {
        let products = &self.division.products;
        let mut place = self.moved(outer, component.assembly_from_component);
        place.path.extend(component.steps());
        self.count_copy(&place)?;
        let name = self.division.name(component.product);
        if name.is_some() {
            let placement = products.placement_name(component);
            place.holder = placement.clone().or(name.clone());
            place.names.extend([name, products.part_number(component.product), placement].into_iter().flatten());
        }
        let before = self.found.len();
        match component.mapped_item.and_then(|item| products.entities.mapped_shape(item)) {
            Some(shape) if self.division.is_folded_in(component) => {
                self.add_mapped(component.product, shape, &place)?
            }
            _ => self.add_whole(component.product, &place)?,
        }
        if self.found.len() == before && products.components(component.product).is_empty() {
            self.empty.push(component.product);
        }
        Ok(())
    }

    /// The shape of a product that a mapped item copies, and then the components which that shape does not hold.
    fn add_mapped(&mut self, product: u64, shape: u64, place: &Place) -> Result<()> {
        let products = &self.division.products;
        let shapes = products.shapes.with_related(&[shape]);
        let components = products.components(product);
        let place = Place { colour: self.styles.of(shape).or(place.colour), ..place.clone() };
        self.add_representations(&shapes, &place, components, Copies::All)?;
        for component in self.not_listed_in(&shapes, components) {
            self.add_component(component, &Place { is_new: true, ..place.clone() })?;
        }
        Ok(())
    }

    fn moved(&mut self, outer: &Place, motion: Option<DAffine3>) -> Place {
        self.has_lost_place |= motion.is_none();
        Place { product_from_item: outer.product_from_item * motion.unwrap_or_default(), ..outer.clone() }
    }

    fn count_copy(&mut self, place: &Place) -> Result<()> {
        // A component may add two steps to a path.
        exchange::check_nesting(place.path.len() / 2, 0)?;
        self.copies += 1;
        if self.copies > MOST_COPIES {
            return Err(Error::Unsupported(format!("it has more than {MOST_COPIES} mapped items and nameless pieces")));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::entities::Entities;
    use crate::import::step::fixtures::{file, frame, product};
    use crate::import::step::occurrences::Contexts;
    use crate::import::step::products::Products;

    /// The items of a product, each with how far along x it is. `#41` maps the shape `#50` to 5, and `#42` to 7.
    fn contents(items: &str, mapped: &str) -> Result<Vec<(u64, f64)>> {
        let frames = frame(30, 0.0) + &frame(32, 5.0) + &frame(34, 7.0);
        let masked = file(&format!(
            "{}{frames}#40=REPRESENTATION_MAP(#30,#50);#41=MAPPED_ITEM('',#40,#32);#42=MAPPED_ITEM('',#40,#34);
             #50=SHAPE_REPRESENTATION('',({mapped}),$);#60=MANIFOLD_SOLID_BREP();#61=MANIFOLD_SOLID_BREP();",
            product(1, "Row", items)
        ));
        let entities = Entities::new(&masked);
        let division = Division::new(Products::new(&entities));
        let styles = Styles::new(&entities, &Contexts::new(&entities));
        let mut contents = Contents::new(&division, &styles);
        contents.add_whole(1, &Place::default())?;
        Ok(contents.found.iter().map(|found| (found.item, found.place.product_from_item.translation.x)).collect())
    }

    #[test]
    fn each_copy_is_found_in_its_place_and_a_body_that_is_listed_twice_once() {
        assert_eq!(contents("#41,#61,#42,#61", "#60").unwrap(), [(60, 5.0), (61, 0.0), (60, 7.0)]);
    }

    #[test]
    fn a_mapped_item_that_contains_itself_is_refused() {
        assert_eq!(contents("#41", "#60,#41").unwrap_err().to_string(), "its mapped item #41 contains itself");
    }
}
