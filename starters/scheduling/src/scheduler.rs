//! Starts and stops the jobs.

use crate::clock::{Clock, SystemClock};
use crate::cluster::Cluster;
use crate::job::{Job, JobInfo};
use crate::lock;
use crate::properties::{SCHEDULING, SchedulingProperties, Shutdown};
use crate::schedule::{Schedule, jobs_of};
use std::fmt;
use std::sync::{Arc, Mutex};
use tokio::sync::watch;
use tokio::task::JoinSet;
use vesna::{Context, Failure, Lifecycle, Result, async_trait, tracing};
use vesna_contracts::JobLock;

/// Runs the `#[scheduled]` methods of every bean, from start-up to shutdown.
pub struct Scheduler {
    context: Context,
    jobs: Vec<Arc<Job>>,
    shutdown: Shutdown,
    stopped: watch::Sender<bool>,
    loops: Mutex<JoinSet<()>>,
}

impl Scheduler {
    /// Its [`Lifecycle`] phase: after most beans, and before the web server.
    pub const PHASE: i32 = i32::MAX / 2;

    /// Takes the jobs of a context, and the properties under `vesna.task.scheduling`. The clock is the system's by default.
    ///
    /// # Errors
    /// If a schedule or a property is not valid.
    #[doc(hidden)]
    pub fn new(
        context: Context,
        job_lock: Option<Arc<dyn JobLock>>,
        clock: Option<Arc<dyn Clock>>,
    ) -> Result<Self, Failure> {
        let properties: SchedulingProperties = context.environment().bind(SCHEDULING)?;
        properties.check(context.environment())?;
        properties.explain();
        let planned = jobs_of(context.plan())?;
        let clustered = planned.iter().filter(|job| job.declared.is_clustered && job.schedule != Schedule::Disabled);
        let clustered: Vec<_> = clustered.map(|job| job.name.as_str()).collect();
        if job_lock.is_none() && !clustered.is_empty() {
            tracing::info!(
                "No bean provides a `dyn JobLock`, as vesna-starter-redis does, so every instance runs these \
                 `once_per_cluster` jobs: {}",
                clustered.join(", ")
            );
        }
        let clock = clock.unwrap_or_else(|| Arc::new(SystemClock));
        let cluster = job_lock.map(|lock| Cluster { lock, lease: properties.lock_lease });
        let jobs = planned.into_iter().map(|job| {
            let cluster = cluster.clone().filter(|_| job.declared.is_clustered);
            Arc::new(Job::new(job, Arc::clone(&clock), cluster))
        });
        let (jobs, stopped) = (jobs.collect(), watch::Sender::new(false));
        Ok(Self { context, jobs, shutdown: properties.shutdown, stopped, loops: Mutex::default() })
    }

    /// Every job, by name.
    pub fn jobs(&self) -> Vec<JobInfo> {
        self.jobs.iter().map(|job| job.info()).collect()
    }
}

#[async_trait]
impl Lifecycle for Scheduler {
    async fn start(&self) -> Result<()> {
        for job in &self.jobs {
            tracing::debug!("The job `{}` is scheduled: {}", job.planned.name, job.planned.schedule);
            let Some(first) = job.first() else { continue };
            let (job, context, mut stopped) = (Arc::clone(job), self.context.clone(), self.stopped.subscribe());
            lock(&self.loops).spawn(self.context.enter_unscoped(async move {
                // No run should begin while the server drains, long before this bean's turn to stop.
                let stopped = async {
                    tokio::select! {
                        () = context.stop_requested() => {}
                        _ = stopped.wait_for(|stopped| *stopped) => {}
                    }
                };
                job.keep(&context, first, stopped).await;
            }));
        }
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        self.stopped.send_replace(true);
        // Dropping the set cancels what is left, also if this call is given up.
        let mut loops = std::mem::take(&mut *lock(&self.loops));
        let running = || {
            let jobs = self.jobs().into_iter();
            let jobs = jobs.filter(|job| job.last_run.as_ref().is_some_and(|run| run.duration.is_none()));
            Some(jobs.map(|job| job.name).collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty())
        };
        if let Some(names) = running().filter(|_| self.shutdown.await_termination) {
            tracing::info!("Waiting for running jobs: {names}");
        }
        self.shutdown.wait(async { while loops.join_next().await.is_some() {} }).await;
        if let Some(names) = running() {
            tracing::warn!("Running jobs are cancelled ({SCHEDULING}.shutdown): {names}");
        }
        Ok(())
    }

    fn phase(&self) -> i32 {
        Self::PHASE
    }

    fn keeps_running(&self) -> bool {
        self.jobs.iter().any(|job| job.planned.schedule != Schedule::Disabled)
    }
}

impl fmt::Debug for Scheduler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scheduler").field(&self.jobs()).finish()
    }
}
