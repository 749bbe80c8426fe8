//! A store's beans by their slots. Most requests have one, which needs no table.

use super::Slot;
use crate::definition::Instance;
use vesna_config::FastMap;

/// An entry is `None` while a task is building the bean.
#[derive(Default)]
pub(super) struct Instances {
    first: Option<(Slot, Option<Instance>)>,
    rest: FastMap<Slot, Option<Instance>>,
}

impl Instances {
    pub(super) fn with_room(beans: usize) -> Self {
        Self { first: None, rest: FastMap::with_capacity_and_hasher(beans, Default::default()) }
    }

    pub(super) fn get(&self, slot: &Slot) -> Option<&Option<Instance>> {
        match &self.first {
            Some((own, entry)) if own == slot => Some(entry),
            _ => self.rest.get(slot),
        }
    }

    pub(super) fn insert(&mut self, slot: Slot, entry: Option<Instance>) {
        if self.first.as_ref().map_or(self.rest.is_empty(), |(own, _)| *own == slot) {
            self.first = Some((slot, entry));
        } else {
            self.rest.insert(slot, entry);
        }
    }

    pub(super) fn remove(&mut self, slot: &Slot) {
        if self.first.take_if(|(own, _)| own == slot).is_none() {
            self.rest.remove(slot);
        }
    }
}
