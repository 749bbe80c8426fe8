//! Concurrency and deadlines, on a clock that the tests control.

use crate::fixture::{Journal, environment, log};
use std::future::pending;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, sleep};
use vesna_container::prelude::*;
use vesna_container::{Result, bail};

/// A bean whose constructor takes some seconds, and fails at their end if its name says so.
fn slow(name: &str, seconds: u64, journal: &Journal) -> Bean<String> {
    let (own, journal) = (name.to_owned(), journal.clone());
    let construct = move || {
        let name = own.clone();
        async move {
            sleep(Duration::from_secs(seconds)).await;
            if name.starts_with("failing") { bail!("no luck") } else { Ok(Arc::new(name)) }
        }
    };
    Bean::new_async(construct).name(name).destroy(move |name: &String| journal.note(name))
}

#[tokio::test(start_paused = true)]
async fn independent_constructors_overlap_unless_that_is_switched_off() {
    for (concurrent, seconds) in [("true", 2), ("false", 51)] {
        let journal = Journal::default();
        let container =
            Container::new().environment(environment(&[("vesna.main.concurrent-initialization", concurrent)]));
        let container =
            (0..50).map(|index| slow(&format!("n{index}"), 1, &journal)).fold(container, Container::register);
        let began = Instant::now();
        let _context = container.register(slow("last", 1, &journal).depends_on("n7")).start().await.unwrap();
        assert_eq!(began.elapsed().as_secs(), seconds);
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_constructor_is_named_while_it_waits() {
    let ((log, _guard), journal) = (log(), Journal::default());
    let _context = Container::new()
        .register(slow("quick", 1, &journal))
        .register(slow("tardy", 12, &journal))
        .start()
        .await
        .unwrap();
    let waiting = |seconds| format!("WARN Still waiting for bean `tardy` (timing.rs:N) after {seconds}.0s");
    assert_eq!(log.take(), [waiting(5), waiting(10)]);
}

#[tokio::test(start_paused = true)]
async fn an_interrupted_start_destroys_exactly_what_was_built() {
    let journal = Journal::default();
    let container =
        Container::new().register(slow("first", 1, &journal)).register(slow("second", 1, &journal).depends_on("first"));
    let plan = container
        .register(slow("unfinished", 60, &journal))
        .register(slow("unbegun", 0, &journal).depends_on("unfinished"))
        .plan();
    let failure = plan.start_until(sleep(Duration::from_secs(3))).await.unwrap_err();
    assert_eq!(
        (failure.faults()[0].kind(), journal.take()),
        (FaultKind::Closed, vec!["second".into(), "first".into()])
    );
}

#[tokio::test(start_paused = true)]
async fn a_start_that_is_dropped_destroys_what_was_built_in_the_background() {
    let journal = Journal::default();
    let container = Container::new().register(slow("built", 1, &journal)).register(slow("unfinished", 60, &journal));
    tokio::time::timeout(Duration::from_secs(3), container.start()).await.unwrap_err();
    sleep(Duration::from_secs(100)).await;
    assert_eq!(journal.take(), ["built"]);
}

#[tokio::test(start_paused = true)]
async fn constructors_that_fail_at_about_the_same_time_are_all_reported_and_a_hanging_one_is_not_awaited() {
    let (journal, began) = (Journal::default(), Instant::now());
    let beans = [("failing_database", 1), ("failing_cache", 2), ("just_in_time", 2), ("hanging", 3600)];
    let container = beans
        .map(|(name, seconds)| slow(name, seconds, &journal))
        .into_iter()
        .fold(Container::new(), Container::register);
    assert_eq!(container.start().await.unwrap_err().faults().len(), 2);
    assert_eq!((journal.take(), began.elapsed().as_secs()), (vec!["just_in_time".into()], 3));
}

#[tokio::test(start_paused = true)]
async fn a_destroy_callback_that_fails_panics_or_hangs_is_logged_and_the_rest_still_run() {
    struct Stuck;

    #[async_trait]
    impl Lifecycle for Stuck {
        async fn start(&self) -> Result<()> {
            Ok(())
        }

        async fn stop(&self) -> Result<()> {
            pending().await
        }
    }

    let ((log, _guard), journal) = (log(), Journal::default());
    let troubled = Bean::instance(Arc::new(Stuck))
        .depends_on("base")
        .provides::<dyn Lifecycle>(|bean| bean)
        .destroy(|_: &Stuck| -> Result<()> { bail!("the disk is full") })
        .destroy(|_: &Stuck| -> Result<()> { panic!("the disk is on fire") })
        .destroy(|_: Arc<Stuck>| pending::<()>());
    Container::new().register(slow("base", 0, &journal)).register(troubled).start().await.unwrap().close().await;
    assert_eq!(journal.take(), ["base"]);
    insta::assert_snapshot!(log.take().join("\n"));
}

#[tokio::test]
async fn a_destroy_callback_that_blocks_its_thread_is_given_up_too() {
    let (release, blocked) = std::sync::mpsc::channel::<()>();
    let blocked = std::sync::Mutex::new(blocked);
    let blocking =
        Bean::instance(Arc::new(())).depends_on("base").destroy(move |(): &()| blocked.lock().unwrap().recv());
    let journal = Journal::default();
    let noted = journal.clone();
    let base = Bean::instance(Arc::new(noted)).name("base").destroy(async |journal: &Journal| journal.note("base"));
    let container = Container::new().environment(environment(&[("vesna.lifecycle.destroy-timeout", "10ms")]));
    container.register(base).register(blocking).start().await.unwrap().close().await;
    assert_eq!(journal.take(), ["base"]);
    drop(release);
}

#[tokio::test(start_paused = true)]
async fn closing_waits_for_a_lazy_constructor_and_destroys_its_bean_first() {
    let journal = Journal::default();
    let container = Container::new()
        .register(slow("base", 0, &journal))
        .register(slow("late", 3, &journal).lazy(true).depends_on("base"));
    let context = container.start().await.unwrap();
    let (late, ()) = tokio::join!(context.get_named::<String>("late"), context.close());
    assert_eq!((late.is_ok(), journal.take()), (true, vec!["late".into(), "base".into()]));
}

#[tokio::test(start_paused = true)]
async fn a_stop_has_thirty_seconds_and_a_destroy_callback_ten() {
    struct Lingering(Duration);

    #[async_trait]
    impl Lifecycle for Lingering {
        async fn start(&self) -> Result<()> {
            Ok(())
        }

        async fn stop(&self) -> Result<()> {
            sleep(3 * self.0).await;
            Ok(())
        }
    }

    for (milliseconds, seconds, complaints) in [(9900, 39, 0), (10_100, 40, 2), (100_000, 40, 2)] {
        let (log, _guard) = log();
        let bean = Bean::instance(Arc::new(Lingering(Duration::from_millis(milliseconds))))
            .provides::<dyn Lifecycle>(|bean| bean)
            .destroy(|bean: Arc<Lingering>| sleep(bean.0));
        let (context, began) = (Container::new().register(bean).start().await.unwrap(), Instant::now());
        context.close().await;
        assert_eq!((began.elapsed().as_secs(), log.take().len()), (seconds, complaints), "{milliseconds}");
    }
}
