//! Everything that writes to a cache.
//!
//! Each write runs in a task of its own. Were it cancelled with its caller, an eviction could be lost, or a request to the
//! store could land after the one that was meant to follow it.

use crate::Cache;
use crate::slots::Seat;
use crate::value::{Entry, Owner, Values};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use tokio::runtime::Handle;
use vesna::container::BoxFuture;
use vesna::{AdvisedMethod, Result};

/// A value in the form of the place where it goes.
pub(crate) enum Content {
    Memory(Entry),
    Store(Vec<u8>),
}

impl Cache {
    /// `None` if the value is not to be kept, or cannot be.
    pub(crate) fn content<R, T: Clone + Send + Sync + 'static>(
        &self,
        method: &AdvisedMethod,
        values: &Values<R, T>,
        value: Option<&T>,
        owner: Owner,
    ) -> Option<Content> {
        if !values.keeps(value) {
            return None;
        }
        let Some(codec) = values.codec.as_ref().filter(|_| self.is_shared()) else {
            return Some(Content::Memory(Entry::new(value, owner)));
        };
        if value.is_none() && !self.0.limits.stores_none {
            return None;
        }
        let unwritable = |error: &serde_json::Error| {
            let (place, remedy) = (method.location(), "Change the type, or add the option `local`");
            self.warn("json", format_args!("cannot write a value of `{method}` ({place}) as JSON: {error}. {remedy}"));
        };
        (codec.encode)(value, owner).inspect_err(unwritable).ok().map(Content::Store)
    }

    /// Keeps a loaded value, unless its key has changed since that version.
    pub(crate) async fn fill(&self, seat: &Seat, version: u64, content: Content) {
        let (cache, seat) = (self.clone(), seat.clone());
        let write = async move {
            let _locks = (cache.0.clearing.read().await, seat.writing.lock().await);
            if seat.version.load(SeqCst) != version {
                return;
            }
            match content {
                Content::Memory(entry) => cache.remember(&seat.key, entry),
                Content::Store(bytes) => {
                    cache.write(&seat.key, Some(&bytes)).await.unwrap_or_else(|error| cache.store_failed(&error));
                }
            }
        };
        // It fails only if the store panics or the runtime ends, and the caller has its value anyway.
        let _ = vesna::spawn(write).await;
    }

    fn remember(&self, key: &str, entry: Entry) {
        // Moka renews an entry's times before it swaps the value, which for a moment revives one that was cleared.
        self.0.memory.invalidate(key);
        self.0.memory.insert(key.to_owned(), entry);
    }

    async fn write(&self, key: &str, bytes: Option<&[u8]>) -> Result<()> {
        match (&self.0.store, bytes) {
            (Some(store), Some(bytes)) => store.put(self.name(), key, bytes, self.0.limits.time_in_store).await,
            (Some(store), None) => store.evict(self.name(), key).await,
            (None, _) => Ok(()),
        }
    }

    /// Other instances read the stale entry, so the clearing cannot wait for a reader here.
    async fn make_good(self) {
        loop {
            tokio::time::sleep(std::time::Duration::from_secs(1)).await;
            if self.can_trust_store().await {
                return;
            }
        }
    }

    /// Clears a store that has missed a change. One caller tries, and the others do not wait for it.
    pub(crate) async fn can_trust_store(&self) -> bool {
        if !self.0.is_doubtful.load(SeqCst) {
            return true;
        }
        let (Some(store), Ok(_clearing)) = (&self.0.store, self.0.clearing.try_write()) else { return false };
        let is_cleared = store.clear(self.name()).await.inspect_err(|error| self.store_failed(error)).is_ok();
        self.0.is_doubtful.store(!is_cleared, SeqCst);
        is_cleared
    }
}

/// A put or an eviction, from before its method runs.
pub(crate) struct Change {
    cache: Cache,
    /// With the version at the beginning. `None` is every key.
    key: Option<(Seat, u64)>,
}

impl Change {
    pub(crate) fn of_key(cache: &Cache, key: &str) -> Self {
        let seat = cache.0.slots.join(key);
        let version = seat.version.load(SeqCst);
        Self { cache: cache.clone(), key: Some((seat, version)) }
    }

    pub(crate) fn of_all(cache: &Cache) -> Self {
        Self { cache: cache.clone(), key: None }
    }

    /// Runs the method. One that is cancelled or panics may have done its work, so its entries are then removed.
    pub(crate) async fn around<R>(&self, body: impl Future<Output = R>) -> R {
        struct Interrupted<'a>(&'a Change);

        impl Drop for Interrupted<'_> {
            fn drop(&mut self) {
                if let (Ok(runtime), Some(work)) = (Handle::try_current(), self.0.copy().defer(None)) {
                    runtime.spawn(work);
                }
            }
        }

        let interrupted = Interrupted(self);
        let result = body.await;
        std::mem::forget(interrupted);
        result
    }

    /// Sets the entry, or with `None` removes it: now, or at the commit of the caller's transaction.
    pub(crate) async fn submit(self, content: Option<Content>) -> Result<()> {
        if !self.cache.is_in_transaction() {
            return vesna::spawn(self.apply(content)).await?;
        }
        if let Some(work) = self.defer(content) {
            work.await;
        }
        Ok(())
    }

    /// Hands the change to the caller's transaction, or gives it back if there is none.
    fn defer(self, content: Option<Content>) -> Option<BoxFuture<'static, ()>> {
        let (transactions, waiting) = (self.cache.0.transactions.clone(), Uncommitted::new(self.copy()));
        let work = Box::pin(async move {
            // A failure has been logged, and nobody is left to be told.
            let _ = vesna::spawn(self.apply(content)).await;
            drop(waiting);
        });
        match transactions {
            Some(transactions) => transactions.after_commit(work),
            None => Some(work),
        }
    }

    fn copy(&self) -> Self {
        Self { cache: self.cache.clone(), key: self.key.clone() }
    }

    async fn apply(self, content: Option<Content>) -> Result<()> {
        let (cache, state) = (&self.cache, &*self.cache.0);
        let missed = |error: &vesna::Error| {
            if !state.is_doubtful.swap(true, SeqCst) {
                vesna::spawn(cache.clone().make_good());
            }
            cache.store_failed(error);
        };
        let Some((seat, version)) = &self.key else {
            let _clearing = state.clearing.write().await;
            state.slots.outdate_all();
            state.memory.invalidate_all();
            let Some(store) = &state.store else { return Ok(()) };
            return store.clear(&state.name).await.inspect_err(missed);
        };
        let _locks = (state.clearing.read().await, seat.writing.lock().await);
        // Of two changes that overlap, nobody knows which was the later, so the next reader loads.
        let is_alone = seat.version.fetch_add(1, SeqCst) == *version;
        let mut bytes = None;
        match content.filter(|_| is_alone) {
            Some(Content::Memory(entry)) => cache.remember(&seat.key, entry),
            Some(Content::Store(json)) => {
                state.memory.invalidate(&seat.key);
                bytes = Some(json);
            }
            None => state.memory.invalidate(&seat.key),
        }
        cache.write(&seat.key, bytes.as_deref()).await.inspect_err(missed)
    }
}

/// Counts a change until its transaction has ended, either way.
struct Uncommitted(Change);

impl Uncommitted {
    fn new(change: Change) -> Self {
        let waiting = Self(change);
        waiting.count().fetch_add(1, SeqCst);
        waiting
    }

    fn count(&self) -> &AtomicUsize {
        self.0.key.as_ref().map_or(&self.0.cache.0.uncommitted_clears, |(seat, _)| &seat.uncommitted)
    }
}

impl Drop for Uncommitted {
    fn drop(&mut self) {
        self.count().fetch_sub(1, SeqCst);
    }
}
