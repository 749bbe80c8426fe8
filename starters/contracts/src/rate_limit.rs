//! Counting how often something happens.

use std::num::NonZeroU32;
use std::time::Duration;
use vesna_container::{Result, async_trait};

/// Counts what each of many keys has used of its allowance.
#[async_trait]
pub trait RateLimiter: Send + Sync + 'static {
    /// Takes one of the requests that a key may make in a period. If none is left, it takes nothing and says how long to
    /// wait.
    ///
    /// # Errors
    /// If the count cannot be reached.
    async fn take(&self, key: &str, requests: NonZeroU32, period: Duration) -> Result<Option<Duration>>;
}
