//! Finds the values that are secret although their keys do not look it.

use crate::{
    Environment, Schema, key, placeholder, redact,
    store::{Slot, Store},
};

impl Store {
    /// Marks a value, and those that its placeholders name, without resolving any.
    pub(crate) fn conceal(&self, slot: &Slot) {
        let mut pending = vec![slot];
        while let Some(slot) = pending.pop() {
            if !slot.mark_secret() {
                let named = placeholder::names(&slot.entry.value).flat_map(|name| self.at(name));
                pending.extend(named.map(|cursor| cursor.slot));
            }
        }
        self.drawn_on(slot).into_iter().for_each(|slot| _ = slot.mark_secret());
    }

    /// Marks what a placeholder puts into the password of a URL.
    pub(crate) fn conceal_url_passwords(&self) {
        for template in self.slots.iter().map(|slot| &slot.entry.value).filter(|value| value.contains("${")) {
            let masked = redact(template);
            if masked != *template {
                let shown: std::collections::HashSet<_> = placeholder::names(&masked).collect();
                let hidden = placeholder::names(template).filter(|name| !shown.contains(name));
                hidden.flat_map(|name| self.at(name)).for_each(|cursor| self.conceal(cursor.slot));
            }
        }
    }
}

impl Environment {
    /// Masks the values of the keys that a schema has as `Secret`s, before or without their being bound, and of the keys
    /// that look like slips for those.
    pub fn conceal(&self, schema: &Schema) {
        let store = self.store();
        schema.secrets(store).into_iter().for_each(|slot| store.conceal(slot));
        for slot in &store.slots {
            let key = key::extend("", &slot.entry.segments);
            if !schema.knows(&key) && schema.nearest(&key).is_some_and(|meant| schema.is_secret(&meant)) {
                store.conceal(slot);
            }
        }
    }
}
