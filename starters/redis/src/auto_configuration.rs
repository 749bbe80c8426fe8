//! The client and what instances share, as beans.

use crate::Redis;
use crate::broadcast::RedisBroadcast;
use crate::conditions::{KEY_PREFIX, OnRedisServer, OnRedisStore, USE_KEY_PREFIX, read};
use crate::health::RedisHealth;
use crate::properties::{PREFIX, RedisProperties, RedisSessionProperties, filled};
use crate::settings::Settings;
use crate::stores::{RedisCacheStore, RedisJobLock, RedisRateLimiter, RedisSessionStore};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, FaultKind, Plan};
use vesna_contracts::{Broadcast, CacheStore, HealthIndicator, JobLock, RateLimiter, SessionStore};

/// The [`Redis`] client and, once a server is configured, the stores of sessions, caches, rate limits and job locks.
#[derive(Clone, Copy, Debug)]
pub struct RedisAutoConfiguration;

#[auto_configuration(before = "WebFiltersAutoConfiguration")]
impl RedisAutoConfiguration {
    #[bean(when = [OnRedisServer, missing_bean::<Redis>()])]
    async fn redis(environment: Environment, properties: Arc<RedisProperties>) -> Result<Redis, Failure> {
        Redis::open(Settings::new(&properties, &environment, PREFIX)?).await
    }

    /// With no server named, only a bean that injects the client makes the application connect.
    #[bean(on_demand, when = [not(OnRedisServer), missing_bean::<Redis>()])]
    async fn local_redis(environment: Environment, properties: Arc<RedisProperties>) -> Result<Redis, Failure> {
        Redis::open(Settings::new(&properties, &environment, PREFIX)?).await
    }

    /// Not of `local_redis`, or linking an actuator would make the application connect.
    #[bean(provides = dyn HealthIndicator, on_demand, when = [bean::<Redis>(), missing_bean_named("local_redis")])]
    fn redis_health(redis: Arc<Redis>) -> RedisHealth {
        RedisHealth(redis)
    }

    #[bean(provides = dyn SessionStore, on_demand, when = [OnRedisStore::Sessions, missing_bean::<dyn SessionStore>()])]
    fn redis_session_store(
        environment: Environment,
        redis: Arc<Redis>,
        properties: Arc<RedisSessionProperties>,
    ) -> Result<RedisSessionStore, Fault> {
        let prefix = match filled(properties.namespace.as_ref()) {
            Some(namespace) => format!("{}:", namespace.trim_end_matches(':')),
            None => prefix(&environment, "session")?,
        };
        Ok(RedisSessionStore { redis, prefix })
    }

    #[bean(provides = dyn CacheStore, on_demand, when = [OnRedisStore::Caches, missing_bean::<dyn CacheStore>()])]
    fn redis_cache_store(environment: Environment, redis: Arc<Redis>) -> Result<RedisCacheStore, Fault> {
        Ok(RedisCacheStore { redis, prefix: cache_prefix(&environment)? })
    }

    #[bean(provides = dyn RateLimiter, on_demand, when = [OnRedisStore::RateLimits, missing_bean::<dyn RateLimiter>()])]
    fn redis_rate_limiter(environment: Environment, redis: Arc<Redis>) -> Result<RedisRateLimiter, Fault> {
        Ok(RedisRateLimiter { redis, prefix: prefix(&environment, "rate-limit")? })
    }

    #[bean(provides = dyn JobLock, on_demand, when = [OnRedisStore::JobLocks, missing_bean::<dyn JobLock>()])]
    fn redis_job_lock(environment: Environment, redis: Arc<Redis>) -> Result<RedisJobLock, Fault> {
        Ok(RedisJobLock { redis, prefix: prefix(&environment, "job")? })
    }

    #[bean(provides = dyn Broadcast, on_demand, when = [OnRedisStore::Broadcasts, missing_bean::<dyn Broadcast>()])]
    fn redis_broadcast(environment: Environment, redis: Arc<Redis>) -> Result<RedisBroadcast, Fault> {
        Ok(RedisBroadcast { redis, prefix: prefix(&environment, "broadcast")? })
    }
}

fn prefix(environment: &Environment, kind: &str) -> Result<String, Fault> {
    for key in ["vesna.data.redis.namespace", "vesna.application.name"] {
        if let Some(namespace) = filled(read::<Option<String>>(environment, key)?.as_ref()) {
            return Ok(format!("{}:{kind}:", namespace.trim_end_matches(':')));
        }
    }
    Ok(format!("vesna:{kind}:"))
}

fn cache_prefix(environment: &Environment) -> Result<String, Fault> {
    let own = read::<Option<String>>(environment, KEY_PREFIX)?;
    match (read(environment, USE_KEY_PREFIX)?, filled(own.as_ref())) {
        (Some(false), _) => Ok(String::new()),
        (_, Some(own)) => Ok(own.to_owned()),
        (_, None) => prefix(environment, "cache"),
    }
}

/// Finds for `--check` what the constructors would, short of connecting.
#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    let (environment, has) = (plan.environment(), |bean| plan.bean(bean).is_some());
    let mut faults = Vec::new();
    if (has("redis") || has("local_redis"))
        && let Ok(properties) = environment.bind::<RedisProperties>(PREFIX)
        && let Err(failure) = Settings::new(&properties, environment, PREFIX)
    {
        faults.extend_from_slice(failure.faults());
    }
    if has("redis_cache_store") {
        faults.extend(cache_prefix(environment).err());
    }
    let stores = [
        ("redis_session_store", OnRedisStore::Sessions),
        ("redis_cache_store", OnRedisStore::Caches),
        ("redis_rate_limiter", OnRedisStore::RateLimits),
        ("redis_job_lock", OnRedisStore::JobLocks),
        ("redis_broadcast", OnRedisStore::Broadcasts),
    ];
    // A server on each instance's own machine would share nothing, and nobody would notice.
    faults.extend(stores.iter().filter(|(bean, _)| has("local_redis") && has(bean)).map(|(_, store)| {
        Fault::new(
            FaultKind::Property,
            format!("{} asks for Redis, and no server is configured.", store.key()),
            format!("Set {PREFIX}.url or {PREFIX}.host, or remove {}.", store.key()),
        )
    }));
    Failure::check(faults)
}
