//! What other starters keep in Redis. Each record is one key, so each script is atomic on a cluster too.

mod cache;
mod job_lock;
mod rate_limit;
mod session;

pub(crate) use cache::RedisCacheStore;
pub(crate) use job_lock::RedisJobLock;
pub(crate) use rate_limit::RedisRateLimiter;
pub(crate) use session::RedisSessionStore;

use vesna::{Fault, FaultKind};

/// What a script answers for a record that it must leave alone.
const UNKNOWN: i64 = -1;

fn known(reply: i64, key: &str) -> Result<i64, Fault> {
    if reply != UNKNOWN {
        return Ok(reply);
    }
    Err(Fault::new(
        FaultKind::Other,
        format!("The Redis key {key:?} holds a record in a format that this version of Vesna does not know."),
        "Upgrade this instance, delete the key, or give this application a vesna.data.redis.namespace of its own.",
    ))
}
