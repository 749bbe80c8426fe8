//! The sessions in memory, with the order in which they expire and make room.

use super::cookie::Id;
use std::collections::{BTreeMap, HashMap};
use std::time::Duration;
use tokio::time::Instant;
use vesna_container::ScopeStore;

#[derive(Default)]
pub(super) struct Table {
    sessions: HashMap<Id, Entry>,
    /// Those that no request is using, in the order in which they make room.
    idle: BTreeMap<Turn, Id>,
    releases: u64,
}

/// A session whose client never came back goes first, so a flood of new ones cannot push out those of real users.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    revisited: bool,
    release: u64,
}

struct Entry {
    store: ScopeStore,
    requests: usize,
    turn: Turn,
    released: Instant,
}

impl Table {
    pub(super) fn len(&self) -> usize {
        self.sessions.len()
    }

    /// Adds a session that one request is using.
    pub(super) fn insert(&mut self, id: Id, store: ScopeStore) {
        let turn = Turn { revisited: false, release: 0 };
        self.sessions.insert(id, Entry { store, requests: 1, turn, released: Instant::now() });
    }

    /// Marks a session as used by one more request.
    pub(super) fn acquire(&mut self, id: Id) -> Option<ScopeStore> {
        let entry = self.sessions.get_mut(&id)?;
        self.idle.remove(&entry.turn);
        entry.requests += 1;
        entry.turn.revisited = true;
        Some(entry.store.clone())
    }

    pub(super) fn release(&mut self, id: Id) {
        let Some(entry) = self.sessions.get_mut(&id) else { return };
        entry.requests -= 1;
        if entry.requests == 0 {
            self.releases += 1;
            (entry.turn.release, entry.released) = (self.releases, Instant::now());
            self.idle.insert(entry.turn, id);
        }
    }

    pub(super) fn remove(&mut self, id: Id) -> Option<ScopeStore> {
        let entry = self.sessions.remove(&id)?;
        self.idle.remove(&entry.turn);
        Some(entry.store)
    }

    /// Removes the idle session that will be missed least.
    pub(super) fn evict(&mut self) -> Option<ScopeStore> {
        self.remove(*self.idle.first_key_value()?.1)
    }

    /// Removes one session that has been idle for the timeout, or else says how long none can be.
    pub(super) fn expire(&mut self, timeout: Duration) -> Result<ScopeStore, Duration> {
        let oldest =
            [false, true].into_iter().filter_map(|revisited| self.idle.range(Turn { revisited, release: 0 }..).next());
        let oldest = oldest
            .filter_map(|(_, id)| Some((self.sessions.get(id)?.released.elapsed(), *id)))
            .max_by_key(|(idle, _)| *idle);
        match oldest {
            Some((idle, id)) if idle >= timeout => self.remove(id).ok_or(timeout),
            Some((idle, _)) => Err(timeout - idle),
            None => Err(timeout),
        }
    }

    pub(super) fn drain(&mut self) -> Vec<ScopeStore> {
        std::mem::take(self).sessions.into_values().map(|entry| entry.store).collect()
    }
}
