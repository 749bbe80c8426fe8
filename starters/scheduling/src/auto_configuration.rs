//! The scheduler and the executor as defaults, and the checks of `--check`.

use crate::monitoring::{ExecutorMetrics, ScheduledTasks};
use crate::properties::{EXECUTION, ExecutionProperties, SCHEDULING, SchedulingProperties};
use crate::{Clock, Scheduler, TaskExecutor};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Key, Plan};
use vesna_contracts::{JobLock, ManagementEndpoint, MetricSource};

/// Runs `#[scheduled]` methods, unless `vesna.task.scheduling.enabled` is `false`.
#[derive(Clone, Copy, Debug)]
pub struct TaskSchedulingAutoConfiguration;

#[auto_configuration(when = enabled("vesna.task.scheduling.enabled").by_default().described("Whether scheduled jobs run."))]
impl TaskSchedulingAutoConfiguration {
    #[bean(lazy = false, when = missing_bean::<Scheduler>())]
    fn task_scheduler(
        context: Context,
        // So that the plan binds them, and reports their faults with all others.
        _properties: Arc<SchedulingProperties>,
        lock: Option<Arc<dyn JobLock>>,
        clock: Option<Arc<dyn Clock>>,
    ) -> Result<Scheduler, Failure> {
        Scheduler::new(context, lock, clock)
    }

    #[bean(on_demand, provides = dyn ManagementEndpoint)]
    fn scheduled_tasks(scheduler: Arc<Scheduler>) -> ScheduledTasks {
        ScheduledTasks(scheduler)
    }
}

/// Provides the [`TaskExecutor`] of `#[background]` methods.
#[derive(Clone, Copy, Debug)]
pub struct TaskExecutionAutoConfiguration;

#[auto_configuration]
impl TaskExecutionAutoConfiguration {
    #[bean(lazy = false, when = missing_bean::<TaskExecutor>())]
    fn task_executor(context: Context, _properties: Arc<ExecutionProperties>) -> Result<TaskExecutor, Failure> {
        TaskExecutor::new(context, EXECUTION)
    }

    #[bean(on_demand, provides = dyn MetricSource)]
    fn executor_metrics(executor: Arc<TaskExecutor>) -> ExecutorMetrics {
        ExecutorMetrics(executor)
    }
}

/// The properties under a prefix, if a bean of that type exists. Those that do not bind are reported by the bean.
fn bound<B: 'static, P: serde::de::DeserializeOwned>(plan: &Plan, prefix: &str) -> Option<P> {
    plan.resolve(&Key::of::<B>()).and_then(|_| plan.environment().bind(prefix).ok())
}

#[vesna::hook(validator)]
fn check_jobs(plan: &Plan) -> Result<(), Failure> {
    // Jobs that nothing runs cannot stand in the way.
    plan.resolve(&Key::of::<Scheduler>()).map_or(Ok(()), |_| crate::schedule::jobs_of(plan).map(drop))
}

#[vesna::hook(validator)]
fn check_scheduler(plan: &Plan) -> Result<(), Failure> {
    bound::<Scheduler, SchedulingProperties>(plan, SCHEDULING).map_or(Ok(()), |own| own.check(plan.environment()))
}

#[vesna::hook(validator)]
fn check_executor(plan: &Plan) -> Result<(), Failure> {
    bound::<TaskExecutor, ExecutionProperties>(plan, EXECUTION)
        .map_or(Ok(()), |own| own.check(plan.environment(), EXECUTION))
}
