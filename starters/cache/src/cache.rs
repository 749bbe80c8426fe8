//! One named cache.

use crate::change::Change;
use crate::key::{Target, key};
use crate::lock;
use crate::properties::Limits;
use crate::slots::Slots;
use crate::value::Entry;
use moka::policy::EvictionPolicy;
use serde::Serialize;
use std::collections::HashMap;
use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::RwLock;
use tokio::time::Instant;
use vesna::{Result, tracing};
use vesna_contracts::{CacheStore, Transactions};

const WARNING_INTERVAL: Duration = Duration::from_secs(60);

/// One named cache, which [`CacheManager`](crate::CacheManager) hands out. Its clones are the same cache.
#[derive(Clone)]
pub struct Cache(pub(crate) Arc<State>);

pub(crate) struct State {
    pub(crate) name: String,
    pub(crate) limits: Limits,
    pub(crate) memory: moka::sync::Cache<String, Entry>,
    pub(crate) store: Option<Arc<dyn CacheStore>>,
    pub(crate) transactions: Option<Arc<dyn Transactions>>,
    pub(crate) slots: Slots,
    /// Clearing excludes the writers of single keys.
    pub(crate) clearing: RwLock<()>,
    pub(crate) uncommitted_clears: AtomicUsize,
    /// The store has missed a change, so none of its entries can be trusted until it is cleared.
    pub(crate) is_doubtful: AtomicBool,
    pub(crate) hits: AtomicU64,
    pub(crate) misses: AtomicU64,
    store_failures: AtomicU64,
    warned: Mutex<HashMap<&'static str, Instant>>,
}

/// What a cache has done in this process since it started.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CacheStats {
    /// The calls that were answered without running the method.
    pub hits: u64,
    /// The calls that found no entry, and ran the method.
    pub misses: u64,
    /// The entries in this process's memory. Those in a store are not counted.
    pub size: u64,
    /// The requests to the store that failed.
    pub store_failures: u64,
}

impl Cache {
    pub(crate) fn new(
        name: String,
        limits: Limits,
        store: Option<Arc<dyn CacheStore>>,
        transactions: Option<Arc<dyn Transactions>>,
    ) -> Self {
        // Moka's default policy turns new entries away from a full cache, which would undo a put.
        let mut memory = moka::sync::Cache::builder().max_capacity(limits.size).eviction_policy(EvictionPolicy::lru());
        if let Some(time) = limits.time_to_live {
            memory = memory.time_to_live(time);
        }
        if let Some(time) = limits.time_to_idle {
            memory = memory.time_to_idle(time);
        }
        Self(Arc::new(State {
            name,
            limits,
            memory: memory.build(),
            store,
            transactions,
            slots: Slots::default(),
            clearing: RwLock::default(),
            uncommitted_clears: AtomicUsize::default(),
            is_doubtful: AtomicBool::default(),
            hits: AtomicU64::default(),
            misses: AtomicU64::default(),
            store_failures: AtomicU64::default(),
            warned: Mutex::default(),
        }))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether its entries go to a [`CacheStore`], except those of `local` methods.
    pub fn is_shared(&self) -> bool {
        self.0.store.is_some()
    }

    /// Its figures.
    pub fn stats(&self) -> CacheStats {
        let State { memory, hits, misses, store_failures, .. } = &*self.0;
        memory.run_pending_tasks();
        CacheStats {
            hits: hits.load(Relaxed),
            misses: misses.load(Relaxed),
            size: memory.entry_count(),
            store_failures: store_failures.load(Relaxed),
        }
    }

    /// Removes the entry of a key, which is a tuple for several arguments. Inside a transaction, that happens at the commit.
    ///
    /// # Errors
    /// If the store fails.
    pub async fn evict<K: Serialize + ?Sized>(&self, of: &K) -> Result<()> {
        match key(of) {
            Target::Key(key) => Change::of_key(self, &key).submit(None).await,
            _ => Ok(()),
        }
    }

    /// Removes every entry. Inside a transaction, that happens at the commit.
    ///
    /// # Errors
    /// If the store fails.
    pub async fn clear(&self) -> Result<()> {
        Change::of_all(self).submit(None).await
    }

    pub(crate) fn is_in_transaction(&self) -> bool {
        self.0.transactions.as_ref().is_some_and(|transactions| transactions.is_active())
    }

    pub(crate) fn store_failed(&self, error: &vesna::Error) {
        self.0.store_failures.fetch_add(1, Relaxed);
        self.warn("store", format_args!("cannot use its store, so its methods run uncached: {error:#}"));
    }

    /// Logs each kind of trouble once a minute. Keys and values are never logged, since they may be secrets.
    pub(crate) fn warn(&self, kind: &'static str, problem: fmt::Arguments<'_>) {
        let mut warned = lock(&self.0.warned);
        if warned.get(kind).is_none_or(|last| last.elapsed() >= WARNING_INTERVAL) {
            warned.insert(kind, Instant::now());
            drop(warned);
            let problem = problem.to_string();
            tracing::warn!("The cache `{}` {}", self.name(), vesna::config::redact(&problem));
        }
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cache").field(&self.name()).finish()
    }
}
