//! Scheduled jobs and background methods for Vesna.
//!
//! ```
//! use std::sync::Arc;
//! use vesna::prelude::*;
//! use vesna_starter_scheduling::prelude::*;
//!
//! #[component]
//! struct Reports;
//!
//! #[jobs]
//! impl Reports {
//!     #[scheduled(cron = "0 0 6 * * MON-FRI", zone = "Europe/Prague")]
//!     async fn daily(&self) -> vesna::Result<()> {
//!         Ok(())
//!     }
//!
//!     #[background]
//!     async fn send(self: &Arc<Self>, to: String) {}
//! }
//! ```

mod auto_configuration;
mod clock;
mod cluster;
mod cron;
mod declared;
mod executor;
mod job;
mod monitoring;
mod properties;
mod schedule;
mod scheduler;
mod task;

pub use auto_configuration::{TaskExecutionAutoConfiguration, TaskSchedulingAutoConfiguration};
pub use clock::Clock;
pub use executor::TaskExecutor;
pub use job::{JobInfo, JobRun};
pub use schedule::Schedule;
pub use scheduler::Scheduler;
pub use task::{Rejected, Task};
pub use vesna_contracts::JobLock;
pub use vesna_scheduling_macros::{background, jobs, scheduled};

/// The names that most code uses.
pub mod prelude {
    pub use crate::{Rejected, Scheduler, Task, TaskExecutor, background, jobs, scheduled};
}

/// What the macros' expansions call. Nothing here is a stable interface.
#[doc(hidden)]
pub mod support {
    pub use crate::declared::{Declared, When, add, run_async, run_blocking};
    pub use crate::task::{fallible, submit};
    pub use vesna::container;
}

use vesna::container::support::lock;

/// Gives a panic as an error.
async fn attempt<T>(work: impl Future<Output = vesna::Result<T>>) -> vesna::Result<T> {
    vesna::container::catch_panic(work).await?
}

/// Calls a function that may block on a thread where it can, in the current context.
async fn off_thread<T: Send + 'static>(call: impl FnOnce() -> vesna::Result<T> + Send + 'static) -> vesna::Result<T> {
    vesna::spawn_blocking(|| vesna::container::catch_panic_sync(call)).await??
}

/// An error with its causes, fit for a log.
fn describe(error: &vesna::Error) -> String {
    vesna::config::redact(&format!("{error:#}")).into()
}
