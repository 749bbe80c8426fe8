//! The `scheduledtasks` endpoint and the executor's figures, for an actuator.

use crate::{JobInfo, Schedule, Scheduler, TaskExecutor};
use std::sync::Arc;
use std::time::SystemTime;
use vesna::{Result, async_trait};
use vesna_contracts::{Call, ManagementEndpoint, MetricSource, Reply, Sample, Value, json};

pub(crate) struct ScheduledTasks(pub(crate) Arc<Scheduler>);

fn time(time: SystemTime) -> Option<String> {
    jiff::Timestamp::try_from(time).ok().map(|time| format!("{time:.3}"))
}

fn task(job: &JobInfo) -> (&'static str, Value) {
    let delay = job.initial_delay.as_millis() as u64;
    let every =
        |interval: &std::time::Duration| json!({ "initialDelay": delay, "interval": interval.as_millis() as u64 });
    let (kind, mut task) = match &job.schedule {
        Schedule::Cron { expression, zone } => ("cron", json!({ "expression": expression, "zone": zone })),
        Schedule::FixedRate(interval) => ("fixedRate", every(interval)),
        Schedule::FixedDelay(interval) => ("fixedDelay", every(interval)),
        other => ("custom", json!({ "trigger": other.to_string() })),
    };
    (task["name"], task["runnable"]) = (json!(job.name), json!({ "target": job.method }));
    if let Some(next) = job.next_run {
        task["nextExecution"] = json!({ "time": time(next) });
    }
    if let Some(run) = &job.last_run {
        let ended = if run.error.is_some() { "ERROR" } else { "SUCCESS" };
        task["lastExecution"] =
            json!({ "time": time(run.started), "status": run.duration.map_or("STARTED", |_| ended) });
        if let Some(error) = &run.error {
            task["lastExecution"]["exception"] = json!({ "type": "Error", "message": error });
        }
    }
    (kind, task)
}

#[async_trait]
impl ManagementEndpoint for ScheduledTasks {
    fn id(&self) -> &str {
        "scheduledtasks"
    }

    async fn read(&self, call: &Call) -> Result<Reply> {
        let tasks = Vec::from_iter(self.0.jobs().iter().map(task));
        let of = |kind| Value::from_iter(tasks.iter().filter(|(own, _)| *own == kind).map(|(_, task)| task.clone()));
        let all = ["cron", "fixedDelay", "fixedRate", "custom"].map(|kind| (kind, of(kind)));
        Ok(call.selector.is_none().then(|| Value::from_iter(all)).into())
    }
}

pub(crate) struct ExecutorMetrics(pub(crate) Arc<TaskExecutor>);

impl MetricSource for ExecutorMetrics {
    fn samples(&self) -> Vec<Sample> {
        let samples = [
            Sample::gauge("executor.active", self.0.running() as f64).described("Background tasks that are running"),
            Sample::gauge("executor.queued", self.0.queued() as f64).described("Background tasks that wait their turn"),
        ];
        samples.map(|sample| sample.unit("tasks").tag("name", "applicationTaskExecutor")).into()
    }
}
