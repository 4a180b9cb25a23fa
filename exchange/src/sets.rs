//! Items that are joined into ever larger sets.

/// Each set goes by its lowest item, so the order in which items are joined makes no difference.
pub(crate) struct Sets {
    /// For each item, a lower one of its set, or else itself.
    lower: Vec<usize>,
}

impl Sets {
    /// Each of so many items is alone.
    pub fn new(items: usize) -> Self {
        Self { lower: (0..items).collect() }
    }

    /// The lowest item of the set that holds this one.
    pub fn first(&mut self, mut item: usize) -> usize {
        while self.lower[item] != item {
            self.lower[item] = self.lower[self.lower[item]];
            item = self.lower[item];
        }
        item
    }

    pub fn join(&mut self, one: usize, other: usize) {
        let [one, other] = [one, other].map(|item| self.first(item));
        self.lower[one.max(other)] = one.min(other);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_set_goes_by_its_lowest_item() {
        let mut sets = Sets::new(5);
        sets.join(4, 3);
        sets.join(1, 4);
        assert_eq!([0, 1, 2, 3, 4].map(|item| sets.first(item)), [0, 1, 2, 1, 1]);
    }
}
