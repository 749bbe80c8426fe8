//! A plugin's beans start, stop and are destroyed as the host's own are.

use crate::api::{Journal, Tools};
use crate::fixture::{Host, eventually};
use std::sync::Arc;
use std::time::Duration;
use vesna::container::catch_panic;
use vesna::prelude::*;
use vesna_harness::assert_in_order;

#[tokio::test]
async fn the_destroy_timeout_is_for_each_callback_and_not_for_the_plugin() {
    let host = Host::with_subject();
    let application = host.application().profile("slow").property("vesna.lifecycle.destroy-timeout", "2s");
    application.start().await.unwrap().stop().await;
    let expected =
        format!("store built, {}toolbox destroyed, store destroyed, journal destroyed", "flushed, ".repeat(6));
    assert_eq!(host.notes.all(), expected);
}

#[tokio::test]
async fn a_plugin_whose_threads_are_all_blocked_is_given_up() {
    let host = Host::with_subject();
    let application = host.application().profile("stuck").property("vesna.plugins.threads", "1");
    let running = application.property("vesna.lifecycle.destroy-timeout", "100ms").start().await.unwrap();
    let stopped = tokio::time::timeout(Duration::from_secs(60), running.stop()).await;
    host.notes.tell(&["rest"]);
    assert!(stopped.is_ok());
    host.logged("It has not answered for 100ms").await;
}

#[tokio::test]
async fn a_call_that_outlasts_shutdown_is_ended_and_guards_on_both_sides_do_not_abort() {
    struct Guard(Arc<dyn Tools>);

    impl Drop for Guard {
        fn drop(&mut self) {
            self.0.panic_at_once();
        }
    }

    let host = Host::with_subject();
    let running = host.start().await;
    let guard = Guard(running.get().await.unwrap());
    let call = tokio::spawn(catch_panic(async move { { guard }.0.linger().await }));
    host.notes.end_with("lingering").await;
    running.stop().await;
    assert!(call.await.unwrap().unwrap_err().to_string().ends_with("it was cancelled"));
    eventually(|| host.notes.all().contains("lingering ended").then_some(())).await;
}

struct Worker(Arc<dyn Journal>, i32);

#[async_trait]
impl Lifecycle for Worker {
    async fn start(&self) -> vesna::Result<()> {
        self.0.note(&format!("start {}", self.1));
        Ok(())
    }

    async fn stop(&self) -> vesna::Result<()> {
        self.0.note(&format!("stop {}", self.1));
        Ok(())
    }

    fn phase(&self) -> i32 {
        self.1
    }
}

#[tokio::test]
async fn phases_are_ranked_among_the_hosts() {
    let host = Host::with_subject();
    let worker = |phase: i32| {
        let bean = Bean::new(move |journal: Arc<dyn Journal>| Ok(Arc::new(Worker(journal, phase))));
        bean.name(format!("worker{phase}")).provides::<dyn Lifecycle>(|worker| worker)
    };
    let application = [20, -5, 5, -20].map(worker).into_iter().fold(host.application(), Application::register);
    application.profile("workers").start().await.unwrap().stop().await;
    let expected = "store built, start -20, start -10, start -5, start 5, start 10, start 20, \
        stop 20, stop 10, stop 5, stop -5, stop -10, stop -20, toolbox destroyed, store destroyed, journal destroyed";
    assert_eq!(host.notes.all(), expected);
}

#[tokio::test]
async fn a_lifecycle_bean_keeps_the_application_running() {
    let host = Host::with_subject();
    assert!(!host.start().await.keeps_running());
    assert!(host.application().profile("workers").start().await.unwrap().keeps_running());
}

#[tokio::test]
async fn a_plugin_asks_the_application_to_stop() {
    let (running, probe) = Host::with_subject().probe().await;
    probe.request_stop();
    assert!(tokio::time::timeout(Duration::from_secs(60), running.stop_requested()).await.is_ok());
}

#[test]
fn a_runner_is_a_fault() {
    let host = Host::with_subject();
    let failure = host.plain(host.application().profile("runner").plan().unwrap_err());
    assert_in_order(&failure, &["FOLDER/subject.so", "`errand`", "is a `Runner`", "Make it a `Lifecycle` bean"]);
}
