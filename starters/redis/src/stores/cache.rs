//! A cache's entry is a string: `v1:`, and then its bytes.

use super::known;
use crate::Redis;
use crate::values::millis;
use redis::cmd;
use std::sync::Arc;
use std::time::Duration;
use vesna::{Result, async_trait};
use vesna_contracts::CacheStore;

const VERSION: &[u8] = b"v1:";

const PUT: &str = "
if redis.call('EXISTS', KEYS[1]) == 1 and redis.pcall('GETRANGE', KEYS[1], 0, 2) ~= 'v1:' then return -1 end
if ARGV[2] then redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) else redis.call('SET', KEYS[1], ARGV[1]) end
return 1";

pub(crate) struct RedisCacheStore {
    pub(crate) redis: Arc<Redis>,
    pub(crate) prefix: String,
}

impl RedisCacheStore {
    /// The name is left without a colon, so that the keys of `a` do not include those of `a::b`.
    fn key(&self, cache: &str, key: &str) -> String {
        format!("{}{}::{key}", self.prefix, cache.replace('%', "%25").replace(':', "%3A"))
    }
}

#[async_trait]
impl CacheStore for RedisCacheStore {
    async fn get(&self, cache: &str, key: &str) -> Result<Option<Vec<u8>>> {
        let record: Option<Vec<u8>> = self.redis.command(cmd("GET").arg(self.key(cache, key))).await?;
        Ok(record.and_then(|record| record.strip_prefix(VERSION).map(<[u8]>::to_vec)))
    }

    async fn put(&self, cache: &str, key: &str, value: &[u8], time_to_live: Option<Duration>) -> Result<()> {
        let (key, record) = (self.key(cache, key), [VERSION, value].concat());
        known(self.redis.script(PUT, &[&key], (record, time_to_live.map(millis))).await?, &key)?;
        Ok(())
    }

    /// An entry of any version goes, or a newer instance would keep serving what is stale.
    async fn evict(&self, cache: &str, key: &str) -> Result<()> {
        self.redis.delete(&self.key(cache, key)).await?;
        Ok(())
    }

    async fn clear(&self, cache: &str) -> Result<()> {
        let mut pattern = String::new();
        for sign in self.key(cache, "").chars() {
            pattern.extend(r"\*?[]".contains(sign).then_some('\\').into_iter().chain([sign]));
        }
        Ok(self.redis.delete_matching(&(pattern + "*")).await?)
    }
}
