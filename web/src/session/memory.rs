//! Sessions in this process.

use super::cookie::Id;
use super::lock;
use super::table::{Session, Table};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use vesna_container::{Context, Fault, ScopeStore};

pub(super) struct Memory {
    pub(super) context: Context,
    pub(super) timeout: Option<Duration>,
    pub(super) capacity: usize,
    pub(super) table: Mutex<Table>,
}

/// Keeps a session from expiring or making room while a request uses it.
pub(super) struct Lease {
    memory: Arc<Memory>,
    pub(super) id: Id,
    pub(super) session: Arc<Session>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        lock(&self.memory.table).release(self.id);
    }
}

impl Memory {
    pub(super) fn find(self: &Arc<Self>, id: Id) -> Option<Lease> {
        // The sweeper may be late, and a session must not outlast its time for that.
        self.sweep();
        let session = lock(&self.table).acquire(id)?;
        Some(Lease { memory: Arc::clone(self), id, session })
    }

    /// A new session, or an old one under a new id.
    pub(super) fn add(self: &Arc<Self>, old: Option<&Lease>) -> Result<Lease, Fault> {
        self.sweep();
        let new = || Arc::new(Session { store: ScopeStore::new(), context: self.context.clone() });
        let (id, session) = (Id::random()?, old.map_or_else(new, |old| Arc::clone(&old.session)));
        let mut table = lock(&self.table);
        let replaced = old.and_then(|old| table.remove(old.id));
        // If every session is in use, the requests in flight are the bound.
        let evicted: Vec<_> = std::iter::from_fn(|| (table.len() >= self.capacity).then(|| table.evict())?).collect();
        table.insert(id, Arc::clone(&session));
        drop(table);
        drop((replaced, evicted));
        Ok(Lease { memory: Arc::clone(self), id, session })
    }

    /// Ends the sessions whose time is up, and says how long none can be.
    pub(super) fn sweep(&self) -> Option<Duration> {
        loop {
            let expired = lock(&self.table).expire(self.timeout?);
            match expired {
                Ok(session) => drop(session),
                Err(quiet) => return Some(quiet),
            }
        }
    }
}
