//! The cache manager as a default, and the checks of `--check`.

use crate::CacheManager;
use crate::advice::VESNA_CACHES;
use crate::monitoring::CacheMonitor;
use crate::properties::{CacheProperties, PREFIX};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Key, Plan};
use vesna_contracts::{CacheStore, ManagementEndpoint, MetricSource, Transactions};

/// Provides the [`CacheManager`].
#[derive(Clone, Copy, Debug)]
pub struct CacheAutoConfiguration;

#[auto_configuration]
impl CacheAutoConfiguration {
    #[bean(when = missing_bean::<CacheManager>())]
    fn cache_manager(
        environment: Environment,
        // So that the plan binds them, and reports their faults with all others.
        _properties: Arc<CacheProperties>,
        store: Option<Arc<dyn CacheStore>>,
        transactions: Option<Arc<dyn Transactions>>,
    ) -> Result<CacheManager, Failure> {
        CacheManager::new(&environment, store, transactions)
    }

    #[bean(on_demand, provides = [dyn ManagementEndpoint, dyn MetricSource])]
    fn cache_monitor(manager: Arc<CacheManager>) -> CacheMonitor {
        CacheMonitor(manager)
    }
}

#[vesna::hook(validator)]
fn check_caches(plan: &Plan) -> Result<(), Failure> {
    let Some(manager) = plan.resolve(&Key::of::<CacheManager>()) else { return Ok(()) };
    let environment = plan.environment();
    // Properties that do not bind are reported by the bean that needs them.
    let Ok(properties) = environment.bind::<CacheProperties>(PREFIX) else { return Ok(()) };
    // An application's own manager may have a store that is no bean.
    let is_default = manager.configuration().is_some_and(|configuration| configuration.is_auto());
    properties.check(environment, !is_default || plan.providing(&Key::of::<dyn CacheStore>()).next().is_some())?;

    let allowed = &properties.cache_names;
    let methods = plan.beans().flat_map(|bean| bean.advised_by()).map(|(method, _)| method);
    let methods: Vec<_> = methods.filter(|_| !allowed.is_empty()).collect();
    let unlisted = VESNA_CACHES.iter().filter(|declared| !allowed.iter().any(|name| name == declared.cache));
    let mut unlisted: Vec<_> = unlisted.collect();
    unlisted.sort_by_key(|declared| (&declared.location, declared.cache));
    Failure::check(unlisted.into_iter().filter_map(|declared| {
        let method = methods.iter().find(|method| *method.location() == declared.location)?;
        Some(Fault::new(
            FaultKind::Property,
            format!(
                "The method `{method}` ({}) uses the cache `{}`, and vesna.cache.cache-names allows only {}.",
                declared.location,
                declared.cache,
                allowed.join(", ")
            ),
            "Correct the name, or add it to vesna.cache.cache-names.",
        ))
    }))
}
