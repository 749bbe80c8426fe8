//! Walking down keys one part at a time, over all sources at once.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::{
    Fault, FaultKind,
    key::{self, Segment},
    store::Slot,
};

/// An entry whose first `depth` parts have been matched. Cursors are always kept highest first.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    pub(crate) slot: &'a Slot,
    pub(crate) depth: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(slot: &'a Slot) -> Self {
        Self { slot, depth: 0 }
    }

    pub(crate) fn rest(&self) -> &'a [Segment] {
        &self.slot.entry.segments[self.depth..]
    }

    pub(crate) fn is_value(&self) -> bool {
        self.rest().is_empty()
    }

    pub(crate) fn is_variable(&self) -> bool {
        self.slot.entry.is_variable()
    }

    pub(crate) fn index(&self) -> Option<usize> {
        self.rest().first()?.index()
    }

    pub(crate) fn skip(self, parts: usize) -> Self {
        Self { depth: self.depth + parts, ..self }
    }

    /// Steps over `wanted`, if that comes next. A variable may spend one part on each of its words.
    pub(crate) fn enter(self, wanted: &Segment) -> Option<Self> {
        let next = self.rest().first()?;
        if next.relaxed == if self.depth == 0 { key::root(&wanted.relaxed) } else { &wanted.relaxed } {
            return Some(self.skip(1));
        }
        if !self.is_variable() || !wanted.relaxed.starts_with(&*next.relaxed) {
            return None;
        }
        let words = key::words(&wanted.text);
        let parts = self.rest().get(..words.len())?;
        parts.iter().zip(&words).all(|(part, word)| part.relaxed == *word).then(|| self.skip(words.len()))
    }
}

pub(crate) fn enter<'a>(cursors: &[Cursor<'a>], name: &str) -> Vec<Cursor<'a>> {
    let wanted = Segment::new(name);
    cursors.iter().filter_map(|cursor| cursor.enter(&wanted)).collect()
}

/// The value of the highest source that has one. If that spells the key in several ways, `key` itself is preferred.
pub(crate) fn winner<'a>(cursors: &[Cursor<'a>], key: &str) -> Option<&'a Slot> {
    let values = || cursors.iter().filter(|cursor| cursor.is_value()).map(|cursor| cursor.slot);
    let first = values().next()?;
    values().take_while(|slot| slot.rank == first.rank).find(|slot| slot.entry.key == key).or(Some(first))
}

/// A list as the highest source that mentions it gives it.
pub(crate) enum List<'a> {
    /// One value, to be split at commas.
    Text(&'a Slot),
    Items(Vec<Vec<Cursor<'a>>>),
}

pub(crate) fn is_list_part(cursor: &Cursor<'_>) -> bool {
    cursor.is_value() || cursor.index().is_some()
}

pub(crate) fn list<'a>(cursors: &[Cursor<'a>], key: &str) -> Result<Option<List<'a>>, Fault> {
    let Some(rank) = cursors.iter().find(|cursor| is_list_part(cursor)).map(|cursor| cursor.slot.rank) else {
        return Ok(None);
    };
    if let Some(slot) = winner(cursors, key).filter(|slot| slot.rank == rank) {
        return Ok(Some(List::Text(slot)));
    }
    let mut items = BTreeMap::<_, Vec<_>>::new();
    for cursor in cursors.iter().filter(|cursor| cursor.slot.rank == rank) {
        if let Some(index) = cursor.index() {
            items.entry(index).or_default().push(cursor.skip(1));
        }
    }
    if let Some((lacking, (_, item))) = items.iter().enumerate().find(|(expected, (index, _))| expected != *index) {
        let entry = &item[0].slot.entry;
        return Err(Fault::new(
            FaultKind::Property,
            format!("The list '{key}' has no item {lacking}, but '{}' is set ({}).", entry.key, entry.origin),
            "Number the items from 0 without gaps, all in one source: a list is replaced whole, never merged.",
        ));
    }
    Ok(Some(List::Items(items.into_values().collect())))
}

pub(crate) fn split_commas(text: &str) -> Vec<&str> {
    if text.trim().is_empty() { Vec::new() } else { text.split(',').map(str::trim).collect() }
}

/// Sorts cursors into the entries of a map. `key_length` says how many of the remaining parts name the entry.
///
/// Spellings of one name are one entry, so that a higher source overrides a lower one, unless the user set them
/// apart: by using both in one source, or by brackets.
pub(crate) fn entries<'a>(
    cursors: &[Cursor<'a>],
    key_length: impl Fn(&Cursor<'a>) -> usize,
) -> Vec<(String, Vec<Cursor<'a>>)> {
    let below = || cursors.iter().filter(|cursor| !cursor.is_value());
    let name = |cursor: &Cursor<'a>| &cursor.rest()[..key_length(cursor)];

    let mut spellings = HashMap::new();
    let mut distinct = HashSet::new();
    let mut by_words = HashMap::new();
    for cursor in below().filter(|cursor| !cursor.is_variable()) {
        let name = name(cursor);
        let (identity, text) = (key::identity(name), key::spell(name));
        let bracketed = name.iter().any(|segment| segment.bracketed);
        let earlier = spellings.insert(identity.clone(), (cursor.slot.rank, text.clone(), bracketed));
        if earlier.is_some_and(|(rank, other, exact)| other != text && (rank == cursor.slot.rank || exact || bracketed))
        {
            distinct.insert(identity);
        }
        by_words.entry(key::words(&text.replace('.', "-")).join(".")).or_insert(name);
    }

    let mut entries: Vec<(String, Vec<Cursor<'a>>)> = Vec::new();
    let mut places = HashMap::new();
    for cursor in below() {
        let mut name = name(cursor);
        let mut length = name.len();
        if cursor.is_variable() && !by_words.is_empty() {
            // `MY_DB_URL` belongs to the entry `my-db` if a file has one.
            let rest = cursor.rest();
            let known = |length| Some((*by_words.get(&key::spell(&rest[..length]))?, length));
            (name, length) = (length..=rest.len()).rev().find_map(known).unwrap_or((name, length));
        }
        let (identity, text) = (key::identity(name), key::spell(name));
        let exact = distinct.contains(&identity).then(|| text.clone());
        let text = match spellings.get(&identity) {
            Some((_, lowest, _)) if exact.is_none() => lowest.clone(),
            _ => text,
        };
        // `[a.b]` and `a.b` have different parts but give a map the same key.
        let place = *places.entry(text).or_insert_with_key(|text| {
            entries.push((text.clone(), Vec::new()));
            entries.len() - 1
        });
        entries[place].1.push(cursor.skip(length));
    }
    entries
}
