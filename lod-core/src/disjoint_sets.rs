//! Groups items by joining pairs of them.

/// Union-find over `0..len`, whose groups come out in a fixed order.
pub struct DisjointSets {
    /// For each item, a lower one of its group, or itself if it is the lowest.
    parents: Vec<usize>,
}

impl DisjointSets {
    /// Each item in a group of its own.
    pub fn new(len: usize) -> Self {
        Self { parents: (0..len).collect() }
    }

    /// The lowest member of `item`'s group.
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    /// Makes one group of those of `a` and `b`.
    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b)] = a.min(b);
    }

    /// Each group in ascending order, ordered by its lowest member.
    pub fn groups(&mut self) -> Vec<Vec<usize>> {
        let mut groups = vec![Vec::new(); self.parents.len()];
        for item in 0..self.parents.len() {
            groups[self.find(item)].push(item);
        }
        groups.retain(|group| !group.is_empty());
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn groups_come_out_in_the_order_of_their_lowest_members() {
        let mut sets = DisjointSets::new(6);
        sets.join(5, 3);
        sets.join(4, 0);
        sets.join(1, 5);
        assert_eq!(sets.find(3), 1);
        assert_eq!(sets.groups(), [vec![0, 4], vec![1, 3, 5], vec![2]]);
    }
}
