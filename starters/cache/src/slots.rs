//! What the calls that are busy with one key share.

use crate::lock;
use crate::value::Entry;
use std::collections::HashMap;
use std::ops::Deref;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

#[derive(Default)]
pub(crate) struct Slot {
    /// Rises with each put and eviction. A value that was found under another version may be stale.
    pub(crate) version: AtomicU64,
    /// How many loads have ended.
    pub(crate) loads: AtomicU64,
    /// How many puts and evictions wait for a commit.
    pub(crate) uncommitted: AtomicUsize,
    /// Held by the call that loads.
    pub(crate) turn: tokio::sync::Mutex<Option<Loaded>>,
    /// Held from checking the version until the entry is written.
    pub(crate) writing: tokio::sync::Mutex<()>,
}

/// The last value that was loaded, for those who waited. They get it even if the store has not taken it.
pub(crate) struct Loaded {
    pub(crate) entry: Entry,
    pub(crate) version: u64,
    pub(crate) number: u64,
}

/// A slot, and the number of its users.
type Used = (Arc<Slot>, usize);

/// The slots that are in use, by key.
#[derive(Clone, Default)]
pub(crate) struct Slots(Arc<Mutex<HashMap<String, Used>>>);

impl Slots {
    pub(crate) fn join(&self, key: &str) -> Seat {
        let mut slots = lock(&self.0);
        let (slot, users) = slots.entry(key.to_owned()).or_default();
        *users += 1;
        Seat { slots: self.clone(), key: key.to_owned(), slot: Arc::clone(slot) }
    }

    pub(crate) fn outdate_all(&self) {
        for (slot, _) in lock(&self.0).values() {
            slot.version.fetch_add(1, SeqCst);
        }
    }
}

/// Keeps a slot in use.
pub(crate) struct Seat {
    slots: Slots,
    pub(crate) key: String,
    slot: Arc<Slot>,
}

impl Clone for Seat {
    fn clone(&self) -> Self {
        self.slots.join(&self.key)
    }
}

impl Deref for Seat {
    type Target = Slot;

    fn deref(&self) -> &Slot {
        &self.slot
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut slots = lock(&self.slots.0);
        if let Some((_, users)) = slots.get_mut(&self.key) {
            *users -= 1;
            if *users == 0 {
                slots.remove(&self.key);
            }
        }
    }
}
