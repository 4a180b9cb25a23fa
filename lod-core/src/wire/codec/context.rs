//! What is known of a bit before it is coded.

/// A hash of what a bit means and of what is known when it is coded. Bits of one context share their odds.
#[derive(Clone, Copy)]
pub(crate) struct Context {
    pub(super) key: u64,
    /// More that is known, which would spread a short run's bits over too many contexts. Only version 2 uses it.
    pub(super) hint: u64,
}

impl Context {
    pub const fn named(name: &str) -> Self {
        let mut context = Self { key: 0, hint: 0 };
        let mut i = 0;
        while i < name.len() {
            context = context.with(name.as_bytes()[i] as usize);
            i += 1;
        }
        context
    }

    /// A narrower context. Callers keep the details of different bits apart by adding offsets to them.
    pub const fn with(self, detail: usize) -> Self {
        Self { key: hashed(self.key, detail as u64), ..self }
    }

    /// The same context, with one more detail in its hint.
    pub const fn hinted(self, detail: usize) -> Self {
        Self { hint: hashed(self.hint, detail as u64), ..self }
    }
}

pub(super) const fn hashed(hash: u64, detail: u64) -> u64 {
    (hash.rotate_left(23) ^ detail.wrapping_add(1)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// How many bits a size has, as a detail of a context.
pub(crate) fn bit_length(size: f64) -> usize {
    (u32::BITS - (size as u32).leading_zeros()) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_of_details_counts_and_a_hint_leaves_the_key_alone() {
        let context = Context::named("edge");
        assert_ne!(context.with(1).with(2).key, context.with(2).with(1).key);
        assert_eq!(context.hinted(5).with(1).key, context.with(1).key);
        assert_eq!(context.hinted(5).with(1).hint, context.hinted(5).hint);
        assert_eq!([0.9, 1.0, 7.0, 8.0, -3.0].map(bit_length), [0, 1, 3, 4, 0]);
    }
}
