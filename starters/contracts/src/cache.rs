//! Cache entries that several instances share.

use std::time::Duration;
use vesna_container::{Result, async_trait};

/// Keeps the entries of named caches outside the process. Each method fails if the store cannot be reached.
#[async_trait]
pub trait CacheStore: Send + Sync + 'static {
    /// The bytes of an entry, unless there is none or its time is up.
    async fn get(&self, cache: &str, key: &str) -> Result<Option<Vec<u8>>>;

    /// Sets an entry, for a time or until it is removed.
    async fn put(&self, cache: &str, key: &str, value: &[u8], time_to_live: Option<Duration>) -> Result<()>;

    /// Removes an entry.
    async fn evict(&self, cache: &str, key: &str) -> Result<()>;

    /// Removes every entry of one cache, and none of another.
    async fn clear(&self, cache: &str) -> Result<()>;
}
