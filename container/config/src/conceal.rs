//! Finds the values that are secret although their keys do not look it.

use std::collections::HashSet;

use crate::{
    Environment, Fault, Schema, cursor, key, placeholder, redact,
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

    /// Marks what a placeholder puts into a password, be that a key of its own or the part of a URL before the `@`.
    pub(crate) fn conceal_passwords(&self) {
        for slot in self.slots.iter().filter(|slot| slot.entry.value.contains("${")) {
            let template = &slot.entry.value;
            let masked = redact(template);
            let shown: HashSet<_> = placeholder::names(&masked).collect();
            let is_password = placeholder::sole(template).is_some() && slot.is_secret_itself();
            let before_host = template.rsplit_once("}@").and_then(|(before, _)| before.rsplit([':', '/']).next());
            let hidden = placeholder::names(template).filter(|name| is_password || !shown.contains(name));
            let hidden = hidden.chain(before_host.into_iter().flat_map(placeholder::names));
            hidden.flat_map(|name| self.at(name)).for_each(|cursor| self.conceal(cursor.slot));
        }
    }
}

impl Environment {
    /// Masks the values of the keys that a schema has as `Secret`s, before or without their being bound, and of the keys
    /// that look like slips for those.
    #[doc(hidden)]
    pub fn conceal(&self, schema: &Schema) {
        let store = self.store();
        schema.secrets(store).into_iter().for_each(|slot| store.conceal(slot));
        schema.slips_for_secrets(store).into_iter().for_each(|slot| store.conceal(slot));
    }

    /// Masks a fault that was made before it was known which keys are `Secret`s. It can have quoted one by a placeholder.
    #[doc(hidden)]
    pub fn conceal_in(&self, fault: &Fault) -> Fault {
        let (store, mut description) = (self.store(), fault.description().to_owned());
        for slot in store.slots.iter().filter(|slot| slot.resolved.get().is_some() && store.is_secret(slot)) {
            let text = placeholder::resolve(store, slot).unwrap_or_default();
            for part in
                [text, text.trim()].into_iter().chain(cursor::split_commas(text)).filter(|part| !part.is_empty())
            {
                description =
                    description.replace(&format!("'{}'", redact::printable(part)), &format!("'{}'", redact::MASK));
            }
        }
        Fault::new(fault.kind(), description, fault.action())
    }

    /// After binding, masks what is left unread in a value whose fields a schema cannot see. It may be a `Secret` of a
    /// variant that was not chosen.
    #[doc(hidden)]
    pub fn conceal_unread(&self, schema: &Schema) {
        let unread = self.store().slots.iter().filter(|slot| !slot.is_read() && schema.is_opaque(&slot.entry.segments));
        unread.for_each(|slot| self.store().conceal(slot));
    }

    /// After binding, masks every value that nothing has read or is known to read. It is for when a part of the
    /// application is absent, and with it the knowledge of which of its keys are `Secret`s.
    #[doc(hidden)]
    pub fn conceal_unknown(&self, schema: &Schema) {
        let store = self.store();
        let is_known = |slot: &&Slot| slot.is_read() || schema.knows(&key::extend("", &slot.entry.segments));
        let (known, unknown): (Vec<_>, Vec<_>) = store.slots.iter().partition(is_known);
        let named = known.iter().flat_map(|slot| placeholder::names(&slot.entry.value)).flat_map(|name| store.at(name));
        let named: HashSet<_> = named.map(|cursor| cursor.slot.id).collect();
        unknown.into_iter().filter(|slot| !named.contains(&slot.id)).for_each(|slot| _ = slot.mark_secret());
    }
}
