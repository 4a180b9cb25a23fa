//! Which representations make up each product's shape. Products go by the id of their PRODUCT_DEFINITION.

use super::entities::{Entities, Value};
use super::shapes::{ItemKind, is_representation};
use glam::DAffine3;
use std::collections::{HashMap, HashSet};

/// Relationships that move can place one shape in a product many times, and a small file can ask for billions.
pub(super) const MOST_REPRESENTATIONS: usize = 10_000;

/// How a representation is tied to its product.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Tie {
    /// It is the product's own, or is related to that.
    Direct,
    /// Through further relationships, or through one that moves it.
    Remote,
    /// It is the shape of an aspect of the product, which mostly names what the product has anyway.
    Aspect,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Representation {
    pub id: u64,
    pub tie: Tie,
    /// None if the relationship that moves it is damaged.
    pub product_from_shape: Option<DAffine3>,
}

/// Another representation that belongs with one.
struct Related {
    id: u64,
    relationship: u64,
    moves: bool,
}

pub(super) struct Representations<'a> {
    entities: &'a Entities<'a>,
    /// The shapes of each product and of each usage.
    own: HashMap<u64, Vec<u64>>,
    of_aspects: HashMap<u64, Vec<u64>>,
    related: HashMap<u64, Vec<Related>>,
    /// The product whose own shape each is.
    products: HashMap<u64, u64>,
    /// The relationship that places each usage.
    pub placing: HashMap<u64, u64>,
    /// The items of each representation, but for its frames and points.
    items: HashMap<u64, Vec<(u64, ItemKind)>>,
}

pub(super) fn is_product(kind: &str) -> bool {
    matches!(
        kind,
        "PRODUCT_DEFINITION" | "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS" | "COMPOSITE_ASSEMBLY_DEFINITION"
    )
}

/// What a property, such as a PRODUCT_DEFINITION_SHAPE, is a property of.
fn subject(entities: &Entities, property: &Value) -> Option<u64> {
    entities.own(property.reference()?, "PROPERTY_DEFINITION", 0).at(2).reference()
}

impl<'a> Representations<'a> {
    pub fn new(entities: &'a Entities<'a>) -> Self {
        let mut all = Self {
            entities,
            own: HashMap::new(),
            of_aspects: HashMap::new(),
            related: HashMap::new(),
            products: HashMap::new(),
            placing: HashMap::new(),
            items: HashMap::new(),
        };
        for shape in entities.ids(is_representation) {
            let items = entities.items_of(shape).into_iter().map(|item| (item, entities.item_kind(item)));
            all.items.insert(shape, items.filter(|(_, kind)| *kind != ItemKind::Other).collect());
        }
        for (_, definition) in entities.all("SHAPE_DEFINITION_REPRESENTATION") {
            if let Some((owner, shape)) = subject(entities, definition.at(0)).zip(definition.at(1).reference()) {
                all.add_shape(owner, shape);
            }
        }
        for (_, placed) in entities.all("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
            all.placing.extend(subject(entities, placed.at(1)).zip(placed.at(0).reference()));
        }
        all.relate();
        all
    }

    fn add_shape(&mut self, owner: u64, shape: u64) {
        if let Some(aspect) = self.entities.get_as(owner, "SHAPE_ASPECT") {
            if let Some(product) = subject(self.entities, aspect.at(2)) {
                self.of_aspects.entry(product).or_default().push(shape);
            }
            return;
        }
        self.own.entry(owner).or_default().push(shape);
        if self.entities.is(owner, is_product) {
            self.products.insert(shape, owner);
        }
    }

    /// A relationship that moves leads only from its second representation to its first.
    fn relate(&mut self) {
        let placing: HashSet<_> = self.placing.values().collect();
        for id in self.entities.ids(|kind| kind == "SHAPE_REPRESENTATION_RELATIONSHIP") {
            let Some(relationship) = self.entities.relationship(id).filter(|_| !placing.contains(&id)) else {
                continue;
            };
            let moves = relationship.moves();
            let mut add =
                |from, to| self.related.entry(from).or_default().push(Related { id: to, relationship: id, moves });
            add(relationship.second, relationship.first);
            if !moves {
                add(relationship.first, relationship.second);
            }
        }
    }

    /// Gives a shape to a product that names none, as its usage does.
    pub fn adopt(&mut self, product: u64, shape: u64) {
        if !self.own.contains_key(&product) && !self.products.contains_key(&shape) {
            self.add_shape(product, shape);
        }
    }

    /// Of a product or a usage.
    pub fn own(&self, owner: u64) -> &[u64] {
        self.own.get(&owner).map_or(&[], Vec::as_slice)
    }

    /// The product whose own shape it is, or whose own shape it is directly related to.
    pub fn product_of(&self, shape: u64) -> Option<u64> {
        self.direct(&[shape]).iter().find_map(|shape| self.products.get(shape).copied())
    }

    pub fn items(&self, shape: u64) -> &[(u64, ItemKind)] {
        self.items.get(&shape).map_or(&[], Vec::as_slice)
    }

    /// Each once, in the order in which its bodies are numbered.
    pub fn of_product(&self, product: u64) -> Vec<Representation> {
        let mut found = self.with_related(self.own(product));
        let aspects = self.of_aspects.get(&product).into_iter().flatten();
        found.extend(aspects.map(|&id| Representation {
            id,
            tie: Tie::Aspect,
            product_from_shape: Some(DAffine3::IDENTITY),
        }));
        found
    }

    /// `shapes`, and those that are directly related to them, each once.
    pub fn direct(&self, shapes: &[u64]) -> Vec<u64> {
        let mut seen = HashSet::new();
        let with_related =
            |&shape| [shape].into_iter().chain(self.related(shape).filter(|it| !it.moves).map(|it| it.id));
        shapes.iter().flat_map(with_related).filter(|&id| seen.insert(id)).collect()
    }

    fn related(&self, shape: u64) -> impl Iterator<Item = &Related> {
        self.related.get(&shape).into_iter().flatten()
    }

    /// Those, and all else that belongs with them and is not another product's. It stops at [`MOST_REPRESENTATIONS`].
    pub fn with_related(&self, shapes: &[u64]) -> Vec<Representation> {
        let direct = |id| Representation { id, tie: Tie::Direct, product_from_shape: Some(DAffine3::IDENTITY) };
        let mut found = Vec::from_iter(self.direct(shapes).into_iter().map(direct));
        // For each one, the relationships that have moved it. A shape counts once for each such way to it.
        let mut ways = vec![Vec::new(); found.len()];
        let mut seen: HashSet<_> = found.iter().map(|shape| (shape.id, Vec::new())).collect();
        let mut next = 0;
        while let Some(&Representation { id, product_from_shape, .. }) = found.get(next) {
            for other in self.related(id).filter(|other| !self.products.contains_key(&other.id)) {
                if found.len() >= MOST_REPRESENTATIONS || ways[next].len() > exchange::MAX_DEPTH {
                    return found;
                }
                let mut way: Vec<u64> = ways[next].clone();
                way.extend(other.moves.then_some(other.relationship));
                if !ways[next].contains(&other.relationship) && seen.insert((other.id, way.clone())) {
                    let relationship = self.entities.relationship(other.relationship);
                    let motion = relationship.and_then(|it| it.second_from_first(self.entities));
                    let product_from_shape = product_from_shape.zip(motion).map(|(outer, inner)| outer * inner);
                    found.push(Representation { id: other.id, tie: Tie::Remote, product_from_shape });
                    ways.push(way);
                }
            }
            next += 1;
        }
        found
    }

    /// A relationship between the shapes of two products that no usage names, and whether it moves the inner one.
    pub fn unclaimed(&self, outer: u64, inner: u64) -> Option<(u64, bool)> {
        let mut related = self.own(outer).iter().flat_map(|&shape| self.related(shape));
        related.find(|other| self.own(inner).contains(&other.id)).map(|other| (other.relationship, other.moves))
    }

    /// Lets such a relationship place a usage. Its two shapes no longer belong together.
    pub fn claim(&mut self, usage: u64, id: u64) {
        self.placing.insert(usage, id);
        let Some(relationship) = self.entities.relationship(id) else { return };
        for shape in [relationship.first, relationship.second] {
            self.related.entry(shape).or_default().retain(|other| other.relationship != id);
        }
    }

    /// The kinds of item that some shapes have, with those that are directly related to them.
    pub fn kinds_in(&self, shapes: &[u64]) -> Vec<ItemKind> {
        self.direct(shapes).into_iter().flat_map(|shape| self.items(shape)).map(|(_, kind)| *kind).collect()
    }

    /// The kinds of item that a product has itself.
    pub fn kinds(&self, product: u64) -> Vec<ItemKind> {
        self.kinds_in(self.own(product))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::step::fixtures::{file, product, usage};

    #[test]
    fn a_product_has_the_shapes_that_are_related_to_its_own_but_not_its_components() {
        let related = "#30=SHAPE_REPRESENTATION_RELATIONSHIP('','',#40,#6);#31=SHAPE_REPRESENTATION_RELATIONSHIP('','',#40,#41);
            #32=SHAPE_ASPECT('','',#4,.F.);#33=PROPERTY_DEFINITION('','',#32);#34=SHAPE_DEFINITION_REPRESENTATION(#33,#42);";
        let masked = file(&(product(1, "Table", "") + &product(11, "Leg", "") + &usage(20, 1, 11) + related));
        let entities = Entities::new(&masked);
        let found = Vec::from_iter(Representations::new(&entities).of_product(1).iter().map(|it| (it.id, it.tie)));
        assert_eq!(found, [(6, Tie::Direct), (40, Tie::Direct), (41, Tie::Remote), (42, Tie::Aspect)]);
    }

    #[test]
    fn a_shape_counts_once_for_each_way_by_which_it_is_moved() {
        let moving = |id, inner, outer| {
            format!(
                "#{id}=(REPRESENTATION_RELATIONSHIP('','',#{inner},#{outer})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#99)SHAPE_REPRESENTATION_RELATIONSHIP());"
            )
        };
        let masked = file(&(product(1, "Table", "") + &moving(30, 40, 6) + &moving(31, 40, 6) + &moving(32, 41, 40)));
        let entities = Entities::new(&masked);
        let found = Representations::new(&entities).of_product(1);
        assert_eq!(Vec::from_iter(found.iter().map(|shape| shape.id)), [6, 40, 40, 41, 41]);
    }
}
