//! The starter by default, switched off, replaced and badly configured.

use crate::support::{Diary, job, run_for};
use vesna::prelude::*;
use vesna_harness::Log;
use vesna_starter_scheduling::{Schedule, Scheduler, TaskExecutor, TaskSchedulingAutoConfiguration};
use vesna_starter_test::ContextRunner;

job!(Timed: cron = "${job.cron:* * * * * *}", zone = "${job.zone:}", name = "report");
job!(Rate: fixed_rate = "${job.rate}", name = "report");

fn runner() -> ContextRunner {
    ContextRunner::of::<TaskSchedulingAutoConfiguration>()
}

/// What `--check` says.
async fn check(application: Application) -> String {
    application.commands(true).arguments(["--check"]).run().await.unwrap_err().to_string()
}

#[test]
fn by_default_there_are_both_beans_and_neither_keeps_the_application_up() {
    let started = runner().start();
    assert!(started.has::<Scheduler>() && started.has::<TaskExecutor>() && !started.keeps_running());
}

#[tokio::test(start_paused = true)]
async fn switched_off_no_job_runs() {
    for (key, value) in [("vesna.task.scheduling.enabled", "false"), ("job.cron", "-")] {
        let diary = Diary::new();
        run_for(10, diary.application(Timed::bean()).property(key, value)).await;
        assert_eq!(diary.starts(), [0_u64; 0], "{key}");
    }
}

#[test]
fn the_switch_leaves_the_executor_and_a_disabled_job_is_listed() {
    let started = runner().property("vesna.task.scheduling.enabled", "false").start();
    assert!(!started.has::<Scheduler>() && started.has::<TaskExecutor>());
    let runner = runner().register(Bean::instance(Diary::new())).register(Timed::bean());
    let started = runner.property("job.cron", "-").start();
    assert_eq!(started.bean::<Scheduler>().jobs()[0].schedule, Schedule::Disabled);
    assert!(!started.keeps_running());
}

#[bean]
fn own_scheduler(context: Context) -> Result<Scheduler, vesna::Failure> {
    Scheduler::new(context, None, None)
}

#[bean]
fn own_executor(context: Context) -> Result<TaskExecutor, vesna::Failure> {
    TaskExecutor::new(context, "mail")
}

#[test]
fn beans_of_ones_own_replace_the_defaults() {
    let runner = runner().with(|application| {
        application.discovery(Discovery::modules(["vesna_starter_scheduling", module_path!()])).edit(|all| {
            all.retain(|bean| !["timed", "rate"].contains(&bean.name.as_str()));
            Ok(())
        })
    });
    let started = runner.property("mail.pool.core-size", "1").property("mail.pool.queue-capacity", "0").start();
    assert!(started.plan().bean("task_scheduler").is_none() && started.has::<Scheduler>());
    let executor = started.bean::<TaskExecutor>();
    let (release, released) = tokio::sync::oneshot::channel::<()>();
    assert!(executor.spawn("first", async { Ok(released.await?) }).is_ok());
    assert!(executor.spawn("second", async { Ok(()) }).is_err());
    release.send(()).unwrap();
}

#[test]
fn bad_properties_are_named() {
    for (key, value) in [
        ("execution.pool.core-size", "0"),
        ("execution.pool.max-size", "2"),
        ("execution.pool.queue-capacity", "-1"),
        ("scheduling.lock-lease", "30"),
        ("scheduling.enabled", "maybe"),
    ] {
        let failure = runner().property(format!("vesna.task.{key}"), value).failure();
        assert!(failure.faults().len() == 1 && failure.to_string().contains(key), "{failure}");
    }
}

#[tokio::test(start_paused = true)]
async fn keys_about_threads_are_explained() {
    let (log, _guard) = Log::record();
    run_for(0, Diary::new().application(Timed::bean()).property("spring.task.scheduling.pool.size", "1")).await;
    assert_eq!(log.count("vesna.task.scheduling.pool.size has no effect"), 1);
}

#[tokio::test]
async fn a_bad_expression_or_zone_fails_the_check() {
    for (key, value, problem) in [
        ("job.cron", "0 9 * * *", "needs six fields"),
        ("job.cron", "0 0 9 * * * 2030", "and has 7"),
        ("job.cron", "", "and has 0"),
        ("job.cron", "0 0 24 * * *", "its hour is not valid"),
        ("job.cron", "*/0 * * * * *", "its second is not valid"),
        ("job.cron", "0 0 0 * * PÁTEK", "its day of the week is not valid"),
        ("job.cron", "0 0 0 L-31 * *", "from 1 to 30"),
        ("job.cron", "0 0 0 30 2 *", "no date ever matches"),
        ("job.cron", "0 0 0 L-30 2 *", "no date ever matches"),
        ("job.cron", "@reboot", "@hourly"),
        ("job.zone", "Europe/Atlantis", "no such time zone"),
        ("job.zone", "+25:00", "no such time zone"),
    ] {
        let text = check(Diary::new().application(Timed::bean()).property(key, value)).await;
        println!("{text}");
        for part in ["`Timed::tick` (starters/scheduling/tests/it/", key, value, problem] {
            assert!(text.contains(part), "{part} is not in {text}");
        }
    }
}

#[tokio::test]
async fn a_bad_time_scope_or_name_fails_the_check() {
    let rate = |value| Diary::new().application(Rate::bean()).property("job.rate", value);
    for (application, problem) in [
        (Diary::new().application(Rate::bean()), "cannot be read"),
        (rate("0"), "at least 1ms"),
        (rate("often"), "must be a duration"),
        (rate("-5s"), "must be a duration"),
        (rate("99999999999d"), "must be a duration"),
        (rate("1s").register(Timed::bean()), "has the name 'report'"),
        (Diary::new().application(Rate::bean().scope("prototype")), "no singleton"),
    ] {
        let text = check(application).await;
        assert!(text.contains("`Rate::tick`") && text.contains(problem), "{text}");
    }
}
