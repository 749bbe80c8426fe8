//! The `caches` endpoint and the caches' figures, for an actuator.

use crate::{Cache, CacheManager};
use std::sync::Arc;
use vesna::{Result, async_trait};
use vesna_contracts::{Call, ManagementEndpoint, MetricSource, Reply, Sample, Value, json};

/// Spring's name for the one manager.
const MANAGER: &str = "cacheManager";

pub(crate) struct CacheMonitor(pub(crate) Arc<CacheManager>);

fn target(cache: &Cache) -> &'static str {
    if cache.is_shared() { "shared store" } else { "memory" }
}

#[async_trait]
impl ManagementEndpoint for CacheMonitor {
    fn id(&self) -> &str {
        "caches"
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        let Some(name) = &call.selector else {
            let caches = self.0.caches().map(|cache| (cache.name(), json!({ "target": target(cache) })));
            return Ok(json!({ "cacheManagers": { MANAGER: { "caches": Value::from_iter(caches) } } }).into());
        };
        Ok(self
            .0
            .get(name)
            .map(|cache| json!({ "name": name, "cacheManager": MANAGER, "target": target(cache) }))
            .into())
    }

    async fn delete(&self, call: &Call) -> Result<Reply> {
        let is_chosen = |cache: &&Cache| call.selector.as_ref().is_none_or(|name| name == cache.name());
        let chosen = Vec::from_iter(self.0.caches().filter(is_chosen));
        for cache in &chosen {
            cache.clear().await?;
        }
        Ok(if chosen.is_empty() && call.selector.is_some() { Reply::NotFound } else { Reply::Done })
    }
}

impl MetricSource for CacheMonitor {
    fn samples(&self) -> Vec<Sample> {
        let samples = self.0.caches().flat_map(|cache| {
            let stats = cache.stats();
            let gets = |result, count| {
                Sample::counter("cache.gets", count as f64).described("Look-ups in a cache").tag("result", result)
            };
            let samples = [
                gets("hit", stats.hits),
                gets("miss", stats.misses),
                Sample::gauge("cache.size", stats.size as f64).described("Entries in this process's memory"),
                Sample::counter("cache.store.failures", stats.store_failures as f64)
                    .described("Requests to the shared store that failed"),
            ];
            samples.map(|sample| sample.tag("cache", cache.name()).tag("cache.manager", MANAGER))
        });
        samples.collect()
    }
}
