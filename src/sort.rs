//! Stable sorts by a floating-point key.

/// Sorts cached integer keys, so that the program has one copy of the sort, and not one for each item type and closure.
pub trait SortByFloat<T> {
    fn sort_ascending(&mut self, key: impl Fn(&T) -> f32);
    fn sort_descending(&mut self, key: impl Fn(&T) -> f32);
}

impl<T> SortByFloat<T> for [T] {
    fn sort_ascending(&mut self, key: impl Fn(&T) -> f32) {
        self.sort_by_cached_key(|item| in_order(key(item).to_bits() as i32));
    }

    fn sort_descending(&mut self, key: impl Fn(&T) -> f32) {
        self.sort_by_cached_key(|item| !in_order(key(item).to_bits() as i32));
    }
}

/// Maps a float's bits to an integer that sorts as [`f32::total_cmp`] does, and back.
pub fn in_order(bits: i32) -> i32 {
    bits ^ ((bits >> 31) & i32::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_keys_keep_their_order_either_way() {
        let mut items = [(0.5, 'a'), (-2.0, 'b'), (f32::INFINITY, 'c'), (0.5, 'd'), (-1.0, 'e')];
        items.sort_ascending(|item| item.0);
        assert_eq!(String::from_iter(items.map(|item| item.1)), "beadc");
        items.sort_descending(|item| item.0);
        assert_eq!(String::from_iter(items.map(|item| item.1)), "cadeb");
    }
}
