//! A job is a hash: `v` is the format's version, `tick` the latest claim, and `until` the end of its lease.

use super::known;
use crate::Redis;
use crate::values::millis;
use std::sync::Arc;
use std::time::Duration;
use vesna::{Result, async_trait};
use vesna_contracts::JobLock;

/// Takes the step, the tick and the lease. Ticks are compared as text, since Lua's numbers have only 53 bits.
const STEP: &str = "
local step, tick = ARGV[1], ARGV[2]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local last, is_held = '', false
if redis.call('EXISTS', KEYS[1]) == 1 then
  local record = redis.pcall('HMGET', KEYS[1], 'v', 'tick', 'until')
  if record[1] ~= '1' or not record[2] or not tonumber(record[3]) then return -1 end
  last, is_held = record[2], tonumber(record[3]) > now
end
if step == 'claim' then
  if tonumber(tick) > now + 3600000 then return -2 end
  if is_held or #tick < #last or (#tick == #last and tick <= last) then return 0 end
elseif not is_held or tick ~= last then
  return 0
end
local ends = step == 'release' and '0' or string.format('%.0f', now + ARGV[3])
redis.call('HSET', KEYS[1], 'v', '1', 'tick', tick, 'until', ends)
return 1";

pub(crate) struct RedisJobLock {
    pub(crate) redis: Arc<Redis>,
    pub(crate) prefix: String,
}

impl RedisJobLock {
    async fn step(&self, step: &str, job: &str, tick: u64, lease: Duration) -> Result<bool> {
        let key = format!("{}{job}", self.prefix);
        let reply = known(self.redis.script(STEP, &[&key], (step, tick, millis(lease))).await?, &key)?;
        // Such a claim would stop the job on every instance until then.
        vesna::ensure!(reply != -2, "this machine's clock is more than an hour ahead of Redis's; set both right");
        Ok(reply == 1)
    }
}

#[async_trait]
impl JobLock for RedisJobLock {
    async fn claim(&self, job: &str, tick: u64, lease: Duration) -> Result<bool> {
        self.step("claim", job, tick, lease).await
    }

    async fn renew(&self, job: &str, tick: u64, lease: Duration) -> Result<bool> {
        self.step("renew", job, tick, lease).await
    }

    async fn release(&self, job: &str, tick: u64) -> Result<()> {
        self.step("release", job, tick, Duration::ZERO).await.map(drop)
    }
}
