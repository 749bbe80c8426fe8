//! When jobs run, and how they end.

use crate::support::{Diary, SECOND, job, run_for, time};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use tokio::time::sleep;
use vesna::prelude::*;
use vesna::{Advice, AdvisedMethod, Result, ensure};
use vesna_harness::Log;
use vesna_starter_scheduling::Schedule;
use vesna_starter_scheduling::prelude::*;

job!(Rate: fixed_rate = "${job.rate:10s}");
job!(Delay: fixed_delay = "10s", initial_delay = "5s");
job!(Single: initial_delay = "PT7S");
job!(Tens: cron = "*/10 * * * * *", zone = "UTC");

async fn starts(bean: impl Into<vesna::container::Definition>, takes: &str) -> Vec<u64> {
    let diary = Diary::new();
    run_for(45, diary.application(bean).property("job.takes", takes)).await;
    diary.starts()
}

#[tokio::test(start_paused = true)]
async fn each_kind_keeps_its_times() {
    assert_eq!(starts(Rate::bean(), "3").await, [0, 10, 20, 30, 40]);
    assert_eq!(starts(Delay::bean(), "3").await, [5, 18, 31, 44]);
    assert_eq!(starts(Single::bean(), "3").await, [7]);
    assert_eq!(starts(Tens::bean(), "3").await, [7, 17, 27, 37]);
}

#[tokio::test(start_paused = true)]
async fn a_long_run_skips_ticks_and_never_overlaps() {
    assert_eq!(starts(Rate::bean(), "15").await, [0, 20, 40]);
    assert_eq!(starts(Tens::bean(), "15").await, [7, 27]);
}

#[tokio::test(start_paused = true)]
async fn a_clock_that_is_set_back_repeats_no_tick() {
    let diary = Diary::new();
    let running = diary.application(Tens::bean()).property("job.takes", "2").start().await.unwrap();
    sleep(8 * SECOND).await;
    *diary.origin.lock().unwrap() -= 5 * SECOND;
    sleep(20 * SECOND).await;
    running.stop().await;
    assert_eq!(diary.starts(), [7, 22]);
}

#[component]
struct Flaky(Arc<Diary>);

#[jobs]
impl Flaky {
    #[scheduled(fixed_rate = "10s")]
    async fn tick(&self) -> Result<()> {
        self.0.work(0).await;
        ensure!(self.0.starts().len() != 1, "no paper");
        assert!(self.0.starts().len() != 2, "no ink");
        Ok(())
    }

    #[scheduled(initial_delay = "1s")]
    #[scheduled(initial_delay = "2s")]
    fn plain(&self) {
        panic!("no toner")
    }
}

#[tokio::test(start_paused = true)]
async fn errors_and_panics_are_logged_and_the_schedule_goes_on() {
    let ((log, _guard), diary) = (Log::record(), Diary::new());
    run_for(25, diary.application(Flaky::bean())).await;
    assert_eq!(diary.starts(), [0, 10, 20]);
    assert_eq!(["failed: no paper", "panicked: no ink", "panicked: no toner"].map(|text| log.count(text)), [1, 1, 2]);
    assert_eq!(log.count("The job `flaky.plain#2` (starters/scheduling/tests/it/jobs.rs:"), 1);
}

#[tokio::test(start_paused = true)]
async fn the_scheduler_lists_its_jobs() {
    let running = Diary::new().application(Flaky::bean()).start().await.unwrap();
    sleep(5 * SECOND).await;
    let jobs = running.get::<Scheduler>().await.unwrap().jobs();
    assert_eq!(Vec::from_iter(jobs.iter().map(|job| &job.name)), ["flaky.plain", "flaky.plain#2", "flaky.tick"]);
    let (job, last) = (&jobs[2], jobs[2].last_run.as_ref().unwrap());
    assert_eq!((job.method.as_str(), &job.schedule), ("Flaky::tick", &Schedule::FixedRate(10 * SECOND)));
    assert_eq!((last.started, last.error.as_deref()), (time("2026-01-01T00:00:03Z"), Some("no paper")));
    assert_eq!((jobs[0].next_run, job.next_run), (None, Some(time("2026-01-01T00:00:13Z"))));
    assert!(running.keeps_running());
}

#[tokio::test(start_paused = true)]
async fn shutdown_waits_for_a_running_job_and_starts_no_other() {
    let diary = Diary::new();
    run_for(1, diary.application(Rate::bean()).property("job.takes", "25")).await;
    assert_eq!((diary.starts(), diary.ends()), (vec![0], vec![25]));
}

#[tokio::test(start_paused = true)]
async fn shutdown_cancels_a_job_that_overruns() {
    for (key, value) in [
        ("spring.task.scheduling.shutdown.await-termination", "false"),
        ("spring.task.scheduling.shutdown.await-termination-period", "5s"),
        ("vesna.lifecycle.timeout-per-shutdown-phase", "5s"),
    ] {
        let diary = Diary::new();
        run_for(1, diary.application(Rate::bean()).property("job.takes", "25").property(key, value)).await;
        sleep(60 * SECOND).await;
        assert_eq!((diary.starts(), diary.ends()), (vec![0], vec![]), "{key}");
    }
}

#[component]
pub(crate) struct Witness(#[default] pub(crate) Mutex<Vec<(&'static str, ThreadId)>>);

impl<R: Send> Advice<R> for Witness {
    async fn around(&self, _: &AdvisedMethod, (): (), body: impl Future<Output = R> + Send) -> R {
        self.0.lock().unwrap().push(("advice", thread::current().id()));
        body.await
    }
}

#[component]
struct Advised(Arc<Witness>);

#[jobs]
impl Advised {
    #[scheduled(initial_delay = "1s")]
    #[advice(Witness)]
    async fn advised(&self) -> Result<()> {
        Ok(())
    }

    #[scheduled(initial_delay = "2s")]
    fn blocking(&self) {
        let name = if Context::current().is_some() { "in context" } else { "outside" };
        self.0.0.lock().unwrap().push((name, thread::current().id()));
    }
}

#[tokio::test(start_paused = true)]
async fn jobs_run_in_the_context_and_plain_ones_off_the_async_thread() {
    let witness = Arc::new(Witness(Mutex::default()));
    let application = Diary::new().application(Advised::bean()).register(Bean::instance(Arc::clone(&witness)));
    run_for(5, application.property("vesna.main.lazy-initialization", "true")).await;
    let seen =
        Vec::from_iter(witness.0.lock().unwrap().iter().map(|(what, on)| (*what, *on == thread::current().id())));
    assert_eq!(seen, [("advice", true), ("in context", false)]);
}
