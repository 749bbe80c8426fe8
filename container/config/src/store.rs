//! The entries of all sources in order of rank, with what has been learnt about each.

use crate::Sorted;
use smol_str::SmolStr;
use std::{
    collections::{HashMap, HashSet},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
};

use crate::{
    cursor::{self, Cursor},
    key,
    placeholder::{self, Resolved},
    redact,
    source::{Document, Entry},
    unread::BoundStructs,
};

/// An entry at its rank.
pub(crate) struct Slot {
    /// The place among all slots; the lowest wins.
    pub(crate) id: usize,
    /// The place of the entry's document; the lowest wins.
    pub(crate) rank: usize,
    pub(crate) entry: Arc<Entry>,
    /// Kept so that a random value stays the same, and so that no placeholder is resolved twice.
    pub(crate) resolved: OnceLock<Resolved>,
    read: AtomicBool,
    bound_as_secret: AtomicBool,
}

impl Slot {
    fn new(id: usize, rank: usize, entry: Arc<Entry>) -> Self {
        Self { id, rank, entry, resolved: OnceLock::new(), read: false.into(), bound_as_secret: false.into() }
    }

    /// A slot that belongs to no store, for a template.
    pub(crate) fn detached(entry: Arc<Entry>) -> Self {
        Self::new(usize::MAX, 0, entry)
    }

    pub(crate) fn mark_read(&self) {
        self.read.store(true, Relaxed);
    }

    pub(crate) fn is_read(&self) -> bool {
        self.read.load(Relaxed)
    }

    /// Returns whether it was marked already.
    pub(crate) fn mark_secret(&self) -> bool {
        self.bound_as_secret.swap(true, Relaxed)
    }

    /// Whether this slot is secret, leaving aside what its placeholders lead to.
    pub(crate) fn is_secret_itself(&self) -> bool {
        self.bound_as_secret.load(Relaxed) || self.entry.looks_secret()
    }
}

#[derive(Default)]
pub(crate) struct Store {
    pub(crate) slots: Vec<Slot>,
    /// Squashed keys in sorted order, so that everything under a prefix is one range.
    sorted: Vec<(SmolStr, usize)>,
    variables: HashMap<SmolStr, usize>,
    /// The rank of the first document that `random.*` outranks.
    pub(crate) random_rank: usize,
    /// Whether every value that draws on another counts as a secret.
    pub(crate) doubts_all: bool,
    pub(crate) placeholder_bytes: AtomicUsize,
    pub(crate) structs: BoundStructs,
}

impl Store {
    /// Indexes documents that are given highest first.
    pub(crate) fn new<'a>(documents: impl IntoIterator<Item = &'a Document>, random_rank: usize) -> Self {
        Self::of(&Vec::from_iter(documents), random_rank)
    }

    fn of(documents: &[&Document], random_rank: usize) -> Self {
        let entries = || documents.iter().flat_map(|document| &document.entries);
        let mut store = Self { random_rank, ..Self::default() };
        store.slots.reserve_exact(entries().count());
        store.sorted.reserve_exact(entries().count());
        store.variables.reserve(entries().filter(|entry| entry.is_variable()).count());
        for (rank, document) in documents.iter().enumerate() {
            for entry in &document.entries {
                let id = store.slots.len();
                store.sorted.push((key::squash(&entry.segments), id));
                if entry.is_variable() {
                    store.variables.entry(SmolStr::new(&entry.key)).or_insert(id);
                }
                store.slots.push(Slot::new(id, rank, entry.clone()));
            }
        }
        store.sorted.order();
        store
    }

    /// The entries of this key, highest first.
    pub(crate) fn at(&self, key: &str) -> Vec<Cursor<'_>> {
        let mut cursors = self.select(key, |candidate, wanted| candidate == wanted);
        cursors.retain(Cursor::is_value);
        cursors
    }

    /// The entries of these keys.
    pub(crate) fn named(&self, keys: &[&str]) -> Vec<&Slot> {
        let mut slots = Vec::new();
        for key in keys {
            slots.extend(self.at(key).iter().map(|cursor| cursor.slot));
        }
        slots
    }

    /// The entries of this key and of all keys below it, highest first.
    pub(crate) fn under(&self, key: &str) -> Vec<Cursor<'_>> {
        self.select(key, |candidate, wanted| candidate.starts_with(wanted))
    }

    /// The entry that gives a key its value. It counts as read from now on, and so do those it overrides.
    pub(crate) fn read(&self, key: &str) -> Option<&Slot> {
        let cursors = self.at(key);
        for Cursor { slot, .. } in &cursors {
            slot.mark_read();
            self.conceal_respelt(slot, || Some(key.to_owned()));
        }
        cursor::winner(&cursors, key)
    }

    fn select(&self, key: &str, fits: impl Fn(&str, &str) -> bool) -> Vec<Cursor<'_>> {
        if self.slots.is_empty() {
            return Vec::new();
        }
        let segments = key::parse(key);
        let wanted = key::squash(&segments);
        let start = self.sorted.partition_point(|(candidate, _)| *candidate < wanted);
        let mut cursors: Vec<_> = self.sorted[start..]
            .iter()
            .take_while(|(candidate, _)| fits(candidate, &wanted))
            .filter_map(|&(_, id)| {
                let slot = &self.slots[id];
                let aligned = || key::align(&slot.entry.segments, &segments).map(|depth| Cursor { slot, depth });
                segments.iter().try_fold(Cursor::new(slot), Cursor::enter).or_else(aligned)
            })
            .collect();
        // Otherwise `port: ${PORT:80}` would refer to itself.
        if key::names_variable(key) {
            cursors.retain(|cursor| {
                let entry = &cursor.slot.entry;
                entry.key.starts_with(key) || (cfg!(windows) && entry.is_variable())
            });
        }
        if let Some(slot) = self.variables.get(key).map(|&id| &self.slots[id]) {
            cursors.retain(|cursor| cursor.slot.id != slot.id);
            cursors.push(Cursor { slot, depth: slot.entry.segments.len() });
        }
        cursors.order_by_key(|cursor| cursor.slot.id);
        cursors
    }

    /// The slot and all that its placeholders have led to so far.
    pub(crate) fn drawn_on<'a>(&'a self, slot: &'a Slot) -> Vec<&'a Slot> {
        let (mut found, mut seen, mut next) = (vec![slot], HashSet::new(), 0);
        while let Some(&slot) = found.get(next) {
            let ids = slot.resolved.get().into_iter().flat_map(|resolved| &resolved.drew_on);
            found.extend(ids.filter(|&&id| seen.insert(id)).map(|&id| &self.slots[id]));
            next += 1;
        }
        found
    }

    pub(crate) fn is_secret(&self, slot: &Slot) -> bool {
        let drawn = self.drawn_on(slot);
        (self.doubts_all && drawn.len() > 1)
            || drawn.iter().any(|slot| slot.is_secret_itself() || placeholder::names_secret(&slot.entry.value))
    }

    /// Whether a location or a profile with this value cannot be shown. One that is written out always can.
    pub(crate) fn draws_on_secret(&self, slot: &Slot) -> bool {
        slot.entry.value.contains("${") && self.is_secret(slot)
    }

    /// A slot's value or a part of it, made safe to print.
    pub(crate) fn show(&self, slot: &Slot, text: &str) -> String {
        let whole = &slot.entry.value;
        // A list's commas may cut a URL's password into parts that no longer look like one.
        let is_cut_url = text != whole && redact::redact(whole) != *whole && redact::redact(text) == text;
        if is_cut_url || self.is_secret(slot) { redact::MASK.to_owned() } else { redact::printable(text).into_owned() }
    }
}
