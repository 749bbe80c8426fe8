//! A session is a hash: `v` is the format's version, and `e:NAME` is an entry.

use super::known;
use crate::Redis;
use crate::values::millis;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use vesna::{Result, async_trait};
use vesna_contracts::{SessionChanges, SessionStore};

// With pcall, a key that is no hash counts as an unknown version.
const LOAD: &str = "
if redis.pcall('HGET', KEYS[1], 'v') ~= '1' then return false end
local fields = redis.call('HGETALL', KEYS[1])
if ARGV[1] == '0' then redis.call('PERSIST', KEYS[1]) else redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
return fields";

const SAVE: &str = "
if redis.pcall('HGET', KEYS[1], 'v') ~= '1' then
  if ARGV[2] ~= '1' then return 0 end
  if redis.call('EXISTS', KEYS[1]) == 1 then return -1 end
end
redis.call('HSET', KEYS[1], 'v', '1')
for i = 3, #ARGV, 3 do
  if ARGV[i] == 'set' then redis.call('HSET', KEYS[1], 'e:' .. ARGV[i + 1], ARGV[i + 2])
  else redis.call('HDEL', KEYS[1], 'e:' .. ARGV[i + 1]) end
end
if ARGV[1] == '0' then redis.call('PERSIST', KEYS[1]) else redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
return 1";

const DELETE: &str = "if redis.pcall('HGET', KEYS[1], 'v') == '1' then redis.call('UNLINK', KEYS[1]) end";

pub(crate) struct RedisSessionStore {
    pub(crate) redis: Arc<Redis>,
    pub(crate) prefix: String,
}

impl RedisSessionStore {
    /// Hashed, so that whoever reads the server's keys, its log or a backup cannot take a session over.
    fn key(&self, id: &str) -> String {
        Sha256::digest(id).iter().fold(self.prefix.clone(), |key, byte| key + &format!("{byte:02x}"))
    }
}

#[async_trait]
impl SessionStore for RedisSessionStore {
    async fn load(&self, id: &str, timeout: Option<Duration>) -> Result<Option<BTreeMap<String, String>>> {
        let fields: Option<BTreeMap<String, String>> =
            self.redis.script(LOAD, &[&self.key(id)], timeout.map_or(0, millis)).await?;
        let entry = |(field, text): (String, String)| Some((field.strip_prefix("e:")?.to_owned(), text));
        Ok(fields.map(|fields| fields.into_iter().filter_map(entry).collect()))
    }

    async fn save(&self, id: &str, changes: &SessionChanges, timeout: Option<Duration>) -> Result<()> {
        let mut steps = Vec::new();
        for (name, text) in &changes.entries {
            steps.extend(text.as_deref().map_or(["remove", name, ""], |text| ["set", name, text]));
        }
        let (key, arguments) = (self.key(id), (timeout.map_or(0, millis), changes.is_new, steps));
        known(self.redis.script(SAVE, &[&key], arguments).await?, &key)?;
        Ok(())
    }

    async fn delete(&self, id: &str) -> Result<()> {
        Ok(self.redis.script(DELETE, &[&self.key(id)], None::<u8>).await?)
    }
}
