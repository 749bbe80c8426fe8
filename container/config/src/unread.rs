//! Keys that nothing reads, which are most often misspelt.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Mutex, PoisonError},
};

use crate::{
    Origin,
    cursor::Cursor,
    key, load, nearest,
    redact::MASK,
    source::Entry,
    store::{Slot, Store},
};

/// The fields of all structs that were bound at each prefix.
#[derive(Default)]
pub(crate) struct BoundStructs(Mutex<HashMap<String, Fields>>);

#[derive(Default)]
struct Fields {
    names: BTreeSet<String>,
    /// They were found by trial, in a type that does not list them.
    tried: bool,
}

impl BoundStructs {
    pub(crate) fn note<'a>(&self, cursors: &[Cursor<'_>], fields: impl Iterator<Item = &'a str>, tried: bool) {
        if let Some(cursor) = cursors.iter().find(|cursor| is_watched(cursor.slot) && !cursor.slot.is_read()) {
            let prefix = key::identity(&cursor.slot.entry.segments[..cursor.depth]);
            let mut structs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let known = structs.entry(prefix).or_default();
            known.names.extend(fields.map(str::to_owned));
            known.tried |= tried;
        }
    }
}

/// The environment holds the variables of many programs, and code may set what only some applications read.
fn is_watched(slot: &Slot) -> bool {
    !slot.entry.is_variable() && !matches!(slot.entry.origin, Origin::Named(_))
}

/// A key that nothing has read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnreadKey {
    /// The key as it was written.
    pub key: String,
    /// Where it was written.
    pub origin: Origin,
    /// What to do about it, with the nearest real key, if a struct was bound above it.
    pub advice: Option<String>,
    /// A type that does not list its fields was offered the key and left it.
    was_refused: bool,
    has_value: bool,
}

impl UnreadKey {
    /// Whether nothing that a schema describes would read it either, bound or not.
    #[doc(hidden)]
    pub fn is_unknown_to(&self, schema: &crate::Schema) -> bool {
        self.is_value_on_section(schema)
            || if self.was_refused { !schema.declares(&self.key) } else { !schema.knows(&self.key) }
    }

    /// Whether it gives a value to what only has keys below it, as a line without `: ` does in YAML.
    #[doc(hidden)]
    pub fn is_value_on_section(&self, schema: &crate::Schema) -> bool {
        self.has_value && schema.is_section(&self.key)
    }

    /// Whether it is a prefix or lies under it, however either is spelled.
    #[doc(hidden)]
    pub fn is_under(&self, prefix: &str) -> bool {
        key::identity(&key::parse(&self.key)).starts_with(&key::identity(&key::parse(prefix)))
    }
}

pub(crate) fn keys(store: &Store) -> Vec<UnreadKey> {
    let structs = store.structs.0.lock().unwrap_or_else(PoisonError::into_inner);
    let unread = store.slots.iter().filter(|slot| is_watched(slot) && !slot.is_read());
    unread
        .filter_map(|slot| {
            let entry = &slot.entry;
            let bound = |depth| Some((depth, structs.get(&key::identity(&entry.segments[..depth]))?));
            let bound = (0..=entry.segments.len()).rev().find_map(bound).filter(|_| !load::owns(entry));
            // A section whose keys are all commented out leaves an empty value behind.
            if bound.is_some_and(|(depth, _)| depth == entry.segments.len()) && entry.value.is_empty() {
                return None;
            }
            if let Some(head) = key::before_value(&entry.key).filter(|_| matches!(entry.origin, Origin::Argument(_))) {
                // The rest may be the beginning of a secret that has a `=` in it.
                let (key, advice) = (format!("{head}:{MASK}"), Some(format!("Write it as --{head}=VALUE.")));
                return Some(UnreadKey {
                    origin: Origin::Argument(key.as_str().into()),
                    key,
                    advice,
                    was_refused: false,
                    has_value: false,
                });
            }
            let advice = bound.map(|(depth, fields)| advice(entry, depth, fields.names.iter().map(String::as_str)));
            let was_refused =
                bound.is_some_and(|(depth, fields)| fields.tried && !is_superseded(store, slot, depth, fields));
            Some(UnreadKey {
                key: entry.key.clone(),
                origin: entry.origin.clone(),
                advice,
                was_refused,
                has_value: !entry.value.is_empty(),
            })
        })
        .collect()
}

/// Whether a higher source overrides a value beside this one. That may be the tag of an enum, and this a key of the variant
/// that it replaced.
fn is_superseded(store: &Store, slot: &Slot, depth: usize, fields: &Fields) -> bool {
    let parent = key::extend("", &slot.entry.segments[..depth]);
    fields.names.iter().any(|name| {
        let ranks: Vec<_> = store.at(&key::join(&parent, name)).iter().map(|cursor| cursor.slot.rank).collect();
        ranks.contains(&slot.rank) && ranks[0] < slot.rank
    })
}

/// What to do about a key whose part at `depth` leads to none of the fields.
pub(crate) fn advice<'a>(entry: &Entry, depth: usize, fields: impl Iterator<Item = &'a str>) -> String {
    let fields: Vec<_> = fields.map(key::kebab).collect();
    let (prefix, rest) = (key::extend("", &entry.segments[..depth]), &entry.segments[depth..]);
    if let Some(field) = rest.first().and_then(|next| fields.iter().find(|field| key::relax(field) == next.relaxed)) {
        return format!("Check how '{}' is written: it does not take keys like this one.", key::join(&prefix, field));
    }
    // A dot in place of a dash turns one name into two parts.
    for length in (1..=rest.len().min(3)).rev() {
        let name = key::kebab(&key::spell(&rest[..length]).replace('.', "-"));
        if let Some(field) = nearest(&name, fields.iter().map(String::as_str)) {
            return format!("Did you mean '{}'?", key::extend(&key::join(&prefix, field), &rest[length..]));
        }
    }
    match fields.as_slice() {
        [] => "Remove it.".to_owned(),
        fields => format!("Remove it, or use one of the keys under '{prefix}': {}.", fields.join(", ")),
    }
}
