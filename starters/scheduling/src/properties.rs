//! The `vesna.task.*` properties.

use serde::Deserialize;
use std::num::NonZeroUsize;
use std::time::Duration;
use vesna::{Environment, Failure, properties, tracing};

pub(crate) const EXECUTION: &str = "vesna.task.execution";
pub(crate) const SCHEDULING: &str = "vesna.task.scheduling";
/// Far below where adding it to a clock would overflow.
pub(crate) const MAX_TIME: Duration = Duration::from_secs(36_500 * 86_400);

#[properties(prefix = "vesna.task.execution")]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct ExecutionProperties {
    pub(crate) pool: Pool,
    pub(crate) shutdown: Shutdown,
    /// Has no effect, because background tasks have no threads of their own.
    thread_name_prefix: Option<String>,
}

#[properties(nested)]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct Pool {
    /// How many background tasks run at once while the queue has room.
    pub(crate) core_size: NonZeroUsize,
    /// How many background tasks run at once when the queue is full; unset means `core-size`.
    pub(crate) max_size: Option<NonZeroUsize>,
    /// How many background tasks may wait for their turn. Further ones are rejected.
    pub(crate) queue_capacity: usize,
    /// Has no effect, because background tasks leave no idle threads.
    keep_alive: Option<Duration>,
    /// Has no effect, because background tasks leave no idle threads.
    allow_core_thread_timeout: Option<bool>,
}

impl Default for Pool {
    fn default() -> Self {
        let core_size = const { NonZeroUsize::new(8).unwrap() };
        Self { core_size, max_size: None, queue_capacity: 1000, keep_alive: None, allow_core_thread_timeout: None }
    }
}

#[properties(nested)]
#[derive(Clone, Copy, Deserialize)]
#[serde(default)]
pub(crate) struct Shutdown {
    /// Whether shutdown waits for the unfinished tasks, or cancels them.
    pub(crate) await_termination: bool,
    /// How long shutdown waits for the unfinished tasks, within `vesna.lifecycle.timeout-per-shutdown-phase`.
    await_termination_period: Option<Duration>,
}

impl Default for Shutdown {
    fn default() -> Self {
        Self { await_termination: true, await_termination_period: None }
    }
}

impl Shutdown {
    /// Waits for as long as it may. The caller sees for itself what is left.
    pub(crate) async fn wait(self, finished: impl Future<Output = ()>) {
        if self.await_termination {
            let _ = tokio::time::timeout(self.await_termination_period.unwrap_or(MAX_TIME), finished).await;
        }
    }
}

#[properties(prefix = "vesna.task.scheduling")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct SchedulingProperties {
    /// How long a `once_per_cluster` job stays locked after its instance has died. A running job renews the lock.
    pub(crate) lock_lease: Duration,
    pub(crate) shutdown: Shutdown,
    pool: SchedulingPool,
    /// Has no effect, because jobs have no threads of their own.
    thread_name_prefix: Option<String>,
}

#[properties(nested)]
#[derive(Default, Deserialize)]
#[serde(default)]
struct SchedulingPool {
    /// Has no effect, because each job has a task of its own, and none waits for another.
    size: Option<usize>,
}

impl Default for SchedulingProperties {
    fn default() -> Self {
        let (shutdown, pool) = Default::default();
        Self { lock_lease: Duration::from_secs(30), shutdown, pool, thread_name_prefix: None }
    }
}

impl ExecutionProperties {
    pub(crate) fn check(&self, environment: &Environment, prefix: &str) -> Result<(), Failure> {
        let Pool { core_size, max_size, .. } = self.pool;
        Failure::check(max_size.filter(|max_size| *max_size < core_size).map(|_| {
            let problem = format!("must be at least core-size, which is {core_size}");
            environment.fault_for(&format!("{prefix}.pool.max-size"), &problem)
        }))
    }

    pub(crate) fn explain(&self, prefix: &str) {
        let keys = [
            ("thread-name-prefix", self.thread_name_prefix.is_some()),
            ("pool.keep-alive", self.pool.keep_alive.is_some()),
            ("pool.allow-core-thread-timeout", self.pool.allow_core_thread_timeout.is_some()),
        ];
        explain(prefix, &keys, "background tasks have no threads of their own");
    }
}

impl SchedulingProperties {
    pub(crate) fn check(&self, environment: &Environment) -> Result<(), Failure> {
        let is_valid = (Duration::from_secs(1)..=Duration::from_secs(86_400)).contains(&self.lock_lease);
        Failure::check(
            (!is_valid).then(|| environment.fault_for("vesna.task.scheduling.lock-lease", "must be from 1s to 1d")),
        )
    }

    pub(crate) fn explain(&self) {
        let keys = [("thread-name-prefix", self.thread_name_prefix.is_some()), ("pool.size", self.pool.size.is_some())];
        explain(SCHEDULING, &keys, "each job has an async task of its own, and none waits for another");
    }
}

fn explain(prefix: &str, keys: &[(&str, bool)], reason: &str) {
    for (key, _) in keys.iter().filter(|(_, is_set)| *is_set) {
        tracing::warn!("{prefix}.{key} has no effect, because {reason}");
    }
}
