//! The bean that most tests call.

use crate::fakes::{FakeTransactions, Store};
use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use vesna::prelude::*;
use vesna::{Result, ensure};
use vesna_contracts::Transactions;
use vesna_starter_cache::prelude::*;

pub(crate) const SECOND: Duration = Duration::from_secs(1);

#[component]
pub(crate) struct Shop {
    pub(crate) caches: Arc<CacheManager>,
    #[default]
    prices: Mutex<HashMap<String, u32>>,
    #[default]
    loads: AtomicU32,
    /// How many of the next calls fail.
    #[default]
    pub(crate) failures: AtomicU32,
}

impl Shop {
    /// Reads at once, and answers a second later.
    #[cacheable("prices")]
    pub(crate) async fn price(&self, isbn: &str) -> Result<Option<u32>> {
        self.load();
        let price = self.prices.lock().unwrap().get(isbn).copied();
        self.work().await.map(|()| price)
    }

    #[cache_put("prices", key = isbn)]
    pub(crate) async fn save(&self, isbn: String, price: u32) -> Result<u32> {
        self.set(&isbn, price);
        self.work().await.map(|()| price)
    }

    #[cache_evict("prices", key = isbn)]
    pub(crate) async fn change(&self, isbn: &str, price: u32) -> Result<()> {
        self.set(isbn, price);
        self.work().await
    }

    #[cache_evict("prices", all)]
    pub(crate) async fn forget(&self) {}

    async fn work(&self) -> Result<()> {
        tokio::time::sleep(SECOND).await;
        ensure!(self.failures.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_err(), "it is down");
        Ok(())
    }

    pub(crate) fn set(&self, isbn: &str, price: u32) {
        self.prices.lock().unwrap().insert(isbn.into(), price);
    }

    pub(crate) fn load(&self) -> u32 {
        self.loads.fetch_add(1, SeqCst) + 1
    }

    pub(crate) fn loads(&self) -> u32 {
        self.loads.load(SeqCst)
    }

    pub(crate) async fn of(&self, isbn: &str) -> Option<u32> {
        self.price(isbn).await.unwrap()
    }

    pub(crate) fn ask(self: &Arc<Self>, isbn: &'static str) -> tokio::task::JoinHandle<Result<Option<u32>>> {
        let shop = Arc::clone(self);
        vesna::spawn(async move { shop.price(isbn).await })
    }
}

pub(crate) fn application() -> Application {
    vesna::logging::capture();
    let transactions = Bean::instance(Arc::new(FakeTransactions) as Arc<dyn Transactions>);
    Application::isolated().component_discovery(Discovery::Off).register(Shop::bean()).register(transactions)
}

/// In the shop, "a" costs 1.
pub(crate) async fn run(application: Application, test: impl AsyncFnOnce(Arc<Shop>)) {
    let running = application.start().await.unwrap();
    let shop = running.get::<Shop>().await.unwrap();
    shop.set("a", 1);
    running.enter(test(shop)).await;
    running.stop().await;
}

/// In memory, and then with a store.
pub(crate) async fn both(test: impl AsyncFn(Arc<Shop>)) {
    run(application(), &test).await;
    run(application().register(Arc::new(Store::default()).bean()), &test).await;
}
