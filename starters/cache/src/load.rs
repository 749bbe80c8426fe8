//! Answering a call from a cache, and loading once on a miss.

use crate::Cache;
use crate::slots::Loaded;
use crate::value::{Entry, Owner, Values};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use vesna::AdvisedMethod;

/// After so many loads that gave it nothing, a call stops queueing. A failing source would otherwise be tried by one
/// caller at a time, and the last would wait for all their timeouts.
const PATIENCE: u64 = 2;

tokio::task_local! {
    /// The caches and keys that the calling code is loading, for which it must not wait.
    static LOADING: Vec<(String, String)>;
}

enum Found<R> {
    Hit(R),
    Miss,
    NoStore,
}

pub(crate) struct Call<'a, R, T> {
    pub(crate) cache: &'a Cache,
    pub(crate) method: &'a AdvisedMethod,
    pub(crate) key: String,
    pub(crate) values: Values<R, T>,
    pub(crate) owner: Owner,
}

impl<R: Send, T: Clone + Send + Sync + 'static> Call<'_, R, T> {
    pub(crate) async fn answer(self, body: impl Future<Output = R> + Send) -> R {
        let state = &*self.cache.0;
        if self.cache.is_in_transaction() {
            return self.answer_in_transaction(body).await;
        }
        // Most calls end here, without a lock.
        if let Some(result) = state.memory.get(&self.key).and_then(|entry| self.values.read(&entry, self.owner)) {
            return self.hit(result);
        }

        let seat = state.slots.join(&self.key);
        let arrival = seat.loads.load(SeqCst);
        let can_write = match self.find().await {
            Found::Hit(result) => return self.hit(result),
            Found::Miss => true,
            Found::NoStore => false,
        };
        let mut loading = LOADING.try_with(Clone::clone).unwrap_or_default();
        let own = (state.name.clone(), self.key.clone());
        if loading.contains(&own) {
            return self.miss(body).await;
        }
        loading.push(own);

        let turn = seat.turn.lock().await;
        let version = seat.version.load(SeqCst);
        let loaded = turn.as_ref().filter(|loaded| loaded.number > arrival && loaded.version == version);
        if let Some(result) = loaded.and_then(|loaded| self.values.read(&loaded.entry, self.owner)) {
            return self.hit(result);
        }
        let mut turn = (seat.loads.load(SeqCst) - arrival < PATIENCE).then_some(turn);

        let result = LOADING.scope(loading, self.miss(body)).await;
        let value = (self.values.shape.open)(&result).filter(|value| self.values.keeps(*value));
        let entry = value.map(|value| Entry::new(value, self.owner));
        let content = value.and_then(|value| self.cache.content(self.method, &self.values, value, self.owner));
        if let Some(content) = content.filter(|_| can_write) {
            self.cache.fill(&seat, version, content).await;
        }
        let number = seat.loads.fetch_add(1, SeqCst) + 1;
        if let Some(turn) = &mut turn {
            **turn = entry.map(|entry| Loaded { entry, version, number });
        }
        result
    }

    /// What a transaction reads may be uncommitted, or a snapshot from before an eviction, so it is neither kept nor
    /// shared. Nor does it wait for another's load, which may need a lock or a connection that it holds.
    async fn answer_in_transaction(self, body: impl Future<Output = R> + Send) -> R {
        let state = &*self.cache.0;
        // The change may be this transaction's, which must see its own work.
        let changes = state.uncommitted_clears.load(SeqCst) + state.slots.join(&self.key).uncommitted.load(SeqCst);
        if changes == 0
            && let Found::Hit(result) = self.find().await
        {
            return self.hit(result);
        }
        self.miss(body).await
    }

    async fn find(&self) -> Found<R> {
        let (cache, method) = (self.cache, self.method);
        let found = match cache.0.store.as_ref().zip(self.values.codec.as_ref()) {
            None => cache.0.memory.get(&self.key).map(|entry| self.values.read(&entry, self.owner)),
            Some((store, codec)) => {
                if !cache.can_trust_store().await {
                    return Found::NoStore;
                }
                match store.get(cache.name(), &self.key).await {
                    Ok(bytes) => {
                        bytes.map(|bytes| (codec.decode)(&bytes, self.owner).and_then(self.values.shape.close))
                    }
                    Err(error) => {
                        cache.store_failed(&error);
                        return Found::NoStore;
                    }
                }
            }
        };
        if let Some(None) = found {
            let problem = format_args!(
                "has an entry that `{method}` ({}) cannot use, and loads it again. Either its type has changed, \
                 or another method has the same key and needs a cache of its own",
                method.location()
            );
            cache.warn("foreign", problem);
        }
        found.flatten().map_or(Found::Miss, Found::Hit)
    }

    fn hit(&self, result: R) -> R {
        self.cache.0.hits.fetch_add(1, Relaxed);
        result
    }

    fn miss<F>(&self, body: F) -> F {
        self.cache.0.misses.fetch_add(1, Relaxed);
        body
    }
}
