//! Letting one of several instances run a job.

use std::time::Duration;
use vesna_container::{Result, async_trait};

/// Decides which instance runs each tick of a job. Each method fails if the other instances cannot be asked.
///
/// A tick is the time that the run was scheduled for, in milliseconds since 1970, and so the same on every instance.
#[async_trait]
pub trait JobLock: Send + Sync + 'static {
    /// `true` for at most one caller, and only if no run holds the job and no tick as late as this one was ever claimed.
    /// That caller holds the job until it releases it or the lease runs out.
    async fn claim(&self, job: &str, tick: u64, lease: Duration) -> Result<bool>;

    /// Starts the lease again. `false` if that tick no longer holds the job.
    async fn renew(&self, job: &str, tick: u64, lease: Duration) -> Result<bool>;

    /// Lets later ticks be claimed, if this one holds the job.
    async fn release(&self, job: &str, tick: u64) -> Result<()>;
}
