//! Keys that nothing reads, which are most often misspelt.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Mutex, PoisonError},
};

use crate::{
    Fault, FaultKind, Origin,
    cursor::Cursor,
    key, load, nearest,
    source::Entry,
    store::{Slot, Store},
};

/// The fields of all structs that were bound at each prefix.
#[derive(Default)]
pub(crate) struct BoundStructs(Mutex<HashMap<String, BTreeSet<String>>>);

impl BoundStructs {
    pub(crate) fn note<'a>(&self, cursors: &[Cursor<'_>], fields: impl Iterator<Item = &'a str>) {
        if let Some(cursor) = cursors.iter().find(|cursor| is_watched(cursor.slot) && !cursor.slot.is_read()) {
            let prefix = key::identity(&cursor.slot.entry.segments[..cursor.depth]);
            let mut structs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            structs.entry(prefix).or_default().extend(fields.map(str::to_owned));
        }
    }
}

/// The environment holds the variables of many programs, and code may set what only some applications read.
fn is_watched(slot: &Slot) -> bool {
    matches!(
        slot.entry.origin,
        Origin::File { .. } | Origin::Argument(_) | Origin::InlineJson(_) | Origin::ConfigTree(_)
    )
}

pub(crate) fn faults(store: &Store) -> Vec<Fault> {
    let structs = store.structs.0.lock().unwrap_or_else(PoisonError::into_inner);
    let unread = store.slots.iter().filter(|slot| is_watched(slot) && !slot.is_read() && !load::owns(&slot.entry));
    unread
        .filter_map(|slot| {
            let entry = &slot.entry;
            let bound = |depth| Some((depth, structs.get(&key::identity(&entry.segments[..depth]))?));
            let (depth, fields) = (0..=entry.segments.len()).rev().find_map(bound)?;
            // A section whose keys are all commented out leaves an empty value behind.
            if depth == entry.segments.len() && entry.value.is_empty() {
                return None;
            }
            let description = format!("Nothing reads the property '{}' ({}).", entry.key, entry.origin);
            Some(Fault::new(FaultKind::Property, description, advice(entry, depth, fields.iter().map(String::as_str))))
        })
        .collect()
}

/// What to do about a key whose part at `depth` leads to none of the fields.
pub(crate) fn advice<'a>(entry: &Entry, depth: usize, fields: impl Iterator<Item = &'a str>) -> String {
    let fields: Vec<_> = fields.map(key::kebab).collect();
    let spell = |start: String, segments: &[key::Segment]| {
        segments.iter().fold(start, |key, segment| match segment.bracketed {
            true => format!("{key}[{}]", segment.text),
            false => key::join(&key, &segment.text),
        })
    };
    let (prefix, rest) = (spell(String::new(), &entry.segments[..depth]), &entry.segments[depth..]);
    if let Some(field) = rest.first().and_then(|next| fields.iter().find(|field| key::relax(field) == next.relaxed)) {
        return format!("Check how '{}' is written: it does not take keys like this one.", key::join(&prefix, field));
    }
    // A dot in place of a dash turns one name into two parts.
    for length in (1..=rest.len().min(3)).rev() {
        let name = key::kebab(&key::spell(&rest[..length]).replace('.', "-"));
        if let Some(field) = nearest(&name, fields.iter().map(String::as_str)) {
            return format!("Did you mean '{}'?", spell(key::join(&prefix, field), &rest[length..]));
        }
    }
    match fields.as_slice() {
        [] => "Remove it.".to_owned(),
        fields => format!("Remove it, or use one of the keys under '{prefix}': {}.", fields.join(", ")),
    }
}
