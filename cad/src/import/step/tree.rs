//! Walks one file's product tree, and lists each product where it is first met.

use super::contents::{Contents, Copies, Found, Place};
use super::division::Division;
use super::documents::Document;
use super::invisible::Invisible;
use super::items::{Items, Origin, Shapes};
use super::shapes::{ItemKind, is_representation, is_solid};
use super::structure::{Look, Node, Product, Structure};
use super::styles::Styles;
use crate::error::{Context, Error, Result};
use crate::source::NodeNames;
use lod_core::text::some_of;
use lod_core::view::Colour;
use std::collections::{HashMap, HashSet};

/// One file's tree, as if it were the top one.
#[derive(Default)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    /// By position among the nodes: those that stand for another file's tree.
    pub references: HashMap<usize, Reference>,
}

pub(super) struct Reference {
    /// As it is written.
    pub file: String,
    /// What the occurrence's style gives all that is in it.
    pub colour: Option<Colour>,
}

/// What a product comes to. Positions are among the structure's products.
#[derive(Clone)]
enum Listed {
    Leaf(usize),
    /// With its own bodies.
    Assembly(Vec<usize>),
    Elsewhere(String),
}

pub(super) struct Walk<'a> {
    division: &'a Division<'a>,
    styles: &'a Styles,
    invisible: &'a Invisible,
    file_name: &'a str,
    structure: &'a mut Structure,
    shapes: &'a mut Shapes,
    items: Items<'a>,
    listed: HashMap<u64, Listed>,
    /// Of the items of each listed product.
    origins: HashMap<usize, Vec<Origin>>,
    /// The entities of all that has been found.
    reached: HashSet<u64>,
    /// The components in which there is nothing to show.
    empty: Vec<String>,
    /// The usages and mapped items above the product that is being placed.
    path: Vec<u64>,
    /// How many nodes and bodies have been placed.
    placed: usize,
    tree: Tree,
}

impl<'a> Walk<'a> {
    pub fn new(
        division: &'a Division<'a>,
        styles: &'a Styles,
        invisible: &'a Invisible,
        file_name: &'a str,
        structure: &'a mut Structure,
        shapes: &'a mut Shapes,
    ) -> Self {
        Self {
            division,
            styles,
            invisible,
            file_name,
            structure,
            shapes,
            items: Items::new(division.products.entities, styles, invisible),
            listed: HashMap::new(),
            origins: HashMap::new(),
            reached: HashSet::new(),
            empty: Vec::new(),
            path: Vec::new(),
            placed: 0,
            tree: Tree::default(),
        }
    }

    /// The products' size must have been checked.
    pub fn run(mut self) -> Result<Tree> {
        for root in self.division.products.roots() {
            self.place(root, Node::default(), 0)?;
        }
        self.place_strays()?;
        if !self.empty.is_empty() {
            let names = some_of(self.empty.iter().map(String::as_str));
            self.structure.warnings.push(format!("the file has no shape for {names}"));
        }
        if self.items.loses_face_colours {
            let name = self.file_name;
            self.structure
                .warnings
                .push(format!("{name:?} gives faces other colours in single placements, which are not kept"));
        }
        Ok(self.tree)
    }

    fn name(&self, product: u64) -> String {
        self.division.name(product).unwrap_or(self.file_name.into())
    }

    /// `node` has all that the product's assembly says of it. What is hidden is listed all the same, for `--part`.
    fn place(&mut self, product: u64, mut node: Node, depth: usize) -> Result<()> {
        let products = &self.division.products;
        node.name = self.name(product);
        let name = node.name.clone();
        let named = |error: Error| error.about(Context::Object(name.clone()));
        self.placed += 1;
        exchange::check_nesting(depth, self.placed).map_err(|error| named(error.into()))?;
        if !self.listed.contains_key(&product) {
            let listed = self.list_product(product).map_err(named)?;
            self.listed.insert(product, listed);
        }
        node.names.others.extend(products.part_number(product));
        match self.listed[&product].clone() {
            Listed::Leaf(listed) => self.place_leaf(listed, node),
            Listed::Elsewhere(_) if self.invisible.hides(&self.path) => self.structure.hidden.push(format!("{name:?}")),
            Listed::Elsewhere(file) => {
                let reference = Reference { file, colour: self.styles.of_path(&self.path) };
                self.tree.references.insert(self.tree.nodes.len(), reference);
                self.tree.nodes.push(node);
            }
            Listed::Assembly(own) => {
                node.names.others.extend(self.division.former_name(product).filter(|former| *former != name));
                let colour = products.shapes.own(product).iter().find_map(|&shape| self.styles.of(shape));
                let inherited_colour = colour.or(node.inherited_colour);
                let below = Node { parent: Some(self.tree.nodes.len()), inherited_colour, ..Node::default() };
                self.tree.nodes.push(node);
                self.place_components(product, &below, depth + 1)?;
                for listed in own {
                    self.place_leaf(listed, Node { name: name.clone(), ..below.clone() });
                }
            }
        }
        Ok(())
    }

    fn place_components(&mut self, assembly: u64, below: &Node, depth: usize) -> Result<()> {
        let division = self.division;
        for component in division.products.components(assembly).iter().filter(|it| !division.is_folded_in(it)) {
            if component.assembly_from_component.is_none() {
                self.warn_of_lost_place(&self.name(component.product));
            }
            let node = Node {
                names: NodeNames { placement: division.products.placement_name(component), others: Vec::new() },
                parent_from_node: component.assembly_from_component.unwrap_or_default(),
                ..below.clone()
            };
            let outer = self.path.len();
            self.path.extend(component.steps());
            self.place(component.product, node, depth)?;
            self.path.truncate(outer);
        }
        Ok(())
    }

    fn place_leaf(&mut self, product: usize, node: Node) {
        let origins = &self.origins[&product];
        self.placed += origins.len().saturating_sub(1);
        let mut looks = Vec::from_iter(origins.iter().map(|origin| self.items.look(origin, &self.path)));
        let items = self.structure.products[product].items.iter();
        if looks.iter().zip(items).any(|(look, item)| look.hidden && !item.hidden) {
            let is_whole = looks.iter().all(|look| look.hidden);
            self.structure.hidden.push(format!("{}{:?}", if is_whole { "" } else { "bodies of " }, node.name));
        }
        if looks.iter().all(|look| *look == Look::default()) {
            looks = Vec::new();
        }
        self.tree.nodes.push(Node { product: Some(product), looks, ..node });
    }

    fn list_product(&mut self, product: u64) -> Result<Listed> {
        let division = self.division;
        let products = &division.products;
        let is_leaf = division.is_one_product(product, |component| self.listed.contains_key(&component));
        if let Some(Document::Step(file)) =
            products.documents.get(&product).filter(|_| products.components(product).is_empty())
        {
            return Ok(Listed::Elsewhere(file.clone()));
        }
        let name = self.name(product);
        let mut contents = Contents::new(division, self.styles);
        if is_leaf {
            contents.add_whole(product, &Place::default())?;
        } else {
            contents.add_own(product, &Place::default())?;
        }
        if contents.has_lost_place {
            self.warn_of_lost_place(&name);
        }
        let is_empty = is_leaf && contents.found.is_empty() && products.components(product).is_empty();
        for product in contents.empty.into_iter().chain(is_empty.then_some(product)) {
            self.warn_of_no_shape(product);
        }
        let about = Product { name: name.clone(), part_number: products.part_number(product), ..Product::default() };
        if is_leaf {
            let former_name = Some(division.former_name(product).unwrap_or(self.file_name.into()));
            let shares_shape = division.sharer(product).is_some();
            return Ok(Listed::Leaf(self.add(Product { former_name, shares_shape, ..about }, &contents.found)));
        }
        if division.had_no_components(product) && !contents.found.is_empty() {
            let former_name = Some(division.former_name(product).unwrap_or(self.file_name.into()));
            return Ok(Listed::Assembly(vec![self.add(Product { former_name, ..about }, &contents.found)]));
        }
        let former_name = division.is_self_contained.then(|| self.file_name.to_owned());
        let mut own = Vec::new();
        for found in contents.found.chunk_by(|a, b| a.place.branch == b.place.branch) {
            if found.iter().any(|found| found.kind != ItemKind::Wires) {
                own.push(self.add(Product { former_name: former_name.clone(), ..about.clone() }, found));
            }
        }
        Ok(Listed::Assembly(own))
    }

    /// Gives a product its items, and returns its position in the structure.
    fn add(&mut self, product: Product, found: &[Found]) -> usize {
        let name = &product.name;
        self.reached.extend(found.iter().map(|found| found.item));
        let made = self.items.make(found, self.shapes);
        if made.hides_surfaces {
            self.structure.hidden.push(format!("surfaces of {name:?}"));
        }
        if let Some(found) = found.iter().find(|found| found.kind == ItemKind::Unsupported) {
            let kind = self.division.products.entities.kind(found.item);
            self.warn_first(format!("part {name:?}: a body is left out, because a {kind} cannot be read"));
        } else if made.items.is_empty() && !made.hides_surfaces && !found.is_empty() {
            self.structure.warnings.push(format!("part {name:?}: it has no faces, so it is left out"));
        }
        self.origins.insert(self.structure.products.len(), made.origins);
        self.structure.products.push(Product { items: made.items, ..product });
        self.structure.products.len() - 1
    }

    /// What belongs to no product is the model, if there is no other. Beside one, no CAD system would show it.
    fn place_strays(&mut self) -> Result<()> {
        let products = &self.division.products;
        let entities = products.entities;
        let name = self.file_name;
        let mut solids = entities.ids(is_solid);
        solids.retain(|solid| !self.reached.contains(solid) && !self.invisible.solids.contains(solid));
        if !self.reached.is_empty() || !self.tree.references.is_empty() || !self.structure.hidden.is_empty() {
            if !solids.is_empty() {
                self.structure
                    .warnings
                    .push(format!("{name:?} has solids that belong to no product, which are left out"));
            }
            return Ok(());
        }
        let shapes = entities.ids(is_representation);
        let mapped =
            entities.ids(|kind| kind == "MAPPED_ITEM").into_iter().filter_map(|item| entities.mapped_shape(item));
        let relationships = entities.ids(|kind| kind == "SHAPE_REPRESENTATION_RELATIONSHIP").into_iter();
        let moved = relationships.filter_map(|id| entities.relationship(id)).filter(|it| it.moves()).map(|it| it.first);
        let inner = Vec::from_iter(mapped.chain(moved));
        let inner: HashSet<_> = products.shapes.with_related(&inner).iter().map(|shape| shape.id).collect();
        let tops = Vec::from_iter(shapes.iter().copied().filter(|shape| !inner.contains(shape)));
        let mut contents = Contents::new(self.division, self.styles);
        contents.add_representations(&products.shapes.with_related(&tops), &Place::default(), &[], Copies::All)?;
        let found: HashSet<_> = contents.found.iter().map(|found| found.item).collect();
        let context = entities.ids(|kind| kind == "GLOBAL_UNIT_ASSIGNED_CONTEXT").first().copied();
        for item in solids.into_iter().filter(|solid| !found.contains(solid)) {
            contents.add_item(Found { item, kind: ItemKind::Solid, context, place: Place::default() })?;
        }
        if !contents.found.is_empty() {
            let product = self.add(Product { name: name.into(), ..Product::default() }, &contents.found);
            self.place_leaf(product, Node { name: name.into(), ..Node::default() });
            self.empty.clear();
        }
        Ok(())
    }

    fn warn_of_no_shape(&mut self, product: u64) {
        let name = self.name(product);
        match self.division.products.documents.get(&product) {
            Some(Document::Unreadable(file)) => {
                self.warn_first(format!(
                    "part {name:?}: it is left out, because its shape is in {file:?}, which is not STEP"
                ));
            }
            _ => self.empty.push(format!("{name:?}")),
        }
    }

    fn warn_of_lost_place(&mut self, name: &str) {
        self.warn_first(format!(
            "part {name:?}: a placement is missing or damaged, so it stands at its assembly's origin"
        ));
    }

    /// Of a file's many warnings, only the first few are printed.
    fn warn_first(&mut self, warning: String) {
        if self.structure.warnings.first() != Some(&warning) {
            self.structure.warnings.insert(0, warning);
        }
    }
}
