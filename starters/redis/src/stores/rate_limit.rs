//! A client's count is a string: `v1:`, and the microsecond at which it has its whole allowance again.

use super::known;
use crate::Redis;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;
use vesna::{Result, async_trait};
use vesna_contracts::RateLimiter;

const YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// Takes the microseconds that one request and the whole allowance are worth, and gives those to wait.
const TAKE: &str = "
local time = redis.call('TIME')
local now = time[1] * 1000000 + time[2]
local rested, record = now, redis.pcall('GET', KEYS[1])
if record then
  local stored = type(record) == 'string' and string.match(record, '^v1:(%d+)$')
  if not stored then return -1 end
  rested = math.max(now, tonumber(stored))
end
rested = rested + ARGV[1]
local wait = rested - now - ARGV[2]
if wait > 0 then return wait end
local life = string.format('%.0f', math.ceil((rested - now) / 1000) + 1)
redis.call('SET', KEYS[1], string.format('v1:%.0f', rested), 'PX', life)
return 0";

pub(crate) struct RedisRateLimiter {
    pub(crate) redis: Arc<Redis>,
    pub(crate) prefix: String,
}

#[async_trait]
impl RateLimiter for RedisRateLimiter {
    async fn take(&self, key: &str, requests: NonZeroU32, period: Duration) -> Result<Option<Duration>> {
        // The same bounds as in memory.
        let period = if period.is_zero() { YEAR } else { period.min(YEAR) };
        let one = ((period / requests.get()).as_micros() as u64).max(1);
        let key = format!("{}{key}", self.prefix);
        let wait = known(self.redis.script(TAKE, &[&key], (one, one * u64::from(requests.get()))).await?, &key)?;
        Ok((wait > 0).then(|| Duration::from_micros(wait.unsigned_abs())))
    }
}
