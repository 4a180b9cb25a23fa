//! What links and link groups hide within the objects that they show.

use super::document::Document;
use super::object::Object;
use std::collections::HashSet;

/// The paths, from some object down, of what is hidden within it. A step is a name, a `$label` or a position.
#[derive(Clone, Default)]
pub(super) struct Hiding(Vec<Vec<String>>);

impl Hiding {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add_paths_of(&mut self, object: &Object) {
        self.0.extend(object.hidden_paths().into_iter().filter(|path| !path.is_empty()));
    }

    /// Adds what the VisibilityList of `holder` hides. It counts `members`, and then all that is in `folders`.
    pub fn add_list_of(&mut self, holder: &Object, document: &Document, mut members: Vec<String>, folders: &[String]) {
        let mut seen: HashSet<_> = members.iter().cloned().collect();
        let contents = |name: &String| match document.get(name) {
            Some(folder) if folder.is_folder() => folder.members(),
            _ => Vec::new(),
        };
        let mut pending: Vec<_> = folders.iter().flat_map(contents).rev().collect();
        while let Some(name) = pending.pop() {
            if seen.insert(name.clone()) {
                pending.extend(contents(&name).into_iter().rev());
                members.push(name);
            }
        }
        for position in holder.hidden_positions() {
            self.0.extend(members.get(position).map(|name| vec![name.clone()]));
        }
    }

    /// What is hidden within a member. None if the member itself is.
    pub fn within_member(&self, member: &Object, position: Option<usize>) -> Option<Self> {
        let mut inner = Vec::new();
        for path in &self.0 {
            if member.is_called(&path[0]) || position.is_some_and(|position| path[0].parse() == Ok(position)) {
                inner.push(path[1..].to_vec());
            } else if member.is_folder() {
                // A path need not name the folders that it leads through.
                inner.push(path.clone());
            }
        }
        Self::unless_whole(inner)
    }

    /// The same for an element of an array, which goes by its position or as "Array_i2".
    pub fn within_element(&self, array: &Object, position: usize) -> Option<Self> {
        let mut inner = Vec::new();
        for path in &self.0 {
            match path[0].strip_prefix(&format!("{}_i", array.name)).unwrap_or(&path[0]).parse::<usize>() {
                Ok(meant) if meant == position => inner.push(path[1..].to_vec()),
                Ok(_) => {}
                Err(_) => inner.push(path.clone()),
            }
        }
        Self::unless_whole(inner)
    }

    /// An empty path means the object itself.
    fn unless_whole(paths: Vec<Vec<String>>) -> Option<Self> {
        if paths.iter().any(Vec::is_empty) { None } else { Some(Self(paths)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::freecad::fixtures::document;

    #[test]
    fn a_path_hides_its_last_object_and_only_within_those_before_it() {
        let hides = [("ColoredElements", "<LinkSub value='Link'><Sub value='Drive.Shaft.!hide'/></LinkSub>")];
        let objects = [("Link", "App::Link", &hides[..]), ("Drive", "App::Part", &[]), ("Shaft", "Part::Box", &[])];
        let document = document(&objects, &[]);
        let [link, drive, shaft] = &document.objects[..] else { panic!() };
        let mut hiding = Hiding::default();
        hiding.add_paths_of(link);
        assert!(hiding.within_member(drive, None).unwrap().within_member(shaft, None).is_none());
        assert!(hiding.within_member(shaft, None).unwrap().is_empty());
    }

    #[test]
    fn an_element_of_an_array_goes_by_its_position_or_its_name() {
        let document = document(&[("Array", "App::Link", &[])], &[]);
        let hiding = Hiding(vec![vec!["0".into()], vec!["Array_i2".into()]]);
        assert_eq!([0, 1, 2].map(|at| hiding.within_element(&document.objects[0], at).is_some()), [false, true, false]);
    }
}
