//! Background methods and their executor.

use crate::jobs::Witness;
use crate::support::{Diary, SECOND};
use std::sync::Arc;
use std::thread::{self, ThreadId};
use vesna::prelude::*;
use vesna::{Result, Running};
use vesna_harness::Log;
use vesna_starter_scheduling::prelude::*;

#[component]
struct Mailer(Arc<Diary>);

impl Mailer {
    #[background]
    async fn send(self: &Arc<Self>, seconds: u32) -> u32 {
        self.0.work(seconds).await;
        seconds
    }

    #[background]
    async fn relay(self: Arc<Self>) -> Result<()> {
        self.0.work(5).await;
        self.send(5)?;
        Ok(())
    }

    #[background]
    fn parse(self: &Arc<Self>, mut name: String, (factor, _): (u32, ())) -> Result<u32, std::num::ParseIntError> {
        assert!(factor > 0, "no factor");
        name.retain(|letter| letter != '_');
        Ok(name.parse::<u32>()? * factor)
    }

    #[background]
    fn thread(self: &Arc<Self>) -> ThreadId {
        thread::current().id()
    }

    #[background]
    #[advice(Witness)]
    async fn advised(self: &Arc<Self>) -> Result<()> {
        Ok(())
    }
}

async fn start(properties: &[(&str, &str)]) -> (Running, Arc<Mailer>) {
    let mut application = Diary::new().application(Mailer::bean()).register(Witness::bean());
    for (key, value) in properties {
        application = application.property(format!("spring.task.execution.{key}"), *value);
    }
    let running = application.start().await.unwrap();
    let mailer = running.get().await.unwrap();
    (running, mailer)
}

#[tokio::test(start_paused = true)]
async fn a_call_returns_at_once_and_its_task_gives_the_outcome() {
    let (running, mailer) = start(&[]).await;
    let test = async {
        let task = mailer.send(5).unwrap();
        assert_eq!((mailer.0.ends(), task.await.unwrap()), (vec![], 5));
        assert_eq!(mailer.parse("2_1".into(), (2, ())).unwrap().await.unwrap(), 42);
        assert!(mailer.parse("x".into(), (2, ())).unwrap().await.unwrap_err().is::<std::num::ParseIntError>());
        assert!(mailer.parse("1".into(), (0, ())).unwrap().await.unwrap_err().to_string().contains("no factor"));
        assert_ne!(mailer.thread().unwrap().await.unwrap(), thread::current().id());
    };
    running.enter(test).await;
}

#[tokio::test(start_paused = true)]
async fn advice_runs_with_the_body() {
    let (running, mailer) = start(&[]).await;
    let witness = running.get::<Witness>().await.unwrap();
    let task = running.enter_unscoped_sync(|| mailer.advised()).unwrap();
    assert_eq!(witness.0.lock().unwrap().len(), 0);
    task.await.unwrap();
    assert_eq!(witness.0.lock().unwrap().len(), 1);
}

#[tokio::test(start_paused = true)]
async fn only_an_error_that_nobody_takes_is_logged() {
    let ((log, _guard), (running, mailer)) = (Log::record(), start(&[]).await);
    let fail = || running.enter_unscoped_sync(|| mailer.parse("x".into(), (1, ()))).unwrap();
    assert!(fail().await.is_err());
    drop(fail());
    running.stop().await;
    assert_eq!(log.count("The background task `Mailer::parse` failed: invalid digit"), 1);
}

#[tokio::test(start_paused = true)]
async fn the_pool_fills_its_core_then_its_queue_then_grows_and_then_rejects() {
    let (running, mailer) =
        start(&[("pool.core-size", "2"), ("pool.queue-capacity", "2"), ("pool.max-size", "3")]).await;
    let executor = running.get::<TaskExecutor>().await.unwrap();
    let send = || running.enter_unscoped_sync(|| mailer.send(10));
    let loads = [(); 5].map(|()| send().map(|_| (executor.running(), executor.queued())).unwrap());
    assert_eq!(loads, [(1, 0), (2, 0), (2, 1), (2, 2), (3, 2)]);
    assert!(matches!(send(), Err(Rejected::Full { task, running: 3, queued: 2, .. }) if task == "Mailer::send"));
    tokio::time::sleep(25 * SECOND).await;
    send().unwrap().await.unwrap();
    assert_eq!(mailer.0.starts(), [0, 0, 0, 10, 10, 25]);
}

#[tokio::test(start_paused = true)]
async fn by_default_eight_tasks_run_and_a_thousand_wait() {
    let (running, mailer) = start(&[]).await;
    let executor = running.get::<TaskExecutor>().await.unwrap();
    for count in 1..=10_080 {
        let outcome = running.enter_unscoped_sync(|| mailer.send(10));
        assert_eq!(matches!(outcome, Err(Rejected::Full { .. })), count > 1008, "{count}");
        assert_eq!((executor.running(), executor.queued()), (count.min(8), count.clamp(8, 1008) - 8));
    }
}

#[tokio::test(start_paused = true)]
async fn shutdown_waits_for_queued_tasks_and_those_that_they_begin() {
    let (running, mailer) = start(&[("pool.core-size", "1")]).await;
    let (context, executor) = (Context::clone(&running), running.get::<TaskExecutor>().await.unwrap());
    context.enter_unscoped_sync(|| (mailer.send(5).unwrap(), Arc::clone(&mailer).relay().unwrap()));
    running.stop().await;
    assert_eq!(mailer.0.ends(), [5, 10, 15]);
    assert!(matches!(context.enter_unscoped_sync(|| mailer.send(1)), Err(Rejected::Stopped { .. })));
    assert!(matches!(executor.spawn("late", async { Ok(()) }), Err(Rejected::Stopped { .. })));
}

#[tokio::test(start_paused = true)]
async fn shutdown_cancels_tasks_that_overrun() {
    for limit in [("shutdown.await-termination-period", "5s"), ("shutdown.await-termination", "true")] {
        let ((log, _guard), (running, mailer)) = (Log::record(), start(&[("pool.core-size", "1"), limit]).await);
        let tasks = running.enter_unscoped_sync(|| [(); 2].map(|()| mailer.send(100).unwrap()));
        running.stop().await;
        for task in tasks {
            assert!(task.await.unwrap_err().to_string().contains("cancelled at shutdown"));
        }
        assert_eq!(log.count("1 running and 1 queued background tasks are cancelled"), 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_call_outside_any_context_is_rejected() {
    let rejected = Arc::new(Mailer(Diary::new())).send(1).unwrap_err().to_string();
    assert!(rejected.contains("`Mailer::send`") && rejected.contains("outside any context"), "{rejected}");
}

#[tokio::test(start_paused = true)]
async fn a_constructor_can_begin_background_work() {
    let diary = Diary::new();
    let eager = Bean::new(|mailer: Arc<Mailer>| Ok(Arc::new(mailer.send(3).map(|_| 0_u8)?))).name("eager");
    let application = diary.application(Mailer::bean()).register(Witness::bean()).register(eager);
    application.start().await.unwrap().stop().await;
    assert_eq!(diary.ends(), [3]);
}
