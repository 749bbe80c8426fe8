//! Whether there is a server, and what moves to it.

use crate::properties::{PREFIX, filled};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use vesna::condition::{ConditionContext, Outcome};
use vesna::config::{Schema, Secret};
use vesna::{Condition, Environment, Fault};

/// Holds if a key names a server.
pub(crate) struct OnRedisServer;

impl Condition for OnRedisServer {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let environment = context.environment();
        let plain = ["host", "port", "sentinel.master", "sentinel.nodes", "sentinel.username", "cluster.nodes"];
        for name in ["url", "sentinel.password"].iter().chain(&plain) {
            let key = format!("{PREFIX}.{name}");
            let is_set = if plain.contains(name) {
                read::<Vec<String>>(environment, &key)?.iter().any(|text| filled(Some(text)).is_some())
            } else {
                filled(read::<Option<Secret<String>>>(environment, &key)?.as_ref().map(Secret::expose)).is_some()
            };
            if is_set {
                return Ok(Outcome::new(true, format!("property {key} is set")));
            }
        }
        Ok(Outcome::new(false, format!("none of url, host, port, sentinel.* and cluster.nodes is set under {PREFIX}")))
    }
}

/// Holds if its switch asks for Redis, or is unset while a key names a server.
#[derive(Clone, Copy)]
pub(crate) enum OnRedisStore {
    Sessions,
    Caches,
    RateLimits,
    JobLocks,
    Broadcasts,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
enum StoreType {
    Redis,
    None,
}

impl OnRedisStore {
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Sessions => "vesna.session.store-type",
            Self::Caches => "vesna.cache.type",
            Self::RateLimits => "vesna.data.redis.rate-limit.enabled",
            Self::JobLocks => "vesna.data.redis.job-lock.enabled",
            Self::Broadcasts => "vesna.data.redis.broadcast.enabled",
        }
    }

    fn is_wanted(self, environment: &Environment) -> Result<Option<bool>, Fault> {
        Ok(match self {
            Self::Sessions => read::<Option<StoreType>>(environment, self.key())?.map(|kind| kind == StoreType::Redis),
            // The cache starter knows which other values there are.
            Self::Caches => filled(read::<Option<String>>(environment, self.key())?.as_ref())
                .map(|kind| kind.eq_ignore_ascii_case("redis")),
            Self::RateLimits | Self::JobLocks | Self::Broadcasts => read(environment, self.key())?,
        })
    }
}

impl Condition for OnRedisStore {
    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        match self.is_wanted(context.environment())? {
            Some(true) => Ok(Outcome::new(true, format!("property {} asks for Redis", self.key()))),
            Some(false) => Ok(Outcome::new(false, format!("property {} rules Redis out", self.key()))),
            None => OnRedisServer.evaluate(context),
        }
    }

    fn describe(&self, schema: &mut Schema) {
        match self {
            Self::Sessions => schema.key::<StoreType>(
                self.key(),
                None,
                "Where sessions are kept, with `none` for memory; unset means Redis once a server is configured.",
            ),
            Self::Caches => {
                schema.key::<String>(
                    KEY_PREFIX,
                    None,
                    "What the Redis keys of caches begin with, before the cache's name; unset means \
                     `vesna.data.redis.namespace` and `:cache:`.",
                );
                schema.key::<bool>(
                    USE_KEY_PREFIX,
                    Some("true"),
                    "Whether the Redis keys of caches have a prefix. The cache's name is always part of them.",
                );
            }
            Self::RateLimits => schema.key::<bool>(
                self.key(),
                None,
                "Whether rate limits are counted in Redis; unset means that they are once a server is configured.",
            ),
            Self::Broadcasts => schema.key::<bool>(
                self.key(),
                None,
                "Whether broadcasts reach the other instances; unset means that they do once a server is configured.",
            ),
            Self::JobLocks => schema.key::<bool>(
                self.key(),
                None,
                "Whether job locks are kept in Redis; unset means that they are once a server is configured.",
            ),
        }
    }
}

// These two are read singly, since the rest of their prefix is the cache starter's.
pub(crate) const KEY_PREFIX: &str = "vesna.cache.redis.key-prefix";
pub(crate) const USE_KEY_PREFIX: &str = "vesna.cache.redis.use-key-prefix";

pub(crate) fn read<T: DeserializeOwned>(environment: &Environment, key: &str) -> Result<T, Fault> {
    environment.bind(key).map_err(|failure| failure.faults()[0].clone())
}
