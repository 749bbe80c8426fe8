//! The `vesna.cache.*` properties.

use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::{Environment, Failure, Fault, properties};

pub(crate) const PREFIX: &str = "vesna.cache";
const DEFAULT_SIZE: u64 = 10_000;
/// Moka panics above a thousand years.
const MAX_TIME: Duration = Duration::from_secs(36_500 * 86_400);

#[properties(prefix = "vesna.cache")]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct CacheProperties {
    /// Where cache entries are kept: `redis` is the shared store, `moka`, `caffeine` and `simple` are memory, and `none`
    /// switches caching off. Unset means the shared store if there is one.
    pub(crate) r#type: Option<CacheType>,
    /// The caches that the methods of beans may use; unset means any.
    pub(crate) cache_names: Vec<String>,
    /// The limits of single caches, by name.
    pub(crate) caches: BTreeMap<String, OneCache>,
    caffeine: Caffeine,
    redis: Redis,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
pub(crate) enum CacheType {
    None,
    Moka,
    Caffeine,
    Simple,
    Redis,
}

#[properties(nested)]
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub(crate) struct OneCache {
    /// How many entries this cache keeps in memory; unset means what `vesna.cache.caffeine.spec` says.
    maximum_size: Option<u64>,
    /// How long an entry of this cache lasts after it was written, in memory or in the shared store; 0 is no limit.
    time_to_live: Option<Duration>,
    /// How long an entry of this cache lasts in memory after its last use; 0 is no limit.
    time_to_idle: Option<Duration>,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct Caffeine {
    /// The limits of every cache in memory, as in `maximumSize=500,expireAfterWrite=10m,expireAfterAccess=1m`; unset means
    /// 10,000 entries and no time limit.
    spec: Option<String>,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
struct Redis {
    /// How long a cache entry lasts in the shared store; 0 is no limit.
    time_to_live: Duration,
    /// Whether a method's `None` is cached in the shared store.
    cache_null_values: bool,
    /// Has no effect, because a cache's hits and misses are always counted.
    enable_statistics: Option<bool>,
}

impl Default for Redis {
    fn default() -> Self {
        Self { time_to_live: Duration::from_secs(3600), cache_null_values: true, enable_statistics: None }
    }
}

/// What holds for one cache.
pub(crate) struct Limits {
    pub(crate) size: u64,
    pub(crate) time_to_live: Option<Duration>,
    pub(crate) time_to_idle: Option<Duration>,
    pub(crate) time_in_store: Option<Duration>,
    pub(crate) stores_none: bool,
}

/// As relaxed as keys are, so that a variable can name any cache.
pub(crate) fn is_same_name(one: &str, other: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace(['-', '_', '.'], "");
    plain(one) == plain(other)
}

impl CacheProperties {
    pub(crate) fn check(&self, environment: &Environment, has_store: bool) -> Result<(), Failure> {
        let mut faults = Vec::from_iter(self.spec(environment).err());
        if self.r#type == Some(CacheType::Redis) && !has_store {
            let problem = "needs a shared store, and there is none: depend on vesna-starter-redis and set \
                           vesna.data.redis.host, or define a `dyn CacheStore` bean";
            faults.push(environment.fault_for("vesna.cache.type", problem));
        }
        let own = self.caches.iter().flat_map(|(name, one)| {
            [("time-to-live", one.time_to_live), ("time-to-idle", one.time_to_idle)]
                .map(|(key, time)| (format!("{PREFIX}.caches[{name}].{key}"), time))
        });
        let times = own.chain([(format!("{PREFIX}.redis.time-to-live"), Some(self.redis.time_to_live))]);
        for (key, _) in times.filter(|(_, time)| *time > Some(MAX_TIME)) {
            faults.push(environment.fault_for(&key, "must be at most 36500d; 0 is no limit"));
        }
        Failure::check(faults)
    }

    pub(crate) fn limits(&self, environment: &Environment, name: &str) -> Result<Limits, Fault> {
        let relaxed = || self.caches.iter().find(|(key, _)| is_same_name(key, name)).map(|(_, own)| own);
        let (all, own) = (self.spec(environment)?, self.caches.get(name).or_else(relaxed).copied().unwrap_or_default());
        let limit = |time: Duration| (!time.is_zero()).then_some(time);
        Ok(Limits {
            size: own.maximum_size.or(all.maximum_size).unwrap_or(DEFAULT_SIZE),
            time_to_live: own.time_to_live.map_or(all.time_to_live, limit),
            time_to_idle: own.time_to_idle.map_or(all.time_to_idle, limit),
            time_in_store: limit(own.time_to_live.unwrap_or(self.redis.time_to_live)),
            stores_none: self.redis.cache_null_values,
        })
    }

    /// Here a time of zero means what it does to Caffeine: entries expire at once.
    fn spec(&self, environment: &Environment) -> Result<OneCache, Fault> {
        let fault = |problem: String| environment.fault_for("vesna.cache.caffeine.spec", &problem);
        let mut limits = OneCache::default();
        for option in self.caffeine.spec.iter().flat_map(|spec| spec.split(',')) {
            let (name, value) = option.split_once('=').unwrap_or((option, ""));
            let (name, value) = (name.trim(), value.trim());
            let number = || value.parse().map_err(|_| fault(format!("needs a whole number after `{name}=`")));
            let time = || {
                let has_unit = value.ends_with(char::is_alphabetic);
                let time = environment.bind_template(value).ok().filter(|time| has_unit && *time <= MAX_TIME);
                time.ok_or_else(|| fault(format!("needs a time such as 30s or 10m after `{name}=`, up to 36500d")))
            };
            match name {
                "maximumSize" => limits.maximum_size = Some(number()?),
                "expireAfterWrite" => limits.time_to_live = Some(time()?),
                "expireAfterAccess" => limits.time_to_idle = Some(time()?),
                // Neither changes what a cache does.
                "initialCapacity" => _ = number()?,
                "recordStats" | "" => {}
                _ => {
                    return Err(fault(format!(
                        "has the option `{name}`, which is not supported; the options are maximumSize, \
                         expireAfterWrite, expireAfterAccess, initialCapacity and recordStats"
                    )));
                }
            }
        }
        Ok(limits)
    }
}
