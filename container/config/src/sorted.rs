//! Sorting that is compiled once.
//!
//! The standard library's is compiled anew for each type and closure, at about 8 KB of every application's code each time.

use std::cmp::Ordering;

/// Stable sorts, for all but the path of a request.
pub trait Sorted<T> {
    /// As `sort_by`.
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// As `sort_by_key`.
    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|one, other| key(one).cmp(&key(other)));
    }

    /// As `sort`.
    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Sorted<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if self.len() > 1 {
            let sources = sources(self.len(), &mut |one, other| compare(&self[one], &self[other]));
            permute(sources, &mut |one, other| self.swap(one, other));
        }
    }
}

/// The items in order and each once, as a `BTreeSet` would have them.
pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.order();
    items.dedup();
    items
}

/// For each place, where its item is now.
fn sources(length: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..length);
    sources.sort_by(|one, other| compare(*one, *other));
    sources
}

fn permute(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

#[cfg(test)]
mod tests {
    use super::Sorted;

    #[test]
    fn every_short_list_sorts_as_the_standard_library_does() {
        for length in 0..=6 {
            for number in 0..5_u32.pow(length) {
                let mut ours = Vec::from_iter((0..length).map(|place| (number / 5_u32.pow(place) % 5, place)));
                let mut theirs = ours.clone();
                ours.order_by_key(|(key, _)| *key);
                theirs.sort_by_key(|(key, _)| *key);
                assert_eq!(ours, theirs);
            }
        }
    }
}
