//! The sessions in memory, with the order in which they expire and make room.

use super::cookie::Id;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;
use vesna_container::{Context, ScopeStore};

/// One session's beans. They are destroyed once the table and every request have let go of it.
pub(super) struct Session {
    pub(super) store: ScopeStore,
    pub(super) context: Context,
}

impl Drop for Session {
    fn drop(&mut self) {
        self.store.close_soon(&self.context);
    }
}

/// What it removes it returns, to be dropped outside the lock around it.
#[derive(Default)]
pub(super) struct Table {
    sessions: HashMap<Id, Entry>,
    /// Those that no request is using, longest idle first: the ones whose client has not come back, and the others.
    idle: [BTreeMap<u64, Id>; 2],
    releases: u64,
}

struct Entry {
    session: Arc<Session>,
    requests: usize,
    revisited: bool,
    release: u64,
    released: Instant,
}

impl Table {
    pub(super) fn len(&self) -> usize {
        self.sessions.len()
    }

    /// Adds a session that one request is using.
    pub(super) fn insert(&mut self, id: Id, session: Arc<Session>) {
        self.sessions
            .insert(id, Entry { session, requests: 1, revisited: false, release: 0, released: Instant::now() });
    }

    /// Marks a session as used by one more request.
    pub(super) fn acquire(&mut self, id: Id) -> Option<Arc<Session>> {
        let entry = self.sessions.get_mut(&id)?;
        self.idle[usize::from(entry.revisited)].remove(&entry.release);
        (entry.requests, entry.revisited) = (entry.requests + 1, true);
        Some(Arc::clone(&entry.session))
    }

    pub(super) fn release(&mut self, id: Id) {
        let Some(entry) = self.sessions.get_mut(&id) else { return };
        entry.requests -= 1;
        if entry.requests == 0 {
            self.releases += 1;
            (entry.release, entry.released) = (self.releases, Instant::now());
            self.idle[usize::from(entry.revisited)].insert(entry.release, id);
        }
    }

    pub(super) fn remove(&mut self, id: Id) -> Option<Arc<Session>> {
        let entry = self.sessions.remove(&id)?;
        self.idle[usize::from(entry.revisited)].remove(&entry.release);
        Some(entry.session)
    }

    /// Removes the idle session that will be missed least.
    ///
    /// One whose client has not come back goes first, so that a flood of them cannot push out real users. They keep a
    /// tenth of the table, so that new users have the time to come back.
    pub(super) fn evict(&mut self) -> Option<Arc<Session>> {
        let [new, revisited] = &self.idle;
        let order = if new.len() * 10 > self.sessions.len() { [new, revisited] } else { [revisited, new] };
        let id = *order.iter().find_map(|idle| idle.values().next())?;
        self.remove(id)
    }

    /// Removes one session that has been idle for the timeout, or else says how long none can be.
    pub(super) fn expire(&mut self, timeout: Duration) -> Result<Arc<Session>, Duration> {
        let oldest = self.idle.iter().filter_map(BTreeMap::first_key_value).min_by_key(|(release, _)| **release);
        match oldest.and_then(|(_, id)| Some((self.sessions.get(id)?.released.elapsed(), *id))) {
            Some((idle, id)) if idle >= timeout => self.remove(id).ok_or(timeout),
            Some((idle, _)) => Err(timeout - idle),
            None => Err(timeout),
        }
    }

    pub(super) fn drain(&mut self) -> Vec<Arc<Session>> {
        std::mem::take(self).sessions.into_values().map(|entry| entry.session).collect()
    }
}
