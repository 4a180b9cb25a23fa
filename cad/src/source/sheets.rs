//! The sheets of an STL file that have been joined into a solid. They are no parts, but a policy may name them.
//!
//! Each is kept as two nodes that lead to no part, and so are in no view. One is below the solid's placement and has
//! the sheet's name. The other is below that, and has what the sheet's id began with while it was a part.

use super::model::{Body, Source};
use glam::DAffine3;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sheet {
    pub name: String,
    pub prefix: String,
    /// The position of the part that it is in.
    pub solid: usize,
}

impl Source {
    /// `placement` is the node that places the solid.
    pub(crate) fn add_sheet(&mut self, placement: u32, name: &str, prefix: &str) {
        let sheet = self.place(name, Some(placement), None, DAffine3::IDENTITY);
        self.place(prefix, Some(sheet), None, DAffine3::IDENTITY);
    }

    pub(crate) fn sheets(&self) -> impl Iterator<Item = Sheet> {
        self.nodes.iter().filter(|node| node.part.is_none()).filter_map(|lower| {
            let upper = &self.nodes[lower.parent? as usize];
            let solid = self.nodes[upper.parent? as usize].part? as usize;
            let is_sheet = upper.part.is_none() && matches!(self.parts[solid].body, Body::Triangles(_));
            is_sheet.then(|| Sheet { name: upper.name.clone(), prefix: lower.name.clone(), solid })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assembly;

    #[test]
    fn a_sheet_is_found_again_and_a_group_is_none() {
        let mut source = assembly(&[("Drive", "Shaft")]);
        let solid = source.add("Duct", None, Body::Triangles(Vec::new()));
        let placement = source.place("", None, Some(solid), DAffine3::IDENTITY);
        source.add_sheet(placement, "Wall", "wall-2");
        assert_eq!(Vec::from_iter(source.sheets()), [Sheet { name: "Wall".into(), prefix: "wall-2".into(), solid: 1 }]);
    }
}
