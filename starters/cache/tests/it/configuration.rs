//! The starter by default, switched off, replaced and badly configured.

use crate::fakes::Store;
use crate::shop::{Shop, application, run};
use std::sync::Arc;
use std::time::Duration;
use vesna::prelude::*;
use vesna_harness::Log;
use vesna_starter_cache::{CacheAutoConfiguration, CacheManager, cacheable};
use vesna_starter_test::ContextRunner;

impl Shop {
    #[cacheable("small-numbers")]
    async fn small(&self, _number: u32) -> u32 {
        self.load()
    }
}

fn runner() -> ContextRunner {
    ContextRunner::of::<CacheAutoConfiguration>()
}

#[test]
fn by_default_caches_are_in_memory() {
    let manager = runner().property("spring.cache.cache-names", "one, two").start().bean::<CacheManager>();
    assert!(manager.is_enabled() && !manager.get("two").unwrap().is_shared());
}

#[tokio::test(start_paused = true)]
async fn switched_off_every_call_runs() {
    run(application().property("spring.cache.type", "NONE"), async |shop| {
        assert_eq!([shop.small(0).await, shop.small(0).await], [1, 2]);
    })
    .await;
}

#[test]
fn a_manager_of_ones_own_replaces_the_default() {
    let own = Bean::new(|environment: Environment| {
        Ok(Arc::new(CacheManager::new(&environment, Some(Arc::new(Store::default())), None)?))
    });
    let started = runner().property("vesna.cache.type", "redis").register(own).start();
    assert!(started.bean::<CacheManager>().get("prices").unwrap().is_shared());
}

#[test]
fn bad_properties_are_named() {
    for (key, value, problem) in [
        ("type", "hazelcast", "caffeine"),
        ("type", "redis", "vesna-starter-redis"),
        ("caffeine.spec", "maximumSize=many", "whole number"),
        ("caffeine.spec", "weakKeys", "`weakKeys`, which is not supported"),
        ("caffeine.spec", "expireAfterWrite=600", "such as 30s"),
        ("caffeine.spec", "expireAfterAccess=999999d", "up to 36500d"),
        ("caches.prices.time-to-live", "999999d", "at most 36500d"),
        ("caches.prices.maximum-size", "-1", "-1"),
        ("redis.time-to-live", "soon", "duration"),
    ] {
        let failure = runner().property(format!("vesna.cache.{key}"), value).failure();
        let text = failure.to_string();
        assert!(failure.faults().len() == 1 && text.contains(key) && text.contains(problem), "{text}");
    }
}

#[test]
fn a_cache_outside_the_listed_names_stops_start_up() {
    let failure = runner().register(Shop::bean()).property("vesna.cache.cache-names", "prices").failure().to_string();
    assert!(failure.contains("`Shop::small` (starters/cache/tests/it/configuration.rs:"), "{failure}");
    assert!(!failure.contains("`Shop::price`"), "{failure}");
}

#[tokio::test(start_paused = true)]
async fn limits_for_an_unknown_cache_draw_a_warning() {
    let (log, _guard) = Log::record();
    run(application().property("vesna.cache.caches.prizes.maximum-size", "1"), async |_| {}).await;
    assert_eq!(log.count("vesna.cache.caches.prizes has no effect"), 1);
}

#[tokio::test(start_paused = true)]
async fn a_cache_is_bounded() {
    let spec = application().property("spring.cache.caffeine.spec", "maximumSize=5, recordStats");
    let own = spec.clone().property("vesna.cache.caches.smallnumbers.maximum-size", "3");
    for (application, size) in [(application(), 10_000), (spec, 5), (own, 3)] {
        run(application, async |shop| {
            for number in 0..size + 20 {
                shop.small(number).await;
            }
            assert_eq!(shop.caches.get("small-numbers").unwrap().stats().size, u64::from(size));
        })
        .await;
    }
}

#[tokio::test]
async fn entries_expire() {
    for (key, value) in [
        ("caffeine.spec", "expireAfterWrite=10ms"),
        ("caffeine.spec", "expireAfterAccess=10ms"),
        ("caches.small-numbers.time-to-live", "10ms"),
        ("caches.small-numbers.time-to-idle", "10ms"),
    ] {
        run(application().property(format!("vesna.cache.{key}"), value), async |shop| {
            shop.small(0).await;
            // Moka has a clock of its own, which cannot be paused.
            tokio::time::sleep(Duration::from_millis(30)).await;
            assert_eq!(shop.small(0).await, 2, "{key}");
        })
        .await;
    }
}
