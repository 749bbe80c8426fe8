//! Jobs that run once across instances.

use crate::support::{Diary, SECOND, job, run_for};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, sleep};
use vesna::prelude::*;
use vesna::{Result, ensure};
use vesna_harness::Log;
use vesna_starter_scheduling::JobLock;

job!(Rate: fixed_rate = "10s", once_per_cluster);
job!(Tens: cron = "*/10 * * * * *", once_per_cluster);
job!(Everywhere: fixed_rate = "10s");

#[derive(Default)]
struct Lock(Mutex<State>);

#[derive(Default)]
struct State {
    tick: u64,
    until: Option<Instant>,
    is_down: bool,
    hangs: bool,
}

impl State {
    fn is_held(&self) -> bool {
        self.until.is_some_and(|until| until > Instant::now())
    }
}

#[async_trait]
impl JobLock for Lock {
    async fn claim(&self, _: &str, tick: u64, lease: Duration) -> Result<bool> {
        if self.0.lock().unwrap().hangs {
            std::future::pending::<()>().await;
        }
        let mut state = self.0.lock().unwrap();
        ensure!(!state.is_down, "connection refused");
        let is_free = tick > state.tick && !state.is_held();
        if is_free {
            (state.tick, state.until) = (tick, Some(Instant::now() + lease));
        }
        Ok(is_free)
    }

    async fn renew(&self, _: &str, tick: u64, lease: Duration) -> Result<bool> {
        let mut state = self.0.lock().unwrap();
        let holds = state.tick == tick && state.is_held();
        if holds {
            state.until = Some(Instant::now() + lease);
        }
        Ok(holds)
    }

    async fn release(&self, _: &str, tick: u64) -> Result<()> {
        let mut state = self.0.lock().unwrap();
        state.until = state.until.filter(|_| state.tick != tick);
        Ok(())
    }
}

fn instance(bean: impl Into<vesna::container::Definition>) -> (Arc<Diary>, Arc<Lock>, Application) {
    let (diary, lock) = (Diary::new(), Arc::new(Lock::default()));
    let application = diary.application(bean).register(Bean::instance(Arc::clone(&lock) as Arc<dyn JobLock>));
    (diary, lock, application.property("vesna.task.scheduling.lock-lease", "3s"))
}

async fn starts_of_two(bean: impl Into<vesna::container::Definition>, takes: &str) -> Vec<u64> {
    let (diary, lock, application) = instance(bean);
    let application = application.property("job.takes", takes);
    let later = async {
        sleep(4 * SECOND).await;
        run_for(35, application.clone()).await;
    };
    tokio::join!(run_for(39, application.clone()), later);
    assert!(!lock.0.lock().unwrap().is_held());
    diary.starts()
}

#[tokio::test(start_paused = true)]
async fn instances_that_start_apart_run_each_tick_once() {
    assert_eq!(starts_of_two(Rate::bean(), "1").await, [7, 17, 27, 37]);
    assert_eq!(starts_of_two(Tens::bean(), "1").await, [7, 17, 27, 37]);
    assert_eq!(starts_of_two(Everywhere::bean(), "1").await, [0, 4, 10, 14, 20, 24, 30, 34]);
}

#[tokio::test(start_paused = true)]
async fn a_long_run_keeps_its_lock() {
    assert_eq!(starts_of_two(Rate::bean(), "25").await, [7, 37]);
}

#[tokio::test(start_paused = true)]
async fn a_lock_out_of_reach_skips_the_tick() {
    let ((log, _guard), (diary, lock, application)) = (Log::record(), instance(Rate::bean()));
    let outage = async {
        for (is_down, hangs) in [(true, false), (false, true), (false, false)] {
            *lock.0.lock().unwrap() = State { is_down, hangs, ..State::default() };
            sleep(10 * SECOND).await;
        }
    };
    tokio::join!(run_for(30, application), outage);
    assert_eq!(diary.starts(), [27]);
    assert_eq!(["reached: connection refused", "reached: no answer in 1s"].map(|text| log.count(text)), [1, 1]);
}

#[tokio::test(start_paused = true)]
async fn a_run_that_loses_its_lock_finishes_with_a_warning() {
    let ((log, _guard), (diary, lock, application)) = (Log::record(), instance(Rate::bean()));
    let loss = async {
        sleep(9 * SECOND).await;
        lock.0.lock().unwrap().until = None;
    };
    tokio::join!(run_for(16, application.property("job.takes", "8")), loss);
    assert_eq!((diary.ends(), log.count("has lost its lock")), (vec![15], 1));
}

#[tokio::test(start_paused = true)]
async fn without_a_lock_the_job_runs_here_and_the_log_says_so_once() {
    let ((log, _guard), diary) = (Log::record(), Diary::new());
    run_for(30, diary.application(Rate::bean())).await;
    assert_eq!((diary.starts(), log.count("`once_per_cluster` jobs: rate.tick")), (vec![7, 17, 27], 1));
}
