//! Entries in a shared store.

use crate::fakes::Store;
use crate::shop::{SECOND, Shop, application, run};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use tokio::time::sleep;
use vesna::Application;
use vesna_harness::Log;
use vesna_starter_cache::prelude::*;

impl Shop {
    #[cacheable("grid")]
    async fn grid(&self) -> HashMap<(u8, u8), u32> {
        HashMap::from([((0, 0), self.load())])
    }
}

fn shared() -> (Arc<Store>, Application) {
    let store = Arc::new(Store::default());
    (Arc::clone(&store), application().register(store.bean()))
}

#[tokio::test(start_paused = true)]
async fn instances_share_versioned_json() {
    let (store, application) = shared();
    run(application.clone(), async |shop| assert_eq!(shop.of("a").await, Some(1))).await;
    run(application, async |shop| assert_eq!((shop.of("a").await, shop.loads()), (Some(1), 0))).await;
    let (json, time) = store.entries.lock().unwrap()[&("prices".into(), "\"a\"".into())].clone();
    let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
    assert_eq!((&json["format"], &json["value"][0], time), (&1.into(), &1.into(), Some(3600 * SECOND)));
}

#[tokio::test(start_paused = true)]
async fn keys_set_what_is_stored_and_for_how_long() {
    let (all, own) = ("spring.cache.redis.time-to-live", "vesna.cache.caches.prices.time-to-live");
    for (properties, expected) in [
        (vec![(all, "5s")], vec![Some(5 * SECOND); 2]),
        (vec![(all, "5s"), (own, "7s")], vec![Some(7 * SECOND); 2]),
        (vec![(all, "0"), ("vesna.cache.redis.cache-null-values", "false")], vec![None]),
        (vec![("vesna.cache.type", "caffeine")], vec![]),
    ] {
        let (store, application) = shared();
        let application =
            properties.iter().fold(application, |application, (key, value)| application.property(*key, *value));
        run(application, async |shop| assert_eq!((shop.of("a").await, shop.of("b").await), (Some(1), None))).await;
        assert_eq!(Vec::from_iter(store.entries.lock().unwrap().values().map(|(_, time)| *time)), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn an_entry_that_cannot_be_read_is_a_miss_and_is_replaced() {
    let (store, application) = shared();
    run(application, async |shop| {
        shop.of("a").await;
        for (good, bad) in [("[1]", "[\"one\"]"), ("\"format\":1", "\"format\":2"), ("u32", "i64"), ("{", "\0")] {
            for (bytes, _) in store.entries.lock().unwrap().values_mut() {
                *bytes = String::from_utf8_lossy(bytes).replace(good, bad).into();
            }
            let loads = shop.loads();
            assert_eq!((shop.of("a").await, shop.of("a").await, shop.loads()), (Some(1), Some(1), loads + 1));
        }
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn reads_fall_through_a_failing_store_with_a_warning_a_minute() {
    let ((store, application), (log, _guard)) = (shared(), Log::record());
    run(application, async |shop| {
        store.is_down.store(true, SeqCst);
        for call in [(); 10].map(|()| shop.ask("a")) {
            assert_eq!(call.await.unwrap().unwrap(), Some(1));
        }
        assert_eq!((shop.loads(), log.count("connection refused")), (1, 1));
        sleep(60 * SECOND).await;
        assert_eq!((shop.of("a").await, shop.loads(), log.count("connection refused")), (Some(1), 2, 2));
        assert_eq!(shop.caches.get("prices").unwrap().stats().store_failures, 11);
        store.is_down.store(false, SeqCst);
        assert_eq!((shop.of("a").await, shop.of("a").await, shop.loads()), (Some(1), Some(1), 3));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn an_eviction_that_the_store_missed_is_made_good() {
    let (store, application) = shared();
    run(application, async |shop| {
        shop.of("a").await;
        store.is_down.store(true, SeqCst);
        shop.change("a", 2).await.unwrap();
        assert!(shop.caches.get("prices").unwrap().clear().await.is_err());
        store.is_down.store(false, SeqCst);
        assert_eq!((shop.of("a").await, shop.of("a").await, shop.loads()), (Some(2), Some(2), 2));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn an_eviction_follows_a_write_that_is_on_its_way() {
    let (store, application) = shared();
    run(application, async |shop| {
        store.puts_slowly.store(true, SeqCst);
        let _stale = shop.ask("a");
        sleep(2 * SECOND).await;
        shop.change("a", 2).await.unwrap();
        sleep(60 * SECOND).await;
        assert_eq!(shop.of("a").await, Some(2));
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_value_that_json_cannot_hold_is_returned_and_reported() {
    let (log, _guard) = Log::record();
    run(shared().1, async |shop| assert_eq!([shop.grid().await[&(0, 0)], shop.grid().await[&(0, 0)]], [1, 2])).await;
    assert_eq!(log.count("cannot write a value of `Shop::grid`"), 1);
}

#[tokio::test(start_paused = true)]
async fn a_missed_eviction_is_made_good_without_a_reader() {
    let (store, application) = shared();
    run(application, async |shop| {
        use vesna_starter_cache::CacheStore;
        store.put("prices", "stale", b"1", None).await.unwrap();
        store.is_down.store(true, SeqCst);
        shop.change("a", 2).await.unwrap();
        sleep(5 * SECOND).await;
        store.is_down.store(false, SeqCst);
        sleep(5 * SECOND).await;
        assert_eq!(store.get("prices", "stale").await.unwrap(), None);
    })
    .await;
}
