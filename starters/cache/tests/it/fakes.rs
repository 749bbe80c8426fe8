//! A store and transactions in memory.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use vesna::container::BoxFuture;
use vesna::{Bean, Result, async_trait, ensure};
use vesna_contracts::{CacheStore, Transactions};

type Entries = BTreeMap<(String, String), (Vec<u8>, Option<Duration>)>;

#[derive(Default)]
pub(crate) struct Store {
    pub(crate) entries: Mutex<Entries>,
    pub(crate) is_down: AtomicBool,
    pub(crate) puts_slowly: AtomicBool,
}

impl Store {
    pub(crate) fn bean(self: &Arc<Self>) -> Bean<dyn CacheStore> {
        Bean::instance(Arc::clone(self) as Arc<dyn CacheStore>)
    }

    fn reach(&self) -> Result<std::sync::MutexGuard<'_, Entries>> {
        ensure!(!self.is_down.load(SeqCst), "connection refused");
        Ok(self.entries.lock().unwrap())
    }
}

#[async_trait]
impl CacheStore for Store {
    async fn get(&self, cache: &str, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.reach()?.get(&(cache.into(), key.into())).map(|(bytes, _)| bytes.clone()))
    }

    async fn put(&self, cache: &str, key: &str, value: &[u8], time_to_live: Option<Duration>) -> Result<()> {
        if self.puts_slowly.load(SeqCst) {
            tokio::time::sleep(Duration::from_secs(10)).await;
        }
        self.reach()?.insert((cache.into(), key.into()), (value.into(), time_to_live));
        Ok(())
    }

    async fn evict(&self, cache: &str, key: &str) -> Result<()> {
        self.reach()?.remove(&(cache.into(), key.into()));
        Ok(())
    }

    async fn clear(&self, cache: &str) -> Result<()> {
        self.reach()?.retain(|(of, _), _| of != cache);
        Ok(())
    }
}

pub(crate) type Deferred = Vec<BoxFuture<'static, ()>>;

tokio::task_local! {
    static OPEN: Arc<Mutex<Deferred>>;
}

pub(crate) struct FakeTransactions;

impl Transactions for FakeTransactions {
    fn is_active(&self) -> bool {
        OPEN.try_with(|_| ()).is_ok()
    }

    fn after_commit(&self, work: BoxFuture<'static, ()>) -> Option<BoxFuture<'static, ()>> {
        let Ok(open) = OPEN.try_with(Arc::clone) else { return Some(work) };
        open.lock().unwrap().push(work);
        None
    }
}

/// Leaves the transaction open. Dropping the result rolls it back.
pub(crate) async fn begin(work: impl Future<Output = ()>) -> Deferred {
    let open = Arc::<Mutex<Deferred>>::default();
    OPEN.scope(Arc::clone(&open), work).await;
    std::mem::take(&mut open.lock().unwrap())
}

pub(crate) async fn commit(deferred: Deferred) {
    for work in deferred {
        work.await;
    }
}
