//! All the caches of an application.

use crate::Cache;
use crate::advice::VESNA_CACHES;
use crate::properties::{CacheProperties, CacheType, PREFIX, is_same_name};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use vesna::{Environment, Failure, tracing};
use vesna_contracts::{CacheStore, Transactions};

/// The caches that methods or `vesna.cache.cache-names` name. It is the advice behind the attributes.
#[derive(Debug)]
pub struct CacheManager {
    caches: BTreeMap<String, Cache>,
    is_enabled: bool,
}

impl CacheManager {
    /// Makes the caches by the properties under `vesna.cache`. Without a store, their entries stay in memory.
    ///
    /// # Errors
    /// If a property is not valid.
    pub fn new(
        environment: &Environment,
        store: Option<Arc<dyn CacheStore>>,
        transactions: Option<Arc<dyn Transactions>>,
    ) -> Result<Self, Failure> {
        let properties: CacheProperties = environment.bind(PREFIX)?;
        properties.check(environment, store.is_some())?;
        let store = store.filter(|_| matches!(properties.r#type, None | Some(CacheType::Redis)));
        let is_enabled = properties.r#type != Some(CacheType::None);

        let declared = VESNA_CACHES.iter().map(|declared| declared.cache);
        let names: BTreeSet<&str> = declared.chain(properties.cache_names.iter().map(String::as_str)).collect();
        let listed = Vec::from_iter(names.iter().copied()).join(", ");
        for unknown in properties.caches.keys().filter(|key| !names.iter().any(|name| is_same_name(key, name))) {
            tracing::warn!(
                "{PREFIX}.caches.{unknown} has no effect, because no cache has that name. There are: {listed}"
            );
        }
        if is_enabled && !names.is_empty() {
            tracing::info!("Caching in {}: {listed}", if store.is_some() { "the shared store" } else { "memory" });
        }
        let caches = names.into_iter().map(|name| {
            let limits = properties.limits(environment, name)?;
            Ok((name.to_owned(), Cache::new(name.to_owned(), limits, store.clone(), transactions.clone())))
        });
        Ok(Self { caches: caches.collect::<Result<_, Failure>>()?, is_enabled })
    }

    /// `false` under `vesna.cache.type=none`, where the caches stay empty.
    pub fn is_enabled(&self) -> bool {
        self.is_enabled
    }

    /// The caches, by name.
    pub fn caches(&self) -> impl Iterator<Item = &Cache> {
        self.caches.values()
    }

    /// The cache of a name.
    pub fn get(&self, name: &str) -> Option<&Cache> {
        self.caches.get(name)
    }
}
