//! One job's loop. It runs the method itself, so two runs cannot overlap.

use crate::clock::{Clock, millis, sleep_until};
use crate::cluster::Cluster;
use crate::schedule::{Planned, Schedule};
use crate::{attempt, describe, lock};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};
use tokio::time::Instant;
use vesna::{Context, tracing};

/// A job, as it is at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobInfo {
    /// Its name, which is `bean.method` unless it was given one.
    pub name: String,
    /// Its method, as `Type::method`.
    pub method: String,
    /// When it runs.
    pub schedule: Schedule,
    /// How long after start-up the first run may start.
    pub initial_delay: Duration,
    /// Whether it is marked to run once across all instances.
    pub once_per_cluster: bool,
    /// The latest run in this process, which may still be going on.
    pub last_run: Option<JobRun>,
    /// When it is due. `None` during a run, and if no run will follow.
    pub next_run: Option<SystemTime>,
}

/// One run of a job.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobRun {
    /// When it started.
    pub started: SystemTime,
    /// How long it took; `None` while it is running.
    pub duration: Option<Duration>,
    /// Its error or panic.
    pub error: Option<String>,
}

pub(crate) struct Job {
    pub(crate) planned: Planned,
    clock: Arc<dyn Clock>,
    /// Only if the job is marked for it.
    cluster: Option<Cluster>,
    last_run: Mutex<Option<JobRun>>,
    next_run: Mutex<Option<SystemTime>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Due {
    /// By the steady clock, which setting the time of day does not move.
    After(Instant),
    At(SystemTime),
}

impl Job {
    pub(crate) fn new(planned: Planned, clock: Arc<dyn Clock>, cluster: Option<Cluster>) -> Self {
        Self { planned, clock, cluster, last_run: Mutex::default(), next_run: Mutex::default() }
    }

    pub(crate) fn info(&self) -> JobInfo {
        JobInfo {
            name: self.planned.name.clone(),
            method: self.planned.method.clone(),
            schedule: self.planned.schedule.clone(),
            initial_delay: self.planned.initial_delay,
            once_per_cluster: self.planned.declared.is_clustered,
            last_run: lock(&self.last_run).clone(),
            next_run: *lock(&self.next_run),
        }
    }

    pub(crate) fn first(&self) -> Option<Due> {
        let Planned { schedule, initial_delay, declared, .. } = &self.planned;
        self.announce(match schedule {
            Schedule::Disabled => None,
            Schedule::Cron { .. } => self.tick_after(self.clock.now() + *initial_delay),
            _ if declared.is_clustered => self.tick_after(self.clock.now() + *initial_delay),
            _ => Some(Due::After(Instant::now() + *initial_delay)),
        })
    }

    /// Times that have passed during the run are left out.
    fn following(&self, last: Due) -> Option<Due> {
        let now = Instant::now();
        self.announce(match (last, &self.planned.schedule) {
            // Never before the last, or a clock that is set back would repeat a tick.
            (Due::At(last), _) => self.tick_after(last.max(self.clock.now())),
            (Due::After(last), Schedule::FixedRate(period)) => {
                let into_period = Duration::from_nanos_u128((now - last).as_nanos() % period.as_nanos());
                Some(Due::After(now + (*period - into_period)))
            }
            (_, Schedule::FixedDelay(delay)) => Some(Due::After(now + *delay)),
            _ => None,
        })
    }

    /// A fixed rate counts from 1970 here, so that every instance has the same ticks.
    fn tick_after(&self, time: SystemTime) -> Option<Due> {
        let Schedule::FixedRate(period) = self.planned.schedule else {
            return self.planned.cron.as_ref()?.next_after(time).map(Due::At);
        };
        let period = u64::try_from(period.as_millis()).ok()?;
        let tick = (millis(time) / period + 1).checked_mul(period)?;
        SystemTime::UNIX_EPOCH.checked_add(Duration::from_millis(tick)).map(Due::At)
    }

    fn announce(&self, due: Option<Due>) -> Option<Due> {
        *lock(&self.next_run) = due.map(|due| match due {
            Due::After(instant) => self.clock.now() + instant.saturating_duration_since(Instant::now()),
            Due::At(time) => time,
        });
        due
    }

    /// Runs until `stopped` is ready, which is looked at only between runs.
    pub(crate) async fn keep(&self, context: &Context, first: Due, stopped: impl Future<Output = ()>) {
        let (mut stopped, mut next) = (std::pin::pin!(stopped), Some(first));
        while let Some(due) = next {
            let wait = async {
                match due {
                    Due::After(instant) => tokio::time::sleep_until(instant).await,
                    Due::At(time) => sleep_until(&*self.clock, time).await,
                }
            };
            tokio::select! {
                biased;
                () = &mut stopped => break,
                () = wait => {}
            }
            self.announce(None);
            match (&self.cluster, due) {
                (Some(cluster), Due::At(tick)) => {
                    cluster.run(&self.planned.name, millis(tick), self.run(context)).await
                }
                _ => self.run(context).await,
            }
            next = self.following(due);
        }
        self.announce(None);
    }

    async fn run(&self, context: &Context) {
        let Planned { name, bean, declared, .. } = &self.planned;
        let (started, began) = (self.clock.now(), Instant::now());
        *lock(&self.last_run) = Some(JobRun { started, duration: None, error: None });
        let error = attempt((declared.run)(context.clone(), bean.clone())).await.err().as_ref().map(describe);
        if let Some(error) = &error {
            tracing::error!("The job `{name}` ({}) failed: {error}", declared.location);
        }
        *lock(&self.last_run) = Some(JobRun { started, duration: Some(began.elapsed()), error });
    }
}
