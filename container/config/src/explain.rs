//! What an environment can tell about a key besides its value.

use std::collections::HashSet;

use crate::{Environment, Origin, Property, Schema, cursor, key};

impl Environment {
    /// The values that the winning one hides, highest first, with their placeholders unresolved.
    pub fn overridden(&self, key: &str) -> Vec<Property> {
        let cursors = self.store().at(key);
        let winner = cursor::winner(&cursors, key).map(|slot| slot.id);
        let hidden = cursors.iter().map(|cursor| cursor.slot).filter(|slot| Some(slot.id) != winner);
        hidden.map(|slot| Property::new(self.store(), slot, &slot.entry.value)).collect()
    }

    /// The keys that are set at and below a key, or the key that a variable sets: each once, highest source first.
    ///
    /// A variable's name does not show where one part of its key ends, so the schema decides that.
    pub fn keys_under(&self, name: &str, schema: &Schema) -> Vec<String> {
        let of_variable = key::names_variable(name).then(|| schema.spell("", &key::parse_variable(name))).flatten();
        let prefix = of_variable.as_deref().unwrap_or(name);
        let cursors = self.store().under(prefix);
        let spell = |cursor: &cursor::Cursor<'_>| {
            let known = cursor.is_variable().then(|| schema.spell(prefix, cursor.rest())).flatten();
            known.unwrap_or_else(|| key::extend(prefix, cursor.rest()))
        };
        let mut seen = HashSet::new();
        cursors.iter().filter(|cursor| seen.insert(key::squash(cursor.rest()))).map(spell).collect()
    }

    /// The rank and origin of the highest source that has a key, or keys below it. A lower rank is a higher source.
    pub fn source_of(&self, key: &str) -> Option<(usize, &Origin)> {
        let (at, under) = (self.store().at(key), || self.store().under(key).first().copied());
        at.first().copied().or_else(under).map(|cursor| (cursor.slot.rank, &cursor.slot.entry.origin))
    }

    /// Where a higher source sets a list that this key is part of, so that the key has no effect.
    pub fn replaced_by(&self, key: &str) -> Option<&Origin> {
        let (own, segments) = (self.store().at(key).first()?.slot.rank, key::parse(key));
        let indexes = segments.iter().enumerate().filter(|(_, segment)| segment.bracketed && segment.index().is_some());
        indexes.into_iter().find_map(|(depth, _)| {
            let highest =
                self.store().under(&key::extend("", &segments[..depth])).into_iter().find(cursor::is_list_part)?;
            (highest.slot.rank < own).then_some(&highest.slot.entry.origin)
        })
    }
}
