//! The table that a look-up by type reads.
//!
//! In a `HashMap` the entry's place depends on a search. Here the compiler knows the hash, and the processor goes on with
//! the entry while it is still being compared.

use crate::definition::WeakView;
use crate::plan::Target;
use std::any::TypeId;
use std::hash::{BuildHasher, BuildHasherDefault};
use std::sync::OnceLock;
use vesna_config::FastHasher;

/// Its length is a power of two, and more than half of it is empty.
pub(super) struct ByType(Box<[Option<Entry>]>);

pub(super) struct Entry {
    id: TypeId,
    pub(super) target: Target,
    /// A singleton that has been looked up before.
    pub(super) seen: OnceLock<WeakView>,
}

impl ByType {
    pub(super) fn new(beans: Vec<(TypeId, Target)>) -> Self {
        let mut table = Self((0..(2 * beans.len() + 1).next_power_of_two()).map(|_| None).collect());
        for (id, target) in beans {
            table.0[table.place(id)] = Some(Entry { id, target, seen: OnceLock::new() });
        }
        table
    }

    #[inline]
    pub(super) fn get<T: ?Sized + 'static>(&self) -> Option<&Entry> {
        self.0[self.place(TypeId::of::<T>())].as_ref()
    }

    /// Where the type is, or would be put.
    #[inline]
    fn place(&self, id: TypeId) -> usize {
        let mask = self.0.len() - 1;
        let mut place = BuildHasherDefault::<FastHasher>::new().hash_one(id) as usize & mask;
        while self.0[place].as_ref().is_some_and(|entry| entry.id != id) {
            place = (place + 1) & mask;
        }
        place
    }
}
