//! Typed values, expiry, counters and hashes.

use crate::Redis;
use redis::{Cmd, cmd};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::time::Duration;
use vesna::{Fault, FaultKind};

/// It reads the sum back as text, since Lua's numbers have only 53 bits.
const INCREMENT: &str = "
local is_new = redis.call('EXISTS', KEYS[1]) == 0
redis.call('INCRBY', KEYS[1], ARGV[1])
local sum = redis.call('GET', KEYS[1])
if is_new and ARGV[2] then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
return sum";

/// Values are stored as plain JSON, under the very keys that are given.
impl Redis {
    /// The value of a key, if there is one.
    pub async fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>, Fault> {
        let json: Option<Vec<u8>> = self.command(cmd("GET").arg(key)).await?;
        json.map(|json| decode(key, &json)).transpose()
    }

    /// Sets a key, for a time or until it is deleted.
    pub async fn set<T>(&self, key: &str, value: &T, time_to_live: Option<Duration>) -> Result<(), Fault>
    where
        T: Serialize + ?Sized,
    {
        self.command(&set(key, value, time_to_live)?).await
    }

    /// Sets a key unless it exists, and says whether it has.
    pub async fn set_if_absent<T>(&self, key: &str, value: &T, time_to_live: Option<Duration>) -> Result<bool, Fault>
    where
        T: Serialize + ?Sized,
    {
        self.command(set(key, value, time_to_live)?.arg("NX")).await
    }

    /// Removes a key of any type, and says whether it existed.
    pub async fn delete(&self, key: &str) -> Result<bool, Fault> {
        self.command(cmd("UNLINK").arg(key)).await
    }

    /// Whether a key exists.
    pub async fn exists(&self, key: &str) -> Result<bool, Fault> {
        self.command(cmd("EXISTS").arg(key)).await
    }

    /// Lets a key last so long from now, and says whether it exists.
    pub async fn expire(&self, key: &str, time_to_live: Duration) -> Result<bool, Fault> {
        self.command(cmd("PEXPIRE").arg(key).arg(millis(time_to_live))).await
    }

    /// How long a key has left; `None` if it does not exist or does not expire.
    pub async fn time_to_live(&self, key: &str) -> Result<Option<Duration>, Fault> {
        let left: i64 = self.command(cmd("PTTL").arg(key)).await?;
        Ok(u64::try_from(left).ok().map(Duration::from_millis))
    }

    /// Adds to a counter and gives the sum. A new counter begins at 0, and only a new one takes the time to live.
    pub async fn increment(&self, key: &str, by: i64, time_to_live: Option<Duration>) -> Result<i64, Fault> {
        self.script(INCREMENT, &[key], (by, time_to_live.map(millis))).await
    }

    /// The value of a field of a hash, if there is one.
    pub async fn hash_get<T: DeserializeOwned>(&self, key: &str, field: &str) -> Result<Option<T>, Fault> {
        let json: Option<Vec<u8>> = self.command(cmd("HGET").arg(key).arg(field)).await?;
        json.map(|json| decode(key, &json)).transpose()
    }

    /// Every field of a hash.
    pub async fn hash_get_all<T: DeserializeOwned>(&self, key: &str) -> Result<BTreeMap<String, T>, Fault> {
        let fields: BTreeMap<String, Vec<u8>> = self.command(cmd("HGETALL").arg(key)).await?;
        fields.into_iter().map(|(field, json)| Ok((field, decode(key, &json)?))).collect()
    }

    /// Sets a field of a hash.
    pub async fn hash_set<T: Serialize + ?Sized>(&self, key: &str, field: &str, value: &T) -> Result<(), Fault> {
        self.command(cmd("HSET").arg(key).arg(field).arg(encode(key, value)?)).await
    }

    /// Removes a field of a hash, and says whether it existed.
    pub async fn hash_delete(&self, key: &str, field: &str) -> Result<bool, Fault> {
        self.command(cmd("HDEL").arg(key).arg(field)).await
    }

    /// Adds to a counter in a hash, and gives the sum.
    pub async fn hash_increment(&self, key: &str, field: &str, by: i64) -> Result<i64, Fault> {
        self.command(cmd("HINCRBY").arg(key).arg(field).arg(by)).await
    }
}

/// Whole milliseconds, from one to a century: Redis refuses none, and a time that overflows its clock.
pub(crate) fn millis(time: Duration) -> u64 {
    const CENTURY: u128 = 100 * 365 * 24 * 60 * 60 * 1000;
    time.as_nanos().div_ceil(1_000_000).clamp(1, CENTURY) as u64
}

fn set<T: Serialize + ?Sized>(key: &str, value: &T, time_to_live: Option<Duration>) -> Result<Cmd, Fault> {
    Ok(cmd("SET").arg(key).arg(encode(key, value)?).arg(time_to_live.map(|time| ("PX", millis(time)))).take())
}

fn encode<T: Serialize + ?Sized>(key: &str, value: &T) -> Result<Vec<u8>, Fault> {
    serde_json::to_vec(value).map_err(|error| {
        let description = format!("The value for the Redis key {key:?} cannot be written as JSON: {error}.");
        Fault::new(FaultKind::Other, description, format!("Change how `{}` is serialized.", std::any::type_name::<T>()))
    })
}

fn decode<T: DeserializeOwned>(key: &str, json: &[u8]) -> Result<T, Fault> {
    // serde's own message can quote the value, which may be a secret.
    serde_json::from_slice(json).map_err(|error| {
        let (wanted, line, column) = (std::any::type_name::<T>(), error.line(), error.column());
        let found = if error.is_data() { format!("JSON that is no `{wanted}`") } else { "no JSON".to_owned() };
        Fault::new(
            FaultKind::Other,
            format!("The Redis key {key:?} holds {found} (line {line}, column {column})."),
            "Read it as the type that it was written from, or as bytes with `command`.",
        )
    })
}
