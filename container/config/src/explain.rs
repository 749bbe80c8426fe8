//! What an environment can tell about a key besides its value.

use std::collections::{HashMap, HashSet};

use crate::{Environment, Origin, Property, Schema, cursor, key, placeholder};

impl Environment {
    /// The values that the winning one hides, highest first, with their placeholders unresolved.
    pub fn overridden(&self, key: &str) -> Vec<Property> {
        let cursors = self.store().at(key);
        let winner = cursor::winner(&cursors, key).map(|slot| slot.id);
        let hidden = cursors.iter().map(|cursor| cursor.slot).filter(|slot| Some(slot.id) != winner);
        hidden.map(|slot| Property::new(self.store(), slot, &slot.entry.value)).collect()
    }

    /// The values of each source, highest source first. A placeholder that cannot be resolved stays as it is.
    pub fn sources(&self) -> Vec<Vec<Property>> {
        let store = self.store();
        let property =
            |slot| Property::new(store, slot, placeholder::resolve(store, slot).unwrap_or(&slot.entry.value));
        store
            .slots
            .chunk_by(|one, other| one.rank == other.rank)
            .map(|slots| slots.iter().map(property).collect())
            .collect()
    }

    /// The keys that are set at and below a key, or the key that a variable sets: each once, highest source first.
    ///
    /// A variable's name does not show where one part of its key ends, so the schema decides that.
    #[doc(hidden)]
    pub fn keys_under(&self, name: &str, schema: &Schema) -> Vec<String> {
        let of_variable = key::names_variable(name).then(|| schema.spell("", &key::parse_variable(name))).flatten();
        let prefix = of_variable.as_deref().unwrap_or(name);
        let cursors = self.store().under(prefix);
        // A variable cannot tell a dash from a dot, and a file that has the same key can.
        let written = cursors.iter().rev().filter(|cursor| !cursor.is_variable());
        let written: HashMap<_, _> = written.map(|cursor| (key::squash(cursor.rest()), cursor)).collect();
        let spell = |cursor: &cursor::Cursor<'_>| {
            let cursor = written.get(&key::squash(cursor.rest())).copied().unwrap_or(cursor);
            let known = cursor.is_variable().then(|| schema.spell(prefix, cursor.rest())).flatten();
            known.unwrap_or_else(|| key::extend(prefix, cursor.rest()))
        };
        let mut seen = HashSet::new();
        let keys = cursors.iter().filter(|cursor| seen.insert(key::squash(cursor.rest()))).map(spell);
        keys.filter(|key| schema.secret_above(key).is_none()).collect()
    }

    /// The rank and origin of the highest source that has a key, or keys below it. A lower rank is a higher source.
    #[doc(hidden)]
    pub fn source_of(&self, key: &str) -> Option<(usize, &Origin)> {
        let (at, under) = (self.store().at(key), || self.store().under(key).first().copied());
        at.first().copied().or_else(under).map(|cursor| (cursor.slot.rank, &cursor.slot.entry.origin))
    }

    /// Where a higher source sets a list that this key is part of, so that the key has no effect.
    #[doc(hidden)]
    pub fn replaced_by(&self, key: &str, schema: &Schema) -> Option<&Origin> {
        let (store, segments) = (self.store(), key::parse(key));
        let own = store.at(key).first()?.slot.rank;
        let lists =
            (1..segments.len()).map(|depth| key::extend("", &segments[..depth])).filter(|key| schema.is_list(key));
        // Whatever sets a list sets it whole, or sets its first item.
        let mut setters = lists.flat_map(|list| [store.at(&list), store.under(&format!("{list}[0]"))].concat());
        setters.find(|cursor| cursor.slot.rank < own).map(|cursor| &cursor.slot.entry.origin)
    }
}
